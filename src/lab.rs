//! Internals for the programs in `tools/`. Built only with the `lab` feature, and not a stable interface.

pub use crate::pitch::Contour;
pub use crate::pitch::features::features;

/// The contour of a recording or pitch track under default settings, with nothing left out.
pub fn contour(path: &std::path::Path) -> crate::Result<Contour> {
    Ok(crate::job::hear::hear_one(path, &crate::Settings::default(), &|_| {})?.contour)
}

/// What the network for speech is shown of each step.
pub fn speech_features(contour: &Contour) -> Vec<f32> {
    crate::tape::speech::features(contour, 0..contour.len() / crate::tape::speech::STEP)
}
