//! An editor's changes to the notes. One that is already true counts as done.

use super::corrections::Edit;
use crate::notes::{self, Detail, Note};
use crate::numeric::argmin;
use crate::pitch::Contour;
use crate::tape::Kind;
use crate::units::{Cents, Hertz, Seconds};

/// How far a note or boundary may have moved in a new analysis and still be the one meant, in seconds.
const TIME_SLACK: f64 = 0.15;
/// A split this near a boundary is that boundary.
const SAME_BOUNDARY: f64 = 0.06;
const SHORTEST: f64 = 0.02;
/// In place of the tone and degree of a note whose pitch is new.
pub const UNPLACED: usize = usize::MAX;

/// Changes the notes, or gives `None` if the edit is of another kind or finds nothing.
pub fn apply(edit: &Edit, notes: &mut Vec<Note>, contour: &Contour, detail: Detail) -> Option<()> {
    let heard = |note: &Note| notes::measure(contour, contour.frames(note.onset, note.offset));
    let pitched = |note: Note, hz: Hertz| Note { hz, tone: UNPLACED, confidence: 1.0, ..note };
    let measured = |note: Note| {
        let hz = heard(&note).map_or(note.hz, Cents::stored_hertz);
        pitched(Note { ornaments: Vec::new(), ..note }, hz)
    };
    let fits = |from: Seconds, to: Seconds| {
        (from >= contour.start && (to - from).0 >= SHORTEST && to.0 <= contour.end().0 + 1.0).then_some(())
    };
    let within = |at: Seconds| (contour.start <= at && at < contour.end()).then_some(());
    let hear = |notes: &mut Vec<Note>, from: Seconds, to: Seconds| {
        let found = notes::segment(&contour.part(from, to), detail);
        for note in found {
            insert(notes, Note { tone: UNPLACED, ..note });
        }
    };
    match *edit {
        Edit::Curve { from, to, .. } => {
            clear(notes, from, to);
            hear(notes, from, to);
            return None;
        }
        Edit::Relabel { from, to, kind: Kind::Song } => {
            if notes.iter().all(|note| note.middle() < from || note.middle() >= to) {
                hear(notes, from, to);
            }
            return None;
        }
        Edit::Mute { from, to } | Edit::Relabel { from, to, .. } => {
            notes.retain(|note| note.middle() < from || note.middle() >= to || note.onset < from && note.offset > to);
            clear(notes, from, to);
            return None;
        }
        Edit::Octave { from, to, .. } => {
            // The contour is moved already, and a note follows it by whole octaves.
            for note in notes.iter_mut().filter(|note| from <= note.middle() && note.middle() < to) {
                let octaves = heard(note).map_or(0.0, |cents| ((cents - note.cents()).0 / 1200.0).round());
                if octaves != 0.0 {
                    *note = pitched(note.clone(), Hertz(note.hz.0 * octaves.exp2()));
                }
            }
            return None;
        }
        Edit::Split { at } => {
            let index = note_at(notes, at)?;
            let mut note = notes[index].clone();
            if (at - note.onset).0.min((note.offset - at).0) < SAME_BOUNDARY.min(0.35 * note.length()).max(SHORTEST) {
                return Some(());
            }
            // The halves of a value that an editor gave keep its length, and the rest follows the second.
            note.quarters = note.quarters.map(|whole| (whole / 2.0).max(0.125));
            let second = Note { onset: at, attack: true, place: None, cut: None, silence: None, ..note.clone() };
            notes.splice(index..=index, [Note { offset: at, rest: None, ..note }, second].map(measured));
        }
        Edit::Merge { at } => {
            let Some(index) = boundary_near(notes, at) else { return note_at(notes, at).map(drop) };
            let second = notes.remove(index);
            let place = notes[index - 1].place.or(second.place);
            let cut = notes[index - 1].cut.map(|_| place.is_none());
            notes[index - 1] = measured(Note { offset: second.offset, place, cut, ..notes[index - 1].clone() });
        }
        Edit::Add { from, to, hz } => {
            insert(notes, fits(from, to).and(audible(hz)).map(|_| pitched(Note::new(from, to, hz), hz))?)
        }
        Edit::Delete { at } => {
            within(at)?;
            notes.retain(|note| at < note.onset || at >= note.offset);
        }
        Edit::Move { at, from, to } => {
            let note = notes.remove(fits(from, to).and(note_at(notes, at))?);
            let place = note.place.filter(|_| (from - note.onset).0.abs() < SHORTEST);
            insert(notes, Note { onset: from, offset: to, confidence: 1.0, place, ..note });
        }
        Edit::Repitch { at, hz } => {
            let index = audible(hz).and(note_at(notes, at))?;
            notes[index] = pitched(notes[index].clone(), hz);
        }
        Edit::Grace { at, grace } => note_at(notes, at).map(|index| notes[index].grace = Some(grace))?,
        Edit::Value { at, quarters, rest } => {
            let index = note_at(notes, at)
                .filter(|_| (0.1..=16.0).contains(&quarters) && rest.is_none_or(|rest| (0.0..=64.0).contains(&rest)))?;
            notes[index].quarters = Some(quarters);
            notes[index].rest = rest;
            notes[index].grace = Some(false);
        }
        Edit::Ornaments { at, ref signs } => note_at(notes, at).map(|index| notes[index].ornaments = signs.clone())?,
        _ => return None,
    }
    Some(())
}

/// Changes the notes of the voice with this number, among those of all.
pub fn in_voice<T>(all: &mut Vec<Note>, voice: Option<usize>, change: impl FnOnce(&mut Vec<Note>) -> T) -> T {
    let places = notes::of_voice(all, voice.map_or(0, |number| number - 1));
    let mut own: Vec<Note> = all.drain(places.clone()).collect();
    let outcome = change(&mut own);
    all.splice(places.start..places.start, own.into_iter().map(|note| Note { voice, ..note }));
    outcome
}

/// Trims or removes the notes between two times.
fn clear(notes: &mut Vec<Note>, from: Seconds, to: Seconds) {
    for note in notes.iter_mut().filter(|note| note.onset < to && note.offset > from) {
        if note.onset < from { note.offset = from } else { (note.onset, note.place) = (to, None) }
    }
    notes.retain(|note| note.length() >= SHORTEST - 1e-9);
}

pub fn insert(notes: &mut Vec<Note>, new: Note) {
    clear(notes, new.onset, new.offset);
    notes.insert(notes.partition_point(|note| note.onset < new.onset), new);
}

pub fn audible(hz: Hertz) -> Option<f64> {
    (20.0..=5000.0).contains(&hz.0).then(|| hz.cents().0)
}

/// The note that sounds at a time, or else the nearest within the slack.
pub fn note_at(notes: &[Note], at: Seconds) -> Option<usize> {
    let distance = |note: &Note| (note.onset - at).0.max((at - note.offset).0 + 1e-6);
    argmin(notes.iter().map(distance)).filter(|&index| distance(&notes[index]) <= TIME_SLACK)
}

/// The note that follows the boundary or pause nearest a time.
pub fn boundary_near(notes: &[Note], at: Seconds) -> Option<usize> {
    let distance = |pair: &[Note]| (pair[0].offset - at).0.max((at - pair[1].onset).0);
    argmin(notes.windows(2).map(distance))
        .filter(|&index| distance(&notes[index..]) <= TIME_SLACK)
        .map(|index| index + 1)
}
