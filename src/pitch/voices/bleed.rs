//! A microphone for each singer. Each also hears the others, and is freed of them before its pitch is tracked.
//!
//! How much of each singer leaks into each other microphone is measured where that singer's own is the loudest. A
//! partial is then kept as far as it stands above what the other microphones would leak.

use super::spool::Spool;
use crate::audio::resample::Stream;
use crate::error::{Error, Result};
use crate::pitch::contour::Contour;
use crate::pitch::spectra::{RATE, hann};
use crate::pitch::tracker::Tracker;
use crate::pitch::tracking::Tracking;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;

/// In samples: a window of 85 ms, and a quarter of it.
const SIZE: usize = 1024;
const STEP: usize = SIZE / 4;
/// Leaks are measured down to so many decibels.
const FAINTEST_LEAK: usize = 60;
/// A microphone that hears a singer within so many decibels of their own is no other singer's, unless that one has
/// less than this part of the sound.
const LEAST_APART: f64 = 3.0;
const HEARD: f64 = 0.02;
/// Microphones are taken to be set this unequally at most, as a ratio of power to their mean.
const MOST_GAIN: f32 = 4.0;
/// A partial with so many times the power of the leak is half kept.
const KNEE: f32 = 4.0;
/// A singer rests where less than this part of their microphone's power is kept.
const RESTING: f32 = 0.15;

/// Their sound at the working rate.
#[derive(Default)]
pub struct Microphones {
    sounds: Vec<Spool>,
    energies: Vec<f32>,
    samples: usize,
}

/// One singer's sound, and for each step the part of the microphone's power that it is.
struct Freed {
    sound: Spool,
    kept: Vec<f32>,
}

impl Microphones {
    /// `read` replaces its argument with further samples at `rate`, and with none at the end.
    pub fn add(&mut self, rate: u32, mut read: impl FnMut(&mut Vec<f32>) -> Result<()>) -> Result<()> {
        let mut stream = Stream::new(rate, RATE);
        let mut sound = Spool::new()?;
        let mut energy = 0.0;
        let mut piece = Vec::new();
        loop {
            read(&mut piece)?;
            let samples = stream.feed(&piece, 0..i64::MAX);
            energy += samples.iter().map(|sample| sample * sample).sum::<f32>();
            sound.write(&samples)?;
            if piece.is_empty() {
                break;
            }
        }
        self.sounds.push(sound);
        self.energies.push(energy);
        self.samples = self.samples.max(stream.done as usize);
        Ok(())
    }

    /// In the order of the microphones, on frames of 10 ms.
    pub fn contours(mut self, tracking: &Tracking) -> Result<Vec<Contour>> {
        let leaks = self.leaks()?;
        let mut contours = Vec::new();
        for Freed { mut sound, kept } in self.freed(&leaks)? {
            let mut reader = sound.reader()?;
            let frames = Tracker::new(RATE, *tracking).track(|out| reader.read(16 * SIZE).map(|read| *out = read))?;
            let mut contour = frames.contour(tracking).0.regridded();
            for frame in 0..contour.len() {
                // The first window ends one step after the sound begins.
                let step = (contour.time(frame).0 * f64::from(RATE) / STEP as f64).round() as usize + 1;
                if kept.get(step).is_none_or(|&kept| kept < RESTING) {
                    contour.cents[frame] = f32::NAN;
                    contour.confidence[frame] = 0.0;
                }
            }
            contours.push(contour);
        }
        Ok(contours)
    }

    /// Shows `look` the spectrum of each microphone at every so many steps, until the sound has left the window.
    fn each_step(&mut self, every: usize, mut look: impl FnMut(&[Vec<Complex32>]) -> Result<()>) -> Result<()> {
        let fft = FftPlanner::new().plan_fft_forward(SIZE);
        let hann = hann(SIZE);
        let mut readers = self.sounds.iter_mut().map(Spool::reader).collect::<Result<Vec<_>>>()?;
        let mut windows = vec![vec![0.0; SIZE]; readers.len()];
        for step in 0..(self.samples + SIZE).div_ceil(STEP) {
            for (window, reader) in windows.iter_mut().zip(&mut readers) {
                window.drain(..STEP);
                window.extend(reader.read(STEP)?);
                window.resize(SIZE, 0.0);
            }
            if step % every != 0 {
                continue;
            }
            let mut spectra = Vec::new();
            for window in &windows {
                let mut spectrum: Vec<Complex32> = window.iter().zip(&hann).map(|(a, b)| (a * b).into()).collect();
                fft.process(&mut spectrum);
                spectra.push(spectrum);
            }
            look(&spectra)?;
        }
        Ok(())
    }

    /// For each microphone, the part of each other one's power that it hears.
    fn leaks(&mut self) -> Result<Vec<Vec<f32>>> {
        let count = self.sounds.len();
        let mean = self.energies.iter().sum::<f32>() / count as f32;
        let gains: Vec<f32> =
            self.energies.iter().map(|own| (mean / (own + 1e-20)).clamp(MOST_GAIN.recip(), MOST_GAIN)).collect();
        // How much sound leaks at each number of decibels below its own microphone.
        let mut tallies = vec![vec![[0.0f64; FAINTEST_LEAK + 1]; count]; count];
        self.each_step(4, |spectra| {
            let power_at = |line: usize, own: usize| gains[own] * spectra[own][line].norm_sqr() + 1e-20;
            for line in 1..SIZE / 4 {
                let power = |microphone: usize| power_at(line, microphone);
                let source = crate::numeric::argmax((0..count).map(|own| power(own).into())).unwrap_or(0);
                for other in (0..count).filter(|&other| other != source) {
                    let decibels = (10.0 * (power(source) / power(other)).log10()).round() as usize;
                    tallies[other][source][decibels.min(FAINTEST_LEAK)] += f64::from(power(source));
                }
            }
            Ok(())
        })?;
        let below = |own: usize, source: usize| {
            let tally = (0..).map(f64::from).zip(tallies[own][source]).filter(|(_, weight)| *weight > 0.0);
            crate::numeric::weighted_median(tally)
        };
        let least_heard = HEARD * tallies.iter().flatten().flatten().sum::<f64>() / (count - 1) as f64;
        for (own, source) in (0..count).flat_map(|own| (0..count).map(move |source| (own, source))) {
            let is_heard = tallies[own][source].iter().sum::<f64>() > least_heard.max(1e-6);
            if is_heard && below(own, source).is_some_and(|decibels| decibels < LEAST_APART) {
                let cause =
                    format!("microphones {} and {} hear nearly the same", own.min(source) + 1, own.max(source) + 1);
                return Err(Error::new(cause, "For voices in one sound, give --voices auto"));
            }
        }
        let leak = |own: usize, source: usize| {
            below(own, source).map_or(0.0, |decibels| 10f32.powf(-0.1 * decibels as f32) * gains[source] / gains[own])
        };
        Ok((0..count).map(|own| (0..count).map(|source| leak(own, source)).collect()).collect())
    }

    fn freed(&mut self, leaks: &[Vec<f32>]) -> Result<Vec<Freed>> {
        let inverse = FftPlanner::new().plan_fft_inverse(SIZE);
        let hann = hann(SIZE);
        let mut all = Vec::new();
        for _ in leaks {
            all.push(Freed { sound: Spool::new()?, kept: Vec::new() });
        }
        let mut sums = vec![vec![0.0; SIZE]; leaks.len()];
        let samples = self.samples;
        self.each_step(1, |spectra| {
            for (own, (freed, sum)) in all.iter_mut().zip(&mut sums).enumerate() {
                let mut spectrum = without_leaks(&spectra[own], spectra, &leaks[own]);
                let power = |lines: &[Complex32]| lines.iter().map(Complex32::norm_sqr).sum::<f32>();
                freed.kept.push(power(&spectrum) / (power(&spectra[own]) + 1e-20));
                inverse.process(&mut spectrum);
                // The squares of four overlapping windows add up to 1.5.
                for ((sum, sample), weight) in sum.iter_mut().zip(&spectrum).zip(&hann) {
                    *sum += sample.re * weight / (1.5 * SIZE as f32);
                }
                if let Some(first) = (freed.kept.len() * STEP).checked_sub(SIZE) {
                    freed.sound.write(&sum[..STEP.min(samples.saturating_sub(first))])?;
                }
                sum.drain(..STEP);
                sum.resize(SIZE, 0.0);
            }
            Ok(())
        })?;
        Ok(all)
    }
}

fn without_leaks(own: &[Complex32], all: &[Vec<Complex32>], leaks: &[f32]) -> Vec<Complex32> {
    let kept = |(line, value): (usize, &Complex32)| {
        let leaked: f32 = all.iter().zip(leaks).map(|(other, leak)| leak * other[line].norm_sqr()).sum();
        value / (1.0 + (KNEE * leaked / (value.norm_sqr() + 1e-20)).powi(2))
    };
    own.iter().enumerate().map(kept).collect()
}
