//! What the networks for speech and for onsets are shown of each frame. Nothing in it depends on the absolute pitch,
//! the level of the recording or the colour of its microphone.

use super::contour::Contour;
use super::timbre::BANDS;
use crate::numeric::quick_ln;
use std::ops::Range;

/// The features of pitch, which come first, and all.
pub const OF_PITCH: usize = 12;
pub const FEATURES: usize = OF_PITCH + 4 + BANDS;
/// Frames either side that a frame's features depend on.
const CONTEXT: usize = 100;
/// What remains of the nearest loud moment after each frame: it fades by 6 dB a second.
const FADING: f32 = 0.986;
/// Bands are floored this far below it, so that hiss counts for nothing.
const FLOOR: f32 = 4e-5;

/// Like `tanh`, and cheaper.
fn squash(value: f32) -> f32 {
    value / (1.0 + value * value).sqrt()
}

/// Running sums, for means over any span.
struct Sums(Vec<f32>);

impl Sums {
    fn of(values: impl Iterator<Item = f32>) -> Self {
        Self(
            [0.0]
                .into_iter()
                .chain(values)
                .scan(0.0, |sum, value| {
                    *sum += value;
                    Some(*sum)
                })
                .collect(),
        )
    }

    fn over(&self, frame: usize, before: usize, after: usize) -> f32 {
        self.0[(frame + after).min(self.0.len() - 1)] - self.0[frame.saturating_sub(before)]
    }
}

/// [`FEATURES`] numbers for each of these frames. Without sound, those after [`OF_PITCH`] are zero.
pub fn features(contour: &Contour, frames: Range<usize>) -> Vec<f32> {
    let around = frames.start.saturating_sub(CONTEXT)..contour.len().min(frames.end + CONTEXT);
    let mut rows = vec![[0.0; FEATURES]; frames.len()];
    let own = frames.start - around.start;
    of_pitch(&contour.cents[around.clone()], own, &mut rows);
    if let Some(timbre) = contour.timbre.get(around) {
        of_sound(timbre, own, &mut rows);
        for (row, confidence) in rows.iter_mut().zip(&contour.confidence[frames]) {
            row[OF_PITCH] = (2.0 - 2.0 * confidence).clamp(0.0, 1.0).sqrt();
        }
    }
    rows.into_flattened()
}

fn of_pitch(cents: &[f32], first: usize, rows: &mut [[f32; FEATURES]]) {
    let centre = cents.iter().copied().find(|cents| !cents.is_nan()).unwrap_or(0.0);
    let voiced = Sums::of(cents.iter().map(|cents| f32::from(!cents.is_nan())));
    let pitch = Sums::of(cents.iter().map(|cents| if cents.is_nan() { 0.0 } else { cents - centre }));
    let known = |value: f32| if value.is_finite() { value } else { 0.0 };
    for (t, row) in (first..).zip(rows) {
        let mean = |before, after| pitch.over(t, before, after) / voiced.over(t, before, after);
        let step = |width, size: f32| squash(known(mean(0, width) - mean(width, 0)) / size);
        let slope = known(cents[t] - cents[t.saturating_sub(1)]);
        let [fine, coarse, off] =
            [slope / 15.0, slope / 80.0, known(cents[t] - centre - mean(9, 10)) / 70.0].map(squash);
        let quick = step(4, 120.0);
        let middle = step(10, 140.0);
        let slow = step(22, 140.0);
        let sounds = f32::from(!cents[t].is_nan());
        row[..OF_PITCH].copy_from_slice(&[
            sounds,
            fine,
            fine.abs(),
            coarse,
            off,
            off.abs(),
            quick,
            quick.abs(),
            middle,
            middle.abs(),
            slow,
            slow.abs(),
        ]);
    }
}

fn of_sound(timbre: &[[f32; BANDS]], first: usize, rows: &mut [[f32; FEATURES]]) {
    let total: Vec<f32> = timbre.iter().map(|bands| bands.iter().sum::<f32>() + 1e-20).collect();
    let mut loud = total.clone();
    (1..loud.len()).for_each(|t| loud[t] = loud[t].max(FADING * loud[t - 1]));
    (1..loud.len()).rev().for_each(|t| loud[t - 1] = loud[t - 1].max(FADING * loud[t]));
    let level = |power: f32, loud: f32| quick_ln(power / loud + FLOOR);
    let levels: Vec<[f32; BANDS]> =
        timbre.iter().zip(&loud).map(|(bands, &loud)| bands.map(|band| level(band, loud))).collect();
    // Each band's usual level nearby: the mean of two averages that fade, one each way.
    let follow = |usual: &mut [f32; BANDS], now: &[f32; BANDS]| {
        *usual = std::array::from_fn(|band| 0.95 * usual[band] + 0.05 * now[band]);
        Some(*usual)
    };
    let (Some(&opening), Some(&closing)) = (levels.first(), levels.last()) else { return };
    let before: Vec<_> = levels.iter().scan(opening, follow).collect();
    let after: Vec<_> = levels.iter().rev().scan(closing, follow).collect();
    for (t, row) in (first..).zip(rows) {
        let earlier = t.saturating_sub(2);
        let now = level(total[t], loud[t]);
        let flux: f32 = (0..BANDS).map(|band| (levels[t][band] - levels[earlier][band]).max(0.0)).sum();
        row[OF_PITCH + 1..][..3].copy_from_slice(&[
            1.0 + now / 4.0,
            squash(now - level(total[earlier], loud[t])),
            squash(flux / 8.0),
        ]);
        for (band, out) in row[OF_PITCH + 4..].iter_mut().enumerate() {
            *out = (levels[t][band] - (before[t][band] + after[levels.len() - 1 - t][band]) / 2.0) / 2.5;
        }
    }
}
