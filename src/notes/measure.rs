//! The pitch and confidence of a note, and the contour with each note's vibrato averaged out.

use super::note::Note;
use crate::numeric::{mean, weighted_mean, weighted_median};
use crate::pitch::Contour;
use crate::units::{Cents, Seconds, round};
use std::ops::Range;

/// Frames either side that span one cycle of vibrato (about 5.5 Hz).
pub const VIBRATO_REACH: usize = 9;
/// Frames further than this from a note's pitch are its scoop, fall or ornament, in cents.
const STEADY_REACH: f64 = 170.0;
/// The frames at each end of a note that count less, and the width of the bell that its pitch is found with, in cents.
const TAPER: f64 = 8.0;
const GATHERING: f64 = 55.0;
/// The centre line is a mean over so many frames either side, and over about so many cents.
const SMOOTHING: usize = 16;
const SMOOTHED_CENTS: f32 = 160.0;
/// A frame of it that moves by so many cents counts half.
const STILL: f32 = 4.0;
/// How clearly the sound must mark an onset for the note to count as a new syllable.
const ATTACK: f32 = 0.45;

/// A note's frames, and the pitch on the search grid.
pub struct Span {
    pub frames: Range<usize>,
    pub pitch: f64,
    /// What the network hears in its first frame.
    pub heard: super::onsets::Heard,
}

pub fn note(contour: &Contour, span: &Span) -> Option<Note> {
    let frames = span.frames.clone();
    let pitch = measure_near(contour, frames.clone(), span.pitch)?;
    let on_pitch = contour.voiced_in(frames.clone()).filter(|cents| (cents - pitch.0).abs() < 60.0).count() as f64;
    let clarity = mean(contour.confidence[frames.clone()].iter().map(|&value| f64::from(value)))?;

    let odds = 3.0 * on_pitch / frames.len() as f64
        + 1.0 * (on_pitch.clamp(1.0, 40.0) / 15.0).ln()
        + 2.5 * f64::from(span.heard.onset)
        + 4.0 * clarity
        - 6.2;
    let onset = Seconds::stored(
        (contour.time(frames.start).0 + f64::from(span.heard.late.clamp(-0.45, 0.45)) * contour.hop.0)
            .max(contour.start.0),
    );
    Some(Note {
        confidence: round(1.0 / (1.0 + (-odds).exp()), 2),
        attack: is_attacked(contour, frames.start),
        ..Note::new(onset, contour.time(frames.end), pitch.stored_hertz())
    })
}

pub fn is_attacked(contour: &Contour, onset: usize) -> bool {
    super::articulation::attack(contour, onset) > ATTACK
}

/// The pitch of the steady part of these frames, if any is voiced.
pub fn measure(contour: &Contour, frames: Range<usize>) -> Option<Cents> {
    let middle = crate::numeric::median(contour.voiced_in(frames.clone()))?;
    measure_near(contour, frames, middle).or(Some(Cents(middle)))
}

/// The pitch on which the frames gather, from `near` on. It moves only a little when a boundary does.
fn measure_near(contour: &Contour, frames: Range<usize>, near: f64) -> Option<Cents> {
    let cents = &contour.cents[frames];
    // The ends of a note belong partly to its neighbours.
    let taper = |index: usize| (index.min(cents.len() - 1 - index) as f64 + 0.5).min(TAPER);
    let voiced = || {
        cents
            .iter()
            .enumerate()
            .filter(|(_, cents)| !cents.is_nan())
            .map(|(index, &cents)| (f64::from(cents), taper(index)))
    };
    let steady = || voiced().filter(|(cents, _)| (cents - near).abs() < STEADY_REACH);
    let middle = weighted_median(steady())?;
    // A wide vibrato lingers at its turning points, so the bell must span both.
    let swing = if cents.len() < 4 * VIBRATO_REACH {
        0.0
    } else {
        weighted_median(steady().map(|(cents, weight)| ((cents - middle).abs(), weight)))?
    };
    let width = GATHERING.max(1.6 * swing);
    let gather = |at: f64, _| {
        weighted_mean(voiced().map(|(cents, weight)| (cents, weight * f64::from(bell(((cents - at) / width) as f32)))))
    };
    (0..5).try_fold(middle, gather).map(Cents)
}

/// Close to the normal curve, and cheaper.
fn bell(distance: f32) -> f32 {
    (1.0 + distance * distance / 8.0).recip().powi(4)
}

/// The contour with vibrato averaged out inside each note. Raw vibrato lingers at its turning points, and would
/// show one degree as two. Its confidence says how still the pitch is, so that glides count for little in a density.
/// With no notes it is the contour itself.
pub fn centre_line(contour: &Contour, notes: &[Note]) -> Contour {
    let mut line = Contour::from_cents(contour.start, contour.hop, contour.cents.clone());
    if notes.is_empty() {
        return line;
    }
    for frames in notes.iter().map(|note| contour.frames(note.onset, note.offset)) {
        line.cents[frames.clone()].copy_from_slice(&smoothed(&contour.cents[frames]));
    }
    let whole: Vec<f32> = smoothed(&contour.cents);
    // A boundary between notes is only our guess, so it counts half: the scale then hardly moves when one does.
    for (own, whole) in line.cents.iter_mut().zip(&whole) {
        *own = own.midpoint(*whole);
    }
    for (frame, stillness) in line.confidence.iter_mut().enumerate() {
        let slope = (whole[(frame + 2).min(whole.len() - 1)] - whole[frame.saturating_sub(2)]) / 4.0;
        *stillness = if slope.is_nan() { 0.01 } else { 1.0 / (1.0 + (slope / STILL).powi(2)) };
    }
    line
}

/// Each pitch as the mean of those near it in both time and pitch.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn smoothed(cents: &[f32]) -> Vec<f32> {
    let mut pulls = vec![0.0; cents.len()];
    let mut weights = vec![1.0; cents.len()];
    for apart in 1..cents.len().min(SMOOTHING + 1) {
        let nearness = (std::f32::consts::FRAC_PI_2 * apart as f32 / (SMOOTHING + 1) as f32).cos().powi(2);
        for (own, other) in [(0, apart), (apart, 0)] {
            let sums = pulls[own..].iter_mut().zip(&mut weights[own..]);
            for ((pull, total), (own, other)) in sums.zip(cents[own..].iter().zip(&cents[other..])) {
                let (step, weight) = if other.is_nan() {
                    (0.0, 0.0)
                } else {
                    (other - own, nearness * bell((other - own) / SMOOTHED_CENTS))
                };
                *pull += weight * step;
                *total += weight;
            }
        }
    }
    cents.iter().zip(pulls).zip(weights).map(|((cents, pull), weight)| cents + pull / weight).collect()
}
