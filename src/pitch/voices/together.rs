//! Several voices as one sound.

use crate::pitch::contour::Contour;
use crate::pitch::timbre::{self, BANDS};
use std::ops::Range;

/// The pitch of the first voice that sings, and the sound of all. The voices have the same frames.
pub fn together(voices: &[Contour]) -> Contour {
    let mut all = voices[0].clone();
    for voice in &voices[1..] {
        for frame in 0..all.len() {
            if all.cents[frame].is_nan() {
                all.cents[frame] = voice.cents[frame];
                all.confidence[frame] = voice.confidence[frame];
            }
        }
        for (sum, own) in all.timbre.iter_mut().zip(&voice.timbre) {
            *sum = std::array::from_fn::<_, BANDS, _>(|band| sum[band] + own[band]);
        }
    }
    all.accents = timbre::accents(&all.timbre);
    all
}

/// The part of these frames in which two voices or more sing.
pub fn share_in_parts(voices: &[Contour], frames: Range<usize>) -> f64 {
    let is_in_parts = |&frame: &usize| voices.iter().filter(|voice| !voice.cents[frame].is_nan()).count() > 1;
    frames.clone().filter(is_in_parts).count() as f64 / frames.len().max(1) as f64
}
