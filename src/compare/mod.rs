//! A written melody against a recording, and written melodies against each other.

pub mod agreement;
mod align;
pub mod differences;
pub mod disputes;
pub mod findings;
pub mod form;
pub mod hints;
mod matching;
pub mod nearest;
pub mod paired;
mod passage;
pub mod room;
mod search;
pub mod timing;
pub mod tune;
pub mod variants;

pub use align::{Anchor, CLEAR_CONTRAST, Performance, align};
pub use matching::match_notes;

use crate::notation::{Played, Sung};
use crate::notes::Note;
use crate::units::{Cents, Hertz, Seconds};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A note sung further than this from what is written counts as sung on another degree, in cents.
pub const OTHER_DEGREE: f64 = 70.0;

/// Where and how one written note was sung.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placed {
    /// Among the original's notes, from 0, with repeats written out, ties merged and rests not counted.
    pub index: usize,
    /// These four are null if the note was not sung.
    pub onset: Option<Seconds>,
    pub offset: Option<Seconds>,
    pub hz: Option<Hertz>,
    /// The sung pitch less the written one.
    pub deviation: Option<Cents>,
    /// The note of the transcription that it is sung as, from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<usize>,
    /// Whether that note is a neighbour's, and is only held through this one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub merged: bool,
}

impl Placed {
    pub fn unsung(index: usize) -> Self {
        Self { index, ..Self::default() }
    }

    /// The note of the transcription that is this one's own.
    pub fn matched(&self) -> Option<usize> {
        self.note.filter(|_| !self.merged)
    }

    pub fn sung(&self) -> Option<Sung> {
        Some(Sung { onset: self.onset?, offset: self.offset?, hz: self.hz? })
    }
}

/// One pass through the original, or through a section of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Strophe {
    /// Every note from the first sung to the last.
    pub notes: Vec<Placed>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Alignment {
    /// False if the original does not seem to be this piece; then no note is placed.
    pub matches: bool,
    /// How much better the original fits than the same notes in a wrong order; from 0.046 it matches.
    pub contrast: f64,
    /// What is added to a written pitch to reach the sung one.
    pub shift: Cents,
    /// Every note of the original, as the first full strophe sings it, or else the first that reaches it.
    pub notes: Vec<Placed>,
    pub strophes: Vec<Strophe>,
}

impl Alignment {
    /// Sets `matches` and `notes` from the strophes.
    fn conclude(&mut self) {
        self.matches = !self.strophes.is_empty();
        self.notes = (0..self.notes.len()).map(Placed::unsung).collect();
        // A prelude may play part of the tune before it is sung, so the fullest strophe speaks first.
        let mut strophes: Vec<&Strophe> = self.strophes.iter().collect();
        let fullest = strophes.iter().map(|strophe| strophe.notes.len()).max().unwrap_or(0);
        strophes.sort_by_key(|strophe| 10 * strophe.notes.len() < 8 * fullest);
        for note in strophes.iter().rev().flat_map(|strophe| &strophe.notes) {
            self.notes[note.index] = note.clone();
        }
    }

    /// The transcription's notes, shared among the strophes. Those between two are parted at their longest pause.
    pub fn shares(&self, heard: &[Note]) -> Vec<Range<usize>> {
        let mut edges = vec![0];
        for pair in self.strophes.windows(2) {
            let last = pair[0].notes.iter().rev().find_map(Placed::matched).unwrap_or(0);
            let next = pair[1].notes.iter().find_map(Placed::matched).unwrap_or(last);
            let pauses = heard[last..=next].windows(2).map(|two| (two[1].onset - two[0].offset).0);
            edges.push(last + 1 + crate::numeric::argmax(pauses).unwrap_or(0));
        }
        edges.push(heard.len());
        edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// Whether each strophe has notes of the transcription, in order, and no note is matched twice.
    pub fn is_matched_to(&self, heard: &[Note]) -> bool {
        let is_whole = |strophe: &Strophe| {
            let ends = [strophe.notes.first(), strophe.notes.last()];
            let has_hosts = strophe
                .notes
                .chunk_by(|a, b| a.note == b.note)
                .all(|run| run[0].note.is_none() || run.iter().filter(|placed| !placed.merged).count() == 1);
            has_hosts
                && ends.iter().all(|end| end.is_some_and(|placed| placed.note.is_some()))
                && strophe.notes.is_sorted_by(|a, b| a.index + 1 == b.index)
                && strophe.notes.iter().all(|placed| placed.note.is_some() == placed.sung().is_some())
        };
        let matched = self.sung().filter_map(Placed::matched).chain([heard.len()]);
        self.strophes.iter().all(is_whole) && matched.is_sorted_by(|a, b| a < b)
    }

    /// Cents on the page are counted from the finalis, so deviations are too: the written pitch that it is sung for
    /// is taken as exact.
    pub fn count_from(&mut self, finalis: Cents, melody: &[Played]) {
        let offs =
            self.sung().filter(|note| !note.merged).map(|note| (finalis - melody[note.index].cents - self.shift).0);
        let off = Cents(crate::numeric::median(offs.filter(|off| off.abs() < 45.0)).unwrap_or(0.0));
        self.shift = Cents(crate::units::round((self.shift + off).0, 2));
        for note in self.strophes.iter_mut().flat_map(|strophe| &mut strophe.notes).chain(&mut self.notes) {
            note.deviation = note.deviation.map(|deviation| (deviation - off).in_tenths());
        }
    }

    /// Every sung note of every strophe.
    pub fn sung(&self) -> impl Iterator<Item = &Placed> + Clone {
        self.strophes.iter().flat_map(|strophe| &strophe.notes).filter(|note| note.onset.is_some())
    }
}
