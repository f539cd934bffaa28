//! Names the mode and finds its tonic: from theory by Tarsos's overlap (Six, Cornelis and Leman 2013, 3.4), or by
//! a trained model that also weighs the path of the melody.

use super::classifier::{self, Logistic, Training};
use super::histogram::{Classes, RECORDING_SIGMA};
use super::laboratory::{self, COMPARED_BINS};
use crate::numeric::{argmax, median};
use crate::pitch::Contour;
use crate::scale::{Density, Tuning};
use crate::units::{Cents, Hertz, fold_octave, round};
use serde::Serialize;

/// Frames are taken this far apart, in seconds.
const STEP: f64 = 0.02;
const TONIC_CANDIDATES: usize = 8;
/// A given tonic means the peak within this many cents of it.
const TONIC_REACH: f64 = 25.0;
/// Moves are told apart in steps of 50 cents, up to so many either way.
const MOVES: usize = 11;
/// Moves to the next note, and to the one after, take about so many frames.
const MOVE_FRAMES: [usize; 2] = [9, 28];
/// How much closing on a tonic adds to a theory's overlap.
const CLOSE_WORTH: f64 = 0.25;
pub const TRAINING: Training = Training { penalty: 0.15, discriminants: true };

#[derive(Clone, Debug, Serialize)]
pub struct Ranked {
    /// The name of the mode or metre.
    pub label: String,
    /// A model's probability, or a theory's overlap with the aid of the finalis.
    pub score: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tonic_hz: Option<Hertz>,
}

/// Sorts best first.
pub fn ranked(mut ranking: Vec<Ranked>) -> Vec<Ranked> {
    ranking.sort_by(|a, b| b.score.total_cmp(&a.score));
    for one in ranking.iter_mut() {
        one.score = round(one.score, 4);
    }
    ranking
}

/// Where a performance dwells and how it moves, before any tonic is chosen.
pub struct Portrait {
    /// Steady pitch classes of the whole, the opening, the first phrase, the close, the last seconds, and while
    /// rising and falling.
    classes: [Classes; 7],
    /// Pitches with their octaves: of the whole, and of the opening.
    registers: [Density; 2],
    moves: Vec<(Classes, f64)>,
    plain: Classes,
    middle: f64,
}

/// For each size of move over so many frames, the classes it starts from and its share of all moves.
fn moves(cents: &[f64], steady: &[f64], frames: usize) -> impl Iterator<Item = (Classes, f64)> {
    let mut starts: Vec<Vec<(f64, f64)>> = vec![Vec::new(); 2 * MOVES + 1];
    let is_move = |&(from, to): &(usize, usize)| (70.0..50.0 * MOVES as f64).contains(&(cents[to] - cents[from]).abs());
    for (from, to) in (0..).zip(frames..cents.len()).filter(is_move) {
        let place = (cents[to] - cents[from]) / 50.0 + MOVES as f64;
        let weight = steady[from] * steady[to];
        starts[place as usize].push((cents[from], weight * (1.0 - place.fract())));
        starts[place as usize + 1].push((cents[from], weight * place.fract()));
    }
    let total = starts.iter().flatten().map(|start| start.1).sum::<f64>().max(1e-12);
    starts.into_iter().map(move |starts| {
        (Classes::of(starts.iter().copied(), 22.0, 120), starts.iter().map(|start| start.1).sum::<f64>() / total)
    })
}

impl Portrait {
    /// `None` if less than a second is voiced.
    pub fn of(contour: &Contour) -> Option<Self> {
        let cents: Vec<f64> = contour.voiced().step_by((STEP / contour.hop.0).round().max(1.0) as usize).collect();
        let count = Some(cents.len()).filter(|&count| count as f64 * STEP >= 1.0)?;
        let slope = |at: usize, reach: usize| cents[(at + reach).min(count - 1)] - cents[at.saturating_sub(reach)];
        let steady: Vec<f64> = (0..count).map(|at| 1.0 / (1.0 + (slope(at, 2) / 22.0).powi(2))).collect();
        let weighted = |weight: &dyn Fn(usize) -> f64| {
            (0..count).map(|at| (cents[at], steady[at] * weight(at) + 1e-12)).collect::<Vec<_>>()
        };
        let early = |part: f64| move |at: usize| (-(at as f64) / count as f64 / part).exp();
        let late = |frames: f64| move |at: usize| ((at as f64 - count as f64) / frames).exp();
        let weights: [&dyn Fn(usize) -> f64; 7] = [
            &|_| 1.0,
            &early(0.15),
            &early(0.04),
            &late(0.1 * count as f64),
            &late(2.0 / STEP),
            &|at| f64::from(slope(at, 9) > 60.0),
            &|at| f64::from(slope(at, 9) < -60.0),
        ];
        Some(Self {
            classes: weights.map(|weight| Classes::of(weighted(weight), 12.0, 240)),
            registers: [weighted(&|_| 1.0), weighted(&early(0.12))]
                .map(|pitches| Density::on_grid(pitches.into_iter(), Cents(25.0), 10.0)),
            moves: MOVE_FRAMES.into_iter().flat_map(|frames| moves(&cents, &steady, frames)).collect(),
            plain: Classes::even(cents.iter().copied(), RECORDING_SIGMA, COMPARED_BINS),
            middle: median(cents)?,
        })
    }

    /// A pitch class as a pitch, in the octave where melodies mostly have their tonic: just below the middle.
    fn in_register(&self, class: f64) -> f64 {
        self.middle - 500.0 + fold_octave(class - self.middle + 500.0)
    }

    /// The pitches that may be the tonic; a `given` one comes first, moved to the peak that it means.
    pub fn tonics(&self, given: Option<Hertz>) -> Vec<f64> {
        let mut tonics: Vec<f64> =
            self.classes[0].highest(TONIC_CANDIDATES, 50.0).into_iter().map(|peak| peak.0).collect();
        tonics.extend(
            Some(self.closing()).filter(|last| tonics.iter().all(|tonic| fold_octave(tonic - last).abs() > 40.0)),
        );
        if let Some(given) = given.map(|hz| hz.cents().0) {
            let meant =
                tonics.iter().copied().find(|tonic| fold_octave(tonic - given).abs() <= TONIC_REACH).unwrap_or(given);
            tonics.retain(|tonic| fold_octave(tonic - meant).abs() > 2.0 * TONIC_REACH);
            tonics.insert(0, meant);
        }
        tonics.into_iter().map(|class| self.in_register(class)).collect()
    }

    /// The pitch class of the last seconds.
    pub fn closing(&self) -> f64 {
        self.classes[4].highest(1, 50.0).first().map_or(0.0, |peak| peak.0)
    }

    /// The square roots of every distribution, seen from a tonic.
    pub fn features(&self, tonic: f64) -> Vec<f32> {
        let around = |classes: &Classes, bins: usize, share: f64| {
            let scale = share * classes.0.len() as f64 / bins as f64;
            (0..bins).map(|bin| scale * classes.at(tonic + 1200.0 * bin as f64 / bins as f64)).collect::<Vec<f64>>()
        };
        let classes = self.classes.iter().flat_map(|classes| around(classes, 60, 1.0));
        let registers = self
            .registers
            .iter()
            .flat_map(|density| (-20..44).map(move |bin| 50.0 * density.at(tonic + 50.0 * f64::from(bin))));
        let moves = self.moves.iter().flat_map(|(classes, share)| around(classes, 24, 2.5 * share));
        // Under a logarithm, a degree that the opening merely touches counts too.
        let touched = around(&self.classes[1], 60, 1.0).into_iter().map(|share| (1.0 + share / 0.002).ln() / 9.0);
        classes.chain(registers).chain(moves).map(f64::sqrt).chain(touched).map(|feature| feature as f32).collect()
    }

    /// Under a model. With a `given` tonic only the mode is open.
    pub fn by_model(&self, model: &Logistic, labels: &[String], given: Option<Hertz>) -> Vec<Ranked> {
        let tonics: Vec<f64> =
            self.tonics(given).into_iter().take(if given.is_some() { 1 } else { usize::MAX }).collect();
        let chances = classifier::softmax(
            &tonics.iter().flat_map(|&tonic| model.scores(&self.features(tonic))).collect::<Vec<f32>>(),
        );
        let of_label = |(index, label): (usize, &String)| {
            let own = || chances.iter().copied().skip(index).step_by(labels.len());
            Ranked {
                label: label.clone(),
                score: own().sum(),
                tonic_hz: given.or(argmax(own()).map(|best| Cents(tonics[best]).stored_hertz())),
            }
        };
        ranked(labels.iter().enumerate().map(of_label).collect())
    }

    /// By each scale's overlap where it fits best. Many modes are rotations of one another, so a shift also gains
    /// by putting the first degree where the performance closes.
    pub fn by_theory(&self, scales: &[(String, Tuning)], given: Option<Hertz>) -> Vec<Ranked> {
        let step = self.plain.step();
        let close = |cents: f64| self.classes[4].at(cents) + self.classes[3].at(cents);
        let top = (0..COMPARED_BINS).map(|bin| close(bin as f64 * step)).fold(1e-12, f64::max);
        let allowed =
            |bin: &usize| given.is_none_or(|hz| fold_octave(*bin as f64 * step - hz.cents().0).abs() <= 2.0 * step);
        let of_scale = |(name, tuning): &(String, Tuning)| {
            let template = laboratory::template(tuning);
            let merit = |bin: usize| {
                self.plain.overlap(&template, bin)
                    + if given.is_some() { 0.0 } else { CLOSE_WORTH * close(bin as f64 * step) / top }
            };
            let (score, bin) = (0..COMPARED_BINS)
                .filter(allowed)
                .map(|bin| (merit(bin), bin))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or((0.0, 0));
            let tonic = self.tonics(Some(Cents(bin as f64 * step).hertz()))[0];
            Ranked { label: name.clone(), score, tonic_hz: given.or(Some(Cents(tonic).stored_hertz())) }
        };
        ranked(scales.iter().map(of_scale).collect())
    }
}
