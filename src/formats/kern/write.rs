//! Writes one staff as a spine, with a `**text` spine for each line of words. `**kern` has no microtones, so a note is
//! written on its nearest semitone, and a `**cents` spine says how far it sounds from that.

use crate::notation::{Bar, BarLine, Clef, Event, Key, LETTERS, Pitch, Score, Sound, Staff, Time};
use crate::notes::Ornament;
use crate::typed;
use crate::units::round;

/// The spines, line by line.
struct Spines {
    verses: usize,
    has_cents: bool,
    lines: Vec<String>,
}

impl Spines {
    /// `token` in the first spine, and `others` in the rest.
    fn push(&mut self, token: &str, others: &str) {
        let count = self.verses + usize::from(self.has_cents);
        self.lines.push(format!("{token}{}", format!("\t{others}").repeat(count)));
    }
}

/// `staff` has its repeats written out.
pub fn write(score: &Score, staff: &Staff) -> String {
    let has_cents = staff.events().any(|event| cents(event).is_some_and(|cents| cents != 0.0));
    let mut spines = Spines { verses: staff.verses(), has_cents, lines: Vec::new() };
    let details = &score.details;
    for (code, detail) in [
        ("OTL", &details.title),
        ("MPN", &details.performer),
        ("OPC", &details.place),
        ("MDT", &details.date),
        ("OCL", &details.collector),
        ("SCA", &details.archive_number),
    ] {
        if !detail.is_empty() {
            spines.lines.push(format!("!!!{code}: {}", one_line(detail)));
        }
    }
    spines.lines.extend(score.headings.iter().map(|heading| format!("!!!ONB: {}", one_line(heading))));
    spines.lines.push(format!(
        "**kern{}{}",
        "\t**text".repeat(spines.verses),
        if has_cents { "\t**cents" } else { "" }
    ));
    spines.push(clef(staff.clef), "*");
    let mut tied = staff.tied_over().into_iter();
    let mut in_word = vec![false; spines.verses];
    let mut tempo = None;
    for (index, bar) in staff.bars.iter().enumerate() {
        if let Some(key) = bar.key {
            spines.push(&signature(key), "*");
        }
        match &bar.time {
            Some(Time::Measured(meter)) => spines.push(&format!("*M{}/{}", meter.count(), meter.unit), "*"),
            Some(Time::Free) if index > 0 => spines.push("*MX", "*"),
            _ => {}
        }
        for (event, tied) in bar.events.iter().zip(&mut tied) {
            if let Some(new) = event.tempo.or(staff.tempo).filter(|&new| tempo.replace(new) != Some(new)) {
                spines.push(&format!("*MM{}", round(new, 1)), "*");
            }
            if let Some(new) = event.clef {
                spines.push(clef(new), "*");
            }
            let mut tokens = vec![note(event, tied)];
            tokens.extend(in_word.iter_mut().enumerate().map(|(verse, in_word)| syllable(event, verse, in_word)));
            if has_cents {
                tokens.push(cents(event).filter(|_| !tied).map_or(".".into(), |cents| cents.to_string()));
            }
            spines.lines.push(tokens.join("\t"));
        }
        let line = bar_line(bar, staff.bars.get(index + 1));
        spines.push(&line, &line);
    }
    spines.push("*-", "*-");
    spines.lines.join("\n") + "\n"
}

fn one_line(words: &str) -> String {
    typed::plain(words).split_whitespace().collect::<Vec<_>>().join(" ")
}

fn clef(clef: Clef) -> &'static str {
    match clef {
        Clef::Treble => "*clefG2",
        Clef::Tenor => "*clefGv2",
        Clef::Bass => "*clefF4",
    }
}

/// Whole semitones; a quarter tone counts as none.
fn semitones(alter: i16) -> i16 {
    alter.signum() * ((alter.abs() + 49) / 100)
}

fn accidental(alter: i16) -> String {
    if alter > 0 { "#" } else { "-" }.repeat(semitones(alter).unsigned_abs().into())
}

fn cents(event: &Event) -> Option<f64> {
    let alter = event.pitch()?.alter;
    Some(round(event.cents.0 + f64::from(alter - 100 * semitones(alter)), 1) + 0.0)
}

fn signature(key: Key) -> String {
    let whole = key.signs().into_iter().filter(|&(_, alter)| semitones(alter) != 0);
    format!(
        "*k[{}]",
        whole.map(|(letter, alter)| format!("{}{}", LETTERS[letter], accidental(alter))).collect::<String>()
    )
}

fn name(pitch: Pitch) -> String {
    let letter = LETTERS[pitch.letter()];
    let letters = match pitch.octave() {
        high @ 4.. => letter.to_string().repeat(high as usize - 3),
        low => letter.to_ascii_uppercase().to_string().repeat((4 - low) as usize),
    };
    letters + &accidental(pitch.alter)
}

fn note(event: &Event, tied: bool) -> String {
    let undotted = crate::notation::Value { dots: 0, ..event.value }.length();
    let parts = undotted.recip() * 4;
    let value = match (*parts.numer(), *parts.denom()) {
        (parts, 1) => parts.to_string(),
        (1, 2) => "0".into(),
        (parts, wholes) => format!("{parts}%{wholes}"),
    };
    let sound = match event.sound {
        Sound::Note(pitch) => name(pitch),
        Sound::Rest => "r".into(),
        Sound::Space => "ryy".into(),
    };
    let has = |ornament: Ornament| event.ornaments.contains(&ornament);
    let signs = |signs: &[(bool, &str)]| signs.iter().filter(|sign| sign.0).map(|sign| sign.1).collect::<String>();
    let before = signs(&[(event.slur.start, "("), (event.tie && !tied, "[")]);
    let after = signs(&[
        (event.grace, "q"),
        (has(Ornament::Trill), "T"),
        (has(Ornament::UpperMordent), "W"),
        (has(Ornament::LowerMordent), "M"),
        (event.fermata, ";"),
        (event.breath, ","),
        (event.tie && tied, "_"),
        (!event.tie && tied, "]"),
        (event.slur.stop, ")"),
        (event.beam.start, "L"),
        (event.beam.stop, "J"),
    ]);
    format!("{before}{value}{}{sound}{after}", ".".repeat(event.value.dots.into()))
}

fn syllable(event: &Event, verse: usize, in_word: &mut bool) -> String {
    let Some(syllable) = event.lyrics.iter().find(|own| own.verse == verse && !own.text.trim().is_empty()) else {
        return ".".into();
    };
    let words = one_line(&syllable.text);
    // A token that begins with one of these signs would be no word.
    let guard = if words.starts_with(['*', '!', '=', '.']) { "\\" } else { "" };
    let lead = if std::mem::replace(in_word, syllable.hyphen) { "-" } else { guard };
    format!("{lead}{words}{}", if syllable.hyphen { "-" } else { "" })
}

/// It bears the number of the bar that follows.
fn bar_line(bar: &Bar, next: Option<&Bar>) -> String {
    let Some(next) = next else { return "==".into() };
    let number: String = next.number.chars().take_while(char::is_ascii_digit).collect();
    match bar.line {
        BarLine::Hidden => format!("={number}-"),
        BarLine::Double | BarLine::Final => format!("={number}||"),
        BarLine::Single | BarLine::Dashed => format!("={number}"),
    }
}
