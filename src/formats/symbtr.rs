//! SymbTr's tables of Turkish makam music (Karaosmanoğlu 2012), whose pitches are exact to the comma.

use super::builder::{Builder, unwritable};
use super::table::{Row, Table};
use crate::error::{Error, Result};
use crate::notation::{COMMA, Event, Meter, Pitch, Score, Signs, Sound, Syllable, Value, spelling};
use crate::units::Cents;
use crate::warning::Warnings;
use num_rational::Ratio;

/// The comma number of a′, and of the natural letters above their c.
const A4_COMMAS: f64 = 305.0;
const NATURAL_COMMAS: [f64; 7] = [0.0, 9.0, 18.0, 22.0, 31.0, 40.0, 49.0];
const GLISSANDO: f64 = 4.0;
const USUL_CHANGE: f64 = 51.0;

pub fn is_symbtr(content: &str) -> bool {
    content.lines().take(12).any(|line| line.to_lowercase().contains("koma53"))
}

/// How far a note of the 53-comma system sounds from its equal-tempered letter and written sign.
pub fn pythagorean(pitch: Pitch) -> Cents {
    let commas = 53.0 * f64::from(pitch.octave() + 1)
        + NATURAL_COMMAS[pitch.letter()]
        + (f64::from(pitch.alter) / COMMA).round();
    Cents(6900.0 + (commas - A4_COMMAS) * COMMA) - pitch.cents()
}

/// SymbTr's text: capitals name a section, a dot holds the place under instrumental notes, and a space ends a word.
pub fn set_text(event: &mut Event, text: &str) {
    let word = text.trim();
    if word.chars().count() > 2 && !word.chars().any(char::is_lowercase) && word.chars().any(char::is_uppercase) {
        event.mark = word.into();
    } else if word.chars().any(char::is_alphanumeric) && event.pitch().is_some() {
        event.lyrics.push(Syllable {
            text: word.trim_matches('_').into(),
            hyphen: !text.ends_with([' ', '_']),
            ..Syllable::default()
        });
    }
}

pub fn read(content: &str, warnings: &mut Warnings) -> Result<Score> {
    let table = Table::parse(content, &["koma53"])?;
    let column = |name: &str| {
        table
            .column(&[name])
            .ok_or_else(|| Error::new(format!("the column {name} is missing"), "Use SymbTr's own .txt file"))
    };
    let [code, name, commas, above, below, ms, words] =
        ["kod", "notaae", "koma53", "pay", "payda", "ms", "soz1"].map(column);
    let columns = [code?, name?, commas?, above?, below?, ms?, words?];
    let mut builder = Builder::default();
    for row in &table.rows {
        builder.line = row.line;
        read_row(&table, row, columns, &mut builder).map_err(|error| error.at_line(row.line))?;
    }
    let mut staff = builder.finish("", warnings)?;
    let key = spelling::key_of(staff.events().filter_map(|event| Some((event.pitch()?, 1.0))));
    staff.bars[0].key = Some(key);
    staff.finish();
    Ok(Score { staves: vec![staff], ..Score::default() })
}

fn read_row(
    table: &Table,
    row: &Row,
    [code, name, commas, above, below, ms, words]: [usize; 7],
    builder: &mut Builder,
) -> Result<()> {
    let code = table.number(row, code)?;
    if code >= 50.0 && code != USUL_CHANGE {
        return Ok(());
    }
    let above = table.number(row, above)? as u32;
    let below = table.number(row, below)? as u32;
    if code == USUL_CHANGE {
        builder.set_meter(Meter::new(vec![above], below));
        return Ok(());
    }
    let mut event = Event::default();
    if let Some(pitch) = written(row.get(name))? {
        event.sound = Sound::Note(pitch);
        event.cents = Cents(6900.0 + (table.number(row, commas)? - A4_COMMAS) * COMMA) - pitch.cents();
    }
    set_text(&mut event, row.raw(words));
    if above == 0 || below == 0 {
        builder.close_full_bar();
        return if event.pitch().is_some() {
            builder.push(Event { grace: true, value: Value::plain(3, 0), ..event })
        } else {
            Ok(())
        };
    }
    if code == GLISSANDO {
        event.ornaments.push(crate::notes::Ornament::Slide);
    } else if code != 9.0 {
        builder.leave_out("ornament signs");
    }
    let length = Ratio::new(4 * i64::from(above), below.into());
    Value::tied(length).ok_or_else(unwritable)?;
    builder.set_tempo(
        table
            .number(row, ms)
            .ok()
            .filter(|_| builder.tempo.is_none())
            .map(|ms| (60_000.0 * crate::notation::as_f64(length) / ms).round()),
    );
    builder.push_in_meter(event, length)
}

/// `B4b1` is b′ lowered by one comma; `Es` is a rest.
fn written(name: &str) -> Result<Option<Pitch>> {
    let parse = || {
        let letter = Pitch::letter_of(name.chars().next()?)?;
        let octave = name.get(1..2)?.parse().ok()?;
        let commas = match name.get(2..3) {
            Some(sign) => f64::from(name.get(3..)?.parse::<u8>().ok()?) * if sign == "b" { -1.0 } else { 1.0 },
            None => 0.0,
        };
        Some(Pitch::new(letter, octave, Signs::Commas.nearest(commas * COMMA)))
    };
    if name.is_empty() || name.eq_ignore_ascii_case("es") {
        return Ok(None);
    }
    parse()
        .map(Some)
        .ok_or_else(|| Error::new(format!("“{name}” is not a note name such as B4b1"), "Correct that line"))
}
