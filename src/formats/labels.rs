//! Lists of labelled recordings: `file,label[,tonic]`.

use super::table::{Row, Table};
use crate::error::{Error, Result};
use crate::typed;
use crate::units::Hertz;
use std::path::{Path, PathBuf};

const FILE: [&str; 5] = ["file", "path", "filename", "recording", "input"];

pub struct Labelled {
    pub file: PathBuf,
    pub label: String,
    pub tonic: Option<Hertz>,
}

/// Files are named from `folder`. Labels that differ only in case or spacing are one label.
pub fn read(content: &str, folder: &Path) -> Result<Vec<Labelled>> {
    let table = Table::parse(content, &FILE)?;
    let tonic = table.column(&["tonic", "finalis"]).or(table.header.is_empty().then_some(2));
    let file = table.column(&FILE).unwrap_or(0);
    let label = table.column(&["label", "mode", "makam", "maqam", "echos", "usul", "meter", "class"]).unwrap_or(1);
    let mut spellings = std::collections::BTreeMap::new();
    let mut listed = std::collections::BTreeMap::new();
    let labelled = |row: &Row| {
        if row.get(file).is_empty() || row.get(label).is_empty() {
            return Err(Error::new(
                "the file or its label is missing",
                "Give the columns file,label and, for modes, tonic",
            )
            .at_line(row.line));
        }
        let path = super::files::within(folder, row.get(file).replace('\\', "/"));
        // A model that is tested on a recording it has seen seems better than it is.
        if let Some(line) = listed.insert(path.clone(), row.line) {
            return Err(Error::new(format!("this file is on line {line} too"), "List each file once").at_line(row.line));
        }
        let tonic =
            tonic.filter(|&column| !row.get(column).is_empty()).map(|column| table.number(row, column)).transpose()?;
        if let Some(hz) = tonic.filter(|hz| !(20.0..=5000.0).contains(hz)) {
            return Err(Error::new(format!("{hz} is not the frequency of a tonic"), "Give it in Hz, or leave it out")
                .at_line(row.line));
        }
        let typed = typed::plain(row.get(label)).split_whitespace().collect::<Vec<_>>().join(" ");
        let label: &String = spellings.entry(typed.to_lowercase()).or_insert(typed);
        Ok(Labelled { file: path, label: label.clone(), tonic: tonic.map(Hertz) })
    };
    let all = table.rows.iter().map(labelled).collect::<Result<Vec<_>>>()?;
    if all.is_empty() { Err(Error::new("it lists no recording", "Give a row of file,label for each")) } else { Ok(all) }
}
