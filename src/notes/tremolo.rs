//! On an instrument, quick strokes on one pitch are one note with a tremolo.

use super::note::{Note, Ornament};
use crate::numeric::median;
use crate::pitch::Contour;

/// Strokes follow each other within so many frames, and at least so many make a tremolo.
const STROKE: std::ops::RangeInclusive<usize> = 5..=14;
const STROKES: usize = 5;
/// A stroke raises the bands by at least so many nepers, and this many times what is usual between strokes.
const STRUCK: f32 = 0.35;
const SHARP: f32 = 2.0;
const SAME_PITCH: f64 = 50.0;

/// Makes one note with a tremolo of each run on one pitch that is struck again and again, where `is_played`.
pub fn join_tremolos(notes: &mut Vec<Note>, contour: &Contour, is_played: impl Fn(&Note) -> bool) {
    let is_same = |a: &Note, b: &Note| (a.cents() - b.cents()).0.abs() < SAME_PITCH && (b.onset - a.offset).0 < 0.05;
    let mut joined = Vec::with_capacity(notes.len());
    for run in notes.chunk_by(is_same) {
        let whole = Note { offset: run[run.len() - 1].offset, ornaments: vec![Ornament::Tremolo], ..run[0].clone() };
        let accents = contour.accents.get(contour.frames(whole.onset, whole.offset)).unwrap_or_default();
        if is_played(&whole) && is_tremolo(accents) {
            joined.push(whole);
        } else {
            joined.extend_from_slice(run);
        }
    }
    *notes = joined;
}

/// Whether quick strokes fill most of the time.
fn is_tremolo(accents: &[f32]) -> bool {
    let usual = median(accents.iter().map(|&accent| accent.into())).unwrap_or(0.0) as f32;
    let is_stroke = |frame: &usize| {
        let near = &accents[frame.saturating_sub(3)..accents.len().min(frame + 4)];
        accents[*frame] > STRUCK.max(SHARP * usual) && near.iter().all(|&other| other <= accents[*frame])
    };
    let strokes: Vec<usize> = (0..accents.len()).filter(is_stroke).collect();
    let quick: Vec<usize> =
        strokes.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| STROKE.contains(gap)).collect();
    quick.len() + 1 >= STROKES && 5 * quick.iter().sum::<usize>() >= 3 * accents.len()
}
