//! A scale that repeats, as theory and Scala files give it.

use crate::units::Hertz;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    pub name: String,
    /// Cents above the first degree, beginning with 0.
    pub steps: Vec<f64>,
    /// The interval at which it repeats, in cents.
    pub period: f64,
    /// The pitch of the first degree, if it is fixed.
    pub tonic: Option<Hertz>,
}

impl Tuning {
    /// Pitches folded into the octave above `tonic`; of two nearer than `gap` the one listed first stays.
    pub fn folded(name: String, pitches: impl Iterator<Item = f64>, tonic: Hertz, gap: f64) -> Self {
        let mut steps = vec![0.0];
        for step in pitches.map(|cents| (cents - tonic.cents().0).rem_euclid(1200.0)) {
            steps
                .extend(steps.iter().all(|other| crate::units::fold_octave(step - other).abs() >= gap).then_some(step));
        }
        steps.sort_by(f64::total_cmp);
        Self { name, steps, period: 1200.0, tonic: Some(tonic) }
    }

    /// Cents above the first degree, for a degree counted from 0 through any number of periods.
    pub fn degree(&self, number: i64) -> f64 {
        let count = self.steps.len() as i64;
        number.div_euclid(count) as f64 * self.period + self.steps[number.rem_euclid(count) as usize]
    }

    /// The pitch of the first degree under which the scale's notes fall on most of a density.
    pub fn best_tonic(&self, density: &super::Density) -> f64 {
        let high = density.low + density.step * density.values.len() as f64;
        let fit = |cent: usize| {
            self.pitches(density.low + cent as f64, density.low, high).iter().map(|&pitch| density.at(pitch)).sum()
        };
        density.low
            + crate::numeric::argmax((0..self.period.abs().clamp(50.0, 4800.0) as usize).map(fit)).unwrap_or(0) as f64
    }

    /// Every pitch from a period below `low` to one above `high`, ascending, with the first degree on `tonic`.
    pub fn pitches(&self, tonic: f64, low: f64, high: f64) -> Vec<f64> {
        let period = self.period.abs().max(50.0);
        let periods = ((low - tonic) / period).floor() as i64 - 1..=((high - tonic) / period).ceil() as i64;
        let mut pitches: Vec<f64> =
            periods.flat_map(|n| self.steps.iter().map(move |step| tonic + n as f64 * period + step)).collect();
        pitches.sort_by(f64::total_cmp);
        pitches.dedup();
        pitches
    }
}
