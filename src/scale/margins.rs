//! How surely a performance fixes each degree. Its notes are taken as independent tries at it.

use crate::notes::Note;
use crate::units::Cents;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A note counts for its length, up to this many seconds.
const LONGEST: f64 = 0.6;
/// The error beyond which a note is simply a miss, in cents.
const MISSED: f64 = 70.0;
/// The scatter of a singer of whom nothing is known, in cents, and how many notes' worth the singer's other degrees tell about one.
const USUAL_SCATTER: f64 = 15.0;
const BORROWED: f64 = 3.0;
/// A degree's pitch discounts its misses, and so varies this many times as much as a plain mean.
const INEFFICIENCY: f64 = 1.1;
/// The error that measuring itself leaves in a degree, in cents.
const MEASURING: f64 = 2.0;
/// An interval that reaches further than this either way spans a semitone, and tells nothing.
const WIDEST_TELLING: Cents = Cents(50.0);
pub const TOO_FEW: &str = "too few notes";

pub fn is_telling(margin: Cents) -> bool {
    margin <= WIDEST_TELLING
}

/// The notes of one degree.
#[derive(Clone, Copy, Default)]
struct Spread {
    weight: f64,
    squared_weight: f64,
    squared_error: f64,
}

impl Spread {
    /// How many notes of equal weight they are worth.
    fn count(&self) -> f64 {
        (self.weight.powi(2) / self.squared_weight.max(1e-18)).max(1.0)
    }

    fn squares(&self) -> f64 {
        self.count() * self.squared_error / self.weight.max(1e-9)
    }
}

/// For each degree, half the width of its 95 % interval in cents. `pitches` are those of the `notes`.
pub fn margins(degrees: &[f64], notes: &[Note], pitches: &[f64]) -> Vec<f64> {
    let mut spreads = vec![Spread::default(); degrees.len()];
    for (note, pitch) in notes.iter().zip(pitches) {
        let weight = note.length().min(LONGEST);
        let spread = &mut spreads[note.degree];
        spread.weight += weight;
        spread.squared_weight += weight * weight;
        spread.squared_error += weight * (pitch - degrees[note.degree]).abs().min(MISSED).powi(2);
    }
    let freedom: f64 = spreads.iter().map(|spread| spread.count() - 1.0).sum();
    let usual = (spreads.iter().map(Spread::squares).sum::<f64>() + USUAL_SCATTER.powi(2)) / (freedom + 1.0);
    let margin = |spread: &Spread| {
        let count = spread.count();
        let variance = (spread.squares() + BORROWED * usual) / (count - 1.0 + BORROWED);
        let own_freedom = count - 1.0 + (3.0 * BORROWED).min(freedom + 1.0);
        let quantile = StudentsT::new(0.0, 1.0, own_freedom).map_or(2.0, |t| t.inverse_cdf(0.975));
        (quantile * (INEFFICIENCY * variance / count).sqrt()).hypot(2.0 * MEASURING)
    };
    spreads.iter().map(margin).collect()
}
