//! A book's files: its pages linked to each other, the contents, the copy for print, and nothing that it no longer has.

use super::plan::Plan;
use super::print;
use super::wording::Wording;
use crate::archive::ledger::Ledger;
use crate::error::{Error, Result};
use crate::formats::files;
use crate::report::page::{self, Link, Navigation, Page};
use crate::warning::{Kind, Warning};
use askama::Template;
use std::collections::BTreeSet;

const SCRIPTS: [&str; 2] =
    [include_str!("../../templates/book/search.js"), include_str!("../../templates/book/reading.js")];
/// The start of the names under which a book's files stand in the ledger.
const ENTRY: &str = "/book/";

pub type Files = Vec<(String, Vec<u8>)>;

#[derive(Default)]
pub struct Built {
    pub pages: usize,
    /// How many recordings were analysed, and how many taken from the last build.
    pub analysed: usize,
    pub reused: usize,
    pub has_pdf: bool,
    pub warnings: Vec<Warning>,
    /// Parts that were left out; the rest is built.
    pub failures: Vec<Error>,
}

/// One page, before it is given its neighbours.
pub struct Draft {
    /// The heading that it stands under in the contents, unless the author has given it a place.
    pub part: &'static str,
    pub place: usize,
    pub name: String,
    pub title: String,
    pub about: String,
    /// For searching.
    pub words: String,
    pub body: String,
    /// In place of the body, in print.
    pub printed: Option<String>,
}

impl Draft {
    pub fn new(part: &'static str, name: &str, title: &str, body: String) -> Self {
        let (about, words) = Default::default();
        Self { part, place: usize::MAX, name: name.into(), title: title.into(), about, words, body, printed: None }
    }
}

#[derive(Template)]
#[template(path = "book/contents.html")]
struct Contents<'a> {
    author: &'a str,
    parts: Vec<&'a [Draft]>,
    failures: usize,
    has_pdf: bool,
}

#[derive(Template)]
#[template(path = "book/print.html")]
struct Printed<'a> {
    author: &'a str,
    drafts: &'a [Draft],
}

pub struct Volume {
    ledger: Ledger,
    drafts: Vec<Draft>,
    /// The ledger's entries that belong to this build.
    current: BTreeSet<String>,
}

impl Volume {
    pub fn new(ledger: Ledger) -> Self {
        Self { ledger, drafts: Vec::new(), current: BTreeSet::new() }
    }

    /// Writes a group of files, and removes those that the group no longer has.
    fn write(&mut self, group: &str, fingerprint: &str, files: &[(String, Vec<u8>)]) -> Result<()> {
        let mut entry = self.ledger.entry(&format!("{ENTRY}{group}"));
        self.current.insert(entry.name.clone());
        self.ledger.prune(&mut entry, |file| files.iter().any(|new| new.0 == file) || file.starts_with("images/"));
        entry.fingerprint = fingerprint.into();
        self.ledger.write(entry, files)
    }

    /// The name of a file that is made only if the last build's will not do.
    pub fn keep(
        &mut self,
        group: &str,
        fingerprint: &str,
        make: impl FnOnce() -> Result<Option<(String, Vec<u8>)>>,
    ) -> Result<Option<String>> {
        let entry = self.ledger.entry(&format!("{ENTRY}{group}"));
        if !self.ledger.force && self.ledger.is_current(&entry, fingerprint) {
            self.current.insert(entry.name.clone());
            return Ok(entry.files().next().cloned());
        }
        let file = make()?;
        self.write(group, fingerprint, file.as_slice())?;
        Ok(file.map(|(name, _)| name))
    }

    pub fn add(&mut self, draft: Draft, files: &[(String, Vec<u8>)]) -> Result<()> {
        // Pictures may be shared between pages, so each is a group of its own.
        let (images, own): (Files, Files) = files.iter().cloned().partition(|file| file.0.starts_with("images/"));
        let group = format!("{}/", draft.name);
        self.drafts.push(draft);
        images.chunks(1).try_for_each(|image| self.write(&image[0].0, "", image))?;
        self.write(&group, "", &own)
    }

    pub fn relink(&mut self, linked: impl Fn(&str) -> String) {
        let bodies = self.drafts.iter_mut().flat_map(|draft| draft.printed.iter_mut().chain([&mut draft.body]));
        for body in bodies {
            *body = linked(body);
        }
    }

    /// Whether a link on a page leads to something in the book.
    pub fn has_target(&self, page: &str, target: &str) -> bool {
        let target = crate::formats::text::from_url(target);
        let (file, part) = target.split_once('#').unwrap_or((&target, ""));
        let name = if file.is_empty() { page } else { file.trim_end_matches(".html") };
        match self.drafts.iter().find(|draft| draft.name == name) {
            Some(draft) => part.is_empty() || draft.body.contains(&format!(" id=\"{part}\"")),
            None => ["index", "print", "book.pdf"].contains(&name) || self.ledger.folder.join(file).exists(),
        }
    }

    /// Writes all pages, and clears away what the book no longer has.
    pub fn bind(mut self, plan: &Plan, wording: &mut Wording, built: &mut Built) -> Result<()> {
        let mut drafts = std::mem::take(&mut self.drafts);
        drafts.sort_by_key(|draft| draft.place);
        for draft in drafts.iter_mut().filter(|draft| draft.place < usize::MAX) {
            draft.part = "Contents";
        }
        self.print(plan, &drafts, wording, built)?;
        let parts = drafts.chunk_by(|a, b| a.part == b.part).collect();
        let contents = Contents { author: &plan.author, parts, failures: built.failures.len(), has_pdf: built.has_pdf };
        drafts.insert(0, Draft::new("", "index", &plan.title, contents.to_string()));
        let link = |index: usize| {
            drafts.get(index).map(|draft| Link { title: draft.title.clone(), href: format!("{}.html", draft.name) })
        };
        for (index, draft) in drafts.iter().enumerate() {
            let navigation = Some(Navigation {
                book: plan.title.clone(),
                previous: link(index.wrapping_sub(1)),
                next: link(index + 1),
            });
            let page = Page {
                title: draft.title.clone(),
                language: plan.language.clone(),
                navigation,
                body: draft.body.clone(),
            };
            let file = (format!("{}.html", draft.name), wording.html(&page.to_string()).into());
            built.failures.extend(self.write(&draft.name, "", &[file]).err());
        }
        let pages: Vec<_> = drafts[1..]
            .iter()
            .map(|draft| (format!("{}.html", draft.name), wording.text(&draft.title), &draft.words))
            .collect();
        let script =
            format!("const PAGES = {};\n{}", serde_json::to_string(&pages).unwrap_or_default(), SCRIPTS.concat());
        let scripts = [("search.js", script), ("player.js", page::PLAYER.into()), ("wording.toml", wording.form())];
        self.write("search", "", &scripts.map(|(name, text)| (name.into(), text.into())))?;
        let stale = self
            .ledger
            .entries()
            .into_iter()
            .filter(|entry| entry.name.starts_with(ENTRY) && !self.current.contains(&entry.name));
        for entry in stale {
            self.ledger.forget(entry);
        }
        built.pages = drafts.len();
        Ok(())
    }

    /// All pages on one, and that as a PDF.
    fn print(&mut self, plan: &Plan, drafts: &[Draft], wording: &mut Wording, built: &mut Built) -> Result<()> {
        let body = Printed { author: &plan.author, drafts }.to_string();
        let within = |html: String, (number, draft): (usize, &Draft)| {
            let link = format!("href=\"{}.html", draft.name);
            html.replace(&format!("{link}#"), "href=\"#").replace(&link, &format!("href=\"#part-{number}"))
        };
        let page = Page {
            title: plan.title.clone(),
            language: plan.language.clone(),
            navigation: None,
            body: (1..).zip(drafts).fold(body, within),
        };
        let html = wording.html(&page.to_string());
        self.write("print", "", &[("print.html".into(), html.clone().into())])?;
        let Some(browser) = print::browser() else { return Ok(()) };
        let numbered = |pages: &[usize]| {
            let blank = "<span class=\"page\">";
            pages.iter().fold(html.clone(), |html, page| {
                html.replacen(&format!("{blank}</span>"), &format!("{blank}{page}</span>"), 1)
            })
        };
        let folder = self.ledger.folder.clone();
        let make = || Ok(Some(("book.pdf".into(), print::pdf(&browser, &folder, drafts.len(), numbered)?)));
        let made = self.keep("pdf", &(files::checksum(html.as_bytes()) + &crate::engraving::stamp()), make);
        built.has_pdf = made.is_ok();
        built.warnings.extend(made.err().map(|error| Warning::new(Kind::Engraving, error.to_string())));
        Ok(())
    }
}
