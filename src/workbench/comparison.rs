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
use crate::warning::Warnings;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Deserialize)]
pub struct Compared {
    file: PathBuf,
    item: Option<usize>,
}

#[derive(Serialize)]
pub struct Comparison {
    /// To stand inside the workbench's page.
    html: String,
    /// The same as a page of its own.
    page: String,
    warnings: Vec<String>,
    voices: Vec<Voice>,
}

/// A staff, to be played.
#[derive(Serialize)]
struct Voice {
    name: String,
    /// Onset, offset and Hz.
    notes: Vec<[f64; 3]>,
}

fn staves(workspace: &Workspace, chosen: &[Compared], warnings: &mut Warnings) -> Result<Vec<Staff>> {
    if chosen.len() < 2 {
        return Err(Error::new("there is nothing to compare with", "Tick two or more"));
    }
    let paths = chosen.iter().map(|one| workspace.folder.existing(&one.file)).collect::<Result<Vec<_>>>()?;
    let mut staves = Vec::new();
    for (index, name) in archive::distinct_names(&paths).into_iter().enumerate() {
        staves.push(staff(workspace, &paths[index], chosen[index].item, name, warnings)?);
    }
    Ok(staves)
}

pub fn in_print(workspace: &Workspace, lines: &Lines, chosen: &[Compared]) -> Result<Vec<u8>> {
    let compared = SideBySide::new(staves(workspace, chosen, &mut Warnings::new())?, Pitch::G4, None)?;
    let plate = Plate::of(&compared.score, Medium::Pages);
    Ok(lines.engrave(std::slice::from_ref(&plate))?.get(&plate)?.into())
}

/// The others are set against the first.
pub fn compare(workspace: &Workspace, lines: &Lines, chosen: &[Compared]) -> Result<Comparison> {
    let mut warnings = Warnings::new();
    let staves = staves(workspace, chosen, &mut warnings)?;
    let voice = |staff: &Staff| Voice {
        name: staff.name.clone(),
        notes: staff.melody().iter().map(|note| [note.onset.0, note.offset.0, note.hz.0]).collect(),
    };
    let voices = staves.iter().map(voice).collect();
    let compared = SideBySide::new(staves, Pitch::G4, None)?;
    let engravings = lines.engrave(&[Plate::of(&compared.score, Medium::Picture)])?;
    let reports = [compared.illustrated(&engravings)];
    Ok(Comparison {
        html: Reports { reports: &reports, folder: None }.to_string(),
        page: crate::report::page::of_reports("Comparison", &reports),
        warnings: warnings.into_iter().map(|warning| warning.text).collect(),
        voices,
    })
}

fn staff(
    workspace: &Workspace,
    path: &Path,
    item: Option<usize>,
    name: String,
    warnings: &mut Warnings,
) -> Result<Staff> {
    let uses = workspace::uses(path);
    if uses.contains(&"original") && !uses.contains(&"recording") {
        return read::sung_staff(path, name, None, warnings);
    }
    match workspace.current(path, &Overrides { item, ..Overrides::default() }) {
        Ok(output) => Ok(Staff { name, ..crate::edition::own_score(&output.edition).staves.swap_remove(0) }),
        // A table may be one of notes.
        Err(error) => read::sung_staff(path, name, None, warnings).map_err(|_| error),
    }
}
