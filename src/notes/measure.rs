//! The pitch and confidence of a note, and the contour with each note's vibrato averaged out.

use super::Note;
use super::evidence::VIBRATO_REACH;
use crate::numeric::{mean, weighted_mean, weighted_median};
use crate::pitch::Contour;
use crate::units::{Cents, round};
use std::ops::Range;

/// Frames further than this from a note's pitch are its scoop, fall or ornament, in cents.
const STEADY_REACH: f64 = 170.0;
/// How clearly the sound must mark an onset for the note to count as a new syllable.
const ATTACK: f32 = 0.45;

/// A note's frames, and the pitch on the search grid.
pub struct Span {
    pub frames: Range<usize>,
    pub pitch: f64,
}

/// `articulation`, from 0 to 1, is how clearly the sound marks the onset.
pub fn note(contour: &Contour, span: &Span, articulation: f32) -> Option<Note> {
    let frames = span.frames.clone();
    let pitch = measure_near(contour, frames.clone(), span.pitch)?;
    let on_pitch = contour.voiced_in(frames.clone()).filter(|cents| (cents - pitch.0).abs() < 60.0).count() as f64;
    let clarity = mean(contour.confidence[frames.clone()].iter().map(|&value| f64::from(value)))?;
    let marked = f64::from(if contour.timbre.is_empty() { articulation.max(0.4) } else { articulation });
    let odds = 3.0 * on_pitch / frames.len() as f64
        + 1.0 * (on_pitch.clamp(1.0, 40.0) / 15.0).ln()
        + 1.6 * marked
        + 2.0 * clarity
        - 3.4;
    Some(Note {
        confidence: round(1.0 / (1.0 + (-odds).exp()), 2),
        attack: articulation > ATTACK,
        ..Note::new(contour.time(frames.start), contour.time(frames.end), pitch.stored_hertz())
    })
}

/// The pitch of the steady part of these frames, if any is voiced.
pub fn measure(contour: &Contour, frames: Range<usize>) -> Option<Cents> {
    let middle = crate::numeric::median(contour.voiced_in(frames.clone()))?;
    measure_near(contour, frames, middle).or(Some(Cents(middle)))
}

fn measure_near(contour: &Contour, frames: Range<usize>, near: f64) -> Option<Cents> {
    let cents = &contour.cents[frames];
    // The ends of a note belong partly to its neighbours.
    let taper = |index: usize| (index.min(cents.len() - 1 - index) as f64 + 1.0).min(8.0);
    let steady = || {
        let weighted = cents.iter().enumerate().map(|(index, &cents)| (f64::from(cents), taper(index)));
        weighted.filter(|pair| (pair.0 - near).abs() < STEADY_REACH)
    };
    let middle = weighted_median(steady())?;
    if cents.len() < 2 * VIBRATO_REACH {
        return Some(Cents(middle));
    }
    // Under vibrato the median is unsteady, so the mean is taken over as wide a band as the note itself fills.
    let reach = 3.0 * weighted_median(steady().map(|(cents, weight)| ((cents - middle).abs(), weight)))? + 5.0;
    weighted_mean(steady().filter(|pair| (pair.0 - middle).abs() <= reach)).map(Cents)
}

/// The contour with vibrato averaged out inside each note. Raw vibrato lingers at its turning points, and would
/// show one degree as two.
pub fn centre_line(contour: &Contour, notes: &[Note]) -> Contour {
    let mut cents = contour.cents.clone();
    for note in notes {
        let (frames, pitch) = (contour.frames(note.onset, note.offset), note.cents().0);
        let steady = |frame: &usize| (f64::from(contour.cents[*frame]) - pitch).abs() < STEADY_REACH;
        let steady: Vec<usize> = frames.filter(steady).collect();
        let width = (2 * VIBRATO_REACH).min(steady.len());
        if width < 2 * VIBRATO_REACH {
            steady.iter().for_each(|&frame| cents[frame] = pitch as f32);
            continue;
        }
        let values: Vec<f64> = steady.iter().map(|&frame| f64::from(contour.cents[frame])).collect();
        let means: Vec<f32> =
            values.windows(width).map(|cycle| (cycle.iter().sum::<f64>() / width as f64) as f32).collect();
        for (index, &frame) in steady.iter().enumerate() {
            // The first and last half cycle hold the way into and out of the note, not its pitch.
            cents[frame] =
                index.checked_sub(VIBRATO_REACH).and_then(|at| means.get(at)).map_or(pitch as f32, |&mean| mean);
        }
    }
    Contour::from_cents(contour.start, contour.hop, cents)
}
