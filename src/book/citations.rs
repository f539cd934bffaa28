//! Citations such as `[@bartok1924, p. 3]` and their list, by author and year, from a BibTeX file.

use crate::error::{Error, Result};
use crate::typed::slug;
use biblatex::{ChunksExt, Entry, Person};
use quick_xml::escape::escape;
use std::collections::BTreeMap;
use unicode_normalization::UnicodeNormalization;

/// The page of the list.
pub const PAGE: &str = "works-cited";

#[derive(Default)]
pub struct Bibliography {
    works: BTreeMap<String, Work>,
}

/// In HTML.
struct Work {
    /// `Biró and van Kranenburg`
    surnames: String,
    names: String,
    year: String,
    /// The title, and where it appeared.
    source: String,
}

fn field(entry: &Entry, names: &[&str]) -> String {
    let found = names.iter().find_map(|name| entry.get(name));
    found.map_or(String::new(), |chunks| escape(crate::typed::plain(&chunks.format_verbatim())).into())
}

fn joined(parts: &[String], between: &str) -> String {
    parts.iter().filter(|part| !part.is_empty()).cloned().collect::<Vec<_>>().join(between)
}

fn enumerated(names: &[String]) -> String {
    match names {
        [before @ .., last] if !before.is_empty() => format!("{} and {last}", before.join(", ")),
        _ => names.concat(),
    }
}

fn surname(person: &Person) -> String {
    escape(joined(&[person.prefix.clone(), person.name.clone()], " ")).into()
}

/// The surname of the first comes first, if the list is ordered by it.
fn full_names(people: &[Person], is_heading: bool) -> String {
    let mut names = Vec::new();
    for person in people {
        let given = escape(&person.given_name).to_string();
        let is_turned = is_heading && names.is_empty();
        let name =
            if is_turned { joined(&[surname(person), given], ", ") } else { joined(&[given, surname(person)], " ") };
        names.push(joined(&[name, escape(&person.suffix).into()], ", "));
    }
    enumerated(&names)
}

fn wrapped(before: &str, text: String, after: &str) -> String {
    if text.is_empty() { text } else { format!("{before}{text}{after}") }
}

impl Work {
    fn of(entry: &Entry) -> Self {
        let authors: Vec<Person> = entry.get_as("author").unwrap_or_default();
        let editors: Vec<Person> = entry.get_as("editor").unwrap_or_default();
        let title = field(entry, &["title"]);
        let people = if authors.is_empty() { &editors } else { &authors };
        let surnames = match &people[..] {
            [] => title.clone(),
            [first, _, _, _, ..] => format!("{} et al.", surname(first)),
            all => enumerated(&all.iter().map(surname).collect::<Vec<_>>()),
        };
        let role = if authors.is_empty() { " (ed.)" } else { "" };
        let year = field(entry, &["year", "date"]).split(['-', '/']).next().unwrap_or("").to_string();
        let container = wrapped("<i>", field(entry, &["journal", "journaltitle", "booktitle"]), "</i>");
        let title = if container.is_empty() { wrapped("<i>", title, "</i>") } else { wrapped("“", title, "”") };
        let issue = [container, field(entry, &["volume"]), wrapped("(", field(entry, &["number"]), ")")];
        let edited = wrapped("ed. ", full_names(if authors.is_empty() { &[] } else { &editors }, false), "");
        let within = [joined(&issue, " "), edited, field(entry, &["pages"]).replace('-', "–")];
        let imprint = [field(entry, &["address", "location"]), field(entry, &["publisher", "school", "institution"])];
        let doi = wrapped("doi:", field(entry, &["doi"]), "");
        let online = if doi.is_empty() { field(entry, &["url"]) } else { doi };
        Self {
            surnames,
            names: wrapped("", full_names(people, true), role),
            year: if year.is_empty() { "n.d.".into() } else { year },
            source: joined(
                &[title, joined(&within, ", "), joined(&imprint, ": "), field(entry, &["note"]), online],
                ". ",
            ),
        }
    }

    fn order(&self) -> String {
        let heading = if self.names.is_empty() { &self.surnames } else { &self.names };
        let text = format!("{heading} {} {}", self.year, self.source);
        text.nfd().filter(|sign| sign.is_alphanumeric() || *sign == ' ').collect::<String>().to_lowercase()
    }
}

/// Stands after a year until it is known whether the book cites two works of that author and year.
fn place_of_letter(key: &str) -> String {
    format!("<!--letter {}-->", slug(key))
}

impl Bibliography {
    pub fn parse(content: &str) -> Result<Self> {
        let entries = biblatex::Bibliography::parse(content).map_err(|fault| {
            let line = 1 + content.bytes().take(fault.span.start).filter(|&byte| byte == b'\n').count();
            Error::new(format!("this is no valid BibTeX: {}", fault.kind), "Correct that entry").at_line(line)
        })?;
        Ok(Self { works: entries.iter().map(|entry| (entry.key.clone(), Work::of(entry))).collect() })
    }

    /// The HTML for what is `typed` between the square brackets, or else the key that is unknown.
    pub fn cite(&self, typed: &str, cited: &mut Vec<String>) -> std::result::Result<String, String> {
        let mut parts = Vec::new();
        for part in typed.split(';').map(str::trim) {
            let Some((before, rest)) = part.split_once('@') else {
                parts.push(escape(part).into());
                continue;
            };
            let (key, after) = rest.split_at(rest.find([' ', ',']).unwrap_or(rest.len()));
            let work = self.works.get(key).ok_or(key)?;
            cited.push(key.into());
            let names = if before.ends_with('-') { String::new() } else { format!("{} ", work.surnames) };
            let link =
                format!("<a href=\"{PAGE}.html#work-{}\">{names}{}{}</a>", slug(key), work.year, place_of_letter(key));
            parts.push(format!("{}{link}{}", escape(before.trim_end_matches('-')), escape(after)));
        }
        Ok(format!("({})", parts.join("; ")))
    }

    fn in_order<'a>(&'a self, cited: &[String]) -> Vec<(&'a String, &'a Work)> {
        let mut works: Vec<_> = self.works.iter().filter(|(key, _)| cited.contains(key)).collect();
        works.sort_by_cached_key(|(_, work)| work.order());
        works
    }

    pub fn listed(&self, cited: &[String]) -> String {
        let mut list = String::new();
        for (key, work) in self.in_order(cited) {
            let names = wrapped("", work.names.trim_end_matches('.').into(), ". ");
            let year = format!("{}{}", work.year.trim_end_matches('.'), place_of_letter(key));
            list += &format!(
                "<p class=\"work\" dir=\"auto\" id=\"work-{}\">{names}{year}. {}.</p>\n",
                slug(key),
                work.source
            );
        }
        list
    }

    /// Tells the cited works of one author and year apart, as 1924a and 1924b.
    pub fn lettered(&self, html: &str, cited: &[String]) -> String {
        let works = self.in_order(cited);
        let mut html = html.to_string();
        for (place, (key, work)) in works.iter().enumerate() {
            let is_alike = |(_, other): &&(&String, &Work)| other.surnames == work.surnames && other.year == work.year;
            let has_like = works.iter().filter(is_alike).count() > 1;
            let letter = ('a'..='z').nth(works[..place].iter().filter(is_alike).count()).filter(|_| has_like);
            html = html.replace(&place_of_letter(key), &String::from_iter(letter));
        }
        html
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cited_works_are_listed_in_order_and_told_apart() {
        let invented = "@article{z, author={van Zed, Ann and Bo Why}, title={On <b>}, journal={Song}, volume=3, pages={1--9}, year=2001}
            @book{a2, author={Aye, Cy}, title={Two}, year=1990, publisher={Press}, address={Town}}
            @book{a1, author={Aye, Cy}, title={One}, date={1990-05}}
            @book{uncited, author={Aye, Cy}, title={Another}, year=1990}";
        let works = Bibliography::parse(invented).unwrap();
        let mut cited = Vec::new();
        let text = works.cite("@z; @a1; -@a2, ch. 2", &mut cited).unwrap() + &works.listed(&cited);
        let html = works.lettered(&text, &cited);
        let plain: String = html.split('<').map(|part| part.rsplit('>').next().unwrap()).collect();
        assert_eq!(
            plain,
            "(van Zed and Why 2001; Aye 1990a; 1990b, ch. 2)Aye, Cy. 1990a. One.\nAye, Cy. 1990b. Two. Town: Press.\n\
             van Zed, Ann and Bo Why. 2001. “On &lt;b&gt;”. Song 3, 1–9.\n"
        );
        assert!(Bibliography::parse("\n@book{a, title={x").is_err_and(|error| error.to_string().contains("line 2")));
    }
}
