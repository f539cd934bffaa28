//! Where a note stands in its staff, as a musician would say it.

use super::{BarLine, Played, Quarters, Staff, Time, as_f64};

impl Staff {
    /// Where each bar begins, and where the last one ends.
    pub fn bar_starts(&self) -> Vec<Quarters> {
        let ends = self.bars.iter().scan(Quarters::from(0), |end, bar| {
            *end += bar.length();
            Some(*end)
        });
        [0.into()].into_iter().chain(ends).collect()
    }

    /// The bar and beat of each note of its melody. Beats count the time signature's unit, or else quarters.
    pub fn places(&self, melody: &[Played]) -> Vec<(String, String)> {
        let starts = self.bar_starts();
        let meters = self.meters();
        let mut counted = Vec::new();
        let mut opening = (0, 0);
        for (index, bar) in self.bars.iter().enumerate() {
            counted.push(opening);
            if bar.line != BarLine::Hidden {
                opening = (opening.0 + 1, index + 1);
            }
        }
        let place = |note: &Played| {
            let (count, first) = counted[note.bar];
            let meter = meters[note.bar].as_ref();
            let upbeat =
                meter.filter(|_| note.bar == 0).map_or(0.0, |meter| as_f64(meter.length() - starts[1]).max(0.0));
            let beats = (as_f64(note.position - starts[first]) + upbeat)
                * meter.map_or(1.0, |meter| f64::from(meter.unit) / 4.0);
            let number = &self.bars[note.bar].number;
            let bar = if number.is_empty() { (count + 1).to_string() } else { number.clone() };
            (bar, crate::units::round(1.0 + beats, 2).to_string())
        };
        melody.iter().map(place).collect()
    }

    /// Writes its bar numbers, time signatures and marks over its own notes, for a system whose bars are not its own.
    pub fn signpost(&mut self) {
        let mut opens = true;
        for bar in &mut self.bars {
            let number = (opens && !bar.number.is_empty()).then(|| format!("b. {}", bar.number));
            let meter = if let Some(Time::Measured(meter)) = &bar.time { Some(meter.to_string()) } else { None };
            let mut signs: Vec<String> = number.into_iter().chain(meter).collect();
            for event in bar.events.iter_mut().filter(|event| !event.grace) {
                signs.extend(
                    [&mut event.mark, &mut event.label].map(std::mem::take).into_iter().filter(|text| !text.is_empty()),
                );
                event.label = std::mem::take(&mut signs).join(" · ");
            }
            opens = bar.line != BarLine::Hidden;
        }
    }

    /// Gives it one key signature throughout.
    pub fn set_key(&mut self, key: super::Key) {
        for (index, bar) in self.bars.iter_mut().enumerate() {
            bar.key = (index == 0).then_some(key);
        }
        self.finish();
    }
}
