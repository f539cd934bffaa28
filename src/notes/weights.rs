//! The prices in the search for notes. `tools/fit_notes.rs` fits and prints them.

use super::Detail;
use super::cues::{BodyCues, OffsetCues, OnsetCues};

/// What each cue is worth in the search for notes.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    /// The price of a new note with no cue for it.
    pub onset_cost: f32,
    /// The least that cues can bring it down to.
    pub least_onset_cost: f32,
    /// What each cue takes off that price.
    pub onset: OnsetCues,
    /// What a frame gains by lying in a note.
    pub body_reward: f32,
    /// What each cue changes in that.
    pub body: BodyCues,
    /// The price of a gap after a note.
    pub gap_cost: f32,
    /// What each cue changes in that.
    pub offset: OffsetCues,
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
    onset: OnsetCues {
        flux: 4.70,
        vowel_rise: 5.90,
        loudness_rise: 0.56,
        spectral_change: 1.06,
        dip_before: 2.46,
        stronger_flux_nearby: 0.33,
        periodicity_rise: 5.15,
        silence_before: -2.69,
        pitch_step: 3.84,
        glide_here: 10.33,
        glide_after: -7.06,
    },
    body_reward: 0.76,
    body: BodyCues { vowel_dip: 0.53, quietness: 0.53, unvoiced: 1.24, aperiodicity: 0.07, glide: 0.43 },
    gap_cost: 0.89,
    offset: OffsetCues { vowel_fall: 9.08, loudness_fall: -1.39, periodicity_fall: 1.10, glide_start: 0.40 },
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
    onset: OnsetCues {
        flux: 0.00,
        vowel_rise: 0.00,
        loudness_rise: 0.00,
        spectral_change: 0.00,
        dip_before: 0.00,
        stronger_flux_nearby: 0.00,
        periodicity_rise: 1.93,
        silence_before: 2.04,
        pitch_step: 4.78,
        glide_here: 3.52,
        glide_after: -5.36,
    },
    body_reward: 0.53,
    body: BodyCues { vowel_dip: 0.00, quietness: 0.00, unvoiced: 1.99, aperiodicity: -0.20, glide: -0.09 },
    gap_cost: 2.27,
    offset: OffsetCues { vowel_fall: 0.00, loudness_fall: 0.00, periodicity_fall: -2.11, glide_start: -0.46 },
    stray: 2.52,
    smooth_stray: 0.24,
    tolerance: 100.37,
    glide: 2.97,
    scoop: 3.36,
    brevity: 13.57,
};
