//! ABC notation (standard 2.1): tunes, voices, fields and words.

mod music;

use super::builder::{self, Builder};
use super::text;
use crate::error::{Error, Result};
use crate::notation::{Details, Key, Meter, Pitch, Quarters, Score, Syllable, as_f64};
use crate::warning::Warnings;
use music::Cursor;
use num_rational::Ratio;

const CLEFS: [&str; 4] = ["treble", "bass", "alto", "tenor"];

/// A line with its number.
type Line<'a> = (usize, &'a str);

fn field(line: &str) -> Option<(char, &str)> {
    let mut letters = line.chars();
    let name = letters.next().filter(|name| name.is_ascii_alphabetic() || *name == '+')?;
    let value = letters.as_str().strip_prefix(':')?;
    (!(value.starts_with(['|', ':']) && Pitch::letter_of(name).is_some())).then(|| (name, value.trim()))
}

pub fn read(content: &str, wanted: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let uncommented = |line| {
        let line: &str = line;
        line.match_indices('%').find(|(at, _)| !line[..*at].ends_with('\\')).map_or(line, |(at, _)| &line[..at]).trim()
    };
    let lines: Vec<Line> = (1..).zip(content.lines().map(uncommented)).filter(|line| !line.1.is_empty()).collect();
    let starts = |line: &Line| field(line.1).is_some_and(|field| field.0 == 'X');
    let tunes = lines.chunk_by(|_, next| !starts(next)).filter(|tune| tune.iter().any(|line| line.1.starts_with("K:")));
    let (mut names, mut places) = (Vec::new(), Vec::new());
    for tune in tunes {
        let value = |name: char| {
            tune.iter().filter_map(|line| field(line.1)).find(|field| field.0 == name).map_or("", |field| field.1)
        };
        let mut voices: Vec<&str> = Vec::new();
        for text in
            tune.iter().flat_map(|line| line.1.strip_prefix("V:").into_iter().chain(line.1.split("[V:").skip(1)))
        {
            voices.extend(Some(voice_name(text)).filter(|voice| !voices.contains(voice)));
        }
        voices.extend(voices.is_empty().then_some(""));
        for &voice in &voices {
            names.push(format!(
                "{}, X:{}{}",
                value('T'),
                value('X'),
                if voices.len() > 1 { format!(", V:{voice}") } else { String::new() }
            ));
            places.push((tune, voice, voices[0], value('T')));
        }
    }
    if places.is_empty() {
        return Err(Error::new("it holds no tune with a K: line", "End each tune's header with its key, such as K:G"));
    }
    let (tune, voice, first_voice, title) = places[builder::choose(&names, wanted, warnings)?];
    let mut reader = Tune { wanted: voice, voice: first_voice.into(), ..Tune::default() };
    // Fields above the first tune hold for all of them.
    let common = lines
        .iter()
        .take_while(|line| !starts(line))
        .filter(|line| starts(&tune[0]) && matches!(field(line.1), Some(('L' | 'M', _))));
    let source: Vec<&str> = content.lines().collect();
    let spaced = |index: usize| source.get(index).is_some_and(|line| line.trim().is_empty());
    for &(number, line) in common.chain(tune) {
        // A blank line ends the tune, and what follows is free text, unless it is plainly more music.
        if reader.in_body && number >= 2 && spaced(number - 2) && field(line).is_none() && !line.contains('|') {
            break;
        }
        reader.line(line, first_voice).map_err(|error| error.at_line(number))?;
    }
    let details = Details { title: title.into(), ..Details::default() };
    Ok(Score { details, staves: vec![reader.builder.finish("", warnings)?], ..Score::default() })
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
    /// How many events there are, the first that the next `w:` line reaches, and which verse that line is.
    events: usize,
    underlay: (usize, usize),
}

impl Tune<'_> {
    fn is_ours(&self) -> bool {
        !self.in_body || self.voice == self.wanted
    }

    fn line(&mut self, line: &str, first_voice: &str) -> Result<()> {
        match field(line) {
            Some(('K', value)) if !self.in_body => {
                self.field('K', value)?;
                (self.in_body, self.voice) = (true, first_voice.into());
                // The metre sets the default length only in the header.
                let short = self.builder.meter.as_ref().is_some_and(|meter| meter.length() < 3.into());
                self.unit.get_or_insert(Ratio::new(1, if short { 4 } else { 2 }));
            }
            Some((name, value)) => self.field(name, value)?,
            None if self.in_body => {
                if self.underlay.1 > 0 && self.is_ours() {
                    self.underlay = (self.events, 0);
                }
                self.music(line)?;
            }
            None => {}
        }
        Ok(())
    }

    fn field(&mut self, name: char, value: &str) -> Result<()> {
        let unreadable = || {
            Error::new(format!("{name}:{} cannot be read", text::plain(value)), "Write it as the ABC standard gives it")
        };
        if name == 'K' && self.is_ours() || name == 'V' && voice_name(value) == self.wanted {
            self.transpose(value);
        }
        match name {
            'V' => self.voice = voice_name(value).into(),
            _ if !self.is_ours() => {}
            'K' => self.builder.set_key(key(value, self.builder.key).ok_or_else(unreadable)?),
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
                self.builder.set_tempo(
                    plain.split_once('=').and_then(|(beats, count)| Some(beat(beats) * text::number(count)?)),
                );
            }
            'w' => self.words(value),
            'W' => self.builder.leave_out("words after the tune"),
            'P' if !self.in_body => self.builder.leave_out("orders of parts"),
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
        self.underlay.1 += 1;
        let bar_events = self
            .builder
            .bars_from(0)
            .enumerate()
            .flat_map(|(bar, held)| held.events.iter_mut().map(move |event| (bar, event)));
        let mut notes: Vec<_> =
            bar_events.skip(first).filter(|(_, event)| event.pitch().is_some() && !event.grace).collect();
        let spaced = line
            .replace("\\-", "\u{2011}")
            .replace('-', "- ")
            .replace('_', " _ ")
            .replace('*', " * ")
            .replace('|', " | ");
        let (mut next, mut last) = (0usize, None::<usize>);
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

fn key(value: &str, before: Key) -> Option<Key> {
    const MODES: [&str; 7] = ["lyd", "maj", "mix", "dor", "min", "phr", "loc"];
    let (mut key, mut rest) = (before, value);
    if let Some(letter) = value.chars().next().filter(char::is_ascii_uppercase).and_then(Pitch::letter_of) {
        let alter =
            [("#", 100), ("b", -100)].into_iter().find(|sign| value[1..].starts_with(sign.0)).map_or(0, |sign| sign.1);
        rest = value[1 + usize::from(alter != 0)..].trim_start();
        let word = rest.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or("").to_lowercase();
        let word = if word == "m" { "min".into() } else { word.replace("aeo", "min").replace("ion", "maj") };
        let mode = MODES.iter().position(|mode| word.starts_with(mode)).unwrap_or(1) as i32;
        key = if word == "exp" {
            Key::default()
        } else {
            Key::from_fifths(Pitch::new(letter, 4, alter).fifths() as i32 + 1 - mode)
        };
    } else if value.starts_with("none") || value.is_empty() {
        key = Key::default();
    } else if value.starts_with("HP") || value.starts_with("Hp") {
        key = Key::from_fifths(2);
    } else if !value.contains(['=', '^', '_']) && !CLEFS.iter().any(|clef| value.starts_with(clef)) {
        return None;
    }
    for mut word in rest.split_whitespace() {
        while let Some((cents, letter)) =
            music::accidental(&mut word).zip(word.chars().next().and_then(Pitch::letter_of))
        {
            key.0[letter] = crate::notation::Sign::of(cents).cents;
            word = &word[1..];
        }
    }
    Some(key)
}
