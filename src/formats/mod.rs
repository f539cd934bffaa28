//! Files: one module a format, reader beside writer, over one shared layer for text, tables and XML.

pub mod abc;
mod annotation;
mod builder;
pub mod catalogue;
mod columns;
pub mod comments;
mod cue_sheet;
pub mod document;
mod elan;
mod escapes;
pub mod files;
pub mod item_list;
pub mod json;
pub mod kern;
pub mod labels;
pub mod lilypond;
pub mod mei;
pub mod midi;
pub mod musicxml;
pub mod notes_table;
pub mod pitch_track;
pub mod praat;
mod rtf;
pub mod scala;
pub mod segments;
pub mod sonic_visualiser;
mod symbtr;
pub mod table;
pub mod text;
pub mod versioned;
pub mod workbook;
pub mod xml;

use crate::error::{Error, InFile, Result};
use crate::notation::{self, Score};
use crate::warning::Warnings;
use builder::Wanted;
use std::path::Path;
pub use symbtr::is_symbtr;

/// The extensions of files that hold scores and nothing else.
pub const SCORE_EXTENSIONS: [&str; 11] =
    ["musicxml", "xml", "mxl", "mei", "krn", "kern", "abc", "mid", "midi", "ly", "ily"];

/// Reads one melody of a score, whose format is known by its content. `part` chooses a part, voice or tune.
pub fn read_score(path: &Path, part: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let mut own = Warnings::new();
    let mut score = parse_score(text::read_bytes(path)?, &text::extension(path), part, &mut own).in_file(path)?;
    warnings.extend(own.iter().map(|warning| warning.about(&text::file_name(path))));
    if score.details.title.is_empty() {
        score.details.title = files::stem(path);
    }
    Ok(score)
}

/// The first voice of each piece in a file: the tunes of an ABC book, the songs of an MEI file, or else the one.
pub fn read_pieces(path: &Path, warnings: &mut Warnings) -> Result<Vec<Result<Score>>> {
    let mut own = Warnings::new();
    let pieces = parse(text::read_bytes(path)?, &text::extension(path), Wanted::EachPiece, &mut own).in_file(path)?;
    warnings.extend(own.iter().map(|warning| warning.about(&text::file_name(path))));
    Ok(pieces)
}

pub fn parse_score(bytes: Vec<u8>, extension: &str, part: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    parse(bytes, extension, Wanted::Part(part), warnings)?.swap_remove(0)
}

fn parse(mut bytes: Vec<u8>, extension: &str, wanted: Wanted, warnings: &mut Warnings) -> Result<Vec<Result<Score>>> {
    let part = if let Wanted::Part(part) = wanted { part } else { None };
    if bytes.starts_with(b"MThd") || bytes.get(8..12) == Some(b"RMID") {
        return Ok(vec![midi::read(&bytes, part, warnings)]);
    }
    if bytes.starts_with(b"PK") {
        bytes = musicxml::unpack(&bytes)?;
    }
    let content = text::decode(&sonic_visualiser::unpacked(bytes)?, warnings)?;
    let has_line = |start: &str| content.lines().any(|line| line.trim_start().starts_with(start));
    let score = match extension {
        "ly" | "ily" => lilypond::read(&content, part, warnings),
        _ if content.trim_start().starts_with('<') || matches!(extension, "xml" | "musicxml" | "mei") => {
            let root = xml::parse(&content)?;
            match root.name.as_ref() {
                "score-partwise" | "score-timewise" => musicxml::read(&root, part, warnings),
                "mei" => return mei::read(&root, wanted, warnings),
                "sv" => from_notes(&content),
                name => Err(Error::new(format!("<{name}> is not a score"), "Give MusicXML or MEI").at_line(root.line)),
            }
        }
        _ if matches!(extension, "krn" | "kern") || has_line("**") => kern::read(&content, part, warnings),
        _ if extension == "abc" || has_line("K:") => return abc::read(&content, wanted, warnings),
        _ if symbtr::is_symbtr(&content) => symbtr::read(&content, warnings),
        _ if has_line("\\") => lilypond::read(&content, part, warnings),
        _ => from_notes(&content),
    };
    Ok(vec![score])
}

fn from_notes(content: &str) -> Result<Score> {
    let notes = notes_table::read(content)?;
    let words: std::collections::BTreeMap<u64, String> =
        notes_table::words(content).into_iter().map(|(onset, text)| (onset.to_bits(), text)).collect();
    let mut staff = notation::as_measured(&notes);
    for (event, note) in staff.events_mut().filter(|event| event.pitch().is_some()).zip(&notes) {
        event.lyrics.extend(words.get(&note.onset.0.to_bits()).and_then(|text| builder::syllable(0, text)));
    }
    Ok(Score { staves: vec![staff], ..Score::default() })
}

#[cfg(test)]
mod conventions;
#[cfg(test)]
mod tests;
