//! The tunes of a folder: its scores, each tune of its ABC files, and its saved results.

use super::inputs::{distinct_names, files_in};
use crate::compare::form::Form;
use crate::edition::{self, Edition};
use crate::error::{Error, InFile, Result};
use crate::formats::{SCORE_EXTENSIONS, files, text};
use crate::job::read;
use crate::notation::Played;
use crate::transcription::derived;
use crate::warning::{Kind, Warning, Warnings};
use std::path::{Path, PathBuf};

/// A tune's name, notes and form.
pub type Read = (String, Vec<Played>, Form);

pub fn tune(path: &Path, part: Option<&str>, warnings: &mut Warnings) -> Result<Read> {
    if read::is_result(path) {
        let edition = Edition::of(read::result(path)?);
        let form = derived::form(&edition.result, &edition.notator);
        return Ok((files::stem(path), edition::own_score(&edition).staves[0].melody(), form));
    }
    let melody = read::melody(path, part, warnings)?.staves[0].unfolded().in_file(path)?.melody();
    let form = Form::of_written(&melody);
    Ok((files::stem(path), melody, form))
}

/// What cannot be read is named in a warning.
pub fn in_folder(folder: &Path, skipped: Option<&Path>, warnings: &mut Warnings) -> Result<Vec<Read>> {
    let mut paths: Vec<PathBuf> = files_in(folder, skipped)?;
    paths.retain(|path| read::is_result(path) || SCORE_EXTENSIONS.contains(&text::extension(path).as_str()));
    // A result stands for the scores that were written from it.
    let results: Vec<PathBuf> = paths.iter().filter(|path| read::is_result(path)).cloned().collect();
    paths.retain(|path| results.contains(path) || !results.contains(&path.with_extension("json")));
    let mut tunes = Vec::new();
    for (path, name) in paths.iter().zip(distinct_names(&paths)) {
        let numbers =
            |bytes: Vec<u8>| bytes.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"X:")).count();
        let count = if text::extension(path) == "abc" { text::read_bytes(path).map_or(1, numbers).max(1) } else { 1 };
        for number in 1..=count {
            match tune(path, Some(&number.to_string()), &mut Warnings::new()) {
                Ok((_, melody, form)) => {
                    tunes.push((if count > 1 { format!("{name}, no. {number}") } else { name.clone() }, melody, form))
                }
                Err(error) => warnings.push(Warning::new(Kind::LeftOut, format!("passed over {error}"))),
            }
        }
    }
    if tunes.is_empty() {
        return Err(Error::new("it holds no score or result that can be read", "Transcribe its recordings first")
            .in_file(folder));
    }
    Ok(tunes)
}
