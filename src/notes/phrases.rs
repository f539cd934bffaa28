//! Phrases: the notes between two breaths.

use super::note::Note;
use crate::numeric::argmax;
use crate::units::Seconds;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The shortest pause that is usually a breath.
pub const BREATH: Seconds = Seconds(0.3);
/// A phrase longer than this hides a quick breath, and is cut at its longest pause, in seconds.
const LONGEST: f64 = 16.0;
/// The shortest pause that can be a quick breath, in seconds.
const SNATCHED_BREATH: f64 = 0.12;
/// Less singing than this between two pauses is a stray syllable, not a phrase, in seconds.
const SHORTEST: f64 = 0.9;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Phrase {
    pub start: Seconds,
    pub end: Seconds,
    pub notes: Range<usize>,
}

impl Phrase {
    pub fn of(all: &[Note], notes: Range<usize>) -> Self {
        Self { start: all[notes.start].onset, end: all[notes.end - 1].offset, notes }
    }
}

/// Cuts the notes at every pause of at least `breath`.
pub fn phrases(notes: &[Note], breath: Seconds) -> Vec<Phrase> {
    let pause_before = |index: usize| match (index.checked_sub(1), notes.get(index)) {
        (Some(before), Some(note)) => note.pause_after(&notes[before]),
        _ => f64::INFINITY,
    };
    let length = |range: &Range<usize>| (notes[range.end - 1].offset - notes[range.start].onset).0;
    let cuts: Vec<usize> = (0..=notes.len()).filter(|&index| pause_before(index) >= breath.0).collect();
    let mut groups: Vec<Range<usize>> = Vec::new();
    let mut leads_on: bool = false;
    for group in cuts.windows(2).map(|pair| pair[0]..pair[1]) {
        let before = pause_before(group.start);
        let after = pause_before(group.end);
        let stray = length(&group) < SHORTEST && before.min(after) < 3.0 * breath.0;
        match groups.last_mut() {
            Some(last) if leads_on || stray && before <= after => last.end = group.end,
            _ => groups.push(group),
        }
        leads_on = stray && after < before;
    }
    let mut phrases = Vec::new();
    groups.reverse();
    while let Some(group) = groups.pop() {
        let roomy = |&cut: &usize| length(&(group.start..cut)).min(length(&(cut..group.end))) > LONGEST / 8.0;
        let places: Vec<usize> = (group.start + 1..group.end).filter(roomy).collect();
        let cut = argmax(places.iter().map(|&cut| pause_before(cut))).map(|best| places[best]);
        match cut.filter(|&cut| length(&group) > LONGEST && pause_before(cut) >= SNATCHED_BREATH) {
            Some(cut) => groups.extend([cut..group.end, group.start..cut]),
            None => phrases.push(Phrase::of(notes, group)),
        }
    }
    phrases
}
