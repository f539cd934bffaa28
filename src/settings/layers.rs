//! Settings from several sources, each over the last.

use super::checks;
use super::declared::{Overrides, Settings};
use super::values::{DensityFrom, Preset, Speech};
use crate::error::{Error, Result};
use crate::formats::versioned::parse_toml;
use crate::pitch::{Company, Method};
use crate::scale::Ranking;

impl Overrides {
    /// Keys may be spelled as flags are, with hyphens.
    pub fn from_table(table: toml::Table) -> Result<Self> {
        let plain =
            |value: toml::Value| if let toml::Value::Datetime(date) = value { date.to_string().into() } else { value };
        let table: toml::Table = table.into_iter().map(|(key, value)| (key.replace('-', "_"), plain(value))).collect();
        if let Some(key) = table.keys().find(|key| Self::DESCRIPTIONS.iter().all(|setting| setting.1 != *key)) {
            return Err(Error::new(
                format!("there is no setting “{key}”"),
                "See `finalis transcribe --help` for the names; flags that name files or formats cannot stand here",
            ));
        }
        table.try_into().map_err(|error: toml::de::Error| {
            Error::new(error.to_string().trim().replace('\n', " "), "See `finalis transcribe --help` for the values")
        })
    }

    /// A setting's description as a label, for those who do not know its flag.
    pub fn label(name: &str) -> &'static str {
        let description = Self::DESCRIPTIONS.iter().find(|(_, own, _)| *own == name).map_or("", |(.., text)| text);
        description.split([':', ';', '[']).next().unwrap_or("").trim()
    }

    pub fn from_toml(text: &str) -> Result<Self> {
        Self::from_table(parse_toml(text)?)
    }
}

impl Settings {
    /// Settings from TOML text whose keys are the flags of `finalis transcribe`; the rest keep their defaults.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::default().with(&[&Overrides::from_toml(text)?])
    }

    /// Applies layers of overrides, the last the strongest, over the preset that they name.
    pub(crate) fn with(mut self, layers: &[&Overrides]) -> Result<Self> {
        if layers.iter().rev().find_map(|layer| layer.preset) == Some(Preset::Paper) {
            self.method = Method::Yin;
            self.clean = false;
            self.octave_filter = true;
            self.company = Company::Alone;
            self.speech = Speech::Keep;
            self.cents_from = crate::notation::style::CentsFrom::Tone;
            self.group = false;
            self.density_from = DensityFrom::Frames;
            self.rank_by = Ranking::Height;
        }
        for layer in layers.iter() {
            layer.apply(&mut self);
        }
        checks::check(&self)?;
        Ok(self)
    }
}
