//! The first draft of the decisions: notes, scale, finalis and rhythm as Finalis hears them, before any correction.
//! Corrections keep the draft that they were made on, so that a later release changes nothing under their editor.

use super::contours::{for_density, levelled};
use super::rhythm::{Rhythm, Setting};
use crate::error::{Error, Result};
use crate::notation::semitones;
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
use std::collections::BTreeMap;

/// A note this far from every tone, in cents, has one of its own.
const TONE_REACH: f64 = 100.0;
/// Pitches within so many cents are one degree, and a note leaves its own for one that is nearer by so many.
const SAME_DEGREE: f64 = 55.0;
const CLEARLY_NEARER: f64 = 20.0;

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
    pub scale: Scale,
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
    pub contour: &'a Contour,
    pub drones: &'a [Drone],
    pub settings: &'a Settings,
    /// A scale to quantize to, and where the user puts its first degree.
    pub tuning: Option<&'a Tuning>,
    pub tonic: Option<Hertz>,
}

impl Draft {
    /// `usul` is what a model hears in the notes.
    pub fn of(mut notes: Vec<Note>, material: &Material, usul: Option<&str>) -> Result<Self> {
        let phrases = notes::phrases(&notes, Seconds(material.settings.breath));
        let (drift, scale, finalis) = material.scale(&mut notes, &phrases, Method::Fewest)?;
        let rhythm = Rhythm::find(
            &mut notes,
            Setting { contour: material.contour, settings: material.settings, usul },
            material.one_piece,
        );
        let program = format!("Finalis {}", crate::VERSION);
        let made_with = material.settings.of_analysis();
        Ok(Self {
            program,
            made_with,
            finalis,
            drift,
            rhythm,
            phrases: phrases.iter().map(|phrase| phrase.start).collect(),
            scale,
            notes,
        })
    }

    /// Derives drift, scale and finalis again from the notes as they now are.
    pub fn rescale(&mut self, material: &Material, method: Method) -> Result<()> {
        let phrases = self.phrases();
        (self.drift, self.scale, self.finalis) = material.scale(&mut self.notes, &phrases, method)?;
        Ok(())
    }

    /// Its tones and degrees, on their densities.
    pub fn peaks(&self, material: &Material) -> [Peaks; 2] {
        let level = levelled(material.contour, &self.notes, &self.drift, material.settings);
        let frames = for_density(level, material.settings);
        let [mut tones, mut degrees] = material.settings.kernels().map(|kernel| Peaks::of(&frames, kernel));
        tones.cents = self.scale.tone_cents();
        degrees.cents = self.scale.degree_cents();
        degrees.kept = self.scale.degree_cents();
        [tones, degrees]
    }

    /// Takes other tones and degrees, and shares the time among them anew. Each note goes to the pitch `meant` for it.
    pub fn regroup(&mut self, material: &Material, tones: &Peaks, degrees: &Peaks, meant: &[f64]) {
        let level = levelled(material.contour, &self.notes, &self.drift, material.settings);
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
        self.phrases =
            notes::phrases(&self.notes, Seconds(settings.breath)).iter().map(|phrase| phrase.start).collect();
    }

    /// The one that it was made by.
    pub fn method(&self) -> Method {
        if self.scale.is_interpreted() { Method::Fewest } else { Method::Format2 }
    }

    /// The phrases, over the notes as they now are.
    pub fn phrases(&self) -> Vec<Phrase> {
        let first_after = |start: &Seconds| self.notes.partition_point(|note| note.middle() < *start);
        let starts: std::collections::BTreeSet<usize> =
            self.phrases.iter().skip(1).map(first_after).chain([0, self.notes.len()]).collect();
        starts.iter().zip(starts.iter().skip(1)).map(|(&from, &to)| Phrase::of(&self.notes, from..to)).collect()
    }

    /// Each note's pitch against the scale.
    pub fn pitches(&self) -> Vec<f64> {
        pitches(&self.notes, &self.drift)
    }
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
            && is_timely(note.onset, note.offset)
    };
    !notes.is_empty()
        && notes.iter().all(fits)
        && notes.is_sorted_by(|a, b| a.onset <= b.onset)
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
    fn scale(&self, notes: &mut [Note], phrases: &[Phrase], method: Method) -> Result<(Drift, Scale, Finalis)> {
        let settings = self.settings;
        let drift = Drift { corrected: settings.drift == DriftHandling::Correct, ..Drift::estimate(notes) };
        let level = levelled(self.contour, notes, &drift, settings);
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
                let settled = degrees::settle(&peaks.cents, &frames, notes, &pitches, settings.degree_gap);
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
        // The paper's finalis is the last note, wherever the recording ends.
        let has_ending = !settings.group || method == Method::Format2 || ending::is_heard(self.contour, notes);
        let finalis = Finalis::find(self.contour, notes, phrases, &scale, self.drones, has_ending);
        Ok((drift, scale, finalis))
    }
}
