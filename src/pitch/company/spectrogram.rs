//! The spectra of a block, and what the network is shown of them. `tools/fit/melody.py` does the same.

use crate::network::Frame;
use crate::numeric::quick_ln;
use crate::pitch::spectra::{RATE, Spectra};
use std::ops::Range;

/// 64 ms, padded for a finer grid of frequencies.
pub const WINDOW: usize = 768;
const SIZE: usize = 2048;
pub const LINES: usize = SIZE / 2;
pub const LINE_HZ: f32 = RATE as f32 / SIZE as f32;
/// The network's bins: a third of a semitone each, from B♭1.
pub const LOWEST_HZ: f32 = 58.27;
pub const BINS_AN_OCTAVE: f32 = 36.0;
pub const BINS: usize = 240;
/// The network takes every second frame, as a step. The background is the least of the slices within reach.
pub const SLICE: usize = 10;
pub const REACH: usize = 12;

/// The power of each line, step by step.
pub struct Spectrogram(Vec<[f32; LINES]>);

impl Spectrogram {
    /// `centres` are an even number of places in the signal.
    pub fn of(signal: &[f32], centres: &[usize], window: usize) -> Self {
        let hann = crate::pitch::spectra::hann(window);
        let mut spectra = Spectra::new(SIZE);
        let mut frames = Vec::with_capacity(centres.len());
        for pair in centres.as_chunks::<2>().0 {
            let [first, second] = pair.map(|centre| &signal[centre - window / 2..][..window]);
            let powers =
                &spectra.powers(first.iter().zip(second).zip(&hann).map(|((a, b), w)| (a * w, b * w)))[..LINES];
            frames.push(std::array::from_fn(|line| powers[line].re));
            frames.push(std::array::from_fn(|line| powers[line].im));
        }
        Self(frames)
    }

    pub fn steps(&self) -> &[[f32; LINES]] {
        &self.0
    }

    /// The power of each bin, step by step.
    pub fn binned(&self) -> Vec<[f32; BINS]> {
        let filter = |bin: usize| {
            let centre = LOWEST_HZ * (bin as f32 / BINS_AN_OCTAVE).exp2() / LINE_HZ;
            let width = (centre * (BINS_AN_OCTAVE.recip().exp2() - 1.0)).max(1.0);
            let lines = (centre - width) as usize + 1..LINES.min((centre + width) as usize + 1);
            (lines.start, lines.map(|line| 1.0 - (line as f32 - centre).abs() / width).collect::<Vec<f32>>())
        };
        let filters: Vec<_> = (0..BINS).map(filter).collect();
        let binned = |lines: &[f32; LINES]| {
            std::array::from_fn(|bin| {
                let (first, weights) = &filters[bin];
                lines[*first..].iter().zip(weights).map(|(power, weight)| power * weight).sum()
            })
        };
        self.0.iter().map(binned).collect()
    }

    /// For each bin of these steps: its level, its level over the steady background, and its place.
    pub fn features(&self, steps: Range<usize>) -> impl Iterator<Item = Frame> {
        let powers = self.binned();
        let slices: Vec<[f32; BINS]> = powers.chunks(SLICE).map(mean).collect();
        let mut floor = 0.0;
        let mut background = [0.0; BINS];
        steps.clone().map(move |step| {
            if step == steps.start || step % SLICE == 0 {
                let slice = step / SLICE;
                let nearby = &slices[slice.saturating_sub(REACH)..slices.len().min(slice + REACH + 1)];
                floor = 1e-6 * nearby.iter().map(|slice| slice.iter().sum()).fold(1e-12, f32::max);
                background = levels(&least(nearby), floor);
            }
            let levels = levels(&powers[step], floor);
            let of_bin = |bin: usize| {
                [levels[bin], (levels[bin] - background[bin]).clamp(0.0, 1.0), bin as f32 / (BINS - 1) as f32 - 0.5]
            };
            (0..BINS).map(of_bin).collect::<Vec<_>>().into_flattened()
        })
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn levels(powers: &[f32; BINS], floor: f32) -> [f32; BINS] {
    let mut levels = *powers;
    for level in &mut levels {
        *level = quick_ln(1.0 + *level / floor) / 6.0;
    }
    levels
}

fn combined<const N: usize>(rows: &[[f32; N]], combine: impl Fn(f32, f32) -> f32) -> [f32; N] {
    let mut all = rows[0];
    rows[1..].iter().for_each(|row| all.iter_mut().zip(row).for_each(|(all, &value)| *all = combine(*all, value)));
    all
}

pub fn mean<const N: usize>(rows: &[[f32; N]]) -> [f32; N] {
    combined(rows, |a, b| a + b).map(|sum| sum / rows.len() as f32)
}

pub fn least<const N: usize>(rows: &[[f32; N]]) -> [f32; N] {
    combined(rows, f32::min)
}
