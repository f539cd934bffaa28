//! Our own description of a rhythm, which trained models of metre weigh.
//!
//! The autocorrelations follow Holzapfel and Stylianou (2009). The other parts and all constants are our own, chosen by
//! cross-validation on SymbTr's songs in six usuls. Stored models depend on them, and on the order of the parts.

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

const VALUE_CLASSES: usize = VALUE_EDGES.len() + 1;
/// Successions of values join the two longest classes.
const SUCCESSION_CLASSES: usize = VALUE_EDGES.len();
/// The lengths of beats and bars, in tatums, at whose multiples recurrence is summed.
const PERIODS: [usize; 15] = [3, 4, 5, 6, 8, 9, 10, 12, 16, 18, 20, 24, 32, 36, 40];
/// A note this near a tatum is on it, in tatums.
const ON_TATUM: f64 = 0.2;
/// A rest this long makes the next note an entry, in tatums.
const REST: f64 = 0.7;
/// A step of half this many cents has a direction, and pitches nearer than the second are the same.
const STEP: f64 = 50.0;
const SAME_PITCH: f64 = 30.0;
/// A melody must overlap itself by so many tatums to show a repeat.
const LEAST_OVERLAP: usize = 40;
/// What parts weigh beside those of unit length.
const PERIOD_WEIGHT: f64 = 2.0;
const REPEAT_WEIGHT: f64 = 0.5;
const ENTRY_WEIGHT: f64 = 2.8;
const PLACED_WEIGHT: f64 = 2.0;
const PACE_WEIGHT: f64 = 0.5;
/// The differences in height and in contrast that make one cycle e times as likely as another.
const HEIGHT_UNIT: f32 = 0.05;
const CONTRAST_UNIT: f32 = 0.03;
/// The lengths of a tatum, and of a mean note.
const TATUMS: Paces = Paces { seconds: [0.13, 0.155, 0.185, 0.22, 0.26], width: 0.15 };
const NOTES: Paces = Paces { seconds: [0.2, 0.28, 0.4, 0.56, 0.8], width: 0.3 };

/// Overlapping classes of pace.
struct Paces {
    seconds: [f64; 5],
    /// In nepers.
    width: f64,
}

impl Paces {
    fn nearness(&self, seconds: f64) -> [f64; 5] {
        self.seconds.map(|centre| PACE_WEIGHT * (-0.5 * ((seconds / centre).ln() / self.width).powi(2)).exp())
    }
}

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
    for kind in kinds {
        counts[kind] += 1.0;
    }
    unit_length(counts.into_iter().map(f64::sqrt))
}

impl Piece {
    /// When accents and pitches recur, where in a bar notes fall, which values follow which, and the pace.
    pub(super) fn profile(&self) -> Vec<f64> {
        let tatum = self.tatum();
        let spans = self.spans();
        let places = self.places(tatum);
        let values: Vec<f64> = spans.iter().map(|span| span / tatum).collect();
        let pitches: Vec<f64> = self.notes.iter().map(|note| note.cents().0).collect();
        let direction =
            |index: usize| ((pitches[index] - pitches[index.saturating_sub(1)]) / STEP).round().clamp(-1.0, 1.0);
        let is_entry =
            |index: usize| index == 0 || (self.notes[index].onset - self.notes[index - 1].offset).0 > REST * tatum;

        let struck = Self::on_grid(&places, self.accents(Accent::Flat));
        let accented = Self::on_grid(&places, self.accents(Accent::Duration));
        let directions = Self::on_grid(&places, (0..pitches.len()).map(direction));
        let long = Self::on_grid(&places, values.iter().map(|value| value.max(1.0).ln()));
        let entries = Self::on_grid(&places, (0..pitches.len()).map(|index| ENTRY_WEIGHT * f64::from(is_entry(index))));

        let mut profile = recurrence(&accented, GRID_LAGS);
        for signal in [&accented, &struck, &directions] {
            profile.extend(by_period(&recurrence(signal, GRID_LAGS)));
        }
        profile.extend(melodic_repeats(&pitches, &places, struck.len()));
        for weights in BAR_WEIGHTS {
            profile.extend(bar_profile([&struck, &long, &entries], weights));
        }
        profile.extend(likely_cycles([&accented, &struck]));
        profile.extend(values_by_place(&places, &values, bar_line(&struck, &long, BAR_WEIGHTS[0])));
        profile.extend(successions(&values));
        profile.extend(TATUMS.nearness(tatum));
        profile.extend(NOTES.nearness(mean(spans).unwrap_or(NOTES.seconds[2]).max(0.01)));
        profile
    }
}

fn by_period(lags: &[f64]) -> [f64; PERIODS.len()] {
    let lags = centred(lags);
    PERIODS.map(|period| PERIOD_WEIGHT * mean(lags.iter().copied().skip(period - 1).step_by(period)).unwrap_or(0.0))
}

/// For each even lag, how much more than usual the melody has the same pitch.
fn melodic_repeats(pitches: &[f64], places: &[f64], tatums: usize) -> Vec<f64> {
    let sounding = |at: usize| places.partition_point(|&place| place <= at as f64 + ON_TATUM).saturating_sub(1);
    let held: Vec<f64> = (0..tatums).map(|at| pitches[sounding(at)]).collect();
    let alike = |lag: usize| {
        let same = held.iter().zip(held.iter().skip(lag)).map(|(a, b)| f64::from((a - b).abs() < SAME_PITCH));
        mean(same).filter(|_| lag + LEAST_OVERLAP < tatums)
    };
    let repeats: Vec<Option<f64>> = (3..=GRID_LAGS).map(|half| alike(2 * half)).collect();
    let usual = median(repeats.iter().flatten().copied()).unwrap_or(0.0);
    let excess = |repeat: f64| (repeat - usual).signum() * (repeat - usual).abs().sqrt() * REPEAT_WEIGHT;
    repeats.into_iter().map(|repeat| repeat.map_or(0.0, excess)).collect()
}

/// How often each class of value begins on each tatum of a bar of 16.
fn values_by_place(places: &[f64], values: &[f64], line: usize) -> Vec<f64> {
    let bar = BAR_WEIGHTS[0].len();
    let mut kinds = Vec::new();
    for (place, &value) in places.iter().zip(values) {
        if (place - place.round()).abs() < ON_TATUM {
            let in_bar = (place.round() as usize + bar - line) % bar;
            kinds.push(in_bar * VALUE_CLASSES + VALUE_EDGES.partition_point(|&edge| edge < value));
        }
    }
    root_shares(kinds.into_iter(), bar * VALUE_CLASSES).into_iter().map(|share| PLACED_WEIGHT * share).collect()
}

/// How often each three classes of value follow one another.
fn successions(values: &[f64]) -> Vec<f64> {
    let edges = &VALUE_EDGES[..SUCCESSION_CLASSES - 1];
    let classes: Vec<usize> = values.iter().map(|&value| edges.partition_point(|&edge| edge < value)).collect();
    let kind = |three: &[usize]| three.iter().fold(0, |kind, class| kind * SUCCESSION_CLASSES + class);
    root_shares(classes.windows(3).map(kind), SUCCESSION_CLASSES.pow(3))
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
    let struck = folded(struck, bar);
    let long = folded(long, bar);
    let fit =
        |line: usize| (0..bar).map(|at| weights[at] * (struck[(line + at) % bar] + long[(line + at) % bar])).sum();
    argmax((0..bar).map(fit)).unwrap_or(0)
}

/// Each signal averaged over bars, beginning at the likeliest bar line.
fn bar_profile([struck, long, entries]: [&[f64]; 3], weights: &[f64]) -> Vec<f64> {
    let bar = weights.len();
    let line = bar_line(struck, long, weights);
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
    let heights =
        CYCLES.map(|cycle| (over_multiples(cycle, &height) + over_multiples(2 * cycle, &height)) / HEIGHT_UNIT);
    let contrasts =
        CYCLES.map(|cycle| over_multiples(cycle, &contrast).max(over_multiples(2 * cycle, &contrast)) / CONTRAST_UNIT);
    [softmax(&heights), softmax(&contrasts)].concat()
}
