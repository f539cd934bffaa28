//! Cuts LilyPond source into tokens. Scheme is kept as text and never evaluated.

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Letters, with single hyphens or underscores between them.
    Word,
    /// A backslash and what follows it, without the backslash.
    Command,
    Number,
    /// What stands between quotation marks.
    Text,
    Scheme,
    /// One character, or `<<` or `>>`.
    Sign,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: usize,
    /// Whether it follows the token before with no space.
    pub attached: bool,
}

impl Token<'_> {
    /// A string's text, with its escapes undone.
    pub fn unescaped(&self) -> String {
        let parts: Vec<String> = self.text.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect();
        parts.join("\\")
    }
}

pub fn tokens(source: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = source;
    let mut line = 1;
    let mut attached = false;
    while let Some(first) = rest.chars().next() {
        let unclosed = |what: &str| Error::new(format!("this {what} is never closed"), "Close it").at_line(line);
        let run = |from: usize, holds: fn(char) -> bool| {
            rest[from..].find(|c| !holds(c)).map_or(rest.len(), |end| from + end)
        };
        let (kind, length) = match first {
            _ if first.is_whitespace() => (None, run(0, char::is_whitespace)),
            '%' if rest.starts_with("%{") => (None, rest.find("%}").ok_or_else(|| unclosed("comment"))? + 2),
            '%' => (None, run(0, |c| c != '\n')),
            '"' => (Some(Kind::Text), string_length(rest).ok_or_else(|| unclosed("string"))?),
            '#' | '$' => (Some(Kind::Scheme), scheme_length(rest).ok_or_else(|| unclosed("Scheme expression"))?),
            '\\' => (
                Some(Kind::Command),
                (1 + word_length(&rest[1..])).max(1 + rest[1..].chars().next().map_or(0, char::len_utf8)),
            ),
            '0'..='9' => (Some(Kind::Number), run(0, |c| c.is_ascii_digit())),
            _ if first.is_alphabetic() => (Some(Kind::Word), word_length(rest)),
            _ => {
                (Some(Kind::Sign), if rest.starts_with("<<") || rest.starts_with(">>") { 2 } else { first.len_utf8() })
            }
        };
        crate::formats::text::check_count(tokens.len(), "words")?;
        let (whole, after) = rest.split_at(length);
        let text = match kind {
            Some(Kind::Text) => &whole[1..length - 1],
            Some(Kind::Command) => &whole[1..],
            _ => whole,
        };
        tokens.extend(kind.map(|kind| Token { kind, text, line, attached }));
        rest = after;
        line += whole.matches('\n').count();
        attached = kind.is_some();
    }
    Ok(tokens)
}

fn word_length(text: &str) -> usize {
    let goes_on = |at: usize, sign: char| {
        sign.is_alphabetic() || at > 0 && matches!(sign, '-' | '_') && text[at + 1..].starts_with(char::is_alphabetic)
    };
    text.char_indices().find(|&(at, sign)| !goes_on(at, sign)).map_or(text.len(), |(at, _)| at)
}

fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let ends = |&(_, byte): &(usize, u8)| {
        let literal = escaped;
        escaped = !literal && byte == b'\\';
        !literal && byte == b'"'
    };
    text.bytes().enumerate().skip(1).find(ends).map(|found| found.0 + 1)
}

/// Music within Scheme, from `#{` to its own `#}`.
fn embedded_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let closes = |pair: &[u8]| {
        depth += i32::from(pair == b"#{") - i32::from(pair == b"#}");
        depth == 0
    };
    text.as_bytes().windows(2).position(closes).map(|at| at + 2)
}

fn scheme_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 1 + bytes[1..].iter().take_while(|byte| b"#'`,".contains(byte)).count();
    let mut depth = 0;
    loop {
        match bytes.get(at) {
            Some(b'"') => at += string_length(&text[at..])? - 1,
            Some(b'{') if at == 2 && bytes[1] == b'#' => return Some(1 + embedded_length(&text[1..])?),
            Some(b'(') => depth += 1,
            Some(b')') if depth > 0 => depth -= 1,
            Some(b';') if depth > 0 => at += text[at..].find('\n')?,
            Some(b'#') if depth > 0 && text[at..].starts_with("#{") => at += embedded_length(&text[at..])? - 1,
            Some(b'#') if text[at..].starts_with("#\\") => at += 2,
            Some(byte) if depth == 0 && (byte.is_ascii_whitespace() || b"{})".contains(byte)) => return Some(at),
            None => return (depth == 0).then_some(text.len()),
            Some(_) => {}
        }
        at += 1;
        if depth == 0 && matches!(bytes.get(at - 1), Some(b')' | b'"')) {
            return Some(at);
        }
    }
}
