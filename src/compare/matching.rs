//! Gives each written note the note of the transcription that it is sung as.
//!
//! The alignment says roughly when each written note sounds. Here the two lists of notes are paired, one to one and in
//! order. A written note without a partner is merged into a neighbour that is held through it, or else left out.

use super::align::Anchor;
use super::{Alignment, OTHER_DEGREE, Placed};
use crate::notation::Played;
use crate::notes::Note;
use crate::scale::drift::Drift;
use crate::units::{Cents, Seconds, fold_octave};

/// A partner is sought so many seconds beyond a written note's span.
const REACH: f64 = 0.25;
/// Onsets this far apart count about half as much as equal ones, in seconds.
const ONSET_WIDTH: f64 = 0.12;
/// What equal pitches are worth, beside 1 for equal onsets and 1 for equal spans.
const PITCH_WORTH: f64 = 1.2;
/// What any pair pays, and one with a written grace note besides.
const PRICE: f64 = 0.45;
const GRACE_PRICE: f64 = 0.2;
const ANCHORED: f64 = 100.0;

/// A written note with the span that the alignment gives it.
struct Wanted {
    strophe: usize,
    place: usize,
    onset: f64,
    offset: f64,
    /// At the singer's pitch.
    cents: f64,
    is_grace: bool,
    is_anchored: bool,
}

impl Wanted {
    fn overlap(&self, note: &Note) -> f64 {
        (note.offset.0.min(self.offset) - note.onset.0.max(self.onset)).max(0.0)
    }

    /// Of pairing it with a note at this `pitch`; nothing is paired at a loss.
    fn gain(&self, note: &Note, pitch: f64) -> f64 {
        let overlap = self.overlap(note);
        let together = (-0.5 * ((note.onset.0 - self.onset) / ONSET_WIDTH).powi(2)).exp();
        let in_tune = 1.0 / (1.0 + (fold_octave(pitch - self.cents) / OTHER_DEGREE).powi(2));
        if overlap == 0.0 && together * in_tune < 0.2 {
            return 0.0;
        }
        let shared = 0.5 * overlap / (self.offset - self.onset).max(0.01) + 0.5 * overlap / note.length().max(0.01);
        let anchored = if self.is_anchored { ANCHORED * (together + shared) } else { 0.0 };
        shared + together + PITCH_WORTH * in_tune + anchored - PRICE - if self.is_grace { GRACE_PRICE } else { 0.0 }
    }
}

struct Link {
    wanted: usize,
    note: usize,
    before: Option<usize>,
}

/// Pairs in order, by the last of them.
#[derive(Clone, Copy, Default)]
struct Chain {
    gain: f64,
    last: Option<usize>,
}

/// For each written note its partner, such that all pairs gain most together.
fn partners(wanted: &[Wanted], heard: &[Note], pitches: &[f64]) -> Vec<Option<usize>> {
    let mut links: Vec<Link> = Vec::new();
    // The best chain among the first so many heard notes.
    let mut best = vec![Chain::default()];
    for (index, own) in wanted.iter().enumerate() {
        let first = heard.partition_point(|note| note.offset.0 < own.onset - REACH);
        let end = heard.partition_point(|note| note.onset.0 < own.offset + REACH).max(first);
        best.resize(best.len().max(end + 1), best[best.len() - 1]);
        for note in (first..end).rev() {
            let gain = own.gain(&heard[note], pitches[note]);
            if gain <= 0.0 {
                continue;
            }
            let longer = Chain { gain: best[note].gain + gain, last: Some(links.len()) };
            links.push(Link { wanted: index, note, before: best[note].last });
            for chain in best[note + 1..].iter_mut().filter(|chain| chain.gain < longer.gain) {
                *chain = longer;
            }
        }
    }
    let mut partners = vec![None; wanted.len()];
    let mut last = best[best.len() - 1].last;
    while let Some(link) = last {
        partners[links[link].wanted] = Some(links[link].note);
        last = links[link].before;
    }
    partners
}

pub fn match_notes(alignment: &mut Alignment, melody: &[Played], heard: &[Note], drift: &Drift, anchors: &[Anchor]) {
    let shift = alignment.shift;
    let is_anchored =
        |placed: &Placed| anchors.iter().any(|own| own.note == placed.index && Some(own.at) == placed.onset);
    let mut wanted = Vec::new();
    for (strophe, own) in alignment.strophes.iter_mut().enumerate() {
        for (place, placed) in own.notes.iter_mut().enumerate() {
            placed.note = None;
            placed.merged = false;
            let Some(sung) = placed.sung() else { continue };
            wanted.push(Wanted {
                strophe,
                place,
                onset: sung.onset.0,
                offset: sung.offset.0,
                cents: (melody[placed.index].cents + shift).0,
                is_grace: melody[placed.index].grace,
                is_anchored: is_anchored(placed),
            });
        }
    }
    let pitches: Vec<f64> = heard.iter().map(|note| (note.cents() - drift.correction(note.middle())).0).collect();
    for (own, partner) in wanted.iter().zip(partners(&wanted, heard, &pitches)) {
        alignment.strophes[own.strophe].notes[own.place].note = partner;
    }
    for strophe in &mut alignment.strophes {
        merge_held(&mut strophe.notes, melody, heard);
        for run in strophe.notes.chunk_by_mut(|a, b| a.note.is_some() && a.note == b.note) {
            let Some(note) = run[0].note else {
                run[0] = Placed::unsung(run[0].index);
                continue;
            };
            let is_near = run[0].onset.is_some_and(|own| (own - heard[note].onset).0.abs() <= ONSET_WIDTH);
            // Further off, the written note begins with an ornament, or inside a note that was heard too early.
            if is_near && !is_anchored(&run[0]) {
                run[0].onset = Some(heard[note].onset);
            }
            let mut end = Some(heard[note].offset);
            for placed in run.iter_mut().rev() {
                placed.offset = end.map(|end| Seconds(end.0.max(placed.onset.unwrap_or(end).0)));
                end = placed.onset;
                placed.hz = Some(heard[note].hz);
                placed.deviation = Some((Cents(pitches[note]) - melody[placed.index].cents - shift).in_tenths());
            }
        }
        let end = strophe.notes.iter().rposition(|placed| placed.note.is_some()).map_or(0, |last| last + 1);
        strophe.notes.truncate(end);
        strophe.notes.drain(..strophe.notes.iter().take_while(|placed| placed.note.is_none()).count());
    }
    alignment.strophes.retain(|strophe| !strophe.notes.is_empty());
    alignment.conclude();
}

/// Merges each written note without a partner into the neighbour whose note sounds through its middle.
fn merge_held(notes: &mut [Placed], melody: &[Played], heard: &[Note]) {
    let forwards = (1..notes.len()).map(|place| (place, place - 1));
    let backwards = (1..notes.len()).rev().map(|place| (place - 1, place));
    for (place, neighbour) in forwards.chain(backwards) {
        let (None, Some(sung), Some(note)) = (notes[place].note, notes[place].sung(), notes[neighbour].note) else {
            continue;
        };
        let earlier = &melody[notes[place.min(neighbour)].index];
        let later = &melody[notes[place.max(neighbour)].index];
        let can_be_tied = !earlier.grace && !later.grace && earlier.events.end == later.events.start;
        let middle = (sung.onset.0 + sung.offset.0) / 2.0;
        if can_be_tied && (heard[note].onset.0..heard[note].offset.0).contains(&middle) {
            notes[place].note = Some(note);
            notes[place].merged = true;
        }
    }
}
