//! Practice against theory, by the chain of Panteli and Purwins (2013), section 3.
//!
//! The paper tests frames. Neighbouring frames are nearly the same measurement, so that finds a difference almost
//! everywhere; the same tests are therefore also made on notes. There the tonic is a measurement too: its error
//! shifts every note alike, and is added to theirs.

use super::histogram::Classes;
use super::statistics::{self, variance};
use super::theory::Theory;
use crate::notes::Note;
use crate::numeric::{argmax, mean};
use crate::units::{Cents, Hertz, fold_octave, round};
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, Normal};

/// The paper's constants: three bins a morion, σ, the number of peaks and their distance, how far a peak may lie
/// from its degree, and two moria around a peak; all but the counts in cents.
pub const BINS: usize = 216;
const SIGMA: f64 = 18.0;
const PEAKS: (usize, f64) = (12, 50.0);
const MAPPING_REACH: f64 = 150.0;
const FRAME_REACH: f64 = 2.0 * 1200.0 / 72.0;
/// The paper's shortest last note, in seconds, and its level of significance.
const LAST_NOTE: f64 = 0.5;
pub const ALPHA: f64 = 0.05;
/// Notes count as far as this, or halfway to the next degree: cutting off their tails would hide their scatter.
const NOTE_REACH: f64 = 70.0;
const FEWEST_NOTES: usize = 5;
/// A smaller deviation lies within the error of measuring a note, and is never flagged, in cents.
const LEAST_DEVIATION: f64 = 3.0;

/// One recording, in cents above its tonic.
pub struct Take {
    pub tonic: Hertz,
    frames: Vec<f32>,
    notes: Vec<f64>,
    /// The deviations of the notes on the tonic from their mean.
    tonic_notes: Vec<f64>,
}

impl Take {
    /// `given` locates the tonic in place of the last note; either way it is moved to the nearest peak.
    pub fn new(
        frames: impl Iterator<Item = f64> + Clone,
        notes: &[Note],
        pitches: &[f64],
        given: Option<Hertz>,
    ) -> Self {
        let closing = notes.len().saturating_sub(3)..notes.len();
        let longest = closing.start + argmax(closing.clone().map(|index| notes[index].length())).unwrap_or(0);
        let last = closing.rev().find(|&index| notes[index].length() >= LAST_NOTE).unwrap_or(longest);
        let rough = given.map_or(pitches[last], |hz| hz.cents().0);
        let offs = Classes::even(frames.clone(), SIGMA, BINS)
            .highest(PEAKS.0, PEAKS.1)
            .into_iter()
            .map(|peak| fold_octave(peak.0 - rough));
        let tonic =
            rough + offs.min_by(|a, b| a.abs().total_cmp(&b.abs())).filter(|off| off.abs() < 60.0).unwrap_or(0.0);
        let on_tonic: Vec<f64> =
            pitches.iter().map(|pitch| fold_octave(pitch - tonic)).filter(|off| off.abs() < PEAKS.1).collect();
        let centre = mean(on_tonic.iter().copied()).unwrap_or(0.0);
        Self {
            tonic: Cents(tonic).stored_hertz(),
            frames: frames.map(|cents| (cents - tonic) as f32).collect(),
            notes: pitches.iter().map(|pitch| pitch - tonic - centre).collect(),
            tonic_notes: on_tonic.iter().map(|off| off - centre).collect(),
        }
    }
}

/// One degree tested in one kind of unit.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub count: usize,
    /// The mean of practice less theory.
    pub deviation: Cents,
    /// The 95 % interval of that mean.
    pub interval: [Cents; 2],
    /// Cohen's d.
    pub effect_size: f64,
    pub shapiro_p: f64,
    /// `t` or `wilcoxon`.
    pub test: &'static str,
    pub p: f64,
    /// After Bonferroni's correction.
    pub significant: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct DegreeIntonation {
    /// From 2: the tonic is the reference.
    pub degree: usize,
    pub theory: Cents,
    /// Null if no peak lies near the degree.
    pub peak: Option<Cents>,
    pub notes: Option<Finding>,
    pub frames: Option<Finding>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Intonation {
    #[serde(skip)]
    pub theory: Theory,
    pub name: String,
    pub tonics_hz: Vec<Hertz>,
    /// The level that each test must reach.
    pub alpha: f64,
    pub degrees: Vec<DegreeIntonation>,
    #[serde(skip)]
    pub histogram: Classes,
}

impl Intonation {
    /// Pools recordings of one mode. `tests` is the size of the whole family of tests.
    pub fn of(theory: &Theory, takes: &[Take], tests: usize) -> Self {
        let frames = || takes.iter().flat_map(|take| &take.frames).map(|&cents| f64::from(cents));
        let histogram = Classes::even(frames(), SIGMA, BINS);
        let classes = theory.classes();
        let alpha = ALPHA / tests.max(1) as f64;
        let mapped = mapping(&histogram.highest(PEAKS.0, PEAKS.1), &classes);
        let degree = |index: usize| {
            let class = classes[index];
            let peak = mapped[index];
            let near = |pitches: &mut dyn Iterator<Item = f64>, peak: f64, reach: f64| -> Vec<f64> {
                pitches
                    .map(|cents| fold_octave(cents - peak))
                    .filter(|off| off.abs() <= reach)
                    .map(|off| off + peak - class)
                    .collect()
            };
            let by_notes = |peak: f64| {
                let others = mapped
                    .iter()
                    .flatten()
                    .map(|other| fold_octave(other - peak).abs() / 2.0)
                    .filter(|&half| half > 0.0);
                let reach = others.fold(NOTE_REACH, f64::min);
                let each: Vec<Vec<f64>> =
                    takes.iter().map(|take| near(&mut take.notes.iter().copied(), peak, reach)).collect();
                let all = Some(each.concat()).filter(|all| all.len() >= FEWEST_NOTES)?;
                let found = test(&all, Some(tonic_error(takes, &each, variance(&all))), alpha)?;
                Some(Finding { significant: found.significant && found.deviation.0.abs() >= LEAST_DEVIATION, ..found })
            };
            let frames = peak.and_then(|peak| test(&near(&mut frames(), peak, FRAME_REACH), None, alpha));
            DegreeIntonation {
                degree: index + 1,
                theory: Cents(round(class, 2)),
                peak: peak.map(|peak| Cents(round(peak, 2))),
                notes: peak.and_then(by_notes),
                frames,
            }
        };
        let degrees = (1..classes.len()).map(degree).collect();
        let tonics_hz = takes.iter().map(|take| take.tonic).collect();
        Self { theory: theory.clone(), name: theory.title(), tonics_hz, alpha, degrees, histogram }
    }
}

/// The peak of each degree. Degrees and peaks keep their order, so a degree that is sung far off does not take its
/// neighbour's place; high and near peaks count most.
fn mapping(peaks: &[(f64, f64)], classes: &[f64]) -> Vec<Option<f64>> {
    let mut peaks: Vec<(f64, f64)> =
        peaks.iter().map(|peak| ((peak.0 + 40.0).rem_euclid(1200.0) - 40.0, peak.1)).collect();
    peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The best mapping of the degrees so far to the first so many peaks.
    let mut best: Vec<(f64, Vec<Option<f64>>)> = vec![(0.0, Vec::new()); peaks.len() + 1];
    for class in classes {
        let with = |(worth, mapped): &(f64, Vec<_>), gain: f64, peak| (worth + gain, [&mapped[..], &[peak]].concat());
        let mut next = vec![with(&best[0], 0.0, None)];
        for (index, &(cents, height)) in peaks.iter().enumerate() {
            let off = (cents - class).abs() / MAPPING_REACH;
            let taken = (off <= 1.0).then(|| with(&best[index], height * (1.0 - 0.9 * off), Some(cents)));
            let choices = taken.into_iter().chain([with(&best[index + 1], 0.0, None), next[index].clone()]);
            next.extend(choices.max_by(|a, b| a.0.total_cmp(&b.0)));
        }
        best = next;
    }
    best.swap_remove(peaks.len()).1
}

/// The variance that the takes' tonics add to the mean of these notes, and its degrees of freedom.
fn tonic_error(takes: &[Take], notes: &[Vec<f64>], own_variance: f64) -> (f64, f64) {
    let freedom: f64 = takes.iter().map(|take| take.tonic_notes.len().saturating_sub(1) as f64).sum();
    let squares: f64 = takes.iter().flat_map(|take| &take.tonic_notes).map(|off| off * off).sum();
    let total: usize = notes.iter().map(Vec::len).sum();
    let part = |(take, notes): (&Take, &Vec<f64>)| {
        (notes.len() as f64 / total as f64).powi(2) / take.tonic_notes.len().max(1) as f64
    };
    // A few tonic notes say little about their own scatter, so the degree's stands in for two more.
    let scatter = (squares + 2.0 * own_variance) / (freedom + 2.0);
    (scatter * takes.iter().zip(notes).map(part).sum::<f64>(), freedom + 2.0)
}

/// Shapiro-Wilk chooses between the t-test and Wilcoxon's. A tonic's error widens either as in Welch's test.
fn test(deviations: &[f64], tonic_error: Option<(f64, f64)>, alpha: f64) -> Option<Finding> {
    let count = deviations.len() as f64;
    let centre = mean(deviations.iter().copied())?;
    let spread = variance(deviations);
    let shapiro_p = statistics::shapiro_wilk(deviations)?.p;
    let own = spread / count;
    let (added, added_freedom) = tonic_error.unwrap_or((0.0, 1.0));
    let student =
        statistics::student((own + added).powi(2) / (own * own / (count - 1.0) + added * added / added_freedom));
    let widening = (1.0 + added / own).sqrt();
    let (name, p) = if shapiro_p > ALPHA {
        ("t", 2.0 * student.sf(statistics::t_test(deviations)?.statistic.abs() / widening))
    } else {
        let plain = statistics::wilcoxon(deviations)?.p;
        let normal = Normal::standard();
        (
            "wilcoxon",
            if added > 0.0 { 2.0 * normal.cdf(normal.inverse_cdf(plain.max(1e-300) / 2.0) / widening) } else { plain },
        )
    };
    let reach = if count > 1000.0 { Normal::standard().inverse_cdf(0.975) } else { student.inverse_cdf(0.975) }
        * (own + added).sqrt();
    Some(Finding {
        count: deviations.len(),
        deviation: Cents(round(centre, 2)),
        interval: [centre - reach, centre + reach].map(|cents| Cents(round(cents, 2))),
        effect_size: round(centre / spread.sqrt(), 2),
        shapiro_p,
        test: name,
        p,
        significant: p < alpha,
    })
}
