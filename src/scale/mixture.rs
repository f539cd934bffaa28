//! Singing as tries at a few pitches: a mixture of Student's t distributions that share the singer's scatter, fitted by
//! expectation and maximization. Heavy tails keep one miss from deciding anything.

use crate::notes::Note;
use crate::numeric::{nearest, quick_ln};
use crate::pitch::Contour;
use std::collections::BTreeMap;
use std::ops::Range;

/// Degrees of freedom of the distribution.
const TAILS: f64 = 7.0;
/// The scatter of a singer of whom nothing is known, in cents, and how many notes' worth that guess is.
const USUAL_SCATTER: f64 = 22.0;
const GUESS_WORTH: f64 = 4.0;
/// A note of so many seconds has twice the variance of a very long one. The scatter is that of an ordinary note.
const UNSTEADY: f64 = 0.3;
const ORDINARY: f64 = 0.4;
/// A very short note falls short of its goal by this part of each step to a slurred neighbour, of at most so many cents.
const SHORTFALL: f64 = 0.15;
const WIDEST_STEP: f64 = 400.0;
/// In seconds: the length at which the shortfall is 1/e of that, and the longest gap between slurred notes.
const ARRIVING: f64 = 0.15;
const SLURRED: f64 = 0.08;
/// The variance of the whole scale's wandering as a part of the scatter's, and how long it remembers, in seconds.
const WANDERING: f64 = 0.4;
const MEMORY: f64 = 2.0;
/// How far a much-sung degree draws a note away from a rare one: its share is raised to this power.
const HABIT: f64 = 0.7;
/// So many notes are counted to each centre before any is heard.
const UNSEEN: f64 = 0.15;
/// The chance of a note that is a try at nothing.
const STRAY: f64 = 1e-8;

/// So many frames are worth one note. They are pooled in bins of so many cents, and by how still the pitch is; a frame
/// that is less still than the last is only on its way.
const FRAMES_A_NOTE: f64 = 22.0;
const BIN: f64 = 6.0;
const STILLNESS: [f64; 3] = [0.6, 0.25, 0.1];

/// A note, or some frames, as a try at a degree.
#[derive(Clone, Copy, Default)]
pub struct Try {
    /// The pitch that it aims at, in cents, with any drift taken off.
    pub aim: f64,
    /// Its variance against an ordinary note's.
    pub variance: f64,
    /// How many notes it is worth.
    pub count: f64,
    time: f64,
}

/// The frames of a contour whose confidence says how still the pitch is. Unlike notes, they stay the same when a
/// boundary moves.
pub fn frames(contour: &Contour) -> Vec<Try> {
    let mut bins: BTreeMap<(i64, usize), Try> = BTreeMap::new();
    let lowest = contour.voiced().fold(f64::MAX, f64::min);
    for (cents, stillness) in contour.weighted() {
        if let Some(class) = STILLNESS.iter().position(|&least| stillness >= least) {
            let sums = bins.entry((((cents - lowest) / BIN) as i64, class)).or_default();
            sums.aim += cents;
            sums.variance += stillness.recip();
            sums.count += 1.0;
        }
    }
    let pooled = |sums: Try| Try {
        aim: sums.aim / sums.count,
        variance: sums.variance / sums.count,
        count: sums.count / FRAMES_A_NOTE,
        time: 0.0,
    };
    bins.into_values().map(pooled).collect()
}

/// `pitches` are those of the `notes`.
pub fn notes(notes: &[Note], pitches: &[f64]) -> Vec<Try> {
    let step_into = |index: usize| {
        let is_slurred =
            (1..notes.len()).contains(&index) && (notes[index].onset - notes[index - 1].offset).0 < SLURRED;
        if is_slurred { (pitches[index] - pitches[index - 1]).clamp(-WIDEST_STEP, WIDEST_STEP) } else { 0.0 }
    };
    let mut tries = Vec::with_capacity(notes.len());
    for (index, note) in notes.iter().enumerate() {
        let length = note.length().max(0.02);
        let shortfall = SHORTFALL * (-length / ARRIVING).exp() * (step_into(index) - step_into(index + 1));
        tries.push(Try {
            aim: pitches[index] + shortfall,
            variance: (1.0 + UNSTEADY / length) / (1.0 + UNSTEADY / ORDINARY),
            count: 1.0,
            time: note.middle().0,
        });
    }
    tries
}

pub fn count(tries: &[Try]) -> f64 {
    tries.iter().map(|one| one.count).sum()
}

#[derive(Clone)]
pub struct Mixture {
    /// Ascending, in cents.
    pub centres: Vec<f64>,
    shares: Vec<f64>,
    pub scatter: f64,
    /// How far the whole scale has wandered at each note, in cents.
    pub wander: Vec<f64>,
}

/// A sum of errors in cents, each by its weight.
#[derive(Clone, Copy, Default)]
struct Pull {
    weight: f64,
    error: f64,
}

/// What the notes say of a mixture.
struct Expectation {
    counts: Vec<f64>,
    on_centres: Vec<Pull>,
    on_wander: Vec<Pull>,
    squares: f64,
}

/// How one try fits the centres around it.
struct Fit {
    centres: Range<usize>,
    nearness: [f64; 3],
    /// Each centre's part of the likelihood, and the whole of it.
    parts: [f64; 3],
    likelihood: f64,
}

impl Mixture {
    pub fn new(centres: Vec<f64>, notes: usize) -> Self {
        let shares = vec![1.0 / centres.len() as f64; centres.len()];
        Self { centres, shares, scatter: USUAL_SCATTER, wander: vec![0.0; notes] }
    }

    pub fn without(&self, centre: usize) -> Self {
        let mut fewer = self.clone();
        fewer.centres.remove(centre);
        fewer.shares.remove(centre);
        fewer
    }

    /// The centres that a pitch may be a try at.
    fn around(&self, pitch: f64) -> Range<usize> {
        let near = nearest(&self.centres, pitch);
        near.saturating_sub(1)..self.centres.len().min(near + 2)
    }

    fn habits(&self) -> Vec<f64> {
        let habits: Vec<f64> = self.shares.iter().map(|share| share.powf(HABIT)).collect();
        let total: f64 = habits.iter().sum();
        habits.into_iter().map(|habit| habit / total).collect()
    }

    /// Nearness runs from 1 on a centre to 0 far from it. Its fourth power is the distribution.
    fn fits<'a>(&'a self, tries: &'a [Try]) -> impl Iterator<Item = Fit> + 'a {
        let habits = self.habits();
        tries.iter().zip(&self.wander).map(move |(one, wander)| {
            let pitch = one.aim - wander;
            let width = TAILS * self.scatter * self.scatter * one.variance;
            let mut fit = Fit { centres: self.around(pitch), nearness: [0.0; 3], parts: [0.0; 3], likelihood: STRAY };
            for (place, centre) in fit.centres.clone().enumerate() {
                fit.nearness[place] = width / (width + (pitch - self.centres[centre]).powi(2));
                fit.parts[place] = habits[centre] * fit.nearness[place].powi(4);
                fit.likelihood += fit.parts[place];
            }
            fit
        })
    }

    /// For each note, the centres that it may be a try at, each with its chance.
    pub fn chances(&self, tries: &[Try]) -> Vec<Vec<(usize, f64)>> {
        let of_note = |fit: Fit| {
            let total: f64 = fit.parts.iter().sum();
            fit.centres.zip(fit.parts).map(|(centre, part)| (centre, part / total)).collect()
        };
        self.fits(tries).map(of_note).collect()
    }

    fn expectation(&self, tries: &[Try]) -> Expectation {
        let mut sums = Expectation {
            counts: vec![0.0; self.centres.len()],
            on_centres: vec![Pull::default(); self.centres.len()],
            on_wander: Vec::with_capacity(tries.len()),
            squares: 0.0,
        };
        for ((one, wander), fit) in tries.iter().zip(&self.wander).zip(self.fits(tries)) {
            let worth = one.count / fit.likelihood;
            let precision = (TAILS + 1.0) / (TAILS * one.variance);
            let mut on_wander = Pull::default();
            for (place, centre) in fit.centres.enumerate() {
                let count = worth * fit.parts[place];
                let weight = count * fit.nearness[place] * precision;
                let error = one.aim - wander - self.centres[centre];
                sums.counts[centre] += count;
                sums.squares += weight * error * error;
                sums.on_centres[centre].weight += weight;
                sums.on_centres[centre].error += weight * error;
                on_wander.weight += weight;
                on_wander.error += weight * (error + wander);
            }
            sums.on_wander.push(on_wander);
        }
        sums
    }

    /// But for a constant, with the guess at the scatter counted in.
    pub fn log_likelihood(&self, tries: &[Try]) -> f64 {
        let guess = 0.5 * GUESS_WORTH * (USUAL_SCATTER / self.scatter).powi(2);
        let of_tries: f64 = tries.iter().zip(self.fits(tries)).map(|(one, fit)| one.count * fit.likelihood.ln()).sum();
        of_tries - (count(tries) + GUESS_WORTH) * self.scatter.ln() - guess
    }

    /// For each centre, about how much less the log likelihood would be without it.
    pub fn worths(&self, tries: &[Try]) -> Vec<f64> {
        let count = count(tries);
        let mut worths: Vec<f64> = self.habits().iter().map(|habit| count * (1.0 - habit).max(1e-9).ln()).collect();
        for (one, fit) in tries.iter().zip(self.fits(tries)) {
            for (centre, part) in fit.centres.zip(fit.parts) {
                worths[centre] -= one.count * f64::from(quick_ln((1.0 - part / fit.likelihood).max(1e-9) as f32));
            }
        }
        worths
    }

    /// The same centres, shares and scatter for other tries, so many of them.
    pub fn for_others(&self, tries: usize) -> Self {
        Self { wander: vec![0.0; tries], ..self.clone() }
    }

    /// One round for the centres, their shares and the scatter.
    pub fn refit(&mut self, tries: &[Try]) {
        let sums = self.expectation(tries);
        let count = count(tries);
        for (centre, pull) in self.centres.iter_mut().zip(&sums.on_centres) {
            *centre += pull.error / (pull.weight + 1e-9);
        }
        self.centres.sort_by(f64::total_cmp);
        let total = count + UNSEEN * self.centres.len() as f64;
        self.shares = sums.counts.iter().map(|own| (own + UNSEEN) / total).collect();
        self.scatter = ((sums.squares + GUESS_WORTH * USUAL_SCATTER.powi(2)) / (count + GUESS_WORTH)).sqrt();
    }

    /// One round for the wandering. At each note it is what the notes around it, but not the note itself, are off by.
    pub fn follow_wander(&mut self, tries: &[Try]) {
        let pulls = self.expectation(tries).on_wander;
        let mut around = vec![Pull { weight: 1.0 / WANDERING, error: 0.0 }; tries.len()];
        let forwards: Vec<usize> = (0..tries.len()).collect();
        let backwards: Vec<usize> = (0..tries.len()).rev().collect();
        for order in [forwards, backwards] {
            let mut passed = Pull::default();
            for pair in order.windows(2) {
                let from = pair[0];
                let to = pair[1];
                let kept = (-(tries[to].time - tries[from].time).abs() / MEMORY).exp();
                passed.weight = kept * (passed.weight + pulls[from].weight);
                passed.error = kept * (passed.error + pulls[from].error);
                around[to].weight += passed.weight;
                around[to].error += passed.error;
            }
        }
        self.wander = around.iter().map(|pull| pull.error / pull.weight).collect();
    }
}
