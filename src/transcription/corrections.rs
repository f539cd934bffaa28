//! An editor's corrections: a small TOML file beside the recording, tied to times and pitches so that it outlives
//! new settings and new releases (`docs/formats.md`).

use crate::error::Result;
use crate::formats::versioned::{check_format, parse_toml};
use crate::settings::Overrides;
use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The version of the file's format.
const FORMAT: u32 = 1;

/// `at` names the note that sounds at that time; `hz` in a change to the scale names the degree nearest it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case", deny_unknown_fields)]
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
    },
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
    },
}

impl Edit {
    /// As it stands in the file.
    pub fn describe(&self) -> String {
        toml::Value::try_from(self).map(|value| value.to_string()).unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Corrections {
    pub format: u32,
    /// Files that belong to the recording, relative to its folder.
    #[serde(default)]
    pub originals: Vec<PathBuf>,
    #[serde(default)]
    pub segments: Option<PathBuf>,
    /// In the order they were made.
    #[serde(default)]
    pub edits: Vec<Edit>,
    #[serde(default)]
    pub settings: Overrides,
}

impl Default for Corrections {
    fn default() -> Self {
        Self {
            format: FORMAT,
            originals: Vec::new(),
            segments: None,
            edits: Vec::new(),
            settings: Overrides::default(),
        }
    }
}

impl Corrections {
    pub fn parse(content: &str) -> Result<Self> {
        let format = parse_toml::<toml::Table>(content)?.get("format").and_then(toml::Value::as_integer);
        check_format(format.map_or(FORMAT, |format| format.try_into().unwrap_or(0)), FORMAT)?;
        parse_toml(content)
    }

    /// One edit a line.
    pub fn to_toml(&self) -> String {
        let files = Self { edits: Vec::new(), settings: Overrides::default(), ..self.clone() };
        let mut head = toml::Table::try_from(files).unwrap_or_default();
        head.retain(|key, _| !matches!(key, "edits" | "settings"));
        let edits: String = self.edits.iter().map(|edit| format!("  {},\n", edit.describe())).collect();
        let settings = toml::to_string(&self.settings).unwrap_or_default();
        format!(
            "# Corrections for Finalis. Times are seconds in the recording.\n{head}edits = [\n{edits}]\n\n[settings]\n{settings}"
        )
    }
}
