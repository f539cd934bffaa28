//! `finalis pin`

use super::terminal;
use crate::error::{Error, Result};
use crate::job::{Companions, Job, read};
use crate::settings::Overrides;
use crate::transcription::corrections::Corrections;
use std::path::PathBuf;

/// Keep the notes and scale in a recording's corrections, so that later releases do not change them
#[derive(clap::Args)]
#[command(
    after_help = "The workbench does this by itself.\n\nExamples:\n  finalis pin song.flac\n  finalis pin song.flac --anew"
)]
pub struct Pin {
    /// A recording or pitch track; its corrections lie beside it, and hold its settings
    input: PathBuf,
    /// Drop the notes and scale that are kept, and apply the edits to a new analysis
    #[arg(long)]
    anew: bool,
}

impl Pin {
    pub fn run(self) -> Result<()> {
        if read::is_result(&self.input) {
            return Err(
                Error::usage("a saved result keeps its notes already", "Name the recording").in_file(&self.input)
            );
        }
        let mut companions = Companions::default();
        let none = Overrides::default();
        let saved = companions.complete(&self.input)?;
        let mut corrections = if self.anew { saved.unpinned() } else { saved };
        let results =
            Job::corrected(vec![self.input.clone()], companions, corrections.clone(), &none, &none)?.results()?;
        for result in &results {
            terminal::warn(&result.decided.details.title, &result.warnings);
            corrections.pin(result);
        }
        let path = Corrections::beside(&self.input);
        corrections.save(&path)?;
        let notes: usize =
            results.iter().filter_map(|result| result.draft.as_ref()).map(|draft| draft.notes.len()).sum();
        terminal::print(&format!("{notes} notes and their scale are kept in {}\n", path.display()))
    }
}
