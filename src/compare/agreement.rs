//! How far two transcriptions agree, with no audio.
//!
//! Percent identity follows Ozaki and others (2021): the pitches are aligned, and the identical pairs are divided
//! by the mean length. Note F is mir_eval's, with onsets within 50 ms and pitches within 50 cents.

use crate::error::{Error, Result};
use crate::limits;
use crate::notation::{Played, as_f64};
use crate::numeric::{argmax, median};

/// Pitches nearer than this are the same, in cents: a quarter-tone sign makes a difference, a comma does not.
pub const SAME: f64 = 45.0;
/// The notes on either side of the diagonal that are searched first.
const NEAR_DIAGONAL: usize = 48;
const ONSET_TOLERANCE: f64 = 0.05;
const PITCH_TOLERANCE: f64 = 50.0;

pub struct Agreement {
    /// Added to the second melody to bring it to the first, in cents.
    pub shift: f64,
    /// The aligned notes of the first and the second, and whether their pitches are the same.
    pub pairs: Vec<(usize, usize, bool)>,
    /// From 0 to 1.
    pub identity: f64,
}

/// Aligns two melodies under the transposition that suits them best, or under `shift` if it is given.
pub fn agreement(first: &[Played], second: &[Played], shift: Option<f64>) -> Result<Agreement> {
    let shifts = shift.map_or_else(|| likely_shifts(first, second), |shift| vec![shift]);
    let longer = first.len().max(second.len());
    let shorter = first.len().min(second.len());
    // Two readings of one piece keep near the diagonal, so the search widens only while it finds none there.
    let mut reach = NEAR_DIAGONAL + second.len() / first.len();
    loop {
        if first.len().saturating_mul(second.len().min(2 * reach)) > limits::ALIGNMENT_CELLS {
            let cause = format!("{} notes against {} are too many to align", first.len(), second.len());
            return Err(Error::new(cause, "Compare them in parts"));
        }
        let mut tried: Vec<(f32, Agreement)> =
            shifts.iter().map(|&shift| aligned(first, second, shift, reach)).collect();
        let best = tried.swap_remove(argmax(tried.iter().map(|tried| tried.0.into())).unwrap_or(0)).1;
        let central = best.pairs.iter().all(|&(a, b, _)| 4 * b.abs_diff(a * second.len() / first.len()) < 3 * reach);
        if reach >= second.len() || central && best.identity > 0.6 && 2 * shorter > longer {
            return Ok(best);
        }
        reach *= 3;
    }
}

/// The transpositions under which most pitches coincide, beginning with the one that joins the last notes.
fn likely_shifts(first: &[Played], second: &[Played]) -> Vec<f64> {
    fn sample(melody: &[Played]) -> impl Iterator<Item = f64> + Clone {
        melody.iter().step_by(1 + melody.len() / 200).map(|note| note.cents.0)
    }
    let differences = || sample(first).flat_map(|a| sample(second).map(move |b| a - b));
    let density =
        crate::scale::Density::on_grid(differences().map(|cents| (cents, 1.0)), crate::units::Cents(15.0), 5.0);
    let mut peaks = density.peaks(crate::units::Cents(60.0));
    peaks.sort_by(|&a, &b| density.at(b).total_cmp(&density.at(a)));
    let exact = |peak: f64| median(differences().filter(|cents| (cents - peak).abs() < SAME)).unwrap_or(peak);
    let ends = first[first.len() - 1].cents.0 - second[second.len() - 1].cents.0;
    [ends].into_iter().chain(peaks.into_iter().take(6)).map(exact).collect()
}

/// Needleman and Wunsch's alignment. Of equal readings it prefers the one that pairs notes of like length.
fn aligned(first: &[Played], second: &[Played], shift: f64, reach: usize) -> (f32, Agreement) {
    const GAP: f32 = -0.4;
    let weights = |melody: &[Played]| -> Vec<f32> {
        let usual = median(melody.iter().map(|note| as_f64(note.quarters))).unwrap_or(1.0) + 0.05;
        melody.iter().map(|note| ((as_f64(note.quarters) + 0.05) / usual).ln() as f32).collect()
    };
    let lengths = (weights(first), weights(second));
    let width = second.len().min(2 * reach);
    let band = |a: usize| ((a + 1) * second.len() / first.len()).saturating_sub(reach).min(second.len() - width);
    let off = |a: usize, b: usize| (first[a].cents.0 - second[b].cents.0 - shift).abs();
    let mut moves = vec![0u8; first.len() * width];
    let mut row: Vec<f32> = (0..=second.len()).map(|b| GAP * b as f32).collect();
    for a in 0..first.len() {
        // Beyond the band, the way is one of gaps.
        let from = band(a);
        for b in band(a.saturating_sub(1)) + width..from + width {
            row[b + 1] = row[b] + GAP;
        }
        let mut diagonal = row[from];
        row[from] += GAP;
        for b in from..from + width {
            let pitch = if off(a, b) < SAME {
                1.0
            } else if off(a, b) < 250.0 {
                -0.3
            } else {
                -0.7
            };
            let ways = [
                diagonal + pitch - 0.04 * (lengths.0[a] - lengths.1[b]).abs().min(2.0),
                row[b + 1] + GAP,
                row[b] + GAP,
            ];
            let best = argmax(ways.map(f64::from)).unwrap_or(0);
            diagonal = std::mem::replace(&mut row[b + 1], ways[best]);
            moves[a * width + b - from] = best as u8;
        }
    }
    let mut a = first.len();
    let mut b = second.len();
    let mut pairs = Vec::new();
    while a > 0 && b > 0 {
        let way = match (b - 1).checked_sub(band(a - 1)) {
            Some(place) if place < width => moves[(a - 1) * width + place],
            Some(_) => 2,
            None => 1,
        };
        a -= usize::from(way != 2);
        b -= usize::from(way != 1);
        pairs.extend((way == 0).then(|| (a, b, off(a, b) < SAME)));
    }
    pairs.reverse();
    let identity = 2.0 * pairs.iter().filter(|pair| pair.2).count() as f64 / (first.len() + second.len()) as f64;
    (row[second.len()], Agreement { shift, pairs, identity })
}

/// Note F of the pitches as sung, if both melodies have times.
pub fn note_f(first: &[Played], second: &[Played]) -> Option<f64> {
    let timed = |melody: &[Played]| {
        Some(melody.iter().filter(|note| note.timed).cloned().collect::<Vec<_>>()).filter(|notes| !notes.is_empty())
    };
    let first = timed(first)?;
    let second = timed(second)?;
    let mut taken = vec![false; second.len()];
    let mut matches = 0.0;
    for note in &first {
        let from = second.partition_point(|other| other.onset.0 < note.onset.0 - ONSET_TOLERANCE - 1e-6);
        let mut near =
            (from..second.len()).take_while(|&other| second[other].onset.0 <= note.onset.0 + ONSET_TOLERANCE + 1e-6);
        if let Some(other) =
            near.find(|&other| !taken[other] && (second[other].hz.cents() - note.hz.cents()).0.abs() <= PITCH_TOLERANCE)
        {
            taken[other] = true;
            matches += 1.0;
        }
    }
    Some(2.0 * matches / (first.len() + second.len()) as f64)
}
