//! Opens the files that a job may be given beside its sound.

use crate::edition::{Edition, own_score};
use crate::error::{Error, InFile, Result};
use crate::formats::item_list::{self, Listed};
use crate::formats::versioned::parse_versioned;
use crate::formats::{self, files, notes_table, scala, sonic_visualiser, text, workbook};
use crate::notation::{Score, Staff};
use crate::notes::Note;
use crate::scale::Tuning;
use crate::study::models::{self, Model};
use crate::study::theory::Theory;
use crate::transcription::corrections::Corrections;
use crate::transcription::{Transcription, stored};
use crate::warning::{Kind, Warning, Warnings};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const CORRECTIONS: &str = ".corrections.toml";

/// A result that this or any earlier release saved as JSON.
pub fn result(path: &Path) -> Result<Transcription> {
    stored::from_json(&text::read_stored(path)?).in_file(path)
}

impl Corrections {
    /// `song.wav` has its corrections in `song.wav.corrections.toml`, however its accents are composed.
    pub fn named_after(recording: &Path) -> PathBuf {
        let mut name = recording.file_name().unwrap_or_default().to_owned();
        name.push(CORRECTIONS);
        files::within(recording.parent().unwrap_or(Path::new("")), name)
    }

    /// That file or, if there is none, one in its folder that was made on the same content under another name.
    pub fn beside(recording: &Path) -> PathBuf {
        let named = Self::named_after(recording);
        if named.symlink_metadata().is_ok() {
            return named;
        }
        let checksum = std::cell::LazyCell::new(|| files::checksum_of(recording).ok());
        let is_own = |path: &PathBuf| {
            Self::open(path).is_ok_and(|found| found.recording.is_some() && found.recording == *checksum)
        };
        Self::orphans(recording.parent().unwrap_or(Path::new(""))).into_iter().find(is_own).unwrap_or(named)
    }

    /// Those directly in a folder that are named after no file there.
    pub fn orphans(folder: &Path) -> Vec<PathBuf> {
        let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
        let is_orphan =
            |name: &String| name.strip_suffix(CORRECTIONS).is_some_and(|own| !files::within(folder, own).exists());
        let names: BTreeSet<String> =
            entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(is_orphan).collect();
        names.into_iter().map(|name| folder.join(name)).filter(|path| !path.is_symlink()).collect()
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

/// Those after the first, as far as there are any.
pub fn later_parts(path: &Path, name: &str) -> Vec<Staff> {
    let staves: Vec<Staff> = if is_result(path) {
        melody(path, None, &mut Vec::new()).map_or(Vec::new(), |mut score| score.staves.split_off(1))
    } else {
        let part = |number: usize| sung_staff(path, String::new(), Some(&number.to_string()), &mut Vec::new()).ok();
        (2..=crate::limits::VOICES).map_while(part).collect()
    };
    staves.into_iter().map(|staff| Staff { name: name.into(), ..staff }).collect()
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
    let head = files::head(path)?;
    let mut own = Warnings::new();
    let items = if text::looks_like_text(&head) || workbook::is_workbook(&head) {
        item_list::read(&workbook::read(path, warnings)?, recording, &mut own).in_file(path)?
    } else {
        cue_points(path, &mut own)?
    };
    warnings.extend(own.iter().map(|warning| warning.about(&text::file_name(path))));
    if items.is_empty() {
        let remedy = "Give a WAV file with markers, a cue sheet, labels or a table";
        return Err(Error::new("it has no cue points", remedy).in_file(path));
    }
    Ok(items)
}

/// The items that a WAV file's markers and regions, or a FLAC file's cue sheet, stand for.
pub fn cue_points(path: &Path, warnings: &mut Warnings) -> Result<Vec<Listed>> {
    let cues = crate::audio::cue_points(path);
    warnings.extend(cues.guessed.map(|encoding| Warning::code_page("the text of its markers", encoding.name())));
    match cues.sheet {
        Some(sheet) => item_list::read(&crate::typed::composed(sheet), path, warnings).in_file(path),
        None => Ok(cues.points.iter().map(|cue| Listed::titled(cue.start, cue.end, &cue.label)).collect()),
    }
}
