//! The prices in the search for notes. `tools/fit_notes.rs` fits and prints them.

use super::Detail;
use super::evidence::{BODY_CUES, OFFSET_CUES, ONSET_CUES};

/// What each cue is worth in the search for notes.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    /// The price of a new note with no cue for it.
    pub onset_cost: f32,
    /// The least that cues can bring it down to.
    pub least_onset_cost: f32,
    /// Spectral flux, rise of the vowel bands, rise in loudness, change of spectrum, dip before, stronger flux
    /// nearby, rise in periodicity, silence before, step in pitch, glide here, glide after.
    pub onset: [f32; ONSET_CUES],
    /// What a frame gains by lying in a note.
    pub body_reward: f32,
    /// Vowel bands below their neighbourhood, quietness, no pitch, aperiodicity, glide.
    pub body: [f32; BODY_CUES],
    /// The price of a gap after a note.
    pub gap_cost: f32,
    /// Fall of the vowel bands, fall in loudness, fall in periodicity, start of a glide.
    pub offset: [f32; OFFSET_CUES],
    /// The price of a frame far from the note's pitch.
    pub stray: f32,
    /// The same with vibrato averaged out.
    pub smooth_stray: f32,
    /// The distance at which half of that is paid, in cents.
    pub tolerance: f32,
    /// The speed at which a gliding frame counts half, in cents a frame.
    pub glide: f32,
    /// The age at which a frame counts half, in frames.
    pub scoop: f32,
    /// The price of a note one frame long; it falls with the length.
    pub brevity: f32,
}

impl Weights {
    pub(super) fn at(self, detail: Detail) -> Self {
        match detail {
            Detail::Normal => self,
            Detail::Skeleton => {
                Self { onset_cost: 1.5 * self.onset_cost, brevity: 2.0 * self.brevity + 25.0 * self.onset_cost, ..self }
            }
            Detail::Ornate => Self {
                stray: 3.0 * (self.stray + self.smooth_stray),
                smooth_stray: 0.0,
                glide: 2.0 * self.glide,
                scoop: 0.3 * self.scoop,
                brevity: 0.2 * self.brevity,
                body_reward: 1.5 * self.body_reward,
                ..self
            },
        }
    }
}

pub const FROM_SOUND: Weights = Weights {
    onset_cost: 10.00,
    least_onset_cost: -2.59,
    onset: [4.70, 5.90, 0.56, 1.06, 2.46, 0.33, 5.15, -2.69, 3.84, 10.33, -7.06],
    body_reward: 0.76,
    body: [0.53, 0.53, 1.24, 0.07, 0.43],
    gap_cost: 0.89,
    offset: [9.08, -1.39, 1.10, 0.40],
    stray: 1.72,
    smooth_stray: 0.75,
    tolerance: 158.57,
    glide: 14.50,
    scoop: 1.65,
    brevity: 42.94,
};

pub const FROM_PITCH: Weights = Weights {
    onset_cost: 10.00,
    least_onset_cost: 1.35,
    onset: [0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 1.93, 2.04, 4.78, 3.52, -5.36],
    body_reward: 0.53,
    body: [0.00, 0.00, 1.99, -0.20, -0.09],
    gap_cost: 2.27,
    offset: [0.00, 0.00, -2.11, -0.46],
    stray: 2.52,
    smooth_stray: 0.24,
    tolerance: 100.37,
    glide: 2.97,
    scoop: 3.36,
    brevity: 13.57,
};
