//! A line of ABC music.

use super::Tune;
use super::tuning::Accidental;
use crate::error::{Error, Result};
use crate::formats::builder::{self, unwritable};
use crate::notation::Jump;
use crate::notation::{BarLine, Event, Pitch, Quarters, Sound, Value};
use crate::units::Cents;
use num_rational::Ratio;

/// What earlier signs say about the next note.
#[derive(Default)]
pub struct Cursor {
    next: Event,
    /// The ratio of the open tuplet, and how many notes it has left.
    tuplet: Option<((i64, i64), i64)>,
    /// The factor that a broken rhythm leaves for the next note.
    broken: Option<Quarters>,
}

fn eat(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

fn eat_while<'a>(rest: &mut &'a str, holds: impl Fn(char) -> bool) -> &'a str {
    let eaten;
    (eaten, *rest) = rest.split_at(rest.find(|c| !holds(c)).unwrap_or(rest.len()));
    eaten
}

fn number(rest: &mut &str) -> Option<i64> {
    let digits = eat_while(rest, |c| c.is_ascii_digit());
    (!digits.is_empty()).then(|| digits.parse::<i64>().unwrap_or(i64::MAX).min(9999))
}

/// `2`, `/`, `3/2` or `//`; 1 if nothing is written.
fn factor(rest: &mut &str) -> Quarters {
    let upper = number(rest).unwrap_or(1);
    let mut lower = 1;
    while eat(rest, "/") {
        lower = (lower * number(rest).unwrap_or(2).max(1)).min(9999);
    }
    Ratio::new(upper, lower)
}

/// `^`, `__` or `=`, perhaps with a fraction such as `_/` or a whole number.
pub fn accidental(rest: &mut &str) -> Option<Accidental> {
    let (_, sharps) = [("^^", 2.0), ("__", -2.0), ("^", 1.0), ("_", -1.0), ("=", 0.0)]
        .into_iter()
        .find(|(sign, _)| eat(rest, sign))?;
    let typed = *rest;
    let size = sharps * crate::notation::as_f64(factor(rest));
    let typed = &typed[..typed.len() - rest.len()];
    Some(if typed.is_empty() || typed.contains('/') { Accidental::Sharps(size) } else { Accidental::Steps(size) })
}

/// The signs of a broken rhythm after a note, whatever ties, slurs and grace notes stand between.
fn broken_rhythm(mut ahead: &str) -> &str {
    loop {
        eat_while(&mut ahead, |sign| " ()-".contains(sign));
        let closing = [('{', '}'), ('"', '"'), ('!', '!')].into_iter().find(|(opening, _)| ahead.starts_with(*opening));
        match closing.and_then(|(_, closing)| ahead[1..].split_once(closing)) {
            Some((_, after)) => ahead = after,
            None => return eat_while(&mut ahead, |sign| sign == '>' || sign == '<'),
        }
    }
}

impl Tune<'_> {
    pub(super) fn music(&mut self, mut line: &str) -> Result<()> {
        let rest = &mut line;
        while let Some(sign) = rest.chars().next() {
            if let Some((name, _)) = rest.strip_prefix('[').and_then(super::field) {
                let value = &eat_while(rest, |c| c != ']')[3..];
                eat(rest, "]");
                self.field(name, value.trim())?;
            } else if !self.is_ours() {
                *rest = &rest[sign.len_utf8()..];
            } else if matches!(sign, '|' | ':')
                || rest.starts_with("[|")
                || rest.strip_prefix('[').is_some_and(|r| r.starts_with(|c: char| c.is_ascii_digit()))
            {
                self.bar_line(rest)?;
            } else if matches!(sign, '[' | '^' | '_' | '=' | 'z' | 'x' | 'a'..='g' | 'A'..='G') {
                self.event(rest)?;
            } else {
                *rest = &rest[sign.len_utf8()..];
                self.sign(sign, rest)?;
            }
        }
        Ok(())
    }

    fn sign(&mut self, sign: char, rest: &mut &str) -> Result<()> {
        match sign {
            '(' => match number(rest) {
                Some(actual) => {
                    let compound =
                        self.builder.meter.as_ref().is_some_and(|meter| meter.count() % 3 == 0 && meter.count() > 3);
                    let usual = if matches!(actual, 2 | 4 | 8) || compound && actual % 3 != 0 { 3 } else { 2 };
                    let mut further = || eat(rest, ":").then(|| number(rest)).flatten();
                    self.cursor.tuplet = Some(((actual, further().unwrap_or(usual)), further().unwrap_or(actual)));
                }
                None => self.cursor.next.slur.start = true,
            },
            ')' => {
                if let Some(last) = self.builder.last() {
                    last.slur.stop = true;
                }
            }
            '-' => {
                if let Some(last) = self.builder.last() {
                    last.tie = true;
                }
            }
            '{' | '}' => self.cursor.next.grace = sign == '{',
            'H' => self.cursor.next.fermata = true,
            '"' | '!' | '+' if rest.contains(sign) => {
                let text = eat_while(rest, |c| c != sign);
                *rest = &rest[1..];
                match text.trim_start_matches('^') {
                    "fermata" => self.cursor.next.fermata = true,
                    arrow @ ("↑" | "↓") => self.cursor.next.label = arrow.into(),
                    words => match Jump::named(words) {
                        Some(jump) => self.builder.jump(jump),
                        None if sign == '"' => self.builder.leave_out("chord symbols and annotations"),
                        None => self.builder.leave_out("decorations"),
                    },
                }
            }
            'Z' | 'X' => {
                let length = self.builder.meter.as_ref().map_or(4.into(), |meter| meter.length());
                for _ in 0..number(rest).unwrap_or(1) {
                    self.builder.close_full_bar();
                    self.builder.push_length(Event::default(), length)?;
                }
            }
            '&' => {
                eat_while(rest, |c| c != '|');
                self.builder.leave_out("second voices");
            }
            'S' => self.builder.jump(Jump::Segno),
            'O' => self.builder.jump(Jump::Coda),
            '.' | '~' | 'I'..='W' | 'h'..='w' => self.builder.leave_out("decorations"),
            'y' => drop(factor(rest)),
            '\\' | '`' | '$' | '!' | '/' | ']' | '#' | '*' | ';' | '?' | '@' => {}
            '>' | '<' if self.cursor.broken.is_some() => {}
            '0'..='9' | '>' | '<' | ',' | '\'' => {
                self.builder.leave_out("lengths and octave marks that follow no note")
            }
            _ if sign.is_whitespace() => {}
            _ => {
                return Err(Error::new(
                    format!("“{}” has no meaning in ABC music", sign.escape_debug()),
                    "Correct that line",
                ));
            }
        }
        Ok(())
    }

    fn bar_line(&mut self, rest: &mut &str) -> Result<()> {
        let thick = rest.starts_with("[|") && eat(rest, "[");
        let line = eat_while(rest, |c| matches!(c, '|' | ':' | ']'));
        self.tuning.end_bar();
        let kind = if line.contains(']') {
            BarLine::Final
        } else if thick || line.contains("||") {
            BarLine::Double
        } else {
            BarLine::Single
        };
        self.builder.bar_line(kind);
        if line.starts_with(':') && line != ":" {
            self.builder.repeat_end(
                1 + line.chars().take_while(|&c| c == ':').count().min(if line.contains('|') { 9 } else { 1 }) as u32,
            )?;
        }
        if line.ends_with(':') && line != ":" {
            self.builder.repeat_start();
        }
        if kind != BarLine::Single {
            self.builder.ending.clear();
        }
        if rest.trim_start_matches('[').starts_with(|c: char| c.is_ascii_digit()) {
            eat_while(rest, |c| c == '[');
            self.builder.ending = builder::passes(eat_while(rest, |c| c.is_ascii_digit() || c == ',' || c == '-'));
        }
        Ok(())
    }

    /// One letter with its accidental, octave and length.
    fn note(&mut self, rest: &mut &str) -> Result<(Sound, Cents, Quarters)> {
        let typed = accidental(rest);
        let name = rest.chars().next().filter(|name| "abcdefgABCDEFGzx".contains(*name));
        let name =
            name.ok_or_else(|| Error::new("a note is missing after an accidental or in a chord", "Correct that line"))?;
        *rest = &rest[1..];
        let marks = eat_while(rest, |c| c == ',' || c == '\'');
        let Some(letter) = Pitch::letter_of(name) else {
            return Ok((if name == 'z' { Sound::Rest } else { Sound::Space }, Cents(0.0), factor(rest)));
        };
        let octave = 4 + i32::from(name.is_lowercase()) + marks.len() as i32 - 2 * marks.matches(',').count() as i32;
        let step = Pitch::new(letter, octave + self.octaves.0 + self.octaves.1, 0).step;
        if matches!(typed, Some(Accidental::Steps(_))) && !self.tuning.is_tempered() {
            self.builder.leave_out("the unit of numbered accidentals, which count as semitones");
        }
        let tied = self
            .builder
            .last()
            .filter(|last| last.tie && typed.is_none())
            .and_then(|last| last.pitch().zip(Some(last.cents)));
        let (pitch, cents) =
            tied.filter(|(pitch, _)| pitch.step == step).unwrap_or_else(|| self.tuning.note(step, typed));
        Ok((Sound::Note(pitch), cents, factor(rest)))
    }

    fn event(&mut self, rest: &mut &str) -> Result<()> {
        let grace = self.cursor.next.grace;
        let mut event = std::mem::replace(&mut self.cursor.next, Event { grace, ..Event::default() });
        let chord = eat(rest, "[");
        let mut length;
        (event.sound, event.cents, length) = self.note(rest)?;
        let mut after_top = true;
        while chord && !eat(rest, "]") {
            let signs = eat_while(rest, |c| matches!(c, '-' | ' ' | '.' | '(' | ')'));
            event.tie |= after_top && signs.contains('-');
            if signs.is_empty() {
                let (sound, cents, _) = self.note(rest)?;
                self.builder.leave_out("lower notes of chords");
                after_top = (Event { sound, ..Event::default() }).sounding() > event.sounding();
                if after_top {
                    event.sound = sound;
                    event.cents = cents;
                    event.tie = false;
                }
            }
        }
        length *= factor(rest) * self.unit();
        Value::tied(length).ok_or_else(unwritable)?;
        self.notes.extend(event.pitch().filter(|_| !grace).map(|_| self.builder.count()));
        if grace {
            return self.builder.push_length(event, length.min(Ratio::new(1, 2)));
        }
        length *= self.cursor.broken.take().unwrap_or(1.into());
        let broken = broken_rhythm(rest);
        if !broken.is_empty() {
            let short = Ratio::new(1, 1 << broken.len().min(3));
            let (first, second) = if broken.starts_with('>') { (-short + 2, short) } else { (short, -short + 2) };
            length *= first;
            self.cursor.broken = Some(second);
        }
        let Some((ratio, left)) = self.cursor.tuplet.take() else { return self.builder.push_length(event, length) };
        self.cursor.tuplet = (left > 1).then_some((ratio, left - 1));
        match Value::tied(length).as_deref() {
            Some(&[Value { log, dots, tuplet: None }]) => self.builder.push(Event {
                value: Value::new(log.into(), dots.into(), Some(ratio)).ok_or_else(unwritable)?,
                ..event
            }),
            _ => self.builder.push_length(event, length * Ratio::new(ratio.1, ratio.0.max(1))),
        }
    }
}
