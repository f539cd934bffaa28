//! Gives results their field details from a catalogue.

use super::inputs::Task;
use crate::error::{InFile, Result};
use crate::formats::catalogue::Catalogue;
use crate::formats::{files, text, workbook};
use crate::notation::Details;
use crate::transcription::Transcription;
use crate::warning::{Kind, Warning, Warnings};
use std::collections::BTreeSet;
use std::path::Path;

const MOST_NAMED: usize = 20;

pub struct Catalogued {
    catalogue: Catalogue,
    pub checksum: String,
}

impl Catalogued {
    pub fn open(path: &Path, warnings: &mut Warnings) -> Result<Self> {
        let content = workbook::read(path, warnings)?;
        let mut own = Warnings::new();
        let catalogue = Catalogue::read(&content, &mut own).in_file(path)?;
        warnings.extend(own.iter().map(|warning| warning.about(&text::file_name(path))));
        Ok(Self { catalogue, checksum: files::checksum(content.as_bytes()) })
    }

    /// Gives the rows that are used. An item takes its tape's row, but for the title, and then its own.
    pub fn describe(&self, task: &Task, result: &mut Transcription) -> Vec<usize> {
        let path = &task.inputs[0];
        let in_folder = format!("{}.{}", task.name, text::extension(path));
        let number = result.decided.details.archive_number.clone();
        let names = [in_folder, text::file_name(path), task.name.clone(), files::stem(path), number];
        let item = result.measured.item.map(|place| place.number);
        let mut found = vec![(self.catalogue.find(&names, None), item.is_none())];
        if let Some(item) = item {
            let by_name = self.catalogue.find(&[format!("{}-{item:02}", task.name)], None);
            found.push((if by_name.is_empty() { self.catalogue.find(&names, Some(item)) } else { by_name }, true));
        }
        let mut used = Vec::new();
        for (rows, with_title) in found {
            used.extend(rows);
            match rows {
                [] => {}
                &[row] => fill(result, &self.catalogue.entries[row].details, with_title),
                _ => {
                    let lines: Vec<String> =
                        rows.iter().map(|&row| self.catalogue.entries[row].line.to_string()).collect();
                    let text = format!("lines {} of the catalogue all name it, so none is used", lines.join(", "));
                    result.warn(Warning::new(Kind::Mismatch, text).advice("keep one, or add a column “item”"));
                }
            }
        }
        if used.is_empty() {
            result.warn(Warning::new(Kind::Mismatch, "the catalogue has no row for it"));
        }
        used
    }

    /// Names the rows that are not among those `used`.
    pub fn unused(&self, used: &BTreeSet<usize>) -> Option<Warning> {
        let idle = self.catalogue.entries.iter().enumerate().filter(|(row, _)| !used.contains(row));
        let mut names: Vec<String> = idle.map(|(_, entry)| format!("{} (line {})", entry.name, entry.line)).collect();
        let count = names.len();
        names.truncate(MOST_NAMED);
        let more = if count > MOST_NAMED { format!(" and {} more", count - MOST_NAMED) } else { String::new() };
        let text = format!("no recording was found for these rows of the catalogue: {}{more}", names.join(", "));
        (count > 0).then(|| Warning::new(Kind::Mismatch, text))
    }
}

/// What flags, corrections and a list of items say stays. The recording's tags give way.
fn fill(result: &mut Transcription, row: &Details, with_title: bool) {
    let settings = &result.settings;
    let own = &mut result.decided.details;
    let fields = [
        (&mut own.title, &row.title, with_title && settings.title.is_none()),
        (&mut own.performer, &row.performer, settings.performer.is_none()),
        (&mut own.place, &row.place, settings.place.is_none()),
        (&mut own.date, &row.date, settings.date.is_none()),
        (&mut own.collector, &row.collector, settings.collector.is_none()),
        (&mut own.archive_number, &row.archive_number, settings.archive_number.is_none()),
    ];
    for (field, text, is_free) in fields {
        if is_free && !text.is_empty() {
            field.clone_from(text);
        }
    }
    own.more.retain(|(name, _)| row.more.iter().all(|(other, _)| other != name));
    own.more.extend_from_slice(&row.more);
}
