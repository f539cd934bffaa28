//! The power spectra of two real frames from one complex FFT, which is faster than two real ones: all of it runs
//! on vector instructions.

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

/// The sample rate at which all analysis runs, in Hz.
pub const RATE: u32 = 12_000;

#[derive(Clone)]
pub struct Spectra {
    fft: Arc<dyn Fft<f32>>,
    signal: Vec<Complex32>,
    powers: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Spectra {
    pub fn new(size: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(size);
        let zeros = |count| vec![Complex32::ZERO; count];
        Self { signal: zeros(size), powers: zeros(size), scratch: zeros(fft.get_inplace_scratch_len()), fft }
    }

    /// Each bin's power over the size: the first frame's as the real part, the second's as the imaginary.
    pub fn powers(&mut self, samples: impl ExactSizeIterator<Item = (f32, f32)>) -> &[Complex32] {
        self.signal[samples.len()..].fill(Complex32::ZERO);
        self.signal.iter_mut().zip(samples).for_each(|(out, (a, b))| *out = Complex32::new(a, b));
        self.fft.process_with_scratch(&mut self.signal, &mut self.scratch);
        separate(&self.signal, &mut self.powers);
        &self.powers
    }

    /// Both frames' autocorrelations. Power spectra are symmetric, so the forward transform inverts them too.
    pub fn autocorrelations(&mut self, frames: [&[f32]; 2]) -> &[Complex32] {
        self.powers(frames[0].iter().copied().zip(frames[1].iter().copied()));
        self.fft.process_with_scratch(&mut self.powers, &mut self.scratch);
        &self.powers
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn separate(spectrum: &[Complex32], powers: &mut [Complex32]) {
    let scale = 0.25 / spectrum.len() as f32;
    let both =
        |a: &Complex32, b: &Complex32| Complex32::new((a + b.conj()).norm_sqr(), (a - b.conj()).norm_sqr()) * scale;
    powers[0] = both(&spectrum[0], &spectrum[0]);
    for (power, (a, b)) in powers[1..].iter_mut().zip(spectrum[1..].iter().zip(spectrum[1..].iter().rev())) {
        *power = both(a, b);
    }
}

/// A Hann window of so many samples.
pub fn hann(size: usize) -> Vec<f32> {
    (0..size).map(|place| (std::f32::consts::PI * place as f32 / size as f32).sin().powi(2)).collect()
}
