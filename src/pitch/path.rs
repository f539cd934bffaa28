//! Chooses one candidate, or none, for every frame.

use super::contour::HOP;
use super::difference::{CANDIDATES, Candidate};
use super::frames::{Frames, VOICING};
use super::level::Levels;
use super::tracking::{Method, Tracking};
use crate::numeric::median;

/// The limit of aperiodicity for the methods that decide frame by frame, with no context to lean on.
const PLAIN_VOICING: f32 = 0.3;
/// Costs are negative log chances. This one is per unit of aperiodicity beyond [`VOICING`].
const APERIODICITY_COST: f32 = 8.0;
const SWITCH_COST: f32 = 3.5;
const COST_PER_CENT: f32 = 1.0 / 110.0;
/// A candidate this far from the singer's middle register begins to lose against nearer ones, in cents.
const REGISTER: f32 = 800.0;
/// Frames over which the middle register is taken.
const REGISTER_FRAMES: usize = 1500;
const UNVOICED: usize = CANDIDATES;

/// Each frame's pitch and confidence.
pub fn choose(frames: &Frames, levels: &Levels, tracking: &Tracking) -> (Vec<f32>, Vec<f32>) {
    let choices = match tracking.method {
        Method::Pyin => viterbi(frames, levels, (tracking.step.0 / HOP) as f32),
        Method::Yin | Method::Mpm => {
            let limit = PLAIN_VOICING.max(tracking.threshold as f32);
            let voiced = |frame: usize| {
                frames.candidates[frame][0].aperiodicity < limit && frames.power[frame] > levels.silence(frame)
            };
            (0..frames.power.len()).map(|frame| if voiced(frame) { 0 } else { UNVOICED }).collect()
        }
    };
    let read = |(candidates, choice): (&[Candidate; CANDIDATES], usize)| match candidates.get(choice) {
        Some(chosen) => (chosen.cents, 1.0 - chosen.aperiodicity),
        None => (f32::NAN, 1.0 - candidates[0].aperiodicity),
    };
    frames.candidates.iter().zip(choices).map(read).unzip()
}

fn viterbi(frames: &Frames, levels: &Levels, weight: f32) -> Vec<usize> {
    let register = |block: &[[Candidate; CANDIDATES]]| {
        median(block.iter().filter(|c| c[0].aperiodicity < 0.25).map(|c| f64::from(c[0].cents))).map(|m| m as f32)
    };
    let registers: Vec<Option<f32>> = frames.candidates.chunks(REGISTER_FRAMES).map(register).collect();
    let mut back: Vec<[u8; CANDIDATES + 1]> = Vec::with_capacity(frames.power.len());
    let mut costs = [f32::INFINITY; CANDIDATES + 1];
    costs[UNVOICED] = 0.0;
    for (frame, candidates) in frames.candidates.iter().enumerate() {
        let before = &frames.candidates[frame.saturating_sub(1)];
        let own =
            frame_costs(candidates, frames.power[frame] > levels.silence(frame), registers[frame / REGISTER_FRAMES]);
        let mut next = [f32::INFINITY; CANDIDATES + 1];
        let mut from = [UNVOICED as u8; CANDIDATES + 1];
        for to in (0..=CANDIDATES).filter(|&to| own[to].is_finite()) {
            for (source, cost) in costs.iter().enumerate() {
                let step = match (before.get(source), candidates.get(to)) {
                    (Some(a), Some(b)) => ((a.cents - b.cents).abs() * COST_PER_CENT).min(3.0 * SWITCH_COST),
                    (None, None) => 0.0,
                    _ => SWITCH_COST,
                };
                let total = cost + step + weight * own[to];
                if total < next[to] {
                    next[to] = total;
                    from[to] = source as u8;
                }
            }
        }
        let least = next.iter().copied().fold(f32::INFINITY, f32::min);
        costs = next.map(|cost| cost - least);
        back.push(from);
    }
    let mut state = costs.iter().position(|&cost| cost == 0.0).unwrap_or(UNVOICED);
    let mut path = vec![UNVOICED; back.len()];
    for (choice, from) in path.iter_mut().zip(&back).rev() {
        *choice = state;
        state = from[state].into();
    }
    path
}

/// The cost of each candidate, and last of no pitch. The register only ranks candidates: it never silences a frame.
fn frame_costs(candidates: &[Candidate; CANDIDATES], audible: bool, register: Option<f32>) -> [f32; CANDIDATES + 1] {
    let mut costs = [f32::INFINITY; CANDIDATES + 1];
    costs[UNVOICED] = 0.0;
    if !audible || candidates[0].chance == 0.0 {
        return costs;
    }
    let unlikeliness = candidates.map(|candidate| {
        let astray = register.map_or(0.0, |middle| ((candidate.cents - middle).abs() - REGISTER).clamp(0.0, 900.0));
        if candidate.chance > 0.0 { astray / 600.0 - 0.6 * candidate.chance.ln() } else { f32::INFINITY }
    });
    let least = unlikeliness.iter().copied().fold(f32::INFINITY, f32::min);
    for ((cost, candidate), unlikeliness) in costs.iter_mut().zip(candidates).zip(unlikeliness) {
        *cost = unlikeliness - least + APERIODICITY_COST * (candidate.aperiodicity - VOICING);
    }
    costs
}
