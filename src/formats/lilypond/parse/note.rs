//! One note, chord or rest: its pitch names, its duration and what is attached to it.

use super::Parser;
use crate::error::Result;
use crate::formats::lilypond::ORNAMENTS;
use crate::formats::lilypond::lex::{Kind, Token};
use crate::formats::lilypond::music::{Command, Duration, Heads, Music, Typed};
use crate::formats::lilypond::names::Named;
use crate::notation::{Bracket, Event, Pitch, Quarters, Sound, Value};
use crate::notes::Ornament;
use num_rational::Ratio;

impl Parser<'_> {
    pub(super) fn pitch(&mut self) -> Result<Named> {
        let word = self.take(Kind::Word).ok_or_else(|| self.fault("a note name is missing"))?;
        let note =
            self.language.note(word.text).ok_or_else(|| self.fault(format!("“{}” is not a note name", word.text)))?;
        let pitch = Pitch::new(note.pitch.letter(), self.octave(), note.pitch.alter);
        while self.sign("!") || self.sign("?") {}
        Ok(Named { pitch, ..note })
    }

    fn octave(&mut self) -> i32 {
        let mut octave = 3;
        while let Some((_, step)) = [("'", 1), (",", -1)].into_iter().find(|(mark, _)| self.sign(mark)) {
            octave += step;
        }
        octave
    }

    fn head(&mut self) -> Result<(Named, Option<i32>)> {
        Ok((self.pitch()?, self.sign("=").then(|| self.octave())))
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
        let mut notes = Vec::new();
        let mut event = Event::default();
        let is_chord = first.text == "<";
        match first.text {
            "<" => {
                while !self.sign(">") {
                    match self.take(Kind::Command) {
                        Some(command) => drop(self.command(command.text)?),
                        None => notes.push(self.head()?),
                    }
                    self.articulations(&mut event);
                }
            }
            "r" | "R" | "q" => {}
            "s" => event.sound = Sound::Space,
            _ => {
                self.at -= 1;
                notes.extend((first.kind == Kind::Word).then(|| self.head()).transpose()?);
            }
        }
        self.duration = self.written_duration()?.unwrap_or(self.duration);
        if self.sign(":") {
            self.take(Kind::Number);
        }
        let is_rest = self.accept(Kind::Command, "rest");
        self.articulations(&mut event);
        let heads = match notes[..] {
            [] if is_chord => return Ok(Command::Attached(event.into()).into()),
            [(note, _)] if is_rest => Heads::RestAt(note),
            _ if first.kind == Kind::Number => Heads::AsBefore,
            _ if first.text == "q" => Heads::LastChord,
            _ => Heads::Named { notes, is_chord },
        };
        Ok(Music::Event(Typed { heads, event, duration: self.duration, line: first.line }.into()))
    }

    pub(super) fn articulations(&mut self, event: &mut Event) {
        while let Some(token) = self.peek() {
            self.at += 1;
            match (token.kind, token.text) {
                (Kind::Sign, "~") => event.tie = true,
                (Kind::Sign, "(") => event.slur.start = true,
                (Kind::Sign, ")") => event.slur.stop = true,
                (Kind::Sign, "[") => event.beam.start = true,
                (Kind::Sign, "]") => event.beam.stop = true,
                (Kind::Sign, "^" | "_" | "-") => match self.peek() {
                    Some(next)
                        if next.kind == Kind::Text || matches!(next.text, "markup") && next.kind == Kind::Command =>
                    {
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
                    Some(next) if (next.kind, next.text) == (Kind::Command, "tweak") => {
                        self.at += 1;
                        self.setting("tweak");
                    }
                    _ => {}
                },
                (Kind::Command, name) if ORNAMENTS.contains(&name) => event
                    .ornaments
                    .extend(ORNAMENTS.iter().zip(Ornament::ALL).find(|(own, _)| **own == name).map(|(_, sign)| sign)),
                (Kind::Command, "marked" | "markedNote") => {
                    let label =
                        self.take(Kind::Text).and(self.take(Kind::Text)).map_or(String::new(), |text| text.unescaped());
                    event.bracket_start = Some(Bracket { label, colour: "#000000" });
                    event.bracket_stop = token.text != "marked";
                }
                (Kind::Command, "=") => self.at += 1,
                (Kind::Command, "stopGroup") => event.bracket_stop = true,
                (Kind::Command, "remark") => event.remark = self.value().unwrap_or_default(),
                (Kind::Command, "breathe") => event.breath = true,
                (Kind::Command, "fermata") => event.fermata = true,
                (Kind::Command, "cents" | "centsBoxed") => {
                    event.label = self.take(Kind::Text).map_or(String::new(), |text| text.unescaped());
                    event.boxed = token.text != "cents";
                }
                (Kind::Command, name) if !self.variables.contains_key(name) && is_articulation(name) => {}
                _ => return self.at -= 1,
            }
        }
    }
}

/// Dynamics, accents, phrasing slurs and the numbers of strings, which change neither pitch nor time.
fn is_articulation(name: &str) -> bool {
    let known = [
        "accent", "staccato", "tenuto", "marcato", "portato", "cresc", "dim", "decresc", "rfz", "noBeam", "<", ">",
        "!", "(", ")",
    ];
    known.contains(&name) || name.chars().all(|c| "pmfsz".contains(c) || c.is_ascii_digit())
}
