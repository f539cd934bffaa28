//! A plain tone that follows a pitch curve.

use crate::units::Cents;
use std::f64::consts::TAU;

pub const RATE: u32 = 22_050;
/// Harmonics keep a low voice audible on small loudspeakers.
const HARMONICS: [f64; 4] = [0.3, 0.15, 0.08, 0.04];

/// A WAV file of pitches in absolute cents, NaN for silence, each lasting `hop` seconds.
pub fn sound(cents: &[f32], hop: f64) -> Vec<u8> {
    let rate = f64::from(RATE);
    let mut phase = 0.0;
    let mut level = 0.0;
    let mut hz = 0.0;
    let sample = |index: usize| {
        let pitch = cents.get((index as f64 / rate / hop) as usize).filter(|cents| !cents.is_nan());
        hz = pitch.map_or(hz, |&cents| Cents(cents.into()).hertz().0);
        level += (f64::from(pitch.is_some()) - level) / (0.005 * rate);
        phase = (phase + TAU * hz / rate) % TAU;
        let partials = (1..).map(f64::from).zip(HARMONICS).filter(|partial| partial.0 * hz < rate / 2.0);
        (level * partials.map(|(number, gain)| gain * (number * phase).sin()).sum::<f64>()) as f32
    };
    super::wave_bytes((0..((cents.len() as f64 * hop + 0.05) * rate) as usize).map(sample), RATE)
}
