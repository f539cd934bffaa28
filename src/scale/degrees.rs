//! Degrees from the notes that are sung on them: those that the density hides, and how surely each is placed.

use crate::notes::Note;
use crate::numeric::{argmax, nearest};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A note counts for its length, up to this many seconds.
const LONGEST: f64 = 0.6;
/// The width of the bell that a note leaves in the density, and the error beyond which it is simply a miss, in cents.
const KERNEL: f64 = 20.0;
const MISSED: f64 = 45.0;
/// A note further than this from every degree is one of its own, in cents: a long note, and a very short one.
const OWN: f64 = 68.0;
const OWN_IF_SHORT: f64 = 110.0;
const LONG_ENOUGH: f64 = 0.25;
/// Two groups of at least so many notes are kept apart if they lie so many times their scatter from each other.
const GROUP: usize = 4;
const APART: f64 = 4.5;
/// The scatter of a singer of whom nothing is known, in cents, and how many notes' worth the singer's other degrees tell about one.
const USUAL_SCATTER: f64 = 15.0;
const BORROWED: f64 = 3.0;
/// The error that measuring itself leaves in a degree, in cents.
const MEASURING: f64 = 2.0;

/// A note's pitch in cents, with any drift taken off, and its weight.
#[derive(Clone, Copy)]
pub struct Sung {
    pub cents: f64,
    weight: f64,
}

impl Sung {
    pub fn new(note: &Note, cents: f64) -> Self {
        Self { cents, weight: note.length().min(LONGEST) }
    }
}

/// The notes of each degree, by pitch.
fn members(degrees: &[f64], notes: &[Sung]) -> Vec<Vec<Sung>> {
    let mut members = vec![Vec::new(); degrees.len()];
    notes.iter().for_each(|note| members[nearest(degrees, note.cents)].push(*note));
    members.iter_mut().for_each(|notes| notes.sort_by(|a, b| a.cents.total_cmp(&b.cents)));
    members
}

/// The peaks of a density that have notes, each parted in two if the singer keeps two pitches about `gap` cents or
/// more apart there, and a degree for each note that is far from them all.
pub fn settle(peaks: &[f64], notes: &[Sung], gap: f64) -> Vec<f64> {
    let parted = |(&peak, notes): (&f64, &Vec<Sung>)| match split(notes, gap) {
        _ if notes.is_empty() => Vec::new(),
        Some(centres) => centres.to_vec(),
        None => vec![peak],
    };
    let mut degrees: Vec<f64> = peaks.iter().zip(&members(peaks, notes)).flat_map(parted).collect();
    let reach = |note: &Sung| gap.max(OWN_IF_SHORT + (OWN - OWN_IF_SHORT) * (note.weight / LONG_ENOUGH).min(1.0));
    loop {
        let strays =
            notes.iter().filter(|note| (degrees[nearest(&degrees, note.cents)] - note.cents).abs() > reach(note));
        let Some(clearest) = strays.max_by(|a, b| a.weight.total_cmp(&b.weight)) else { break };
        degrees.insert(degrees.partition_point(|&degree| degree < clearest.cents), clearest.cents);
    }
    degrees
}

/// Two centres, if the notes fall into two groups that the singer keeps apart.
fn split(notes: &[Sung], gap: f64) -> Option<[f64; 2]> {
    let add = |[weight, sum, squares]: [f64; 3], note: &Sung| {
        let off = note.cents - notes[0].cents;
        [weight + note.weight, sum + note.weight * off, squares + note.weight * off * off]
    };
    let sums: Vec<[f64; 3]> = notes
        .iter()
        .scan([0.0; 3], |sums, note| {
            *sums = add(*sums, note);
            Some(*sums)
        })
        .collect();
    let all = *sums.last()?;
    let halves = |low: [f64; 3]| [low, std::array::from_fn(|index| all[index] - low[index])];
    let scatter = |low: [f64; 3]| {
        (halves(low).map(|[weight, sum, squares]| squares - sum * sum / weight).iter().sum::<f64>().max(0.0) / all[0])
            .sqrt()
    };
    let cuts = sums.get(GROUP - 1..sums.len().checked_sub(GROUP)?)?;
    let best = cuts[argmax(cuts.iter().map(|&low| -scatter(low)))?];
    let [low, high] = halves(best).map(|[weight, sum, _]| notes[0].cents + sum / weight);
    (high - low >= (0.85 * gap).max(APART * scatter(best))).then_some([low, high])
}

/// For each degree, half the width of its 95 % interval in cents. Notes are taken as independent tries at it.
pub fn margins(degrees: &[f64], notes: &[Sung]) -> Vec<f64> {
    // Each degree's effective number of notes, and the sum of their squared errors.
    let spread = |(&degree, notes): (&f64, &Vec<Sung>)| {
        let sum = |of: &dyn Fn(&Sung) -> f64| notes.iter().map(|note| note.weight * of(note)).sum::<f64>();
        let weight = sum(&|_| 1.0).max(1e-9);
        let count = (weight * weight / sum(&|note| note.weight).max(1e-18)).max(1.0);
        (count, count * sum(&|note| (note.cents - degree).powi(2).min(MISSED.powi(2))) / weight)
    };
    let spreads: Vec<(f64, f64)> = degrees.iter().zip(&members(degrees, notes)).map(spread).collect();
    let freedom: f64 = spreads.iter().map(|(count, _)| count - 1.0).sum();
    let usual = (spreads.iter().map(|(_, squares)| squares).sum::<f64>() + USUAL_SCATTER.powi(2)) / (freedom + 1.0);
    let margin = |&(count, squares): &(f64, f64)| {
        let variance = (squares + BORROWED * usual) / (count - 1.0 + BORROWED);
        // The peak of a density varies more than a mean does: this many times, for normal errors.
        let ratio = variance / KERNEL.powi(2);
        let as_peak = (1.0 + ratio).powi(3) / (1.0 + 2.0 * ratio).powf(1.5);
        let quantile = StudentsT::new(0.0, 1.0, count - 1.0 + (3.0 * BORROWED).min(freedom + 1.0))
            .map_or(2.0, |t| t.inverse_cdf(0.975));
        (quantile * (variance / count * as_peak.powf(1.0 - 1.0 / count)).sqrt()).hypot(2.0 * MEASURING)
    };
    spreads.iter().map(margin).collect()
}
