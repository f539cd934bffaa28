//! What the settings ask of each stage, in that stage's own types.

use super::declared::{Overrides, Settings};
use super::values::Passage;
use super::values::{Word, wrong};
use crate::error::{Error, Result};
use crate::notation::style::Labelled;
use crate::notation::{Layout, Meter, Pitch};
use crate::pitch::Tracking;
use crate::pitch::voices::MOST_MIXED;
use crate::scale::Kernel;
use crate::study::metre;
use crate::typed;
use crate::units::{Cents, Hertz, Seconds};
use crate::words::Role;
use crate::words::language::{self, Language};
use clap::ValueEnum;

/// The parts of a draft, each of which its own settings change.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Notes,
    Phrases,
    Scale,
}

impl Stage {
    fn of(name: &str) -> Option<Self> {
        let (section, ..) = Overrides::DESCRIPTIONS.iter().find(|(_, own, _)| *own == name)?;
        match (*section, name) {
            (_, "finalis") => None,
            (_, "breath") => Some(Self::Phrases),
            ("Scale", _) | (_, "steady_state" | "steady_ms" | "steady_cents" | "near") => Some(Self::Scale),
            ("Input" | "Pitch" | "Filters", _) | (_, "detail") => Some(Self::Notes),
            _ => None,
        }
    }
}

/// What `--meter` asks for.
pub enum MeterChoice {
    Free,
    Auto,
    Given(Meter),
}

/// What `--voices` asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Voices {
    One,
    /// In one sound: so many, or as many as are heard.
    Mixed(Option<usize>),
    Channels,
    Files,
}

impl Settings {
    pub(crate) fn voices(&self) -> Result<Voices> {
        let Some(word) = &self.voices else { return Ok(Voices::One) };
        match (word.0.as_str(), word.0.parse()) {
            ("auto", _) => Ok(Voices::Mixed(None)),
            ("channels", _) if self.channel.is_some() => {
                Err(Error::usage("--voices channels takes every channel", "Leave out --channel"))
            }
            ("channels", _) => Ok(Voices::Channels),
            ("files", _) => Ok(Voices::Files),
            (_, Ok(1)) => Ok(Voices::One),
            (_, Ok(count @ 2..=MOST_MIXED)) => Ok(Voices::Mixed(Some(count))),
            _ => Err(wrong("voices", &word.0, &format!("Give a number up to {MOST_MIXED}, auto, channels or files"))),
        }
    }

    /// Whether the inputs are the voices of one performance.
    pub(crate) fn has_a_file_each(&self) -> bool {
        matches!(self.voices(), Ok(Voices::Files))
    }

    pub(crate) fn meter_choice(&self) -> Result<MeterChoice> {
        match self.meter.0.as_str() {
            "free" => Ok(MeterChoice::Free),
            "auto" => Ok(MeterChoice::Auto),
            name => metre::parse(name).map(MeterChoice::Given).ok_or_else(|| {
                let usuls = metre::USULS.map(|usul| usul.0).join(", ");
                Error::usage(
                    format!("--meter cannot be “{name}”"),
                    format!("Give free, auto, a signature such as 3/4 or 2+2+3/8, or one of {usuls}"),
                )
            }),
        }
    }

    pub(crate) fn span(&self) -> Result<(Seconds, Seconds)> {
        let time = |word: &Option<Word>, flag, open| word.as_ref().map_or(Ok(Seconds(open)), |word| word.time(flag));
        Ok((time(&self.from, "from", 0.0)?, time(&self.to, "to", f64::MAX)?))
    }

    pub(crate) fn passage(&self) -> Result<Option<Passage>> {
        let Some(word) = &self.excerpt else { return Ok(None) };
        let (name, range) = word.0.trim().split_at(word.0.trim().find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        let (from, to) = range.split_once(['-', '–']).unwrap_or((range, range));
        let times = typed::time(from.trim()).zip(typed::time(to.trim())).filter(|(from, to)| from < to);
        let numbers =
            from.trim().parse().ok().zip(to.trim().parse().ok()).filter(|(from, to)| (1..=*to).contains(from));
        let passage = match name.trim_end_matches([' ', ':', '=', 's']) {
            "" => times.map(|(from, to)| Passage::Times(Seconds(from), Seconds(to))),
            "verse" => numbers.map(|(from, to)| Passage::Verses(from, to)),
            "phrase" => numbers.map(|(from, to)| Passage::Phrases(from, to)),
            _ => None,
        };
        passage
            .map(Some)
            .ok_or_else(|| wrong("excerpt", &word.0, "Give times such as 0:31-0:52, or \"verse 3\" or \"phrases 2-4\""))
    }

    /// In millimetres.
    pub(crate) fn figure_width(&self) -> Result<Option<f64>> {
        let Some(word) = &self.width else { return Ok(None) };
        let units = [("mm", 1.0), ("cm", 10.0), ("in", 25.4), ("pt", 25.4 / 72.0), ("", 1.0)];
        let length =
            units.iter().find_map(|(unit, size)| Some(typed::number(word.0.strip_suffix(unit)?.trim())? * size));
        let length = length.filter(|length| (50.0..=600.0).contains(length));
        length.map(Some).ok_or_else(|| wrong("width", &word.0, "Give a length from 50mm to 600mm, in mm, cm, in or pt"))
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
            other => typed::number(other)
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
                wrong("tiers", pair, "Give TIER=ROLE, where ROLE is verse, word, syllable, gloss, marking or ignore")
            })
        };
        self.tiers.iter().flat_map(|tiers| tiers.0.split(',')).map(role).collect()
    }

    pub(crate) fn language(&self) -> &'static Language {
        self.language.as_ref().and_then(|name| Language::named(&name.0)).unwrap_or(&language::ANY)
    }

    pub(super) fn omitted(&self) -> impl Iterator<Item = &str> {
        self.omit.iter().flat_map(|list| list.0.split(',')).map(str::trim).filter(|part| !part.is_empty())
    }

    /// Whether the score has its title, headings, legend or scale.
    pub(crate) fn shows(&self, part: &str) -> bool {
        !self.bare && self.omitted().all(|omitted| omitted != part)
    }

    pub(crate) fn layout(&self) -> Layout {
        let paper = self.paper;
        let staff_size = self.staff_size;
        let dpi = self.dpi;
        Layout {
            paper,
            staff_size,
            dpi,
            inks: self.palette.inks(),
            width: self.figure_width().ok().flatten(),
            ..Layout::default()
        }
    }

    pub(crate) fn takes_one_item(&self) -> bool {
        self.item.is_some() || self.item_at.is_some()
    }

    pub(crate) fn part(&self) -> Option<&str> {
        self.part.as_ref().map(|part| part.0.as_str())
    }

    pub(crate) fn tracking(&self) -> Tracking {
        let (lowest, highest) = self.range.bounds();
        Tracking {
            method: self.method,
            company: self.company,
            lowest: self.lowest.map_or(lowest, Hertz),
            highest: self.highest.map_or(highest, Hertz),
            window: Seconds(self.window),
            step: Seconds(self.step),
            threshold: self.yin_threshold,
            silence_db: self.silence_db,
            clean: self.clean,
            hum: None,
        }
    }

    /// The kernels of tones and of degrees.
    pub(crate) fn kernels(&self) -> [Kernel; 2] {
        let tones = Kernel { sigma: Cents(self.tone_sigma), gap: Cents(self.tone_gap) };
        [
            tones,
            if self.group { Kernel { sigma: Cents(self.degree_sigma), gap: Cents(self.degree_gap) } } else { tones },
        ]
    }

    /// A setting that differs from `other`'s and cannot be changed without the recording.
    pub(crate) fn first_change_to_analysis(&self, other: &Self) -> Option<&'static str> {
        let [ours, theirs] = [self, other].map(|settings| serde_json::to_value(settings).unwrap_or_default());
        let of_style = |section: &str, name: &str| {
            matches!(section, "Score" | "Field details") || matches!(name, "meter" | "tempo" | "downbeat" | "rhythm")
        };
        let mut of_analysis = Overrides::DESCRIPTIONS.iter().filter(|(section, name, _)| !of_style(section, name));
        of_analysis.find(|setting| ours[setting.1] != theirs[setting.1]).map(|setting| setting.1)
    }

    /// Those that bear on the draft and are not the defaults.
    pub(crate) fn of_analysis(&self) -> Overrides {
        let [mut own, defaults] =
            [self, &Self::default()].map(|settings| serde_json::to_value(settings).unwrap_or_default());
        if let Some(own) = own.as_object_mut() {
            own.retain(|name, value| Stage::of(name).is_some() && defaults[name] != *value);
        }
        serde_json::from_value(own).unwrap_or_default()
    }

    /// A setting of this stage that differs from what [`Settings::of_analysis`] once gave.
    pub(crate) fn first_change_to(&self, stage: Stage, earlier: &Overrides) -> Option<&'static str> {
        let [now, earlier] =
            [&self.of_analysis(), earlier].map(|settings| serde_json::to_value(settings).unwrap_or_default());
        Overrides::DESCRIPTIONS
            .iter()
            .map(|(_, name, _)| *name)
            .find(|&name| Stage::of(name) == Some(stage) && now[name] != earlier[name])
    }

    /// Whether both give the same contour from the same file.
    pub(crate) fn hears_like(&self, other: &Self) -> bool {
        let source = |settings: &Self| (settings.tracking(), settings.hop, settings.channel, settings.speed_ratio);
        source(self) == source(other) && self.voices == other.voices
    }
}
