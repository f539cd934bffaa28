//! The contour as each stage needs it: selected, levelled, and filtered for the density.

use crate::error::{Error, Result};
use crate::notes::{self, Note};
use crate::pitch::{Contour, filters};
use crate::scale::Peaks;
use crate::scale::drift::Drift;
use crate::settings::{DensityFrom, Settings};
use crate::units::{Cents, Seconds};
use std::borrow::Cow;

/// The contour after the span and the filters that silence frames.
pub fn selected(contour: Contour, settings: &Settings) -> Result<Contour> {
    let (from, to) = settings.span()?;
    let (above, below) = settings.pitch_bounds()?;
    let end = contour.end();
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

/// The same for all voices, one after another. `notes` are theirs.
pub fn levelled_in_turn(voices: &[Contour], notes: &[Note], drift: &Drift, settings: &Settings) -> Contour {
    let level = |voice: usize| levelled(&voices[voice], &notes[notes::of_voice(notes, voice)], drift, settings);
    let mut all = level(0);
    for voice in 1..voices.len() {
        all.append(level(voice));
    }
    all
}

/// The voices as one sound.
pub fn together(voices: &[Contour]) -> Cow<'_, Contour> {
    if let [only] = voices { Cow::Borrowed(only) } else { Cow::Owned(crate::pitch::voices::together(voices)) }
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
