//! The network that hears the melody, and the likeliest path through what it gives.

use super::spectrogram::{BINS, BINS_AN_OCTAVE, LOWEST_HZ};
use crate::network::{self, Frame, Layer};
use crate::units::Hertz;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| network::load("MELODY", include_bytes!("melody.weights")));
/// The bins that can be the melody: up to 1,245 Hz.
const PITCHES: usize = 160;
/// The channels that tell each pitch about the whole frame.
const SHARED: usize = 16;
/// All outputs for a step as a whole: those, then the judgements.
const WHOLE: usize = 24;
/// Values that are pooled side by side: a multiple of each count of channels.
const POOLED_LANES: usize = 32;
/// A pitch whose log chance is this far below the best is left out of their sum.
const NEGLIGIBLE: f32 = 9.0;
/// What the path pays for each bin that it moves in a step, and at most for a leap.
const COST_A_BIN: f32 = 0.35;
const LEAP_COST: f32 = 6.0;

/// What the network makes of one step. All but the pitch and its certainty are log odds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Opinion {
    pub hz: f32,
    /// The chance that the melody is within half a semitone of `hz`.
    pub certainty: f32,
    pub melody: f32,
    pub voice: f32,
    pub company: f32,
    pub group: f32,
    pub parts: f32,
}

/// What the network gives for each step.
struct Outputs {
    salience: Vec<[f32; PITCHES]>,
    whole: Vec<[f32; WHOLE]>,
}

/// One opinion for each step of the features, with pitches in `range`.
pub fn opinions(features: impl Iterator<Item = Frame>, range: RangeInclusive<Hertz>) -> Vec<Opinion> {
    let Outputs { mut salience, whole } = run(features);
    let bin = |hz: &Hertz| BINS_AN_OCTAVE * (hz.0 as f32 / LOWEST_HZ).log2();
    let allowed = bin(range.start()) - 1.0..=bin(range.end()) + 1.0;
    let barred: Vec<usize> = (0..PITCHES).filter(|&bin| !allowed.contains(&(bin as f32))).collect();
    for step in &mut salience {
        barred.iter().for_each(|&bin| step[bin] = -1e3);
        let highest = step.iter().copied().fold(f32::MIN, f32::max);
        let rivals = step.iter().filter(|&&value| value > highest - NEGLIGIBLE);
        let total = highest + rivals.map(|value| (value - highest).exp()).sum::<f32>().ln();
        step.iter_mut().for_each(|value| *value -= total);
    }
    let sounding: Vec<f32> = whole.iter().map(|step| network::chance(step[SHARED])).collect();
    let opinion = |(step, best): (usize, usize)| {
        let mut certainty = 0.0;
        let mut moment = 0.0;
        for (bin, log_chance) in salience[step].iter().enumerate().take(best + 3).skip(best.saturating_sub(2)) {
            let chance = log_chance.exp() + 1e-9;
            certainty += chance;
            moment += bin as f32 * chance;
        }
        let hz = LOWEST_HZ * (moment / certainty / BINS_AN_OCTAVE).exp2();
        let [melody, voice, company, group, parts] = std::array::from_fn(|output| whole[step][SHARED + output]);
        Opinion { hz, certainty, melody, voice, company, group, parts }
    };
    path(&salience, &sounding).into_iter().enumerate().map(opinion).collect()
}

fn run(features: impl Iterator<Item = Frame>) -> Outputs {
    let [edges, harmonics, narrow, near, far, octaves, out, rest @ ..] = &LAYERS[..] else {
        unreachable!("the file is ours")
    };
    let mut textures = Vec::new();
    let local = edges.over(features, BINS, network::rectify).inspect(|step| {
        textures.push(Pooled::<8>::of(step).means);
    });
    let pitches = harmonics.over(local, PITCHES, network::rectify);
    let pitches = narrow.over(pitches, PITCHES, network::rectify);
    let pitches = near.over(pitches, PITCHES, network::add_rectified);
    let mut strengths = Vec::new();
    let pitches = far.over(pitches, PITCHES, network::add_rectified).inspect(|step| {
        strengths.push(Pooled::<SHARED>::of(step));
    });
    let pitches: Vec<Frame> = pitches.collect();

    let mut pooled = Vec::new();
    for (strength, texture) in strengths.iter().zip(&textures) {
        pooled.extend(strength.greatest.iter().chain(&strength.means).chain(texture));
    }
    let whole = network::through(rest, &pooled).as_chunks::<WHOLE>().0.to_vec();

    let mut steps = whole.iter();
    let in_context = octaves.over(pitches.into_iter(), PITCHES, |sums, source| {
        let Some(shared) = steps.next().and_then(|step| step.first_chunk::<SHARED>()) else { return };
        for bin in sums.as_chunks_mut::<SHARED>().0 {
            *bin = std::array::from_fn(|channel| bin[channel] + shared[channel]);
        }
        network::add_rectified(sums, source);
    });
    let salience = out.over(in_context, PITCHES, |_, _| {}).filter_map(|step| step.try_into().ok()).collect();
    Outputs { salience, whole }
}

/// Each channel, which is never negative, over all bins of a frame.
struct Pooled<const CHANNELS: usize> {
    greatest: [f32; CHANNELS],
    means: [f32; CHANNELS],
}

impl<const CHANNELS: usize> Pooled<CHANNELS> {
    fn of(frame: &[f32]) -> Self {
        let [greatest, sums] = greatest_and_sums(frame);
        let mut pooled = Self { greatest: [0.0; CHANNELS], means: [0.0; CHANNELS] };
        for lane in 0..POOLED_LANES {
            pooled.greatest[lane % CHANNELS] = pooled.greatest[lane % CHANNELS].max(greatest[lane]);
            pooled.means[lane % CHANNELS] += sums[lane] / (frame.len() / CHANNELS) as f32;
        }
        pooled
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn greatest_and_sums(frame: &[f32]) -> [[f32; POOLED_LANES]; 2] {
    let mut greatest = [0.0f32; POOLED_LANES];
    let mut sums = [0.0; POOLED_LANES];
    let (whole, rest) = frame.as_chunks::<POOLED_LANES>();
    let mut last = [0.0; POOLED_LANES];
    last[..rest.len()].copy_from_slice(rest);
    for values in whole.iter().chain([&last]) {
        for lane in 0..POOLED_LANES {
            greatest[lane] = if values[lane] > greatest[lane] { values[lane] } else { greatest[lane] };
            sums[lane] += values[lane];
        }
    }
    [greatest, sums]
}

/// The likeliest bin of each step. A step counts as far as it has a melody.
fn path(log_chances: &[[f32; PITCHES]], sounding: &[f32]) -> Vec<usize> {
    let best = |scores: &[f32; PITCHES]| {
        let top = scores.iter().copied().fold(f32::MIN, f32::max);
        scores.iter().position(|&score| score == top).unwrap_or(0)
    };
    let mut scores = [0.0f32; PITCHES];
    let mut sources = Vec::with_capacity(sounding.len());
    for (own, &weight) in log_chances.iter().zip(sounding) {
        let leader = best(&scores);
        let top = scores[leader];
        let freedom = weight.max(0.2);
        let mut reached = [top - freedom * LEAP_COST; PITCHES];
        let mut from = [leader as u8; PITCHES];
        // A bin spreads only as far as it beats a leap or another bin, and few do.
        for source in (0..PITCHES).filter(|&bin| scores[bin] > top - freedom * LEAP_COST) {
            let mut offer = |bin: usize| {
                let score = scores[source] - freedom * COST_A_BIN * bin.abs_diff(source) as f32;
                let is_better = score > reached[bin] && (bin == source || score > scores[bin]);
                if is_better {
                    reached[bin] = score;
                    from[bin] = source as u8;
                }
                is_better
            };
            (source..PITCHES).all(&mut offer);
            (0..source).rev().all(&mut offer);
        }
        for bin in 0..PITCHES {
            scores[bin] = reached[bin] + weight * own[bin] - top;
        }
        sources.push(from);
    }
    let mut path = vec![0; sources.len()];
    let mut bin = best(&scores);
    for (chosen, from) in path.iter_mut().zip(&sources).rev() {
        *chosen = bin;
        bin = from[bin].into();
    }
    path
}
