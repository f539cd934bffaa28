//! The result of analysing one performance, and its JSON form (`docs/formats.md`).

use super::Settings;
use super::hear::Input;
use crate::compare::Alignment;
use crate::error::{Error, InFile, Result};
use crate::formats::musicxml::{self, Alters};
use crate::formats::{self, text};
use crate::notation::{Details, Score, Staff};
use crate::notes::{Note, Phrase};
use crate::pitch::{Contour, HOP};
use crate::scale::drift::Drift;
use crate::scale::finalis::Finalis;
use crate::scale::{Degree, Scale, Tone, Tuning};
use crate::study::Segment;
use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::path::Path;

/// The version of the JSON format.
pub const FORMAT: u32 = 1;

/// An original, with its repeats written out, and where its notes were sung.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    pub name: String,
    #[serde(flatten)]
    pub alignment: Alignment,
    #[serde(rename = "musicxml", serialize_with = "store_staff", deserialize_with = "load_staff")]
    pub staff: Staff,
}

/// Everything that Finalis found in one performance. It holds all that is needed to write the score again.
///
/// ```
/// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
/// let primary = lament.degrees().iter().find(|degree| degree.rank == 1).unwrap();
/// println!("finalis {:.1} Hz, primary degree {}", lament.finalis().0, primary.written);
/// # Ok::<(), finalis::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Transcription {
    pub(crate) format: u32,
    pub(crate) program: String,
    pub(crate) inputs: Vec<Input>,
    pub(crate) settings: Settings,
    pub(crate) details: Details,
    pub(crate) warnings: Vec<String>,
    /// How many of an editor's corrections were applied.
    pub(crate) corrections: usize,
    /// Whether the notes, or the scale, came from a file rather than from the sound.
    pub(crate) given_notes: bool,
    pub(crate) given_scale: Option<Tuning>,
    /// The theory that the notes are labelled against.
    pub(crate) theory: Option<crate::study::theory::Theory>,
    pub(crate) estimates: super::estimates::Estimates,
    #[serde(skip)]
    pub(crate) measured: std::sync::OnceLock<Option<(crate::notation::Meter, crate::notation::beat::Reading)>>,
    pub(crate) finalis: Finalis,
    #[serde(flatten)]
    pub(crate) scale: Scale,
    pub(crate) drift: Drift,
    pub(crate) notes: Vec<Note>,
    pub(crate) phrases: Vec<Phrase>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) comparisons: Vec<Comparison>,
    #[serde(serialize_with = "store_contour", deserialize_with = "load_contour")]
    pub(crate) contour: Contour,
}

impl Transcription {
    /// The pitch of the finalis as sung.
    pub fn finalis(&self) -> Hertz {
        self.finalis.hz
    }

    /// The peaks of the fine density, from the lowest.
    pub fn tones(&self) -> &[Tone] {
        &self.scale.tones
    }

    /// The degrees of the singer's scale, from the lowest.
    pub fn degrees(&self) -> &[Degree] {
        &self.scale.degrees
    }

    /// The notes in order of time.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// What a careful user should know, such as damage in the file or a drifting singer.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Opens a result that this or any earlier release saved as JSON.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_json(&text::read(path, &mut Vec::new())?).in_file(path)
    }

    pub(crate) fn from_json(json: &str) -> Result<Self> {
        let result: Self = parse_versioned(json, FORMAT, "result")?;
        result.settings.clone().with(&[]).map_err(|error| Error::new(error.cause(), "Correct its settings"))?;
        if result.is_whole() {
            Ok(result)
        } else {
            Err(Error::new("its notes, scale and times do not fit together", "Transcribe the recording again"))
        }
    }

    /// One line for each item of a list: small, and still fit to read and to compare.
    pub(crate) fn to_json(&self) -> String {
        let mut out = serde_json::Serializer::with_formatter(Vec::new(), formats::json::Shallow::default());
        self.serialize(&mut out).expect("a result has only strings for keys");
        String::from_utf8_lossy(&out.into_inner()).into_owned() + "\n"
    }

    /// Whether every index and quantity is one that analysis could have given, so that an edited file cannot crash us.
    fn is_whole(&self) -> bool {
        let (tones, degrees) = (self.scale.tones.len(), self.scale.degrees.len());
        let audible = |hz: Hertz| (5.0..=30_000.0).contains(&hz.0);
        let timely = |from: Seconds, to: Seconds| 0.0 <= from.0 && from <= to && to.0 <= 2.0 * crate::limits::DURATION;
        let note = |note: &Note| {
            note.tone < tones && note.degree < degrees && audible(note.hz) && timely(note.onset, note.offset)
        };
        let phrases = self.phrases.iter().try_fold(0, |next, phrase| {
            (phrase.notes.start == next && !phrase.notes.is_empty()).then_some(phrase.notes.end)
        });
        let segment = |s: &Segment| {
            s.tones.iter().map(|t| t.0).chain(s.main_tone).all(|t| t < tones)
                && s.degrees.iter().map(|d| d.0).chain(s.main_degree).all(|d| d < degrees)
        };
        let comparison = |Comparison { alignment, staff, .. }: &Comparison| {
            let (count, mut placed) =
                (staff.melody().len(), alignment.strophes.iter().flat_map(|s| &s.notes).chain(&alignment.notes));
            placed.all(|note| note.index < count && note.hz.is_none_or(audible))
                && alignment.strophes.iter().all(|strophe| !strophe.notes.is_empty())
                && alignment.matches != alignment.strophes.is_empty()
                && alignment.shift.0.abs() < 2e4
        };
        !self.notes.is_empty()
            && self.notes.iter().all(note)
            && self.notes.is_sorted_by(|a, b| a.onset <= b.onset)
            && phrases == Some(self.notes.len())
            && self.scale.tones.iter().all(|tone| audible(tone.hz) && tone.degree.is_none_or(|degree| degree < degrees))
            && self.scale.degrees.iter().all(|degree| audible(degree.hz))
            && audible(self.finalis.hz)
            && self.theory.as_ref().is_none_or(|theory| theory.system.is_ascii() && theory.unit.1 >= 1.0)
            && self
                .finalis
                .evidence
                .iter()
                .map(|claim| claim.degree)
                .chain([self.finalis.degree])
                .all(|degree| degree < degrees)
            && self.drift.curve.iter().all(|point| point.1.0.abs() < 1e4)
            && self.segments.iter().all(segment)
            && self.comparisons.iter().all(comparison)
            && timely(self.contour.start, self.contour.end())
    }
}

/// Reads JSON whose `format` is at most `newest`; `what` names the kind of file.
pub fn parse_versioned<T: serde::de::DeserializeOwned>(json: &str, newest: u32, what: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let damaged = |error: serde_json::Error| {
        Error::new(format!("this is not a whole Finalis {what}: {error}"), "Restore the file, or make it again")
            .at_line(error.line().max(1))
    };
    check_format(serde_json::from_str::<Versioned>(json).map_err(damaged)?.format, newest)?;
    serde_json::from_str(json).map_err(damaged)
}

pub fn check_format(found: u32, newest: u32) -> Result<()> {
    let cause = format!("it is in format {found}, and this Finalis reads up to format {newest}");
    if (1..=newest).contains(&found) { Ok(()) } else { Err(Error::new(cause, "Install a newer Finalis")) }
}

/// An original is stored as MusicXML, which stays readable whatever becomes of our own model.
fn store_staff<S: Serializer>(staff: &Staff, out: S) -> std::result::Result<S::Ok, S::Error> {
    let xml = musicxml::write(&Score { staves: vec![staff.clone()], ..Score::default() }, Alters::Written);
    xml.lines().map(str::trim_start).collect::<String>().serialize(out)
}

fn load_staff<'de, D: Deserializer<'de>>(source: D) -> std::result::Result<Staff, D::Error> {
    let score = formats::parse_score(String::deserialize(source)?.into(), "musicxml", None, &mut Vec::new());
    Ok(score.map_err(serde::de::Error::custom)?.staves.swap_remove(0))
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
    contour.cents.iter_mut().for_each(|cents| *cents = (10.0 * *cents).round() / 10.0);
    contour
        .confidence
        .iter_mut()
        .for_each(|confidence| *confidence = (100.0 * confidence.clamp(0.0, 1.0)).round() / 100.0);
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
        timbre: Vec::new(),
    })
}
