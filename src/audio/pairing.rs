//! How the channels of a recording go together, and so whether they can be mixed.

use crate::numeric::argmax;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A window of about so many seconds is looked at, once in so many windows, on at most so many channels.
const WINDOW: f64 = 0.09;
const STRIDE: usize = 5;
const MOST_CHANNELS: usize = 8;
/// Where the partials lie that a pitch is found from, in Hz.
const BAND: RangeInclusive<f64> = 80.0..=1500.0;
/// A channel with less than this part of the loudest one's power does the mix no harm.
const FAINT: f64 = 0.02;
/// Spectra that correlate less than this hold different sounds.
const ALIKE: f64 = 0.55;
/// Partials that agree in phase less than this partly cancel. At 0 they are unrelated.
const IN_PHASE: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pairing {
    Mixable,
    /// One sound, which reaches the microphones at different times. The loudest channel counts from 1.
    Spaced {
        loudest: usize,
    },
    /// Different programmes, or a microphone for each performer.
    Different,
}

/// Sums over the partials of two channels.
#[derive(Clone, Copy, Default)]
struct Agreement {
    /// Of the products of their amplitudes, and of the same by the cosine between their phases.
    amplitudes: f64,
    in_phase: f64,
}

/// Looks at the channels as they go by.
pub struct Listener {
    fft: Arc<dyn Fft<f32>>,
    bins: RangeInclusive<usize>,
    position: usize,
    windows: Vec<Vec<Complex32>>,
    agreements: [[Agreement; MOST_CHANNELS]; MOST_CHANNELS],
}

impl Listener {
    pub fn new(rate: u32) -> Self {
        let size = ((WINDOW * f64::from(rate)) as usize).next_power_of_two();
        let bin = |hz: &f64| (hz * size as f64 / f64::from(rate)) as usize;
        Self {
            fft: FftPlanner::new().plan_fft_forward(size),
            bins: bin(BAND.start())..=bin(BAND.end()),
            position: 0,
            windows: Vec::new(),
            agreements: Default::default(),
        }
    }

    pub fn hear(&mut self, planes: &[Vec<f32>]) {
        let [first, _, ..] = planes else { return };
        let size = self.fft.len();
        self.windows.resize(planes.len().min(MOST_CHANNELS), vec![Complex32::ZERO; size]);
        let mut done = 0;
        while done < first.len() {
            let place = self.position % size;
            let count = (size - place).min(first.len() - done);
            if (self.position / size).is_multiple_of(STRIDE) {
                for (window, plane) in self.windows.iter_mut().zip(planes) {
                    for (at, &sample) in (place..place + count).zip(plane.iter().skip(done)) {
                        let phase = at as f32 / size as f32;
                        window[at] = Complex32::new(sample * (phase * (1.0 - phase)).powi(2), 0.0);
                    }
                }
                if place + count == size {
                    self.compare();
                }
            }
            done += count;
            self.position += count;
        }
    }

    fn compare(&mut self) {
        self.windows.iter_mut().for_each(|window| self.fft.process(window));
        for (own, row) in self.windows.iter().zip(&mut self.agreements) {
            for (other, agreement) in self.windows.iter().zip(row) {
                let products = || self.bins.clone().map(|bin| own[bin] * other[bin].conj());
                let amplitudes: f32 = products().map(|product| product.norm_sqr().sqrt()).sum();
                // The mixer turns over a channel that is opposed as a whole.
                let in_phase = products().map(|product| product.re).sum::<f32>().abs();
                if amplitudes.is_finite() {
                    agreement.amplitudes += f64::from(amplitudes);
                    agreement.in_phase += f64::from(in_phase);
                }
            }
        }
    }

    pub fn pairing(&self) -> Pairing {
        let power = |channel: usize| self.agreements[channel][channel].amplitudes;
        let loudest = argmax((0..MOST_CHANNELS).map(power)).unwrap_or(0);
        let mut pairing = Pairing::Mixable;
        for other in (0..MOST_CHANNELS).filter(|&other| power(other) > FAINT * power(loudest)) {
            let Agreement { amplitudes, in_phase } = self.agreements[loudest][other];
            if amplitudes < ALIKE * (power(loudest) * power(other)).sqrt() {
                return Pairing::Different;
            }
            if in_phase < IN_PHASE * amplitudes {
                pairing = Pairing::Spaced { loudest: loudest + 1 };
            }
        }
        pairing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three seconds of a rising tune at 8 kHz.
    fn tune(first_hz: f32, gain: f32, delay: usize) -> Vec<f32> {
        let sample = |at: usize| {
            let turn = std::f32::consts::TAU * (first_hz + 35.0 * (at / 4000) as f32) * (at + delay) as f32 / 8000.0;
            gain * (1..=4).map(|partial| (partial as f32 * turn).sin() / partial as f32).sum::<f32>()
        };
        (0..24_000).map(sample).collect()
    }

    #[test]
    fn a_delay_is_told_from_a_pan_and_from_another_tune() {
        let beside = |other: Vec<f32>| {
            let mut listener = Listener::new(8000);
            listener.hear(&[tune(200.0, 0.8, 0), other]);
            listener.pairing()
        };
        assert_eq!(beside(tune(200.0, 0.4, 0)), Pairing::Mixable);
        assert_eq!(beside(tune(200.0, -0.8, 0)), Pairing::Mixable);
        assert_eq!(beside(tune(290.0, 0.01, 0)), Pairing::Mixable);
        assert_eq!(beside(tune(200.0, 1.0, 24)), Pairing::Spaced { loudest: 2 });
        assert_eq!(beside(tune(290.0, 0.8, 0)), Pairing::Different);
    }
}
