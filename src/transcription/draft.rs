//! The first draft of the decisions: notes, scale, finalis and rhythm as Finalis hears them, before any correction.
//! Corrections keep the draft that they were made on, so that a later release changes nothing under their editor.

use super::contours::{for_density, levelled_in_turn};
use super::rhythm::{Rhythm, Setting};
use crate::error::{Error, Result};
use crate::notation::{attacks, semitones};
use crate::notes::{self, Note, Phrase};
use crate::numeric::{median, nearest};
use crate::pitch::{Contour, Drone};
use crate::scale::drift::Drift;
use crate::scale::finalis::Finalis;
use crate::scale::{Peaks, Pitches, Scale, Tuning};
use crate::scale::{degrees, ending, format_2};
use crate::settings::{DriftHandling, Overrides, Settings};
use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// A note this far from every tone, in cents, has one of its own.
const TONE_REACH: f64 = 100.0;
/// Pitches within so many cents are one degree, and a note leaves its own for one that is nearer by so many.
const SAME_DEGREE: f64 = 55.0;
const CLEARLY_NEARER: f64 = 20.0;
/// A voice that stops within so many seconds of the last has a part in the close.
const CLOSE: f64 = 2.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Draft {
    pub program: String,
    /// The settings of the analysis that were not the defaults.
    pub made_with: Overrides,
    pub finalis: Finalis,
    pub drift: Drift,
    pub rhythm: Rhythm,
    /// When each phrase begins.
    pub phrases: Vec<Seconds>,
    /// The same for each later voice.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub later_phrases: Vec<Vec<Seconds>>,
    pub scale: Scale,
    /// Of each voice in turn.
    pub notes: Vec<Note>,
}

/// How tones are grouped into degrees.
#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Fewest,
    Format2,
}

/// What a draft is made from.
pub struct Material<'a> {
    /// Whether no other item seems to begin in it.
    pub one_piece: bool,
    /// The contour of each.
    pub voices: &'a [Contour],
    pub drones: &'a [Drone],
    pub settings: &'a Settings,
    /// A scale to quantize to, and where the user puts its first degree.
    pub tuning: Option<&'a Tuning>,
    pub tonic: Option<Hertz>,
}

impl Draft {
    /// `usul` is what a model hears in the notes.
    pub fn of(mut notes: Vec<Note>, material: &Material, usul: Option<&str>) -> Result<Self> {
        let settings = material.settings;
        let closing = closing_voice(&notes);
        let phrases = notes::phrases(&notes[notes::of_voice(&notes, closing)], Seconds(settings.breath));
        let (drift, scale, finalis) = material.scale(&mut notes, closing, &phrases, Method::Fewest)?;
        let setting = Setting { contour: &material.together(), settings, usul };
        let rhythm = attacks::in_common(&mut notes, |line| Rhythm::find(line, setting, material.one_piece));
        let mut draft = Self {
            program: format!("Finalis {}", crate::VERSION),
            made_with: settings.of_analysis(),
            finalis,
            drift,
            rhythm,
            phrases: Vec::new(),
            later_phrases: Vec::new(),
            scale,
            notes,
        };
        draft.rephrase(settings);
        Ok(draft)
    }

    /// Derives drift, scale and finalis again from the notes as they now are.
    pub fn rescale(&mut self, material: &Material, method: Method) -> Result<()> {
        let closing = closing_voice(&self.notes);
        let phrases = self.phrases(closing);
        (self.drift, self.scale, self.finalis) = material.scale(&mut self.notes, closing, &phrases, method)?;
        Ok(())
    }

    /// Its tones and degrees, on their densities.
    pub fn peaks(&self, material: &Material) -> [Peaks; 2] {
        let level = levelled_in_turn(material.voices, &self.notes, &self.drift, material.settings);
        let frames = for_density(level, material.settings);
        let [mut tones, mut degrees] = material.settings.kernels().map(|kernel| Peaks::of(&frames, kernel));
        tones.cents = self.scale.tone_cents();
        degrees.cents = self.scale.degree_cents();
        degrees.kept = self.scale.degree_cents();
        [tones, degrees]
    }

    /// Takes other tones and degrees, and shares the time among them anew. Each note goes to the pitch `meant` for it.
    pub fn regroup(&mut self, material: &Material, tones: &Peaks, degrees: &Peaks, meant: &[f64]) {
        let level = levelled_in_turn(material.voices, &self.notes, &self.drift, material.settings);
        let pitches = Pitches { sung: &self.pitches(), meant };
        let scale = Scale::new(&level, tones, degrees, &mut self.notes, pitches, material.settings.rank_by);
        let before = std::mem::replace(&mut self.scale, scale);
        for degree in &mut self.scale.degrees {
            if let Some(same) = before.degrees.iter().find(|old| old.hz == degree.hz) {
                degree.margin = same.margin;
                degree.added = same.added;
                degree.semitone = same.semitone;
            }
        }
        self.finalis.follow(&self.scale);
    }

    /// A pitch that is sung too seldom to earn a degree has one if an original has it. `written` are that one's pitches.
    pub fn admit_written(&mut self, material: &Material, written: &[f64]) {
        let pitches = self.pitches();
        let [mut tones, mut degrees] = self.peaks(material);
        let mut meant: Vec<f64> = self.notes.iter().map(|note| degrees.cents[note.degree]).collect();
        let mut strays: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (note, &pitch) in pitches.iter().enumerate() {
            let own = nearest(written, pitch);
            let is_nearer = (pitch - written[own]).abs() + CLEARLY_NEARER < (pitch - meant[note]).abs();
            if is_nearer
                && (pitch - written[own]).abs() < SAME_DEGREE
                && (meant[note] - written[own]).abs() > SAME_DEGREE
            {
                strays.entry(own).or_default().push(note);
            }
        }
        for notes in strays.values() {
            let pitch = median(notes.iter().map(|&note| pitches[note])).unwrap_or(0.0);
            degrees.include(pitch, SAME_DEGREE);
            let degree = degrees.cents[nearest(&degrees.cents, pitch)];
            tones.include(degree, 0.4 * material.settings.degree_gap);
            for &note in notes {
                meant[note] = degree;
            }
        }
        if !strays.is_empty() {
            degrees.kept.clear();
            self.regroup(material, &tones, &degrees, &meant);
            self.scale.set_margins(&self.notes, &pitches);
        }
    }

    /// Begins a phrase after each breath.
    pub fn rephrase(&mut self, settings: &Settings) {
        let starts = |voice: usize| -> Vec<Seconds> {
            let phrases = notes::phrases(self.notes_of(voice), Seconds(settings.breath));
            phrases.iter().map(|phrase| phrase.start).collect()
        };
        let last = self.notes.last().map_or(0, Note::singer);
        (self.phrases, self.later_phrases) = (starts(0), (1..=last).map(starts).collect());
    }

    pub fn notes_of(&self, voice: usize) -> &[Note] {
        &self.notes[notes::of_voice(&self.notes, voice)]
    }

    /// The one that it was made by.
    pub fn method(&self) -> Method {
        if self.scale.is_interpreted() { Method::Fewest } else { Method::Format2 }
    }

    /// The phrases of a voice, over its notes as they now are.
    pub fn phrases(&self, voice: usize) -> Vec<Phrase> {
        let notes = self.notes_of(voice);
        let times = [&self.phrases].into_iter().chain(&self.later_phrases).nth(voice).into_iter().flatten();
        let first_after = |start: &Seconds| notes.partition_point(|note| note.middle() < *start);
        let starts: std::collections::BTreeSet<usize> =
            times.skip(1).map(first_after).chain([0, notes.len()]).collect();
        starts.iter().zip(starts.iter().skip(1)).map(|(&from, &to)| Phrase::of(notes, from..to)).collect()
    }

    /// Each note's pitch against the scale.
    pub fn pitches(&self) -> Vec<f64> {
        pitches(&self.notes, &self.drift)
    }
}

/// The voice that says where the finalis is: the lowest of those that sing at the end.
fn closing_voice(all: &[Note]) -> usize {
    let end = all.iter().map(|note| note.offset.0).fold(0.0, f64::max);
    let mut lowest = (f64::MAX, 0);
    for voice in notes::by_voice(all).filter(|voice| voice[voice.len() - 1].offset.0 > end - CLOSE) {
        let height = median(voice.iter().map(|note| note.cents().0)).unwrap_or(f64::MAX);
        if height < lowest.0 {
            lowest = (height, voice[0].singer());
        }
    }
    lowest.1
}

fn pitches(notes: &[Note], drift: &Drift) -> Vec<f64> {
    notes.iter().map(|note| (note.cents() - drift.correction(note.middle())).0).collect()
}

/// Whether every index and quantity is one that analysis could have given, so that an edited file cannot crash us.
pub fn is_whole(notes: &[Note], scale: &Scale, finalis: &Finalis, drift: &Drift) -> bool {
    let tones = scale.tones.len();
    let degrees = scale.degrees.len();
    let fits = |note: &Note| {
        [note.quarters, note.rest].iter().flatten().all(|length| (0.0..=64.0).contains(length))
            && note.quarters.is_none_or(|length| length >= 0.1)
            && note.tone < tones
            && note.degree < degrees
            && is_audible(note.hz)
            && note.voice.is_some() == notes[0].voice.is_some()
            && note.voice.is_none_or(|number| (1..=crate::limits::VOICES).contains(&number))
            && is_timely(note.onset, note.offset)
    };
    !notes.is_empty()
        && notes.iter().all(fits)
        && notes.is_sorted_by(|a, b| (a.voice, a.onset) <= (b.voice, b.onset))
        && scale.tones.iter().all(|tone| is_audible(tone.hz) && tone.degree.is_none_or(|degree| degree < degrees))
        && scale
            .degrees
            .iter()
            .all(|degree| is_audible(degree.hz) && degree.semitone.is_none_or(|own| (-200..200).contains(&own)))
        && is_audible(finalis.hz)
        && !finalis.evidence.is_empty()
        && finalis.evidence.iter().map(|claim| claim.degree).chain([finalis.degree]).all(|degree| degree < degrees)
        && drift.curve.iter().all(|(_, cents)| cents.0.abs() < 1e4)
}

pub fn is_audible(hz: Hertz) -> bool {
    (5.0..=30_000.0).contains(&hz.0)
}

pub fn is_timely(from: Seconds, to: Seconds) -> bool {
    0.0 <= from.0 && from <= to && to.0 <= 2.0 * crate::limits::DURATION
}

impl Material<'_> {
    /// What the notes of a voice, counted from 0, say of it.
    pub fn number(&self, voice: usize) -> Option<usize> {
        (self.voices.len() > 1).then_some(voice + 1)
    }

    pub fn together(&self) -> Cow<'_, Contour> {
        super::contours::together(self.voices)
    }

    /// The notes where their frames lie once the voices follow each other.
    fn in_turn(&self, notes: &[Note]) -> Vec<Note> {
        let length = (self.voices[0].end() - self.voices[0].start).0;
        let later = |note: &Note| {
            let delay = Seconds(length * note.singer() as f64);
            Note { onset: note.onset + delay, offset: note.offset + delay, ..note.clone() }
        };
        notes.iter().map(later).collect()
    }

    /// `phrases` are those of the `closing` voice.
    fn scale(
        &self,
        notes: &mut [Note],
        closing: usize,
        phrases: &[Phrase],
        method: Method,
    ) -> Result<(Drift, Scale, Finalis)> {
        let settings = self.settings;
        let mut by_time = notes.to_vec();
        by_time.sort_by(|a, b| a.onset.0.total_cmp(&b.onset.0));
        let drift = Drift { corrected: settings.drift == DriftHandling::Correct, ..Drift::estimate(&by_time) };
        let level = levelled_in_turn(self.voices, notes, &drift, settings);
        let frames = for_density(level.clone(), settings);
        let [mut tones, mut peaks] = settings.kernels().map(|kernel| Peaks::of(&frames, kernel));
        if peaks.cents.is_empty() || tones.cents.is_empty() {
            return Err(Error::new(
                "the filters leave no frame to derive a scale from",
                "Widen --steady-cents or --near",
            ));
        }
        let pitches = pitches(notes, &drift);
        let mut meant = pitches.clone();
        let mut aims = Vec::new();
        if let Some(tuning) = self.tuning {
            let tonic =
                self.tonic.or(tuning.tonic).map_or_else(|| tuning.best_tonic(&peaks.density), |hz| hz.cents().0);
            let (low, high) =
                pitches.iter().fold((f64::MAX, f64::MIN), |(low, high), &pitch| (low.min(pitch), high.max(pitch)));
            peaks.cents = tuning.pitches(tonic, low, high);
            peaks.cents.retain(|cents| (600.0..14_000.0).contains(cents));
            tones.cents = peaks.cents.clone();
        } else {
            // A note that an editor placed, or that the filters hid, may lie where the density has no peak.
            for &pitch in pitches.iter() {
                tones.include(pitch, TONE_REACH);
            }
            peaks.cents = if settings.group && method == Method::Format2 {
                format_2::degrees(&peaks.cents, notes, &pitches, settings.degree_gap)
            } else if settings.group {
                let settled =
                    degrees::settle(&peaks.cents, &frames, &self.in_turn(notes), &pitches, settings.degree_gap);
                meant = settled.meant;
                aims = settled.all.iter().map(|degree| degree.aim).collect();
                settled.all.iter().map(|degree| degree.cents).collect()
            } else {
                tones.cents.clone()
            };
            for &degree in peaks.cents.iter() {
                tones.include(degree, 0.4 * settings.degree_gap);
            }
        }
        let of_notes = Pitches { sung: &pitches, meant: &meant };
        let mut scale = Scale::new(&level, &tones, &peaks, notes, of_notes, settings.rank_by);
        if self.tuning.is_none() {
            scale.set_margins(notes, &pitches);
        }
        if !aims.is_empty() {
            let shares: Vec<f64> = scale.degrees.iter().map(|degree| degree.share).collect();
            let chosen = semitones::choose(&aims, &shares);
            for (degree, semitone) in scale.degrees.iter_mut().zip(chosen) {
                degree.semitone = Some(semitone);
            }
        }
        let contour = &self.voices[closing];
        let notes = &notes[notes::of_voice(notes, closing)];
        // The paper's finalis is the last note, wherever the recording ends.
        let has_ending = !settings.group || method == Method::Format2 || ending::is_heard(contour, notes);
        let finalis = Finalis::find(contour, notes, phrases, &scale, self.drones, has_ending);
        Ok((drift, scale, finalis))
    }
}
