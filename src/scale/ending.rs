//! Whether a recording holds the end of its piece, or is cut off or faded out before that.

use crate::notes::Note;
use crate::numeric::median;
use crate::pitch::Contour;

/// A last pitch that is held for so many seconds, and so many times an ordinary note, closes a piece however it stops.
const HELD: f64 = 0.9;
const LENGTHENED: f64 = 1.8;
/// The notes before the last seconds tell how loud the singing is.
const RECENT_NOTES: usize = 60;
/// As parts of that power: what is still singing, what is already fading, and what is less than any room's own noise.
const SOUNDING: f32 = 0.1;
const FADING: f32 = 0.25;
const FADED: f32 = 3e-5;
/// In frames before the recording ends: its very end, the last of a fade, all that is faint in one, and the last note.
const VERY_END: usize = 2;
const LAST_OF_FADE: usize = 20;
const FADE: usize = 35;
const STILL_SUNG: usize = 120;
/// Notes nearer than this are one pitch, in cents.
const SAME_PITCH: f64 = 60.0;

/// A pitch track does not show how its sound stops, and is taken to be whole.
pub fn is_heard(contour: &Contour, notes: &[Note]) -> bool {
    let Some(last) = notes.last().filter(|_| !contour.timbre.is_empty()) else { return true };
    let power = |frame: usize| contour.timbre[frame].iter().sum::<f32>();
    let peak = |frames: std::ops::Range<usize>| frames.map(power).fold(0.0, f32::max);
    let recent = &notes[notes.len().saturating_sub(RECENT_NOTES)..];
    let loud =
        median(recent.iter().map(|note| peak(contour.frames(note.onset, note.offset)).into())).unwrap_or(0.0) as f32;

    let ordinary = median(recent.iter().map(Note::length)).unwrap_or(0.0);
    let is_held = |stay: &[Note]| {
        let frames = contour.frames(stay[0].onset, stay[stay.len() - 1].offset);
        let sounding = frames.filter(|&frame| power(frame) > SOUNDING * SOUNDING * loud).count() as f64 * contour.hop.0;
        sounding > HELD.max(LENGTHENED * ordinary) && (last.offset - stay[stay.len() - 1].offset).0 < HELD / 3.0
    };
    let mut stays = recent.chunk_by(|a, b| !b.attack && (b.cents() - a.cents()).0.abs() < SAME_PITCH);
    let of_last = |frames: usize| peak(contour.len().saturating_sub(frames)..contour.len()) / loud;
    let after_last = contour.frames(last.offset, contour.end()).len();
    // A note that is itself let go is still loud shortly before it ends.
    let is_cut = after_last < LAST_OF_FADE / 2 && (of_last(VERY_END) > SOUNDING || of_last(FADE) < SOUNDING);
    let fades =
        of_last(VERY_END) < FADED && of_last(LAST_OF_FADE) > FADED && of_last(FADE) < FADING && after_last < STILL_SUNG;
    stays.any(is_held) || !(is_cut || fades)
}
