//! The studies of scale and intonation, on a finished transcription.

use super::contours::for_density;
use super::derived;
use super::result::Transcription;
use crate::pitch::Contour;
use crate::scale::Tuning;
use crate::settings::within;
use crate::study::histogram::{Classes, RECORDING_SIGMA};
use crate::study::intonation::Take;
use crate::study::laboratory::{self, ScaleStudy};
use crate::units::{Cents, Hertz, Seconds};

/// How a scale is studied.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Histogram")]
pub struct Laboratory {
    /// Count cents from the finalis, not from 8.176 Hz
    #[arg(long)]
    pub from_finalis: bool,
    /// The kernel that smooths the histograms
    #[arg(long, value_name = "CENTS", default_value_t = RECORDING_SIGMA, value_parser = within::<1, 100>)]
    pub smoothing: f64,
    /// The window of the local height score [default: the most stable]
    #[arg(long, value_name = "CENTS", value_parser = within::<4, 1200>)]
    pub peak_window: Option<f64>,
    /// The least local height score of a peak [default: the most stable]
    #[arg(long, value_name = "SCORE", value_parser = within::<0, 20>)]
    pub peak_threshold: Option<f64>,
    /// How much singing is compared before and after a modulation
    #[arg(long, value_name = "SECONDS", default_value_t = MODULATION_WINDOW, value_parser = within::<1, 600>)]
    pub modulation_window: f64,
}

const MODULATION_WINDOW: f64 = 15.0;
const CLOSEST: usize = 10;

impl Default for Laboratory {
    /// As pages show it.
    fn default() -> Self {
        Self {
            from_finalis: true,
            smoothing: RECORDING_SIGMA,
            peak_window: None,
            peak_threshold: None,
            modulation_window: MODULATION_WINDOW,
        }
    }
}

/// Each note's pitch, less any drift that was corrected.
fn levelled_pitches(result: &Transcription) -> Vec<f64> {
    result.all_notes().iter().map(|note| (note.cents() - result.measured.drift.correction(note.middle())).0).collect()
}

/// The quick part of a study of the scale: the pitch classes of `frames`, and their intervals.
pub fn class_study(result: &Transcription, name: &str, frames: &Contour, options: &Laboratory) -> ScaleStudy {
    let zero = zero(result, options);
    let histogram = Classes::even(frames.voiced().map(|cents| cents - zero), options.smoothing, 1200);
    let peak_search = histogram.most_stable(options.peak_window, options.peak_threshold);
    let pitch_classes = laboratory::pitch_classes(&histogram, peak_search);
    ScaleStudy {
        name: name.into(),
        finalis_hz: result.decided.finalis.hz,
        zero: Cents(crate::units::round(zero, 2)),
        peak_search,
        intervals: laboratory::intervals(&pitch_classes),
        pitch_classes,
        degrees: Vec::new(),
        octave_stretch: laboratory::octave_stretch(&result.decided.scale),
        modulations: Vec::new(),
        closest: Vec::new(),
        histogram,
        continuity: Vec::new(),
    }
}

fn zero(result: &Transcription, options: &Laboratory) -> f64 {
    if options.from_finalis { result.decided.finalis.hz.cents().0 } else { 0.0 }
}

/// `scales` are those to look for the closest among.
pub fn scale_study(
    result: &Transcription,
    name: &str,
    options: &Laboratory,
    scales: &[(String, Tuning)],
) -> ScaleStudy {
    let frames = derived::density_frames(result);
    let zero = zero(result, options);
    let finalis = result.decided.finalis.hz.cents().0;
    let continuity = laboratory::continuity(
        &for_density(derived::level(result), &result.settings),
        Seconds(options.modulation_window),
    );
    let pitches: Vec<f64> = levelled_pitches(result).iter().map(|pitch| pitch - finalis).collect();
    let closest = laboratory::closest(frames.voiced().map(|cents| cents - zero), scales);
    ScaleStudy {
        degrees: laboratory::scatter(&result.decided.scale, &result.all_notes(), &pitches),
        modulations: laboratory::modulations(&continuity),
        closest: closest.into_iter().take(CLOSEST).collect(),
        continuity,
        ..class_study(result, name, &frames, options)
    }
}

/// `tonic` is where a label puts it; otherwise a finalis that the user gave, or else the last note.
pub fn take(result: &Transcription, tonic: Option<Hertz>) -> Take {
    let mut frames = result.measured.contour.clone();
    result.measured.drift.correct(&mut frames);
    for voice in &result.others {
        let mut own = voice.contour.clone();
        result.measured.drift.correct(&mut own);
        frames.append(own);
    }
    let frames = for_density(frames, &result.settings);
    Take::new(frames.voiced(), &result.all_notes(), &levelled_pitches(result), tonic.or(result.given_tonic()))
}
