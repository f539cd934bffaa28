//! Prose with its scores, plots, tables and pictures in place, numbered through the book.

use super::embed::Embed;
use super::prose::{Block, Prose};
use super::transcribed::{Transcribed, for_phones};
use super::volume::Files;
use crate::engraving::{Engravings, Medium, Plate};
use crate::error::{Error, Result};
use crate::report::table::{Figure, Table};
use crate::report::{page, result_plots, result_tables, time_true};
use crate::units::Seconds;
use askama::Template;
use std::collections::BTreeMap;

#[derive(Default, Template)]
#[template(path = "book/figure.html")]
struct Numbered<'a> {
    anchor: String,
    /// `Figure 3`
    number: String,
    /// The author's caption, or else the recording's title and ours.
    caption: String,
    explanation: String,
    /// HTML, or else a picture's path.
    shown: String,
    picture: &'a str,
    is_table: bool,
    source: Option<&'a Transcribed<'a>>,
    /// The times that Listen plays, and the notes between them.
    listen: Option<(f64, f64, String)>,
    /// Its path, and the name of its format.
    download: Option<(String, &'static str)>,
}

/// Counts figures and tables.
#[derive(Default)]
pub struct Numbering {
    counts: [usize; 2],
    /// By label: the page, and the number.
    labelled: BTreeMap<String, (String, String)>,
}

impl Numbering {
    fn next(&mut self, page: &str, label: &str, is_table: bool) -> Numbered<'static> {
        let kind = ["Figure", "Table"][usize::from(is_table)];
        let count = &mut self.counts[usize::from(is_table)];
        *count += 1;
        let number = format!("{kind} {count}");
        let anchor = format!("{}-{count}", kind.to_lowercase());
        self.labelled
            .extend((!label.is_empty()).then(|| (label.into(), (format!("{page}.html#{anchor}"), number.clone()))));
        Numbered { anchor, number, is_table, ..Numbered::default() }
    }

    pub fn has(&self, label: &str) -> bool {
        self.labelled.contains_key(label)
    }

    /// Leads links such as `#cadence` to their figures. One with no text gets the figure's number.
    pub fn linked(&self, html: &str) -> String {
        self.labelled.iter().fold(html.into(), |html: String, (label, (target, number))| {
            let old = format!("<a href=\"#{label}\">");
            let new = format!("<a href=\"{target}\">");
            html.replace(&format!("{old}</a>"), &format!("{new}{number}</a>")).replace(&old, &new)
        })
    }

    /// Prose as HTML for the page `name`, with the files of what it embeds, and what had to be left out.
    pub fn set(
        &mut self,
        prose: &Prose,
        name: &str,
        recordings: &[Transcribed],
        engravings: &Engravings,
    ) -> (String, Files, Vec<Error>) {
        let mut html = String::new();
        let mut files = Files::new();
        let mut faults = Vec::new();
        for block in &prose.blocks {
            match block {
                Block::Html(own) => {
                    html += &format!("{}{own}{}", super::wording::AUTHORS[0], super::wording::AUTHORS[1])
                }
                Block::Picture { source, caption, label } => {
                    html += &Numbered { picture: source, caption: caption.clone(), ..self.next(name, label, false) }
                        .to_string()
                }
                Block::Embed(embed) => match self.embed(embed, name, recordings, engravings, &mut files) {
                    Ok(own) => html += &own,
                    Err(error) => faults.push(error.about(&format!("page “{name}”"))),
                },
            }
        }
        (html, [files, prose.images.clone()].concat(), faults)
    }

    fn embed(
        &mut self,
        embed: &Embed,
        name: &str,
        recordings: &[Transcribed],
        engravings: &Engravings,
        files: &mut Files,
    ) -> Result<String> {
        let unknown = || {
            let ids: Vec<String> = recordings.iter().take(20).map(|one| format!("“{}”", one.id)).collect();
            Error::new(
                format!("there is no recording “{}” to embed", embed.recording),
                format!("Name one of those that were built: {}", ids.join(", ")),
            )
        };
        let one = recordings.iter().find(|one| one.answers_to(&embed.recording)).ok_or_else(unknown)?;
        let start = one.output.edition.result.measured.contour.start;
        let end = one.output.edition.result.measured.contour.end();
        let (from, to) =
            embed.span.map_or((start, end), |(from, to)| (Seconds(from.0.max(start.0)), Seconds(to.0.min(end.0))));
        if from >= to {
            return Err(Error::new(
                format!("“{}” runs from {} to {}", embed.recording, start.clock(), end.clock()),
                "Embed a span within that",
            ));
        }
        let (shown, explanation, (format, bytes)) = match embedded(one, embed, (from, to), engravings)? {
            Embedded::Score(lines, whole) => {
                (format!("<div class=\"score\">{lines}</div>"), String::new(), ("SVG", whole))
            }
            Embedded::Figure(Figure { caption, svg, .. }) => {
                (format!("<div class=\"picture\">{svg}</div>"), caption, ("SVG", svg))
            }
            Embedded::Table(table) => (table.to_string(), String::new(), ("CSV", table.csv())),
        };
        let path = format!("{name}/figure-{}.{}", files.len() + 1, format.to_lowercase());
        files.push((path.clone(), bytes.into()));
        let notes: Vec<_> = page::playable(&one.output.edition)
            .into_iter()
            .filter(|[onset, offset, ..]| *offset > from.0 && *onset < to.0)
            .collect();
        let is_heard = embed.kind == "score" || ["contour", "time-true"].contains(&embed.name.as_str());
        let usual = embed
            .span
            .map_or(format!("{}.", one.title), |_| format!("{}, {}–{}.", one.title, from.clock(), to.clock()));
        let figure = Numbered {
            caption: if embed.caption.is_empty() { usual } else { embed.caption.clone() },
            explanation: if embed.caption.is_empty() { explanation } else { String::new() },
            shown,
            source: Some(one),
            listen: is_heard.then(|| (from.0, to.0, serde_json::to_string(&notes).unwrap_or_default())),
            download: Some((path, format)),
            ..self.next(name, &embed.label, format == "CSV")
        };
        Ok(figure.to_string())
    }
}

enum Embedded {
    /// Line by line, and as one picture.
    Score(String, String),
    Figure(Figure),
    Table(Table),
}

fn embedded(
    one: &Transcribed,
    embed: &Embed,
    (from, to): (Seconds, Seconds),
    engravings: &Engravings,
) -> Result<Embedded> {
    let edition = &one.output.edition;
    let reports = result_tables::reports(edition);
    let plots = reports.iter().flat_map(|report| &report.figures);
    let tables = reports.iter().flat_map(|report| &report.tables);
    let time_true = || Embedded::Figure(time_true::figure(edition, from, to));
    let found = match (embed.kind.as_str(), embed.name.as_str()) {
        ("score", _) => Some(match engravings.picture(&Plate::of(&one.embedded(embed.span), Medium::Picture)) {
            Ok(picture) => {
                let lines = picture.line_by_line(0) + &for_phones(&one.embedded(embed.span), engravings);
                Embedded::Score(lines, picture.svg(&picture.lines))
            }
            Err(_) => time_true(),
        }),
        ("plot", "time-true") => Some(time_true()),
        ("plot", "contour") => Some(Embedded::Figure(result_plots::contour(edition, from, to))),
        ("plot", name) => plots.clone().find(|figure| figure.name == name).cloned().map(Embedded::Figure),
        (_, name) => {
            tables.clone().find(|table| table.name == name.replace("verses", "segments")).cloned().map(Embedded::Table)
        }
    };
    found.ok_or_else(|| {
        let names: Vec<&str> = match embed.kind.as_str() {
            "plot" => plots.map(|plot| plot.name.as_str()).chain(["time-true"]).collect(),
            _ => tables.map(|table| table.name.as_str()).collect(),
        };
        Error::new(
            format!("“{}” has no {} “{}”", embed.recording, embed.kind, embed.name),
            format!("Name one of {}", names.join(", ")),
        )
    })
}
