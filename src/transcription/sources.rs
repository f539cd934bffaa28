//! What an analysis is given: the sound as heard, and the contents of the files that go with it.

use super::corrections::Corrections;
use super::parts::{Input, Place};
use crate::audio::Tags;
use crate::notation::Staff;
use crate::notes::Note;
use crate::pitch::company::Passage;
use crate::pitch::{Contour, Drone};
use crate::scale::Tuning;
use crate::study::models::Model;
use crate::study::theory::Theory;
use crate::tape::{self, Stretch};
use crate::units::Seconds;
use crate::warning::{Warning, Warnings};
use crate::words::Span;
use std::borrow::Cow;

#[derive(Clone, Default)]
pub struct Heard {
    /// On the tracker's own frames for one file, and on frames of 10 ms once files are joined.
    pub contour: Contour,
    /// In part-singing, that of each voice. The contour above is then that of all together.
    pub voices: Vec<Contour>,
    pub inputs: Vec<Input>,
    pub tags: Tags,
    pub warnings: Warnings,
    pub stretches: Vec<Stretch>,
    pub company: Vec<Passage>,
    pub drones: Vec<Drone>,
    pub item: Option<Place>,
}

impl Heard {
    /// What was heard between two times.
    pub fn part(&self, from: Seconds, to: Seconds) -> Self {
        let reaches = |warning: &&Warning| warning.span.is_none_or(|(start, end)| start < to && end >= from);
        Self {
            contour: self.contour.part(from, to),
            voices: self.voices.iter().map(|voice| voice.part(from, to)).collect(),
            inputs: self.inputs.clone(),
            tags: self.tags.clone(),
            warnings: self.warnings.iter().filter(reaches).cloned().collect(),
            stretches: tape::clipped(&self.stretches, from, to),
            company: self.company.clone(),
            drones: self.drones.clone(),
            item: None,
        }
    }
}

#[derive(Clone, Default)]
pub struct Sources {
    /// Named, and with repeats written out.
    pub originals: Vec<Staff>,
    /// For each voice after the first, its part in those originals that have one.
    pub later_parts: Vec<Vec<Staff>>,
    pub spans: Vec<Span>,
    /// A text that is still to be set.
    pub words: Vec<crate::words::text::Word>,
    pub notes: Option<Vec<Note>>,
    pub scale: Option<Tuning>,
    pub theory: Option<Theory>,
    pub models: Vec<Model>,
    pub corrections: Corrections,
    /// Anchors from the command line, which must apply and do not count as editing.
    pub anchors: Vec<(usize, crate::compare::Anchor)>,
    pub warnings: Warnings,
}

impl Sources {
    /// What concerns one of so many voices, from 0. Words are the first one's unless they name another.
    pub fn of_voice(&self, voice: usize, voices: usize) -> Cow<'_, Self> {
        if voices == 1 && self.words.iter().all(|word| word.voice == 0) {
            return Cow::Borrowed(self);
        }
        let later = |before: usize| self.later_parts.get(before).cloned().unwrap_or_default();
        Cow::Owned(Self {
            originals: voice.checked_sub(1).map_or_else(|| self.originals.clone(), later),
            spans: self.spans.iter().filter_map(|span| span.in_voice(voice)).collect(),
            words: self.words.iter().filter(|word| word.voice == voice).cloned().collect(),
            anchors: if voice == 0 { self.anchors.clone() } else { Vec::new() },
            ..Self::default()
        })
    }

    /// How many voices are given words or an original.
    pub fn voices_named(&self) -> usize {
        let of_words = self.words.iter().map(|word| word.voice + 1);
        of_words.chain([self.later_parts.len() + 1]).max().unwrap_or(1)
    }

    pub fn anchors_of(&self, original: usize) -> Vec<crate::compare::Anchor> {
        self.anchors.iter().filter(|(own, _)| *own == original).map(|(_, anchor)| *anchor).collect()
    }
}
