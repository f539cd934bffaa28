//! The methods page, written from the settings that were used.

use super::performances::Named;
use crate::notation::style::CentsFrom;
use crate::pitch::Method;
use crate::report::table::{Table, row};
use crate::scale::Ranking;
use crate::settings::{DensityFrom, Speech, Transpose};
use crate::settings::{Overrides, Settings};
use askama::Template;

/// Recordings that were analysed alike.
struct Group<'a> {
    names: Vec<&'a str>,
    settings: Settings,
    /// How they differ from the defaults.
    changes: Table,
}

#[derive(Template)]
#[template(path = "book/methods.html")]
pub struct Methods<'a> {
    groups: Vec<Group<'a>>,
    has_originals: bool,
    has_theory: bool,
    has_segments: bool,
    sources: Table,
}

impl<'a> Methods<'a> {
    pub fn of(all: &[Named<'a>]) -> Self {
        let mut groups: Vec<Group> = Vec::new();
        let defaults = serde_json::to_value(Settings::default()).unwrap_or_default();
        for &Named { name, edition } in all {
            let result = &edition.result;
            let values = serde_json::to_value(&result.settings).unwrap_or_default();
            let changed = Overrides::DESCRIPTIONS
                .iter()
                .filter(|(section, key, _)| *section != "Field details" && values[key] != defaults[key]);
            let rows = changed.map(|(_, key, _)| {
                row![Overrides::label(key), values[key].as_str().map_or(values[key].to_string(), String::from)]
            });
            let changes = Table::new("settings", "Settings other than the defaults", row!["Setting", "Value"], rows);
            match groups.iter_mut().find(|group| group.changes.rows == changes.rows) {
                Some(group) => group.names.push(name),
                None => groups.push(Group { names: vec![name], settings: result.settings.clone(), changes }),
            }
        }
        let rows = all.iter().flat_map(|Named { name, edition }| {
            let result = &edition.result;
            result
                .measured
                .inputs
                .iter()
                .map(move |input| row![name, input.name, result.decided.corrections, input.sha256])
        });
        let any = |holds: fn(&crate::Transcription) -> bool| all.iter().any(|named| holds(&named.edition.result));
        Self {
            groups,
            has_originals: any(|result| !result.decided.comparisons.is_empty()),
            has_theory: any(|result| result.decided.theory.is_some()),
            has_segments: any(|result| {
                result.decided.segments.iter().any(|segment| segment.span.tier != crate::words::PHRASE_TIER)
            }),
            sources: Table::new("sources", "Sources", row!["Recording", "File", "Corrections", "SHA-256"], rows),
        }
    }
}
