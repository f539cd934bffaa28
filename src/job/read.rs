//! Opens the files that a job may be given beside its sound.

use crate::edition::{Edition, own_score};
use crate::error::{Error, InFile, Result};
use crate::formats::item_list::{self, Listed};
use crate::formats::versioned::parse_versioned;
use crate::formats::{self, files, notes_table, scala, sonic_visualiser, text};
use crate::notation::{Score, Staff};
use crate::notes::Note;
use crate::scale::Tuning;
use crate::study::models::{self, Model};
use crate::study::theory::Theory;
use crate::transcription::corrections::Corrections;
use crate::transcription::{Transcription, stored};
use crate::warning::{Kind, Warning, Warnings};
use std::path::{Path, PathBuf};

/// A result that this or any earlier release saved as JSON.
pub fn result(path: &Path) -> Result<Transcription> {
    stored::from_json(&text::read_stored(path)?).in_file(path)
}

impl Corrections {
    /// `song.wav` has its corrections in `song.wav.corrections.toml`.
    pub fn beside(recording: &Path) -> PathBuf {
        let mut name = recording.as_os_str().to_owned();
        name.push(".corrections.toml");
        name.into()
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&text::read_stored(path)?).in_file(path)
    }
}

impl Model {
    pub fn open(path: &Path) -> Result<Self> {
        parse_versioned(&text::read_stored(path)?, models::FORMAT, "model").and_then(Self::checked).in_file(path)
    }
}

pub fn notes(path: &Path, warnings: &mut Warnings) -> Result<Vec<Note>> {
    notes_table::read(&text::decode(&sonic_visualiser::unpacked(text::read_bytes(path)?)?, warnings)?)
}

/// A Scala scale, with the pitch that a keyboard map beside it gives.
pub fn tuning(path: &Path, warnings: &mut Warnings) -> Result<Tuning> {
    let content = text::read(path, warnings)?;
    let mut tuning = scala::read(&content).in_file(path)?;
    warnings.extend(
        scala::doubts(&content, &tuning)
            .iter()
            .map(|doubt| Warning::new(Kind::Other, doubt).about(&text::file_name(path))),
    );
    let map = path.with_extension("kbm");
    if map.exists() {
        tuning.tonic = Some(scala::read_tonic(&text::read(&map, warnings)?, &tuning).in_file(&map)?);
    }
    Ok(tuning)
}

/// A built-in theory, or a Scala file named from `folder`.
pub fn theory(name: &str, folder: &Path) -> Result<Theory> {
    let path = folder.join(name);
    if text::extension(&path) != "scl" {
        return Theory::named(name);
    }
    Ok(Theory::of(Tuning { name: files::stem(&path), ..tuning(&path, &mut Warnings::new())? }))
}

/// Whether a file is one of our results.
pub fn is_result(path: &Path) -> bool {
    files::head(path).is_ok_and(|head| {
        head.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{') && text::looks_like_text(&head)
    }) && text::extension(path) != "ly"
}

/// A score in any format, or the sung staff of a result.
pub fn melody(path: &Path, part: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    if is_result(path) { Ok(own_score(&Edition::of(result(path)?))) } else { formats::read_score(path, part, warnings) }
}

/// The same as one named staff, with its repeats written out.
pub fn sung_staff(path: &Path, name: String, part: Option<&str>, warnings: &mut Warnings) -> Result<Staff> {
    Ok(Staff { name, ..melody(path, part, warnings)?.staves[0].unfolded().in_file(path)? })
}

/// Every readable Scala file in or below these paths, by name. The others are named in warnings.
pub fn scala_files(paths: &[PathBuf], warnings: &mut Warnings) -> Result<Vec<(String, Tuning)>> {
    let mut scales = Vec::new();
    for path in paths {
        let before = scales.len();
        let files = if path.is_dir() {
            formats::files::below(path)?.into_iter().filter(|file| text::extension(file) == "scl").collect()
        } else {
            vec![path.clone()]
        };
        for file in files {
            match tuning(&file, &mut Warnings::new()) {
                Ok(tuning) => scales.push((formats::files::stem(&file), tuning)),
                Err(error) if path.is_dir() => {
                    warnings.push(Warning::new(Kind::LeftOut, format!("passed over {error}")))
                }
                Err(error) => return Err(error),
            }
        }
        if scales.len() == before {
            return Err(
                Error::new("it holds no Scala file that can be read", "Name a folder of .scl files").in_file(path)
            );
        }
    }
    Ok(scales)
}

/// The items that a file lists.
pub fn item_list(path: &Path, recording: &Path, warnings: &mut Warnings) -> Result<Vec<Listed>> {
    if text::looks_like_text(&files::head(path)?) {
        return item_list::read(&text::read(path, warnings)?, recording, warnings).in_file(path);
    }
    let none = || {
        Error::new("it has no cue points", "Give a WAV file with markers, a cue sheet, labels or a table").in_file(path)
    };
    Some(cue_points(path)).filter(|points| !points.is_empty()).ok_or_else(none)
}

/// The items that a WAV file's markers and regions stand for; none for any other file.
pub fn cue_points(path: &Path) -> Vec<Listed> {
    crate::audio::cue_points(path).iter().map(|cue| Listed::titled(cue.start, cue.end, &cue.label)).collect()
}
