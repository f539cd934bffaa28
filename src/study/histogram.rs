//! Pitch-class histograms as Tarsos has them (Six, Cornelis and Leman 2013): peaks by local height score
//! (their equation 1) and overlap (equation 2). Classes are cents above C, from 0 to 1200.

use crate::numeric::{argmax, vertex};
use crate::units::fold_octave;

/// The kernels with which the paper smooths a recording and builds a theory's template, in cents.
pub const RECORDING_SIGMA: f64 = 15.0;
pub const TEMPLATE_SIGMA: f64 = 35.0;

/// Shares that add up to 1, in equal bins around the octave; the first is centred on 0.
#[derive(Clone, Debug)]
pub struct Classes(pub Vec<f64>);

/// The settings of the peak detector.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct PeakSearch {
    /// In cents.
    pub window: f64,
    pub threshold: f64,
}

impl Classes {
    /// From `(cents, weight)` pairs, under a Gaussian kernel of `sigma` cents.
    pub fn of(pitches: impl IntoIterator<Item = (f64, f64)>, sigma: f64, bins: usize) -> Self {
        let mut counts = vec![0.0; bins];
        for (cents, weight) in pitches {
            let place = (cents / 1200.0 - (cents / 1200.0).floor()) * bins as f64;
            counts[place as usize % bins] += weight * (1.0 - place.fract());
            counts[(place as usize + 1) % bins] += weight * place.fract();
        }
        let width = sigma * bins as f64 / 1200.0;
        let reach = ((4.0 * width) as usize).min((bins - 1) / 2);
        let bell: Vec<f64> =
            (0..=2 * reach).map(|at| (-0.5 * ((at as f64 - reach as f64) / width).powi(2)).exp()).collect();
        let around = [&counts[bins - reach..], &counts, &counts[..reach]].concat();
        let smooth: Vec<f64> =
            around.windows(bell.len()).map(|window| window.iter().zip(&bell).map(|(a, b)| a * b).sum()).collect();
        let total = smooth.iter().sum::<f64>().max(1e-300);
        Self(smooth.into_iter().map(|value| value / total).collect())
    }

    /// Of pitches that all weigh the same.
    pub fn even(pitches: impl IntoIterator<Item = f64>, sigma: f64, bins: usize) -> Self {
        Self::of(pitches.into_iter().map(|cents| (cents, 1.0)), sigma, bins)
    }

    pub fn step(&self) -> f64 {
        1200.0 / self.0.len() as f64
    }

    fn bin(&self, index: isize) -> f64 {
        self.0[index.rem_euclid(self.0.len() as isize) as usize]
    }

    pub fn at(&self, cents: f64) -> f64 {
        let place = cents / self.step();
        let below = place.floor() as isize;
        let part = place - place.floor();
        self.bin(below) * (1.0 - part) + self.bin(below + 1) * part
    }

    /// The overlap with `other` moved up by so many bins.
    pub fn overlap(&self, other: &Self, shift: usize) -> f64 {
        let moved = other.0[other.0.len() - shift..].iter().chain(&other.0);
        self.0.iter().zip(moved).map(|(a, b)| a.min(*b)).sum()
    }

    /// The cents by which to move `other` up for the greatest overlap, and that overlap.
    pub fn best_shift(&self, other: &Self) -> (f64, f64) {
        let overlaps = Self((0..self.0.len()).map(|shift| self.overlap(other, shift)).collect());
        let best = argmax(overlaps.0.iter().copied()).unwrap_or(0);
        (overlaps.summit(best), overlaps.0[best])
    }

    fn summit(&self, bin: usize) -> f64 {
        let around = |offset: isize| self.bin(bin as isize + offset);
        ((bin as f64 + vertex(around(-1), around(0), around(1))) * self.step()).rem_euclid(1200.0)
    }

    fn maxima(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len())
            .filter(|&bin| self.0[bin] > self.bin(bin as isize - 1) && self.0[bin] >= self.bin(bin as isize + 1))
    }

    /// Takes `(bin, merit)` pairs best first, dropping any within `gap` cents of one already taken.
    fn spaced(&self, mut peaks: Vec<(usize, f64)>, gap: f64) -> Vec<(f64, f64)> {
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut taken: Vec<(f64, f64)> = Vec::new();
        for (cents, merit) in peaks.into_iter().map(|(bin, merit)| (self.summit(bin), merit)) {
            taken.extend(taken.iter().all(|other| fold_octave(other.0 - cents).abs() >= gap).then_some((cents, merit)));
        }
        taken
    }

    /// At most `count` peaks with their heights, highest first.
    pub fn highest(&self, count: usize, gap: f64) -> Vec<(f64, f64)> {
        self.spaced(self.maxima().map(|bin| (bin, self.0[bin])).collect(), gap).into_iter().take(count).collect()
    }

    /// The peaks with their local height scores, ascending. The score is blind to size, so ripples under a
    /// twenty-fifth of the highest peak are passed over.
    pub fn peaks(&self, search: PeakSearch) -> Vec<(f64, f64)> {
        let reach = (search.window / 2.0 / self.step()).round().max(1.0) as isize;
        let top = self.0.iter().copied().fold(0.0, f64::max);
        let score = |bin: usize| {
            let window = || (-reach..=reach).map(|offset| self.bin(bin as isize + offset));
            let mean = window().sum::<f64>() / (2 * reach + 1) as f64;
            (
                bin,
                (self.0[bin] - mean)
                    / (window().map(|height| (height - mean).powi(2)).sum::<f64>() / (2 * reach + 1) as f64).sqrt(),
            )
        };
        let scored =
            self.maxima().filter(|&bin| self.0[bin] > top / 25.0).map(score).filter(|peak| peak.1 >= search.threshold);
        let mut peaks = self.spaced(scored.collect(), search.window / 2.0);
        peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
        peaks
    }

    /// A setting that gives the set of peaks which most settings give; either half can be held fixed.
    pub fn most_stable(&self, window: Option<f64>, threshold: Option<f64>) -> PeakSearch {
        let windows = window.map_or((3..=12).map(|step| f64::from(20 * step)).collect(), |fixed| vec![fixed]);
        let thresholds = threshold.map_or((2..=12).map(|step| f64::from(step) / 10.0).collect(), |fixed| vec![fixed]);
        let searches: Vec<PeakSearch> = windows
            .iter()
            .flat_map(|&window| thresholds.iter().map(move |&threshold| PeakSearch { window, threshold }))
            .collect();
        let found: Vec<Vec<f64>> =
            searches.iter().map(|&search| self.peaks(search).iter().map(|peak| peak.0).collect()).collect();
        let alike = |index: usize| {
            (0..found.len())
                .filter(|&other| found[other] == found[index] && !found[index].is_empty())
                .collect::<Vec<_>>()
        };
        let commonest = alike(argmax((0..found.len()).map(|index| alike(index).len() as f64)).unwrap_or(0));
        searches[commonest.get(commonest.len() / 2).copied().unwrap_or(0)]
    }
}

/// The interval up from each class to each other.
pub fn interval_matrix(classes: &[f64]) -> Vec<Vec<f64>> {
    classes.iter().map(|from| classes.iter().map(|to| (to - from).rem_euclid(1200.0)).collect()).collect()
}

/// The nearest ratio of the 11-odd-limit or the 5-limit chromatic scale, and how far the interval lies above it.
pub fn nearest_just(cents: f64) -> ((u32, u32), f64) {
    const RATIOS: [(u32, u32); 17] = [
        (1, 1),
        (25, 24),
        (16, 15),
        (12, 11),
        (11, 10),
        (10, 9),
        (9, 8),
        (8, 7),
        (7, 6),
        (6, 5),
        (11, 9),
        (5, 4),
        (14, 11),
        (9, 7),
        (4, 3),
        (11, 8),
        (7, 5),
    ];
    let inverted = RATIOS.map(|(upper, lower)| if upper % 2 == 0 { (lower, upper / 2) } else { (2 * lower, upper) });
    let off = |&(upper, lower): &(u32, u32)| cents - 1200.0 * (f64::from(upper) / f64::from(lower)).log2();
    let ratio =
        RATIOS.into_iter().chain(inverted).min_by(|a, b| off(a).abs().total_cmp(&off(b).abs())).unwrap_or((1, 1));
    (ratio, off(&ratio))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slendro_gives_the_papers_table_1() {
        let table = [
            [0., 256., 478., 726., 976.],
            [944., 0., 221., 470., 719.],
            [722., 979., 0., 248., 498.],
            [474., 730., 952., 0., 250.],
            [224., 481., 702., 950., 0.],
        ];
        let matrix = interval_matrix(&[107.0, 364.0, 585.0, 833.0, 1083.0]);
        assert!(matrix.concat().iter().zip(table.concat()).all(|(ours, theirs)| (ours - theirs).abs() <= 1.0));
        assert_eq!([nearest_just(498.0).0, nearest_just(702.0).0, nearest_just(1088.0).0], [(4, 3), (3, 2), (15, 8)]);
    }

    #[test]
    fn peaks_wrap_round_the_octave_and_a_small_one_counts() {
        let classes = Classes::of([(5995.0, 10.0), (6005.0, 10.0), (6400.0, 1.5), (7910.0, 8.0)], 15.0, 1200);
        let peaks: Vec<f64> =
            classes.peaks(classes.most_stable(None, None)).iter().map(|peak| peak.0.round() % 1200.0).collect();
        assert_eq!(
            peaks.iter().map(|&cents| cents as i32).collect::<std::collections::BTreeSet<_>>(),
            [0, 400, 710].into()
        );
    }

    #[test]
    fn a_shifted_scale_is_found_at_its_shift() {
        let scale = |shift: f64| Classes::even([0.0, 200.0, 350.0, 700.0].map(|step| step + shift), 15.0, 600);
        let (shift, overlap) = scale(1130.0).best_shift(&scale(0.0));
        assert!((shift - 1130.0).abs() < 1.0 && overlap > 0.999, "{shift} {overlap}");
    }
}
