//! One sung note.

use crate::units::{Cents, Hertz, Seconds};
use serde::{Deserialize, Serialize};

/// In seconds.
const LONGEST_CONSONANT: f64 = 0.3;

/// An ornament that is written as a sign on its note.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ornament {
    /// A glide up into the note.
    Scoop,
    /// A regular wavering.
    Vibrato,
    /// A regular shake as wide as a step.
    Trill,
    /// One quick turn to the note above.
    UpperMordent,
    /// One quick turn to the note below.
    LowerMordent,
    /// A glide to the next note.
    Slide,
    /// A glide down from the note, to no pitch.
    Fall,
    /// Quick strokes on one pitch, as with a plectrum.
    Tremolo,
}

impl Ornament {
    pub(crate) const ALL: [Self; 8] = [
        Self::Scoop,
        Self::Vibrato,
        Self::Trill,
        Self::UpperMordent,
        Self::LowerMordent,
        Self::Slide,
        Self::Fall,
        Self::Tremolo,
    ];

    pub(crate) fn name(self) -> &'static str {
        ["scoop", "vibrato", "trill", "upper mordent", "lower mordent", "slide", "fall", "tremolo"][self as usize]
    }
}

/// One sung note.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// In part-singing, whose it is, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub voice: Option<usize>,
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
    /// The signs that it is written with.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ornaments: Vec<Ornament>,
    /// How much of the time since the note before is silent, if we heard it; the rest is consonants.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) silence: Option<Seconds>,
    /// In metred music: where it begins, in 24ths of a quarter note from the start of the first bar.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) place: Option<i64>,
    /// Whether it was heard as a grace note against a steady pulse, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cut: Option<bool>,
    /// An editor's choice for or against a grace note.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) grace: Option<bool>,
    /// An editor's choice of note value, in quarter notes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) quarters: Option<f64>,
    /// The same for the rest after it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rest: Option<f64>,
}

impl Note {
    pub(crate) fn new(onset: Seconds, offset: Seconds, hz: Hertz) -> Self {
        Self { onset, offset, hz, confidence: 1.0, attack: true, ..Self::default() }
    }

    /// The place of its voice, from 0.
    pub(crate) fn singer(&self) -> usize {
        self.voice.map_or(0, |number| number.saturating_sub(1))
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

/// The places of one voice's notes, from 0, among those of all voices in turn.
pub fn of_voice(notes: &[Note], voice: usize) -> std::ops::Range<usize> {
    notes.partition_point(|note| note.singer() < voice)..notes.partition_point(|note| note.singer() <= voice)
}

/// The notes of each voice that has any.
pub fn by_voice(notes: &[Note]) -> impl Iterator<Item = &[Note]> {
    notes.chunk_by(|a, b| a.voice == b.voice)
}
