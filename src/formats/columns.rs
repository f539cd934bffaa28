//! Which column of a list or a catalogue holds which field detail.

use super::table::{Row, Table};
use crate::notation::Details;
use crate::typed;

/// Headings in several languages, the plainest first.
const TITLE: [&str; 11] =
    ["title", "label", "name", "text", "song", "titel", "titre", "título", "titolo", "cím", "название"];
const PERFORMER: [&str; 9] =
    ["performer", "singer", "artist", "informant", "sänger", "interprète", "cantante", "énekes", "исполнитель"];
const PLACE: [&str; 9] = ["place", "location", "village", "ort", "lieu", "lugar", "luogo", "hely", "место"];
const DATE: [&str; 7] = ["date", "year", "datum", "fecha", "data", "dátum", "дата"];
const COLLECTOR: [&str; 5] = ["collector", "recordist", "sammler", "collecteur", "gyűjtő"];
pub const ARCHIVE_NUMBER: [&str; 8] = [
    "archive number",
    "archivenumber",
    "archive no",
    "shelfmark",
    "call number",
    "catalogue number",
    "signatur",
    "cote",
];

pub struct Columns {
    /// Of the title, performer, place, date, collector and archive number.
    known: [Option<usize>; 6],
    /// Those that are kept under their own headings.
    others: Vec<usize>,
}

impl Columns {
    /// `taken` are those that hold something else. A heading that is a name wins over one that only has it.
    pub fn of(table: &Table, taken: &[usize]) -> Self {
        let mut free: Vec<usize> = (0..table.header.len()).filter(|column| !taken.contains(column)).collect();
        let all: [&[&str]; 6] = [&TITLE, &PERFORMER, &PLACE, &DATE, &COLLECTOR, &ARCHIVE_NUMBER];
        let mut known = [None; 6];
        for exactly in [true, false] {
            // The title comes last, since “name of singer” is the performer.
            for field in (0..all.len()).rev() {
                let is_named = |column: usize, name: &str| {
                    let heading = &table.header[column];
                    heading == name || !exactly && format!(" {heading} ").contains(&format!(" {name} "))
                };
                let place = all[field].iter().find_map(|name| free.iter().position(|&column| is_named(column, name)));
                if let Some(place) = place.filter(|_| known[field].is_none()) {
                    known[field] = Some(free.remove(place));
                }
            }
        }
        free.retain(|&column| !table.header[column].is_empty());
        Self { known, others: free }
    }

    pub fn details(&self, table: &Table, row: &Row) -> Details {
        let cell = |column: usize| typed::plain(row.get(column));
        let [title, performer, place, date, collector, archive_number] =
            self.known.map(|own| own.map(cell).unwrap_or_default());
        let filled = self.others.iter().filter(|&&column| !row.get(column).is_empty());
        let more = filled.map(|&column| (typed::capitalized(&table.header[column]), cell(column))).collect();
        Details { title, performer, place, date, collector, archive_number, more }
    }

    /// The columns whose use a reader could not foresee from their headings, each with that use.
    pub fn guessed(&self, table: &Table) -> Vec<(usize, &'static str)> {
        let uses = ["title", "performer", "place", "date", "collector", "archive number"];
        let known = self.known.iter().zip(uses).filter_map(|(column, name)| Some(((*column)?, name)));
        let others = self.others.iter().map(|&column| (column, "a further detail"));
        known
            .filter(|(column, name)| table.header[*column] != *name && table.header[*column] != "label")
            .chain(others)
            .collect()
    }
}

/// Says which column is taken for what.
pub fn in_words(table: &Table, uses: &[(usize, &str)]) -> String {
    let name =
        |column: usize| table.header.get(column).map_or(format!("column {}", column + 1), |own| format!("“{own}”"));
    let each: Vec<String> = uses.iter().map(|(column, purpose)| format!("{} as {purpose}", name(*column))).collect();
    format!("its columns are taken so: {}", each.join(", "))
}
