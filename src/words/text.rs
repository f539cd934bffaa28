//! A song's words as plain text: a line a verse, hyphens between syllables if wanted, `@0:31` to pin the next word.
//! A line that begins with `=` transliterates the verse above word by word, one with `~` glosses it so, and one
//! with `>` translates it freely.

use super::language::Language;
use super::syllables::{Syllable, divide, divide_compound, runs_right_to_left};
use crate::error::{Error, Result};
use crate::typed;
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
    let mut words = Vec::<Word>::new();
    let mut verse_start = 0;
    let mut pin = Pin { waiting: None, last: -1.0 };
    for (number, line) in (1..).zip(content.lines()) {
        let line = typed::plain(line.trim());
        let at_line = |error: Error| error.at_line(number);
        match (line.split_at_checked(1), &mut words[verse_start..]) {
            (Some((">", translation)), [first, ..]) => first.translation = translation.trim().into(),
            (Some(("~", other)), verse @ [_, ..]) => {
                let gloss = |text: &str| Word { text: text.replace('_', " "), ..Word::default() };
                transliterate(verse, other.split_whitespace().map(gloss).collect()).map_err(at_line)?
            }
            (Some(("=", other)), verse @ [_, ..]) => {
                transliterate(verse, of_line(other, language, true, &mut pin).map_err(at_line)?).map_err(at_line)?
            }
            _ => {
                let verse = words.last().map_or(1, |last| last.verse + 1);
                let new = of_line(&line, language, language.hyphenates, &mut pin).map_err(at_line)?;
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

/// Where the spelling `hyphenates`, as a transliteration does, what stands between hyphens is divided further.
fn of_line(line: &str, language: &Language, hyphenates: bool, pin: &mut Pin) -> Result<Vec<Word>> {
    let mut words = Vec::<Word>::new();
    for token in line.replace('\u{5BE}', "\u{5BE} ").split_whitespace() {
        if let Some(time) = token.strip_prefix('@').and_then(typed::time) {
            if time <= pin.last {
                return Err(Error::new(format!("the pin {token} is no later than the one before"), "Correct its time"));
            }
            *pin = Pin { waiting: Some(Seconds(time)), last: time };
        } else if let Some(last) = words.last_mut().filter(|_| !token.contains(char::is_alphanumeric)) {
            last.text += token;
            for end in last.syllables.iter_mut().rev().take(1) {
                end.text += token;
            }
        } else {
            let is_compound = hyphenates && token.trim_matches('-').contains('-') && !runs_right_to_left(token);
            let (syllables, known) =
                if is_compound { (divide_compound(token, language), true) } else { divide(token, language) };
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
        let cause = format!("this line has {} words, and the verse above it {}", others.len(), verse.len());
        return Err(Error::new(
            cause,
            "Give a word for each word, or begin the line with > if it is a free translation",
        ));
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
