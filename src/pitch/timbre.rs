//! A coarse spectrum of each frame, from which new syllables are heard.

use super::spectra::{RATE, Spectra, hann};
use rustfft::num_complex::Complex32;

pub const BANDS: usize = 8;
/// The corners of overlapping triangular bands, in Hz. Overlap keeps vibrato from looking like a change of vowel.
pub const CORNERS: [f32; BANDS + 2] = [0.0, 250.0, 550.0, 900.0, 1350.0, 1950.0, 2700.0, 3600.0, 4700.0, 5800.0];
/// 21 ms: short enough to show a consonant.
pub const WINDOW: usize = 256;

/// One frame in so many tells the usual power.
const SAMPLED: usize = 3;

/// Power in each band.
pub type Timbre = [f32; BANDS];

/// For each frame, the mean rise of the bands' levels across it, in nepers.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn accents(timbre: &[Timbre]) -> Vec<f32> {
    // A band counts from 17 dB below its usual power, and 40 dB below the whole's.
    let mut floors = [0.0; BANDS];
    for bands in timbre.iter().step_by(SAMPLED) {
        let whole: f32 = bands.iter().sum();
        floors.iter_mut().zip(bands).for_each(|(floor, power)| *floor += 0.02 * power + 1e-4 * whole);
    }
    let floors = floors.map(|sum| sum / timbre.len().div_ceil(SAMPLED) as f32 + 1e-20);
    let mut accents = vec![0.0; timbre.len()];
    for (accent, four) in accents.iter_mut().skip(1).zip(timbre.windows(4)) {
        let mut rises = [0.0; BANDS];
        for band in 0..BANDS {
            rises[band] =
                crate::numeric::quick_ln((four[3][band] + floors[band]) / (four[0][band] + floors[band])).max(0.0);
        }
        *accent = rises.iter().sum::<f32>() / BANDS as f32;
    }
    accents
}

#[derive(Clone)]
pub struct BandMeter {
    spectra: Spectra,
    hann: Vec<f32>,
    /// Each band's first bin and weights.
    bands: Vec<(usize, Vec<f32>)>,
}

impl BandMeter {
    pub fn new() -> Self {
        let hann = hann(WINDOW).into_iter().map(|weight| weight / 4.0);
        let band = |hz: &[f32]| {
            let [low, peak, high] = [0, 1, 2].map(|corner| hz[corner] * WINDOW as f32 / RATE as f32);
            let weight = |bin: f32| ((bin - low) / (peak - low)).min((high - bin) / (high - peak));
            (low as usize + 1, (low as usize + 1..=high as usize).map(|bin| weight(bin as f32)).collect())
        };
        Self { hann: hann.collect(), bands: CORNERS.windows(3).map(band).collect(), spectra: Spectra::new(WINDOW) }
    }

    /// The spectra of two frames of [`WINDOW`] samples.
    pub fn measure(&mut self, [first, second]: [&[f32]; 2]) -> [Timbre; 2] {
        let powers = self.spectra.powers(first.iter().zip(second).zip(&self.hann).map(|((a, b), w)| (a * w, b * w)));
        let sums: [Complex32; BANDS] = std::array::from_fn(|band| {
            let (from, weights) = &self.bands[band];
            powers[*from..].iter().zip(weights).map(|(power, weight)| power * weight).sum()
        });
        [sums.map(|sum| sum.re), sums.map(|sum| sum.im)]
    }
}
