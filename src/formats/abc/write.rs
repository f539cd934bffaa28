//! Writes one staff as ABC 2.1, with its repeats, endings and words. Cents stand over the notes as annotations.

use crate::notation::{Bar, BarLine, Clef, Event, Key, LETTERS, Pitch, Quarters, Score, Sound, Staff, Time};
use crate::notes::Ornament;
use crate::typed;
use num_rational::Ratio;
use std::collections::BTreeMap;

/// A line of music is ended at the first bar line after so many bars, or so many notes.
const BARS_A_LINE: usize = 4;
const NOTES_A_LINE: usize = 28;
/// The major keys, from seven flats to seven sharps.
const KEYS: [&str; 15] = ["Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#"];

struct Writer {
    key: Key,
    /// The accidentals so far in the bar, by letter. Programs differ on whether one holds in other octaves, so a letter
    /// that has had one keeps getting them where that would matter.
    in_bar: BTreeMap<usize, Vec<Pitch>>,
    tempo: Option<f64>,
    line: String,
    /// For each line of words, a token for each note of the line.
    words: Vec<Vec<String>>,
    out: String,
}

pub fn write(score: &Score, staff: &Staff) -> String {
    let key = staff.bars.first().and_then(|bar| bar.key).unwrap_or_default();
    let mut out = format!("%abc-2.1\nX:1\nT:{}\n", escaped(&score.details.title));
    for (name, detail) in score.details.known() {
        out += &format!("N:{name}: {}\n", escaped(detail));
    }
    for heading in &score.headings {
        out += &format!("N:{}\n", escaped(heading));
    }
    out += &format!("M:{}\nL:1/8\n", time(staff.bars.first().and_then(|bar| bar.time.as_ref()).unwrap_or(&Time::Free)));
    out.extend(staff.tempo.map(|tempo| format!("Q:1/4={tempo:.0}\n")));
    out += &format!("K:{}{}\n", signature(key), if staff.clef == Clef::Treble { "" } else { clef(staff.clef) });
    let words = vec![Vec::new(); staff.verses()];
    let mut writer = Writer { key, in_bar: BTreeMap::new(), tempo: staff.tempo, line: String::new(), words, out };
    let mut since_break = 0..0;
    for (index, bar) in staff.bars.iter().enumerate() {
        writer.open(bar, index.checked_sub(1).map(|before| &staff.bars[before]));
        for at in 0..bar.events.len() {
            writer.event(&bar.events, at, staff.tempo);
        }
        writer.close(bar, staff.bars.get(index + 1));
        since_break.end = index + 1;
        let notes: usize = staff.bars[since_break.clone()].iter().map(|bar| bar.events.len()).sum();
        let is_upbeat = index == 0 && bar.number == "0";
        if since_break.len() >= BARS_A_LINE
            || notes >= NOTES_A_LINE
            || bar.repeat_end.is_some() && bar.ending.is_empty()
        {
            writer.end_line();
            since_break.start = index + 1;
        } else if is_upbeat {
            since_break.start = 1;
        }
    }
    writer.end_line();
    writer.out
}

impl Writer {
    fn open(&mut self, bar: &Bar, before: Option<&Bar>) {
        if bar.repeat_start {
            self.line += "|:";
        }
        if !bar.ending.is_empty() && before.is_none_or(|before| before.ending != bar.ending) {
            self.line += &format!("[{} ", bar.ending.iter().map(u32::to_string).collect::<Vec<_>>().join(","));
        }
        if let Some(key) = bar.key.filter(|&key| key != self.key) {
            self.key = key;
            self.line += &format!("[K:{}]", signature(key));
        }
        if let Some(new) = bar.time.as_ref().filter(|_| before.is_some() && !bar.restated) {
            self.line += &format!("[M:{}]", time(new));
        }
    }

    fn close(&mut self, bar: &Bar, next: Option<&Bar>) {
        let ends_ending = !bar.ending.is_empty() && next.is_none_or(|next| next.ending.is_empty());
        self.line += match bar.line {
            _ if bar.repeat_end.is_some() => ":|",
            _ if next.is_none() => "|]",
            BarLine::Double | BarLine::Final => "||",
            _ if ends_ending => "||",
            _ if next.is_some_and(|next| next.repeat_start) => "",
            BarLine::Hidden => return,
            BarLine::Single | BarLine::Dashed => "|",
        };
        self.line.push(' ');
        self.in_bar.clear();
    }

    fn end_line(&mut self) {
        if self.line.is_empty() {
            return;
        }
        self.out += &format!("{}\n", std::mem::take(&mut self.line).trim_end());
        for tokens in self.words.iter_mut().map(std::mem::take) {
            let spaced = tokens.iter().map(|token| {
                if token.ends_with('-') && !token.ends_with("\\-") { token.clone() } else { format!("{token} ") }
            });
            self.out += &format!("w:{}\n", spaced.collect::<String>().trim_end());
        }
    }

    fn event(&mut self, events: &[Event], at: usize, usual_tempo: Option<f64>) {
        let event = &events[at];
        let follows_grace = at > 0 && events[at - 1].grace;
        if !follows_grace {
            if let Some(tempo) = event.tempo.or(usual_tempo).filter(|&tempo| self.tempo.replace(tempo) != Some(tempo)) {
                self.line += &format!("[Q:1/4={tempo:.0}]");
            }
            self.line.extend(event.clef.map(|new| format!("[K:{}]", clef(new).trim_start())));
        }
        if event.grace {
            let Some(pitch) = event.pitch() else { return };
            self.line += if follows_grace { "" } else { "{" };
            let name = self.name(pitch);
            self.line += &name;
            self.line += if events.get(at + 1).is_some_and(|next| next.grace) { "" } else { "}" };
            return;
        }
        if let Some((actual, normal)) = event.value.tuplet.filter(|_| event.tuplet.start) {
            let main = events[at..].iter().filter(|event| !event.grace);
            let count = main.clone().position(|event| event.tuplet.stop).map_or(main.count(), |last| last + 1);
            self.line +=
                &if (actual, normal, count) == (3, 2, 3) { "(3".into() } else { format!("({actual}:{normal}:{count}") };
        }
        self.line += if event.slur.start { "(" } else { "" };
        self.line += &decorations(event);
        let sound = match event.sound {
            Sound::Note(pitch) => self.name(pitch),
            Sound::Rest => "z".into(),
            Sound::Space => "x".into(),
        };
        self.line += &sound;
        self.line += &length(crate::notation::Value { tuplet: None, ..event.value }.length());
        self.line += if event.tie { "-" } else { "" };
        self.line += if event.slur.stop { ")" } else { "" };
        let last_end = events[..=at].iter().rev().find(|own| !own.grace && (own.beam.start || own.beam.stop));
        self.line += if last_end.is_some_and(|own| own.beam.start) { "" } else { " " };
        if event.pitch().is_some() {
            for (verse, tokens) in self.words.iter_mut().enumerate() {
                let own = event.lyrics.iter().find(|own| own.verse == verse && !own.text.trim().is_empty());
                tokens.push(own.map_or("*".into(), |own| syllable(&own.text) + if own.hyphen { "-" } else { "" }));
            }
        }
    }

    fn name(&mut self, pitch: Pitch) -> String {
        let signed = self.in_bar.entry(pitch.letter()).or_default();
        let in_key = self.key.0[pitch.letter()];
        let in_any_octave = signed.last().map_or(in_key, |last| last.alter);
        let in_own_octave = signed.iter().rfind(|other| other.step == pitch.step).map_or(in_key, |last| last.alter);
        // Not every program carries a microtone on, so it is always written.
        let is_needed = pitch.alter != in_any_octave || pitch.alter != in_own_octave || pitch.alter % 100 != 0;
        if is_needed {
            signed.push(pitch);
        }
        let letter = LETTERS[pitch.letter()];
        let written = match pitch.octave() {
            high @ 5.. => format!("{letter}{}", "'".repeat(high as usize - 5)),
            low => format!("{}{}", letter.to_ascii_uppercase(), ",".repeat((4 - low) as usize)),
        };
        if is_needed { accidental(pitch.alter) + &written } else { written }
    }
}

fn accidental(alter: i16) -> String {
    let sign = if alter > 0 { "^" } else { "_" };
    let semitones = Ratio::new(alter.abs(), 100);
    match alter.abs() {
        0 => "=".into(),
        100 | 200 => sign.repeat(semitones.to_integer() as usize),
        50 => format!("{sign}/"),
        _ => format!("{sign}{}/{}", semitones.numer(), semitones.denom()),
    }
}

fn signature(key: Key) -> String {
    if let Some(fifths) = key.fifths() {
        return KEYS[(fifths + 7) as usize].into();
    }
    let signs = key.signs().into_iter().map(|(letter, alter)| format!(" {}{}", accidental(alter), LETTERS[letter]));
    format!("C{}", signs.collect::<String>())
}

fn clef(clef: Clef) -> &'static str {
    // With `treble-8`, players would sound the notes an octave lower than they are written.
    if clef == Clef::Treble { " clef=treble" } else { " clef=bass" }
}

fn time(time: &Time) -> String {
    match time {
        Time::Free => "none".into(),
        Time::Measured(meter) if meter.groups.len() > 1 => format!("({})/{}", meter.upper(), meter.unit),
        Time::Measured(meter) => meter.to_string(),
    }
}

/// In eighths.
fn length(quarters: Quarters) -> String {
    let eighths = quarters * 2;
    match (*eighths.numer(), *eighths.denom()) {
        (1, 1) => String::new(),
        (1, 2) => "/".into(),
        (1, parts) => format!("/{parts}"),
        _ => eighths.to_string(),
    }
}

fn decorations(event: &Event) -> String {
    let mut signs = String::new();
    for words in [&event.mark, &event.remark, &event.label] {
        if !words.is_empty() && words != "0" {
            signs += &format!("\"^{}\"", escaped(words).replace('"', "\\u0022"));
        }
    }
    for ornament in &event.ornaments {
        signs += match ornament {
            Ornament::Trill => "!trill!",
            Ornament::UpperMordent => "!uppermordent!",
            Ornament::LowerMordent => "!lowermordent!",
            Ornament::Scoop => "!slide!",
            Ornament::Tremolo => "!///!",
            Ornament::Vibrato | Ornament::Slide | Ornament::Fall => "",
        };
    }
    signs + if event.fermata { "!fermata!" } else { "" }
}

/// Text on one line, with no sign that begins a comment or an escape.
fn escaped(words: &str) -> String {
    let line = typed::plain(words).split_whitespace().collect::<Vec<_>>().join(" ");
    line.replace('\\', "\\\\").replace('%', "\\%").replace('&', "\\&")
}

fn syllable(words: &str) -> String {
    let mut token = String::new();
    for sign in escaped(words).chars() {
        match sign {
            ' ' => token.push('~'),
            '-' => token += "\\-",
            '_' | '*' | '~' | '|' => token += &format!("\\u{:04x}", u32::from(sign)),
            _ => token.push(sign),
        }
    }
    token
}
