//! Words in lyric mode.

use super::{Music, Parser};
use crate::error::Result;
use crate::formats::builder;
use crate::formats::lilypond::lex::{Kind, Token};
use crate::limits;
use crate::notation::Syllable;
use std::rc::Rc;

impl Parser<'_> {
    pub(super) fn lyrics(&mut self) -> Result<Vec<Option<Syllable>>> {
        while self.accept(Kind::Command, "lyricmode") {}
        let (mut words, mut depth): (Vec<Option<Syllable>>, _) = (Vec::new(), 0);
        loop {
            let token = self.peek().ok_or_else(|| self.fault("the lyrics are never closed"))?;
            self.at += 1;
            match (token.kind, token.text) {
                (Kind::Sign, "{") => depth += 1,
                (Kind::Sign, "}") => depth -= 1,
                (Kind::Command, "skip") => words.push(self.written_duration().map(|_| None)?),
                (Kind::Command, "markup") => {
                    self.at -= 1;
                    words.push(self.value().and_then(|text| builder::syllable(0, &text)));
                }
                (Kind::Command, "set" | "override" | "unset" | "revert") => drop(self.property(token.text)),
                (Kind::Command, name) => {
                    if let Some(Music::Lyrics(_, stored)) =
                        self.variables.get(name).map(Rc::as_ref).filter(|_| words.len() < limits::SCORE_EVENTS)
                    {
                        words.extend(stored.iter().cloned());
                    }
                }
                (Kind::Text, _) => words.push(
                    Some(Syllable { text: token.unescaped(), ..Syllable::default() }).filter(|s| !s.text.is_empty()),
                ),
                (Kind::Word | Kind::Sign, _) => self.lyric_word(token, &mut words),
                _ => {}
            }
            if depth <= 0 {
                return Ok(words);
            }
        }
    }

    fn lyric_word(&mut self, first: Token, words: &mut Vec<Option<Syllable>>) {
        let mut word = first.text.to_string();
        while let Some(next) =
            self.peek().filter(|next| next.attached && matches!(next.kind, Kind::Word | Kind::Sign) && next.text != "}")
        {
            word += next.text;
            self.at += 1;
        }
        match (word.as_str(), words.iter_mut().rev().flatten().next()) {
            ("--", Some(last)) => last.hyphen = true,
            ("__", Some(last)) => last.extender = true,
            ("_", _) => words.push(None),
            ("--" | "__" | "|" | ".", _) => {}
            _ => words.push(Some(Syllable { text: word.replace('_', " ").replace('~', "‿"), ..Syllable::default() })),
        }
    }
}
