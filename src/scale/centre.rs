//! The tonal centre of a passage that has no ending, as listeners name it.
//!
//! The weights are those of a conditional logit on the centres that experts heard in the Natural History of Song
//! (Mehr et al. 2019), rounded.

use super::Scale;
use crate::notes::Note;
use crate::units::fold_octave;

/// Log odds for a pitch class's part in the time sung, in the long notes and in the phrase endings.
const TIME_WORTH: f64 = 3.5;
const LONG_NOTES_WORTH: f64 = 3.0;
const ENDINGS_WORTH: f64 = 0.7;
/// The same for the root of the share of the fifth above it, and of the thirds above it.
const FIFTH_WORTH: f64 = 3.0;
const THIRD_WORTH: f64 = 2.0;
/// The same for each standard deviation of the melody that it lies below the mean.
const DEPTH_WORTH: f64 = 0.6;
/// A degree this far from an interval counts for 0.6 of it, in cents.
const TOLERANCE: f64 = 50.0;
/// No note counts as longer, in seconds.
const LONGEST: f64 = 2.0;

/// The chance that each degree is the centre. `endings` is each one's part in the phrase endings.
pub fn chances(scale: &Scale, notes: &[Note], endings: &[f64]) -> Vec<f64> {
    let cents = scale.degree_cents();
    let mut time = vec![0.0; cents.len()];
    let mut long_notes = vec![0.0; cents.len()];
    for (index, note) in notes.iter().enumerate() {
        let until = notes.get(index + 1).map_or(note.offset, |next| next.onset);
        time[note.degree] += note.length() * note.confidence.sqrt();
        long_notes[note.degree] += (until - note.onset).0.min(LONGEST).powi(2);
    }
    normalize(&mut time);
    normalize(&mut long_notes);
    let mean: f64 = cents.iter().zip(&time).map(|(pitch, share)| pitch * share).sum();
    let variance: f64 = cents.iter().zip(&time).map(|(pitch, share)| (pitch - mean).powi(2) * share).sum();
    let claim = |(degree, &own): (usize, &f64)| {
        let above = |interval: f64, parts: &[f64]| -> f64 {
            let bell = |pitch: f64| (-0.5 * (fold_octave(pitch - own - interval) / TOLERANCE).powi(2)).exp();
            cents.iter().zip(parts).map(|(&pitch, part)| part * bell(pitch)).sum()
        };
        let odds = TIME_WORTH * above(0.0, &time)
            + LONG_NOTES_WORTH * above(0.0, &long_notes)
            + ENDINGS_WORTH * above(0.0, endings)
            + FIFTH_WORTH * above(700.0, &time).sqrt()
            + THIRD_WORTH * (above(300.0, &time) + above(400.0, &time)).sqrt()
            + DEPTH_WORTH * ((mean - own) / variance.sqrt().max(150.0)).clamp(-2.0, 1.5);
        // The octaves of a pitch class share its claim.
        odds.exp() * time[degree] / (above(0.0, &time) + 0.01)
    };
    let mut claims: Vec<f64> = cents.iter().enumerate().map(claim).collect();
    normalize(&mut claims);
    claims
}

fn normalize(parts: &mut [f64]) {
    let total = parts.iter().sum::<f64>().max(1e-12);
    for part in parts.iter_mut() {
        *part /= total;
    }
}
