//! One frame's difference function, and the periods that each method reads from it.
//!
//! The sum runs over the overlap of the window with its shifted self, so every lag is centred on the frame's time,
//! and one FFT pair serves YIN and MPM alike.

use super::{Method, RATE, Tracking};
use crate::numeric::vertex;
use crate::units::Hertz;
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// The most candidates kept for a frame.
pub const CANDIDATES: usize = 4;
/// MPM takes the first peak that reaches this share of the highest (McLeod and Wyvill give 0.8 to 1).
const MPM_CUTOFF: f32 = 0.93;
/// Short periods are measured over as many cycles as span this many samples.
const REFINING_LAG: f64 = 48.0;
/// Dips shallower than this are no sign of a period.
const SHALLOWEST: f32 = 0.8;

/// A possible pitch of one frame.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub cents: f32,
    /// 0 for a perfectly periodic frame, about 1 for noise.
    pub aperiodicity: f32,
    /// The chance that this is the fundamental, if the frame is voiced; 0 marks an empty place.
    pub chance: f32,
}

pub const NO_CANDIDATE: Candidate = Candidate { cents: f32::NAN, aperiodicity: 1.0, chance: 0.0 };

#[derive(Clone)]
pub struct Difference {
    tracking: Tracking,
    pub window: usize,
    shortest: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    signal: Vec<f32>,
    spectrum: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
    /// The difference over the energy compared: one minus MPM's normalized square difference.
    relative: Vec<f32>,
    /// YIN's cumulative mean normalized difference.
    normalized: Vec<f32>,
    dips: Vec<(usize, Candidate)>,
}

impl Difference {
    pub fn new(tracking: Tracking) -> Self {
        let rate = f64::from(RATE);
        // A little slack, so that a tone on the edge of the range still shows as a dip.
        let lags = (1.02 * rate / tracking.lowest.0) as usize + 4;
        let window = ((tracking.window.0 * rate) as usize).max(2 * lags).next_multiple_of(2);
        let power = (window + lags).next_power_of_two();
        let size = if power / 4 * 3 >= window + lags { power / 4 * 3 } else { power };
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        Self {
            tracking,
            window,
            shortest: ((rate / tracking.highest.0) as usize).max(3),
            signal: vec![0.0; size],
            spectrum: forward.make_output_vec(),
            scratch: vec![Complex::default(); forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
            relative: vec![0.0; lags],
            normalized: vec![1.0; lags],
            dips: Vec::new(),
        }
    }

    /// The mean power of a frame of `window` samples, and its candidates, likeliest first.
    pub fn candidates(&mut self, frame: &[f32]) -> (f32, [Candidate; CANDIDATES]) {
        let power = self.measure(frame);
        let mut best = [NO_CANDIDATE; CANDIDATES];
        if power < 1e-14 {
            return (0.0, best);
        }
        self.find_dips();
        let deepest = self.dips.iter().map(|dip| dip.1.aperiodicity).fold(1.0, f32::min);
        match self.tracking.method {
            Method::Pyin => self.weigh_thresholds(deepest),
            Method::Yin => self.keep_first_below((self.tracking.threshold as f32).max(deepest)),
            Method::Mpm => self.keep_first_below((1.0 - MPM_CUTOFF * (1.0 - deepest)).max(deepest)),
        }
        for (place, &(lag, dip)) in best.iter_mut().zip(&self.dips) {
            *place = Candidate { cents: Hertz(f64::from(RATE) / self.period(lag)).cents().0 as f32, ..dip };
        }
        (power, best)
    }

    fn measure(&mut self, frame: &[f32]) -> f32 {
        self.signal[..self.window].copy_from_slice(frame);
        self.signal[self.window..].fill(0.0);
        let sized = "buffers were made by the plan";
        self.forward.process_with_scratch(&mut self.signal, &mut self.spectrum, &mut self.scratch).expect(sized);
        let scale = 1.0 / self.signal.len() as f32;
        self.spectrum.iter_mut().for_each(|bin| *bin = Complex::new(bin.norm_sqr() * scale, 0.0));
        self.inverse.process_with_scratch(&mut self.spectrum, &mut self.signal, &mut self.scratch).expect(sized);
        let energy = self.signal[0];
        let (mut compared, mut sum) = (2.0 * energy, 1e-9);
        for lag in 1..self.relative.len() {
            compared -= frame[lag - 1].powi(2) + frame[self.window - lag].powi(2);
            let relative = 1.0 - 2.0 * self.signal[lag] / compared.max(1e-4 * energy + 1e-20);
            sum += relative;
            self.relative[lag] = relative;
            self.normalized[lag] = relative * lag as f32 / sum;
        }
        energy / self.window as f32
    }

    fn find_dips(&mut self) {
        let mpm = self.tracking.method == Method::Mpm;
        let curve = if mpm { &self.relative } else { &self.normalized };
        // MPM looks only beyond the first zero crossing of its function.
        let first = if mpm { curve.iter().position(|&value| value > 1.0).unwrap_or(curve.len()) } else { 0 };
        self.dips.clear();
        for lag in self.shortest.max(first)..curve.len() - 2 {
            let (before, at, after) = (curve[lag - 1], curve[lag], curve[lag + 1]);
            if at < SHALLOWEST && at < before && at <= after {
                let depth = at - (before - after).powi(2) / (8.0 * (before - 2.0 * at + after).max(1e-9));
                self.dips.push((lag, Candidate { cents: f32::NAN, aperiodicity: depth.max(0.0), chance: 1.0 }));
            }
        }
    }

    fn keep_first_below(&mut self, threshold: f32) {
        let first = self.dips.iter().copied().find(|dip| dip.1.aperiodicity <= threshold);
        self.dips.clear();
        self.dips.extend(first);
    }

    /// Gives each dip the chance that YIN would choose it under a random threshold. The threshold starts at the
    /// deepest dip and widens with it, so that noise makes the choice of octave no worse.
    fn weigh_thresholds(&mut self, deepest: f32) {
        let width = 0.035 + 0.2 * deepest;
        let mut unclaimed = 0.0;
        for (order, (_, dip)) in self.dips.iter_mut().enumerate() {
            let reached = ((deepest - dip.aperiodicity) / width).exp();
            // A dip that no threshold chooses keeps a small chance, for the path to use.
            dip.chance = (reached - unclaimed).max(0.0) + 0.02 * (1.0 - dip.aperiodicity) / (1 + order) as f32;
            unclaimed = reached.max(unclaimed);
        }
        self.dips.sort_by(|a, b| b.1.chance.total_cmp(&a.1.chance));
    }

    /// The period in samples of the dip at `lag`.
    fn period(&self, lag: usize) -> f64 {
        let single = self.minimum_near(lag);
        let cycles = (REFINING_LAG / single).ceil();
        let far = (single * cycles).round() as usize;
        if cycles < 2.0 || far + 4 > self.relative.len() {
            return single;
        }
        let refined = self.minimum_near(far) / cycles;
        if (refined - single).abs() < 0.15 { refined } else { single }
    }

    /// The minimum of the quartic through five lags: a parabola alone is a cent or two out on bright tones.
    fn minimum_near(&self, lag: usize) -> f64 {
        let around = (lag - 1).max(2)..=(lag + 1).min(self.relative.len() - 3);
        let lag = around.min_by(|&a, &b| self.relative[a].total_cmp(&self.relative[b])).unwrap_or(lag);
        let [a, b, c, d, e] = std::array::from_fn(|index| f64::from(self.relative[lag + index - 2]));
        let first = (a - 8.0 * b + 8.0 * d - e) / 12.0;
        let second = (16.0 * (b + d) - a - e - 30.0 * c) / 12.0;
        let third = (e - a) / 2.0 + b - d;
        let fourth = a + e - 4.0 * (b + d) + 6.0 * c;
        let x = vertex(b, c, d);
        let slope = first + x * (second + x * (third / 2.0 + x * fourth / 6.0));
        let bend = second + x * (third + x * fourth / 2.0);
        lag as f64 + if bend > 0.0 { x - (slope / bend).clamp(-0.2, 0.2) } else { x }
    }
}
