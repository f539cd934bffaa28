//! What the sound says between two notes: whether a new syllable begins, and whether the singer stops.

use crate::numeric::{mean, quantile, quick_ln};
use crate::pitch::{BANDS, Contour};
use std::ops::Range;

/// Frames before and after an onset that are looked at.
const BEFORE: usize = 16;
const AFTER: usize = 10;
/// A band counts for nothing this far below the loudest frame nearby.
const FLOOR: f32 = 1e-4;
/// The bands where vowels are louder than any voiced consonant.
const VOWEL: Range<usize> = 1..6;
/// A frame with this part of the power of the notes around it, 22 dB less, is silent.
const SILENT: f64 = 0.006;

/// From 0 to 1: how clearly the sound marks a new syllable at this frame.
pub fn attack(contour: &Contour, onset: usize) -> f32 {
    let unvoiced = (1..=3).filter(|&back| onset < back || contour.cents[onset - back].is_nan()).count() as f32 / 3.0;
    let Some(timbre) = onset.checked_sub(BEFORE).and_then(|first| contour.timbre.get(first..onset + AFTER)) else {
        return unvoiced;
    };
    let floor = FLOOR * timbre.iter().map(|bands| bands.iter().sum()).fold(1e-20, f32::max);
    let decibels: Vec<[f32; BANDS]> =
        timbre.iter().map(|bands| bands.map(|power| 4.343 * quick_ln(power + floor))).collect();
    let level = |bands: Range<usize>, frames: Range<usize>| {
        decibels[frames.clone()].iter().flat_map(|frame| &frame[bands.clone()]).sum::<f32>()
            / (bands.len() * frames.len()) as f32
    };
    let rise = |bands: Range<usize>, width: usize| {
        level(bands.clone(), BEFORE..BEFORE + width) - level(bands, BEFORE - width..BEFORE)
    };
    let over_bands =
        |of: &dyn Fn(Range<usize>) -> f32| (0..BANDS).map(|band| of(band..band + 1)).sum::<f32>() / BANDS as f32;
    let loudest = |frames: Range<usize>| frames.map(|frame| level(VOWEL, frame..frame + 1)).fold(f32::MIN, f32::max);
    let dip = loudest(0..BEFORE - 4).min(loudest(BEFORE..BEFORE + AFTER)) - level(VOWEL, BEFORE - 4..BEFORE - 1);
    let signs = [
        over_bands(&|band| rise(band, 2).max(0.0)) / 6.0,
        rise(VOWEL, 6) / 8.0,
        over_bands(&|band| rise(band, 6).abs()) / 8.0,
        dip / 6.0,
    ];
    (signs.iter().map(|sign| sign.max(0.0) / sign.hypot(1.0)).sum::<f32>() / 4.0).max(unvoiced)
}

/// The mean power of some frames, if there was sound.
pub fn power(contour: &Contour, frames: Range<usize>) -> Option<f64> {
    mean(contour.timbre.get(frames)?.iter().map(|bands| f64::from(bands.iter().sum::<f32>())))
}

/// The power of the recording's quietest frames.
pub fn noise(contour: &Contour) -> f64 {
    let sample = contour.timbre.iter().step_by(1 + contour.timbre.len() / 8000);
    quantile(sample.map(|bands| bands.iter().sum::<f32>().into()), 0.05).unwrap_or(0.0)
}

/// How many frames of a gap are at the `noise`, or far below `loud`, the power of the singing around it.
pub fn silent_frames(contour: &Contour, gap: Range<usize>, loud: f64, noise: f64) -> usize {
    let is_silent = |frame: &usize| {
        let unvoiced = contour.cents[*frame].is_nan();
        power(contour, *frame..frame + 1)
            .map_or(unvoiced, |power| power < SILENT * loud || unvoiced && power < 4.0 * noise.min(loud))
    };
    gap.filter(is_silent).count()
}
