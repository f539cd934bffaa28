//! Gaussian kernel density of pitches, and its peaks.

use crate::numeric::vertex;
use crate::units::Cents;

/// Peaks below this part of the highest are single stray frames.
const FAINTEST: f64 = 0.002;

/// A density on a grid that starts from the lowest pitch, so that it moves with the melody when that is shifted.
#[derive(Clone, Debug, Default)]
pub struct Density {
    /// The pitch of the first value, and the step to the next, in cents.
    pub low: f64,
    pub step: f64,
    /// Share of the time per cent.
    pub values: Vec<f64>,
}

impl Density {
    /// The density of `(cents, weight)` pairs.
    pub fn of(pitches: impl Iterator<Item = (f64, f64)> + Clone, sigma: Cents) -> Self {
        Self::on_grid(pitches, sigma, (sigma.0 / 4.0).min(1.0))
    }

    pub fn on_grid(pitches: impl Iterator<Item = (f64, f64)> + Clone, sigma: Cents, step: f64) -> Self {
        let extent =
            |(low, high, total): (f64, f64, f64), (cents, w): (f64, f64)| (low.min(cents), high.max(cents), total + w);
        let (low, high, total) = pitches.clone().fold((f64::MAX, f64::MIN, 0.0), extent);
        if total <= 0.0 {
            return Self { low: 0.0, step, values: Vec::new() };
        }
        let reach = (4.0 * sigma.0 / step).ceil() as usize;
        let mut counts = vec![0.0; ((high - low) / step) as usize + 2];
        for (cents, weight) in pitches {
            let place = (cents - low) / step;
            counts[place as usize] += weight * (1.0 - place.fract());
            counts[place as usize + 1] += weight * place.fract();
        }
        let scale = 1.0 / (total * sigma.0 * std::f64::consts::TAU.sqrt());
        let bell = |index: usize| scale * (-0.5 * ((index as f64 - reach as f64) * step / sigma.0).powi(2)).exp();
        let bell: Vec<f64> = (0..=2 * reach).map(bell).collect();
        let mut values = vec![0.0; counts.len() + 2 * reach];
        for (index, count) in counts.iter().enumerate().filter(|bin| *bin.1 > 0.0) {
            for (value, weight) in values[index..].iter_mut().zip(&bell) {
                *value += count * weight;
            }
        }
        Self { low: low - reach as f64 * step, step, values }
    }

    pub fn at(&self, cents: f64) -> f64 {
        let place = (cents - self.low) / self.step;
        match self.values.get(place as usize..place as usize + 2) {
            Some(&[a, b]) if place >= 0.0 => a + (b - a) * place.fract(),
            _ => 0.0,
        }
    }

    /// The peaks in ascending order. Of two nearer than `gap`, the higher stays.
    pub fn peaks(&self, gap: Cents) -> Vec<f64> {
        let least = FAINTEST * self.values.iter().copied().fold(0.0, f64::max);
        let summits = self.values.windows(3).enumerate().filter(|(_, v)| v[1] > v[0] && v[1] >= v[2] && v[1] > least);
        let mut summits: Vec<(f64, f64)> =
            summits.map(|(i, v)| (self.low + (i as f64 + 1.0 + vertex(v[0], v[1], v[2])) * self.step, v[1])).collect();
        summits.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut peaks: Vec<f64> = Vec::new();
        for (cents, _) in summits {
            if peaks.iter().all(|peak| (peak - cents).abs() >= gap.0) {
                peaks.push(cents);
            }
        }
        peaks.sort_by(f64::total_cmp);
        peaks
    }

    /// The integral of the squared density: the chance that two moments share a pitch. Smearing lowers it.
    pub fn sharpness(&self) -> f64 {
        self.values.iter().map(|value| value * value).sum::<f64>() * self.step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_pitch_gives_the_normal_curve() {
        let density = Density::of([(6000.3, 1.0)].into_iter(), Cents(5.0));
        assert!((density.at(6000.3) - 0.079_788).abs() < 1e-5);
        assert!((density.at(6005.3) - 0.048_394).abs() < 1e-5);
        assert!((density.values.iter().sum::<f64>() - 1.0).abs() < 1e-3);
    }

    #[test]
    fn of_two_close_peaks_the_higher_stays() {
        let density = Density::of([(6000.0, 1.0), (6030.0, 2.0), (6200.0, 1.0)].into_iter(), Cents(5.0));
        let rounded = |gap| density.peaks(Cents(gap)).iter().map(|peak| peak.round()).collect::<Vec<_>>();
        assert_eq!(rounded(10.0), [6000.0, 6030.0, 6200.0]);
        assert_eq!(rounded(50.0), [6030.0, 6200.0]);
    }
}
