//! `finalis compare`

use super::terminal::{self, ReportFlags};
use crate::archive;
use crate::engraving::{self, Plate};
use crate::error::{InFile, Result};
use crate::formats::lilypond::Medium;
use crate::formats::musicxml::Alters;
use crate::job::read;
use crate::notation::{Pitch, Staff};
use crate::report::side_by_side::SideBySide;
use crate::report::table::Figure;
use crate::report::{Format, score_file};
use std::path::PathBuf;

/// Compare transcriptions of one piece, with no audio
#[derive(clap::Args)]
#[command(after_help = "Example:\n  finalis compare bartok.musicxml kodaly.mei out/song.json -o comparison")]
pub struct Compare {
    /// Scores, tables of notes or saved results; the others are set against the first
    #[arg(required = true, num_args = 2.., value_name = "SCORE")]
    scores: Vec<PathBuf>,
    /// The part, voice or tune to read from each: its number or name
    #[arg(long)]
    part: Option<String>,
    #[command(flatten)]
    report: ReportFlags,
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let (mut warnings, mut staves) = (Vec::new(), Vec::new());
        for (path, name) in self.scores.iter().zip(archive::distinct_names(&self.scores)) {
            let staff = read::melody(path, self.part.as_deref(), &mut warnings)?.staves[0].unfolded().in_file(path)?;
            staves.push(Staff { name, ..staff });
        }
        let compared = SideBySide::new(staves, Pitch::G4)?;
        let (mut report, mut files) = (compared.report(), Vec::new());
        if self.report.output.is_some() {
            let plates = [Medium::Print, Medium::Screen].map(|medium| Plate::of(&compared.score, medium));
            let engravings = engraving::engrave(&plates, None)?;
            for format in [Format::Ly, Format::Musicxml, Format::Mei, Format::Pdf] {
                match score_file(&compared.score, format, Alters::Written, &engravings) {
                    Ok(bytes) => files.extend(bytes.map(|bytes| (format.suffix().into(), bytes))),
                    Err(error) => terminal::warn_in_words("", &error.to_string()),
                }
            }
            report.figures.extend(engravings.svg(&plates[1]).map(|svg| Figure {
                name: "staves".into(),
                caption: "The aligned staves.".into(),
                svg,
            }));
            warnings.extend(engravings.warnings);
        }
        terminal::warn("", &warnings);
        self.report.deliver("comparison", &compared, &report, files, &self.scores)
    }
}
