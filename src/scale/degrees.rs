//! The fewest degrees that explain the singing, and which of them each note is meant for.
//!
//! The peaks of the density are the candidates. They are given up one by one, and the scale is kept whose fit to the
//! contour, at the singer's own scatter, is worth its price. The price knows the sizes of steps, but no tuning.

use super::mixture::{self, Mixture, Try};
use crate::notes::Note;
use crate::numeric::{argmax, argmin, nearest};
use crate::pitch::Contour;
use rayon::prelude::*;

/// Prices are log likelihoods: of any degree, of a very small step, and of three degrees crowded together.
const DEGREE_PRICE: f64 = 1.0;
const SMALL_STEP_PRICE: f64 = 2.5;
const CROWDING_PRICE: f64 = 2.0;
/// As multiples of the least gap between degrees: the step that costs 1/e of that, and the span of two steps that
/// costs half, give or take the last.
const SMALL_STEP: f64 = 1.8;
const CROWDED: f64 = 5.2;
const CROWDED_MARGIN: f64 = 0.5;
/// Habits make notes alike, so beyond this many the evidence grows only with the root of their number.
const INDEPENDENT_NOTES: f64 = 30.0;
/// The search ends when the scale is this much dearer than the best.
const HOPELESS: f64 = 5.0;
/// So many of the least useful degrees are tried for giving up; only two while there are more than any scale has.
const TRIED: usize = 5;
const MANY: usize = 24;
/// What a degree's notes aim at lies within so many cents of where the contour dwells.
const AIM_REACH: f64 = 45.0;
/// A note is a degree of its own if it lies this many times its scatter from all, and at least so many cents.
const OWN_SCATTERS: f64 = 4.5;
const OWN_CENTS: f64 = 68.0;
/// How far a like note in like surroundings draws a note to its degree, and within how many notes it is sought.
const REPETITION: f64 = 3.0;
const REMEMBERED: usize = 120;

#[derive(Clone, Copy)]
pub struct Settled {
    /// Where the contour dwells, in cents.
    pub cents: f64,
    /// What its notes aim at, short ones too.
    pub aim: f64,
}

pub struct Degrees {
    /// Ascending. Each has a note.
    pub all: Vec<Settled>,
    /// For each note, the pitch of its degree.
    pub meant: Vec<f64>,
}

/// `peaks` are those of the density of `frames`, no two within `gap` cents. `pitches` are those of the `notes`.
pub fn settle(peaks: &[f64], frames: &Contour, notes: &[Note], pitches: &[f64], gap: f64) -> Degrees {
    let tries = mixture::notes(notes, pitches);
    let has_notes = |peak: &f64| pitches.iter().any(|pitch| (pitch - peak).abs() < gap.max(OWN_CENTS));
    let mut candidates: Vec<f64> = peaks.iter().copied().filter(has_notes).collect();
    if candidates.is_empty() {
        candidates.push(pitches[0]);
    }
    let chosen = fewest(candidates, &mixture::frames(frames), gap);

    let mut fitted = chosen.for_others(tries.len());
    for _ in 0..2 {
        fitted.refit(&tries);
        for (aim, centre) in fitted.centres.iter_mut().zip(&chosen.centres) {
            *aim = aim.clamp(centre - AIM_REACH, centre + AIM_REACH);
        }
        fitted.follow_wander(&tries);
    }
    let mut all: Vec<Settled> =
        chosen.centres.iter().zip(&fitted.centres).map(|(&cents, &aim)| Settled { cents, aim }).collect();
    let mut places = in_the_light_of_repeats(&tries, &fitted.chances(&tries));
    for note in place_strays(&tries, &fitted, gap, &mut places) {
        all.push(Settled { cents: pitches[note], aim: tries[note].aim });
    }
    let meant: Vec<f64> = places.iter().map(|&place| all[place].cents).collect();
    all.retain(|degree| meant.contains(&degree.cents));
    all.sort_by(|a, b| a.cents.total_cmp(&b.cents));
    all.dedup_by_key(|degree| degree.cents);
    Degrees { all, meant }
}

fn fewest(candidates: Vec<f64>, tries: &[Try], gap: f64) -> Mixture {
    let evidence = (INDEPENDENT_NOTES / mixture::count(tries)).min(1.0).sqrt();
    let cost = |mixture: &Mixture| price(&mixture.centres, gap) - evidence * mixture.log_likelihood(tries);
    let refitted = |mut mixture: Mixture, rounds: usize| {
        for _ in 0..rounds {
            mixture.refit(tries);
        }
        mixture
    };
    let mut mixture = refitted(Mixture::new(candidates, tries.len()), 2);
    let mut best = mixture.clone();
    let mut least = f64::INFINITY;
    loop {
        mixture = refitted(mixture, 4);
        let own = cost(&mixture);
        if own < least {
            least = own;
            best = mixture.clone();
        }
        if mixture.centres.len() == 1 || own > least + HOPELESS {
            return best;
        }
        let mut fewer: Vec<(f64, Mixture)> = Vec::new();
        for (centre, worth) in mixture.worths(tries).into_iter().enumerate() {
            let without = mixture.without(centre);
            fewer.push((price(&without.centres, gap) + evidence * worth, without));
        }
        fewer.sort_by(|a, b| a.0.total_cmp(&b.0));
        fewer.truncate(if mixture.centres.len() > MANY { 2 } else { TRIED });
        let mut tried: Vec<Mixture> = fewer.into_par_iter().map(|(_, one)| refitted(one, 2)).collect();
        let costs: Vec<f64> = tried.par_iter().map(cost).collect();
        mixture = tried.swap_remove(argmin(costs).unwrap_or(0));
    }
}

fn price(centres: &[f64], gap: f64) -> f64 {
    let mut price = DEGREE_PRICE * centres.len() as f64;
    for step in centres.windows(2).map(|pair| (pair[1] - pair[0]) / gap) {
        price += SMALL_STEP_PRICE * (-(step / SMALL_STEP).powi(2)).exp();
    }
    for span in centres.windows(3).map(|three| (three[2] - three[0]) / gap) {
        price += CROWDING_PRICE / (1.0 + ((span - CROWDED) / CROWDED_MARGIN).exp());
    }
    price
}

/// Each note's degree. One that lies between two takes the degree that the same place has in other phrases.
fn in_the_light_of_repeats(tries: &[Try], chances: &[Vec<(usize, f64)>]) -> Vec<usize> {
    let place = |note: usize| {
        let mut votes = vec![0.0; chances[note].len()];
        if chances[note].iter().all(|&(_, chance)| chance < 0.98) {
            let nearby = note.saturating_sub(REMEMBERED)..tries.len().min(note + REMEMBERED);
            for other in nearby.filter(|&other| other != note) {
                for (vote, (degree, _)) in votes.iter_mut().zip(&chances[note]) {
                    let theirs = chances[other].iter().find(|(own, _)| own == degree);
                    *vote += theirs.map_or(0.0, |(_, chance)| chance * likeness(tries, note, other));
                }
            }
        }
        let claim = |((_, chance), vote): (&(usize, f64), f64)| chance * (1.0 + REPETITION * vote).powi(2);
        chances[note][argmax(chances[note].iter().zip(votes).map(claim)).unwrap_or(0)].0
    };
    (0..tries.len()).map(place).collect()
}

/// From 0 to 1: how alike two notes are, with the two notes on either side of each.
fn likeness(tries: &[Try], first: usize, second: usize) -> f64 {
    let alike = |away: isize, cents: f64| {
        let aim = |note: usize| Some(tries.get(note.checked_add_signed(away)?)?.aim);
        aim(first).zip(aim(second)).map_or(0.0, |(a, b)| (-0.5 * ((a - b) / cents).powi(2)).exp())
    };
    let mut likeness = alike(0, 120.0);
    for away in [-2isize, -1, 1, 2] {
        // One neighbour that differs leaves some likeness, and a far one more.
        let left = 0.15 * away.abs() as f64;
        likeness *= left + (1.0 - left) * alike(away, 80.0);
    }
    likeness
}

/// Gives a degree to each note that a singer so steady cannot have meant for another. Names the first note of each.
fn place_strays(tries: &[Try], fitted: &Mixture, gap: f64, places: &mut [usize]) -> Vec<usize> {
    let mut steadiest: Vec<usize> = (0..tries.len()).collect();
    steadiest.sort_by(|&a, &b| tries[a].variance.total_cmp(&tries[b].variance));
    let mut added: Vec<f64> = Vec::new();
    let mut firsts = Vec::new();
    for note in steadiest {
        let pitch = tries[note].aim - fitted.wander[note];
        let off = (pitch - fitted.centres[nearest(&fitted.centres, pitch)]).abs();
        let reach = (OWN_SCATTERS * fitted.scatter * tries[note].variance.sqrt()).max(OWN_CENTS).max(gap);
        let distances = || added.iter().map(|degree| (degree - pitch).abs());
        if off > reach && distances().all(|distance| distance > reach) {
            places[note] = fitted.centres.len() + added.len();
            added.push(pitch);
            firsts.push(note);
        } else if let Some(degree) = argmin(distances()).filter(|&degree| (added[degree] - pitch).abs() < off) {
            places[note] = fitted.centres.len() + degree;
        }
    }
    firsts
}
