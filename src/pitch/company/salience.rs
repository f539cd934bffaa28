//! The network that hears the melody, and the likeliest path through what it gives.

use super::spectrogram::{BINS_AN_OCTAVE, LOWEST_HZ};
use crate::network::{self, Grid, Layer};
use crate::units::Hertz;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| network::layers(include_bytes!("melody.weights")));
/// The bins that can be the melody: up to 1,245 Hz.
const PITCHES: usize = 160;
/// The channels that tell each pitch about the whole frame.
const SHARED: usize = 16;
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

/// One opinion for each step of the features, with pitches in `range`.
pub fn opinions(features: &Grid, range: RangeInclusive<Hertz>) -> Vec<Opinion> {
    let (mut salience, whole) = run(features);
    let bin = |hz: &Hertz| BINS_AN_OCTAVE * (hz.0 as f32 / LOWEST_HZ).log2();
    let allowed = bin(range.start()) - 1.0..=bin(range.end()) + 1.0;
    let steps = salience.values.as_chunks_mut::<PITCHES>().0;
    for step in steps.iter_mut() {
        (0..PITCHES).filter(|&bin| !allowed.contains(&(bin as f32))).for_each(|bin| step[bin] = -1e3);
        let highest = step.iter().copied().fold(f32::MIN, f32::max);
        let total = highest + step.iter().map(|value| (value - highest).exp()).sum::<f32>().ln();
        step.iter_mut().for_each(|value| *value -= total);
    }
    let sounding: Vec<f32> = (0..steps.len()).map(|step| network::chance(whole.frame(step)[SHARED])).collect();
    let opinion = |(step, best): (usize, usize)| {
        let near =
            || (best.saturating_sub(2)..PITCHES.min(best + 3)).map(|bin| (bin as f32, steps[step][bin].exp() + 1e-9));
        let certainty: f32 = near().map(|(_, chance)| chance).sum();
        let centre = near().map(|(bin, chance)| bin * chance).sum::<f32>() / certainty;
        let [melody, voice, company, group, parts] = std::array::from_fn(|output| whole.frame(step)[SHARED + output]);
        Opinion { hz: LOWEST_HZ * (centre / BINS_AN_OCTAVE).exp2(), certainty, melody, voice, company, group, parts }
    };
    path(steps, &sounding).into_iter().enumerate().map(opinion).collect()
}

/// The salience of each pitch, and the channels of each step as a whole.
fn run(features: &Grid) -> (Grid, Grid) {
    let [edges, harmonics, narrow, near, far, octaves, out, rest @ ..] = &LAYERS[..] else {
        unreachable!("the file is ours")
    };
    let local = edges.apply(features).rectified();
    let mut pitches = narrow.apply(&harmonics.lowest_bins(&local, PITCHES).rectified()).rectified();
    pitches.add_rectified(&near.apply(&pitches));
    pitches.add_rectified(&far.apply(&pitches));
    let mut pooled = Vec::new();
    for step in 0..features.frames() {
        pooled.extend(across::<16>(pitches.frame(step), f32::max));
        pooled.extend(across::<16>(pitches.frame(step), |a, b| a + b).map(|sum| sum / PITCHES as f32));
        pooled.extend(across::<8>(local.frame(step), |a, b| a + b).map(|sum| sum / local.bins as f32));
    }
    let whole = network::through(rest, &Grid::along_time(2 * pitches.channels + local.channels, pooled));
    let mut change = octaves.apply(&pitches);
    for (step, bins) in change.values.chunks_mut(PITCHES * SHARED).enumerate() {
        for bin in bins.as_chunks_mut::<SHARED>().0 {
            bin.iter_mut().zip(whole.frame(step)).for_each(|(value, shared)| *value += shared);
        }
    }
    pitches.add_rectified(&change);
    (out.apply(&pitches), whole)
}

/// Each channel, which is never negative, combined over the bins.
fn across<const CHANNELS: usize>(frame: &[f32], combine: impl Fn(f32, f32) -> f32) -> [f32; CHANNELS] {
    let bins = frame.as_chunks::<CHANNELS>().0.iter();
    bins.fold([0.0; CHANNELS], |all, bin| std::array::from_fn(|channel| combine(all[channel], bin[channel])))
}

/// The likeliest bin of each step. A step counts as far as it has a melody.
fn path(log_chances: &[[f32; PITCHES]], sounding: &[f32]) -> Vec<usize> {
    let best =
        |scores: &[f32; PITCHES]| (0..PITCHES).fold(0, |best, bin| if scores[bin] > scores[best] { bin } else { best });
    let (mut scores, mut sources) = ([0.0f32; PITCHES], Vec::with_capacity(sounding.len()));
    for (own, &weight) in log_chances.iter().zip(sounding) {
        let (leader, freedom) = (best(&scores), weight.max(0.2));
        let (top, mut from): (f32, [u8; PITCHES]) = (scores[leader], std::array::from_fn(|bin| bin as u8));
        for (to, neighbour) in
            (1..PITCHES).map(|bin| (bin, bin - 1)).chain((1..PITCHES).rev().map(|bin| (bin - 1, bin)))
        {
            if scores[neighbour] - freedom * COST_A_BIN > scores[to] {
                (scores[to], from[to]) = (scores[neighbour] - freedom * COST_A_BIN, from[neighbour]);
            }
        }
        for bin in 0..PITCHES {
            if scores[bin] < top - freedom * LEAP_COST {
                (scores[bin], from[bin]) = (top - freedom * LEAP_COST, leader as u8);
            }
            scores[bin] += weight * own[bin] - top;
        }
        sources.push(from);
    }
    let back = |bin: &mut usize, from: &[u8; PITCHES]| Some(std::mem::replace(bin, from[*bin].into()));
    let mut path: Vec<usize> = sources.iter().rev().scan(best(&scores), back).collect();
    path.reverse();
    path
}
