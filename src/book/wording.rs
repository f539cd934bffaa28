//! The book's own phrases in the author's language. A phrase is a sentence or a label, with `{}` for each number.

use crate::error::{InFile, Result};
use crate::formats::text;
use crate::formats::versioned::parse_toml;
use crate::notation::Score;
use crate::warning::Warnings;
use quick_xml::escape::{escape, unescape};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// What the author wrote stands between these, and is left as it is.
pub const AUTHORS: [&str; 2] = ["<!--author-->", "<!--/author-->"];
/// The same for code, and for the text of engraved scores.
const UNTOUCHED: [[&str; 2]; 4] = [AUTHORS, ["<script", "</script>"], ["<style", "</style>"], ["<desc", "</desc>"]];
const SPOKEN_ATTRIBUTES: [&str; 5] =
    [" aria-label=\"", " placeholder=\"", " data-play=\"", " data-pause=\"", " data-none=\""];

#[derive(Default)]
pub struct Wording {
    given: BTreeMap<String, String>,
    /// Every phrase that the book has used.
    used: BTreeSet<String>,
}

impl Wording {
    pub fn open(path: &Path, warnings: &mut Warnings) -> Result<Self> {
        Ok(Self { given: parse_toml(&text::read(path, warnings)?).in_file(path)?, ..Self::default() })
    }

    /// A file to fill in, with what is given already.
    pub fn form(&self) -> String {
        let quoted = |text: &str| serde_json::to_string(text).unwrap_or_default();
        let line = |phrase: &String| {
            format!("{} = {}\n", quoted(phrase), quoted(self.given.get(phrase).map_or("", String::as_str)))
        };
        let lines: String = self.used.iter().map(line).collect();
        format!(
            "# Copy this beside book.toml, name it there as `wording`, and fill in what you want. {{}} stands for a number.\n{lines}"
        )
    }

    fn phrase(&mut self, phrase: &str) -> String {
        let bare = phrase.trim();
        let mut key = String::new();
        let mut numbers = Vec::new();
        let mut rest = bare;
        while let Some(start) = rest.find(|sign: char| sign.is_ascii_digit()) {
            let run =
                rest[start..].split(|sign: char| !sign.is_ascii_digit() && !".:".contains(sign)).next().unwrap_or("");
            numbers.push(run.trim_end_matches(['.', ':']));
            key += &format!("{}{{}}", &rest[..start]);
            rest = &rest[start + numbers[numbers.len() - 1].len()..];
        }
        key += rest;
        let new = self.given.get(&key).filter(|new| !new.is_empty());
        let filled = new.map(|new| numbers.iter().fold(new.clone(), |new, number| new.replacen("{}", number, 1)));
        if key.split(|sign: char| !sign.is_ascii_alphabetic()).any(|word| word.len() > 2) {
            self.used.insert(key);
        }
        filled.map_or(phrase.into(), |filled| phrase.replacen(bare, &filled, 1))
    }

    pub fn text(&mut self, text: &str) -> String {
        let ends = text
            .match_indices(". ")
            .map(|(at, _)| at + 2)
            .filter(|&at| text[at..].starts_with(char::is_uppercase) && !text[..at - 2].ends_with(char::is_uppercase));
        let places: Vec<usize> = [0].into_iter().chain(ends).chain([text.len()]).collect();
        places.windows(2).map(|ends| self.phrase(&text[ends[0]..ends[1]])).collect()
    }

    /// Before it is engraved.
    pub fn score(&mut self, score: &mut Score) {
        let names = score.staves.iter_mut().chain(&mut score.figures).map(|staff| &mut staff.name);
        for text in score.headings.iter_mut().chain(&mut score.remarks).chain(names) {
            *text = text.split(" · ").map(|part| self.text(part)).collect::<Vec<_>>().join(" · ");
        }
        for (_, entry) in &mut score.legend {
            *entry =
                entry.split_once(' ').map_or(entry.clone(), |(tier, rest)| format!("{} {rest}", self.phrase(tier)));
        }
    }

    fn escaped(&mut self, html: &str) -> String {
        let plain = unescape(html).unwrap_or_default();
        Some(self.text(&plain)).filter(|new| *new != plain).map_or(html.into(), |new| escape(new).into())
    }

    /// Of our own HTML, in which `<` and `>` stand only in tags.
    pub fn html(&mut self, mut rest: &str) -> String {
        let mut out = String::with_capacity(rest.len());
        while let Some(start) = rest.find('<') {
            out += &self.escaped(&rest[..start]);
            rest = &rest[start..];
            let closing = UNTOUCHED.iter().find(|[opening, _]| rest.starts_with(opening)).map(|[_, closing]| *closing);
            let end = closing.unwrap_or(">");
            let (mut tag, after) = rest.split_at(rest.find(end).map_or(rest.len(), |at| at + end.len()));
            let next = |tag: &str| SPOKEN_ATTRIBUTES.iter().filter_map(|name| Some(tag.find(name)? + name.len())).min();
            while let Some(value) = next(tag).filter(|_| closing.is_none()) {
                let end = tag[value..].find('"').map_or(tag.len(), |length| value + length);
                out += &tag[..value];
                out += &self.escaped(&tag[value..end]);
                tag = &tag[end..];
            }
            out += tag;
            rest = after;
        }
        out + rest
    }
}
