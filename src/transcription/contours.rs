//! The contour as each stage needs it: selected, levelled, and filtered for the density.

use super::result::Transcription;
use crate::error::{Error, Result};
use crate::notes::{self, Note};
use crate::pitch::{Contour, filters};
use crate::scale::drift::Drift;
use crate::scale::{Peaks, Tuning};
use crate::settings::{DensityFrom, Settings};
use crate::units::{Cents, Seconds};

/// The contour after the span and the filters that silence frames.
pub fn selected(contour: Contour, settings: &Settings) -> Result<Contour> {
    let ((from, to), (above, below), end) = (settings.span()?, settings.pitch_bounds()?, contour.end());
    if from.0 > 0.0 && from >= end {
        return Err(Error::new(format!("it ends at {:.1} s, before --from", end.0), "Give an earlier time"));
    }
    let mut contour = contour.span(from, to);
    if settings.octave_filter {
        filters::within_octave_of_mean(&mut contour);
    }
    filters::within(&mut contour, above, below);
    if let Some(least) = settings.quality {
        filters::quality(&mut contour, least);
    }
    Ok(contour)
}

/// The contour that durations are counted on: drift taken off, and vibrato averaged out unless frames are asked for.
pub fn levelled(contour: &Contour, notes: &[Note], drift: &Drift, settings: &Settings) -> Contour {
    let mut level =
        notes::centre_line(contour, if settings.density_from == DensityFrom::Centres { notes } else { &[] });
    drift.correct(&mut level);
    level
}

/// The frames that the scale is derived from.
pub fn for_density(mut level: Contour, settings: &Settings) -> Contour {
    if settings.steady_state {
        filters::steady_state(&mut level, Seconds(settings.steady_ms / 1000.0), Cents(settings.steady_cents));
    }
    if let Some(reach) = settings.near {
        let Peaks { cents, density, .. } = Peaks::of(&level, settings.kernels()[1]);
        let highest = cents.iter().map(|&peak| density.at(peak)).fold(0.0, f64::max);
        let classes: Vec<f64> = cents.into_iter().filter(|&peak| density.at(peak) > 0.08 * highest).collect();
        filters::near_classes(&mut level, &classes, Cents(reach));
    }
    level
}

impl Transcription {
    /// The contour that shares are counted on.
    pub(crate) fn level(&self) -> Contour {
        levelled(&self.measured.contour, &self.decided.notes, &self.measured.drift, &self.settings)
    }

    pub(crate) fn density_frames(&self) -> Contour {
        for_density(self.level(), &self.settings)
    }

    /// The degrees that are sung for a hundredth of the time or more, folded into the octave above the finalis.
    pub(crate) fn tuning(&self) -> Tuning {
        let degrees = self
            .decided
            .scale
            .by_rank()
            .into_iter()
            .map(|degree| &self.decided.scale.degrees[degree])
            .filter(|degree| degree.share >= 0.01);
        Tuning::folded(
            self.decided.details.title.clone(),
            degrees.map(|degree| degree.hz.cents().0),
            self.decided.finalis.hz,
            self.settings.kernels()[1].gap.0,
        )
    }
}
