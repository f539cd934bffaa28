//! `finalis compare`

use super::terminal::{self, ReportFlags};
use crate::Transcription;
use crate::archive;
use crate::archive::collection;
use crate::edition::Edition;
use crate::engraving::Medium;
use crate::engraving::{self, Plate};
use crate::error::{Error, Result};
use crate::formats::musicxml::Alters;
use crate::job::{Companions, Job, read};
use crate::notation::{Pitch, Staff};
use crate::report::collection::Collection;
use crate::report::side_by_side::SideBySide;
use crate::report::{Format, score_file};
use crate::settings::Overrides;
use crate::warning::{Kind, Warning};
use std::path::{Path, PathBuf};

/// Compare transcriptions of one piece, or order a folder of tunes and find their variants
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  finalis compare bartok.musicxml kodaly.mei --recording song.flac -o comparison\n  finalis compare tunes/\n  finalis compare song.musicxml tunes/"
)]
pub struct Compare {
    /// Scores, tables of notes or saved results; the others are set against the first. A folder is a collection
    #[arg(required = true, value_name = "SCORE")]
    scores: Vec<PathBuf>,
    /// The part, voice or tune to read from each: its number or name
    #[arg(long)]
    part: Option<String>,
    /// The performance, to say at each disputed note what was sung
    #[arg(long, value_name = "INPUT")]
    recording: Option<PathBuf>,
    #[command(flatten)]
    report: ReportFlags,
}

impl Compare {
    fn collection(self) -> Result<()> {
        let mut warnings = Vec::new();
        let mut asked = Vec::new();
        let mut tunes = Vec::new();
        for path in &self.scores {
            if path.is_dir() {
                tunes.extend(collection::in_folder(path, self.report.output.as_deref(), &mut warnings)?);
            } else {
                asked.push(collection::tune(path, self.part.as_deref(), &mut warnings)?);
            }
        }
        let collection = Collection::new(asked, tunes);
        terminal::warn("", &warnings);
        self.report.deliver("comparison", &collection, &collection.report(), Vec::new(), &self.scores)
    }

    /// The recording, with the scores for its originals.
    fn performance(&self, path: &Path) -> Result<Transcription> {
        let companions = Companions { originals: self.scores.clone(), ..Companions::default() };
        let own = Overrides { part: self.part.as_deref().map(Into::into), ..Overrides::default() };
        Job::new(vec![path.into()], companions, &Overrides::default(), &own)?.run(&|_| {})
    }

    /// A score and a result that has it for an original are compared already.
    fn as_transcribed(&self, staves: &[Staff]) -> Result<Option<SideBySide>> {
        let result = self.scores.iter().position(|path| read::is_result(path));
        let Some(result) = result.filter(|_| staves.len() == 2 && self.recording.is_none()) else { return Ok(None) };
        let score = &staves[1 - result];
        let edition = Edition::of(read::result(&self.scores[result])?);
        let notes =
            |staff: &Staff| Vec::from_iter(staff.melody().iter().map(|note| (note.written.step, note.quarters)));
        let original = edition.originals.iter().find(|own| notes(&own.comparison.staff) == notes(score));
        let names = [score.name.clone(), staves[result].name.clone()];
        let mut compared = original.map(|original| SideBySide::of_edition(&edition, original, names));
        if let Some(compared) = compared.as_mut().filter(|_| result == 0) {
            compared.turn_round();
        }
        Ok(compared)
    }

    pub fn run(self) -> Result<()> {
        match (self.scores.iter().any(|path| path.is_dir()), self.recording.is_some()) {
            (true, false) => return self.collection(),
            (true, true) => {
                return Err(Error::usage("--recording does not go with a folder", "Name the scores of its piece"));
            }
            _ if self.scores.len() == 1 => {
                return Err(Error::usage("there is only one score", "Give another, or a folder of them"));
            }
            _ => {}
        }
        let mut warnings = Vec::new();
        let mut staves = Vec::new();
        for (path, name) in self.scores.iter().zip(archive::distinct_names(&self.scores)) {
            staves.push(read::sung_staff(path, name, self.part.as_deref(), &mut warnings)?);
        }
        let recording = self.recording.as_deref().map(|path| self.performance(path)).transpose()?;
        let mismatches = recording.iter().flat_map(|result| &result.warnings).filter(|one| one.kind == Kind::Mismatch);
        warnings.extend(mismatches.map(|one| Warning::new(Kind::Mismatch, &one.text)));
        let compared = match self.as_transcribed(&staves)? {
            Some(compared) => compared,
            None => SideBySide::new(staves, Pitch::G4, recording.as_ref())?,
        };
        let mut report = compared.report();
        let mut files = Vec::new();
        if self.report.output.is_some() {
            let plates = [Medium::Pages, Medium::Picture].map(|medium| Plate::of(&compared.score, medium));
            let engravings = engraving::engrave(&plates, None)?;
            for format in [Format::Ly, Format::Musicxml, Format::Mei, Format::Pdf] {
                match score_file(&compared.score, format, Alters::Written, &engravings) {
                    Ok(bytes) => files.extend(bytes.map(|bytes| (format.suffix().into(), bytes))),
                    Err(error) => terminal::warn_in_words("", &error.to_string()),
                }
            }
            report = compared.illustrated(&engravings);
            warnings.extend(engravings.warnings);
        }
        terminal::warn("", &warnings);
        self.report.deliver("comparison", &compared, &report, files, &self.scores)
    }
}
