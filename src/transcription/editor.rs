//! Applies corrections to a draft. Each changes only what it touches.

use super::corrections::Edit;
use super::draft::{Draft, Material};
use super::note_edits;
use crate::compare::Anchor;
use crate::error::Result;
use crate::notation::marks::Marks;
use crate::notes::{Note, Phrase};
use crate::numeric::nearest;
use crate::pitch::Contour;
use crate::scale::{Peaks, Scale};
use crate::units::Hertz;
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
}

fn degree_near(degrees: &[f64], hz: Hertz) -> Option<usize> {
    let cents = audible(hz)?;
    Some(nearest(degrees, cents)).filter(|&degree| (degrees[degree] - cents).abs() <= PITCH_SLACK)
}

impl<'a> Editor<'a> {
    pub fn new(edits: &'a [Edit]) -> Self {
        Self { edits, applied: vec![false; edits.len()], plain_words: 0 }
    }

    /// Tries each edit in order; `apply` gives `None` for one that it does not or cannot apply.
    fn each(&mut self, mut apply: impl FnMut(&Edit) -> Option<()>) {
        for (edit, applied) in self.edits.iter().zip(&mut self.applied) {
            *applied |= apply(edit).is_some();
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

    pub fn contour(&mut self, contour: &mut Contour) {
        self.each(|edit| {
            let (frames, change) = match *edit {
                // These were applied to the tape before the analysis began.
                Edit::Relabel { from, to, .. } => return (!contour.frames(from, to).is_empty()).then_some(()),
                Edit::Item { .. } => return Some(()),
                Edit::Curve { from, to, ref cents } => {
                    let frames = contour.frames(from, to);
                    for frame in frames.clone() {
                        let given = cents.get(((contour.time(frame) - from).0 / crate::pitch::HOP).round() as usize);
                        let given =
                            given.map(|&cents| f32::from(cents)).filter(|cents| (1200.0..13_000.0).contains(cents));
                        (contour.cents[frame], contour.confidence[frame]) =
                            given.map_or((f32::NAN, 0.0), |cents| (cents, 1.0));
                    }
                    return (!frames.is_empty()).then_some(());
                }
                Edit::Mute { from, to } => (contour.frames(from, to), f32::NAN),
                Edit::Octave { from, to, by } => (contour.frames(from, to), 1200.0 * f32::from(by)),
                _ => return None,
            };
            let moved =
                |cents: f32| if (1200.0..13_000.0).contains(&(cents + change)) { cents + change } else { f32::NAN };
            for cents in contour.cents[frames.clone()].iter_mut() {
                *cents = moved(*cents);
            }
            (!frames.is_empty()).then_some(())
        });
    }

    /// A stretch that is labelled anew changes what the scale is of, so it is derived again, as when an editor asks.
    pub fn notes(&mut self, draft: &mut Draft, material: &Material) -> Result<()> {
        for (edit, applied) in self.edits.iter().zip(&mut self.applied) {
            let count = draft.notes.len();
            *applied |= note_edits::apply(edit, &mut draft.notes, material).is_some() || *edit == Edit::Rescale;
            if let Edit::Beats { times, in_bar } = edit {
                *applied |= super::beat_edits::apply(times, *in_bar, &mut draft.notes, &draft.rhythm).is_some();
            }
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
        self.plain_words = plain_words;
        let span = |((line, note), label): ((u8, usize), String)| Span {
            tier: if line == 1 { TYPED_TIER.into() } else { format!("{TYPED_TIER} {line}") },
            label,
            start: notes[note].onset,
            end: notes[note].offset,
        };
        typed.into_iter().map(span).collect()
    }

    /// Counts notes to other degrees.
    pub fn memberships(&mut self, Draft { notes, scale, .. }: &mut Draft) {
        let degrees = scale.degree_cents();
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
