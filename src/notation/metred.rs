//! Writes notes in full bars, with upbeat, rests, ties and triplets.

use super::beat::{Grid, Onset, Reading, TICKS};
use super::rubato::{self, Timed};
use super::{Bar, Event, Meter, Sound, Staff, Time, Value};
use num_rational::Ratio;

/// The onsets of the notes that are not grace notes, and the place of each among `notes`.
pub fn onsets(notes: &[Timed]) -> (Vec<Onset>, Vec<usize>) {
    let graces = rubato::graces(notes, 0.36);
    let main = notes.iter().enumerate().filter(|(index, _)| !graces[*index]);
    main.map(|(index, timed)| (timed.note.onset.0, index)).unzip()
}

/// `reading` is of the [`onsets`] of `notes`. The notes in `new_lines` begin a line with their bar.
pub fn staff(notes: &[Timed], meter: &Meter, reading: &Reading, new_lines: &[usize]) -> Staff {
    let (grid, main, mut places) = (Grid::new(meter), onsets(notes).1, reading.places.clone());
    // An editor's value moves everything after it.
    for index in 0..main.len() - 1 {
        let wanted = notes[main[index]]
            .note
            .quarters
            .map(|quarters| 3 * (quarters * TICKS as f64 / 3.0).round().max(1.0) as i64);
        let change = wanted.map_or(0, |wanted| wanted - (places[index + 1].0 - places[index].0));
        places[index + 1..].iter_mut().filter(|_| change != 0).for_each(|place| place.0 += change);
    }
    let mut writer = Writer { grid: &grid, bars: Vec::new(), tick: places[0].0 };
    if 2 * places[0].0 < grid.bar {
        writer.tick = 0;
        writer.add(Event::default(), places[0].0);
    }
    for (index, (&own, &(tick, quarter))) in main.iter().zip(&places).enumerate() {
        let graces = &notes[index.checked_sub(1).map_or(0, |before| main[before] + 1)..own];
        let value = Value::plain(if graces.len() == 1 { 3 } else { 4 }, 0);
        writer.current().events.extend(graces.iter().map(|grace| Event { grace: true, value, ..grace.event.clone() }));
        writer.current().new_line |= new_lines.iter().any(|first| (own - graces.len()..=own).contains(first));
        let (Timed { note, event }, next) = (&notes[own], places.get(index + 1).map(|next| next.0));
        let heard = tick as f64 + note.quarters.unwrap_or(note.length() / quarter + 0.15) * TICKS as f64;
        let pause = notes.get(own + 1).map_or(f64::MAX, |next| next.note.pause_after(note));
        let limit = next.unwrap_or(heard as i64 + grid.bar);
        // A rest begins on a plain place, and only where the singer is silent for most of an eighth.
        let ends =
            (tick + 1..=limit).filter(|&end| end == limit || grid.level(end) <= 2 && pause > (0.4 * quarter).max(0.2));
        let misfit = |end: &i64| (*end as f64 - heard).abs() + if grid.level(*end) == 2 { 4.0 } else { 0.0 };
        let end = ends.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(limit);
        writer.add(event.clone(), end);
        writer.add(Event::default(), next.unwrap_or((end + grid.bar - 1) / grid.bar * grid.bar));
    }
    let mut bars = writer.bars;
    let upbeat = bars[0].length() < meter.length();
    bars.iter_mut().zip(usize::from(!upbeat)..).for_each(|(bar, number)| bar.number = number.to_string());
    (bars[0].time, bars[0].new_line) = (Some(Time::Measured(meter.clone())), false);
    let mut staff = Staff { bars, tempo: Some((60.0 / reading.quarter()).round()), ..Staff::default() };
    rubato::slur_melismas(&mut staff.events_mut().collect::<Vec<_>>(), notes);
    staff
}

struct Writer<'a> {
    grid: &'a Grid,
    bars: Vec<Bar>,
    tick: i64,
}

impl Writer<'_> {
    fn current(&mut self) -> &mut Bar {
        let index = (self.tick / self.grid.bar) as usize;
        self.bars.resize(self.bars.len().max(index + 1), Bar::default());
        &mut self.bars[index]
    }

    /// Writes a note or rest up to the tick `end`, cut where a reader needs to see the beat.
    fn add(&mut self, mut event: Event, end: i64) {
        let bracket_stop = std::mem::take(&mut event.bracket_stop);
        while self.tick < end {
            let stop = (self.tick + 1..=end.min((self.tick / self.grid.bar + 1) * self.grid.bar))
                .rev()
                .find(|&stop| self.is_one_value(stop, end, &event));
            let stop = stop.unwrap_or(self.tick + 1);
            let values = Value::tied(Ratio::new(stop - self.tick, TICKS)).unwrap_or_default();
            let piece = Event {
                value: values[0],
                tie: stop < end && event.sound != Sound::Rest,
                bracket_stop: bracket_stop && stop == end,
                ..event.clone()
            };
            self.current().events.push(piece);
            event = Event { cents: event.cents, tier: event.tier, ..Event::new(event.sound, event.value) };
            self.tick = stop;
        }
    }

    /// A value may pass over beats only if it begins on one, or is a plain syncope; a rest never passes over one
    /// that is stronger than its own place.
    fn is_one_value(&self, stop: i64, end: i64, event: &Event) -> bool {
        let (length, own) = (stop - self.tick, self.grid.level(self.tick));
        let strongest = (self.tick + 1..stop).map(|tick| self.grid.level(tick)).min().unwrap_or(5);
        let plain = matches!(length, 3 | 6 | 9 | 12 | 18 | 24 | 36 | 48 | 72 | 96) && self.tick % 3 == 0
            || matches!(length, 1 | 2 | 4 | 8 | 16) && strongest > 1;
        let lands = stop == end || self.grid.level(stop) <= 3;
        let syncope =
            event.sound != Sound::Rest && stop == end && (own == 2 && length == 24 || own == 3 && strongest == 2);
        let dotted_rest = event.sound == Sound::Rest && length % 9 == 0 && self.grid.level(stop) > 1;
        // In triple time, rests on the second and third beats are written apart.
        let weak_rest = event.sound == Sound::Rest && self.grid.bar == 3 * TICKS && own > 0 && strongest <= 1;
        plain && lands && !dotted_rest && !weak_rest && (own <= 1 || strongest > own.min(2) || syncope)
    }
}
