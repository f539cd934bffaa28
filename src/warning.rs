//! What may have gone wrong, and where. The remedy is data, so that each front end can word it for its reader.

use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Serialize};

pub type Warnings = Vec<Warning>;

/// What a warning is about.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// The sound file is damaged or cut short.
    Damage,
    /// A text file's letters may be misread.
    Encoding,
    /// Part of an input was not used.
    LeftOut,
    /// Mains hum was filtered out.
    Hum,
    /// Speech was left out, or may be among the notes.
    Speech,
    /// Other sounds go with the melody.
    Company,
    /// The recording holds more than one piece.
    SeveralItems,
    /// Part of a pitch track was taken for silence.
    Pitch,
    /// The pitch rises or sinks.
    Drift,
    /// The finalis is in doubt.
    Finalis,
    /// A file that goes with the recording does not seem to be its own.
    Mismatch,
    /// An editor's correction was not used.
    Correction,
    /// LilyPond has a complaint.
    Engraving,
    /// Also any kind that only a later release knows.
    #[serde(other)]
    Other,
}

/// What can be done about a warning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub enum Remedy {
    CorrectDrift,
    SetFinalis {
        hz: Hertz,
    },
    SetQuality,
    ChoosePart,
    ChooseChannel,
    ChooseVoices,
    KeepSpeech,
    Relabel,
    Split,
    FindItems,
    Anchor,
    /// Something to do outside Finalis.
    Advice {
        text: String,
    },
}

/// Something that a careful user should know. See [`Transcription::typed_warnings`](crate::Transcription::typed_warnings).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: Kind,
    /// What was found, with no remedy: fit for a reader who cannot act on it.
    pub text: String,
    /// From when to when in the recording, if it concerns one part.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub span: Option<(Seconds, Seconds)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) remedy: Option<Remedy>,
}

impl Warning {
    pub(crate) fn new(kind: Kind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into(), span: None, remedy: None }
    }

    /// Of text whose encoding had to be guessed.
    pub(crate) fn code_page(what: &str, encoding: &str) -> Self {
        let text = format!("{what} is not UTF-8 and was read as {encoding}");
        Self::new(Kind::Encoding, text).advice("if letters look wrong, give the right ones in a list or a catalogue")
    }

    pub(crate) fn between(self, from: Seconds, to: Seconds) -> Self {
        Self { span: Some((Seconds::stored(from.0), Seconds::stored(to.0))), ..self }
    }

    pub(crate) fn remedy(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    pub(crate) fn advice(self, text: &str) -> Self {
        self.remedy(Remedy::Advice { text: text.into() })
    }

    /// Names the file or recording that it concerns.
    pub(crate) fn about(&self, name: &str) -> Self {
        Self { text: format!("{name}: {}", self.text), ..self.clone() }
    }

    /// With its remedy in the words of the command line, which are also those of a result's `warnings`.
    pub(crate) fn with_flags(&self) -> String {
        let remedy = match &self.remedy {
            None => return self.text.clone(),
            Some(Remedy::CorrectDrift) => "try --drift correct",
            Some(Remedy::SetFinalis { hz }) => &format!("to count from that, give --finalis {:.1}", hz.0),
            Some(Remedy::SetQuality) => "--quality moves that limit",
            Some(Remedy::ChoosePart) => "choose another with --part",
            Some(Remedy::ChooseChannel) => "--channel 1 or 2 takes one alone, and --voices channels each as a singer",
            Some(Remedy::ChooseVoices) => "if it is sung in parts, --voices auto gives each voice a staff",
            Some(Remedy::KeepSpeech) => "--speech keep transcribes everything",
            Some(Remedy::Relabel) => "a correction can relabel it",
            Some(Remedy::Split) => "--split gives each its own score",
            Some(Remedy::FindItems) => "--items found ignores them",
            Some(Remedy::Anchor) => "if it is this piece, give an --anchor",
            Some(Remedy::Advice { text }) => text,
        };
        format!("{}; {remedy}", self.text)
    }

    /// A warning that was stored as a line of text alone.
    pub(crate) fn from_line(line: &str) -> Self {
        match line.rsplit_once("; ").filter(|(_, remedy)| remedy.contains("--")) {
            Some((text, remedy)) => Self::new(Kind::Other, text).advice(remedy),
            None => Self::new(Kind::Other, line),
        }
    }
}
