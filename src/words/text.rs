//! A song's words as plain text: a line a verse, hyphens between syllables if wanted, `@0:31` to pin the next word.
//! A line that begins with `=` transliterates the verse above word by word, one with `~` glosses it so, and one
//! with `>` translates it freely. A line such as `Voice 2:` gives what follows to that voice.

use super::language::Language;
use super::span::named_voice;
use super::syllables::{Syllable, divide, divide_compound, runs_right_to_left};
use crate::error::{Error, Result};
use crate::typed;
use crate::units::Seconds;
use crate::warning::{Kind, Warning, Warnings};

#[derive(Clone, Debug, Default)]
pub struct Word {
    pub text: String,
    pub syllables: Vec<Syllable>,
    /// Whether the syllables can stand under their own notes.
    pub divisible: bool,
    /// Counted from 1.
    pub verse: usize,
    /// Who sings it, from 0.
    pub voice: usize,
    pub pinned: Option<Seconds>,
    /// A piece for each syllable, or one for the whole word.
    pub transliteration: Vec<String>,
    /// That of its verse, on the first word.
    pub translation: String,
}

/// What stands before a colon or a number to head a part of a song.
const HEADINGS: [&str; 12] = [
    "verse",
    "chorus",
    "refrain",
    "stanza",
    "strophe",
    "bridge",
    "couplet",
    "estribillo",
    "refren",
    "куплет",
    "припев",
    "nakarat",
];

/// What is not sung is named in a warning.
pub fn read(content: &str, language: &Language, warnings: &mut Warnings) -> Result<Vec<Word>> {
    let mut reader =
        Reader { language, words: Vec::new(), verse_start: 0, pin: None, last_pin: -1.0, unsung: Vec::new() };
    let mut voice = 0;
    for (number, line) in (1..).zip(content.lines()) {
        let line = typed::plain(line).replace(['\u{2010}', '\u{2011}'], "-").replace('\u{AD}', "");
        if let Some((named, "")) = named_voice(&line) {
            voice = named;
            reader.last_pin = -1.0;
            continue;
        }
        let known = reader.words.len();
        reader.line(line.trim()).map_err(|error| error.at_line(number))?;
        for word in &mut reader.words[known..] {
            word.voice = voice;
        }
    }
    if reader.words.is_empty() {
        return Err(Error::new("it holds no words", "Write the text in it, a line for each verse"));
    }
    if !reader.unsung.is_empty() {
        reader.unsung.truncate(8);
        let text =
            format!("taken for headings, numbers or signs of repeat, and not set: “{}”", reader.unsung.join("”, “"));
        warnings.push(Warning::new(Kind::LeftOut, text).advice("write out what is sung again"));
    }
    Ok(reader.words)
}

struct Reader<'a> {
    language: &'a Language,
    words: Vec<Word>,
    /// The first word of the last verse.
    verse_start: usize,
    /// The pin that waits for its word, and the time of the last.
    pin: Option<Seconds>,
    last_pin: f64,
    unsung: Vec<String>,
}

fn is_heading(line: &str) -> bool {
    let lower = line.to_lowercase();
    let bare = lower.trim_matches(|sign: char| !sign.is_alphabetic());
    line.starts_with('#') || HEADINGS.contains(&bare)
}

/// `1.`, `(2)`, `IV.` or a bare number, at the start of a line.
fn is_verse_number(token: &str) -> bool {
    let bare = token.trim_matches(['(', '[', ')', ']', '.', ':']);
    let is_roman = bare.chars().all(|sign| "IVX".contains(sign)) && token.ends_with(['.', ')']);
    !bare.is_empty() && (is_roman || bare.chars().all(char::is_numeric))
}

/// `(2x)`, `×3`, `(bis)`, or a number in brackets.
fn is_repeat_sign(token: &str) -> bool {
    let bare = token.trim_matches(['(', '[', '/', ')', ']', '.', ',']).to_lowercase();
    let count = bare.trim_matches(['x', '×', 'х']);
    let is_bracketed = token.starts_with(['(', '[', '/']);
    let is_count = !count.is_empty() && count.chars().all(char::is_numeric);
    is_count && (count != bare || is_bracketed) || is_bracketed && bare == "bis"
}

impl Reader<'_> {
    fn line(&mut self, line: &str) -> Result<()> {
        match line.split_at_checked(1).filter(|_| !self.words.is_empty()) {
            Some((">", more)) => {
                let translation = &mut self.words[self.verse_start].translation;
                *translation = format!("{translation} {}", more.trim()).trim().into();
            }
            Some(("~", glosses)) => {
                let gloss = |text: &str| Word { text: text.replace('_', " "), ..Word::default() };
                transliterate(&mut self.words[self.verse_start..], glosses.split_whitespace().map(gloss).collect())?;
            }
            Some(("=", other)) => {
                let others = self.words_of(other, true)?;
                transliterate(&mut self.words[self.verse_start..], others)?;
            }
            _ if is_heading(line) => self.unsung.push(line.trim_start_matches(['#', ' ']).into()),
            _ => {
                let verse = self.words.last().map_or(1, |last| last.verse + 1);
                let new = self.words_of(line, self.language.hyphenates)?;
                if !new.is_empty() {
                    self.verse_start = self.words.len();
                }
                self.words.extend(new.into_iter().map(|word| Word { verse, ..word }));
            }
        }
        Ok(())
    }

    fn set_pin(&mut self, token: &str) -> Result<()> {
        let Some(time) = typed::time(&token[1..]) else {
            return Err(Error::new(format!("the pin {token} is no time"), "Write it as @31.5 or @0:31"));
        };
        if time <= self.last_pin {
            return Err(Error::new(format!("the pin {token} is no later than the one before"), "Correct its time"));
        }
        self.pin = Some(Seconds(time));
        self.last_pin = time;
        Ok(())
    }

    /// Where the spelling `hyphenates`, as a transliteration does, what stands between hyphens is divided further.
    fn words_of(&mut self, line: &str, hyphenates: bool) -> Result<Vec<Word>> {
        let mut words = Vec::<Word>::new();
        // Signs that stand apart, before the next word.
        let mut opening = String::new();
        for token in line.replace('\u{5BE}', "\u{5BE} ").split_whitespace() {
            if token.starts_with('@') {
                self.set_pin(token)?;
            } else if is_repeat_sign(token) || words.is_empty() && is_verse_number(token) {
                self.unsung.push(token.into());
            } else if token.contains(char::is_alphanumeric) {
                let mut word = self.word(token, hyphenates);
                word.text.insert_str(0, &opening);
                word.syllables[0].text.insert_str(0, &std::mem::take(&mut opening));
                words.push(word);
            } else if let Some(last) = words.last_mut().filter(|_| !token.starts_with(['«', '„', '(', '[', '¿', '¡']))
            {
                last.text += token;
                if let Some(end) = last.syllables.last_mut() {
                    end.text += &token.replace('-', "–");
                }
            } else {
                opening += &token.replace('-', "–");
            }
        }
        lean_on_next(&mut words);
        Ok(words)
    }

    fn word(&mut self, token: &str, hyphenates: bool) -> Word {
        let is_compound = hyphenates && token.trim_matches('-').contains('-') && !runs_right_to_left(token);
        let (syllables, known) =
            if is_compound { (divide_compound(token, self.language), true) } else { divide(token, self.language) };
        let divisible = known && (token.contains('-') || !runs_right_to_left(token));
        Word { text: token.replace('-', ""), syllables, divisible, pinned: self.pin.take(), ..Word::default() }
    }
}

/// A word of one consonant, such as Polish “w”, is sung with the next word's first syllable.
fn lean_on_next(words: &mut [Word]) {
    for next in 1..words.len() {
        let [.., word, following] = &mut words[..=next] else { continue };
        let mut letters = word.text.chars().filter(|sign| sign.is_alphanumeric());
        let is_consonant = letters.next().is_some_and(|letter| letter.is_lowercase() || letter.is_uppercase())
            && letters.next().is_none()
            && !word.text.contains(['m', 'M', 'y', 'Y', ','])
            && word.syllables[0].vowel.is_none();
        if is_consonant && following.divisible {
            let own = word.syllables.remove(0);
            let first = &mut following.syllables[0];
            *first =
                Syllable { text: format!("{} {}", own.text, first.text), opening: own.opening, vowel: first.vowel };
            following.pinned = following.pinned.or(word.pinned.take());
        }
    }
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
    // What is said of a word without a syllable goes with the next.
    let mut waiting = String::new();
    for (word, other) in verse.iter_mut().zip(others) {
        if word.syllables.is_empty() {
            waiting +=
                &if other.divisible && other.syllables.is_empty() { String::new() } else { format!("{} ", other.text) };
            continue;
        }
        if !word.divisible && other.divisible && !other.syllables.is_empty() {
            word.syllables = other.syllables.clone();
        }
        word.pinned = word.pinned.or(other.pinned);
        word.transliteration = if other.divisible && other.syllables.len() == word.syllables.len() {
            other.syllables.into_iter().map(|syllable| syllable.text).collect()
        } else {
            vec![other.text]
        };
        word.transliteration[0].insert_str(0, &std::mem::take(&mut waiting));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sung(text: &str, language: &str) -> (String, Warnings) {
        let mut warnings = Warnings::new();
        let words = read(text, Language::named(language).unwrap(), &mut warnings).unwrap();
        let syllables: Vec<&str> = words.iter().flat_map(|word| &word.syllables).map(|own| &own.text[..]).collect();
        assert!(words.iter().all(|word| word.divisible));
        (syllables.join("|"), warnings)
    }

    #[test]
    fn only_what_is_sung_takes_notes() {
        let (syllables, warnings) = sung("# Dal\n[Chorus]\nII. « Hmm, haza » (2x)\n3) – me\u{2011}gyek ×3", "hu");
        assert_eq!(syllables, "«Hmm,|ha|za»|–me|gyek");
        assert!(warnings[0].text.ends_with("“Dal”, “[Chorus]”, “II.”, “(2x)”, “3)”, “×3”"), "{warnings:?}");
        assert_eq!(sung("я к реке с утра", "ru").0, "я|к ре|ке|с у|тра");
    }

    #[test]
    fn a_translation_may_run_on_and_a_pin_must_be_a_time() {
        let any = &super::super::language::ANY;
        assert_eq!(read("la la\n> one\n> two", any, &mut Vec::new()).unwrap()[0].translation, "one two");
        assert!(read("la\n@O:31 la", any, &mut Vec::new()).unwrap_err().to_string().starts_with("line 2: the pin"));
    }
}
