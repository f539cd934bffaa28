//! The notes of a whole contour, passage by passage.

use super::note::Note;
use super::prices::{Detail, Prices};
use super::search::Passage;
use super::{articulation, echo, measure, ornaments, repetition};
use crate::numeric::runs;
use crate::pitch::Contour;
use crate::units::Seconds;
use rayon::prelude::*;
use std::ops::Range;

/// A gap of this many unvoiced frames always ends a note, so passages between such gaps are independent.
const PASSAGE_GAP: usize = 60;
const MARGIN: usize = PASSAGE_GAP / 2;

/// The notes of a contour whose frames are [`crate::pitch::HOP`] apart.
pub fn segment(contour: &Contour, detail: Detail) -> Vec<Note> {
    let prices = Prices::of(detail);
    let hear = |frames| {
        let passage = Passage::new(contour, frames);
        let notes: Vec<Note> = passage.spans(&prices).iter().filter_map(|span| measure::note(contour, span)).collect();
        let faint: Vec<Seconds> = passage.faint_onsets().map(|frame| contour.time(frame)).collect();
        (notes, faint)
    };
    let (notes, faint): (Vec<Vec<Note>>, Vec<Vec<Seconds>>) = passages(contour).into_par_iter().map(hear).unzip();
    let mut notes = notes.concat();
    echo::remove(&mut notes, contour);
    let mut notes = repetition::reconsider(&notes, &faint.concat(), contour);
    let noise = articulation::noise(contour);
    for index in 1..notes.len() {
        let gap = contour.frames(notes[index - 1].offset, notes[index].onset);
        if gap.is_empty() {
            notes[index - 1].offset = notes[index].onset;
        }
        let powers = notes[index - 1..=index]
            .iter()
            .filter_map(|note| articulation::power(contour, contour.frames(note.onset, note.offset)));
        let silent = articulation::silent_frames(contour, gap.clone(), powers.fold(0.0, f64::max), noise);
        let broken = gap.clone().any(|frame| contour.cents[frame].is_nan());
        notes[index].silence = (!gap.is_empty()).then(|| Seconds::stored(silent as f64 * contour.hop.0));
        notes[index].attack |= broken || silent > 0;
    }
    if let Some(first) = notes.first_mut() {
        first.attack = true;
    }
    if detail != Detail::Ornate {
        ornaments::absorb_flicks(&mut notes);
        ornaments::absorb_falls(&mut notes, contour);
    }
    if detail == Detail::Skeleton {
        ornaments::join_repeats(&mut notes);
    } else {
        ornaments::mark(&mut notes, contour);
    }
    notes
}

fn passages(contour: &Contour) -> Vec<Range<usize>> {
    let voiced = runs(contour.len(), |frame| !contour.cents[frame].is_nan());
    let widened = |runs: &[Range<usize>]| {
        runs[0].start.saturating_sub(MARGIN)..contour.len().min(runs[runs.len() - 1].end + MARGIN)
    };
    voiced.chunk_by(|a, b| b.start - a.end < PASSAGE_GAP).map(widened).collect()
}
