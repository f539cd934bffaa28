//! The values that settings take.

use crate::error::{Error, Result};
use crate::notation::Pitch;
use crate::typed;
use crate::units::{Cents, Hertz, Seconds};
use clap::ValueEnum;
use serde::{Deserialize, Deserializer, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    Default,
    /// Plain YIN, its two filters, and tones ranked and coloured on their own
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum DensityFrom {
    /// The contour with each note's vibrato averaged out
    Centres,
    /// Every frame as it is
    Frames,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum DriftHandling {
    /// Say so when it smears the scale
    Warn,
    /// Derive the scale from the contour with the drift removed
    Correct,
    Ignore,
}

/// How the finalis is moved to g′. See [`Settings::with_transposition`](crate::Settings::with_transposition).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transpose {
    /// So that the finalis reads 0 cents
    Exact,
    /// By whole semitones, keeping the cents from A = 440
    Semitones,
    /// Not at all
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Rhythm {
    /// The original's
    Original,
    /// Finalis's own
    Own,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Speech {
    /// Transcribe song alone
    Omit,
    /// Transcribe everything: speech, tones and interludes too
    Keep,
}

/// A setting given as text, which a TOML file may also give as a number.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Word(pub String);

impl From<&str> for Word {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl<'de> Deserialize<'de> for Word {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        match serde_json::Value::deserialize(source)? {
            serde_json::Value::String(text) => Ok(Self(text)),
            serde_json::Value::Number(number) => Ok(Self(number.to_string())),
            other => Err(serde::de::Error::custom(format!("{other} is neither text nor a number"))),
        }
    }
}

pub(super) fn wrong(flag: &str, value: &str, remedy: &str) -> Error {
    Error::usage(format!("--{flag} cannot be “{}”", typed::plain(value)), remedy)
}

impl Word {
    pub fn time(&self, flag: &str) -> Result<Seconds> {
        typed::time(&self.0)
            .filter(|&time| time >= 0.0)
            .map(Seconds)
            .ok_or_else(|| wrong(flag, &self.0, "Give seconds, or minutes and seconds as 1:30"))
    }

    /// A pitch, and whether it was given in Hz and so is exact.
    pub fn pitch(&self, flag: &str) -> Result<(Hertz, bool)> {
        let hz =
            typed::number(self.0.to_lowercase().trim_end_matches("hz")).filter(|hz| (10.0..=20_000.0).contains(hz));
        let (name, cents) = self.0.split_at(self.0.find(['+', '-', '−']).unwrap_or(self.0.len()));
        let cents =
            if cents.is_empty() { Some(0.0) } else { typed::number(cents).filter(|cents| cents.abs() <= 100.0) };
        let named = name
            .parse::<Pitch>()
            .ok()
            .zip(cents)
            .map(|(pitch, cents)| ((pitch.cents() + Cents(cents)).stored_hertz(), cents != 0.0));
        hz.map(|hz| (Hertz(hz), true))
            .or(named)
            .ok_or_else(|| wrong(flag, &self.0, "Give Hz, such as 146.8, or a note, such as D3, Bb2+20 or g'"))
    }
}

/// Parses a flag's number.
pub fn within<const LEAST: u32, const MOST: u32>(text: &str) -> std::result::Result<f64, String> {
    let number = typed::number(text).filter(|number| (f64::from(LEAST)..=f64::from(MOST)).contains(number));
    number.ok_or_else(|| format!("give a number from {LEAST} to {MOST}"))
}

/// A part of a performance. Verses and phrases are counted from 1, and both ends belong to it.
pub enum Passage {
    Times(crate::Seconds, crate::Seconds),
    Verses(usize, usize),
    Phrases(usize, usize),
}
