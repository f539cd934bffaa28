//! Pitch tracks: `time,hz` tables, one column of Hz, Praat's PitchTier and Sonic Visualiser's layers.

use super::table::{self, Row, Table};
use super::{praat, sonic_visualiser};
use crate::error::{Error, Result};
use crate::limits;
use crate::numeric::median;
use crate::pitch::{Contour, Points};
use crate::units::{Hertz, Seconds};
use std::fmt::Write;

const TIME: [&str; 7] = ["time", "t", "seconds", "sec", "times", "timestamp", "secs"];
pub const FREQUENCY: [&str; 7] = ["hz", "frequency", "freq", "f0", "pitch", "value", "hertz"];

/// Points further apart than this are notes, not frames, in seconds.
const SPARSEST: f64 = 0.12;

/// `hop` is the time between the lines of a file with one column.
pub fn read(content: &str, hop: Option<Seconds>) -> Result<Contour> {
    let mut confidence = Vec::new();
    let points = if content.trim_start().starts_with('<') {
        sonic_visualiser::pitch(content)?
    } else if praat::is_praat(content) {
        praat::pitch_tier(content)?
    } else {
        from_table(content, hop, &mut confidence)?
    };
    if points.last().is_some_and(|(time, _)| !(0.0..=limits::DURATION).contains(&time.0))
        || !points.is_sorted_by(|a, b| a.0 <= b.0)
    {
        return Err(Error::new(
            "its times do not rise from 0 to at most 12 hours",
            "Check the times, and --hop if you gave it",
        ));
    }
    let spacing = median(points.windows(2).map(|pair| (pair[1].0 - pair[0].0).0)).unwrap_or(0.0);
    if spacing > SPARSEST {
        let cause = format!("its points are {spacing:.2} s apart, too far for a pitch track");
        return Err(Error::new(
            cause,
            "Give times in seconds; if these are notes, give them with --notes or --original",
        ));
    }
    if let Some((time, hz)) = points.iter().find(|(_, hz)| hz.0 > 20_000.0 || hz.0 > 0.0 && hz.0 < 10.0) {
        let cause = format!("the value {} at {} s is not the frequency of a note", hz.0, time.0);
        return Err(Error::new(cause, "Give pitches in Hz, with 0 where there is none"));
    }
    let mut contour = Contour::from_points(&points);
    for frame in (0..contour.len()).filter(|_| confidence.len() == points.len()) {
        let point = points.partition_point(|point| point.0 < contour.time(frame)).min(points.len() - 1);
        contour.confidence[frame] = confidence[point];
    }
    Ok(contour)
}

fn from_table(content: &str, hop: Option<Seconds>, confidence: &mut Vec<f32>) -> Result<Points> {
    let names = [&TIME[..], &FREQUENCY[..], &["onset"]].concat();
    let mut table = Table::parse(content, &names)?;
    if table.column(&["onset", "duration"]).is_some() {
        return Err(Error::new(
            "this is a table of notes, not a pitch track",
            "Give it with --notes or --original, beside its recording",
        ));
    }
    if table
        .rows
        .first()
        .is_none_or(|row| (0..2).all(|column| table.number(row, column).is_err()) && frequency(&table, row, 0).is_err())
    {
        return Err(Error::new(
            "this is neither a recording nor a pitch track",
            "Give audio, or a table with the columns time,hz",
        ));
    }
    let time = table.column(&TIME);
    let hz = table.column(&FREQUENCY);
    // Times rise, and pitches do not: that tells two columns from one with decimal commas.
    let rising = || {
        table.rows.iter().map(|row| table.number(row, 0).ok()).is_sorted()
            && !table.rows.iter().all(|r| r.get(0) == table.rows[0].get(0))
    };
    let one_column = time.is_none() && (table.rows.iter().all(|row| row.width() == 1) || hop.is_some() && !rising());
    if one_column {
        let hop = hop.ok_or_else(|| {
            Error::new("it has one column, so its times are unknown", "Give the seconds between lines with --hop")
        })?;
        table = Table::parse_with(content, &names, b';')?;
        // A spreadsheet leaves an unvoiced frame as an empty line, which still takes its time.
        let double_spaced = table.rows.len() > 2 && table.rows.windows(2).all(|pair| pair[1].line - pair[0].line >= 2);
        let first = table.rows.first().filter(|_| double_spaced).map_or(table.first_line, |row| row.line);
        let frame = |row: &Row| (row.line - first) as f64 / if double_spaced { 2.0 } else { 1.0 };
        return table.rows.iter().map(|row| Ok((Seconds(frame(row) * hop.0), frequency(&table, row, 0)?))).collect();
    }
    let time = time.unwrap_or(usize::from(hz == Some(0)));
    let hz = hz.unwrap_or(usize::from(time == 0));
    if let Some(name) = table.header.get(hz).filter(|name| name.contains("midi") || name.contains("cent")) {
        return Err(Error::new(format!("the column “{name}” is not in Hz"), "Export the pitch in Hz"));
    }
    let mut points = Points::new();
    for row in &table.rows {
        let at = Seconds(table.seconds(row, time)?);
        if points.last().is_some_and(|last| at < last.0) {
            let remedy = "Sort the rows by time; for a single column of Hz, give --hop";
            return Err(Error::new(format!("the time goes back to {} s", at.0), remedy).at_line(row.line));
        }
        points.push((at, frequency(&table, row, hz)?));
    }
    if let Some(column) = table.column(&["confidence"]) {
        confidence.extend(table.rows.iter().map(|row| table.number(row, column).unwrap_or(0.0).clamp(0.0, 1.0) as f32));
    }
    Ok(points)
}

fn frequency(table: &Table, row: &Row, column: usize) -> Result<Hertz> {
    let unvoiced = table::MISSING.iter().any(|word| row.get(column).eq_ignore_ascii_case(word));
    Ok(Hertz(if unvoiced { 0.0 } else { table.number(row, column)?.max(0.0) }))
}

/// `time,hz,confidence`, and `reduced_hz` if a reduced contour is given.
pub fn write(contour: &Contour, reduced: Option<&Contour>) -> String {
    let mut out = format!("time,hz,confidence{}\n", if reduced.is_some() { ",reduced_hz" } else { "" });
    for frame in 0..contour.len() {
        let time = crate::units::round(contour.start.0 + frame as f64 * contour.hop.0, 6);
        let _ = write!(out, "{time},{},{:.2}", contour.hertz(frame).0, contour.confidence[frame].clamp(0.0, 1.0));
        let _ = reduced.map(|reduced| write!(out, ",{}", reduced.hertz(frame).0));
        out.push('\n');
    }
    out
}
