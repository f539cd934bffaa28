//! A song's words as plain text: a line a verse, hyphens between syllables if wanted, `@0:31` to pin the next word.

use super::syllables::{Syllable, divide, runs_right_to_left};
use crate::error::{Error, Result};
use crate::formats::text;
use crate::units::Seconds;

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub syllables: Vec<Syllable>,
    /// Whether the syllables can stand under their own notes.
    pub divisible: bool,
    /// Counted from 1.
    pub verse: usize,
    pub pinned: Option<Seconds>,
}

pub fn read(content: &str) -> Result<Vec<Word>> {
    let (mut words, mut pinned, mut last_pin) = (Vec::<Word>::new(), None, -1.0);
    for (number, line) in (1..).zip(content.lines()) {
        let (first, verse) = (words.len(), words.last().map_or(1, |last| last.verse + 1));
        for token in text::plain(&line.replace('\u{5BE}', "\u{5BE} ")).split_whitespace() {
            if let Some(time) = token.strip_prefix('@').and_then(text::time) {
                if time <= last_pin {
                    return Err(Error::new(
                        format!("the pin {token} is no later than the one before"),
                        "Correct its time",
                    )
                    .at_line(number));
                }
                (pinned, last_pin) = (Some(Seconds(time)), time);
            } else if let [.., last] = &mut words[first..]
                && !token.contains(char::is_alphanumeric)
            {
                last.text += token;
                last.syllables.iter_mut().rev().take(1).for_each(|end| end.text += token);
            } else {
                let (syllables, known) = divide(token);
                let text = if token.contains(char::is_alphanumeric) { token.replace('-', "") } else { token.into() };
                let divisible = known && (token.contains('-') || !runs_right_to_left(token));
                words.push(Word { text, syllables, divisible, verse, pinned: pinned.take() });
            }
        }
    }
    if words.is_empty() {
        Err(Error::new("it holds no words", "Write the text in it, a line for each verse"))
    } else {
        Ok(words)
    }
}
