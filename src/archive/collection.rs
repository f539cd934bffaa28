//! The tunes of a folder: each piece of its scores, and its saved results.

use super::inputs::{distinct_names, files_in};
use crate::compare::form::Form;
use crate::edition::{self, Edition};
use crate::error::{Error, InFile, Result};
use crate::formats::{self, SCORE_EXTENSIONS, files, text};
use crate::job::read;
use crate::notation::Score;
use crate::report::collection::Tune;
use crate::transcription::derived;
use crate::warning::{Kind, Warning, Warnings};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub fn tune(path: &Path, part: Option<&str>, warnings: &mut Warnings) -> Result<Tune> {
    if read::is_result(path) {
        return of_result(files::stem(path), path);
    }
    of_score(files::stem(path), &formats::read_score(path, part, warnings)?).in_file(path)
}

fn of_result(name: String, path: &Path) -> Result<Tune> {
    let edition = Edition::of(read::result(path)?);
    let form = derived::form(&edition.result, &edition.notator);
    Ok(Tune::new(name, edition::own_score(&edition).staves[0].melody(), form))
}

fn of_score(name: String, score: &Score) -> Result<Tune> {
    let melody = score.staves[0].unfolded()?.melody();
    let form = Form::of_written(&melody);
    Ok(Tune::new(name, melody, form))
}

/// The tunes of one file, and what was left out of them.
#[derive(Default)]
struct Read {
    tunes: Vec<Tune>,
    warnings: Warnings,
}

impl Read {
    fn add(&mut self, tune: Result<Tune>) {
        match tune {
            Ok(tune) => self.tunes.push(tune),
            Err(error) => self.warnings.push(Warning::new(Kind::LeftOut, format!("passed over {error}"))),
        }
    }

    fn of(path: &Path, name: &str) -> Self {
        let mut read = Self::default();
        if read::is_result(path) {
            read.add(of_result(name.into(), path));
            return read;
        }
        let pieces = formats::read_pieces(path, &mut read.warnings).unwrap_or_else(|error| vec![Err(error)]);
        let count = pieces.len();
        for (number, piece) in (1..).zip(pieces) {
            let name = if count > 1 { format!("{name}, no. {number}") } else { name.into() };
            read.add(piece.and_then(|score| of_score(name, &score)).in_file(path));
        }
        read
    }
}

/// What cannot be read is named in a warning.
pub fn in_folder(folder: &Path, skipped: Option<&Path>, warnings: &mut Warnings) -> Result<Vec<Tune>> {
    let mut paths: Vec<PathBuf> = files_in(folder, skipped)?;
    let results: BTreeSet<PathBuf> = paths.iter().filter(|path| read::is_result(path)).cloned().collect();
    // A result stands for the scores that were written from it.
    let is_score = |path: &Path| {
        SCORE_EXTENSIONS.contains(&text::extension(path).as_str()) && !results.contains(&path.with_extension("json"))
    };
    paths.retain(|path| results.contains(path) || is_score(path));
    let all: Vec<Read> =
        paths.par_iter().zip(distinct_names(&paths)).map(|(path, name)| Read::of(path, &name)).collect();
    let mut tunes = Vec::new();
    for read in all {
        tunes.extend(read.tunes);
        warnings.extend(read.warnings);
    }
    if tunes.is_empty() {
        let error = Error::new("it holds no score or result that can be read", "Transcribe its recordings first");
        return Err(error.in_file(folder));
    }
    Ok(tunes)
}
