//! An editor's corrections: a small TOML file beside the recording, tied to times and pitches so that it outlives
//! new settings and new releases (`docs/formats.md`).

use super::draft::{self, Draft};
use crate::error::{Error, Result};
use crate::formats::versioned::{check_format, parse_toml};
use crate::settings::Overrides;
use crate::units::Seconds;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

pub use super::edit::Edit;

/// The version of the file's format.
pub const FORMAT: u32 = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Corrections {
    pub format: u32,
    /// The SHA-256 of the recording, by which it is known under another name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recording: Option<String>,
    /// Files that belong to the recording, relative to its folder.
    #[serde(default)]
    pub originals: Vec<PathBuf>,
    #[serde(default)]
    pub segments: Option<PathBuf>,
    /// The words, as `--text` reads them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// In the order they were made.
    #[serde(default)]
    pub edits: Vec<Edit>,
    #[serde(default, deserialize_with = "by_either_name")]
    pub settings: Overrides,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub items: Vec<ItemCorrections>,
    /// The notes and scale that the edits were made on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub draft: Option<Draft>,
}

/// What holds for one item of a tape alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ItemCorrections {
    /// Any time within the item.
    pub at: Seconds,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub originals: Vec<PathBuf>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub segments: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(default)]
    pub edits: Vec<Edit>,
    #[serde(default, deserialize_with = "by_either_name")]
    pub settings: Overrides,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub draft: Option<Draft>,
}

impl ItemCorrections {
    /// Whether an editor has done anything to it.
    pub fn has_work(&self) -> bool {
        *self != Self { at: self.at, draft: self.draft.clone(), ..Self::default() }
    }
}

/// Keys may be spelled as flags are, with hyphens.
fn by_either_name<'de, D: serde::Deserializer<'de>>(source: D) -> std::result::Result<Overrides, D::Error> {
    let given = serde_json::Map::deserialize(source)?;
    let renamed = given.into_iter().map(|(key, value)| (key.replace('-', "_"), value)).collect();
    serde_json::from_value(renamed).map_err(serde::de::Error::custom)
}

impl Default for Corrections {
    fn default() -> Self {
        Self {
            format: FORMAT,
            recording: None,
            originals: Vec::new(),
            segments: None,
            text: None,
            edits: Vec::new(),
            settings: Overrides::default(),
            items: Vec::new(),
            draft: None,
        }
    }
}

impl Corrections {
    pub fn parse(content: &str) -> Result<Self> {
        let format = parse_toml::<toml::Table>(content)?.get("format").and_then(toml::Value::as_integer);
        check_format(format.map_or(FORMAT, |format| format.try_into().unwrap_or(0)), FORMAT)?;
        let corrections: Self = parse_toml(content)?;
        let mut drafts = corrections.draft.iter().chain(corrections.items.iter().flat_map(|item| &item.draft));
        if drafts.any(|draft| !draft::is_whole(&draft.notes, &draft.scale, &draft.finalis, &draft.drift)) {
            return Err(Error::new(
                "the notes and scale of its draft do not fit together",
                "Restore the file, or delete its [draft] tables",
            ));
        }
        Ok(corrections)
    }

    /// What holds for the item between two times: its own entries, and those edits of the whole that fall within it.
    pub fn for_item(&self, from: Seconds, to: Seconds) -> Self {
        let within = |time: Seconds| from <= time && time < to;
        let applies = |edit: &&Edit| match **edit {
            Edit::Relabel { from: start, to: end, .. } => start < to && end > from,
            _ => edit.time().map_or(self.settings.item.is_some(), within),
        };
        let mut own = Self {
            format: self.format,
            edits: self.edits.iter().filter(applies).cloned().collect(),
            ..Self::default()
        };
        let mut joined: Vec<&ItemCorrections> = self.items.iter().filter(|item| within(item.at)).collect();
        joined.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
        // Of items that were joined, the words follow each other. For the rest the first that says anything holds.
        let texts: Vec<&str> = joined.iter().filter_map(|item| item.text.as_deref()).collect();
        own.text = (!texts.is_empty()).then(|| texts.join("\n"));
        own.originals =
            joined.iter().map(|item| item.originals.clone()).find(|files| !files.is_empty()).unwrap_or_default();
        own.segments = joined.iter().find_map(|item| item.segments.clone());
        own.settings = joined
            .iter()
            .map(|item| item.settings.clone())
            .find(|own| *own != Overrides::default())
            .unwrap_or_default();
        if let [only] = joined.iter().filter_map(|item| item.draft.as_ref()).collect::<Vec<_>>()[..] {
            own.draft = Some(only.clone());
        }
        own.edits.extend(self.items.iter().filter(|item| within(item.at)).flat_map(|item| item.edits.clone()));
        own
    }

    /// One edit, note or degree a line. The long drafts come last in their sections.
    pub fn to_toml(&self) -> String {
        let mut document = toml_edit::ser::to_document(self).unwrap_or_default();
        lay_out(document.as_table_mut());
        format!("# Corrections for Finalis. Times are seconds in the recording.\n{document}")
    }
}

/// Gives settings, draft and items headings of their own.
fn lay_out(section: &mut toml_edit::Table) {
    for (name, field) in section.iter_mut() {
        if name == "items" {
            *field = std::mem::take(field).into_array_of_tables().map_or_else(|same| same, Into::into);
            field.as_array_of_tables_mut().into_iter().flat_map(|items| items.iter_mut()).for_each(lay_out);
            continue;
        }
        *field = std::mem::take(field).into_table().map_or_else(|same| same, Into::into);
        match field {
            toml_edit::Item::Table(table) => {
                table.iter_mut().filter_map(|(_, own)| own.as_value_mut()).for_each(spread)
            }
            _ => field.as_value_mut().into_iter().for_each(spread),
        }
    }
    section.fmt();
}

/// Gives each row of a list, and each field of a table, a line.
fn spread(value: &mut toml_edit::Value) {
    match value {
        toml_edit::Value::Array(rows) if rows.iter().any(toml_edit::Value::is_inline_table) => {
            for row in rows.iter_mut() {
                row.decor_mut().set_prefix("\n  ");
            }
            rows.set_trailing_comma(true);
            rows.set_trailing("\n");
        }
        toml_edit::Value::InlineTable(fields) if !fields.is_empty() => {
            fields.set_dotted(true);
            for (_, field) in fields.iter_mut() {
                spread(field);
            }
        }
        _ => {}
    }
}
