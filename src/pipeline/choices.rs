//! The values that settings take, and the checks on them.

use super::Settings;
use crate::error::{Error, Result};
use crate::formats::text;
use crate::notation::Pitch;
use crate::notation::style::Labelled;
use crate::study::Role;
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

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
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

fn wrong(flag: &str, value: &str, remedy: &str) -> Error {
    Error::usage(format!("--{flag} cannot be “{}”", text::plain(value)), remedy)
}

impl Word {
    pub fn time(&self, flag: &str) -> Result<Seconds> {
        text::time(&self.0)
            .filter(|&time| time >= 0.0)
            .map(Seconds)
            .ok_or_else(|| wrong(flag, &self.0, "Give seconds, or minutes and seconds as 1:30"))
    }

    /// A pitch, and whether it was given in Hz and so is exact.
    pub fn pitch(&self, flag: &str) -> Result<(Hertz, bool)> {
        let hz = text::number(self.0.to_lowercase().trim_end_matches("hz")).filter(|hz| (10.0..=20_000.0).contains(hz));
        let (name, cents) = self.0.split_at(self.0.find(['+', '-', '−']).unwrap_or(self.0.len()));
        let cents = if cents.is_empty() { Some(0.0) } else { text::number(cents).filter(|cents| cents.abs() <= 100.0) };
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

impl Settings {
    pub(crate) fn span(&self) -> Result<(Seconds, Seconds)> {
        let time = |word: &Option<Word>, flag, open| word.as_ref().map_or(Ok(Seconds(open)), |word| word.time(flag));
        Ok((time(&self.from, "from", 0.0)?, time(&self.to, "to", f64::MAX)?))
    }

    /// The lowest and highest pitch kept.
    pub(crate) fn pitch_bounds(&self) -> Result<(Cents, Cents)> {
        let bound = |word: &Option<Word>, flag, open| {
            word.as_ref().map_or(Ok(Cents(open)), |word| Ok::<_, Error>(word.pitch(flag)?.0.cents()))
        };
        Ok((bound(&self.above, "above", f64::MIN)?, bound(&self.below, "below", f64::MAX)?))
    }

    pub(crate) fn target_pitch(&self) -> Result<Pitch> {
        let pitch = self.target.0.parse::<Pitch>().ok().filter(|pitch| (2..=6).contains(&pitch.octave()));
        pitch.ok_or_else(|| wrong("target", &self.target.0, "Give a note from C2 to B6, such as D4 or a'"))
    }

    pub(crate) fn labelled(&self) -> Result<Labelled> {
        match self.cents.0.as_str() {
            "all" => Ok(Labelled::All),
            "changes" => Ok(Labelled::Changes),
            "none" => Ok(Labelled::None),
            other => text::number(other)
                .map(Labelled::Beyond)
                .ok_or_else(|| wrong("cents", other, "Give all, changes, none, or a number of cents")),
        }
    }

    pub(crate) fn inked(&self) -> Result<[usize; 3]> {
        let counts: Option<Vec<usize>> =
            self.colours.0.split(',').map(|count| count.trim().parse::<u8>().ok().map(usize::from)).collect();
        let counts =
            counts.and_then(|counts| if let [each] = counts[..] { Some([each; 3]) } else { counts.try_into().ok() });
        counts.ok_or_else(|| wrong("colours", &self.colours.0, "Give three numbers, such as 1,2,3"))
    }

    pub(crate) fn roles(&self) -> Result<Vec<(String, Role)>> {
        let role = |pair: &str| {
            let role = pair
                .rsplit_once('=')
                .and_then(|(tier, role)| Some((tier.trim().to_string(), Role::from_str(role.trim(), true).ok()?)));
            role.ok_or_else(|| {
                wrong("tiers", pair, "Give TIER=ROLE, where ROLE is verse, word, syllable, marking or ignore")
            })
        };
        self.tiers.iter().flat_map(|tiers| tiers.0.split(',')).map(role).collect()
    }

    pub(crate) fn part(&self) -> Option<&str> {
        self.part.as_ref().map(|part| part.0.as_str())
    }
}

/// Each numeric setting's flag, value, least and most.
pub fn ranges(s: &Settings) -> Vec<(&'static str, Option<f64>, f64, f64)> {
    vec![
        ("hop", s.hop, 0.0001, 0.12),
        ("channel", s.channel.map(|channel| channel as f64), 1.0, 1024.0),
        ("speed-ratio", Some(s.speed_ratio), 0.25, 4.0),
        ("lowest", s.lowest, 25.0, 2000.0),
        ("highest", s.highest, 1.2 * s.tracking().lowest.0.ceil(), 3000.0),
        ("lowest", Some(s.tracking().lowest.0), 25.0, (s.tracking().highest.0 / 1.15).floor()),
        ("window", Some(s.window), 0.005, 0.25),
        ("step", Some(s.step), 0.001, 0.05),
        ("yin-threshold", Some(s.yin_threshold), 0.01, 0.7),
        ("silence-db", Some(s.silence_db), 3.0, 140.0),
        ("quality", s.quality, 0.0, 1.0),
        ("steady-ms", Some(s.steady_ms), 10.0, 2000.0),
        ("steady-cents", Some(s.steady_cents), 1.0, 600.0),
        ("near", s.near, 1.0, 600.0),
        ("tone-sigma", Some(s.tone_sigma), 1.0, 200.0),
        ("tone-gap", Some(s.tone_gap), 1.0, 1200.0),
        ("degree-sigma", Some(s.degree_sigma), 1.0, 200.0),
        ("degree-gap", Some(s.degree_gap), 1.0, 1200.0),
        ("breath", Some(s.breath), 0.02, 60.0),
        ("tempo", s.tempo, 10.0, 400.0),
        ("mark-doubtful", s.mark_doubtful, 0.0, 1.0),
        ("staff-size", Some(s.staff_size), 8.0, 40.0),
    ]
}

/// Refuses settings that no recording could make sense of, before any work is done.
pub fn check(s: &Settings) -> Result<()> {
    for (flag, value, least, most) in ranges(s) {
        if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
            return Err(wrong(flag, &value.to_string(), &format!("Give a number from {least} to {most}")));
        }
    }
    let ((from, to), (above, below)) = (s.span()?, s.pitch_bounds()?);
    if from >= to || above >= below {
        return Err(Error::usage(
            "the span of time or pitch is empty",
            "Put --from before --to, and --above under --below",
        ));
    }
    s.finalis.iter().try_for_each(|pitch| pitch.pitch("finalis").map(drop))?;
    s.mark_maqam.iter().try_for_each(|pitch| pitch.pitch("mark-maqam").map(drop))?;
    s.downbeat.iter().try_for_each(|time| time.time("downbeat").map(drop))?;
    s.system.iter().try_for_each(|system| crate::study::theory::Theory::system(&system.0).map(drop))?;
    s.meter_choice().and(s.target_pitch()).and(s.labelled()).and(s.inked()).and(s.roles()).map(drop)
}

pub fn parse_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let line =
            1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
        Error::new(
            error.message().replace('\n', "; "),
            "Correct that line; text goes in quotation marks, and decimals take a point",
        )
        .at_line(line)
    })
}
