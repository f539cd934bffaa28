//! Writes notes in full bars, with upbeat, rests, ties and triplets.

use super::beat::{Grid, Onset, TICKS};
use super::rubato::{self, Timed};
use super::{Bar, Event, Meter, Quarters, Sound, Staff, Time, Value};
use crate::notes::Note;
use num_rational::Ratio;

/// The quarter note, in seconds, against which ornaments are told from main notes before the tempo is known.
const QUICK_QUARTER: f64 = 0.36;
/// A note of a beat or more that is held this many times its value has a fermata.
const HELD: f64 = 1.6;

fn is_main(notes: &[Timed]) -> Vec<usize> {
    let graces = rubato::graces(notes, QUICK_QUARTER);
    (0..notes.len()).filter(|&index| !graces[index]).collect()
}

/// The places among `notes` of those that are not grace notes.
pub fn main_notes(notes: &[Note]) -> Vec<usize> {
    is_main(&notes.iter().map(|note| Timed { note, event: Event::default() }).collect::<Vec<_>>())
}

pub fn onsets(notes: &[Note], main: &[usize]) -> Vec<Onset> {
    main.iter().map(|&note| notes[note].onset.0).collect()
}

/// The tick of each note. One that has none, since an editor put it in, takes a plain place near its time.
fn places(notes: &[&Note], grid: &Grid, quarter: f64) -> Vec<i64> {
    let mut places: Vec<i64> = Vec::new();
    let mut pushed: i64 = 0;
    let ticks = |from: &Note, to: &Note| (to.onset - from.onset).0 / quarter * TICKS as f64;
    // Notes before the first that has a place may need bars before its bar.
    let first = notes.iter().find_map(|note| Some(note.place? as f64 - ticks(notes[0], note))).unwrap_or(0.0);
    if notes[0].place.is_none() {
        pushed = grid.bar * ((3.0 - first) / grid.bar as f64).ceil().max(0.0) as i64;
    }
    for (index, note) in notes.iter().enumerate() {
        let earliest = places.last().map_or(0, |last| last + 3);
        let next = notes[index..]
            .iter()
            .enumerate()
            .find_map(|(ahead, next)| Some((ahead as i64, *next, next.place? + pushed)));
        let due = match (places.last(), next) {
            (_, Some((0, _, own))) => {
                pushed += (earliest - own).max(0);
                places.push(own.max(earliest));
                continue;
            }
            (Some(&last), Some((_, next, tick))) => {
                last as f64
                    + (tick - last) as f64 * ticks(notes[index - 1], note) / ticks(notes[index - 1], next).max(1e-9)
            }
            (Some(&last), None) => last as f64 + ticks(notes[index - 1], note),
            (None, _) => first + pushed as f64,
        };
        let latest = next.map_or(due as i64 + TICKS, |(ahead, _, tick)| tick - 3 * ahead).min(due as i64 + TICKS);
        let misfit =
            |tick: &i64| (*tick as f64 - due).abs() + [0.0, 0.0, 1.5, 3.0, 8.0, 1e3][usize::from(grid.level(*tick))];
        places.push(
            (earliest.max(due as i64 - TICKS)..=latest)
                .min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
                .unwrap_or(earliest),
        );
    }
    let empty = places[0] / grid.bar * grid.bar;
    places.into_iter().map(|tick| tick - empty).collect()
}

/// The ticks of a length that an editor gave: sixteenths of a triplet or thirty-seconds at the finest.
fn given_ticks(quarters: f64) -> i64 {
    let ticks = quarters * TICKS as f64;
    let unit = if (ticks / 4.0 - (ticks / 4.0).round()).abs() < 0.03 { 4.0 } else { 3.0 };
    (unit * (ticks / unit).round()) as i64
}

/// `quarter` is the usual length of a quarter note in seconds. `until` is the place at which another metre begins.
pub fn staff(notes: &[Timed], meter: &Meter, quarter: f64, until: Option<i64>) -> Staff {
    let grid = Grid::new(meter);
    let main = is_main(notes);
    let mut places = places(&main.iter().map(|&index| notes[index].note).collect::<Vec<_>>(), &grid, quarter);
    let last = notes[main[main.len() - 1]].note;
    let last_place = places[main.len() - 1];
    places.extend(until.zip(last.place).map(|(until, own)| last_place + (until - own).max(3)));
    // An editor's value moves everything after it, unless a rest makes up for it.
    for index in 0..places.len() - 1 {
        let note = notes[main[index]].note;
        let wanted = note.quarters.map(|quarters| given_ticks(quarters).max(3) + note.rest.map_or(0, given_ticks));
        let change = wanted.map_or(0, |wanted| wanted - (places[index + 1] - places[index]));
        for place in places[index + 1..].iter_mut().filter(|_| change != 0) {
            *place += change;
        }
    }
    let mut writer = Writer { grid: &grid, bars: Vec::new(), tick: places[0] };
    if 2 * places[0] < grid.bar {
        writer.tick = 0;
        writer.add(Event::default(), places[0]);
    }
    for (index, (&own, &tick)) in main.iter().zip(&places).enumerate() {
        let graces = &notes[index.checked_sub(1).map_or(0, |before| main[before] + 1)..own];
        let value = Value::of_grace(graces.len() == 1);
        writer.current().events.extend(graces.iter().map(|grace| Event { grace: true, value, ..grace.event.clone() }));
        let Timed { note, event } = &notes[own];
        let next = places.get(index + 1).copied();
        let heard = tick as f64 + (note.length() / quarter + 0.15) * TICKS as f64;
        let pause = notes.get(own + 1).map_or(f64::MAX, |next| next.note.pause_after(note));
        let limit = next.unwrap_or(heard as i64 + grid.bar);
        // A rest begins on a plain place, and only where the singer is silent for most of an eighth.
        let ends =
            (tick + 1..=limit).filter(|&end| end == limit || grid.level(end) <= 2 && pause > (0.4 * quarter).max(0.2));
        let misfit = |end: &i64| (*end as f64 - heard).abs() + if grid.level(*end) == 2 { 4.0 } else { 0.0 };
        let given = note.quarters.map(|quarters| tick + given_ticks(quarters).max(3));
        let end = given.or_else(|| ends.min_by(|a, b| misfit(a).total_cmp(&misfit(b)))).unwrap_or(limit);
        let written = (end - tick) as f64 / TICKS as f64;
        let sung = note.length() / quarter;
        let fermata = note.quarters.is_none() && written >= 1.0 && sung > HELD * written;
        writer.add(Event { fermata, ..event.clone() }, end);
        writer.add(Event::default(), next.unwrap_or((end + grid.bar - 1) / grid.bar * grid.bar));
    }
    let mut bars = writer.bars;
    let upbeat = bars[0].length() < meter.length();
    for (bar, number) in bars.iter_mut().zip(usize::from(!upbeat)..) {
        bar.number = number.to_string();
    }
    bars[0].time = Some(Time::Measured(meter.clone()));
    let mut staff = Staff { bars, tempo: Some((60.0 / quarter).round()), ..Staff::default() };
    rubato::slur_melismas(&mut staff.events_mut().collect::<Vec<_>>(), notes);
    staff
}

/// The values, tied if they are a note's, that last so long from this place in a bar.
pub fn values(meter: &Meter, place: Quarters, length: Quarters, sound: Sound) -> Vec<Value> {
    let tick = |quarters: Quarters| (quarters * TICKS).to_integer();
    let mut writer = Writer { grid: &Grid::new(meter), bars: Vec::new(), tick: tick(place) };
    writer.add(Event::new(sound, Value::default()), tick(place + length));
    writer.bars.iter().flat_map(|bar| &bar.events).map(|event| event.value).collect()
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
        let length = stop - self.tick;
        let own = self.grid.level(self.tick);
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
