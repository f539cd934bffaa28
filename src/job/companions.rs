//! The files that go with a recording: originals, segments, notes, a scale, corrections.

use super::read;
use crate::error::{Error, InFile, Result};
use crate::formats::{document, files, segments, text};
use crate::notation::Staff;
use crate::settings::{Settings, Voices};
use crate::study::models::Model;
use crate::transcription::Sources;
use crate::transcription::corrections::Corrections;
use crate::typed;
use crate::warning::{Kind, Warning, Warnings};
use serde::Serialize;
use std::path::{Path, PathBuf};

/// In place of a list of items: Finalis is to find them.
pub const FOUND: &str = "found";

/// Their names.
#[derive(Clone, Debug, Default, Serialize, clap::Args)]
#[command(next_help_heading = "Files that go with the recording")]
pub struct Companions {
    /// An archival transcription to set above ours; give the flag once for each
    #[arg(long = "original", value_name = "SCORE")]
    pub originals: Vec<PathBuf>,
    /// Note NOTE of the first original, counted from 1, is sung at TIME; write 2:NOTE=TIME for the second
    #[arg(long = "anchor", value_name = "NOTE=TIME", requires = "originals")]
    pub anchors: Vec<String>,
    /// Verses, words and markings: TextGrid, ELAN, Audacity labels or CSV
    #[arg(long, value_name = "FILE")]
    pub segments: Option<PathBuf>,
    /// The words as plain text, .docx, .odt or RTF, a line a verse, to be set under the notes
    #[arg(long, value_name = "FILE", conflicts_with = "segments")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<PathBuf>,
    /// Split the tape by this list: a cue sheet, Audacity labels, a track list, a table, or a WAV file's cue points; `found` for none
    #[arg(long, value_name = "FILE")]
    pub items: Option<PathBuf>,
    /// Notes from Tony, Sonic Visualiser or a table, in place of our own
    #[arg(long, value_name = "FILE")]
    pub notes: Option<PathBuf>,
    /// Quantize to this Scala scale; a .kbm file of the same name fixes its pitch
    #[arg(long, value_name = "FILE.scl")]
    pub scale: Option<PathBuf>,
    /// Write the notes in a theory's accidentals, with their distance from it: hicaz, first, maqam-rast, or a Scala file
    #[arg(long, value_name = "NAME|FILE.scl")]
    pub theory: Option<String>,
    /// Head the score with the mode or usul that a trained model hears; give the flag once for each
    #[arg(long = "model", value_name = "FILE")]
    pub models: Vec<PathBuf>,
    /// Corrections, in place of those beside the recording
    #[arg(long, value_name = "FILE")]
    pub corrections: Option<PathBuf>,
    /// Ignore the corrections beside the recording
    #[arg(long, conflicts_with = "corrections")]
    pub no_corrections: bool,
}

impl Companions {
    /// The corrections that are named, or else those beside the recording.
    pub fn complete(&mut self, recording: &Path) -> Result<Corrections> {
        let beside = Some(Corrections::beside(recording)).filter(|path| !self.no_corrections && path.exists());
        self.corrections = self.corrections.take().or(beside);
        Ok(self.corrections.as_deref().map(Corrections::open).transpose()?.unwrap_or_default())
    }

    /// Adds the files that the corrections name, and puts their folder before the names that the items give.
    pub fn add_named_by(&mut self, corrections: &mut Corrections, recording: &Path) {
        let folder = self.corrections.as_deref().unwrap_or(recording).parent().unwrap_or(Path::new("")).to_path_buf();
        if self.originals.is_empty() {
            self.originals = corrections.originals.iter().map(|name| files::within(&folder, name)).collect();
        }
        self.segments = self.segments.take().or(corrections.segments.as_ref().map(|name| files::within(&folder, name)));
        let of_items =
            corrections.items.iter_mut().flat_map(|item| item.originals.iter_mut().chain(&mut item.segments));
        for name in of_items {
            *name = files::within(&folder, &name);
        }
    }

    /// An item's own files take the place of the tape's.
    pub fn replace_by(&mut self, item: &Corrections) {
        if !item.originals.is_empty() {
            self.originals = item.originals.clone();
            self.anchors = Vec::new();
        }
        self.segments = item.segments.clone().or(self.segments.take());
    }

    /// Every file that is read.
    pub fn files(&self) -> Vec<PathBuf> {
        let map = self.scale.as_ref().map(|scale| scale.with_extension("kbm")).filter(|map| map.exists());
        let theory = self.theory.as_ref().map(PathBuf::from).filter(|path| text::extension(path) == "scl");
        let list = self.items.clone().filter(|list| list.as_os_str() != FOUND);
        self.originals
            .iter()
            .chain(&self.models)
            .chain(
                [&self.segments, &self.text, &self.notes, &self.scale, &map, &theory, &self.corrections, &list]
                    .into_iter()
                    .flatten(),
            )
            .cloned()
            .collect()
    }

    /// Which kinds of file are given, since the same file may serve as an original or as the notes.
    pub fn roles(&self) -> (usize, [bool; 5]) {
        (self.originals.len(), [&self.segments, &self.text, &self.notes, &self.scale, &self.items].map(Option::is_some))
    }

    /// Whether any of them bears on more than how the result is written.
    pub fn changes_analysis(&self) -> bool {
        self.roles() != (0, [false; 5]) || self.corrections.is_some()
    }

    pub fn load(&self, recording: &Path, settings: &Settings, corrections: Corrections) -> Result<Sources> {
        let mut warnings = Warnings::new();
        if let Some(path) = &self.corrections {
            // For the warning, if its code page had to be guessed.
            text::read(path, &mut warnings)?;
            let is_renamed =
                !files::same(path, &Corrections::named_after(recording)) && *path == Corrections::beside(recording);
            if is_renamed {
                let text =
                    format!("{} was made on this recording under another name, and is used", text::file_name(path));
                warnings.push(Warning::new(Kind::Correction, text));
            }
        }
        let mut originals = Vec::new();
        let mut later_parts: Vec<Vec<Staff>> = Vec::new();
        let is_by_part = settings.voices()? != Voices::One && settings.part().is_none();
        for path in &self.originals {
            let stem = files::stem(path);
            let shared = self.originals.iter().filter(|other| files::stem(other) == stem).count() > 1;
            let name = if shared { text::file_name(path) } else { stem };
            let name = if self.originals.len() > 1 { name } else { "Original".into() };
            let first = settings.part().or(is_by_part.then_some("1"));
            originals.push(read::sung_staff(path, name.clone(), first, &mut warnings)?);
            let later = if is_by_part { read::later_parts(path, &name) } else { Vec::new() };
            later_parts.resize(later_parts.len().max(later.len()), Vec::new());
            for (parts, part) in later_parts.iter_mut().zip(later) {
                parts.push(part);
            }
        }
        let spans = self
            .segments
            .as_ref()
            .map(|path| segments::read(&text::read(path, &mut warnings)?, recording, &mut warnings).in_file(path))
            .transpose()?;
        let mut words = None;
        if let Some(path) = &self.text {
            let content = document::read(path, &mut warnings)?;
            words = Some(crate::words::text::read(&content, settings.language(), &mut warnings).in_file(path)?);
        }
        let pasted = corrections.text.as_deref().filter(|text| words.is_none() && !text.trim().is_empty());
        let pasted = pasted.map(|text| {
            crate::words::text::read(text, settings.language(), &mut warnings)
                .map_err(|error| error.about("the pasted text"))
        });
        let words = words.or(pasted.transpose()?);
        if self.notes.is_some() && settings.voices()? != Voices::One {
            return Err(Error::usage("--notes gives the notes of one voice", "Leave out --notes or --voices"));
        }
        let notes = self.notes.as_ref().map(|path| read::notes(path, &mut warnings).in_file(path)).transpose()?;
        let scale = self.scale.as_ref().map(|path| read::tuning(path, &mut warnings)).transpose()?;
        let anchors = self.anchors.iter().map(|text| anchor(text, originals.len())).collect::<Result<_>>()?;
        let theory = self.theory.as_ref().map(|name| read::theory(name, Path::new(""))).transpose()?;
        let models = self.models.iter().map(|path| Model::open(path)).collect::<Result<_>>()?;
        Ok(Sources {
            theory,
            models,
            originals,
            later_parts,
            spans: spans.unwrap_or_default(),
            words: words.unwrap_or_default(),
            notes,
            scale,
            corrections,
            anchors,
            warnings,
        })
    }
}

fn anchor(text: &str, originals: usize) -> Result<(usize, crate::compare::Anchor)> {
    let parse = || {
        let (note, time) = text.split_once('=')?;
        let (original, note) = note.split_once(':').unwrap_or(("1", note));
        let [original, note] = [original, note].map(|number| number.trim().parse::<usize>().ok()?.checked_sub(1));
        Some((
            original.filter(|&original| original < originals)?,
            crate::compare::Anchor { note: note?, at: crate::Seconds(typed::time(time)?) },
        ))
    };
    parse().ok_or_else(|| {
        Error::usage(format!("--anchor cannot be “{text}”"), "Give a note's number and its time, such as 12=7.5")
    })
}
