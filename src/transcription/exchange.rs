//! An editor moves notes to another voice. What that one sang there goes the other way, so that nothing is lost.

use super::corrections::Edit;
use super::note_edits::{in_voice, insert};
use crate::notation::attacks::TOGETHER;
use crate::notes::Note;
use crate::pitch::Contour;
use crate::units::Seconds;

pub fn contours(edit: &Edit, all: &mut [Contour]) {
    let Edit::Exchange { from, to, voices } = *edit else { return };
    let Ok([first, second]) = all.get_disjoint_mut(voices.map(|number| number.wrapping_sub(1))) else { return };
    let frames = first.frames(from, to);
    first.cents[frames.clone()].swap_with_slice(&mut second.cents[frames.clone()]);
    first.confidence[frames.clone()].swap_with_slice(&mut second.confidence[frames]);
}

/// `None` if the edit is of another kind or finds nothing. There are `count` voices.
pub fn notes(edit: &Edit, all: &mut Vec<Note>, count: usize) -> Option<()> {
    let Edit::Exchange { from, to, voices } = *edit else { return None };
    (voices[0] != voices[1] && voices.iter().all(|number| (1..=count).contains(number))).then_some(())?;
    let take = |own: &mut Vec<Note>| -> Vec<Note> {
        cut(own, from);
        cut(own, to);
        own.extract_if(.., |note| from <= note.middle() && note.middle() < to).collect()
    };
    let taken = voices.map(|number| in_voice(all, Some(number), take));
    let has_moved = taken.iter().any(|notes| !notes.is_empty());
    for (number, notes) in voices.into_iter().rev().zip(taken) {
        in_voice(all, Some(number), |own| notes.into_iter().for_each(|note| insert(own, note)));
    }
    has_moved.then_some(())
}

/// A note that reaches over an edge by more than ragged singing does is cut there.
fn cut(notes: &mut Vec<Note>, at: Seconds) {
    let Some(index) = notes.iter().position(|note| note.onset.0 + TOGETHER < at.0 && at.0 < note.offset.0 - TOGETHER)
    else {
        return;
    };
    let rest = Note { onset: at, place: None, silence: None, quarters: None, ..notes[index].clone() };
    notes[index].offset = at;
    notes.insert(index + 1, rest);
}
