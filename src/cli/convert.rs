//! `finalis convert`

use super::terminal;
use crate::engraving::{self, Plate};
use crate::error::{Error, InFile, Result};
use crate::formats;
use crate::formats::musicxml::Alters;
use crate::job::read;
use crate::report::{Format, Output, score_file};
use std::path::PathBuf;

/// Convert a melody between formats, chosen by extension
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  finalis convert tunes.abc --part 3 -o tune.musicxml\n  finalis convert song.mei -o notes.csv"
)]
pub struct Convert {
    /// MusicXML, MEI, **kern, ABC, MIDI, SymbTr, LilyPond, a table of notes, or a saved result
    score: PathBuf,
    /// .musicxml, .mxl, .mei, .ly, .abc, .krn, .mid, .csv, .tony.csv, .pdf, .svg or .png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The part, voice or tune: its number or name
    #[arg(long)]
    part: Option<String>,
    /// Write repeats and endings out; tables and MIDI always do
    #[arg(long)]
    unfold: bool,
    /// What MusicXML's alter holds
    #[arg(long, default_value = "written")]
    alters: Alters,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Convert {
    pub fn run(self) -> Result<()> {
        let unknown = || {
            Error::usage(
                "a score cannot be written with this extension",
                "Use .musicxml, .mxl, .mei, .ly, .abc, .krn, .mid, .csv, .pdf, .svg or .png",
            )
        };
        let format = Format::of_file(&self.output).ok_or_else(unknown).in_file(&self.output)?;
        let bytes = if read::is_result(&self.score) {
            let mut result = read::result(&self.score)?;
            result.settings.alters = self.alters;
            Output::new(result).engraved(format)?
        } else {
            let mut warnings = Vec::new();
            let mut score = formats::read_score(&self.score, self.part.as_deref(), &mut warnings)?;
            terminal::warn("", &warnings);
            if self.unfold {
                score.staves[0] = score.staves[0].unfolded().in_file(&self.score)?;
            }
            let plates = Vec::from_iter(
                format.medium().filter(|_| format.needs_lilypond()).map(|medium| Plate::of(&score, medium)),
            );
            let engravings = engraving::engrave(&plates, None)?;
            terminal::warn("", &engravings.warnings);
            let made = score_file(&score, format, self.alters, &engravings);
            if let Some(plate) = plates.first().filter(|_| made.is_err() && !engravings.missing) {
                terminal::write_named(
                    &self.output.with_extension("failed.ly"),
                    plate.source().as_bytes(),
                    true,
                    std::slice::from_ref(&self.score),
                )?;
            }
            made.in_file(&self.score)?.ok_or_else(unknown).in_file(&self.output)?
        };
        terminal::write_named(&self.output, &bytes, self.force, &[self.score])
    }
}
