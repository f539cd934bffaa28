//! Reads one spine, with the words of the `**text` spines to its right.

use crate::error::{Error, Result};
use crate::formats::builder::{self, Builder, unwritable};
use crate::limits;
use crate::notation::{BarLine, Details, Ends, Event, Key, Pitch, Score, Sound, Value};
use crate::typed;
use crate::warning::Warnings;
use num_rational::Ratio;

/// A line's number, the chosen spine's token, and the words beside it.
type Record<'a> = (usize, &'a str, Vec<&'a str>);

pub fn read(content: &str, wanted: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let lines = (1..).zip(content.lines()).filter(|line| !line.1.trim().is_empty() && !line.1.starts_with('!'));
    let rows = lines
        .map(|(number, line)| (number, line.split('\t').map(str::trim).filter(|token| !token.is_empty()).collect()));
    let rows: Vec<(usize, Vec<&str>)> =
        rows.skip_while(|row: &(usize, Vec<&str>)| !row.1[0].starts_with("**")).collect();
    let kinds =
        &rows.first().ok_or_else(|| Error::new("it has no **kern spine", "Give a Humdrum file with a melody"))?.1;
    // The highest voice stands furthest right.
    let spines: Vec<usize> = (0..kinds.len()).rev().filter(|&spine| kinds[spine] == "**kern").collect();
    let name = |&spine: &usize| {
        let named = rows.iter().take(30).find_map(|row| row.1.get(spine)?.strip_prefix("*I\""));
        named.map_or(format!("spine {}", spine + 1), String::from)
    };
    let spine = spines[builder::choose(&spines.iter().map(name).collect::<Vec<_>>(), wanted, warnings)?];
    let texts = (spine + 1..kinds.len()).take_while(|&next| kinds[next] != "**kern");
    let texts: Vec<usize> = texts.filter(|&next| matches!(kinds[next], "**text" | "**silbe" | "**lyrics")).collect();
    let mut builder = Builder::default();
    let records = follow(&rows, spine, &texts, &mut builder)?;
    let expanded = expansion(&records)?;
    for (line, token, words) in expanded.as_ref().unwrap_or(&records) {
        builder.line = *line;
        read_token(token, words, expanded.is_none(), &mut builder).map_err(|error| error.at_line(*line))?;
    }
    let title = content
        .lines()
        .find_map(|line| line.strip_prefix("!!!OTL")?.split_once(':'))
        .map_or("", |found| found.1.trim());
    let details = Details { title: title.into(), ..Details::default() };
    Ok(Score { details, staves: vec![builder.finish("", warnings)?], ..Score::default() })
}

/// Follows a spine through splits, joins and exchanges, keeping to its leftmost branch.
fn follow<'a>(
    rows: &[(usize, Vec<&'a str>)],
    spine: usize,
    texts: &[usize],
    builder: &mut Builder,
) -> Result<Vec<Record<'a>>> {
    let mut origins: Vec<usize> = (0..rows[0].1.len()).collect();
    let mut records = Vec::new();
    for (line, tokens) in &rows[1..] {
        let Some(column) = origins.iter().position(|&origin| origin == spine) else { break };
        if tokens.len() != origins.len() {
            let cause = format!("this line has {} columns where {} spines are open", tokens.len(), origins.len());
            return Err(Error::new(cause, "Separate the spines with single tabs").at_line(*line));
        }
        let word = |text: &usize| origins.iter().position(|origin| origin == text).map(|column| tokens[column]);
        records.push((*line, tokens[column], texts.iter().filter_map(word).collect()));
        if tokens[column] == "*^" {
            builder.leave_out("second voices");
        }
        if let [first, second] = (0..tokens.len()).filter(|&column| tokens[column] == "*x").collect::<Vec<_>>()[..] {
            origins.swap(first, second);
        }
        let successors = |(column, &origin): (usize, &usize)| match tokens[column] {
            "*^" => vec![origin; 2],
            "*+" => vec![origin, usize::MAX],
            "*-" => Vec::new(),
            "*v" if column > 0 && tokens[column - 1] == "*v" => Vec::new(),
            _ => vec![origin],
        };
        origins = origins.iter().enumerate().flat_map(successors).collect();
    }
    Ok(records)
}

/// The sections in the order of the expansion list `*>[A,A,B]`, if there is one.
fn expansion<'a>(records: &[Record<'a>]) -> Result<Option<Vec<Record<'a>>>> {
    let Some((line, list)) = records.iter().find_map(|record| Some((record.0, record.1.strip_prefix("*>[")?))) else {
        return Ok(None);
    };
    let label = |record: &Record<'a>| record.1.strip_prefix("*>").filter(|label| !label.contains('['));
    let sections: Vec<&[Record]> = records.chunk_by(|_, next| label(next).is_none()).collect();
    let mut expanded = sections
        .iter()
        .filter(|section| label(&section[0]).is_none())
        .flat_map(|section| section.to_vec())
        .collect::<Vec<_>>();
    for name in list.trim_end_matches(']').split(',') {
        let section = sections
            .iter()
            .find(|section| label(&section[0]) == Some(name))
            .filter(|_| expanded.len() < limits::SCORE_EVENTS);
        let missing = || {
            Error::new(
                format!("the section “{}” is missing, or repeated too often", typed::plain(name)),
                "Correct the list of sections",
            )
        };
        expanded.extend_from_slice(section.ok_or_else(|| missing().at_line(line))?);
    }
    Ok(Some(expanded))
}

fn read_token(token: &str, words: &[&str], follow_repeats: bool, builder: &mut Builder) -> Result<()> {
    if let Some(signs) = token.strip_prefix("*k[") {
        let mut key = Key::default();
        for (at, letter) in signs.char_indices().filter_map(|(at, name)| Some((at, Pitch::letter_of(name)?))) {
            key.0[letter] = alteration(&signs[at + 1..].chars().take_while(|c| "#-".contains(*c)).collect::<String>());
        }
        builder.set_key(key);
    } else if let Some(tempo) = token.strip_prefix("*MM") {
        builder.set_tempo(typed::number(tempo));
    } else if let Some(meter) = token.strip_prefix("*M") {
        builder.set_meter(meter.parse().ok());
    } else if token.starts_with('=') {
        builder.bar_line(match token {
            _ if token.starts_with("==") => BarLine::Final,
            _ if token.contains("||") => BarLine::Double,
            _ => BarLine::Single,
        });
        if follow_repeats && (token.contains(":|") || token.contains(":!")) {
            builder.repeat_end(2)?;
        }
        if follow_repeats && (token.contains("|:") || token.contains("!:")) {
            builder.repeat_start();
        }
        builder.bar.number = token.trim_start_matches('=').chars().take_while(char::is_ascii_digit).collect();
    } else if !token.starts_with('*') && token != "." {
        read_note(token, words, builder)?;
    }
    Ok(())
}

fn alteration(signs: &str) -> i16 {
    100 * (signs.matches('#').count().min(2) as i16 - signs.matches('-').count().min(2) as i16)
}

fn pitch(note: &str) -> Option<Pitch> {
    let name = note.chars().find(|&name| Pitch::letter_of(name).is_some()).filter(|_| !note.contains('r'))?;
    let count = note.matches(name).count() as i32;
    Some(Pitch::new(Pitch::letter_of(name)?, if name.is_lowercase() { 3 + count } else { 4 - count }, alteration(note)))
}

fn read_note(token: &str, words: &[&str], builder: &mut Builder) -> Result<()> {
    for _ in token.split(' ').skip(1) {
        builder.leave_out("lower notes of chords");
    }
    let note = token.split(' ').max_by_key(|note| pitch(note).map(|pitch| pitch.cents().0 as i64)).unwrap_or(token);
    if pitch(note).is_none() && !note.contains('r') {
        return Err(Error::new(format!("“{}” is neither a note nor a rest", typed::plain(token)), "Correct that line"));
    }
    if note.contains(['T', 't', 'M', 'm', 'W', 'w', 'S', '$', 'O']) {
        builder.leave_out("ornament signs");
    }
    let syllable =
        |(verse, word): (usize, &&str)| builder::syllable(verse, word).filter(|_| !matches!(*word, "." | "|"));
    let event = Event {
        sound: pitch(note).map_or(Sound::Rest, Sound::Note),
        grace: token.contains(['q', 'Q']),
        tie: note.contains(['[', '_']),
        slur: Ends { start: token.contains('('), stop: token.contains(')') },
        fermata: token.contains(';'),
        lyrics: words.iter().enumerate().filter_map(syllable).filter(|_| pitch(note).is_some()).collect(),
        ..Event::default()
    };
    let first = token.split(' ').next().unwrap_or(token);
    let digits: String = first.chars().filter(|c| c.is_ascii_digit() || *c == '%').collect();
    let (lower, upper) = digits.split_once('%').unwrap_or((&digits, "1"));
    let whole = match (lower.parse::<u16>(), upper.parse::<u16>()) {
        (Ok(0), _) => Ratio::from(1 << lower.len().min(3)),
        (Ok(lower), Ok(upper)) => Ratio::new(upper.into(), lower.into()),
        _ if event.grace => return builder.push(Event { value: Value::plain(3, 0), ..event }),
        _ => Ratio::new(1, 4),
    };
    let dots = first.matches('.').count().min(4);
    match Value::tied(whole * 4).as_deref() {
        Some(&[plain @ Value { dots: 0, .. }]) => {
            let ratio = plain.tuplet.filter(|_| !event.grace).map(|(actual, normal)| (actual.into(), normal.into()));
            builder.push(Event { value: Value::new(plain.log.into(), dots, ratio).ok_or_else(unwritable)?, ..event })
        }
        _ => builder.push_length(event, whole * 4 * (-Ratio::new(1, 1 << dots) + 2)),
    }
}
