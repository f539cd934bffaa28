//! Applies corrections to a draft. Each changes only what it touches.

use super::corrections::Edit;
use super::draft::{Draft, Material};
use super::{beat_edits, contour_edits, exchange, note_edits};
use crate::compare::Anchor;
use crate::error::Result;
use crate::notation::attacks::{self, TOGETHER};
use crate::notation::marks::Marks;
use crate::notes::{self, Note, Phrase};
use crate::numeric::nearest;
use crate::pitch::Contour;
use crate::scale::{Peaks, Scale};
use crate::units::{Hertz, Seconds};
use crate::warning::{Kind, Warning};
use crate::words::{Span, TYPED_TIER};
use note_edits::{audible, boundary_near, note_at};
use std::collections::{BTreeMap, BTreeSet};

/// How far a degree may have moved in a new analysis and still be the one meant, in cents.
const PITCH_SLACK: f64 = 45.0;

/// A note that an editor puts further than this from every degree is one of its own, in cents.
const OWN_DEGREE: f64 = 55.0;

pub struct Editor<'a> {
    edits: &'a [Edit],
    applied: Vec<bool>,
    /// How many of those only add words.
    plain_words: usize,
    /// The voice whose edits are applied, from 0.
    pub voice: usize,
}

fn degree_near(degrees: &[f64], hz: Hertz) -> Option<usize> {
    let cents = audible(hz)?;
    Some(nearest(degrees, cents)).filter(|&degree| (degrees[degree] - cents).abs() <= PITCH_SLACK)
}

/// Notes that begin together share one value, which is the one that an editor gave last.
fn yield_value(all: &mut [Note], voice: usize, at: Seconds) {
    let own = &all[notes::of_voice(all, voice)];
    let Some(onset) = note_at(own, at).map(|note| own[note].onset) else { return };
    for other in all.iter_mut().filter(|other| other.singer() != voice && (other.onset - onset).0.abs() < TOGETHER) {
        other.quarters = None;
        other.rest = None;
    }
}

impl<'a> Editor<'a> {
    pub fn new(edits: &'a [Edit]) -> Self {
        Self { edits, applied: vec![false; edits.len()], plain_words: 0, voice: 0 }
    }

    /// Tries each edit in order; `apply` gives `None` for one that it does not or cannot apply.
    fn each(&mut self, mut apply: impl FnMut(&Edit) -> Option<()>) {
        for (edit, applied) in self.edits.iter().zip(&mut self.applied) {
            *applied |= edit.to_voice(self.voice).and_then(&mut apply).is_some();
        }
    }

    pub fn applied(&self) -> usize {
        self.applied.iter().filter(|&&applied| applied).count() - self.plain_words
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let idle = self.edits.iter().zip(&self.applied).zip(1..).filter(|((_, applied), _)| !**applied);
        idle.map(|((edit, _), number)| {
            let text =
                format!("correction {number} finds nothing to apply to, and stays in its file: {}", edit.describe());
            Warning::new(Kind::Correction, text)
        })
    }

    pub fn contours(&mut self, voices: &mut [Contour]) {
        for (edit, applied) in self.edits.iter().zip(&mut self.applied) {
            exchange::contours(edit, voices);
            for (voice, contour) in voices.iter_mut().enumerate() {
                *applied |= edit.to_voice(voice).and_then(|edit| contour_edits::apply(edit, contour)).is_some();
            }
        }
    }

    /// A stretch that is labelled anew changes what the scale is of, so it is derived again, as when an editor asks.
    pub fn notes(&mut self, draft: &mut Draft, material: &Material) -> Result<()> {
        for (edit, applied) in self.edits.iter().zip(&mut self.applied) {
            let count = draft.notes.len();
            for (voice, contour) in material.voices.iter().enumerate() {
                let Some(edit) = edit.to_voice(voice) else { continue };
                let change = |own: &mut Vec<Note>| note_edits::apply(edit, own, contour, material.settings.detail);
                *applied |= note_edits::in_voice(&mut draft.notes, material.number(voice), change).is_some();
                if let Edit::Value { at, .. } = *edit {
                    yield_value(&mut draft.notes, voice, at);
                }
            }
            if let Edit::Beats { times, in_bar } = edit {
                let lay = |line: &mut [Note]| beat_edits::apply(times, *in_bar, line, &draft.rhythm);
                *applied |= attacks::in_common(&mut draft.notes, lay).is_some();
            }
            *applied |= exchange::notes(edit, &mut draft.notes, material.voices.len()).is_some();
            *applied |= *edit == Edit::Rescale;
            let relabelled = matches!(edit, Edit::Relabel { .. }) && draft.notes.len() != count;
            if (*edit == Edit::Rescale || relabelled) && !draft.notes.is_empty() {
                if relabelled {
                    draft.rephrase(material.settings);
                }
                draft.rescale(material, draft.method())?;
            }
        }
        for index in 0..draft.notes.len() {
            let note = &draft.notes[index];
            if note.tone == note_edits::UNPLACED {
                let pitch = note.cents() - draft.drift.correction(note.middle());
                let (tone, degree) = draft.scale.admit(
                    pitch,
                    material.tuning.map_or(OWN_DEGREE, |_| f64::MAX),
                    &mut draft.notes,
                    &mut draft.finalis,
                );
                draft.notes[index].tone = tone;
                draft.notes[index].degree = degree;
            }
        }
        Ok(())
    }

    /// Adds, moves and deletes degrees. The time is then shared among them anew.
    pub fn degrees(&mut self, draft: &mut Draft, material: &Material) {
        if !self
            .edits
            .iter()
            .any(|edit| matches!(edit, Edit::AddTone { .. } | Edit::MoveTone { .. } | Edit::DeleteTone { .. }))
        {
            return;
        }
        let pitches = draft.pitches();
        let [mut tones, mut degrees] = draft.peaks(material);
        self.peaks(&mut tones, &mut degrees);
        let old = draft.scale.degree_cents();
        // A note stays with its degree, unless that is gone or a new one lies nearest.
        let meant = |(note, &pitch): (&Note, &f64)| {
            let own = old[note.degree];
            let stays = degrees.cents.contains(&own) && old.contains(&degrees.cents[nearest(&degrees.cents, pitch)]);
            if stays && draft.scale.is_interpreted() { own } else { pitch }
        };
        let meant: Vec<f64> = draft.notes.iter().zip(&pitches).map(meant).collect();
        draft.regroup(material, &tones, &degrees, &meant);
    }

    /// A degree that an editor places has one tone, at its own pitch.
    fn peaks(&mut self, tones: &mut Peaks, degrees: &mut Peaks) {
        self.each(|edit| {
            let (gone, new) = match *edit {
                Edit::AddTone { hz } => (None, Some(audible(hz)?)),
                Edit::MoveTone { hz, to } => (Some(degree_near(&degrees.cents, hz)?), Some(audible(to)?)),
                Edit::DeleteTone { hz } => {
                    let Some(degree) = degree_near(&degrees.cents, hz) else { return audible(hz).map(drop) };
                    (Some(Some(degree).filter(|_| degrees.cents.len() > 1)?), None)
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
                .map(drop)
                .or_else(|| note_at(notes, at).filter(|_| !begins).map(drop)),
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

    /// Typed syllables, each spanning its note. One is a correction only where it replaces words that were `given`.
    pub fn syllables(&mut self, notes: &[Note], given: &[Span]) -> Vec<Span> {
        let mut typed = BTreeMap::new();
        let mut plain_words = 0;
        self.each(|edit| {
            let Edit::Syllable { at, text, line } = edit else { return None };
            let line = Some(line.unwrap_or(1)).filter(|line| (1..=9).contains(line))?;
            typed.insert((line, note_at(notes, *at)?), text.clone());
            plain_words += usize::from(line > 1 || !given.iter().any(|span| span.start <= *at && *at < span.end));
            Some(())
        });
        self.plain_words += plain_words;
        let span = |((line, note), label): ((u8, usize), String)| Span {
            tier: if line == 1 { TYPED_TIER.into() } else { format!("{TYPED_TIER} {line}") },
            label,
            start: notes[note].onset,
            end: notes[note].offset,
        };
        typed.into_iter().map(span).collect()
    }

    /// Counts notes of the voice to other degrees.
    pub fn memberships(&mut self, Draft { notes, scale, .. }: &mut Draft) {
        let degrees = scale.degree_cents();
        let own = notes::of_voice(notes, self.voice);
        let notes = &mut notes[own];
        self.each(|edit| {
            let Edit::Degree { at, hz } = *edit else { return None };
            let (note, degree) = note_at(notes, at).zip(degree_near(&degrees, hz))?;
            notes[note].tone = scale.place(crate::Cents(degrees[degree])).0;
            notes[note].degree = degree;
            Some(())
        });
    }

    pub fn marks(&mut self, notes: &[Note]) -> Vec<Marks> {
        let mut marks = BTreeMap::new();
        self.each(|edit| super::mark_edits::apply(edit, notes, &mut marks));
        marks.into_iter().map(|(note, marks)| Marks { note, ..marks }).collect()
    }
}
