//! The staff under an original: the transcription's notes in its rhythm (Biró and van Kranenburg 2014, Figure 7).
//!
//! Each note of the transcription stands there once. An unwritten one is a grace note if it is short, or else shares
//! the value of the written note before it. A longer passage gets bars of its own.

use super::differences::{Change, Difference, MAIN_NOTE, is_same};
use super::room::{Lane, Passage};
use super::{Alignment, Placed, Strophe, timing};
use crate::notation::rubato::{self, Pulse, Timed};
use crate::notation::{Event, Played, Quarters, Sound, Staff, Value, as_f64};
use crate::notes::{self, Note};
use crate::numeric::median;
use std::ops::Range;

/// An unwritten note no longer than this is a grace note, in seconds, and so many at most stand together.
const GRACE: f64 = 0.14;
const MOST_GRACES: usize = 3;
/// Unwritten notes that last so many seconds longer than the written ones around them are a passage.
const PASSAGE: f64 = 1.2;
/// A written value is cut into 32nds at the least.
const FINEST: Quarters = Quarters::new_raw(1, 8);

/// The bars that the recording sings.
pub fn sung_bars(melody: &[Played], alignment: &Alignment, staff: &Staff) -> Range<usize> {
    let indices = || alignment.sung().map(|note| note.index);
    let first = indices().min().unwrap_or(0);
    let last = indices().max().unwrap_or(melody.len() - 1);
    // A few unsung notes at either end were left out by the singer, and belong on the page.
    let start = if first < 6 { 0 } else { melody[first].bar };
    let end = melody
        .get(last + 1)
        .filter(|_| last + 6 < melody.len())
        .map_or(staff.bars.len(), |next| next.bar.max(melody[last].bar + 1));
    start..end
}

/// Gives the original's notes the times at which they were sung, so that a page can follow them too.
pub fn time(original: &mut Staff, melody: &[Played], notes: &[Placed]) {
    let mut events: Vec<&mut Event> = original.events_mut().collect();
    for placed in notes.iter() {
        events[melody[placed.index].events.start].sung = placed.sung();
    }
}

/// One pass through an original.
pub struct Pass<'a> {
    /// Transposed and cropped, so that it lacks its first `skipped` events. `melody` is that of the whole.
    pub original: &'a Staff,
    pub skipped: usize,
    pub melody: &'a [Played],
    pub strophe: &'a Strophe,
    pub differences: &'a [Difference],
    /// Those of the transcription's notes that are this pass's.
    pub share: Range<usize>,
    /// All of its notes, and an event for each.
    pub notes: &'a [Note],
    pub events: &'a [Event],
}

/// A note of the transcription, and the original's events that it is sung for.
struct Sung {
    note: usize,
    events: Range<usize>,
    is_grace: bool,
}

/// A note or a rest, up to a place that is counted from the start of its written value.
struct Piece {
    note: Option<usize>,
    end: Quarters,
}

struct Setter<'a> {
    pass: &'a Pass<'a>,
    written: Vec<&'a Event>,
    /// The first event of each bar, and then their number.
    bar_starts: Vec<usize>,
    /// In seconds.
    quarter: f64,
    lane: Lane,
}

impl Pass<'_> {
    pub fn lane(&self) -> Lane {
        let mut setter = Setter::new(self);
        let mut sung = Vec::new();
        for run in self.strophe.notes.chunk_by(|a, b| a.note == b.note) {
            let events = self.events_of(run[0].index).start..self.events_of(run[run.len() - 1].index).end;
            sung.extend(run[0].note.map(|note| Sung { note, events, is_grace: self.melody[run[0].index].grace }));
        }
        let mut graces = setter.opening(&sung[0]);
        for (place, own) in sung.iter().enumerate() {
            let later = setter.set(own, sung.get(place + 1));
            setter.add_graces(own.events.start, std::mem::replace(&mut graces, later));
        }
        setter.phrase_as_written();
        setter.name_lacking_notes();
        setter.lane
    }

    fn events_of(&self, written: usize) -> Range<usize> {
        let own = &self.melody[written].events;
        own.start - self.skipped..own.end - self.skipped
    }
}

impl<'a> Setter<'a> {
    /// What this pass does not reach stays empty, and within its reach a note is a rest until one is sung for it.
    fn new(pass: &'a Pass) -> Self {
        let placed = &pass.strophe.notes;
        let reach = pass.events_of(placed[0].index).start..pass.events_of(placed[placed.len() - 1].index).end;
        let written: Vec<&Event> = pass.original.events().collect();
        let mut cells = Vec::new();
        for (index, event) in written.iter().enumerate() {
            let sound = if reach.contains(&index) && event.sound != Sound::Space { Sound::Rest } else { Sound::Space };
            cells.push(if event.grace { Vec::new() } else { vec![Event::new(sound, event.value)] });
        }
        let mut bar_starts = vec![0];
        for bar in &pass.original.bars {
            bar_starts.push(bar_starts[bar_starts.len() - 1] + bar.events.len());
        }
        let tempo = median(timing::steps(pass.melody, pass.strophe).iter().map(|step| step.tempo));
        let quarter = tempo.map_or_else(|| rubato::pulse(pass.notes), |tempo| (60.0 / tempo).clamp(0.15, 3.0));
        Self { pass, written, bar_starts, quarter, lane: Lane { cells, passages: Vec::new() } }
    }

    fn bar_of(&self, event: usize) -> usize {
        self.bar_starts.partition_point(|&start| start <= event) - 1
    }

    /// The last of some unwritten notes, as far as they are grace notes to the note after them.
    fn graces_among(&self, unwritten: Range<usize>) -> Range<usize> {
        let notes = self.pass.notes;
        let is_grace = |&note: &usize| {
            let leads_on = (notes[note + 1].onset - notes[note].offset).0 < GRACE;
            notes[note].grace.unwrap_or(notes[note].length() <= GRACE && leads_on)
        };
        unwritten.end - unwritten.clone().rev().take(MOST_GRACES).take_while(is_grace).count()..unwritten.end
    }

    /// Sets what is sung before the first written note, and gives that one's grace notes.
    fn opening(&mut self, first: &Sung) -> Range<usize> {
        let graces = self.graces_among(self.pass.share.start..first.note);
        self.add_passage(self.bar_starts[self.bar_of(first.events.start)], self.pass.share.start..graces.start);
        graces
    }

    /// Sets a note and the unwritten ones after it, and gives the grace notes that are left for the `next`.
    fn set(&mut self, own: &Sung, next: Option<&Sung>) -> Range<usize> {
        let end = next.map_or(self.pass.share.end, |next| next.note);
        let graces = if next.is_some() { self.graces_among(own.note + 1..end) } else { end..end };
        let added = own.note + 1..graces.start;
        let room = own.events.start..next.map_or(own.events.end, |next| next.events.start);
        let shared = self.shared(own, added.clone(), room.clone());
        let notes = &self.pass.notes[added.clone()];
        let is_passage = match next {
            Some(_) => {
                notes.iter().map(Note::length).sum::<f64>() > PASSAGE + self.quarter * as_f64(self.length(room.clone()))
            }
            None => notes.iter().any(|note| note.length() >= MAIN_NOTE),
        };
        let place = self.place_for_passage(own, next);
        if let Some(pieces) = shared.filter(|_| !is_passage || place.is_none()) {
            self.fill(room, &pieces);
            return graces;
        }
        if own.is_grace {
            let value = self.written[own.events.start].value;
            self.lane.cells[own.events.start] =
                vec![Event { grace: true, value, ..self.pass.events[own.note].clone() }];
        } else {
            self.fill(own.events.clone(), &[Piece { note: Some(own.note), end: self.length(own.events.clone()) }]);
        }
        let is_brief = next.is_some() && !is_passage && end - added.start <= 2 * MOST_GRACES;
        match place.filter(|_| !is_brief) {
            Some(before) => {
                self.add_passage(before, added);
                graces
            }
            None => added.start..end,
        }
    }

    /// At a bar line if there is one between the two, and never inside a tuplet.
    fn place_for_passage(&self, own: &Sung, next: Option<&Sung>) -> Option<usize> {
        let bar = self.bar_of(own.events.end - 1);
        let Some(next) = next else { return Some(self.bar_starts[bar + 1]) };
        if self.bar_of(next.events.start) > bar {
            return Some(self.bar_starts[self.bar_of(next.events.start)]);
        }
        let before = self.length(self.bar_starts[bar]..next.events.start);
        let after = self.length(next.events.start..self.bar_starts[bar + 1]);
        (before > 0.into() && after > 0.into() && before.denom().count_ones() == 1).then_some(next.events.start)
    }

    fn length(&self, events: Range<usize>) -> Quarters {
        self.written[events].iter().map(|event| event.length()).sum()
    }

    /// The written `room` shared among a note and the `added` ones by their times, if it can hold them all.
    fn shared(&self, own: &Sung, added: Range<usize>, room: Range<usize>) -> Option<Vec<Piece>> {
        if own.is_grace || added.is_empty() {
            return None;
        }
        let notes = self.pass.notes;
        let last = &notes[added.end - 1];
        let whole = self.length(room);
        // A written rest stays, as far as the singer keeps it.
        let has_rest = whole > self.length(own.events.clone());
        let resumed = notes.get(added.end).filter(|next| has_rest && (next.onset - last.offset).0 > GRACE);
        let mut ends: Vec<f64> = notes[added.clone()].iter().map(|note| note.onset.0).chain([last.offset.0]).collect();
        ends.extend(resumed.map(|next| next.onset.0));
        let plain = Value { dots: 0, ..self.written[own.events.start].value }.length();
        let mut units = std::iter::successors(Some(plain), |unit| Some(unit / 2)).take_while(|&unit| unit >= FINEST);
        let fits = |unit: &Quarters| (whole / unit).is_integer() && (whole / unit).to_integer() >= ends.len() as i64;
        let coarsest = units.find(fits)?;
        let unit = if coarsest >= 1.into() { coarsest / 2 } else { coarsest };
        let count = (whole / unit).to_integer();
        let start = notes[own.note].onset.0;
        let mut pieces = Vec::new();
        let mut reached = 0;
        for (place, end) in ends.iter().enumerate() {
            let due = (count as f64 * (end - start) / (ends[ends.len() - 1] - start).max(1e-3)).round() as i64;
            let latest = count - (ends.len() - 1 - place) as i64;
            reached = if place + 1 == ends.len() { count } else { due.clamp(reached + 1, latest) };
            pieces.push(Piece { note: Some(own.note + place).filter(|&note| note < added.end), end: unit * reached });
        }
        Some(pieces)
    }

    /// Writes the pieces in place of some of the original's events, tied where they pass from one to the next.
    fn fill(&mut self, events: Range<usize>, pieces: &[Piece]) {
        let mut pieces = pieces.iter().peekable();
        let mut position = Quarters::from(0);
        let mut begins = true;
        for index in events {
            let written = self.written[index];
            let end = position + written.length();
            let mut cell = Vec::new();
            while let Some(piece) = pieces.peek().filter(|_| position < end) {
                let length = piece.end.min(end) - position;
                let values = if length == written.length() { None } else { Value::tied(length) };
                for value in values.unwrap_or(vec![written.value]) {
                    position += value.length();
                    let event = match piece.note.map(|note| &self.pass.events[note]) {
                        Some(own) if begins => own.clone(),
                        Some(own) => Event { cents: own.cents, tier: own.tier, ..Event::new(own.sound, value) },
                        None => Event::default(),
                    };
                    begins = position >= piece.end;
                    cell.push(Event { value, tie: !begins && piece.note.is_some(), ..event });
                }
                if begins {
                    pieces.next();
                }
            }
            self.lane.cells[index] = cell;
        }
    }

    fn add_graces(&mut self, before: usize, notes: Range<usize>) {
        let value = Value::of_grace(notes.len() == 1);
        let graces = self.pass.events[notes].iter().map(|event| Event { grace: true, value, ..event.clone() });
        self.lane.cells[before].splice(..0, graces);
    }

    /// In free rhythm, at the tempo of the rest.
    fn add_passage(&mut self, before: usize, own: Range<usize>) {
        if own.is_empty() {
            return;
        }
        let notes = &self.pass.notes[own.clone()];
        let events = self.pass.events[own].iter().cloned();
        let timed: Vec<Timed> = notes.iter().zip(events).map(|(note, event)| Timed { note, event }).collect();
        let starts: Vec<usize> = notes::phrases(notes, notes::BREATH).iter().map(|phrase| phrase.notes.start).collect();
        let bars = rubato::staff(&timed, &starts, Pulse::free(self.quarter)).bars;
        self.lane.passages.push(Passage { before, bars });
    }

    /// Copies the original's slurs and fermatas.
    fn phrase_as_written(&mut self) {
        for (cell, written) in self.lane.cells.iter_mut().zip(&self.written) {
            let is_sung = |event: &&mut Event| event.pitch().is_some() && event.grace == written.grace;
            if let Some(first) = cell.iter_mut().find(is_sung) {
                first.slur.start = written.slur.start;
            }
            if let Some(last) = cell.iter_mut().rfind(is_sung) {
                last.slur.stop = written.slur.stop;
                last.fermata |= written.fermata;
            }
        }
    }

    /// Boxes the places of written notes that are left out, or that another pitch is held through.
    fn name_lacking_notes(&mut self) {
        let mut last: Option<&Difference> = None;
        for difference in self.pass.differences {
            let held = || self.pass.events[difference.notes.start].pitch();
            let word = match difference.change {
                Change::LeftOut => "out",
                Change::Merged
                    if held().is_some_and(|own| !is_same(own, self.pass.melody[difference.index].written)) =>
                {
                    "held"
                }
                _ => continue,
            };
            let is_named =
                |before: &Difference| before.change == difference.change && before.index + 1 == difference.index;
            if last.replace(difference).is_some_and(is_named) {
                continue;
            }
            let cells = self.lane.cells[self.pass.events_of(difference.index).start..].iter_mut();
            if let Some(event) = cells.flatten().find(|event| !event.grace) {
                event.label = if event.boxed { format!("{word} · {}", event.label) } else { word.into() };
                event.boxed = true;
            }
        }
    }
}

/// Pairs of events, of `follower` and of `lead`, that were sung at the same time.
pub fn simultaneous(follower: &Staff, lead: &Staff) -> Vec<(usize, usize)> {
    let onsets = |staff: &Staff| -> Vec<(usize, f64)> {
        staff
            .events()
            .enumerate()
            .filter(|(_, event)| !event.grace)
            .filter_map(|(index, event)| Some((index, event.sung?.onset.0)))
            .collect()
    };
    let theirs = onsets(lead);
    let partner = |(own, onset): (usize, f64)| {
        let near = theirs.get(theirs.partition_point(|other| other.1 < onset - 0.1))?;
        (near.1 <= onset + 0.1).then_some((own, near.0))
    };
    onsets(follower).into_iter().filter_map(partner).collect()
}
