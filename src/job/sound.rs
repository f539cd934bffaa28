//! What every way of listening needs: a sound that can be read again, and the pitches to seek in it.

use crate::audio::Recording;
use crate::error::Result;
use crate::pitch::Tracking;
use crate::settings::Settings;
use crate::units::Hertz;
use crate::warning::{Warning, Warnings};

/// Samples decoded at a time.
const STRETCH: usize = 1 << 14;

/// Told how much of a file has been read, from 0 to 1.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// Opens a sound from its start: one channel, or all mixed.
pub type Opener<'a> = &'a (dyn Fn(Option<usize>) -> Result<Recording> + Sync);

pub fn read(recording: &mut Recording, samples: &mut Vec<f32>, progress: Progress) -> Result<()> {
    progress(recording.declared_length().map_or(0.0, |length| (recording.length_read().0 / length.0).min(1.0)));
    recording.read(STRETCH, samples)
}

/// With the range as the transfer plays it.
pub fn tracking(settings: &Settings) -> Tracking {
    let tracking = settings.tracking();
    let as_played = |hz: Hertz| Hertz((hz.0 * settings.speed_ratio).clamp(20.0, 3500.0));
    Tracking { lowest: as_played(tracking.lowest), highest: as_played(tracking.highest), ..tracking }
}

/// Of a recording that has been read to its end.
pub fn warnings(recording: &Recording) -> Warnings {
    let mut warnings = recording.damage();
    warnings.extend(recording.tags.guessed.map(|encoding| Warning::code_page("the text of its tags", encoding)));
    warnings
}
