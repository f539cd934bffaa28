//! What defends a scale: its pitch classes and intervals, each degree's scatter, octave stretch, modulations, and
//! its likeness to other recordings and scales.

use super::histogram::{self, Classes, PeakSearch, RECORDING_SIGMA, TEMPLATE_SIGMA};
use super::statistics;
use crate::notes::Note;
use crate::numeric::{Random, argmin, mean, quantile, runs, weighted_mean};
use crate::pitch::Contour;
use crate::scale::{Scale, Tuning};
use crate::units::{Cents, Hertz, Seconds, round};
use rayon::prelude::*;
use serde::Serialize;

const RESAMPLES: usize = 1000;
/// Bins around the octave where histograms are compared.
pub const COMPARED_BINS: usize = 240;
/// A modulation is a moment with less continuity than this.
const MODULATION: f64 = 0.66;
/// A pitch class is familiar if so many windows on the other side give it at least this part of its share.
const CONTEXT: usize = 3;
const FAMILIAR: f64 = 0.25;

#[derive(Clone, Serialize)]
pub struct PitchClass {
    pub cents: Cents,
    /// Its local height score, and its height against the highest.
    pub score: f64,
    pub height: f64,
}

/// How the notes of one degree lie.
#[derive(Clone, Serialize)]
pub struct Scatter {
    pub hz: Hertz,
    pub share: f64,
    pub rank: usize,
    pub notes: usize,
    /// These are null for a degree with fewer than three notes. The mean is counted from the finalis.
    pub mean: Option<Cents>,
    /// The 95 % percentile interval of the mean, from resampling the notes.
    pub interval: Option<[Cents; 2]>,
    /// The standard deviation.
    pub spread: Option<Cents>,
    pub skew: Option<f64>,
}

/// `pitches` are the notes' in cents from the finalis.
pub fn scatter(scale: &Scale, notes: &[Note], pitches: &[f64]) -> Vec<Scatter> {
    let of_degree = |(index, degree): (usize, &crate::Degree)| {
        let own: Vec<f64> =
            notes.iter().zip(pitches).filter(|note| note.0.degree == index).map(|note| *note.1).collect();
        let enough = Some(&own).filter(|own| own.len() >= 3);
        let mut random = Random(1);
        let resampled = |own: &Vec<f64>| {
            (0..RESAMPLES)
                .filter_map(|_| mean((0..own.len()).map(|_| own[random.below(own.len())])))
                .collect::<Vec<f64>>()
        };
        let cents = |value: f64| Cents(round(value, 1));
        Scatter {
            hz: degree.hz,
            share: degree.share,
            rank: degree.rank,
            notes: own.len(),
            mean: enough.and_then(|own| mean(own.iter().copied())).map(cents),
            interval: enough
                .map(resampled)
                .map(|means| [0.025, 0.975].map(|end| cents(quantile(means.iter().copied(), end).unwrap_or(0.0)))),
            spread: enough.map(|own| cents(statistics::variance(own).sqrt())),
            skew: enough.map(|own| round(statistics::skewness(own), 2)),
        }
    };
    scale.degrees.iter().enumerate().map(of_degree).collect()
}

/// How much wider than 1200 cents the octaves between degrees are, weighted by the rarer of each pair; and the
/// number of pairs.
pub fn octave_stretch(scale: &Scale) -> Option<(Cents, usize)> {
    let main: Vec<_> = scale.degrees.iter().filter(|degree| degree.share >= 0.01).collect();
    let pairs = main.iter().flat_map(|low| {
        main.iter().map(move |high| ((high.hz.cents() - low.hz.cents()).0 - 1200.0, low.share.min(high.share)))
    });
    let pairs: Vec<(f64, f64)> = pairs.filter(|pair| pair.0.abs() < 55.0).collect();
    weighted_mean(pairs.iter().copied()).map(|stretch| (Cents(round(stretch, 1)), pairs.len()))
}

pub fn pitch_classes(classes: &Classes, search: PeakSearch) -> Vec<PitchClass> {
    let top = classes.0.iter().copied().fold(1e-300, f64::max);
    let class = |(cents, score)| PitchClass {
        cents: Cents(round(cents, 1) % 1200.0),
        score: round(score, 2),
        height: round(classes.at(cents) / top, 3),
    };
    let mut found: Vec<PitchClass> = classes.peaks(search).into_iter().map(class).collect();
    found.sort_by(|a, b| a.cents.0.total_cmp(&b.cents.0));
    found
}

/// For each second, how much of the `window` on either side is on pitch classes that are familiar on the other. Plain
/// overlap would also fall where a melody merely dwells on other degrees. Only sung time counts towards a window, so
/// that a long rest is no change of scale.
pub fn continuity(contour: &Contour, window: Seconds) -> Vec<(Seconds, f64)> {
    let voiced: Vec<usize> = (0..contour.len()).filter(|&frame| !contour.cents[frame].is_nan()).collect();
    let width = ((window.0 / contour.hop.0) as usize).max(1);
    let step = (1.0 / contour.hop.0) as usize;
    let classes =
        |frames: &[usize]| Classes::even(frames.iter().map(|&frame| f64::from(contour.cents[frame])), 20.0, 120);
    let at = |middle: usize| {
        let familiar = |own: &[usize], other: &[usize]| -> f64 {
            classes(own).0.iter().zip(classes(other).0).map(|(own, other)| own.min(other / FAMILIAR)).sum()
        };
        let (before, after) = voiced.split_at(middle);
        let onward = familiar(&after[..width], &before[middle.saturating_sub(CONTEXT * width)..]);
        let backward = familiar(&before[middle - width..], &after[..after.len().min(CONTEXT * width)]);
        (contour.time(voiced[middle]), round((onward + backward) / 2.0, 3))
    };
    (width..(voiced.len() + 1).saturating_sub(width)).step_by(step).map(at).collect()
}

/// The lowest point of each dip in continuity.
pub fn modulations(continuity: &[(Seconds, f64)]) -> Vec<(Seconds, f64)> {
    let lowest = |dip: std::ops::Range<usize>| {
        Some(continuity[dip.start + argmin(continuity[dip].iter().map(|point| point.1))?])
    };
    // A dip ends only once the overlap has clearly recovered.
    runs(continuity.len(), |index| continuity[index].1 < MODULATION + 0.08)
        .into_iter()
        .filter_map(lowest)
        .filter(|low| low.1 < MODULATION)
        .collect()
}

/// A scale laid over a histogram where it fits best.
#[derive(Clone, Serialize)]
pub struct Fit {
    pub name: String,
    pub description: String,
    /// Where its first degree falls on the histogram's axis.
    pub shift: Cents,
    pub overlap: f64,
    #[serde(skip)]
    pub classes: Vec<f64>,
}

pub fn template(tuning: &Tuning) -> Classes {
    Classes::even(tuning.steps.iter().copied(), TEMPLATE_SIGMA, COMPARED_BINS)
}

/// The named scales, best fitting first.
pub fn closest(pitches: impl Iterator<Item = f64>, scales: &[(String, Tuning)]) -> Vec<Fit> {
    let sung = Classes::even(pitches, RECORDING_SIGMA, COMPARED_BINS);
    let fit = |(name, tuning): &(String, Tuning)| {
        let (shift, overlap) = sung.best_shift(&template(tuning));
        let classes = tuning.steps.iter().map(|step| (step + shift).rem_euclid(1200.0)).collect();
        Fit {
            name: name.clone(),
            description: tuning.name.clone(),
            shift: Cents(round(shift, 1)),
            overlap: round(overlap, 4),
            classes,
        }
    };
    let mut fits: Vec<Fit> = scales.par_iter().map(fit).collect();
    fits.sort_by(|a, b| b.overlap.total_cmp(&a.overlap));
    fits
}

/// Two groups of things that are joined at some distance. Each group is in the order of the dendrogram.
#[derive(Clone, Debug, Serialize)]
pub struct Merge {
    pub groups: [Vec<usize>; 2],
    pub distance: f64,
}

/// Average-linkage clustering of a matrix of distances, nearest first.
pub fn cluster(distances: &[Vec<f64>]) -> Vec<Merge> {
    let mut groups: Vec<Vec<usize>> = (0..distances.len()).map(|one| vec![one]).collect();
    let mut between = distances.to_vec();
    let mut merges = Vec::new();
    while groups.len() > 1 {
        let pairs = (0..groups.len()).flat_map(|a| (a + 1..groups.len()).map(move |b| (a, b)));
        let (a, b) = pairs.min_by(|x, y| between[x.0][x.1].total_cmp(&between[y.0][y.1])).unwrap_or((0, 1));
        merges.push(Merge { groups: [groups[a].clone(), groups[b].clone()], distance: round(between[a][b], 4) });
        let sizes = [groups[a].len() as f64, groups[b].len() as f64];
        let joined: Vec<f64> = between[a]
            .iter()
            .zip(&between[b])
            .map(|(x, y)| (sizes[0] * x + sizes[1] * y) / (sizes[0] + sizes[1]))
            .collect();
        for (row, &distance) in between.iter_mut().zip(&joined) {
            row[a] = distance;
        }
        between[a] = joined;
        between.remove(b);
        for row in between.iter_mut() {
            row.drain(b..=b).for_each(drop);
        }
        let absorbed = groups.remove(b);
        groups[a].extend(absorbed);
    }
    merges
}

/// The whole study of one recording.
#[derive(Clone, Serialize)]
pub struct ScaleStudy {
    pub name: String,
    pub finalis_hz: Hertz,
    /// The absolute pitch from which classes are counted: 0, or the finalis.
    pub zero: Cents,
    pub peak_search: PeakSearch,
    pub pitch_classes: Vec<PitchClass>,
    /// From each class up to each other.
    pub intervals: Vec<Vec<f64>>,
    pub degrees: Vec<Scatter>,
    pub octave_stretch: Option<(Cents, usize)>,
    /// Moments, each with the overlap across it.
    pub modulations: Vec<(Seconds, f64)>,
    pub closest: Vec<Fit>,
    #[serde(skip)]
    pub histogram: Classes,
    #[serde(skip)]
    pub continuity: Vec<(Seconds, f64)>,
}

pub fn intervals(classes: &[PitchClass]) -> Vec<Vec<f64>> {
    let matrix = histogram::interval_matrix(&classes.iter().map(|class| class.cents.0).collect::<Vec<_>>());
    matrix.into_iter().map(|row| row.into_iter().map(|cents| round(cents, 1)).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn average_linkage_joins_the_nearest_and_averages_the_rest() {
        let places = [0.0, 10.0, 1.0, 14.0f64];
        let merges = cluster(&places.map(|a| places.map(|b| (a - b).abs()).to_vec()));
        assert_eq!(merges.iter().map(|merge| merge.distance).collect::<Vec<_>>(), [1.0, 4.0, 11.5]);
        assert_eq!(merges[2].groups, [vec![0, 2], vec![1, 3]]);
    }
}
