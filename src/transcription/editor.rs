//! Applies corrections, each at the stage of the analysis that it concerns.

use super::corrections::Edit;
use crate::compare::Anchor;
use crate::notes::{self, Note, Phrase};
use crate::numeric::{argmin, nearest};
use crate::pitch::Contour;
use crate::scale::{Peaks, Scale};
use crate::units::{Cents, Hertz, Seconds};
use crate::warning::{Kind, Warning};
use crate::words::{Span, TYPED_TIER};
use std::collections::{BTreeMap, BTreeSet};

/// How far a note or boundary may have moved under new settings and still be the one meant, in seconds.
const TIME_SLACK: f64 = 0.15;
/// The same for a degree, in cents.
const PITCH_SLACK: f64 = 45.0;
const SHORTEST: f64 = 0.02;

pub struct Editor<'a> {
    edits: &'a [Edit],
    applied: Vec<bool>,
}

fn audible(hz: Hertz) -> Option<f64> {
    (20.0..=5000.0).contains(&hz.0).then(|| hz.cents().0)
}

/// The note that sounds at a time, or else the nearest within the slack.
fn note_at(notes: &[Note], at: Seconds) -> Option<usize> {
    let distance = |note: &Note| (note.onset - at).0.max((at - note.offset).0 + 1e-6);
    argmin(notes.iter().map(distance)).filter(|&index| distance(&notes[index]) <= TIME_SLACK)
}

/// The note that follows the boundary or pause nearest a time.
fn boundary_near(notes: &[Note], at: Seconds) -> Option<usize> {
    let distance = |pair: &[Note]| (pair[0].offset - at).0.max((at - pair[1].onset).0);
    argmin(notes.windows(2).map(distance))
        .filter(|&index| distance(&notes[index..]) <= TIME_SLACK)
        .map(|index| index + 1)
}

fn degree_near(degrees: &[f64], hz: Hertz) -> Option<usize> {
    let cents = audible(hz)?;
    Some(nearest(degrees, cents)).filter(|&degree| (degrees[degree] - cents).abs() <= PITCH_SLACK)
}

impl<'a> Editor<'a> {
    pub fn new(edits: &'a [Edit]) -> Self {
        Self { edits, applied: vec![false; edits.len()] }
    }

    /// Tries each edit in order; `apply` gives `None` for one that it does not or cannot apply.
    fn each(&mut self, mut apply: impl FnMut(&Edit) -> Option<()>) {
        self.edits.iter().zip(&mut self.applied).for_each(|(edit, applied)| *applied |= apply(edit).is_some());
    }

    pub fn applied(&self) -> usize {
        self.applied.iter().filter(|&&applied| applied).count()
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let idle = self.edits.iter().zip(&self.applied).zip(1..).filter(|((_, applied), _)| !**applied);
        idle.map(|((edit, _), number)| {
            let text =
                format!("correction {number} finds nothing to apply to, and stays in its file: {}", edit.describe());
            Warning::new(Kind::Correction, text)
        })
    }

    pub fn contour(&mut self, contour: &mut Contour) {
        self.each(|edit| {
            let (frames, change) = match *edit {
                Edit::Mute { from, to } => (contour.frames(from, to), f32::NAN),
                Edit::Octave { from, to, by } => (contour.frames(from, to), 1200.0 * f32::from(by)),
                _ => return None,
            };
            let moved =
                |cents: f32| if (1200.0..13_000.0).contains(&(cents + change)) { cents + change } else { f32::NAN };
            contour.cents[frames.clone()].iter_mut().for_each(|cents| *cents = moved(*cents));
            (!frames.is_empty()).then_some(())
        });
    }

    pub fn notes(&mut self, notes: &mut Vec<Note>, contour: &Contour) {
        let measured = |note: Note| {
            let hz =
                notes::measure(contour, contour.frames(note.onset, note.offset)).map_or(note.hz, Cents::stored_hertz);
            Note { hz, confidence: 1.0, ..note }
        };
        let fits = |from: Seconds, to: Seconds| {
            (from >= contour.start && (to - from).0 >= SHORTEST && to.0 <= contour.end().0 + 1.0).then_some(())
        };
        self.each(|edit| {
            match *edit {
                Edit::Split { at } => {
                    let index = note_at(notes, at)?;
                    let note = notes[index].clone();
                    // Under new settings the split may be there already.
                    if fits(note.onset, at).and(fits(at, note.offset)).is_none() {
                        return boundary_near(notes, at).map(drop);
                    }
                    notes.splice(
                        index..=index,
                        [Note { offset: at, ..note.clone() }, Note { onset: at, attack: true, ..note }].map(measured),
                    );
                }
                Edit::Merge { at } => {
                    let Some(index) = boundary_near(notes, at) else { return note_at(notes, at).map(drop) };
                    let second = notes.remove(index);
                    notes[index - 1] = measured(Note { offset: second.offset, ..notes[index - 1].clone() });
                }
                Edit::Add { from, to, hz } => {
                    insert(notes, fits(from, to).and(audible(hz)).map(|_| Note::new(from, to, hz))?)
                }
                Edit::Delete { at } => {
                    notes.remove(notes.iter().position(|note| note.onset <= at && at < note.offset)?);
                }
                Edit::Move { at, from, to } => {
                    let note = notes.remove(fits(from, to).and(note_at(notes, at))?);
                    insert(notes, Note { onset: from, offset: to, confidence: 1.0, ..note });
                }
                Edit::Repitch { at, hz } => {
                    let index = audible(hz).and(note_at(notes, at))?;
                    (notes[index].hz, notes[index].confidence) = (hz, 1.0);
                }
                Edit::Grace { at, grace } => note_at(notes, at).map(|index| notes[index].grace = Some(grace))?,
                Edit::Value { at, quarters } => {
                    let index = note_at(notes, at).filter(|_| (0.1..=8.0).contains(&quarters))?;
                    (notes[index].quarters, notes[index].grace) = (Some(quarters), Some(false));
                }
                _ => return None,
            }
            Some(())
        });
    }

    /// A degree that an editor places has one tone, at its own pitch.
    pub fn peaks(&mut self, tones: &mut Peaks, degrees: &mut Peaks) {
        self.each(|edit| {
            let (gone, new) = match *edit {
                Edit::AddTone { hz } => (None, Some(audible(hz)?)),
                Edit::MoveTone { hz, to } => (Some(degree_near(&degrees.cents, hz)?), Some(audible(to)?)),
                Edit::DeleteTone { hz } => {
                    (Some(degree_near(&degrees.cents, hz).filter(|_| degrees.cents.len() > 1)?), None)
                }
                _ => return None,
            };
            if let Some(gone) = gone {
                tones.cents.retain(|&tone| nearest(&degrees.cents, tone) != gone);
                degrees.cents.remove(gone);
            }
            for peaks in [&mut *tones, &mut *degrees] {
                peaks.cents.retain(|&cents| new.is_none_or(|new| (cents - new).abs() > PITCH_SLACK / 2.0));
                peaks.cents.extend(new);
                peaks.cents.sort_by(f64::total_cmp);
                peaks.kept.extend(new);
            }
            if tones.cents.is_empty() {
                tones.cents = degrees.cents.clone();
            }
            Some(())
        });
    }

    pub fn spellings(&mut self, scale: &mut Scale) {
        let degrees = scale.degree_cents();
        self.each(|edit| match *edit {
            Edit::Respell { hz, letters, alter } => {
                degree_near(&degrees, hz).map(|degree| scale.degrees[degree].respelled = Some((letters, alter)))
            }
            _ => None,
        });
    }

    /// The last finalis that was set.
    pub fn finalis(&mut self) -> Option<Hertz> {
        let mut finalis = None;
        self.each(|edit| if let Edit::Finalis { hz } = *edit { audible(hz).map(|_| finalis = Some(hz)) } else { None });
        finalis
    }

    pub fn phrases(&mut self, phrases: &mut Vec<Phrase>, notes: &[Note]) {
        let mut starts: BTreeSet<usize> =
            phrases.iter().map(|phrase| phrase.notes.start).chain([notes.len()]).collect();
        self.each(|edit| match *edit {
            Edit::Phrase { at, begins } => boundary_near(notes, at)
                .map(|note| if begins { starts.insert(note) } else { starts.remove(&note) })
                .map(drop),
            _ => None,
        });
        *phrases = starts.iter().zip(starts.iter().skip(1)).map(|(&from, &to)| Phrase::of(notes, from..to)).collect();
    }

    /// The anchors of one original, counted from 0, that has so many notes. A note's last anchor holds.
    pub fn anchors(&mut self, which: usize, count: usize, contour: &Contour) -> Vec<Anchor> {
        let mut anchors = BTreeMap::new();
        self.each(|edit| match *edit {
            Edit::Anchor { original, note, at }
                if original == which + 1
                    && (1..=count).contains(&note)
                    && at >= contour.start
                    && at < contour.end() =>
            {
                anchors.insert(note - 1, at);
                Some(())
            }
            _ => None,
        });
        anchors.into_iter().map(|(note, at)| Anchor { note, at }).collect()
    }

    /// Typed syllables, each spanning its note.
    pub fn syllables(&mut self, notes: &[Note]) -> Vec<Span> {
        let mut typed = BTreeMap::new();
        self.each(|edit| {
            if let Edit::Syllable { at, text } = edit {
                note_at(notes, *at).map(|note| drop(typed.insert(note, text.clone())))
            } else {
                None
            }
        });
        let span = |(note, label): (usize, String)| Span {
            tier: TYPED_TIER.into(),
            label,
            start: notes[note].onset,
            end: notes[note].offset,
        };
        typed.into_iter().map(span).collect()
    }
}

/// Puts a note in, and trims or removes those it covers.
fn insert(notes: &mut Vec<Note>, new: Note) {
    for note in notes.iter_mut().filter(|note| note.onset < new.offset && note.offset > new.onset) {
        if note.onset < new.onset { note.offset = new.onset } else { note.onset = new.offset }
    }
    notes.retain(|note| note.length() >= SHORTEST - 1e-9);
    notes.insert(notes.partition_point(|note| note.onset < new.onset), new);
}
