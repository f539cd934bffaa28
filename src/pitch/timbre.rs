//! A coarse spectrum of each frame, from which new syllables are heard.

use super::RATE;
use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};
use std::sync::Arc;

pub const BANDS: usize = 8;
/// The corners of overlapping triangular bands, in Hz. Overlap keeps vibrato from looking like a change of vowel.
const CORNERS: [f32; BANDS + 2] = [0.0, 250.0, 550.0, 900.0, 1350.0, 1950.0, 2700.0, 3600.0, 4700.0, 5800.0];
/// 21 ms: short enough to show a consonant.
pub const WINDOW: usize = 256;

/// Power in each band.
pub type Timbre = [f32; BANDS];

#[derive(Clone)]
pub struct BandMeter {
    fft: Arc<dyn RealToComplex<f32>>,
    hann: Vec<f32>,
    /// Each band's first bin and weights.
    bands: Vec<(usize, Vec<f32>)>,
    signal: Vec<f32>,
    spectrum: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

impl BandMeter {
    pub fn new() -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(WINDOW);
        let hann = (0..WINDOW).map(|n| (std::f32::consts::PI * n as f32 / WINDOW as f32).sin().powi(2) / 64.0);
        let band = |hz: &[f32]| {
            let [low, peak, high] = [0, 1, 2].map(|corner| hz[corner] * WINDOW as f32 / RATE as f32);
            let weight = |bin: f32| ((bin - low) / (peak - low)).min((high - bin) / (high - peak));
            (low as usize + 1, (low as usize + 1..=high as usize).map(|bin| weight(bin as f32)).collect())
        };
        Self {
            hann: hann.collect(),
            bands: CORNERS.windows(3).map(band).collect(),
            signal: fft.make_input_vec(),
            spectrum: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
        }
    }

    /// The spectrum of [`WINDOW`] samples.
    pub fn measure(&mut self, frame: &[f32]) -> Timbre {
        self.signal.iter_mut().zip(frame.iter().zip(&self.hann)).for_each(|(out, (x, w))| *out = x * w);
        self.fft
            .process_with_scratch(&mut self.signal, &mut self.spectrum, &mut self.scratch)
            .expect("buffers were made by the plan");
        std::array::from_fn(|band| {
            let (first, weights) = &self.bands[band];
            self.spectrum[*first..].iter().zip(weights).map(|(bin, weight)| bin.norm_sqr() * weight).sum()
        })
    }
}
