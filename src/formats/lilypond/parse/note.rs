//! One note, chord or rest: its pitch names, its duration and what is attached to it.

use super::{Duration, Music, Parser};
use crate::error::Result;
use crate::formats::lilypond::ORNAMENTS;
use crate::formats::lilypond::lex::{Kind, Token};
use crate::notation::{Bracket, Event, LETTERS, Pitch, Quarters, SIGNS, Sound, Value};
use crate::notes::Ornament;
use num_rational::Ratio;

impl Parser<'_> {
    pub(super) fn pitch(&mut self) -> Result<Pitch> {
        let word = self.take(Kind::Word).ok_or_else(|| self.fault("a note name is missing"))?;
        let (letter, alter) = note_name(word.text, &self.language)
            .ok_or_else(|| self.fault(format!("“{}” is not a note name", word.text)))?;
        let mut octave = 3;
        while let Some(step) = [("'", 1), (",", -1)].into_iter().find(|mark| self.sign(mark.0)) {
            octave += step.1;
        }
        while self.sign("!") || self.sign("?") {}
        Ok(Pitch::new(letter, octave, alter))
    }

    pub(super) fn written_duration(&mut self) -> Result<Option<Duration>> {
        let long = (1..).zip(["breve", "longa", "maxima"]).find(|long| self.accept(Kind::Command, long.1));
        let log = match long {
            Some((size, _)) => -size,
            None if self.peek().is_some_and(|token| token.kind == Kind::Number) => Some(self.number()?)
                .filter(|n| n.count_ones() == 1)
                .ok_or_else(|| self.fault("this is not a note value"))?
                .ilog2() as i32,
            None => return Ok(None),
        };
        let dots = std::iter::from_fn(|| self.sign(".").then_some(())).count();
        let mut factor = Quarters::from(1);
        for _ in 0..2 {
            if self.sign("*") {
                factor *= self.fraction().map(|(upper, lower)| Ratio::new(upper, lower))?;
            }
        }
        Ok(Some((Value::new(log, dots, None).ok_or_else(|| self.fault("this is not a note value"))?, factor)))
    }

    pub(super) fn event(&mut self, first: Token) -> Result<Music> {
        let (mut pitches, mut event) = (Vec::new(), Event::default());
        match first.text {
            "<" => {
                while !self.sign(">") {
                    pitches.push(self.pitch()?);
                    self.articulations(&mut event);
                }
            }
            "r" | "R" => {}
            "s" => event.sound = Sound::Space,
            _ => {
                self.at -= 1;
                pitches.push(self.pitch()?);
            }
        }
        let duration = self.written_duration()?;
        if first.text == "<" && pitches.is_empty() {
            return Ok(Music::Nothing);
        }
        self.duration = duration.unwrap_or(self.duration);
        if self.accept(Kind::Command, "rest") {
            pitches.clear();
        }
        self.articulations(&mut event);
        Ok(Music::Event(pitches, event.into(), self.duration, first.line))
    }

    fn articulations(&mut self, event: &mut Event) {
        while let Some(token) = self.peek() {
            self.at += 1;
            match (token.kind, token.text) {
                (Kind::Sign, "~") => event.tie = true,
                (Kind::Sign, "(") => event.slur.start = true,
                (Kind::Sign, ")") => event.slur.stop = true,
                (Kind::Sign, "[") => event.beam.start = true,
                (Kind::Sign, "]") => event.beam.stop = true,
                (Kind::Sign, "^" | "_" | "-") => match self.peek() {
                    Some(next) if next.kind == Kind::Text || next.text == "markup" => {
                        match self.value().unwrap_or_default() {
                            arrow if arrow.contains(['↑', '↓']) => event.label = arrow,
                            words if !words.contains('#') => event.add_remark(&words),
                            _ => {}
                        }
                    }
                    Some(next)
                        if next.kind == Kind::Number || next.kind == Kind::Sign && ".->^+!_".contains(next.text) =>
                    {
                        self.at += 1
                    }
                    _ => {}
                },
                (Kind::Command, name) if ORNAMENTS.contains(&name) => event
                    .ornaments
                    .extend(ORNAMENTS.iter().zip(Ornament::ALL).find(|(own, _)| **own == name).map(|(_, sign)| sign)),
                (Kind::Command, "marked" | "markedNote") => {
                    let label =
                        self.take(Kind::Text).and(self.take(Kind::Text)).map_or(String::new(), |text| text.unescaped());
                    (event.bracket_start, event.bracket_stop) =
                        (Some(Bracket { label, colour: "#000000" }), token.text != "marked");
                }
                (Kind::Command, "stopGroup") => event.bracket_stop = true,
                (Kind::Command, "remark") => event.remark = self.value().unwrap_or_default(),
                (Kind::Command, "breathe") => event.breath = true,
                (Kind::Command, "fermata") => event.fermata = true,
                (Kind::Command, "cents" | "centsBoxed") => {
                    (event.label, event.boxed) =
                        (self.take(Kind::Text).map_or(String::new(), |text| text.unescaped()), token.text != "cents");
                }
                (Kind::Command, name) if !self.variables.contains_key(name) && is_articulation(name) => {
                    self.ignored.extend([name])
                }
                _ => return self.at -= 1,
            }
        }
    }
}

fn is_articulation(name: &str) -> bool {
    let known = ["turn", "accent", "staccato", "tenuto", "marcato", "<", ">", "!", "(", ")"];
    known.contains(&name) || name.chars().all(|c| "pmfsz".contains(c))
}

fn note_name(word: &str, language: &str) -> Option<(usize, i16)> {
    let dutch = |suffix: &str| SIGNS.iter().find(|sign| sign.lilypond.0 == suffix).map(|sign| sign.cents);
    let suffixed =
        |table: &[(&str, i16)], suffix: &str| table.iter().find(|entry| entry.0 == suffix).map(|entry| entry.1);
    let (first, suffix) = (word.chars().next()?, word.get(1..).unwrap_or(""));
    let letter = LETTERS.iter().position(|&letter| letter == first);
    match language {
        "english" => {
            let table = [
                ("", 0),
                ("s", 100),
                ("f", -100),
                ("ss", 200),
                ("x", 200),
                ("ff", -200),
                ("qs", 50),
                ("qf", -50),
                ("tqs", 150),
                ("tqf", -150),
            ];
            letter.zip(suffixed(&table, &suffix.replace("sharp", "s").replace("flat", "f")))
        }
        "italiano" | "espanol" | "español" | "français" => {
            let table = [
                ("", 0),
                ("d", 100),
                ("s", 100),
                ("b", -100),
                ("dd", 200),
                ("ss", 200),
                ("bb", -200),
                ("sd", 50),
                ("sb", -50),
                ("cs", 50),
                ("cb", -50),
            ];
            let (word, names) = (word.replace('é', "e"), ["do", "re", "mi", "fa", "sol", "la", "si"]);
            names
                .iter()
                .enumerate()
                .find_map(|(letter, name)| Some((letter, suffixed(&table, word.strip_prefix(name)?)?)))
        }
        "deutsch" if word == "b" => Some((6, -100)),
        "deutsch" if first == 'h' => Some((6, dutch(suffix)?)),
        // After a vowel the e of a flat is dropped: as, es, ases.
        _ => letter.zip(dutch(suffix).or_else(|| dutch(&format!("e{suffix}")).filter(|_| matches!(first, 'a' | 'e')))),
    }
}
