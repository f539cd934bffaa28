//! Transcriptions side by side: scores, or recordings as they are corrected.

use super::lines::Lines;
use super::workspace::{self, Workspace};
use crate::archive;
use crate::engraving::{Medium, Plate};
use crate::error::{Error, Result};
use crate::job::read;
use crate::notation::{Pitch, Staff};
use crate::report::page::Reports;
use crate::report::side_by_side::SideBySide;
use crate::settings::Overrides;
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(Deserialize)]
pub struct Compared {
    file: PathBuf,
    item: Option<usize>,
}

/// The others are set against the first.
pub fn compare(workspace: &Workspace, lines: &Lines, chosen: &[Compared]) -> Result<Value> {
    if chosen.len() < 2 {
        return Err(Error::new("there is nothing to compare with", "Tick two or more"));
    }
    let (paths, mut warnings) =
        (chosen.iter().map(|one| workspace.folder.existing(&one.file)).collect::<Result<Vec<_>>>()?, Vec::new());
    let staff = |((one, path), name): ((&Compared, &PathBuf), String)| {
        if workspace::uses(path).contains(&"original") && !workspace::uses(path).contains(&"recording") {
            return read::sung_staff(path, name, None, &mut warnings);
        }
        let own = Overrides { item: one.item, ..Overrides::default() };
        let heard = workspace
            .current(path, &own)
            .map(|output| Staff { name: name.clone(), ..output.result.own_score().staves.swap_remove(0) });
        // A table may be one of notes.
        heard.or_else(|error| read::sung_staff(path, name, None, &mut warnings).map_err(|_| error))
    };
    let staves = chosen.iter().zip(&paths).zip(archive::distinct_names(&paths)).map(staff).collect::<Result<_>>()?;
    let compared = SideBySide::new(staves, Pitch::G4, None)?;
    let reports = [compared.illustrated(&lines.engrave(&[Plate::of(&compared.score, Medium::Picture)])?)];
    let page = crate::report::page::of_reports("Comparison", &reports);
    let warnings: Vec<&str> = warnings.iter().map(|warning| warning.text.as_str()).collect();
    Ok(json!({ "html": Reports { reports: &reports, folder: None }.to_string(), "page": page, "warnings": warnings }))
}
