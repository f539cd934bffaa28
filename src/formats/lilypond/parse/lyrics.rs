//! Words in lyric mode.

use super::{Parser, Variable};
use crate::error::Result;
use crate::formats::builder;
use crate::formats::lilypond::lex::{Kind, Token};
use crate::formats::lilypond::music::{Music, Verse, Word};
use crate::limits;
use crate::notation::Syllable;

/// A line of text as it is read, with the lines that branch from it.
#[derive(Default)]
struct Lines {
    main: Verse,
    others: Vec<Verse>,
    /// The settings that wait for the next word.
    next: Word,
}

impl Lines {
    fn add(&mut self, word: Word) {
        let Word { ignores_melismas, includes_graces, .. } = std::mem::take(&mut self.next);
        self.main.push(Word {
            ignores_melismas: word.ignores_melismas.or(ignores_melismas),
            includes_graces: word.includes_graces.or(includes_graces),
            ..word
        });
    }

    /// A line that begins beside this word of the main one.
    fn branch(&mut self, start: usize, words: &[Word]) {
        let passed = self.main[..start].iter().map(|word| Word { syllable: None, ..word.clone() });
        self.others.push(passed.chain(words.iter().cloned()).collect());
    }

    fn extend(&mut self, verses: &[Verse]) {
        let start = self.main.len();
        for word in verses.iter().take(1).flatten() {
            self.add(word.clone());
        }
        for verse in verses.iter().skip(1) {
            self.branch(start, verse);
        }
    }
}

impl Parser<'_> {
    pub(super) fn lyrics(&mut self) -> Result<Vec<Verse>> {
        let mut lines = Lines::default();
        self.lyric_item(&mut lines)?;
        Ok([vec![lines.main], lines.others].concat())
    }

    fn lyric_item(&mut self, lines: &mut Lines) -> Result<()> {
        let token = self.peek().ok_or_else(|| self.fault("the lyrics are never closed"))?;
        self.reach(0)?;
        self.depth += 1;
        self.at += 1;
        match (token.kind, token.text) {
            (Kind::Sign, "{") => {
                while !self.sign("}") {
                    self.lyric_item(lines)?;
                }
            }
            (Kind::Sign, "<<") => {
                let mut verses = Vec::new();
                while !self.sign(">>") {
                    verses.extend(self.lyrics()?.into_iter().filter(|verse| !verse.is_empty()));
                }
                lines.extend(&verses);
            }
            (Kind::Command, name) => self.lyric_command(name, lines)?,
            (Kind::Text, _) => self.sung(Some(token.unescaped()), lines)?,
            (Kind::Word | Kind::Sign, _) => self.lyric_word(token, lines)?,
            (Kind::Number | Kind::Scheme, _) => {}
        }
        self.depth -= 1;
        self.check_length(lines)
    }

    fn check_length(&self, lines: &Lines) -> Result<()> {
        let is_long = lines.main.len() > limits::SCORE_EVENTS || lines.others.len() > limits::REPEATS as usize;
        if is_long { Err(self.fault("the lyrics unfold to too many words")) } else { Ok(()) }
    }

    fn lyric_command(&mut self, name: &str, lines: &mut Lines) -> Result<()> {
        match (name, self.variables.get(name)) {
            (_, Some(Variable::Music(music, _))) => {
                if let Music::Lyrics(_, verses) = &**music {
                    lines.extend(verses);
                }
            }
            (_, Some(Variable::Text(text))) => self.sung(Some(text.clone()), lines)?,
            ("lyricmode" | "lyrics" | "alternative", _) => self.lyric_item(lines)?,
            ("new" | "context" | "lyricsto", _) => {
                self.name();
                if self.sign("=") {
                    self.name();
                }
                self.modifications();
                self.lyric_item(lines)?;
            }
            ("repeat", _) => {
                let kind = self.name();
                let times = self.number()?;
                let verses = self.lyrics()?;
                for _ in 0..if kind == "volta" { 1 } else { times } {
                    lines.extend(&verses);
                    self.check_length(lines)?;
                }
            }
            ("skip", _) => self.sung(None, lines)?,
            ("markup", _) => {
                self.at -= 1;
                let text = self.value().and_then(|text| builder::syllable(0, &text));
                self.sung(text.map(|syllable| syllable.text), lines)?;
            }
            ("set" | "override" | "unset" | "revert" | "tweak", _) => {
                let (name, value) = self.setting(name);
                lines.next.set(&name, &value);
            }
            ("omit" | "hide" | "bar" | "tag" | "volta", _) => drop(self.value()),
            _ => {}
        }
        Ok(())
    }

    fn sung(&mut self, text: Option<String>, lines: &mut Lines) -> Result<()> {
        self.duration = self.written_duration()?.unwrap_or(self.duration);
        let syllable = text.filter(|text| !text.trim().is_empty()).map(|text| Syllable { text, ..Syllable::default() });
        lines.add(Word { syllable, length: self.duration.0.length() * self.duration.1, ..Word::default() });
        Ok(())
    }

    fn lyric_word(&mut self, first: Token, lines: &mut Lines) -> Result<()> {
        let mut word = first.text.to_string();
        let joins = |next: &Token| {
            next.attached && matches!(next.kind, Kind::Word | Kind::Sign) && !matches!(next.text, "}" | "{")
        };
        while let Some(next) = self.peek().filter(joins) {
            word += next.text;
            self.at += 1;
        }
        match (word.as_str(), lines.main.iter_mut().rev().find_map(|word| word.syllable.as_mut())) {
            ("--", Some(last)) => last.hyphen = true,
            ("__", Some(last)) => last.extender = true,
            ("--" | "__" | "|", _) => {}
            _ => self.sung(Some(word.replace('_', " ").replace('~', "‿")), lines)?,
        }
        Ok(())
    }
}
