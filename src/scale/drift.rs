//! Drift: the slow rise or fall of an unaccompanied singer's whole scale (Six, Cornelis and Leman 2013, 3.3).
//!
//! The curve is the smooth one that makes the density of the notes sharpest. It is zero at the first note, so a
//! corrected scale is the scale as the singer began.

use super::Density;
use crate::notes::Note;
use crate::numeric::argmax;
use crate::pitch::Contour;
use crate::units::{Cents, Seconds, round};
use serde::{Deserialize, Serialize};

/// The scatter of notes about their degree.
const SIGMA: Cents = Cents(14.0);
/// The spacing of the curve's points, and the width of the smoothing, in seconds.
const STEP: f64 = 5.0;
const SMOOTHING: f64 = 12.0;
/// Drift smears the scale if it spans this many cents and removing it sharpens the density by this factor.
const SMEARING: (f64, f64) = (40.0, 1.2);
/// With fewer notes, any curve can be made to fit.
const FEWEST_NOTES: usize = 20;
/// A curve steeper than this, in cents a second, has fitted the melody itself.
const FASTEST: f64 = 6.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Drift {
    /// Points in order of time.
    pub curve: Vec<(Seconds, Cents)>,
    /// From the first note to the last.
    pub total: Cents,
    /// How much sharper the density is without it.
    pub sharpening: f64,
    /// Whether the scale was derived with the drift removed.
    pub corrected: bool,
}

/// A note's time, pitch and weight.
type Point = (f64, f64, f64);

impl Drift {
    pub fn estimate(notes: &[Note]) -> Self {
        let point = |note: &Note| (note.middle().0, note.cents().0, note.length().min(0.8) * note.confidence);
        let points: Vec<Point> = notes.iter().map(point).collect();
        if points.len() < FEWEST_NOTES {
            return Self { sharpening: 1.0, ..Self::default() };
        }
        let start = notes[0].onset.0;
        let end = notes[notes.len() - 1].offset.0;
        let steps = ((end - start) / STEP).ceil().max(1.0);
        let times: Vec<f64> = (0..=steps as usize).map(|step| start + (end - start) * step as f64 / steps).collect();
        let curve = |cents: Vec<f64>| Self {
            curve: times.iter().zip(cents).map(|(&t, c)| (Seconds(t), Cents(c))).collect(),
            ..Self::default()
        };
        let straight =
            |total: i32| curve(times.iter().map(|t| f64::from(total) * (t - start) / (end - start)).collect());
        let sharpness = |drift: &Self| drift.density(&points).sharpness();
        // Any melody sharpens a little under some curve, so a steeper one has to earn its slope.
        let merit = |drift: &Self| sharpness(drift) / (1.0 + drift.span() / 1500.0);
        let sharpest = |mut drifts: Vec<Self>| drifts.swap_remove(argmax(drifts.iter().map(merit)).unwrap_or(0));
        let starts = [sharpest((-20..=20).map(|n| straight(15 * n)).collect()), curve(follow(&points, &times))];
        let best = sharpest(starts.map(|start| (0..6).fold(start, |drift, _| drift.refined(&points))).into());
        if best.span() > FASTEST * (end - start) {
            return Self { sharpening: 1.0, ..Self::default() };
        }
        let origin = best.curve[0].1;
        let curve: Vec<_> =
            best.curve.iter().map(|&(t, c)| (Seconds::stored(t.0), Cents(round((c - origin).0, 1)))).collect();
        let sharpening = round(sharpness(&best) / sharpness(&Self::default()), 2);
        Self { total: curve[curve.len() - 1].1, curve, sharpening, corrected: false }
    }

    pub fn at(&self, time: Seconds) -> Cents {
        let after = self.curve.partition_point(|point| point.0 < time);
        match (after.checked_sub(1).map(|before| self.curve[before]), self.curve.get(after)) {
            (Some((t0, c0)), Some(&(t1, c1))) => Cents(c0.0 + (c1 - c0).0 * (time - t0).0 / (t1 - t0).0),
            (Some((_, cents)), None) | (None, Some(&(_, cents))) => cents,
            (None, None) => Cents(0.0),
        }
    }

    /// What was taken off pitches at this time before they were set against the scale.
    pub fn correction(&self, time: Seconds) -> Cents {
        if self.corrected { self.at(time) } else { Cents(0.0) }
    }

    /// From the lowest point of the curve to the highest, in cents.
    pub fn span(&self) -> f64 {
        let cents = || self.curve.iter().map(|(_, cents)| cents.0);
        cents().fold(0.0, f64::max) - cents().fold(0.0, f64::min)
    }

    pub fn smears(&self) -> bool {
        self.span() >= SMEARING.0 && self.sharpening >= SMEARING.1
    }

    /// Takes the correction, if any, off a contour.
    pub fn correct(&self, contour: &mut Contour) {
        for frame in (0..contour.len()).filter(|_| self.corrected) {
            contour.cents[frame] -= self.at(contour.time(frame)).0 as f32;
        }
    }

    fn density(&self, points: &[Point]) -> Density {
        Density::on_grid(points.iter().map(|&(time, cents, w)| (cents - self.at(Seconds(time)).0, w)), SIGMA, 5.0)
    }

    /// Pulls every note up the density's slope, and fits the curve to the pulls by local linear regression.
    fn refined(self, points: &[Point]) -> Self {
        let density = self.density(points);
        let pulled = |&(time, cents, weight): &Point| {
            let drift = self.at(Seconds(time)).0;
            let height = |offset: f64| density.at(cents - drift + offset).max(1e-12);
            let pull = 2.0 * SIGMA.0.powi(2) * (height(5.0) / height(-5.0)).ln() / 10.0;
            (time, drift - pull.clamp(-30.0, 30.0), weight * height(0.0).sqrt())
        };
        let targets: Vec<Point> = points.iter().map(pulled).collect();
        let fit = |&(time, old): &(Seconds, Cents)| {
            let mut sums = [0.0; 5];
            for &(t, target, weight) in around(&targets, time.0, 3.0 * SMOOTHING) {
                let x = (t - time.0) / SMOOTHING;
                let weight = weight * (-0.5 * x * x).exp();
                for (sum, term) in sums.iter_mut().zip([1.0, x, x * x, target, x * target]) {
                    *sum += weight * term;
                }
            }
            let [w, x, xx, y, xy] = sums;
            let determinant = w * xx - x * x;
            (time, if determinant > 0.02 * w * w { Cents((xx * y - x * xy) / determinant) } else { old })
        };
        Self { curve: self.curve.iter().map(fit).collect(), ..Self::default() }
    }
}

fn around(points: &[Point], time: f64, reach: f64) -> &[Point] {
    &points[points.partition_point(|p| p.0 < time - reach)..points.partition_point(|p| p.0 < time + reach)]
}

/// A first guess for drift that is not straight: each stretch is shifted to fit the minute before it.
fn follow(points: &[Point], times: &[f64]) -> Vec<f64> {
    let mut settled: Vec<Point> = Vec::new();
    let mut drift: f64 = 0.0;
    let step = |&time: &f64| {
        let memory = Density::on_grid(around(&settled, time, 60.0).iter().map(|p| (p.1, p.2)), SIGMA, 5.0);
        let fit =
            |shift: f64| around(points, time, STEP).iter().map(|p| p.2 * memory.at(p.1 - drift - shift)).sum::<f64>();
        let shifts = [0.0, -6.0, 6.0, -12.0, 12.0, -20.0, 20.0, -30.0, 30.0];
        drift += shifts[argmax(shifts.map(|shift| fit(shift) * (1.0 - shift.abs() / 200.0))).unwrap_or(0)];
        let new = points[settled.len()..].iter().take_while(|p| p.0 < time + STEP / 2.0);
        settled.extend(new.map(|p| (p.0, p.1 - drift, p.2)));
        drift
    };
    times.iter().map(step).collect()
}
