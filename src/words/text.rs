//! A song's words as plain text: a line a verse, hyphens between syllables if wanted, `@0:31` to pin the next word.
//! A line that begins with `=` transliterates the verse above word by word, and one with `>` translates it.

use super::language::Language;
use super::syllables::{Syllable, divide, runs_right_to_left};
use crate::error::{Error, Result};
use crate::formats::text;
use crate::units::Seconds;

#[derive(Clone, Debug, Default)]
pub struct Word {
    pub text: String,
    pub syllables: Vec<Syllable>,
    /// Whether the syllables can stand under their own notes.
    pub divisible: bool,
    /// Counted from 1.
    pub verse: usize,
    pub pinned: Option<Seconds>,
    /// A piece for each syllable, or one for the whole word.
    pub transliteration: Vec<String>,
    /// That of its verse, on the first word.
    pub translation: String,
}

pub fn read(content: &str, language: &Language) -> Result<Vec<Word>> {
    let (mut words, mut verse_start, mut pin) = (Vec::<Word>::new(), 0, Pin { waiting: None, last: -1.0 });
    for (number, line) in (1..).zip(content.lines()) {
        let (line, at_line) = (text::plain(line.trim()), |error: Error| error.at_line(number));
        match (line.split_at_checked(1), &mut words[verse_start..]) {
            (Some((">", translation)), [first, ..]) => first.translation = translation.trim().into(),
            (Some(("=", other)), verse @ [_, ..]) => {
                transliterate(verse, of_line(other, language, &mut pin).map_err(at_line)?).map_err(at_line)?
            }
            _ => {
                let verse = words.last().map_or(1, |last| last.verse + 1);
                let new = of_line(&line, language, &mut pin).map_err(at_line)?;
                verse_start = if new.is_empty() { verse_start } else { words.len() };
                words.extend(new.into_iter().map(|word| Word { verse, ..word }));
            }
        }
    }
    if words.is_empty() {
        Err(Error::new("it holds no words", "Write the text in it, a line for each verse"))
    } else {
        Ok(words)
    }
}

struct Pin {
    waiting: Option<Seconds>,
    last: f64,
}

fn of_line(line: &str, language: &Language, pin: &mut Pin) -> Result<Vec<Word>> {
    let mut words = Vec::<Word>::new();
    for token in line.replace('\u{5BE}', "\u{5BE} ").split_whitespace() {
        if let Some(time) = token.strip_prefix('@').and_then(text::time) {
            if time <= pin.last {
                return Err(Error::new(format!("the pin {token} is no later than the one before"), "Correct its time"));
            }
            *pin = Pin { waiting: Some(Seconds(time)), last: time };
        } else if let Some(last) = words.last_mut().filter(|_| !token.contains(char::is_alphanumeric)) {
            last.text += token;
            last.syllables.iter_mut().rev().take(1).for_each(|end| end.text += token);
        } else {
            let (syllables, known) = divide(token, language);
            let text = if token.contains(char::is_alphanumeric) { token.replace('-', "") } else { token.into() };
            let divisible = known && (token.contains('-') || !runs_right_to_left(token));
            words.push(Word { text, syllables, divisible, pinned: pin.waiting.take(), ..Word::default() });
        }
    }
    Ok(words)
}

/// A word that cannot be divided takes the syllables of its transliteration, which spells what is sung.
fn transliterate(verse: &mut [Word], others: Vec<Word>) -> Result<()> {
    if others.len() != verse.len() {
        let cause = format!("this transliteration has {} words, and the verse above it {}", others.len(), verse.len());
        return Err(Error::new(cause, "Give a word for each word, or begin the line with > if it is a translation"));
    }
    for (word, other) in verse.iter_mut().zip(others) {
        if !word.divisible && other.divisible {
            word.syllables = other.syllables.clone();
        }
        word.pinned = word.pinned.or(other.pinned);
        word.transliteration = if other.divisible && other.syllables.len() == word.syllables.len() {
            other.syllables.into_iter().map(|syllable| syllable.text).collect()
        } else {
            vec![other.text]
        };
    }
    Ok(())
}
