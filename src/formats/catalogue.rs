//! An archive's catalogue: a table with a row of field details for each recording or item.

use super::columns::{self, ARCHIVE_NUMBER, Columns};
use super::table::Table;
use crate::error::{Error, Result};
use crate::notation::Details;
use crate::typed;
use crate::warning::{Kind, Warning, Warnings};
use std::collections::BTreeMap;

const FILE: [&str; 8] = ["file", "filename", "path", "recording", "audio", "datei", "fichier", "archivo"];
const ITEM: [&str; 2] = ["item", "track"];

pub struct Entry {
    pub line: usize,
    /// Its file or archive number, as typed.
    pub name: String,
    pub details: Details,
}

pub struct Catalogue {
    pub entries: Vec<Entry>,
    /// The entries that a key, with an item's number, leads to.
    places: BTreeMap<(String, Option<usize>), Vec<usize>>,
}

/// Case, composition and the signs between words and numbers do not count.
fn key(name: &str) -> String {
    super::table::heading(&typed::composed(name.into()))
}

impl Catalogue {
    pub fn read(content: &str, warnings: &mut Warnings) -> Result<Self> {
        let table = Table::parse(content, &[&FILE[..], &ARCHIVE_NUMBER].concat())?;
        if table.header.is_empty() {
            return Err(Error::new(
                "no column says which recording a row is for",
                "Head one “file” or “archive number”",
            ));
        }
        let file = table.column(&FILE[..2]).or(table.header.iter().position(|own| FILE.contains(&own.as_str())));
        let item = table.header.iter().position(|own| ITEM.contains(&own.as_str()));
        let columns = Columns::of(&table, &Vec::from_iter(file.into_iter().chain(item)));
        if !columns.guessed(&table).is_empty() {
            warnings.push(Warning::new(Kind::Other, columns::in_words(&table, &columns.guessed(&table))));
        }
        let mut catalogue = Self { entries: Vec::new(), places: BTreeMap::new() };
        for row in &table.rows {
            let details = columns.details(&table, row);
            let path = file.map_or(String::new(), |column| row.get(column).replace('\\', "/"));
            let number = item.and_then(|column| row.get(column).parse().ok());
            let name = path.rsplit('/').next().unwrap_or("");
            let mut keys = [&path, name, &details.archive_number].map(key).to_vec();
            keys.retain(|key| !key.is_empty());
            keys.dedup();
            for key in keys {
                catalogue.places.entry((key, number)).or_default().push(catalogue.entries.len());
            }
            let name = if path.is_empty() { details.archive_number.clone() } else { typed::plain(&path) };
            catalogue.entries.push(Entry { line: row.line, name, details });
        }
        Ok(catalogue)
    }

    /// The entries under the first of these names that has any. More than one is a doubt.
    pub fn find(&self, names: &[String], item: Option<usize>) -> &[usize] {
        names.iter().find_map(|name| self.places.get(&(key(name), item))).map_or(&[], Vec::as_slice)
    }
}
