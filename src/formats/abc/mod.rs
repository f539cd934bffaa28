//! ABC notation (standard 2.1): tunes, voices, fields and words.

mod music;
mod parts;
mod tuning;
mod write;

pub use write::write;

use super::builder::{self, Builder, Wanted};
use super::escapes;
use crate::error::{Error, Result};
use crate::notation::{Details, Key, Meter, Pitch, Quarters, Score, Syllable, as_f64};
use crate::typed;
use crate::warning::Warnings;
use music::Cursor;
use num_rational::Ratio;
use tuning::{Accidental, Tuning};

const CLEFS: [&str; 4] = ["treble", "bass", "alto", "tenor"];

/// A line with its number.
type Line<'a> = (usize, &'a str);

fn field(line: &str) -> Option<(char, &str)> {
    let mut letters = line.chars();
    let name = letters.next().filter(|name| name.is_ascii_alphabetic() || *name == '+')?;
    let value = letters.as_str().strip_prefix(':')?;
    (!(value.starts_with(['|', ':']) && Pitch::letter_of(name).is_some())).then(|| (name, value.trim()))
}

/// One voice of one tune.
struct Voice<'a> {
    lines: &'a [Line<'a>],
    name: &'a str,
    /// The one that music belongs to until a voice is named.
    first: &'a str,
    title: &'a str,
}

fn starts_tune(line: &Line) -> bool {
    field(line.1).is_some_and(|(name, _)| name == 'X')
}

pub fn read(content: &str, wanted: Wanted, warnings: &mut Warnings) -> Result<Vec<Result<Score>>> {
    let joined = logical_lines(content);
    let lines: Vec<Line> = joined.iter().map(|(number, line)| (*number, line.as_str())).collect();
    let has_key = |tune: &&[Line]| tune.iter().any(|line| line.1.starts_with("K:"));
    let mut voices = Vec::new();
    let mut names = Vec::new();
    let mut tunes = Vec::new();
    for (number, tune) in lines.chunk_by(|_, next| !starts_tune(next)).filter(has_key).enumerate() {
        let value = |name: char| {
            tune.iter().filter_map(|line| field(line.1)).find(|field| field.0 == name).map_or("", |field| field.1)
        };
        let own = voice_names(tune);
        for &name in &own {
            let voice = if own.len() > 1 { format!(", V:{name}") } else { String::new() };
            names.push(format!("{}, X:{}{voice}", value('T'), value('X')));
            tunes.push(number);
            voices.push(Voice { lines: tune, name, first: own[0], title: value('T') });
        }
    }
    if voices.is_empty() {
        return Err(Error::new("it holds no tune with a K: line", "End each tune's header with its key, such as K:G"));
    }
    // Fields above the first tune hold for all of them.
    let above = lines.iter().copied().take_while(|line| !starts_tune(line));
    let common: Vec<Line> = above.filter(|line| matches!(field(line.1), Some(('L' | 'M' | 'I', _)))).collect();
    let source: Vec<&str> = content.lines().collect();
    let chosen = wanted.among(&names, &tunes, warnings)?;
    Ok(chosen.into_iter().map(|place| voices[place].read(&common, &source, warnings)).collect())
}

/// At least one, which may be empty.
fn voice_names<'a>(tune: &[Line<'a>]) -> Vec<&'a str> {
    let mut names = Vec::new();
    for text in tune.iter().flat_map(|line| line.1.strip_prefix("V:").into_iter().chain(line.1.split("[V:").skip(1))) {
        names.extend(Some(voice_name(text)).filter(|name| !names.contains(name)));
    }
    names.extend(names.is_empty().then_some(""));
    names
}

impl Voice<'_> {
    fn read(&self, common: &[Line], source: &[&str], warnings: &mut Warnings) -> Result<Score> {
        let mut reader = Tune { wanted: self.name, voice: self.first.into(), ..Tune::default() };
        let common = if starts_tune(&self.lines[0]) { common } else { &[] };
        for &(number, line) in common.iter().chain(self.lines) {
            // A blank line ends the tune, and what follows is free text, unless it is plainly more music.
            let follows_blank = number >= 2 && source[number - 2].trim().is_empty();
            if reader.in_body && follows_blank && field(line).is_none() && !line.contains('|') {
                break;
            }
            reader.builder.line = number;
            reader.line(line, self.first).map_err(|error| error.at_line(number))?;
        }
        reader.follow_order()?;
        let details = Details { title: escapes::abc(self.title), ..Details::default() };
        Ok(Score { details, staves: vec![reader.builder.finish("", warnings)?], ..Score::default() })
    }
}

/// Without comments. A field is joined with its continuations, and a directive is given as an `I:` field.
fn logical_lines(content: &str) -> Vec<(usize, String)> {
    let mut lines: Vec<(usize, String)> = Vec::new();
    for (number, line) in (1..).zip(content.lines()) {
        let line = line.strip_prefix("%%").map_or(line.into(), |directive| format!("I:{directive}"));
        let comment = line.match_indices('%').find(|(at, _)| !line[..*at].ends_with('\\'));
        let line = comment.map_or(&line[..], |(at, _)| &line[..at]).trim();
        let last = lines.iter_mut().rev().take(50).find(|(_, last)| field(last).is_some_and(|(name, _)| name != 'I'));
        match (field(line), last) {
            (Some(('+', more)), Some((_, last))) => *last += &format!(" {more}"),
            (Some(('w', more)), Some((_, last))) if last.starts_with("w:") && last.ends_with('\\') => {
                *last += &format!(" {more}")
            }
            _ => lines.extend((!line.is_empty()).then(|| (number, line.into()))),
        }
    }
    lines
}

fn voice_name(text: &str) -> &str {
    text.trim_start().split([' ', ']']).next().unwrap_or("")
}

#[derive(Default)]
struct Tune<'a> {
    wanted: &'a str,
    voice: String,
    in_body: bool,
    builder: Builder,
    /// The length of a plain letter.
    unit: Option<Quarters>,
    /// Octaves added by `octave=`, and by the clef.
    octaves: (i32, i32),
    cursor: Cursor,
    tuning: Tuning,
    /// The first event of each typed note.
    notes: Vec<usize>,
    /// The first note that the next `w:` line reaches, and which verse that line is.
    underlay: (usize, usize),
    /// The order of the parts, and the bar at which each begins.
    order: String,
    parts: Vec<(char, usize)>,
}

impl Tune<'_> {
    fn is_ours(&self) -> bool {
        !self.in_body || self.voice == self.wanted
    }

    fn unit(&self) -> Quarters {
        let short = self.builder.meter.as_ref().is_some_and(|meter| meter.length() < 3.into());
        self.unit.unwrap_or(Ratio::new(1, if short { 4 } else { 2 }))
    }

    fn directive(&mut self, text: &str) {
        match text.split([' ', '\t', '=']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
            ["transpose", by] | ["MIDI", "transpose" | "rtranspose", by] if by != "0" => {
                self.builder.leave_out("transpositions of the playback")
            }
            ["abc-include", ..] => self.builder.leave_out("other files"),
            ref words if !self.tuning.obey(words) => self.builder.leave_out("a temperament"),
            _ => {}
        }
    }

    fn line(&mut self, line: &str, first_voice: &str) -> Result<()> {
        match field(line) {
            Some(('K', value)) if !self.in_body => {
                self.field('K', value)?;
                self.in_body = true;
                self.voice = first_voice.into();
                // The metre sets the default length only in the header.
                self.unit = Some(self.unit());
            }
            Some((name, value)) => self.field(name, value)?,
            None if self.in_body => {
                if self.underlay.1 > 0 && self.is_ours() {
                    self.underlay = (self.notes.len(), 0);
                }
                self.music(line)?;
            }
            None => {}
        }
        Ok(())
    }

    fn field(&mut self, name: char, value: &str) -> Result<()> {
        let unreadable = || {
            Error::new(
                format!("{name}:{} cannot be read", typed::plain(value)),
                "Write it as the ABC standard gives it",
            )
        };
        if name == 'K' && self.is_ours() || name == 'V' && voice_name(value) == self.wanted {
            self.transpose(value);
        }
        match name {
            'V' => self.voice = voice_name(value).into(),
            _ if !self.is_ours() => {}
            'K' => {
                self.tuning.set_key(key(value, self.tuning.key).ok_or_else(unreadable)?);
                self.builder.set_key(self.tuning.signature());
            }
            'I' => self.directive(value),
            'm' => self.builder.leave_out("macros"),
            'L' => self.unit = Some(fraction(value).ok_or_else(unreadable)?),
            'M' => {
                let meter = value.replace("C|", "2/2").replace('C', "4/4").parse::<Meter>().ok();
                if meter.is_none() && value.contains('/') {
                    self.builder.leave_out("unusual time signatures");
                }
                self.builder.set_meter(meter);
            }
            'Q' => {
                let plain: String = value.split('"').step_by(2).collect();
                let beat = |beats: &str| beats.split_whitespace().filter_map(fraction).map(as_f64).sum::<f64>();
                // The old forms count notes of the unit length: Q:120, Q:C=120 and Q:C3=40.
                let (beats, count) = plain.split_once('=').unwrap_or(("C", &plain));
                let old = beats
                    .trim()
                    .strip_prefix(['C', 'L'])
                    .map(|units| typed::number(units).unwrap_or(1.0) * as_f64(self.unit()));
                self.builder.set_tempo(typed::number(count).map(|count| count * old.unwrap_or_else(|| beat(beats))));
            }
            'w' => self.words(value),
            'W' => self.builder.leave_out("words after the tune"),
            'P' if !self.in_body => self.order = value.into(),
            'P' => self.begin_part(value),
            _ => {}
        }
        Ok(())
    }

    /// Takes the octaves that a key or voice field adds to the typed notes.
    fn transpose(&mut self, field: &str) {
        for word in field.split_whitespace() {
            let clef = word.trim_start_matches("clef=");
            if let Some(octaves) = word.strip_prefix("octave=").and_then(|octaves| octaves.parse::<i32>().ok()) {
                self.octaves.0 = octaves.clamp(-4, 4);
            } else if CLEFS.iter().any(|name| clef.starts_with(name)) {
                self.octaves.1 = i32::from(clef.ends_with("+8")) - i32::from(clef.ends_with("-8"));
            } else if word.strip_prefix("transpose=").is_some_and(|semitones| semitones != "0") {
                self.builder.leave_out("transpositions of the playback");
            }
        }
    }

    fn words(&mut self, line: &str) {
        let (first, verse) = self.underlay;
        let typed = &self.notes[first..];
        self.underlay.1 += 1;
        let bar_events = self
            .builder
            .bars_from(0)
            .enumerate()
            .flat_map(|(bar, held)| held.events.iter_mut().map(move |event| (bar, event)));
        let mut notes: Vec<_> = bar_events
            .enumerate()
            .filter(|(index, _)| typed.binary_search(index).is_ok())
            .map(|(_, note)| note)
            .collect();
        let spaced = escapes::abc(line)
            .replace("\\-", "\u{2011}")
            .replace('-', "- ")
            .replace('_', " _ ")
            .replace('*', " * ")
            .replace('|', " | ");
        let mut next = 0usize;
        let mut last = None::<usize>;
        for word in spaced.split_whitespace().filter(|&word| word != "\\") {
            let before = last.and_then(|last| notes[last].1.lyrics.last_mut());
            match (word, before) {
                ("|", _) => {
                    let bar = next.checked_sub(1).and_then(|sung: usize| notes.get(sung)).map(|note| note.0);
                    next += notes.iter().skip(next).take_while(|note| Some(note.0) == bar).count();
                    continue;
                }
                ("_", Some(before)) => before.extender = !before.hyphen,
                ("-", Some(before)) => before.hyphen = true,
                ("*" | "_" | "-", _) => {}
                _ => {
                    let syllable = builder::syllable(verse, word)
                        .map(|s| Syllable { text: s.text.replace('~', " ").replace('\u{2011}', "-"), ..s });
                    if let Some(note) = notes.get_mut(next) {
                        note.1.lyrics.extend(syllable);
                        last = Some(next);
                    }
                }
            }
            next += 1;
        }
    }
}

/// A fraction of a whole note, in quarters.
fn fraction(text: &str) -> Option<Quarters> {
    let (upper, lower) = text.split_once('/').unwrap_or((text, "1"));
    let part = |text: &str| text.trim().parse::<u16>().ok().filter(|&number| number > 0).map(i64::from);
    Some(Ratio::new(4 * part(upper)?, part(lower)?))
}

fn key(value: &str, before: [Accidental; 7]) -> Option<[Accidental; 7]> {
    const MODES: [&str; 7] = ["lyd", "maj", "mix", "dor", "min", "phr", "loc"];
    let mut key = None;
    let mut rest = value;
    if let Some(letter) = value.chars().next().filter(char::is_ascii_uppercase).and_then(Pitch::letter_of) {
        let alter =
            [("#", 100), ("b", -100)].into_iter().find(|sign| value[1..].starts_with(sign.0)).map_or(0, |sign| sign.1);
        rest = value[1 + usize::from(alter != 0)..].trim_start();
        let word = rest.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or("").to_lowercase();
        let word = if word == "m" { "min".into() } else { word.replace("aeo", "min").replace("ion", "maj") };
        let mode = MODES.iter().position(|mode| word.starts_with(mode)).unwrap_or(1) as i32;
        key = Some(if word == "exp" {
            Key::default()
        } else {
            Key::from_fifths(Pitch::new(letter, 4, alter).fifths() as i32 + 1 - mode)
        });
    } else if value.starts_with("none") || value.is_empty() {
        key = Some(Key::default());
    } else if value.starts_with("HP") || value.starts_with("Hp") {
        key = Some(Key::from_fifths(2));
    } else if !value.contains(['=', '^', '_']) && !CLEFS.iter().any(|clef| value.starts_with(clef)) {
        return None;
    }
    let mut key = key.map_or(before, |key| key.0.map(|cents| Accidental::Sharps(f64::from(cents) / 100.0)));
    for mut word in rest.split_whitespace() {
        while let Some((accidental, letter)) =
            music::accidental(&mut word).zip(word.chars().next().and_then(Pitch::letter_of))
        {
            key[letter] = accidental;
            word = &word[1..];
        }
    }
    Some(key)
}
