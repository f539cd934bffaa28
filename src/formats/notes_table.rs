//! Tables of notes: ours (`onset,offset,hz`), and Tony's and Sonic Visualiser's (time, Hz, duration).

use super::pitch_track::FREQUENCY;
use super::sonic_visualiser;
use super::table::{self, Row, Table};
use crate::error::{Error, Result};
use crate::limits;
use crate::notation::{Played, Staff, as_f64};
use crate::notes::Note;
use crate::numeric::median;
use crate::units::{Cents, Hertz, Seconds, round};

const ONSET: [&str; 4] = ["onset", "start", "time", "begin"];
const OFFSET: [&str; 3] = ["offset", "end", "stop"];
const DURATION: [&str; 3] = ["duration", "dur", "length"];

/// The notes in order of time. One that overlaps the next is cut short.
pub fn read(content: &str) -> Result<Vec<Note>> {
    let mut notes =
        if content.trim_start().starts_with('<') { sonic_visualiser::notes(content)? } else { from_table(content)? };
    // Tony marks a deleted or silent note by a frequency of zero or less.
    notes.retain(|note| note.hz.0 > 0.0);
    let impossible = |note: &&Note| {
        !(10.0..=20_000.0).contains(&note.hz.0)
            || note.onset.0 < 0.0
            || !(note.onset.0..=limits::DURATION).contains(&note.offset.0)
    };
    if let Some(note) = notes.iter().find(impossible) {
        let cause = format!("the note from {} to {} s at {} Hz is impossible", note.onset.0, note.offset.0, note.hz.0);
        return Err(Error::new(cause, "Check the order of the columns, or head them onset,offset,hz"));
    }
    if notes.is_empty() || notes.len() > limits::SCORE_EVENTS {
        return Err(Error::new(
            format!("it holds {} notes", notes.len()),
            format!("Give from 1 to {}", limits::SCORE_EVENTS),
        ));
    }
    notes.sort_by(|a, b| a.onset.0.total_cmp(&b.onset.0));
    for index in 1..notes.len() {
        if notes[index - 1].offset > notes[index].onset && notes[index].onset > notes[index - 1].onset {
            notes[index - 1].offset = notes[index].onset;
        }
    }
    Ok(notes)
}

fn from_table(content: &str) -> Result<Vec<Note>> {
    let table = Table::parse(content, &[&ONSET[..], &FREQUENCY[..], &["midi"]].concat())?;
    let (onset, hz, midi, end, is_length) = if table.header.is_empty() {
        let rows = || {
            table.rows.iter().filter_map(|row| {
                Some([0, 1, 2].map(|column| table.number(row, column).ok())).filter(|r| r[2].is_some())
            })
        };
        // With no header the third column tells the two layouts apart: no note lasts as many seconds as it has hertz.
        match median(rows().filter_map(|row| row[2])) {
            Some(third) if third > 25.0 => (Some(0), Some(2), None, Some(1), !rows().all(|row| row[1] >= row[0])),
            Some(_) => (Some(0), Some(1), None, Some(2), true),
            None => (None, None, None, None, false),
        }
    } else {
        let offset = table.column(&OFFSET);
        let midi = table.header.iter().position(|name| name.contains("midi"));
        let hz = table.column(&FREQUENCY).filter(|&hz| Some(hz) != midi);
        (table.column(&ONSET), hz, midi, offset.or(table.column(&DURATION)), offset.is_none())
    };
    let (Some(onset), Some(pitch), Some(end)) = (onset, hz.or(midi), end) else {
        return Err(Error::new(
            "this is not a table of notes",
            "Give it the columns onset,offset,hz, or Tony's time, Hz, duration",
        ));
    };
    let is_key = |row: &Row| table.number(row, pitch).is_ok_and(|value| value.fract() == 0.0 && value < 100.0);
    let says_hz = table
        .header
        .get(pitch)
        .is_some_and(|name| ["hz", "hertz", "freq", "f0"].iter().any(|unit| name.contains(unit)));
    if hz.is_some() && !says_hz && !table.rows.is_empty() && table.rows.iter().all(is_key) {
        return Err(Error::new(
            "its pitches are whole numbers under 100, which may be MIDI numbers or Hz",
            "Head that column midi or hz",
        ));
    }
    let grace = table.column(&["grace"]);
    let attack = table.column(&["attack"]);
    let note = |row: &Row| {
        let start = table.seconds(row, onset)?;
        let value = table.number(row, pitch)?;
        let stop = table.seconds(row, end)? + if is_length { start } else { 0.0 };
        if stop < start {
            return Err(Error::new("this note ends before it begins", "Correct that line").at_line(row.line));
        }
        let hz = if hz.is_some() { Hertz(value) } else { Cents(100.0 * value).stored_hertz() };
        let flag = |column: Option<usize>| {
            column.map(|column| {
                table.number(row, column).is_ok_and(|number| number != 0.0)
                    || ["true", "yes"].contains(&row.get(column).to_lowercase().as_str())
            })
        };
        let note = Note::new(Seconds(round(start, 6)), Seconds(round(stop, 6)), hz);
        Ok(Note { grace: flag(grace), attack: flag(attack).unwrap_or(true), ..note })
    };
    table.rows.iter().map(note).collect()
}

/// The words in a table's `text` column, each with the onset of its note.
pub fn words(content: &str) -> Vec<(f64, String)> {
    let Ok(table) = Table::parse(content, &ONSET) else { return Vec::new() };
    let Some((onset, text)) = table.column(&ONSET).zip(table.column(&["text", "lyric", "syllable"])) else {
        return Vec::new();
    };
    table
        .rows
        .iter()
        .filter_map(|row| Some((round(table.seconds(row, onset).ok()?, 6), row.get(text).into())))
        .collect()
}

/// The notes table of each staff in turn, with ties merged. `more` adds columns: a header, and a row for each note.
pub fn write(staves: &[Staff], more: &[Vec<String>]) -> String {
    let header =
        ["onset", "offset", "hz", "written", "midi", "cents", "quarters", "grace", "bar", "text"].map(String::from);
    let notes = staves.iter().flat_map(|staff| staff.melody().into_iter().map(move |note| (staff, note)));
    let rows = notes.map(|(staff, note)| {
        let numbers = [round(note.onset.0, 4), round(note.offset.0, 4), note.hz.0];
        let written = [
            note.written.cents().0 / 100.0,
            round((note.cents - note.written.cents()).0, 1),
            round(as_f64(note.quarters), 5),
        ];
        let mut row: Vec<String> = numbers.iter().chain(&written).map(f64::to_string).collect();
        row.insert(3, note.written.scientific());
        row.extend([u8::from(note.grace).to_string(), staff.bars[note.bar].number.clone(), note.lyric]);
        row
    });
    let rows = std::iter::once(header.to_vec()).chain(rows).enumerate();
    table::write(rows.map(|(index, row)| row.into_iter().chain(more.get(index).cloned().unwrap_or_default())))
}

/// Time, Hz and duration with no header, as Tony imports them.
pub fn write_tony(notes: &[Played]) -> String {
    table::write(
        notes.iter().map(|note| {
            [note.onset.0, note.hz.0, (note.offset - note.onset).0].map(|number| round(number, 6).to_string())
        }),
    )
}
