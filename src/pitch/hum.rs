//! Finds and removes mains hum, which would otherwise be heard as a note in every rest.

use super::frames::Frames;
use super::spectra::RATE;
use crate::audio::filter::{self, Biquad};
use crate::numeric::{median, quantile};
use crate::units::{Cents, Hertz, fold_octave};

/// Samples for the narrow notches to settle in.
pub const RUN_IN: i64 = 7200;
const NOTCH_WIDTH_HZ: f64 = 3.0;
/// The share of the frames that are taken to lie in rests.
const QUIETEST: f64 = 0.04;
/// How far off the mains frequency a tape may play, in cents.
const TOLERANCE: f64 = 30.0;

/// The mains frequency, if the quietest frames hum at it while the recording as a whole is above them.
pub fn mains_hum(frames: &Frames) -> Option<Hertz> {
    let power = |fraction| quantile(frames.power.iter().map(|&power| f64::from(power)), fraction);
    let floor = power(QUIETEST)?;
    let loud = power(0.9)?;
    if loud < 1.4 * floor || loud > 3e3 * floor {
        return None;
    }
    let hushed = (1.5 * floor).min((floor * loud).sqrt());
    let quiet = || frames.power.iter().zip(&frames.candidates).filter(|frame| f64::from(*frame.0) < hushed);
    let heard = |mains: f64| {
        let offset = |cents: f32| {
            let multiple = (Cents(cents.into()).hertz().0 / mains).round();
            let offset = fold_octave(f64::from(cents) - Hertz(mains * multiple).cents().0);
            ((1.0..=3.0).contains(&multiple) && offset.abs() < TOLERANCE).then_some(offset)
        };
        let periodic = quiet().map(|frame| frame.1[0]).filter(|best| best.aperiodicity < 0.6);
        let offsets: Vec<f64> = periodic.filter_map(|best| offset(best.cents)).collect();
        (offsets.len() >= 10 && 2 * offsets.len() > quiet().count()).then_some(())?;
        // Only a clear offset is a tape's; a small one is the bias of measuring a harmonic among others.
        let offset = median(offsets).filter(|offset| offset.abs() > 12.0).unwrap_or(0.0);
        Some((Hertz(mains).cents() + Cents(offset)).stored_hertz())
    };
    heard(50.0).or_else(|| heard(60.0))
}

/// Notches out the mains frequency and its next five harmonics.
pub fn remove(signal: &mut [f32], mains: Hertz) {
    let notch = |harmonic: usize| Biquad::notch(mains.0 * (harmonic + 1) as f64, NOTCH_WIDTH_HZ, f64::from(RATE));
    filter::apply::<6>(std::array::from_fn(notch), signal);
}

/// Silences what the notches let through while they settle.
pub fn silence(cents: &mut [f32], mains: Hertz) {
    let hum = mains.cents().0;
    cents
        .iter_mut()
        .filter(|cents| (f64::from(**cents) - hum).abs() < 2.0 * TOLERANCE)
        .for_each(|cents| *cents = f32::NAN);
}
