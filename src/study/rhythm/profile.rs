//! Our own description of a rhythm, which trained models of metre weigh.

use super::{Accent, GRID_LAGS, Piece, autocorrelation};
use crate::numeric::{argmax, mean, median};
use crate::study::classifier::softmax;

/// Cycles of 3, 4, 9 and 5 beats, in tatums. Each may also be twice as long.
const CYCLES: [usize; 4] = [12, 16, 18, 20];
/// Tatums in a beat, at most: a cycle is contrasted with the lags that are a beat shorter and longer.
const BEAT: usize = 4;
const CYCLE_LAGS: usize = 160;
/// Where one class of note values ends and the next begins, in tatums.
const VALUE_EDGES: [f64; 5] = [1.4, 2.45, 3.5, 4.9, 7.0];

fn unit_length(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let values: Vec<f64> = values.into_iter().collect();
    let length = values.iter().map(|value| value * value).sum::<f64>().sqrt().max(1e-12);
    values.into_iter().map(|value| value / length).collect()
}

fn centred(values: &[f64]) -> Vec<f64> {
    let centre = mean(values.iter().copied()).unwrap_or(0.0);
    values.iter().map(|value| value - centre).collect()
}

/// The square roots of the shares of each kind.
fn root_shares(kinds: impl Iterator<Item = usize>, count: usize) -> Vec<f64> {
    let mut counts = vec![0.0; count];
    kinds.for_each(|kind| counts[kind] += 1.0);
    unit_length(counts.into_iter().map(f64::sqrt))
}

impl Piece {
    /// When accents and pitches recur, where in a bar notes fall, which values follow which, and the pace.
    pub(super) fn profile(&self) -> Vec<f64> {
        let (tatum, spans) = (self.tatum(), self.spans());
        let places = self.places(tatum);
        let pitches: Vec<f64> = self.notes.iter().map(|note| note.cents().0).collect();
        let step = |index: usize| pitches[index] - pitches[index.saturating_sub(1)];
        let struck = Self::on_grid(&places, self.accents(Accent::Flat));
        let directions =
            Self::on_grid(&places, (0..pitches.len()).map(|index| (step(index) / 50.0).round().clamp(-1.0, 1.0)));
        let accented = Self::on_grid(&places, self.accents(Accent::Duration));
        let recurrences = [&accented, &struck, &directions].map(|signal| recurrence(signal, GRID_LAGS));
        let mut all = recurrences[0].clone();
        for (lags, period) in recurrences
            .iter()
            .flat_map(|lags| [3, 4, 5, 6, 8, 9, 10, 12, 16, 18, 20, 24, 32, 36, 40].map(|period| (lags, period)))
        {
            all.push(2.0 * mean(centred(lags).into_iter().skip(period - 1).step_by(period)).unwrap_or(0.0));
        }
        let held: Vec<f64> = (0..struck.len())
            .map(|at| pitches[places.partition_point(|&place| place <= at as f64 + 0.2).saturating_sub(1)])
            .collect();
        let alike = |lag: usize| {
            mean(held.iter().zip(held.iter().skip(lag)).map(|(a, b)| f64::from((a - b).abs() < 30.0)))
                .filter(|_| lag + 40 < held.len())
        };
        let repeats: Vec<Option<f64>> = (3..=GRID_LAGS).map(|half| alike(2 * half)).collect();
        let usual = median(repeats.iter().flatten().copied()).unwrap_or(0.0);
        all.extend(repeats.into_iter().map(|repeat| {
            repeat.map_or(0.0, |repeat| (repeat - usual).signum() * (repeat - usual).abs().sqrt() / 2.0)
        }));
        let long = Self::on_grid(&places, spans.iter().map(|span| (span / tatum).max(1.0).ln()));
        let entry = |index: usize| {
            f64::from(index == 0 || (self.notes[index].onset - self.notes[index - 1].offset).0 > 0.7 * tatum)
        };
        let entries = Self::on_grid(&places, (0..pitches.len()).map(|index| 2.8 * entry(index)));
        for weights in BAR_WEIGHTS {
            all.extend(bar_profile([&struck, &long, &entries], weights));
        }
        all.extend(likely_cycles([&accented, &struck]));
        let (line, bar) = (bar_line(&struck, &long, BAR_WEIGHTS[0]), BAR_WEIGHTS[0].len());
        let on_tatums = places.iter().zip(&spans).filter(|(place, _)| (*place - place.round()).abs() < 0.2);
        let placed = on_tatums.map(|(place, span)| {
            (place.round() as usize + bar - line) % bar * 6 + VALUE_EDGES.partition_point(|&edge| edge < span / tatum)
        });
        all.extend(root_shares(placed, bar * 6).into_iter().map(|share| 2.0 * share));
        let values: Vec<usize> =
            spans.iter().map(|span| VALUE_EDGES[..4].partition_point(|&edge| edge < span / tatum)).collect();
        all.extend(root_shares(values.windows(3).map(|three| three[0] * 25 + three[1] * 5 + three[2]), 125));
        let near = |value: f64, centres: [f64; 5], width: f64| {
            centres.map(|centre| 0.5 * (-0.5 * ((value / centre).ln() / width).powi(2)).exp())
        };
        all.extend(near(tatum, [0.13, 0.155, 0.185, 0.22, 0.26], 0.15));
        all.extend(near(mean(spans.iter().copied()).unwrap_or(0.4).max(0.01), [0.2, 0.28, 0.4, 0.56, 0.8], 0.3));
        all
    }
}

/// Where long notes tend to fall in bars of 16 and of 20 tatums, by which the bar line is found.
const BAR_WEIGHTS: [&[f64]; 2] = [
    &[3., 0., 1., 0., 2., 0., 1., 0., 2.6, 0., 1., 0., 2., 0., 1., 0.],
    &[3., 0., 1., 0., 1.5, 0., 2., 0., 1., 0., 2.6, 0., 1., 0., 2., 0., 1., 0., 1.5, 0.],
];

fn folded(signal: &[f64], bar: usize) -> Vec<f64> {
    (0..bar).map(|at| mean(signal.iter().copied().skip(at).step_by(bar)).unwrap_or(0.0)).collect()
}

/// The tatum on which a bar most likely begins.
fn bar_line(struck: &[f64], long: &[f64], weights: &[f64]) -> usize {
    let bar = weights.len();
    let (struck, long) = (folded(struck, bar), folded(long, bar));
    let fit =
        |line: usize| (0..bar).map(|at| weights[at] * (struck[(line + at) % bar] + long[(line + at) % bar])).sum();
    argmax((0..bar).map(fit)).unwrap_or(0)
}

/// Each signal averaged over bars, beginning at the likeliest bar line.
fn bar_profile([struck, long, entries]: [&[f64]; 3], weights: &[f64]) -> Vec<f64> {
    let (bar, line) = (weights.len(), bar_line(struck, long, weights));
    let profiles = [centred(&folded(struck, bar)), centred(&folded(long, bar)), folded(entries, bar)];
    profiles.iter().flat_map(|profile| (0..bar).map(move |at| profile[(line + at) % bar])).collect()
}

/// How a signal resembles itself at lags from 1.
fn recurrence(signal: &[f64], lags: usize) -> Vec<f64> {
    unit_length(autocorrelation(&centred(signal), lags).split_off(1))
}

/// The chance of each cycle, by the height of its lags and again by their contrast. A linear model cannot itself
/// pick the strongest of several periods.
fn likely_cycles(signals: [&[f64]; 2]) -> Vec<f64> {
    let recurrences = signals.map(|signal| recurrence(signal, CYCLE_LAGS + BEAT));
    let height = |lag: usize| recurrences[0][lag - 1] + recurrences[1][lag - 1];
    let contrast = |lag: usize| height(lag) - (height(lag - BEAT) + height(lag + BEAT)) / 2.0;
    let over_multiples = |cycle: usize, of: &dyn Fn(usize) -> f64| {
        mean((cycle..=CYCLE_LAGS).step_by(cycle).map(of)).unwrap_or(0.0) as f32
    };
    let heights = CYCLES.map(|cycle| (over_multiples(cycle, &height) + over_multiples(2 * cycle, &height)) / 0.05);
    let contrasts =
        CYCLES.map(|cycle| over_multiples(cycle, &contrast).max(over_multiples(2 * cycle, &contrast)) / 0.03);
    [softmax(&heights), softmax(&contrasts)].concat()
}
