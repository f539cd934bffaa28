//! The JSON form of a transcription (`docs/formats.md`).

use super::draft::{self, is_audible, is_timely};
use super::parts::{Comparison, Decisions, Estimates, Input, Measurements, Place, Voice};
use super::result::Transcription;
use super::rhythm::Rhythm;
use super::{derived, trust, written};
use crate::error::Result;
use crate::formats;
use crate::formats::versioned::parse_versioned;
use crate::notation::Details;
use crate::notation::rubato;
use crate::notes::{Note, Phrase};
use crate::pitch::company::Passage;
use crate::pitch::{Contour, Drone, HOP};
use crate::scale::drift::Drift;
use crate::scale::finalis::Finalis;
use crate::scale::{Scale, Step, Tuning};
use crate::settings::{CentsFrom, Settings};
use crate::study::harmony::Harmony;
use crate::study::theory::Theory;
use crate::tape::Stretch;
use crate::units::Seconds;
use crate::warning::{Warning, Warnings};
use crate::words::Segment;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::sync::Arc;

/// The version of the JSON format.
const FORMAT: u32 = 3;

/// The fields in the order of the file.
#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    program: String,
    inputs: Vec<Input>,
    settings: Settings,
    details: Details,
    /// Follows from the notes, the scale and the contour.
    #[serde(skip_deserializing)]
    expected_right: f64,
    warnings: Vec<String>,
    typed_warnings: Option<Warnings>,
    corrections: usize,
    given_notes: bool,
    given_scale: Option<Tuning>,
    theory: Option<Theory>,
    estimates: Estimates,
    #[serde(default)]
    item: Option<Place>,
    #[serde(default)]
    stretches: Vec<Stretch>,
    #[serde(default)]
    company: Vec<Passage>,
    #[serde(default)]
    drones: Vec<Drone>,
    finalis: Finalis,
    #[serde(flatten)]
    scale: Scale,
    /// Follows from the degrees.
    #[serde(skip_deserializing)]
    intervals: Vec<Step>,
    /// Follows from the notes and phrases.
    #[serde(skip_deserializing)]
    form: Option<crate::compare::form::Form>,
    drift: Drift,
    #[serde(default)]
    rhythm: Rhythm,
    notes: Vec<Note>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    marks: Vec<crate::notation::marks::Marks>,
    phrases: Vec<Phrase>,
    segments: Vec<Segment>,
    comparisons: Vec<Comparison>,
    #[serde(serialize_with = "store_contour", deserialize_with = "load_contour")]
    contour: Contour,
    /// The fields above are the first voice's, but `notes` has those of each in turn.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    later_voices: Vec<StoredVoice>,
    /// Follows from the notes.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    harmony: Option<Harmony>,
}

/// Its notes are counted from its own first.
#[derive(Serialize, Deserialize)]
struct StoredVoice {
    voice: usize,
    marks: Vec<crate::notation::marks::Marks>,
    phrases: Vec<Phrase>,
    segments: Vec<Segment>,
    comparisons: Vec<Comparison>,
    #[serde(serialize_with = "store_contour", deserialize_with = "load_contour")]
    contour: Contour,
}

impl StoredVoice {
    fn of(voice: Arc<Voice>) -> Self {
        let Voice { contour, notes, marks, phrases, segments, comparisons } = Arc::unwrap_or_clone(voice);
        Self { voice: notes[0].singer() + 1, marks, phrases, segments, comparisons, contour }
    }

    /// Takes its notes out of those of all.
    fn with_notes(self, all: &mut Vec<Note>) -> Arc<Voice> {
        let Self { voice, marks, phrases, segments, comparisons, contour } = self;
        let notes = all.extract_if(.., |note| note.voice == Some(voice)).collect();
        Arc::new(Voice { contour, notes, marks, phrases, segments, comparisons })
    }
}

impl Serialize for Transcription {
    fn serialize<S: Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        let Self { program, settings, measured, decided, others, warnings, warning_lines, .. } =
            self.clone().in_order();
        let notes = self.all_notes();
        let stored = Stored {
            format: FORMAT,
            expected_right: trust::expected_right(self),
            intervals: decided.scale.steps(),
            form: Some(derived::form(self, &written::notator(self, &written::originals(self)))),
            program,
            inputs: measured.inputs,
            settings,
            details: decided.details,
            warnings: warning_lines,
            typed_warnings: Some(warnings),
            corrections: decided.corrections,
            given_notes: decided.given_notes,
            given_scale: decided.given_scale,
            theory: decided.theory,
            estimates: decided.estimates,
            finalis: decided.finalis,
            scale: decided.scale,
            harmony: self.is_in_parts().then(|| Harmony::of(&notes)),
            notes,
            later_voices: others.into_iter().map(StoredVoice::of).collect(),
            marks: decided.marks,
            rhythm: decided.rhythm,
            phrases: decided.phrases,
            segments: decided.segments,
            comparisons: decided.comparisons,
            drift: measured.drift,
            item: measured.item,
            stretches: measured.stretches,
            company: measured.company,
            drones: measured.drones,
            contour: measured.contour,
        };
        stored.serialize(out)
    }
}

impl<'de> Deserialize<'de> for Transcription {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        let mut stored = Stored::deserialize(source)?;
        if stored.format == 1 {
            // Its notes were labelled with their tones.
            stored.settings.cents_from = CentsFrom::Tone;
        }
        let from_lines = || stored.warnings.iter().map(|line| Warning::from_line(line)).collect();
        let others = stored.later_voices.into_iter().map(|voice| voice.with_notes(&mut stored.notes)).collect();
        let mut result = Self {
            others,
            program: stored.program,
            settings: stored.settings,
            measured: Measurements {
                inputs: stored.inputs,
                contour: stored.contour,
                drift: stored.drift,
                item: stored.item,
                stretches: stored.stretches,
                company: stored.company,
                drones: stored.drones,
            },
            decided: Decisions {
                details: stored.details,
                notes: stored.notes,
                marks: stored.marks,
                rhythm: stored.rhythm,
                phrases: stored.phrases,
                scale: stored.scale,
                finalis: stored.finalis,
                segments: stored.segments,
                comparisons: stored.comparisons,
                theory: stored.theory,
                estimates: stored.estimates,
                corrections: stored.corrections,
                given_notes: stored.given_notes,
                given_scale: stored.given_scale,
            },
            warnings: stored.typed_warnings.unwrap_or_else(from_lines),
            warning_lines: stored.warnings,
            draft: None,
        };
        let voices = result.voices();
        if !voices.iter().all(is_whole) || !voices.is_sorted_by(|a, b| a.voice() < b.voice()) {
            return Err(serde::de::Error::custom("its notes, scale and times do not fit together"));
        }
        let Decisions { notes, comparisons, .. } = &mut result.decided;
        // Formats 1 and 2 give each written note only its times.
        for Comparison { alignment, staff, .. } in
            comparisons.iter_mut().filter(|own| !own.alignment.is_matched_to(notes))
        {
            crate::compare::match_notes(alignment, &staff.melody(), notes, &result.measured.drift, &[]);
        }
        result.settings.clone().with(&[]).map_err(|error| serde::de::Error::custom(error.cause()))?;
        result.renew_rhythm();
        let Decisions { notes, rhythm, .. } = &mut result.decided;
        if stored.format == 1 && rhythm.meter.is_none() && result.settings.tempo.is_none() {
            rhythm.quarter = Seconds(rubato::pulse_of_format_1(notes));
            rhythm.steady = false;
        }
        Ok(result)
    }
}

pub fn from_json(json: &str) -> Result<Transcription> {
    parse_versioned(json, FORMAT, "result")
}

/// One line for each item of a list: small, and still fit to read and to compare.
pub fn to_json(result: &Transcription) -> String {
    let mut out = serde_json::Serializer::with_formatter(Vec::new(), formats::json::Shallow::default());
    result.serialize(&mut out).expect("a result has only strings for keys");
    String::from_utf8_lossy(&out.into_inner()).into_owned() + "\n"
}

/// See [`draft::is_whole`].
fn is_whole(result: &Transcription) -> bool {
    let tones = result.decided.scale.tones.len();
    let degrees = result.decided.scale.degrees.len();
    let phrases = result.decided.phrases.iter().try_fold(0, |next, phrase| {
        (phrase.notes.start == next && !phrase.notes.is_empty()).then_some(phrase.notes.end)
    });
    let segment = |s: &Segment| {
        s.tones.iter().map(|t| t.0).chain(s.main_tone).all(|t| t < tones)
            && s.degrees.iter().map(|d| d.0).chain(s.main_degree).all(|d| d < degrees)
    };
    let comparison = |Comparison { alignment, staff, .. }: &Comparison| {
        let count = staff.melody().len();
        let mut placed = alignment.strophes.iter().flat_map(|s| &s.notes).chain(&alignment.notes);
        placed.all(|note| note.index < count && note.hz.is_none_or(is_audible))
            && alignment.notes.len() == count
            && alignment
                .strophes
                .iter()
                .all(|strophe| !strophe.notes.is_empty() && strophe.notes.is_sorted_by(|a, b| a.index + 1 == b.index))
            && alignment.matches != alignment.strophes.is_empty()
            && alignment.shift.0.abs() < 2e4
    };
    draft::is_whole(&result.decided.notes, &result.decided.scale, &result.decided.finalis, &result.measured.drift)
        && super::mark_edits::is_whole(&result.decided.marks, result.decided.notes.len())
        && crate::notes::by_voice(&result.decided.notes).count() == 1
        && (result.decided.notes[0].voice.is_some() || !result.is_in_parts())
        && phrases == Some(result.decided.notes.len())
        && result.decided.theory.as_ref().is_none_or(|theory| theory.system.is_ascii() && theory.unit.1 >= 1.0)
        && result.decided.estimates.tradition.as_ref().is_none_or(|tradition| is_audible(tradition.tonic))
        && result.decided.segments.iter().all(segment)
        && result.decided.comparisons.iter().all(comparison)
        && result.measured.stretches.iter().all(|one| is_timely(one.start, one.end) && one.hz.is_none_or(is_audible))
        && result.measured.drones.iter().all(|one| is_timely(one.start, one.end) && is_audible(one.hz))
        && is_timely(result.measured.contour.start, result.measured.contour.end())
}

#[derive(Serialize, Deserialize)]
struct StoredContour {
    start: Seconds,
    hop: Seconds,
    /// Absolute cents, in tenths; 0 where unvoiced.
    decicents: Vec<u32>,
    /// In hundredths.
    confidence: Vec<u8>,
}

/// Rounds a contour to what is stored, so that a result gives the same score before and after it is saved.
pub fn round_as_stored(contour: &mut Contour) {
    for cents in &mut contour.cents {
        *cents = (10.0 * *cents).round() / 10.0;
    }
    for confidence in contour.confidence.iter_mut() {
        *confidence = (100.0 * confidence.clamp(0.0, 1.0)).round() / 100.0;
    }
}

fn store_contour<S: Serializer>(contour: &Contour, out: S) -> std::result::Result<S::Ok, S::Error> {
    let decicents = contour.cents.iter().map(|cents| (10.0 * cents).round() as u32).collect();
    let confidence = contour.confidence.iter().map(|confidence| (100.0 * confidence).round() as u8).collect();
    StoredContour { start: contour.start, hop: contour.hop, decicents, confidence }.serialize(out)
}

fn load_contour<'de, D: Deserializer<'de>>(source: D) -> std::result::Result<Contour, D::Error> {
    let StoredContour { start, hop, decicents, confidence } = StoredContour::deserialize(source)?;
    if hop.0 != HOP || decicents.len() != confidence.len() || decicents.iter().any(|&tenths| tenths > 150_000) {
        return Err(serde::de::Error::custom("its contour is damaged"));
    }
    let cents = decicents.iter().map(|&tenths| if tenths == 0 { f32::NAN } else { tenths as f32 / 10.0 }).collect();
    Ok(Contour {
        start,
        hop,
        cents,
        confidence: confidence.iter().map(|&part| f32::from(part) / 100.0).collect(),
        ..Contour::default()
    })
}
