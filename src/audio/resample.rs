//! Windowed-sinc resampling of any stretch of a signal.
//!
//! It keeps no state and adds no delay, so stretches can be resampled on different cores and still fit together.

use std::f64::consts::PI;

/// Taps are applied in groups that fill two vector registers.
const LANES: usize = 8;
const GROUP: usize = 2 * LANES;
/// Fractional positions for which the kernel is tabulated.
const PHASES: usize = 480;
/// Zero crossings of the kernel on each side, counted at the lower rate.
const CROSSINGS: f64 = 6.5;

pub struct Resampler {
    from: i64,
    to: i64,
    taps: usize,
    kernels: Vec<f32>,
}

impl Resampler {
    pub fn new(from: u32, to: u32) -> Self {
        let narrowing = (f64::from(to) / f64::from(from)).min(1.0);
        let taps = ((2.0 * CROSSINGS / narrowing) as usize).next_multiple_of(GROUP);
        let half = (taps / 2) as f64;
        let mut kernels = Vec::with_capacity(PHASES * taps);
        for phase in 0..PHASES {
            let kernel = (0..taps).map(|tap| {
                let distance = tap as f64 - (half - 1.0) - phase as f64 / PHASES as f64;
                let angle = PI * distance * narrowing * 0.86;
                let turn = PI * distance / half;
                let blackman = 0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
                blackman * if angle == 0.0 { 1.0 } else { angle.sin() / angle }
            });
            let kernel: Vec<f64> = kernel.collect();
            let sum: f64 = kernel.iter().sum();
            kernels.extend(kernel.iter().map(|weight| (weight / sum) as f32));
        }
        Self { from: from.into(), to: to.into(), taps, kernels }
    }

    /// The input samples that the output samples `outputs` depend on.
    pub fn reach(&self, outputs: std::ops::Range<i64>) -> std::ops::Range<i64> {
        let half = self.taps as i64 / 2;
        (outputs.start * self.from).div_euclid(self.to) - half..(outputs.end * self.from).div_euclid(self.to) + half + 2
    }

    /// Output samples `outputs` of a signal of which `input` is the part from sample `first`; the rest is silence.
    pub fn stretch(&self, input: &[f32], first: i64, outputs: std::ops::Range<i64>) -> Vec<f32> {
        let mut out = vec![0.0; (outputs.end - outputs.start) as usize];
        convolve(self, input, first, outputs.start, &mut out);
        out
    }
}

/// Resamples a signal that comes piece by piece.
pub struct Stream {
    resampler: Resampler,
    pending: Vec<f32>,
    /// The input sample that `pending` begins with, and how many output samples are done.
    first: i64,
    pub done: i64,
}

impl Stream {
    pub fn new(from: u32, to: u32) -> Self {
        Self { resampler: Resampler::new(from, to), pending: Vec::new(), first: 0, done: 0 }
    }

    /// The output that this piece completes, as far as it is `wanted`. An empty piece is the end.
    pub fn feed(&mut self, piece: &[f32], wanted: std::ops::Range<i64>) -> Vec<f32> {
        let Self { resampler, pending, first, done } = self;
        pending.extend_from_slice(piece);
        let known = *first + pending.len() as i64 - if piece.is_empty() { 0 } else { resampler.taps as i64 / 2 + 2 };
        let end = (known * resampler.to / resampler.from).max(*done);
        let out = resampler.stretch(pending, *first, wanted.start.clamp(*done, end)..wanted.end.clamp(*done, end));
        let spent = (resampler.reach(end..end).start - *first).clamp(0, pending.len() as i64);
        pending.drain(..spent as usize);
        *first += spent;
        *done = end;
        out
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn convolve(resampler: &Resampler, input: &[f32], first: i64, start: i64, out: &mut [f32]) {
    // The compiler unrolls a length that it knows; these are the lengths for 44.1 and 48 kHz.
    match resampler.taps {
        48 => convolve_with(48, resampler, input, first, start, out),
        64 => convolve_with(64, resampler, input, first, start, out),
        taps => convolve_with(taps, resampler, input, first, start, out),
    }
}

#[inline(always)]
fn convolve_with(taps: usize, resampler: &Resampler, input: &[f32], first: i64, start: i64, out: &mut [f32]) {
    let Resampler { from, to, ref kernels, .. } = *resampler;
    let mut left = (start * from).div_euclid(to) - (taps as i64 / 2 - 1) - first;
    let mut remainder = (start * from).rem_euclid(to);
    let whole_step = from / to;
    let remainder_step = from % to;
    let phases_per_remainder = ((PHASES as i64) << 32) / to + 1;
    let last = input.len() as i64 - taps as i64;
    // A fixed order of sums gives the same bits with and without vector instructions.
    let mut partial = [[0.0f32; LANES]; 64];
    for block in out.chunks_mut(partial.len()) {
        for sums in &mut partial[..block.len()] {
            let kernel = &kernels[((remainder * phases_per_remainder) >> 32) as usize * taps..][..taps];
            *sums = if (0..=last).contains(&left) {
                products(&input[left as usize..][..taps], kernel)
            } else {
                at_edge(input, left, kernel)
            };
            let carry = i64::from(remainder + remainder_step >= to);
            left = left + whole_step + carry;
            remainder = remainder + remainder_step - carry * to;
        }
        for (sample, [a, b, c, d, e, f, g, h]) in block.iter_mut().zip(&partial) {
            *sample = ((a + e) + (c + g)) + ((b + f) + (d + h));
        }
    }
}

#[inline(always)]
fn products(window: &[f32], kernel: &[f32]) -> [f32; LANES] {
    let mut sums = [0.0f32; GROUP];
    for (a, b) in window.as_chunks::<GROUP>().0.iter().zip(kernel.as_chunks::<GROUP>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    std::array::from_fn(|lane| sums[lane] + sums[lane + LANES])
}

#[cold]
fn at_edge(input: &[f32], left: i64, kernel: &[f32]) -> [f32; LANES] {
    let mut sums = [0.0; LANES];
    sums[0] =
        (left..).zip(kernel).filter_map(|(at, weight)| Some(input.get(usize::try_from(at).ok()?)? * weight)).sum();
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(hz: f64, rate: u32) -> Vec<f32> {
        (0..rate).map(|n| (2.0 * PI * hz * f64::from(n) / f64::from(rate)).sin() as f32).collect()
    }

    #[test]
    fn a_sine_keeps_its_phase_and_level_from_any_rate() {
        for rate in [8000, 11025, 44100, 47999, 192_000] {
            let out = Resampler::new(rate, 12000).stretch(&sine(1000.0, rate), 0, 3000..4000);
            let error = out.iter().zip(&sine(1000.0, 12000)[3000..]).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
            assert!(error < 0.005, "{rate} Hz: {error}");
        }
    }

    #[test]
    fn sound_above_the_new_nyquist_does_not_fold_back() {
        let out = Resampler::new(44100, 12000).stretch(&sine(9000.0, 44100), 0, 3000..4000);
        assert!(out.iter().all(|sample| sample.abs() < 0.001));
    }
}
