//! The copyist's last pass over a staff: ties and slurs that close, tuplet brackets, beams, accidentals and clef.
//! After it, writers can print what they find.

use super::{Bar, Clef, Ends, Event, Key, Meter, Quarters, Sound, Staff};
use crate::notes::Ornament;
use crate::numeric::median;
use std::collections::BTreeMap;

impl Staff {
    /// Beams are added only if the staff has none.
    pub fn finish(&mut self) {
        self.close_ties();
        self.close_slurs();
        self.close_brackets();
        self.place_ornaments();
        let opening = self.events_mut().next().and_then(|first| first.clef.take());
        self.clef = opening.unwrap_or(self.clef);
        let mut in_force = self.clef;
        for event in self.events_mut() {
            event.clef = event.clef.filter(|&new| new != std::mem::replace(&mut in_force, new));
        }
        let beamed = self.events().any(|event| event.beam.start && !event.grace);
        let meters = self.meters();
        for (index, (bar, meter)) in self.bars.iter_mut().zip(&meters).enumerate() {
            bracket_tuplets(&mut bar.events);
            let groups = if beamed { given_beams(&bar.events) } else { beats(bar, meter.as_ref(), index == 0) };
            beam(&mut bar.events, &groups);
        }
        self.show_accidentals(&meters);
    }

    /// Cuts long bars by hidden bar lines, so that lines can break in them.
    pub fn add_line_breaks(&mut self) {
        for bar in std::mem::take(&mut self.bars) {
            let pieces = if bar.events.len() > 16 { super::rubato::cut(bar.events.clone()) } else { Vec::new() };
            if pieces.len() < 2 {
                self.bars.push(bar);
                continue;
            }
            let first = self.bars.len();
            let last = self.bars.len() + pieces.len() - 1;
            self.bars.extend(pieces.into_iter().map(|piece| Bar {
                number: bar.number.clone(),
                ending: bar.ending.clone(),
                ..piece
            }));
            self.bars[last].line = bar.line;
            self.bars[last].repeat_end = bar.repeat_end;
            let events = std::mem::take(&mut self.bars[first].events);
            self.bars[first] = Bar { events, line: super::BarLine::Hidden, repeat_end: None, ..bar };
        }
    }

    /// The clef with the fewest ledger lines.
    pub fn choose_clef(&mut self) {
        let middle = median(self.events().filter_map(Event::pitch).map(|pitch| pitch.step.into())).unwrap_or(32.0);
        for event in self.events_mut() {
            event.clef = None;
        }
        self.clef = if middle >= 28.0 {
            Clef::Treble
        } else if middle >= 25.0 {
            Clef::Tenor
        } else {
            Clef::Bass
        };
    }

    fn close_ties(&mut self) {
        let mut next = None;
        for event in self.events_mut().rev().filter(|event| event.sound != Sound::Space) {
            event.tie &= !event.grace && event.pitch().is_some() && event.pitch() == next;
            next = event.pitch().filter(|_| !event.grace);
        }
    }

    /// Grace notes bear no signs. A slide or fall leaves from the last of tied notes, and a slide needs a note to reach.
    fn place_ornaments(&mut self) {
        let mut events: Vec<&mut Event> = self.events_mut().filter(|event| event.sound != Sound::Space).collect();
        let mut carried = Vec::new();
        for index in 0..events.len() {
            let reaches = events.get(index + 1).is_some_and(|next| next.pitch().is_some());
            let event = &mut *events[index];
            event.ornaments.append(&mut carried);
            event.ornaments.retain(|&ornament| !event.grace && (reaches || ornament != Ornament::Slide));
            if event.tie {
                carried.extend(
                    event.ornaments.extract_if(.., |ornament| matches!(ornament, Ornament::Slide | Ornament::Fall)),
                );
            }
        }
    }

    /// A bracket that an excerpt has cut ends with the last note; one whose beginning is gone goes too.
    fn close_brackets(&mut self) {
        let mut open = false;
        for event in self.events_mut() {
            event.bracket_start.take_if(|_| open);
            open |= event.bracket_start.is_some();
            event.bracket_stop &= open;
            open &= !event.bracket_stop;
        }
        if let Some(last) = self.events_mut().rfind(|event| event.sound != Sound::Space) {
            last.bracket_stop |= open;
        }
    }

    /// Keeps slurs that open and close on notes, and of nested ones the outer.
    fn close_slurs(&mut self) {
        let mut open: Vec<usize> = Vec::new();
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        for (index, event) in self.events_mut().enumerate() {
            let ends = std::mem::take(&mut event.slur);
            if let Some(start) = (ends.stop && event.pitch().is_some()).then(|| open.pop()).flatten() {
                pairs.truncate(pairs.partition_point(|pair| pair.0 < start));
                pairs.push((start, index));
            }
            open.extend((ends.start && event.pitch().is_some()).then_some(index));
        }
        let mut events: Vec<&mut Event> = self.events_mut().collect();
        for (start, stop) in pairs {
            events[start].slur.start = true;
            events[stop].slur.stop = true;
        }
    }

    /// In bars an accidental lasts to the bar line. In free rhythm bars are long, so every note off the key has its
    /// accidental, and the return to the key is shown once.
    fn show_accidentals(&mut self, meters: &[Option<Meter>]) {
        let mut tied = self.tied_over().into_iter();
        let mut key = Key::default();
        let mut in_force = BTreeMap::new();
        for (bar, meter) in self.bars.iter_mut().zip(meters) {
            key = bar.key.unwrap_or(key);
            for (event, tied) in bar.events.iter_mut().zip(&mut tied) {
                let Some(pitch) = event.pitch().filter(|_| !tied) else {
                    event.shows_accidental = false;
                    continue;
                };
                let in_key = key.0[pitch.letter()];
                let before = in_force.insert(pitch.step, pitch.alter).unwrap_or(in_key);
                event.shows_accidental = pitch.alter != before || meter.is_none() && pitch.alter != in_key;
            }
            if bar.line != super::BarLine::Hidden {
                in_force.clear();
            }
        }
    }
}

/// A bracket closes as soon as its notes fill a plain value.
fn bracket_tuplets(events: &mut [Event]) {
    for event in events.iter_mut() {
        event.tuplet = Ends::default();
    }
    let mut main: Vec<&mut Event> = events.iter_mut().filter(|event| !event.grace).collect();
    for run in main.chunk_by_mut(|a, b| a.value.tuplet == b.value.tuplet) {
        let Some((actual, _)) = run[0].value.tuplet else { continue };
        let mut written = Quarters::from(0);
        let count = run.len();
        for (index, event) in run.iter_mut().enumerate() {
            event.tuplet.start = written == 0.into();
            written += super::Value { tuplet: None, ..event.value }.length();
            let unit = written / i64::from(actual);
            let full = unit.numer().count_ones() == 1 && unit.denom().count_ones() == 1 && !event.tuplet.start;
            let plain = actual % 2 == 1 && unit.denom().count_ones() == 1;
            event.tuplet.stop = plain
                || full && actual % 2 == 0 && index % usize::from(actual) == usize::from(actual) - 1
                || index + 1 == count;
            if event.tuplet.stop {
                written = 0.into();
            }
        }
    }
}

/// A number for each event: neighbours with the same number may share a beam.
fn given_beams(events: &[Event]) -> Vec<usize> {
    let mut open = None;
    let group = |(index, event): (usize, &Event)| {
        if event.grace {
            return index;
        }
        open = if event.beam.start { Some(index) } else { open };
        let group = open.unwrap_or(index);
        open = open.filter(|_| !event.beam.stop);
        group
    };
    events.iter().enumerate().map(group).collect()
}

fn beats(bar: &Bar, meter: Option<&Meter>, first: bool) -> Vec<usize> {
    let Some(meter) = meter else { return syllables_and_pulses(&bar.events) };
    let starts = meter.beat_starts();
    let mut position = if first && bar.length() < meter.length() { meter.length() - bar.length() } else { 0.into() };
    let beat = |event: &Event| {
        let bars = (position / meter.length()).to_integer() as usize;
        let within = position % meter.length();
        position += event.length();
        bars * starts.len() + starts.partition_point(|&start| start <= within)
    };
    bar.events.iter().map(beat).collect()
}

/// In free rhythm a melisma is beamed as one, in groups of at most two pulses, and syllabic notes by the pulse.
fn syllables_and_pulses(events: &[Event]) -> Vec<usize> {
    let mut group = 0;
    let mut filled = Quarters::from(0);
    let mut slurred = false;
    let mut cut = false;
    let number = |event: &Event| {
        if event.grace {
            return group;
        }
        let room = Quarters::from(if slurred { 2 } else { 1 });
        let in_tuplet = event.value.tuplet.is_some() && !event.tuplet.start;
        if !in_tuplet && (cut || event.slur.start || event.tuplet.start || filled + event.length() > room) {
            group += 1;
            filled = 0.into();
        }
        filled += event.length();
        slurred = event.slur.start || slurred && !event.slur.stop;
        cut = event.slur.stop || event.tuplet.stop || !event.value.has_flag() || event.pitch().is_none();
        group
    };
    events.iter().map(number).collect()
}

fn beam(events: &mut [Event], groups: &[usize]) {
    for event in events.iter_mut() {
        event.beam = Ends::default();
    }
    let flagged = |event: &Event| event.value.has_flag() && event.pitch().is_some();
    let join = |run: &mut [(&mut Event, &usize)]| {
        if let [first, .., last] = run {
            first.0.beam.start = true;
            last.0.beam.stop = true;
        }
    };
    let mut all: Vec<_> = events.iter_mut().zip(groups).collect();
    all.chunk_by_mut(|a, b| a.0.grace && b.0.grace && flagged(a.0) && flagged(b.0)).for_each(join);
    all.retain(|event| !event.0.grace);
    all.chunk_by_mut(|a, b| a.1 == b.1 && flagged(a.0) && flagged(b.0) && !a.0.stroke).for_each(join);
}
