//! Parses LilyPond's tokens into a tree of the music that a melody needs.

mod commands;
mod lyrics;
mod note;
mod settings;
mod values;

use super::lex::{Kind, Token};
use super::music::{Command, Duration, Follows, Frame, Music};
use super::names::Language;
use crate::error::{Error, Result};
use crate::limits;
use crate::notation::{Event, TIERS, Value};
use crate::typed;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Our own files define these in Scheme.
const OUR_COMMANDS: [&str; 5] = [TIERS[0], TIERS[1], TIERS[2], "additive", "barLength"];

#[derive(Clone)]
enum Variable {
    /// With the depth to which it nests.
    Music(Rc<Music>, usize),
    Text(String),
    Scheme,
    /// A number, or a block of settings.
    Other,
}

pub struct Parser<'a> {
    tokens: &'a [Token<'a>],
    at: usize,
    depth: usize,
    deepest: usize,
    language: &'static Language,
    duration: Duration,
    variables: BTreeMap<&'a str, Variable>,
    /// What `\layout` blocks say of all the music.
    pub general: Vec<Command>,
    pub title: String,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token<'a>]) -> Self {
        let (variables, general, title) = Default::default();
        let duration = (Value::default(), 1.into());
        Self { tokens, at: 0, depth: 0, deepest: 0, language: Language::USUAL, duration, variables, general, title }
    }

    /// What stands at the top of the file; if that has no notes, also the music that it keeps in variables.
    pub fn file(&mut self) -> Result<Vec<Rc<Music>>> {
        let mut scores = Vec::new();
        let mut stored = Vec::new();
        while let Some(token) = self.peek() {
            if matches!(token.kind, Kind::Word | Kind::Text)
                && self.tokens.get(self.at + 1).is_some_and(|next| next.text == "=")
            {
                self.at += 2;
                let variable = self.assigned()?;
                if let Variable::Music(music, _) = &variable {
                    stored.push(Rc::clone(music));
                }
                self.variables.insert(token.text, variable);
            } else {
                scores.push(self.music()?);
            }
        }
        if !scores.iter().any(|music| music.has_notes(&mut 10_000)) {
            scores.extend(stored);
        }
        Ok(scores)
    }

    fn assigned(&mut self) -> Result<Variable> {
        let token = self.peek().ok_or_else(|| self.fault("the file ends in the middle of the music"))?;
        Ok(match (token.kind, token.text) {
            (Kind::Text, _) | (Kind::Command, "markup" | "markuplist") => {
                Variable::Text(self.value().unwrap_or_default())
            }
            (Kind::Scheme, text) if text.starts_with("#\"") => Variable::Text(self.value().unwrap_or_default()),
            (Kind::Scheme, _) => {
                self.at += 1;
                Variable::Scheme
            }
            (Kind::Number, _) => {
                self.value();
                Variable::Other
            }
            _ => {
                self.deepest = 0;
                Variable::Music(self.music()?, self.deepest)
            }
        })
    }

    fn peek(&self) -> Option<Token<'a>> {
        self.tokens.get(self.at).copied()
    }

    fn is_at(&self, kind: Kind) -> bool {
        self.peek().is_some_and(|token| token.kind == kind)
    }

    fn take(&mut self, kind: Kind) -> Option<Token<'a>> {
        self.peek().filter(|token| token.kind == kind).inspect(|_| self.at += 1)
    }

    fn accept(&mut self, kind: Kind, text: &str) -> bool {
        self.peek().is_some_and(|token| token.text == text) && self.take(kind).is_some()
    }

    fn sign(&mut self, text: &str) -> bool {
        self.accept(Kind::Sign, text)
    }

    fn line(&self) -> usize {
        self.tokens.get(self.at.saturating_sub(1)).map_or(1, |token| token.line)
    }

    fn fault(&self, cause: impl Into<String>) -> Error {
        Error::new(cause, "Correct that line, or give the melody as MusicXML").at_line(self.line())
    }

    fn left_out(&self, what: &str) -> Music {
        Music::LeftOut(typed::plain(what), self.line())
    }

    fn number(&mut self) -> Result<i64> {
        let number =
            self.take(Kind::Number).and_then(|token| token.text.parse::<u16>().ok()).filter(|&number| number > 0);
        number.map(i64::from).ok_or_else(|| self.fault("a number is missing"))
    }

    fn fraction(&mut self) -> Result<(i64, i64)> {
        match self.take(Kind::Scheme).map(|token| values::numbers(token.text)).as_deref() {
            None => Ok((self.number()?, if self.sign("/") { self.number()? } else { 1 })),
            Some(&[whole]) if whole > 0 => Ok((whole, 1)),
            Some(&[upper, lower]) if upper * lower > 0 => Ok((upper, lower)),
            Some(_) => Err(self.fault("a fraction is missing")),
        }
    }

    /// Notes that the music reaches so many levels further down.
    fn reach(&mut self, further: usize) -> Result<()> {
        self.deepest = self.deepest.max(self.depth + further);
        match self.depth + further > limits::DEPTH {
            true => Err(self.fault(format!("the music is nested more than {} deep", limits::DEPTH))),
            false => Ok(()),
        }
    }

    fn music(&mut self) -> Result<Rc<Music>> {
        let token = self.peek().ok_or_else(|| self.fault("the file ends in the middle of the music"))?;
        self.reach(0)?;
        self.depth += 1;
        self.at += 1;
        let music = match (token.kind, token.text) {
            (Kind::Command, name) => {
                match self.variables.get(name).filter(|_| !OUR_COMMANDS.contains(&name)).cloned() {
                    Some(variable) => self.used(name, variable)?,
                    None => Rc::new(self.command(name)?),
                }
            }
            (Kind::Scheme, text) => match self.variables.get(&text[1..]).cloned() {
                Some(variable) => self.used(&text[1..], variable)?,
                None if self.depth > 1 && !text[1..].starts_with("(set-") => Rc::new(self.left_out("Scheme")),
                None => Rc::new(Music::Nothing),
            },
            (Kind::Sign, "{") => Rc::new(Music::Sequence(self.until("}")?)),
            (Kind::Sign, "<<") => Rc::new(Music::Together(self.until(">>")?)),
            (Kind::Sign, "}" | ">>") => return Err(self.fault(format!("this {} closes nothing", token.text))),
            (Kind::Sign, "<") | (Kind::Word | Kind::Number, _) => Rc::new(self.event(token)?),
            (Kind::Sign, "~" | "(" | ")" | "[" | "]" | "^" | "_" | "-") => {
                let mut event = Event::default();
                self.at -= 1;
                self.articulations(&mut event);
                Rc::new(Command::Attached(event.into()).into())
            }
            _ => Rc::new(Music::Nothing),
        };
        let mut verses = Vec::new();
        while !matches!(*music, Music::Event(..)) && self.accept(Kind::Command, "addlyrics") {
            self.modifications();
            verses.extend(self.lyrics()?);
        }
        self.depth -= 1;
        Ok(if verses.is_empty() { music } else { Rc::new(Music::Sung(music, verses)) })
    }

    fn used(&mut self, name: &str, variable: Variable) -> Result<Rc<Music>> {
        Ok(match variable {
            Variable::Music(music, depth) => self.reach(depth).map(|()| music)?,
            Variable::Scheme => {
                self.arguments();
                // Our own scores colour their notes with this one.
                Rc::new(if name == "ink" {
                    Music::Nothing
                } else {
                    self.left_out(&format!("\\{name}, which is Scheme"))
                })
            }
            Variable::Text(_) | Variable::Other => Rc::new(Music::Nothing),
        })
    }

    fn until(&mut self, closing: &str) -> Result<Vec<Rc<Music>>> {
        let mut items = Vec::new();
        let opened = self.fault(format!("what opens here has no closing {closing}"));
        while !self.sign(closing) {
            self.peek().ok_or_else(|| opened.clone())?;
            items.push(self.music()?);
        }
        Ok(items)
    }

    fn within(&mut self, frame: Frame) -> Result<Music> {
        Ok(Music::Within(frame, self.music()?))
    }

    fn context(&mut self) -> Result<Music> {
        let kind = self.name();
        let name = if self.sign("=") { self.name() } else { String::new() };
        let (commands, first) = self.modifications();
        if kind.ends_with("Lyrics") {
            let follows =
                if self.accept(Kind::Command, "lyricsto") { Follows::Voice(self.name()) } else { Follows::Time };
            let (follows, mut verses) = match self.peek().filter(|token| token.kind == Kind::Command) {
                Some(token) => match self.variables.get(token.text) {
                    Some(Variable::Music(music, _)) if matches!(**music, Music::Lyrics(Follows::Voice(_), _)) => {
                        return Ok(Music::Sequence(vec![self.music()?]));
                    }
                    _ => (follows, self.lyrics()?),
                },
                None if self.tokens.get(self.at + 1).is_some_and(|next| next.text == "lyricsto") => {
                    return Ok(Music::Sequence(vec![self.music()?]));
                }
                None => (follows, self.lyrics()?),
            };
            for word in verses.iter_mut().filter_map(|verse| verse.first_mut()) {
                word.ignores_melismas = word.ignores_melismas.or(first.ignores_melismas);
                word.includes_graces = word.includes_graces.or(first.includes_graces);
            }
            return Ok(Music::Lyrics(follows, verses));
        }
        let music = Music::Sequence(vec![Music::of(commands).into(), self.music()?]);
        Ok(Music::Within(Frame::Context(name, kind.ends_with("Voice")), music.into()))
    }
}
