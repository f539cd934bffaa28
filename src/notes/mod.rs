//! From a contour to notes and phrases.
//!
//! Notes are the cheapest explanation of a whole passage as held pitches and gaps. A note pays for straying from
//! its pitch and for beginning, and the price of beginning falls where the sound shows a new syllable.

mod cues;
mod echo;
mod evidence;
mod measure;
mod phrases;
mod segmentation;
mod weights;

pub use evidence::Passage;
pub use measure::{centre_line, measure};
pub use phrases::{BREATH, Phrase, phrases};
pub use weights::Weights;

use crate::pitch::Contour;
use crate::units::{Cents, Hertz, Seconds};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// In seconds.
const LONGEST_CONSONANT: f64 = 0.3;

/// How much of the melodic surface becomes notes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Detail {
    /// The main notes only
    Skeleton,
    /// What most transcribers would write
    Normal,
    /// Every ornament
    Ornate,
}

/// One sung note.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// When it begins.
    pub onset: Seconds,
    /// When it ends.
    pub offset: Seconds,
    /// The measured pitch of its steady part, as sung.
    pub hz: Hertz,
    /// From 0 to 1: how likely a listener is to agree with its onset and pitch.
    pub confidence: f64,
    /// Whether it is attacked anew, rather than slurred from the note before.
    pub attack: bool,
    /// Its place in the scale's tones, from 0.
    pub tone: usize,
    /// Its place in the scale's degrees, from 0.
    pub degree: usize,
    /// How much of the time since the note before is silent, if we heard it; the rest is consonants.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) silence: Option<Seconds>,
    /// An editor's choice for or against a grace note.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) grace: Option<bool>,
    /// An editor's choice of note value, in quarter notes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) quarters: Option<f64>,
}

impl Note {
    pub(crate) fn new(onset: Seconds, offset: Seconds, hz: Hertz) -> Self {
        Self { onset, offset, hz, confidence: 1.0, attack: true, ..Self::default() }
    }

    pub(crate) fn cents(&self) -> Cents {
        self.hz.cents()
    }

    pub(crate) fn length(&self) -> f64 {
        (self.offset - self.onset).0
    }

    /// How long the singer stops between `before` and this note, in seconds.
    pub(crate) fn pause_after(&self, before: &Self) -> f64 {
        let gap = (self.onset - before.offset).0;
        // In a reverberant room even a breath is not silent.
        self.silence.map_or(gap, |silence| silence.0.min(gap).max(gap - LONGEST_CONSONANT))
    }

    pub(crate) fn middle(&self) -> Seconds {
        Seconds((self.onset.0 + self.offset.0) / 2.0)
    }
}

/// The notes of a contour whose frames are [`crate::pitch::HOP`] apart.
pub fn segment(contour: &Contour, detail: Detail) -> Vec<Note> {
    let weights = if contour.timbre.is_empty() { weights::FROM_PITCH } else { weights::FROM_SOUND }.at(detail);
    let levels = evidence::Levels::of(contour);
    let notes_in = |frames| Passage::new(contour, &levels, frames).notes(contour, &weights);
    let mut notes: Vec<Note> = evidence::passages(contour).into_par_iter().flat_map_iter(notes_in).collect();
    echo::remove(&mut notes, contour);
    for index in 1..notes.len() {
        let gap = contour.frames(notes[index - 1].offset, notes[index].onset);
        let silent = gap.clone().filter(|&frame| levels.is_silent(contour, frame)).count();
        let broken = gap.clone().any(|frame| contour.cents[frame].is_nan());
        notes[index].silence = (!gap.is_empty()).then(|| Seconds::stored(silent as f64 * contour.hop.0));
        notes[index].attack |= broken || silent > 0;
    }
    notes.iter_mut().take(1).for_each(|first| first.attack = true);
    notes
}

/// The passages of a contour with their evidence, and the weights in use for it: what the fitting program needs.
#[cfg(feature = "lab")]
pub fn prepared(contour: &Contour) -> (Vec<Passage>, Weights) {
    let levels = evidence::Levels::of(contour);
    let passages = evidence::passages(contour).into_iter().map(|frames| Passage::new(contour, &levels, frames));
    (passages.collect(), if contour.timbre.is_empty() { weights::FROM_PITCH } else { weights::FROM_SOUND })
}

#[cfg(test)]
mod tests;
