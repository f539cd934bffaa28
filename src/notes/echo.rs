//! A room keeps the last pitch of a phrase sounding after the singer has stopped. That is no new note.

use super::note::Note;
use crate::pitch::Contour;

/// An echo has less than this share of its note's power, 14 dB less. A softly repeated note has more.
const FAINT: f64 = 0.04;
const SAME_PITCH_CENTS: f64 = 60.0;
/// It follows its note within so many seconds, and no other note follows it as soon.
const PAUSE: f64 = 0.25;

pub fn remove(notes: &mut Vec<Note>, contour: &Contour) {
    let power = |note: &Note| super::articulation::power(contour, contour.frames(note.onset, note.offset));
    let is_echo = |index: usize| {
        let note = &notes[index - 1];
        let tail = &notes[index];
        (tail.onset - note.offset).0 < PAUSE
            && notes.get(index + 1).is_none_or(|next| (next.onset - tail.offset).0 > PAUSE)
            && (tail.cents() - note.cents()).0.abs() < SAME_PITCH_CENTS
            && power(tail).zip(power(note)).is_some_and(|(tail, note)| tail < FAINT * note)
    };
    let mut echoes = (0..notes.len()).map(|index| index > 0 && is_echo(index)).collect::<Vec<_>>().into_iter();
    notes.retain(|_| echoes.next() == Some(false));
}
