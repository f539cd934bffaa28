//! A line of prose that asks for a score, plot or table, such as `{{score lament 4 9}}`.

use crate::error::{Error, Result};
use crate::typed;
use crate::units::Seconds;

/// What a line asks for.
#[derive(Clone, Debug, PartialEq)]
pub struct Embed {
    /// `score`, `plot` or `table`.
    pub kind: String,
    pub recording: String,
    /// The plot's or table's name.
    pub name: String,
    pub span: Option<(Seconds, Seconds)>,
    /// What links call it, without the `#`.
    pub label: String,
    pub caption: String,
}

impl Embed {
    /// `None` if the line is prose.
    pub fn parse(line: &str) -> Option<Result<Self>> {
        let whole = line.trim().strip_prefix("{{")?.strip_suffix("}}")?;
        let (inner, caption) = whole.split_once('|').unwrap_or((whole, ""));
        let inner = inner.replace(['“', '”'], "\"");
        let words = inner
            .split('"')
            .enumerate()
            .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let mut words: Vec<&str> = words.collect();
        let is_labelled = words.len() > 2;
        let label =
            words.pop_if(|last| is_labelled && last.starts_with('#')).map_or(String::new(), |label| label[1..].into());
        let (name, times) = match words[..] {
            ["score", _, ref times @ ..] => ("", times),
            ["plot" | "table", _, name, ref times @ ..] => (name, times),
            _ => ("", &[""][..]),
        };
        let span = match times {
            [] => Some(None),
            [from, to] => typed::time(from)
                .zip(typed::time(to))
                .filter(|(from, to)| 0.0 <= *from && from < to)
                .map(|(from, to)| Some((Seconds(from), Seconds(to)))),
            _ => None,
        };
        let wrong = || {
            Error::new(
                format!("{} cannot be read", typed::plain(line.trim())),
                "Write {{score ID}}, {{score ID FROM TO}}, {{plot ID NAME}} or {{table ID NAME}}",
            )
        };
        Some(
            span.map(|span| Self {
                kind: words[0].into(),
                recording: words[1].into(),
                name: name.into(),
                span,
                label,
                caption: caption.trim().into(),
            })
            .ok_or_else(wrong),
        )
    }
}
