//! Whether two passages are one singer in one scale.

use crate::numeric::{mean, median, quick_ln};
use crate::pitch::{BANDS, Contour};

/// Pitches are counted in bins of so many cents, each over this many on either side.
const BIN: f32 = 20.0;
const SPREAD: usize = 2;
const BINS: usize = 700;
/// One frame in so many tells the register and the colour.
const SAMPLED: usize = 5;
/// A singer may begin the next strophe so many bins higher or lower.
const DRIFT: isize = 2;

/// What a passage is known by.
pub struct Profile {
    /// The share of the time near each pitch.
    pitches: Vec<f32>,
    middle: f64,
    /// Each band's mean level against the whole, in nepers; `None` for a pitch track.
    colour: Option<[f64; BANDS]>,
}

impl Profile {
    /// `frames` are voiced, and there is at least one.
    pub fn of(contour: &Contour, frames: &[usize]) -> Self {
        let mut pitches = vec![0.0; BINS];
        for &frame in frames {
            let bin = ((contour.cents[frame] / BIN) as usize).clamp(SPREAD, BINS - SPREAD - 1);
            for (near, share) in pitches[bin - SPREAD..=bin + SPREAD].iter_mut().enumerate() {
                *share += (1 + SPREAD - near.abs_diff(SPREAD)) as f32 / ((1 + SPREAD).pow(2) * frames.len()) as f32;
            }
        }
        let colour = || {
            let sample = frames.iter().step_by(SAMPLED);
            let mut sums = [0.0; BANDS];
            let count = sample.len() as f64;
            for bands in sample.map(|&frame| &contour.timbre[frame]) {
                let whole = bands.iter().sum::<f32>() + 1e-30;
                for (sum, power) in sums.iter_mut().zip(bands) {
                    *sum += quick_ln(power / whole + 1e-4);
                }
            }
            sums.map(|sum| f64::from(sum) / count)
        };
        let middle = median(frames.iter().step_by(SAMPLED).map(|&frame| contour.cents[frame].into())).unwrap_or(0.0);
        Self { pitches, middle, colour: (!contour.timbre.is_empty()).then(colour) }
    }

    /// About 0 for two passages of one song, and 1 or more for two singers or two scales.
    pub fn distance(&self, other: &Self) -> f64 {
        let classes = |pitches: &[f32]| {
            let octave = (1200.0 / BIN) as usize;
            (0..octave).map(|class| pitches.iter().skip(class).step_by(octave).sum()).collect::<Vec<f32>>()
        };
        let ours = classes(&self.pitches);
        let theirs = classes(&other.pitches);
        let overlap = |shift: isize| {
            let shifted = theirs.iter().cycle().skip(shift.rem_euclid(theirs.len() as isize) as usize);
            f64::from(ours.iter().zip(shifted).map(|(a, b)| (a * b).sqrt()).sum::<f32>())
        };
        let scale = 1.0 - (-DRIFT..=DRIFT).map(overlap).fold(0.0, f64::max);
        let register = ((self.middle - other.middle).abs() - 400.0).max(0.0);
        let colour = self.colour.zip(other.colour).and_then(|(a, b)| mean(a.iter().zip(b).map(|(a, b)| (a - b).abs())));
        colour.map_or(4.0 * scale + register / 900.0, |colour| 2.5 * scale + register / 1500.0 + 0.5 * colour)
    }
}
