//! Notes that an original helps to hear. One is taken only where the sound bears it out.

use super::{Alignment, Performance};
use crate::notation::{Played, Sung};
use crate::notes::{self, Note, articulation};
use crate::numeric::argmax;
use crate::pitch::Contour;
use crate::units::{Cents, Seconds};
use std::ops::Range;

/// A shorter note could be one swing of a vibrato, in seconds.
const SHORTEST: f64 = 0.1;
/// A pitch is the written one within so many cents, and a step is at least so many.
const IN_TUNE: f64 = 70.0;
const STEP: f64 = 60.0;
/// An attack too faint to be heard unaided is enough for a written repetition.
const FAINT_ATTACK: f32 = 0.3;
/// It is sought so many frames from where the alignment puts it.
const ATTACK_REACH: usize = 8;

/// The performance's notes with those that are found, if any is. `sound` is the contour as it was heard.
pub fn with_hints(
    alignment: &Alignment,
    melody: &[Played],
    performance: &Performance,
    sound: &Contour,
) -> Option<Vec<Note>> {
    let mut notes = performance.notes.to_vec();
    for placed in alignment.sung().filter(|placed| !melody[placed.index].grace) {
        let Some(sung) = placed.sung() else { continue };
        let hint =
            Hint { sung, wanted: melody[placed.index].cents + alignment.shift, level: performance.contour, sound };
        let middle = Seconds((sung.onset.0 + sung.offset.0) / 2.0);
        let next = notes.partition_point(|note| note.offset <= middle);
        match notes.get(next).filter(|note| note.onset <= middle) {
            Some(host) => {
                if let Some(parts) = hint.parted(host) {
                    notes.splice(next..=next, parts);
                }
            }
            None => {
                let from = next.checked_sub(1).map_or(sung.onset.0, |before| notes[before].offset.0.max(sung.onset.0));
                let to = notes.get(next).map_or(sung.offset.0, |after| after.onset.0.min(sung.offset.0));
                notes.splice(next..next, hint.in_gap(Seconds(from), Seconds(to)));
            }
        }
    }
    (notes.len() > performance.notes.len()).then_some(notes)
}

/// A written note, where the alignment puts it.
struct Hint<'a> {
    sung: Sung,
    wanted: Cents,
    /// With vibrato averaged out.
    level: &'a Contour,
    sound: &'a Contour,
}

impl Hint<'_> {
    fn is_in_tune(&self, pitch: Cents) -> bool {
        (pitch - self.wanted).0.abs() <= IN_TUNE
    }

    /// The pitch of frames that are long enough, and voiced enough, to be a note.
    fn held(&self, frames: Range<usize>) -> Option<Cents> {
        let voiced = self.level.voiced_in(frames.clone()).count() as f64 * self.level.hop.0;
        notes::measure(self.level, frames).filter(|_| voiced >= SHORTEST - 1e-6)
    }

    fn measured(&self, note: Note) -> Option<Note> {
        let hz = notes::measure(self.sound, self.sound.frames(note.onset, note.offset))?.stored_hertz();
        Some(Note { hz, ornaments: Vec::new(), place: None, cut: None, ..note })
    }

    /// The `host` as two notes, if the pitch steps where this one begins, or the sound marks its repetition.
    fn parted(&self, host: &Note) -> Option<[Note; 2]> {
        let whole = self.level.frames(host.onset, host.offset);
        let own = self.level.frames(self.sung.onset, Seconds(self.sung.offset.0.min(host.offset.0)));
        let before = self.held(whole.start..own.start.max(whole.start))?;
        let pitch = self.held(own.clone())?;
        let near = own.start.saturating_sub(ATTACK_REACH)..(own.start + ATTACK_REACH).min(whole.end);
        let attack = |frame: usize| articulation::attack(self.sound, frame);
        let is_step = (pitch - before).0.abs() >= STEP;
        let clearest = near.start + argmax(near.map(|frame| attack(frame).into()))?;
        if !self.is_in_tune(pitch) || !is_step && attack(clearest) < FAINT_ATTACK {
            return None;
        }
        let at = Seconds::stored(self.level.time(if is_step { own.start } else { clearest }).0);
        let first = self.measured(Note { offset: at, ..host.clone() })?;
        let second = self.measured(Note { onset: at, attack: !is_step, silence: None, ..host.clone() })?;
        (first.length().min(second.length()) >= SHORTEST - 1e-6).then_some([first, second])
    }

    /// A note where none was heard, if the contour holds the written pitch there.
    fn in_gap(&self, from: Seconds, to: Seconds) -> Option<Note> {
        let frames = self.level.frames(from, to);
        self.held(frames.clone()).filter(|&pitch| self.is_in_tune(pitch))?;
        let is_voiced = |frame: &usize| !self.level.cents[*frame].is_nan();
        let onset = self.level.time(frames.clone().find(is_voiced)?).0.max(from.0);
        let offset = self.level.time(frames.rev().find(is_voiced)? + 1).0.min(to.0);
        self.measured(Note {
            confidence: 0.5,
            ..Note::new(Seconds::stored(onset), Seconds::stored(offset), self.sung.hz)
        })
    }
}
