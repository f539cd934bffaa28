//! Labelled spans of time, from Praat TextGrids, ELAN files, Audacity labels and tables.

use super::table::{Row, Table};
use super::xml::{self, Element};
use super::{praat, text};
use crate::error::{Error, Result};
use crate::units::Seconds;
use crate::words::Span;
use std::collections::BTreeMap;

const START: [&str; 7] = ["start", "begin", "onset", "tmin", "xmin", "from", "time"];
/// The tier of labels from a file that names none.
const PLAIN_TIER: &str = "label";

/// The spans that have a label, tier by tier in order of time.
pub fn read(content: &str) -> Result<Vec<Span>> {
    let mut spans = if praat::is_praat(content) {
        praat::text_grid(content)?
    } else if content.trim_start().starts_with('<') {
        elan(&xml::parse(content)?)?
    } else {
        table(content)?
    };
    spans
        .iter_mut()
        .for_each(|span| (span.tier, span.label) = (text::plain(span.tier.trim()), text::plain(span.label.trim())));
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
    let (start, length) = (table.column(&START).unwrap_or(0), table.column(&["duration", "length"]));
    let end = table.column(&["end", "stop", "offset", "tmax", "xmax", "to"]);
    let label =
        table.column(&["label", "text", "annotation", "word", "syllable", "verse", "name", "value"]).unwrap_or(2);
    let named = table.header.get(label).filter(|name| matches!(name.as_str(), "word" | "syllable" | "verse"));
    let tier = table.column(&["tier"]).or((table.header.is_empty() && !table.spaced).then_some(3));
    // A label in the last column may hold the separator without quotation marks.
    let open_ended = label + 1 == table.header.len() || table.header.is_empty() && table.spaced;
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

fn elan(root: &Element) -> Result<Vec<Span>> {
    let slots: Vec<&Element> = root.descendants("TIME_SLOT").collect();
    let known: Vec<Option<f64>> = slots.iter().map(|slot| slot.number("TIME_VALUE")).collect::<Result<_>>()?;
    let mut times = BTreeMap::new();
    let anchored: Vec<(usize, f64)> =
        known.iter().enumerate().filter_map(|(index, time)| Some((index, (*time)?))).collect();
    for (index, slot) in slots.iter().enumerate() {
        // Slots without a time divide the stretch between their neighbours evenly.
        let after = anchored.partition_point(|anchor| anchor.0 < index);
        let between = || {
            let ((a, from), (b, to)) = (*anchored.get(after.checked_sub(1)?)?, *anchored.get(after)?);
            Some(from + (to - from) * (index - a) as f64 / (b - a) as f64)
        };
        times.extend(slot.get("TIME_SLOT_ID").zip(known[index].or_else(between)));
    }
    // ELAN counts from the point in the recording at which its media were synchronized.
    let media = || root.descendants("MEDIA_DESCRIPTOR");
    let sound = media().find(|media| media.get("MIME_TYPE").is_some_and(|kind| kind.starts_with("audio")));
    let origin =
        sound.or(media().next()).map(|media| media.number("TIME_ORIGIN")).transpose()?.flatten().unwrap_or(0.0);
    let mut placed: BTreeMap<&str, (f64, f64)> = BTreeMap::new();
    for aligned in root.descendants("ALIGNABLE_ANNOTATION") {
        let time = |slot| {
            times
                .get(aligned.get(slot).unwrap_or(""))
                .map(|ms| (ms + origin) / 1000.0)
                .ok_or_else(|| aligned.fault("this annotation has no time"))
        };
        placed.insert(aligned.get("ANNOTATION_ID").unwrap_or(""), (time("TIME_SLOT_REF1")?, time("TIME_SLOT_REF2")?));
    }
    // An annotation that refers to another shares its time with its siblings; parents may stand later in the file.
    for tier in (0..4).flat_map(|_| root.all("TIER")) {
        let referring: Vec<&Element> = tier.descendants("REF_ANNOTATION").collect();
        for siblings in referring.chunk_by(|a, b| a.get("ANNOTATION_REF") == b.get("ANNOTATION_REF")) {
            let Some(&(from, to)) = placed.get(siblings[0].get("ANNOTATION_REF").unwrap_or("")) else { continue };
            let at = |index: usize| from + (to - from) * index as f64 / siblings.len() as f64;
            placed.extend(
                siblings
                    .iter()
                    .enumerate()
                    .map(|(index, one)| (one.get("ANNOTATION_ID").unwrap_or(""), (at(index), at(index + 1)))),
            );
        }
    }
    let annotations =
        root.all("TIER").flat_map(|tier| tier.all("ANNOTATION").flat_map(|a| &a.children).map(move |one| (tier, one)));
    let span = |(tier, one): (&Element, &Element)| {
        let (from, to) = *placed
            .get(one.get("ANNOTATION_ID").unwrap_or(""))
            .ok_or_else(|| one.fault("this annotation refers to a missing one"))?;
        Ok(Span {
            tier: tier.get("TIER_ID").unwrap_or(PLAIN_TIER).into(),
            label: one.words(),
            start: Seconds(from),
            end: Seconds(to),
        })
    };
    annotations.map(span).collect()
}
