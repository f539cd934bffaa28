//! The passage of a long melody that a few sung notes are most like. The search proper then runs on that alone.

use crate::units::fold_octave;

/// A pair of notes gains 1 if their pitches are equal, and nothing at so many cents.
const TOLERANCE: f64 = 110.0;
const WRONG: f32 = -0.8;
/// Of a sung note that is not written, and the reverse. Singers add more than they leave out.
const ADDED: f32 = 0.35;
const LEFT_OUT: f32 = 0.55;

/// The written note that falls in the middle of the `sung` ones, by Smith and Waterman's alignment under each shift.
pub fn likeliest_middle(written: &[f64], sung: &[f64], shifts: &[f64]) -> usize {
    let mut best = 0.0;
    let mut middle = 0;
    for shift in shifts {
        let mut row = vec![0.0f32; written.len() + 1];
        for (place, pitch) in sung.iter().enumerate() {
            let mut diagonal = 0.0;
            for (index, own) in written.iter().enumerate() {
                let paired = ((1.0 - fold_octave(pitch - own - shift).abs() / TOLERANCE) as f32).max(WRONG);
                let gain = (diagonal + paired).max(row[index + 1] - ADDED).max(row[index] - LEFT_OUT).max(0.0);
                diagonal = std::mem::replace(&mut row[index + 1], gain);
                if gain > best {
                    best = gain;
                    middle = (index + sung.len() / 2).saturating_sub(place);
                }
            }
        }
    }
    middle
}
