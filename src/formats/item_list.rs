//! A list of a tape's items: a cue sheet, Audacity labels, a table, or a tier of a TextGrid or ELAN file.

use super::table::{Row, Table};
use super::{praat, segments};
use crate::error::{Error, Result};
use crate::notation::Details;
use crate::typed;
use crate::units::Seconds;

const START: [&str; 6] = ["start", "begin", "from", "onset", "time", "tmin"];
/// A cue sheet counts in the frames of a compact disc.
const FRAMES_A_SECOND: f64 = 75.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Listed {
    pub start: Seconds,
    /// `None` if it lasts until the next.
    pub end: Option<Seconds>,
    pub details: Details,
}

impl Listed {
    pub fn titled(start: Seconds, end: Option<Seconds>, title: &str) -> Self {
        Self {
            start,
            end: end.filter(|&end| end != start),
            details: Details { title: typed::plain(title.trim()), ..Details::default() },
        }
    }
}

/// The items in order of time.
pub fn read(
    content: &str,
    recording: &std::path::Path,
    warnings: &mut crate::warning::Warnings,
) -> Result<Vec<Listed>> {
    let is_track = |line: &str| matches!(line.split_whitespace().collect::<Vec<_>>()[..], [word, _, kind] if word.eq_ignore_ascii_case("TRACK") && kind.eq_ignore_ascii_case("AUDIO"));
    let mut items = if content.lines().any(is_track) {
        cue_sheet(content)?
    } else if praat::is_praat(content) || content.trim_start().starts_with('<') {
        let spans = segments::read(content, recording, warnings)?;
        let tier = spans.iter().find(|span| span.tier.to_lowercase().starts_with("item")).unwrap_or(&spans[0]);
        spans
            .iter()
            .filter(|span| span.tier == tier.tier)
            .map(|span| Listed::titled(span.start, Some(span.end), &span.label))
            .collect()
    } else {
        table(content)?
    };
    if let Some(item) = items.iter().find(|item| item.start.0 < 0.0 || item.end.is_some_and(|end| end < item.start)) {
        return Err(Error::new(
            format!("the item at {} s ends before it begins, or begins before the tape", item.start.0),
            "Correct its times",
        ));
    }
    if items.is_empty() {
        return Err(Error::new(
            "it lists no item",
            "Give a cue sheet, Audacity labels, or a table with start,end,title",
        ));
    }
    items.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
    Ok(items)
}

fn table(content: &str) -> Result<Vec<Listed>> {
    let table = Table::parse(content, &START)?;
    let bare = table.header.is_empty();
    let start = table.column(&START).unwrap_or(0);
    let end = table.column(&["end", "stop", "to", "offset", "tmax"]);
    let length = table.column(&["duration", "length"]);
    let title = table.column(&["title", "label", "name", "text"]);
    let item = |row: &Row| {
        let from = table.seconds(row, start)?;
        // With no header, the second column is an end if it is a time.
        let ends = end.or(length).or((bare && table.seconds(row, 1).is_ok()).then_some(1));
        let to =
            ends.filter(|&column| !row.get(column).is_empty()).map(|column| table.seconds(row, column)).transpose()?;
        let to = to.map(|to| Seconds(if end.is_none() && length.is_some() { from + to } else { to }));
        let separator = if table.spaced { " " } else { ", " };
        let named = title.map(|column| row.get(column).into());
        let title = named
            .unwrap_or_else(|| if bare { row.rest(1 + usize::from(ends.is_some()), separator) } else { String::new() });
        let field = |name: &str| {
            let name = name.to_lowercase();
            let column = table
                .header
                .iter()
                .position(|heading| heading.replace(['_', '-'], " ") == name || *heading == name.replace(' ', ""))?;
            Some(typed::plain(row.get(column)))
        };
        let listed = Listed::titled(Seconds(from), to, &title);
        Ok(Listed { details: Details::from_named(Some(listed.details.title.clone()), field), ..listed })
    };
    // Audacity puts a label's frequency range on a line that begins with a backslash.
    table.rows.iter().filter(|row| row.get(0) != "\\").map(item).collect()
}

fn cue_sheet(content: &str) -> Result<Vec<Listed>> {
    // The first entry holds what is said of the whole disc.
    let mut tracks = vec![(Some(Seconds(0.0)), Details::default(), 0)];
    let mut files = 0;
    for (number, line) in (1..).zip(content.lines()) {
        let (command, rest) = line.trim().split_once(char::is_whitespace).unwrap_or_default();
        let unquoted = |value: &str| {
            typed::plain(
                value.trim().strip_prefix('"').and_then(|value| value.strip_suffix('"')).unwrap_or(value.trim()),
            )
        };
        let last = tracks.len() - 1;
        let disc = Details { title: String::new(), ..tracks[0].1.clone() };
        let (start, details, _) = &mut tracks[last];
        match (command.to_uppercase().as_str(), rest.trim().split_once(char::is_whitespace)) {
            ("FILE", _) if files > 0 => {
                return Err(Error::new(
                    "the cue sheet is for several files",
                    "Transcribe those files; they are split already",
                )
                .at_line(number));
            }
            ("FILE", _) => files += 1,
            ("TRACK", _) => tracks.push((None, disc, number)),
            ("TITLE", _) => details.title = unquoted(rest),
            ("PERFORMER", _) => details.performer = unquoted(rest),
            ("REM", Some((key, date))) if key.eq_ignore_ascii_case("DATE") => details.date = unquoted(date),
            ("INDEX", Some((index, time))) if index.parse() == Ok(1) => {
                let parts: Option<Vec<u32>> = time.trim().split(':').map(|part| part.parse().ok()).collect();
                let Some(&[minutes, seconds @ ..60, frames @ ..75]) = parts.as_deref() else {
                    return Err(Error::new(
                        format!("“{}” is not a cue sheet's time", typed::plain(time)),
                        "Write minutes:seconds:frames",
                    )
                    .at_line(number));
                };
                *start = Some(Seconds::stored(
                    60.0 * f64::from(minutes) + f64::from(seconds) + f64::from(frames) / FRAMES_A_SECOND,
                ));
            }
            _ => {}
        }
    }
    let listed = |(start, details, line): (Option<Seconds>, Details, usize)| {
        let missing = || Error::new("this track has no INDEX 01", "Give the time at which it begins").at_line(line);
        Ok(Listed { start: start.ok_or_else(missing)?, end: None, details })
    };
    tracks.into_iter().skip(1).map(listed).collect()
}
