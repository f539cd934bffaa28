//! One frame's difference function, and the periods that each method reads from it.
//!
//! The sum runs over the overlap of the window with its shifted self, so every lag is centred on the frame's time,
//! and one FFT pair serves YIN and MPM alike.

use super::spectra::{RATE, Spectra};
use super::tracking::{Method, Tracking};
use crate::numeric::vertex;
use crate::units::Hertz;

/// The most candidates kept for a frame.
pub const CANDIDATES: usize = 4;
/// MPM takes the first peak that reaches this share of the highest (McLeod and Wyvill give 0.8 to 1).
const MPM_CUTOFF: f32 = 0.93;
/// Short periods are measured over as many cycles as span this many samples.
const REFINING_LAG: f64 = 48.0;
/// Below this lag a parabola misses the bottom of a dip, and a whistle would be heard an octave low.
const SHORT_LAG: usize = 16;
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
    spectra: Spectra,
    correlations: [Vec<f32>; 2],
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
        Self {
            tracking,
            window,
            shortest: ((rate / tracking.highest.0) as usize).max(3),
            spectra: Spectra::new(size),
            correlations: [vec![0.0; lags], vec![0.0; lags]],
            relative: vec![0.0; lags],
            normalized: vec![1.0; lags],
            dips: Vec::new(),
        }
    }

    /// For each of two frames of `window` samples: its mean power, and its candidates, likeliest first.
    pub fn candidates(&mut self, frames: [&[f32]; 2]) -> [(f32, [Candidate; CANDIDATES]); 2] {
        let [first, second] = &mut self.correlations;
        for ((first, second), both) in first.iter_mut().zip(second).zip(self.spectra.autocorrelations(frames)) {
            *first = both.re;
            *second = both.im;
        }
        [0, 1].map(|which| self.candidates_of(frames[which], which))
    }

    fn candidates_of(&mut self, frame: &[f32], which: usize) -> (f32, [Candidate; CANDIDATES]) {
        let power = self.correlations[which][0] / self.window as f32;
        let mut best = [NO_CANDIDATE; CANDIDATES];
        // Digital silence beside a loud frame holds that frame's rounding errors.
        if power < 1e-14 || self.correlations[which][0] < 1e-5 * self.correlations[1 - which][0] {
            return (0.0, best);
        }
        normalize(frame, &self.correlations[which], &mut self.relative, &mut self.normalized);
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

    fn find_dips(&mut self) {
        let mpm = self.tracking.method == Method::Mpm;
        let curve = if mpm { &self.relative } else { &self.normalized };
        // MPM looks only beyond the first zero crossing of its function.
        let first = if mpm { curve.iter().position(|&value| value > 1.0).unwrap_or(curve.len()) } else { 0 };
        self.dips.clear();
        for lag in minima(curve, self.shortest.max(first)..curve.len() - 2) {
            let before = curve[lag - 1];
            let at = curve[lag];
            let after = curve[lag + 1];
            let mut depth = at - (before - after).powi(2) / (8.0 * (before - 2.0 * at + after).max(1e-9));
            if lag < SHORT_LAG {
                depth = depth.min(cosine_depth(&self.relative[lag - 1..=lag + 1]) * at / self.relative[lag].max(1e-9));
            }
            self.dips.push((lag, Candidate { cents: f32::NAN, aperiodicity: depth.max(0.0), chance: 1.0 }));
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

/// The dips of a curve among these lags. They are rare, so 32 lags are tested at once, without a branch.
fn minima(curve: &[f32], lags: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
    lags.clone().step_by(32).flat_map(move |first| {
        let mut found = dips_among(&curve[first - 1..=lags.end.min(first + 32)]);
        std::iter::from_fn(move || {
            let place = (found != 0).then(|| found.trailing_zeros() as usize)?;
            found &= found - 1;
            Some(first + place)
        })
    })
}

/// A bit for each value but the first and the last.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn dips_among(values: &[f32]) -> u32 {
    let bit = |place: usize, before: f32, at: f32, after: f32| {
        u32::from((at < SHALLOWEST) & (at < before) & (at <= after)) << place
    };
    match values.first_chunk::<34>() {
        Some(all) => (0..32).fold(0, |bits, place| bits | bit(place, all[place], all[place + 1], all[place + 2])),
        None => values
            .windows(3)
            .enumerate()
            .fold(0, |bits, (place, three)| bits | bit(place, three[0], three[1], three[2])),
    }
}

/// Replaces each value by the sum so far. Within each four, the sums do not wait for the total before them.
#[inline(always)]
fn accumulate(values: &mut [f32], mut total: f32) {
    let (fours, rest) = values.as_chunks_mut::<4>();
    for four in fours {
        let pair = four[0] + four[1];
        let later = four[2] + four[3];
        *four = [four[0], pair, pair + four[2], pair + later].map(|sum| total + sum);
        total += pair + later;
    }
    for value in rest {
        total += *value;
        *value = total;
    }
}

/// The lowest point of the cosine through three lags of the relative difference.
fn cosine_depth(three: &[f32]) -> f32 {
    let [before, at, after] = [0, 1, 2].map(|lag| 1.0 - three[lag]);
    let sine_squared = 1.0 - ((before + after) / (2.0 * at)).powi(2);
    1.0 - if sine_squared > 1e-3 && at > 0.0 {
        (at * at + (after - before).powi(2) / (4.0 * sine_squared)).sqrt()
    } else {
        at
    }
}

/// From the autocorrelation to both difference functions. The running sums have loops of their own, which leaves
/// the divisions to vector instructions.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn normalize(frame: &[f32], correlation: &[f32], relative: &mut [f32], normalized: &mut [f32]) {
    let relative = &mut relative[1..];
    let normalized = &mut normalized[1..];
    let energy = correlation[0];
    for (out, (head, tail)) in relative.iter_mut().zip(frame.iter().zip(frame.iter().rev())) {
        *out = -(head * head + tail * tail);
    }
    accumulate(relative, 2.0 * energy);
    for (out, correlation) in relative.iter_mut().zip(&correlation[1..]) {
        *out = 1.0 - 2.0 * correlation / out.max(1e-4 * energy);
    }
    normalized.copy_from_slice(relative);
    accumulate(normalized, 1e-9);
    for (index, (out, relative)) in normalized.iter_mut().zip(&*relative).enumerate() {
        *out = relative * (index as i32 + 1) as f32 / *out;
    }
}
