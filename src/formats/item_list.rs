//! A list of a tape's items: a cue sheet, Audacity labels, a track list, a table, or a tier of a TextGrid or ELAN file.

use super::columns::{self, Columns};
use super::table::{Row, Table};
use super::{cue_sheet, praat, segments};
use crate::error::{Error, Result};
use crate::notation::Details;
use crate::typed;
use crate::units::Seconds;
use crate::warning::{Kind, Warning, Warnings};

const START: [&str; 14] = [
    "start",
    "begin",
    "from",
    "onset",
    "time",
    "tmin",
    "anfang",
    "beginn",
    "von",
    "début",
    "inicio",
    "inizio",
    "kezdet",
    "начало",
];
const END: [&str; 11] = ["end", "stop", "to", "offset", "tmax", "ende", "bis", "fin", "fine", "vége", "конец"];
const LENGTH: [&str; 5] = ["duration", "length", "dauer", "durée", "duración"];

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
pub fn read(content: &str, recording: &std::path::Path, warnings: &mut Warnings) -> Result<Vec<Listed>> {
    let mut items = if cue_sheet::is_cue_sheet(content) {
        let tracks = cue_sheet::read(content, recording)?;
        tracks.into_iter().map(|(start, details)| Listed { start, end: None, details }).collect()
    } else if praat::is_praat(content) || content.trim_start().starts_with('<') {
        let spans = segments::read(content, recording, warnings)?;
        let tier = spans.iter().find(|span| span.tier.to_lowercase().starts_with("item")).unwrap_or(&spans[0]);
        spans
            .iter()
            .filter(|span| span.tier == tier.tier)
            .map(|span| Listed::titled(span.start, Some(span.end), &span.label))
            .collect()
    } else {
        track_list(content).unwrap_or_else(|| table(content, warnings))?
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

/// Lines such as `2. 3:25 Title` or `Title [3:25]`; `None` unless most lines are.
fn track_list(content: &str) -> Option<Result<Vec<Listed>>> {
    let time = |word: &&str| {
        let bare = word.trim_matches(['[', ']', '(', ')']);
        typed::time(bare).filter(|_| typed::number(bare).is_none() && !bare.contains(',')).map(Seconds)
    };
    let lines: Vec<&str> = content.lines().filter(|line| !line.trim().is_empty()).collect();
    let mut items = Vec::new();
    let mut times_lead = true;
    for line in lines.iter().filter(|line| !line.contains(['\t', ';'])) {
        let spaced = line.replace('–', " – ");
        let mut words: Vec<&str> = spaced.split_whitespace().collect();
        if words[0].trim_end_matches(['.', ')']).parse::<u16>().is_ok() {
            words.remove(0);
        }
        if let Some((from, to)) =
            words.first().and_then(|first| first.split_once('-')).filter(|(from, _)| time(from).is_some())
        {
            words.splice(..1, [from, to]);
        }
        let is_dash = |word: &&str| ["-", "–", "—", "|"].contains(word);
        let leading = words.iter().take_while(|word| time(word).is_some() || is_dash(word)).count();
        let mut times: Vec<Seconds> = words.drain(..leading).filter_map(|word| time(&word)).collect();
        if times.is_empty() {
            times.extend(words.pop_if(|last| time(last).is_some()).as_ref().and_then(time));
            words.pop_if(|last| is_dash(last));
            times_lead &= times.is_empty();
        }
        items.extend(times.first().map(|&start| Listed::titled(start, times.get(1).copied(), &words.join(" "))));
    }
    let are_starts = times_lead || items.first().is_some_and(|first| first.start.0 == 0.0);
    let doubt = || {
        Error::new(
            "the times after its titles may be lengths",
            "Put the time at which each item starts before its title",
        )
    };
    (2 * items.len() > lines.len()).then(|| if are_starts { Ok(items) } else { Err(doubt()) })
}

/// Whether a column only counts the rows.
fn is_running_number(table: &Table, column: usize) -> bool {
    let numbers = (1..).zip(&table.rows);
    table.rows.len() > 1
        && numbers.into_iter().all(|(number, row)| row.get(column).trim_end_matches('.').parse() == Ok(number))
}

fn table(content: &str, warnings: &mut Warnings) -> Result<Vec<Listed>> {
    let mut table = Table::parse(content, &START)?;
    // Audacity puts a label's frequency range on a line that begins with a backslash.
    table.rows.retain(|row| row.get(0) != "\\");
    let width = table.rows.iter().map(Row::width).max().unwrap_or(0);
    let counting = (0..width).find(|&column| is_running_number(&table, column) && table.column(&START) != Some(column));
    let first = usize::from(
        counting == Some(0)
            && table.rows.iter().all(|row| table.seconds(row, 1).is_ok() && row.get(1).contains([':', '\''])),
    );
    if table.header.is_empty() {
        return bare(&table, first, warnings);
    }
    let start = table.column(&START).unwrap_or(0);
    let end = table.column(&END);
    let length = table.column(&LENGTH).filter(|_| end.is_none());
    // Our own table of contents also says what was found.
    let found = ["item", "incipit", "finalis", "finalis hz", "range"]
        .map(|name| table.header.iter().position(|own| own == name));
    let taken: Vec<usize> = [Some(start), end, length, counting].into_iter().chain(found).flatten().collect();
    let columns = Columns::of(&table, &taken);
    let mut uses = vec![(start, "start")];
    uses.extend(end.map(|column| (column, "end")).or(length.map(|column| (column, "length"))));
    let is_plain =
        uses.iter().all(|(column, name)| table.header[*column].starts_with(name)) && columns.guessed(&table).is_empty();
    if !is_plain {
        uses.extend(columns.guessed(&table));
        warnings.push(Warning::new(Kind::Other, columns::in_words(&table, &uses)).advice("rename any that is not"));
    }
    let mut items = Vec::new();
    for row in &table.rows {
        let from = table.seconds(row, start)?;
        let given = end.or(length).filter(|&column| !row.get(column).is_empty());
        let to = given.map(|column| table.seconds(row, column)).transpose()?;
        let to = to.map(|to| Seconds(if length.is_some() { from + to } else { to }));
        items.push(Listed { details: columns.details(&table, row), ..Listed::titled(Seconds(from), to, "") });
    }
    Ok(items)
}

/// With no headings that we know: a start in column `start`, an end if a time follows, and the title.
fn bare(table: &Table, start: usize, warnings: &mut Warnings) -> Result<Vec<Listed>> {
    if start == 0 && is_running_number(table, 0) {
        return Err(Error::new("its first column may be numbers or seconds", "Head the columns start, end and title"));
    }
    if start > 0 || table.first_line > 1 {
        let text = format!("it has no column headed “start”, so column {} is taken for that", start + 1);
        warnings.push(Warning::new(Kind::Other, text).advice("head the columns start, end and title"));
    }
    let mut items = Vec::new();
    for row in &table.rows {
        let end = table.seconds(row, start + 1).ok().map(Seconds);
        let title = row.rest(start + 1 + usize::from(end.is_some()), if table.spaced { " " } else { ", " });
        items.push(Listed::titled(Seconds(table.seconds(row, start)?), end, &title));
    }
    Ok(items)
}

/// Whether times such as 1.03 are minutes and seconds, since as seconds they would end in the tape's first moments.
pub fn seems_in_minutes(items: &[Listed], tape: Seconds) -> bool {
    let times = || items.iter().flat_map(|item| [Some(item.start), item.end]).flatten().map(|time| time.0);
    let could_be = |time: f64| time.fract() < 0.6 && (100.0 * time - (100.0 * time).round()).abs() < 1e-6;
    let last = times().fold(0.0, f64::max);
    last > 0.0 && 45.0 * last < tape.0 && times().all(could_be)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(content: &str) -> Result<(String, Warnings)> {
        let mut warnings = Warnings::new();
        let items = read(content, "b.wav".as_ref(), &mut warnings)?;
        let line = |item: &Listed| format!("{} {} {:?}", item.start.0, item.details.title, item.details.known());
        Ok((items.iter().map(line).collect::<Vec<_>>().join("; ").replace(" []", ""), warnings))
    }

    #[test]
    fn lists_are_read_as_people_type_them() {
        let cue = "FILE \"a.wav\" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\nFILE \"C:\\B.flac\" WAVE\n\
            TRACK 02 AUDIO\nTITLE \"Egy\"\nINDEX 01 00:00:00\nTRACK 03 AUDIO\nTITLE \"Két dal\"\nINDEX 01 02:05:00";
        for content in [
            "start,title\n0'00,Egy\n2′05″,Két dal",
            "Side B\n1. 0:00 Egy\n2. [2:05] - Két dal",
            "Egy 0:00\nKét dal – 2:05",
            "0:00-1:00 Egy\n2:05–3:00 Két dal",
            "No;Début;Fin;Titre\n1;0:00;1:00;Egy\n2;2:05;3:00;Két dal",
            "Sorsz.;Mettől;Mi\n1;0:00;Egy\n2;2:05;Két dal",
            cue,
        ] {
            assert_eq!(listed(content).unwrap().0, "0 Egy; 125 Két dal", "{content}");
        }
    }

    #[test]
    fn other_columns_are_kept_and_what_is_unclear_is_asked() {
        let (items, warnings) = listed("Start,Name of singer,Song title,Genre\n5,Anna,Egy,lament").unwrap();
        assert_eq!(items, r#"5 Egy [("Performer", "Anna"), ("Genre", "lament")]"#);
        assert!(warnings[0].text.contains("“name of singer” as performer"));
        assert!(listed("1. Egy 3:20\n2. Kettő 4:10").is_err() && listed("1,30,Egy\n2,90,Kettő").is_err());
        assert!(seems_in_minutes(&[Listed::titled(Seconds(2.05), None, "")], Seconds(200.0)));
    }
}
