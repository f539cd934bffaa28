//! Finds a drone in the steady background of the spectrum.

use super::partials::{peak_near, refine};
use super::spectrogram::{LINE_HZ, LINES};

/// The range of a drone's fundamental, in Hz.
const LOWEST: f32 = 55.0;
const HIGHEST: f32 = 520.0;
const PARTIALS: usize = 8;
/// A drone has at least this share of all the power, 22 dB less, and its partials this share of the background's.
const FAINTEST: f32 = 0.006;
const PUREST: f32 = 0.55;
/// The lines that one partial's power is worth.
const PARTIAL_WIDTH: f32 = 4.0;

/// The fundamental of a background that is one harmonic sound. `total` is the power of the whole spectrum.
pub fn fundamental(background: &[f32; LINES], total: f32) -> Option<f32> {
    let first = (LOWEST / LINE_HZ) as usize - 2;
    let steady = Some(background[first..].iter().sum::<f32>()).filter(|&steady| steady > FAINTEST * total)?;
    let strongest = peak_near(background, 1000.0, 1000.0 - LOWEST)?.0;
    let partial = |hz: f32, number: usize| {
        peak_near(background, number as f32 * hz, 2.0 + number as f32).map_or(0.0, |(_, power)| power)
    };
    // A fundamental an octave too low explains as much, with more partials missing.
    let merit =
        |hz: &f32| (1..=PARTIALS).map(|number| partial(*hz, number).sqrt() * 0.8f32.powi(number as i32)).sum::<f32>();
    let candidates =
        (1..=PARTIALS).map(|number| strongest / number as f32).filter(|hz| (LOWEST..=HIGHEST).contains(hz));
    let hz = refine(background, &[0.0; LINES], candidates.max_by(|a, b| merit(a).total_cmp(&merit(b)))?);
    (PARTIAL_WIDTH * (1..=3 * PARTIALS).map(|number| partial(hz, number)).sum::<f32>() > PUREST * steady).then_some(hz)
}
