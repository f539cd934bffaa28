//! The two kinds of thing in a transcription: what was measured, and what was decided.

use super::rhythm::Rhythm;
use crate::compare::Alignment;
use crate::formats;
use crate::formats::musicxml::{self, Alters};
use crate::notation::{Details, Score, Staff};
use crate::notes::{Note, Phrase};
use crate::pitch::company::Passage;
use crate::pitch::{Contour, Drone};
use crate::scale::drift::Drift;
use crate::scale::finalis::Finalis;
use crate::scale::{Scale, Tuning};
use crate::study::theory::Theory;
use crate::tape::Stretch;
use crate::units::Seconds;
use crate::words::Segment;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// What one voice has for itself. That of the first stands in the measurements and decisions.
#[derive(Clone, Debug)]
pub struct Voice {
    pub contour: Contour,
    pub notes: Vec<Note>,
    pub marks: Vec<crate::notation::marks::Marks>,
    pub phrases: Vec<Phrase>,
    pub segments: Vec<Segment>,
    pub comparisons: Vec<Comparison>,
}

/// What comes from the sound. Only a new analysis changes it.
#[derive(Clone, Debug)]
pub struct Measurements {
    pub inputs: Vec<Input>,
    /// Of the song alone.
    pub contour: Contour,
    pub drift: Drift,
    /// For an item of a tape, from the end of the item before.
    pub stretches: Vec<Stretch>,
    pub company: Vec<Passage>,
    pub drones: Vec<Drone>,
    pub item: Option<Place>,
}

/// Which item of its tape a transcription is, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub number: usize,
    pub of: usize,
}

/// What is an editor's to decide. Finalis makes the first draft.
#[derive(Clone, Debug)]
pub struct Decisions {
    pub details: Details,
    pub notes: Vec<Note>,
    pub marks: Vec<crate::notation::marks::Marks>,
    pub phrases: Vec<Phrase>,
    pub scale: Scale,
    pub finalis: Finalis,
    pub rhythm: Rhythm,
    pub segments: Vec<Segment>,
    pub comparisons: Vec<Comparison>,
    /// The theory that the notes are labelled against.
    pub theory: Option<Theory>,
    pub estimates: Estimates,
    /// How many of an editor's corrections were applied.
    pub corrections: usize,
    /// Whether the notes, or the scale, came from a file rather than from the sound.
    pub given_notes: bool,
    pub given_scale: Option<Tuning>,
}

/// A file that a result was made from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub sha256: String,
    /// Where it lies in the performance, which matters when files are joined.
    pub start: Seconds,
    pub end: Seconds,
}

impl Input {
    /// Whether they follow each other. Those of several voices all begin at once.
    pub fn are_joined(inputs: &[Self]) -> bool {
        inputs.iter().any(|input| input.start.0 > 0.0)
    }
}

/// The likeliest names, under a model or a system.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Estimates {
    pub mode: Option<String>,
    pub usul: Option<String>,
    /// The mode of the system that was asked for, whose signs and names the score takes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tradition: Option<Tradition>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tradition {
    /// The name of a built-in theory.
    pub theory: String,
    pub tonic: crate::Hertz,
}

/// An original, with its repeats written out, and where its notes were sung.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Comparison {
    pub name: String,
    #[serde(flatten)]
    pub alignment: Alignment,
    #[serde(rename = "musicxml", serialize_with = "store_staff", deserialize_with = "load_staff")]
    pub staff: Staff,
}

impl Comparison {
    /// The original's finalis at the singer's pitch. A section may end elsewhere, but the finalis is that of the
    /// piece. `None` if much is sung after the original ends, so that it is only a part itself.
    pub fn finalis(&self, heard: &[Note]) -> Option<crate::Cents> {
        let end = self.alignment.sung().last()?.offset?;
        let after = heard.len() - heard.partition_point(|note| note.onset < end);
        let melody = self.staff.melody();
        let reaches_end = self.alignment.sung().any(|note| note.index + 3 >= melody.len());
        (!reaches_end || 4 * after <= heard.len())
            .then(|| crate::notation::finalis_of(&melody).cents + self.alignment.shift)
    }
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
