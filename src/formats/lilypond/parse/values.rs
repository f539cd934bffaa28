//! Strings, names, markup and Scheme: passed over, or read as far as their text tells.

use super::{Parser, Variable};
use crate::formats::lilypond::lex::{Kind, Token};
use crate::formats::lilypond::music::{Command, Music};
use crate::notation::{Key, Meter, Sign};
use num_rational::Ratio;

/// Markup commands that begin so take no markup after them.
const WHOLE_MARKUPS: [&str; 19] = [
    "hspace",
    "vspace",
    "char",
    "draw-",
    "null",
    "flat",
    "sharp",
    "natural",
    "fermata",
    "strut",
    "doubles",
    "doublef",
    "semi",
    "sesqui",
    "segno",
    "coda",
    "fromproperty",
    "triangle",
    "filled-box",
];

fn text_of(token: Token) -> String {
    match token.text.strip_prefix("#\"").and_then(|text| text.strip_suffix('"')).filter(|_| token.kind == Kind::Scheme)
    {
        Some(text) => Token { text, ..token }.unescaped(),
        None => token.unescaped(),
    }
}

impl Parser<'_> {
    /// A word or a string.
    pub(super) fn name(&mut self) -> String {
        let token = [Kind::Word, Kind::Text, Kind::Scheme].into_iter().find_map(|kind| self.take(kind));
        token.map_or(String::new(), text_of)
    }

    /// Names with full stops between them, however they were typed.
    pub(super) fn path(&mut self) -> String {
        let mut names = vec![self.name()];
        while self.sign(".") || self.sign(",") {
            names.push(self.name());
        }
        names.join(".").trim_start_matches(['#', '\'', '(']).trim_end_matches(')').replace(' ', ".")
    }

    /// Passes over what a command takes before any music.
    pub(super) fn arguments(&mut self) {
        while let Some(token) = self.peek() {
            match (token.kind, token.text) {
                (Kind::Scheme | Kind::Text | Kind::Number, _) | (Kind::Command, "markup") => drop(self.value()),
                (Kind::Sign, "-") if self.tokens.get(self.at + 1).is_some_and(|next| next.kind == Kind::Number) => {
                    drop(self.value())
                }
                (Kind::Word, word) if word.len() > 1 && self.language.note(word).is_none() => drop(self.path()),
                _ => return,
            }
        }
    }

    /// Passes over one value: a string, number, name, block or markup. Gives the text in it.
    pub(super) fn value(&mut self) -> Option<String> {
        let is_markup = self.accept(Kind::Command, "markup") || self.accept(Kind::Command, "markuplist");
        let mut wanted = 1;
        let mut words = Vec::new();
        while let Some(token) = self.peek().filter(|token| wanted > 0 && (token.kind, token.text) != (Kind::Sign, "}"))
        {
            match (token.kind, self.variables.get(token.text)) {
                (Kind::Command, Some(Variable::Text(text))) => words.push(text.clone()),
                (Kind::Command, _) if is_markup && WHOLE_MARKUPS.iter().any(|start| token.text.starts_with(start)) => {
                    self.at += self.tokens[self.at + 1..].iter().take_while(|next| next.kind == Kind::Scheme).count();
                }
                (Kind::Command, _) if is_markup => {
                    wanted += 1 + usize::from(matches!(token.text, "combine" | "fraction"))
                }
                (Kind::Scheme, _)
                    if is_markup && (!token.text.starts_with("#\"") || self.tokens[self.at - 1].text == "with-url") =>
                {
                    wanted += 1
                }
                _ => self.plain_value(is_markup, &mut words),
            }
            self.at += 1;
            wanted -= 1;
        }
        (!words.is_empty()).then(|| words.join(" "))
    }

    /// Stops on the value's last token.
    fn plain_value(&mut self, is_markup: bool, words: &mut Vec<String>) {
        let mut depth = 0;
        while let Some(token) = self.peek() {
            match (token.kind, token.text) {
                (Kind::Sign, "{") => depth += 1,
                (Kind::Sign, "}") => depth -= 1,
                (Kind::Scheme, text) if is_markup && !text.starts_with("#\"") => {}
                (Kind::Text | Kind::Word | Kind::Scheme | Kind::Number, _) => words.push(text_of(token)),
                _ => {}
            }
            let joins = |next: &Token| match next.kind {
                Kind::Command => ["mm", "cm", "in", "pt"].contains(&next.text),
                _ => {
                    next.attached
                        && !matches!(next.text, "}" | "{" | ">>")
                        && (is_markup || !matches!(next.text, "(" | ")" | "[" | "]" | "~"))
                }
            };
            let goes_on = matches!(token.kind, Kind::Word | Kind::Number | Kind::Sign)
                && token.text != "}"
                && self.tokens.get(self.at + 1).is_some_and(joins);
            if depth == 0 && !goes_on || self.at + 1 == self.tokens.len() {
                return;
            }
            self.at += 1;
        }
    }
}

pub fn numbers(text: &str) -> Vec<i64> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<u16>().ok()).map(i64::from).collect()
}

/// From a fraction of a whole note, or a moment.
pub fn bar_length(value: &str) -> Music {
    match numbers(value)[..] {
        [upper] if upper > 0 => Command::BarLength((4 * upper).into()).into(),
        [upper, lower, ..] if upper * lower > 0 => Command::BarLength(Ratio::new(4 * upper, lower)).into(),
        _ => Music::Nothing,
    }
}

/// From a list such as `((2 2 3 8))`, `((3 8) (2 4))` or `((2 2 3) . 8)`, in the smallest unit.
pub fn added_meter(list: &str) -> Option<Meter> {
    let meter = |part: &str| {
        let mut groups: Vec<u32> = numbers(part).into_iter().map(|number| number as u32).collect();
        groups.pop().map(|unit| Meter::new(groups, unit))
    };
    Meter::sum(&list.replace(") .", " ").split(')').filter_map(meter).collect::<Option<Vec<_>>>()?)
}

/// From a list such as `((6 . ,FLAT) (3 . 1/2))`.
pub fn custom_key(list: &str) -> Key {
    let named = [
        ("THREE-Q-FLAT", -150),
        ("THREE-Q-SHARP", 150),
        ("SEMI-FLAT", -50),
        ("SEMI-SHARP", 50),
        ("FLAT", -100),
        ("SHARP", 100),
    ];
    let mut key = Key::default();
    let pairs: Vec<&str> = list.split(" . ").collect();
    for pair in pairs.windows(2) {
        let letter =
            pair[0].trim_end_matches(')').rsplit(['(', ' ']).next().and_then(|step| step.parse::<usize>().ok());
        let value = pair[1].split(')').next().unwrap_or("").trim_start_matches(',');
        let fraction = || {
            value
                .split_once('/')
                .and_then(|(a, b)| Some((200.0 * a.parse::<f64>().ok()? / b.parse::<f64>().ok()?) as i16))
        };
        if let Some((letter, alter)) =
            letter.zip(named.iter().find(|name| name.0 == value).map(|name| name.1).or_else(fraction))
        {
            key.0[letter % 7] = Sign::of(alter).cents;
        }
    }
    key
}
