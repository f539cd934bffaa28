//! Internals for the programs in `tools/`. Built only with the `lab` feature, and not a stable interface.

pub use crate::notes::{Passage, Weights, prepared};
pub use crate::pitch::Contour;

use crate::pitch::{Tracker, Tracking};

/// The samples of an audio file, and their rate.
pub fn samples(path: &std::path::Path) -> crate::Result<(Vec<f32>, u32)> {
    let (mut recording, mut samples) = (crate::audio::Recording::open(path, None)?, Vec::new());
    recording.read(usize::MAX, &mut samples)?;
    Ok((samples, recording.rate))
}

/// The contour under default settings.
pub fn track(samples: &[f32], rate: u32) -> Contour {
    Tracker::new(rate, Tracking::default()).contour_of(samples, 1 << 14)
}

/// The signal as a wax cylinder would pass it: 250 to 3,000 Hz.
pub fn cylinder_band(samples: &mut [f32], rate: u32) {
    use crate::audio::filter::{Biquad, apply};
    let (low, high) = (Biquad::high_pass(250.0, rate.into()), Biquad::low_pass(3000.0, rate.into()));
    apply([low, low, high, high], samples);
}
