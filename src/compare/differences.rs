//! Where a performance departs from its original. Every note of both is accounted for, once.

use super::agreement::SAME;
use super::{Alignment, Strophe};
use crate::notation::{Pitch, Played};
use crate::notes::Note;
use crate::units::Seconds;
use std::ops::Range;

/// An unwritten note this long is more than an ornament, in seconds.
pub const MAIN_NOTE: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// The written note is sung as another.
    Pitch,
    LeftOut,
    /// A neighbour is held through it.
    Merged,
    /// It is sung as several notes of one pitch, of which these are the further ones.
    Repeated,
    /// Unwritten notes.
    Added,
    Ornament,
}

impl Change {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pitch => "pitch",
            Self::LeftOut => "left out",
            Self::Merged => "merged",
            Self::Repeated => "repeated",
            Self::Added => "added",
            Self::Ornament => "ornament",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Difference {
    pub change: Change,
    /// The written note, in the original's melody.
    pub index: usize,
    /// The notes of the transcription; none for one that is left out.
    pub notes: Range<usize>,
    /// Whether unwritten notes follow the written one, and do not come before it.
    pub follows: bool,
    pub at: Seconds,
}

/// The transcription's notes, and how each is written on the page.
#[derive(Clone, Copy)]
pub struct Own<'a> {
    pub notes: &'a [Note],
    pub spelled: &'a [Pitch],
}

pub fn is_same(first: Pitch, second: Pitch) -> bool {
    (first.cents() - second.cents()).0.abs() < SAME
}

/// The differences of each strophe, in order. `melody` is the original as it stands on the page.
pub fn differences(melody: &[Played], alignment: &Alignment, own: Own) -> Vec<Vec<Difference>> {
    let shares = alignment.shares(own.notes);
    alignment.strophes.iter().zip(shares).map(|(strophe, share)| of_strophe(melody, strophe, own, share)).collect()
}

fn of_strophe(melody: &[Played], strophe: &Strophe, own: Own, share: Range<usize>) -> Vec<Difference> {
    let mut found = Vec::new();
    // The first note that is not accounted for, and the written note before it.
    let mut next = share.start;
    let mut before = None;
    for placed in &strophe.notes {
        let index = placed.index;
        let Some(note) = placed.note else {
            let at = own.notes[next.saturating_sub(1)].offset;
            found.push(Difference { change: Change::LeftOut, index, notes: next..next, follows: false, at });
            continue;
        };
        found.extend(unwritten(next..note.max(next), before, Some(index), own));
        let is_other = !is_same(own.spelled[note], melody[index].written);
        let change = if placed.merged { Some(Change::Merged) } else { is_other.then_some(Change::Pitch) };
        let at = placed.onset.unwrap_or(own.notes[note].onset);
        found.extend(change.map(|change| Difference { change, index, notes: note..note + 1, follows: false, at }));
        next = note + 1;
        before = Some(index);
    }
    found.extend(unwritten(next..share.end, before, None, own));
    found
}

/// The notes between two written ones.
fn unwritten(notes: Range<usize>, before: Option<usize>, after: Option<usize>, own: Own) -> Vec<Difference> {
    let mut found = Vec::new();
    let mut note = |change: Change, index: usize, notes: Range<usize>, follows: bool| {
        if !notes.is_empty() {
            found.push(Difference { change, index, at: own.notes[notes.start].onset, notes, follows });
        }
    };
    let mut others = notes.clone();
    if let Some(index) = before {
        others.start += notes.clone().take_while(|&next| own.spelled[next] == own.spelled[next - 1]).count();
        note(Change::Repeated, index, notes.start..others.start, true);
    }
    let is_long = own.notes[others.clone()].iter().any(|note| note.length() >= MAIN_NOTE);
    let change = if is_long { Change::Added } else { Change::Ornament };
    note(change, after.or(before).unwrap_or(0), others, after.is_none());
    found
}

/// The counts that every summary gives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// Of the original's notes, in all strophes.
    pub as_written: usize,
    pub other_pitch: usize,
    pub left_out: usize,
    pub merged: usize,
    /// Of the transcription's notes.
    pub repeated: usize,
    pub added: usize,
    pub ornamental: usize,
}

impl Tally {
    pub fn of(alignment: &Alignment, differences: &[Vec<Difference>]) -> Self {
        let mut tally = Self::default();
        for difference in differences.iter().flatten() {
            match difference.change {
                Change::Pitch => tally.other_pitch += 1,
                Change::LeftOut => tally.left_out += 1,
                Change::Merged => tally.merged += 1,
                Change::Repeated => tally.repeated += difference.notes.len(),
                Change::Added => tally.added += difference.notes.len(),
                Change::Ornament => tally.ornamental += difference.notes.len(),
            }
        }
        Self { as_written: alignment.sung().filter(|placed| !placed.merged).count() - tally.other_pitch, ..tally }
    }

    pub fn written(&self) -> usize {
        self.as_written + self.other_pitch + self.left_out + self.merged
    }

    pub fn sung(&self) -> usize {
        self.as_written + self.other_pitch + self.repeated + self.added + self.ornamental
    }
}
