//! One correction, as it stands in the file.

use crate::notation::marks::{Arrow, NoteHead};
use crate::notation::{BarLine, Clef};
use crate::notes::Ornament;
use crate::tape::Kind;
use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Serialize};
use std::num::NonZeroU8;

/// `at` names the note that sounds at that time; `hz` in a change to the scale names the degree nearest it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", tag = "do", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Edit {
    Mute {
        from: Seconds,
        to: Seconds,
    },
    Octave {
        from: Seconds,
        to: Seconds,
        by: i8,
    },
    /// Puts another pitch curve in place, and hears the notes in it. A frame is 10 ms, in absolute cents or 0.
    Curve {
        from: Seconds,
        to: Seconds,
        cents: Vec<u16>,
    },
    /// Says what a stretch of the recording is.
    Relabel {
        from: Seconds,
        to: Seconds,
        kind: Kind,
    },
    /// Begins an item of the tape at this time, or joins the two that meet near it.
    Item {
        at: Seconds,
        begins: bool,
    },
    Split {
        at: Seconds,
    },
    /// Joins the two notes that meet near this time.
    Merge {
        at: Seconds,
    },
    Add {
        from: Seconds,
        to: Seconds,
        hz: Hertz,
    },
    Delete {
        at: Seconds,
    },
    Move {
        at: Seconds,
        from: Seconds,
        to: Seconds,
    },
    Repitch {
        at: Seconds,
        hz: Hertz,
    },
    Grace {
        at: Seconds,
        grace: bool,
    },
    Value {
        at: Seconds,
        quarters: f64,
        /// The rest after it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        rest: Option<f64>,
    },
    /// Lays the notes on these beats, of which the first begins a bar and a bar has `in_bar` equal ones.
    Beats {
        times: Vec<Seconds>,
        #[serde(rename = "in-bar")]
        in_bar: u8,
    },
    /// Counts the note to the degree nearest `hz`. Its measured pitch stays.
    Degree {
        at: Seconds,
        hz: Hertz,
    },
    /// The signs on a note; none removes them.
    Ornaments {
        at: Seconds,
        signs: Vec<Ornament>,
    },
    /// Derives the scale and finalis again, from the notes as they are after the edits before.
    Rescale,
    AddTone {
        hz: Hertz,
    },
    MoveTone {
        hz: Hertz,
        to: Hertz,
    },
    DeleteTone {
        hz: Hertz,
    },
    /// Writes the degree so many letters above the finalis, with this accidental in cents.
    Respell {
        hz: Hertz,
        letters: i8,
        alter: i16,
    },
    Finalis {
        hz: Hertz,
    },
    /// Begins a phrase, or none, with the note that begins near this time.
    Phrase {
        at: Seconds,
        begins: bool,
    },
    /// Originals and their notes are counted from 1.
    Anchor {
        original: usize,
        note: usize,
        at: Seconds,
    },
    /// A final hyphen shows that the word goes on; empty text removes the syllable.
    Syllable {
        at: Seconds,
        text: String,
        /// The line of text, from 1.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        line: Option<u8>,
    },
    /// Empty text removes a remark, a footnote or a bracket.
    Remark {
        at: Seconds,
        text: String,
    },
    Footnote {
        at: Seconds,
        text: String,
    },
    /// `from` and `to` name the first and last note.
    Bracket {
        from: Seconds,
        to: Seconds,
        text: String,
    },
    Slur {
        from: Seconds,
        to: Seconds,
        #[serde(default = "yes")]
        on: bool,
    },
    Fermata {
        at: Seconds,
        #[serde(default = "yes")]
        on: bool,
    },
    Breath {
        at: Seconds,
        #[serde(default = "yes")]
        on: bool,
    },
    Head {
        at: Seconds,
        shape: NoteHead,
    },
    Arrow {
        at: Seconds,
        points: Arrow,
    },
    /// As `Respell`, for one note.
    Spell {
        at: Seconds,
        letters: i8,
        alter: i16,
    },
    /// These four stand before the note.
    Clef {
        at: Seconds,
        clef: Clef,
    },
    Bar {
        at: Seconds,
        line: BarLine,
    },
    Meter {
        at: Seconds,
        meter: String,
    },
    LineBreak {
        at: Seconds,
        #[serde(default = "yes")]
        on: bool,
    },
    /// Two voices, counted from 1, exchange what they sing between these times.
    Exchange {
        from: Seconds,
        to: Seconds,
        voices: [usize; 2],
    },
    /// An edit to a voice after the first, counted from 1. In the file it is that edit with a field `voice`.
    #[serde(skip)]
    InVoice {
        voice: usize,
        edit: Box<Edit>,
    },
}

fn yes() -> bool {
    true
}

impl Serialize for Edit {
    fn serialize<S: serde::Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        let Self::InVoice { voice, edit } = self else { return Self::serialize(self, out) };
        let mut fields = toml::Table::try_from(&**edit).map_err(serde::ser::Error::custom)?;
        let kind = fields.remove_entry("do");
        out.collect_map(kind.into_iter().chain([("voice".into(), (*voice as i64).into())]).chain(fields))
    }
}

impl<'de> Deserialize<'de> for Edit {
    fn deserialize<D: serde::Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        use serde::de::Error;
        let mut fields = serde_json::Map::deserialize(source)?;
        let voice = fields.remove("voice").map(NonZeroU8::deserialize).transpose().map_err(Error::custom)?;
        let edit = Self::deserialize(serde_json::Value::from(fields)).map_err(Error::custom)?;
        Ok(match voice.map(NonZeroU8::get) {
            Some(voice @ 2..) if !edit.is_shared() => Self::InVoice { voice: voice.into(), edit: Box::new(edit) },
            _ => edit,
        })
    }
}

impl Edit {
    /// Whether it concerns all voices.
    fn is_shared(&self) -> bool {
        let is_of_scale = matches!(
            self,
            Self::Rescale
                | Self::AddTone { .. }
                | Self::MoveTone { .. }
                | Self::DeleteTone { .. }
                | Self::Respell { .. }
                | Self::Finalis { .. }
        );
        is_of_scale
            || self.concerns_tape()
            || matches!(self, Self::Beats { .. } | Self::Phrase { .. } | Self::Exchange { .. })
    }

    /// What it does to one voice, counted from 0.
    pub fn to_voice(&self, voice: usize) -> Option<&Self> {
        match self {
            Self::InVoice { voice: number, edit } => (*number == voice + 1).then_some(edit),
            _ => (voice == 0 || self.is_shared()).then_some(self),
        }
    }

    /// Itself, whichever voice it is for.
    pub fn plain(&self) -> &Self {
        if let Self::InVoice { edit, .. } = self { edit } else { self }
    }

    /// Whether it bears on where the items of a tape lie.
    pub fn concerns_tape(&self) -> bool {
        matches!(self, Self::Relabel { .. } | Self::Item { .. })
    }

    /// The moment that it concerns, if it names one.
    pub fn time(&self) -> Option<Seconds> {
        match *self.plain() {
            Self::Mute { from, to }
            | Self::Exchange { from, to, .. }
            | Self::Octave { from, to, .. }
            | Self::Curve { from, to, .. }
            | Self::Relabel { from, to, .. }
            | Self::Bracket { from, to, .. }
            | Self::Slur { from, to, .. }
            | Self::Add { from, to, .. } => Some(Seconds((from.0 + to.0) / 2.0)),
            Self::Item { at, .. }
            | Self::Split { at }
            | Self::Merge { at }
            | Self::Delete { at }
            | Self::Move { at, .. }
            | Self::Repitch { at, .. }
            | Self::Grace { at, .. }
            | Self::Value { at, .. }
            | Self::Ornaments { at, .. }
            | Self::Phrase { at, .. }
            | Self::Anchor { at, .. }
            | Self::Degree { at, .. }
            | Self::Remark { at, .. }
            | Self::Footnote { at, .. }
            | Self::Fermata { at, .. }
            | Self::Breath { at, .. }
            | Self::Head { at, .. }
            | Self::Arrow { at, .. }
            | Self::Spell { at, .. }
            | Self::Clef { at, .. }
            | Self::Bar { at, .. }
            | Self::Meter { at, .. }
            | Self::LineBreak { at, .. }
            | Self::Syllable { at, .. } => Some(at),
            Self::Beats { ref times, .. } => times.first().copied(),
            _ => None,
        }
    }

    /// As it stands in the file, but for a curve's many frames.
    pub fn describe(&self) -> String {
        let mut fields = toml::Table::try_from(self).unwrap_or_default();
        fields.remove("cents");
        toml::Value::from(fields).to_string()
    }
}
