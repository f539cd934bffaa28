//! A staff as it is sung: repeats written out, ties merged, and each note timed.

use super::jump::Route;
use super::{Bar, BarLine, Event, Pitch, Quarters, Sign, Signs, Sound, Staff, as_f64};
use crate::error::{Error, Result};
use crate::limits;
use crate::units::{Cents, Hertz, Seconds};
use std::ops::Range;

/// The tempo of a score that gives none: a quarter note lasts a second.
pub const PLAIN_TEMPO: f64 = 60.0;
/// How long a written grace note sounds, before its main note, in seconds.
const GRACE: f64 = 0.05;

/// One note of a melody.
#[derive(Clone, Debug)]
pub struct Played {
    /// The events that it ties together, counted through the staff.
    pub events: Range<usize>,
    pub bar: usize,
    /// Its place from the start of the staff, and its length.
    pub position: Quarters,
    pub quarters: Quarters,
    pub written: Pitch,
    /// The written pitch with its cents.
    pub cents: Cents,
    pub grace: bool,
    pub fermata: bool,
    pub lyric: String,
    /// As it was sung, if the staff says so; otherwise at the staff's tempo and pitch.
    pub onset: Seconds,
    pub offset: Seconds,
    pub hz: Hertz,
    pub timed: bool,
}

impl Staff {
    /// The notes in written order; call [`Staff::unfolded`] first to follow repeats.
    pub fn melody(&self) -> Vec<Played> {
        // The tempo in force, and the place and time from which it is.
        let mut tempo = self.tempo;
        let mut since = (Quarters::from(0), 0.0);
        let timed = self.events().any(|event| event.sung.is_some());
        let mut melody: Vec<Played> = Vec::new();
        let mut position: Quarters = 0.into();
        let in_bars =
            self.bars.iter().enumerate().flat_map(|(bar, held)| held.events.iter().map(move |event| (bar, event)));
        for (index, ((bar, event), tied)) in in_bars.zip(self.tied_over()).enumerate() {
            let start = position;
            position += event.length();
            let time = |place: Quarters, tempo: Option<f64>, since: (Quarters, f64)| {
                since.1 + as_f64(place - since.0) * (60.0 / tempo.unwrap_or(PLAIN_TEMPO))
            };
            if event.tempo.or(self.tempo) != tempo {
                since = (start, time(start, tempo, since));
                tempo = event.tempo.or(self.tempo);
            }
            let [begin, end] = [start, position].map(|place| Seconds(time(place, tempo, since)));
            match (event.pitch(), melody.last_mut()) {
                (Some(_), Some(last)) if tied => {
                    last.events.end = index + 1;
                    last.quarters += event.length();
                    last.offset = if last.timed { last.offset } else { end };
                    last.fermata |= event.fermata;
                }
                (Some(written), _) => {
                    let cents = written.cents() + event.cents;
                    let plain = (begin, end, cents.stored_hertz());
                    let (onset, offset, hz) = event.sung.map_or(plain, |sung| (sung.onset, sung.offset, sung.hz));
                    let syllable = event.lyrics.iter().min_by_key(|syllable| syllable.verse);
                    let lyric =
                        syllable.map_or(String::new(), |s| format!("{}{}", s.text, if s.hyphen { "-" } else { "" }));
                    let events = index..index + 1;
                    let quarters = event.length();
                    let grace = event.grace;
                    let fermata = event.fermata;
                    let timed = event.sung.is_some();
                    melody.push(Played {
                        events,
                        bar,
                        position: start,
                        quarters,
                        written,
                        cents,
                        grace,
                        fermata,
                        lyric,
                        onset,
                        offset,
                        hz,
                        timed,
                    });
                }
                (None, _) => {}
            }
        }
        let mut lead = 0.0;
        for note in melody.iter_mut().rev().filter(|_| !timed) {
            lead = if note.grace { lead + GRACE } else { 0.0 };
            if note.grace {
                note.onset = Seconds((note.onset.0 - lead).max(0.0));
                note.offset = note.onset + Seconds(GRACE);
            }
        }
        melody
    }

    /// The staff with its repeats and endings written out. A repeated passage takes its next line of text.
    pub fn unfolded(&self) -> Result<Self> {
        let meters = self.meters();
        let keys: Vec<_> =
            self.bars.iter().scan(None, |key, bar| Some(*key.insert(bar.key.or(*key).unwrap_or_default()))).collect();
        let mut bars = Vec::<Bar>::new();
        let mut count = 0;
        let mut last = None::<usize>;
        let mut visits = vec![0; self.bars.len()];
        let mut index = 0;
        let mut start = 0;
        let mut pass = 1;
        let mut route = Route::default();
        while let Some(bar) = self.bars.get(index) {
            let after_endings = index > 0 && bar.ending.is_empty() && !self.bars[index - 1].ending.is_empty();
            if index > start && (bar.repeat_start || after_endings) {
                start = index;
                pass = 1;
            }
            if route.is_returning() {
                let endings = self.bars[index..].iter().take_while(|bar| !bar.ending.is_empty());
                pass = endings.flat_map(|bar| bar.ending.iter().copied()).max().unwrap_or(1);
            }
            if !bar.ending.is_empty() && !bar.ending.contains(&pass) {
                index += 1;
                continue;
            }
            let mut copy =
                Bar { repeat_start: false, repeat_end: None, ending: Vec::new(), jumps: Vec::new(), ..bar.clone() };
            if let Some(last) = last.filter(|&last| last + 1 != index) {
                copy.key = Some(keys[index]).filter(|&key| key != keys[last]);
                copy.time = (meters[index] != meters[last])
                    .then(|| meters[index].clone().map_or(super::Time::Free, super::Time::Measured));
            }
            if bar.repeat_end.is_some() || bar.line == BarLine::Final && !bar.jumps.is_empty() {
                copy.line = BarLine::Double;
            }
            take_verse(&mut copy, visits[index]);
            visits[index] += 1;
            count += copy.events.len().max(1);
            if count > limits::SCORE_EVENTS {
                let cause =
                    format!("with its repeats written out, the score has more than {} notes", limits::SCORE_EVENTS);
                return Err(Error::new(cause, "Remove some repeats or split the score"));
            }
            bars.push(copy);
            last = Some(index);
            let again = |times: u32| pass < limits::REPEATS && (pass < times || !bar.ending.is_empty());
            if bar.repeat_end.is_some_and(again) && !route.is_returning() {
                index = start;
                pass += 1;
            } else if let Some(next) = route.after(&self.bars, index).or(bar.repeat_end.map(|_| index + 1)) {
                index = next;
                start = next;
                pass = 1;
            } else {
                index += 1;
            }
        }
        let mut staff = Self { bars, name: self.name.clone(), ..*self };
        staff.finish();
        Ok(staff)
    }

    /// The family that its accidentals come from.
    pub fn signs(&self) -> Signs {
        let in_keys = self.bars.iter().filter_map(|bar| bar.key).flat_map(|key| key.0);
        let used: Vec<Signs> =
            self.events().filter_map(Event::pitch).map(|p| p.alter).chain(in_keys).map(Signs::of).collect();
        [Signs::Commas, Signs::Arrows, Signs::QuarterTones]
            .into_iter()
            .find(|family| used.contains(family))
            .unwrap_or(Signs::Semitones)
    }

    /// Moves the staff by so many semitones, spelled with the fewest accidentals. Microtonal signs move with
    /// their notes, and every note sounds exactly that much higher.
    pub fn transpose(&mut self, semitones: i32) {
        let signs = self.signs();
        let moved = |pitch: Pitch, steps: i32| {
            let natural = Pitch { step: pitch.step + steps, alter: 0 };
            let sharps =
                (pitch.cents().0 - f64::from(pitch.alter) + 100.0 * f64::from(semitones) - natural.cents().0) / 100.0;
            // In Turkish notation a transposing sharp is five commas.
            let alter =
                f64::from(pitch.alter) + sharps * if signs == Signs::Commas { 5.0 * super::COMMA } else { 100.0 };
            (Pitch { alter: if sharps == 0.0 { pitch.alter } else { signs.nearest(alter) }, ..natural }, alter.abs())
        };
        let near = (f64::from(semitones) * 7.0 / 12.0).round() as i32;
        let burden = |steps: &i32| {
            self.events().filter_map(Event::pitch).map(|p| moved(p, *steps).1.powi(2) as i64).sum::<i64>()
        };
        let steps = if semitones % 12 == 0 {
            near
        } else {
            [near, near - 1, near + 1].into_iter().min_by_key(burden).unwrap_or(near)
        };
        if let Some(first) = self.bars.first_mut() {
            first.key.get_or_insert_default();
        }
        for bar in &mut self.bars {
            bar.key = bar.key.map(|old| {
                let mut key = old;
                for pitch in (0..7).map(|letter| moved(Pitch::new(letter, 4, old.0[letter]), steps).0) {
                    key.0[pitch.letter()] = Sign::of(pitch.alter).cents;
                }
                key
            });
            for event in &mut bar.events {
                if let Some(old) = event.pitch() {
                    let new = moved(old, steps).0;
                    event.cents = event.cents + old.cents() + Cents(100.0 * f64::from(semitones)) - new.cents();
                    event.sound = Sound::Note(new);
                }
            }
        }
        self.choose_clef();
        self.finish();
    }
}

/// Of some notes' lengths, the place of the one that they rest on: the last, unless that is a short drop after a long note.
pub fn resting_note(lengths: impl DoubleEndedIterator<Item = f64> + ExactSizeIterator) -> usize {
    let last = lengths.len() - 1;
    last - crate::numeric::argmax(lengths.rev().zip([1.0, 0.24, 0.12]).map(|(length, weight)| weight * length))
        .unwrap_or(0)
}

/// The note that a written melody rests on.
pub fn finalis_of(melody: &[Played]) -> &Played {
    &melody[resting_note(melody.iter().map(|note| as_f64(note.quarters)))]
}

/// On a repeat, a bar with several lines of text moves on to the next.
fn take_verse(bar: &mut Bar, visit: usize) {
    let verses =
        bar.events.iter().flat_map(|event| &event.lyrics).map(|syllable| syllable.verse + 1).max().unwrap_or(0);
    for event in bar.events.iter_mut().filter(|_| visit > 0 && visit < verses) {
        event.lyrics.retain(|syllable| syllable.verse == visit);
        for syllable in &mut event.lyrics {
            syllable.verse = 0;
        }
    }
}

impl Staff {
    /// The notes sung between two times, and the rests among them; the whole staff if there are none.
    pub fn excerpt(&self, from: Seconds, to: Seconds) -> Self {
        let inside: Vec<Played> = self
            .melody()
            .into_iter()
            .filter(|note| note.timed && (2.0 * from.0..2.0 * to.0).contains(&(note.onset.0 + note.offset.0)))
            .collect();
        let Some((first, last)) = inside.first().zip(inside.last()) else { return self.clone() };
        let mut staff = self.clone();
        let mut index = 0;
        let clef = self.events().take(first.events.start + 1).filter_map(|event| event.clef).last();
        for event in staff.events_mut().skip(first.events.start).take(1) {
            event.clef = clef;
        }
        let metred = self.meters()[first.bar].is_some();
        for bar in &mut staff.bars {
            bar.events.retain(|_| {
                index += 1;
                metred || (first.events.start + 1..=last.events.end).contains(&index)
            });
        }
        let end = staff.bars.iter().rposition(|bar| !bar.events.is_empty()).filter(|_| !metred).unwrap_or(last.bar);
        staff.crop(first.bar..end + 1);
        staff
    }

    /// Keeps some bars, which then begin with the key and metre in force.
    pub fn crop(&mut self, bars: Range<usize>) {
        let (key, time, clef) = self.in_force_at(bars.start);
        self.clef = clef;
        let line = if bars.end == self.bars.len() { BarLine::Final } else { BarLine::Double };
        self.bars = self.bars.drain(bars).collect();
        self.bars[0].key = key;
        self.bars[0].time = Some(time);
        self.bars[0].new_line = false;
        if let Some(last) = self.bars.last_mut() {
            last.line = line;
        }
        self.finish();
    }
}

impl super::Score {
    /// Keeps what is sung between two times: of several staves, the whole bars.
    pub fn excerpt(&mut self, from: Seconds, to: Seconds) {
        if let [only] = &mut self.staves[..] {
            *only = only.excerpt(from, to);
            return;
        }
        let sounds = |bar: &Bar| {
            bar.events.iter().filter_map(|event| event.sung).any(|sung| sung.offset > from && sung.onset < to)
        };
        let bars: Vec<usize> = (0..self.staves[0].bars.len())
            .filter(|&bar| self.staves.iter().any(|staff| sounds(&staff.bars[bar])))
            .collect();
        if let Some((&first, &last)) = bars.first().zip(bars.last()) {
            for staff in &mut self.staves {
                staff.crop(first..last + 1);
            }
        }
    }
}
