//! Labelled spans of time, from Praat TextGrids, ELAN files, Audacity labels and tables.

use super::table::{Row, Table};
use super::{elan, praat, xml};
use crate::error::{Error, Result};
use crate::typed;
use crate::units::Seconds;
use crate::warning::Warnings;
use crate::words::Span;
use std::collections::BTreeMap;
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

const START: [&str; 7] = ["start", "begin", "onset", "tmin", "xmin", "from", "time"];
/// The tier of labels from a file that names none.
const PLAIN_TIER: &str = "label";

/// The spans that have a label, tier by tier in order of time.
pub fn read(content: &str, recording: &Path, warnings: &mut Warnings) -> Result<Vec<Span>> {
    let mut spans = if praat::is_praat(content) {
        praat::text_grid(content, warnings)?
    } else if content.trim_start().starts_with('<') {
        elan::read(&xml::parse(content)?, recording, warnings)?
    } else {
        table(content)?
    };
    for span in spans.iter_mut() {
        (span.tier, span.label) = (typed::plain(span.tier.trim()), typed::plain(span.label.trim()));
    }
    spans.retain(|span| !span.label.is_empty());
    if let Some(span) = spans.iter().find(|span| span.end < span.start) {
        return Err(Error::new(
            format!("“{}” ends at {} s, before it begins", span.label, span.end.0),
            "Correct its times",
        ));
    }
    if spans.is_empty() {
        return Err(Error::new(
            "it holds no labelled span",
            "Give a TextGrid, an ELAN file, Audacity labels, or a table with start,end,label",
        ));
    }
    let mut order = BTreeMap::new();
    for (index, span) in spans.iter().enumerate() {
        order.entry(span.tier.clone()).or_insert(index);
    }
    spans.sort_by(|a, b| order[&a.tier].cmp(&order[&b.tier]).then(a.start.0.total_cmp(&b.start.0)));
    Ok(spans)
}

fn table(content: &str) -> Result<Vec<Span>> {
    let table = Table::parse(content, &START)?;
    let start = table.column(&START).unwrap_or(0);
    let length = table.column(&["duration", "length"]);
    let end = table.column(&["end", "stop", "offset", "tmax", "xmax", "to"]);
    let label =
        table.column(&["label", "text", "annotation", "word", "syllable", "verse", "name", "value"]).unwrap_or(2);
    let named = table.header.get(label).filter(|name| matches!(name.as_str(), "word" | "syllable" | "verse"));
    let has_fourth = 2 * table.rows.iter().filter(|row| row.width() > 3).count() > table.rows.len();
    let tier = table.column(&["tier"]).or((table.header.is_empty() && !table.spaced && has_fourth).then_some(3));
    // A label in the last column may hold the separator without quotation marks.
    let open_ended = label + 1 == table.header.len() || table.header.is_empty() && tier.is_none();
    let text = |row: &Row| {
        if open_ended { row.rest(label, if table.spaced { " " } else { ", " }) } else { row.get(label).into() }
    };
    let span = |row: &Row| {
        let from = table.seconds(row, start)?;
        let to = table.seconds(row, end.or(length).unwrap_or(1))?
            + if end.is_none() && length.is_some() { from } else { 0.0 };
        let tier = tier
            .map(|tier| row.get(tier))
            .filter(|tier| !tier.is_empty())
            .or(named.map(String::as_str))
            .unwrap_or(PLAIN_TIER);
        Ok(Span { tier: tier.into(), label: text(row), start: Seconds(from), end: Seconds(to) })
    };
    // Audacity puts a label's frequency range on a line that begins with a backslash.
    let mut spans = table.rows.iter().filter(|row| row.get(0) != "\\").map(span).collect::<Result<Vec<Span>>>()?;
    // In a table a tier's name is typed anew on each row, and not always alike.
    let mut names = BTreeMap::new();
    for span in &mut spans {
        let letters: String = span.tier.nfkc().filter(|sign| sign.is_alphanumeric()).collect();
        span.tier.clone_from(names.entry(letters.to_lowercase()).or_insert_with(|| span.tier.clone()));
    }
    // A point lasts until the next. If there are only points, the last goes on to the end of the recording.
    if spans.iter().all(|span| span.end == span.start)
        && let Some(last) = spans.last_mut()
    {
        last.end = Seconds(crate::limits::DURATION);
    }
    for index in 1..spans.len() {
        if spans[index - 1].end == spans[index - 1].start && spans[index].tier == spans[index - 1].tier {
            spans[index - 1].end = spans[index].start;
        }
    }
    Ok(spans)
}
