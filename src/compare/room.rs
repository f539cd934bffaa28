//! Makes room in a system for passages that one staff has and the others lack.

use crate::notation::{Bar, BarLine, Event, Quarters, Sound, Staff, Time, Value};

/// Bars that the original does not have.
#[derive(Clone)]
pub struct Passage {
    /// The original's event that they stand before; its number of events, for the end.
    pub before: usize,
    pub bars: Vec<Bar>,
}

/// A staff in the original's bars.
#[derive(Clone)]
pub struct Lane {
    /// What stands in place of each of the original's events.
    pub cells: Vec<Vec<Event>>,
    pub passages: Vec<Passage>,
}

impl Lane {
    pub fn of(staff: &Staff) -> Self {
        Self { cells: staff.events().map(|event| vec![event.clone()]).collect(), passages: Vec::new() }
    }

    /// Its passages, placed among the events of an `other` part of the original. `None` if that holds a note there.
    pub fn seen_from(&self, own: &Staff, other: &Staff) -> Option<Self> {
        let own_places = places(own);
        let other_places = places(other);
        let mut passages = Vec::new();
        for Passage { before, bars } in &self.passages {
            let before = other_places.iter().position(|place| *place == own_places[*before])?;
            passages.push(Passage { before, bars: bars.clone() });
        }
        Some(Self { cells: Vec::new(), passages })
    }

    /// As a staff that waits wherever another of `all` lanes has a passage.
    pub fn staff(&self, original: &Staff, all: &[Lane]) -> Staff {
        let inserted = |before: usize, number: &str| {
            let mut bars = Vec::new();
            for lane in all {
                for bar in lane.passages.iter().filter(|own| own.before == before).flat_map(|own| &own.bars) {
                    let events = if std::ptr::eq(lane, self) { bar.events.clone() } else { spaces(bar) };
                    let line = if bar.line == BarLine::Hidden { BarLine::Hidden } else { BarLine::Dashed };
                    bars.push(Bar { events, line, number: number.into(), ..Bar::default() });
                }
            }
            bars
        };
        let mut bars: Vec<Bar> = Vec::new();
        let mut index = 0;
        for bar in &original.bars {
            let mut open = Bar { events: Vec::new(), ..bar.clone() };
            for place in 0..bar.events.len() {
                let mut passage = inserted(index, &bar.number);
                if !passage.is_empty() && place > 0 {
                    let rest = Bar { number: bar.number.clone(), line: bar.line, ..Bar::default() };
                    bars.push(Bar { line: BarLine::Dashed, ..std::mem::replace(&mut open, rest) });
                }
                if let Some(first) = passage.first_mut().filter(|_| bars.is_empty()) {
                    first.key = open.key.take();
                    first.time = Some(Time::Free);
                    open.time.take_if(|time| *time == Time::Free);
                }
                bars.append(&mut passage);
                open.events.extend_from_slice(&self.cells[index]);
                index += 1;
            }
            bars.push(open);
        }
        let closing = bars.len() - 1;
        bars.extend(inserted(index, &bars[closing].number));
        let line = std::mem::replace(&mut bars[closing].line, BarLine::Single);
        if let Some(last) = bars.last_mut() {
            last.line = line;
        }
        let mut staff = Staff { bars, name: original.name.clone(), ..*original };
        staff.finish();
        staff
    }
}

/// Where each event begins, and where the last one ends.
fn places(staff: &Staff) -> Vec<Quarters> {
    let mut places = vec![Quarters::from(0)];
    for event in staff.events() {
        places.push(places[places.len() - 1] + event.length());
    }
    places
}

fn spaces(bar: &Bar) -> Vec<Event> {
    Value::tied(bar.length()).unwrap_or_default().into_iter().map(|value| Event::new(Sound::Space, value)).collect()
}
