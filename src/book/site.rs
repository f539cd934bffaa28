//! Sets a book's pages one by one, links them, and keeps its folder free of what it no longer has.

use super::methods;
use super::performances::{self, Named};
use super::plan::{Chapter, Plan};
use super::prose::{Block, Prose};
use super::transcribed::{Embedded, Transcribed};
use crate::archive::ledger::Ledger;
use crate::engraving::{self, Engravings};
use crate::error::{Error, InFile, Result};
use crate::formats::{files, text};
use crate::job::read;
use crate::notation::{Pitch, Staff};
use crate::report::page::{Link, Navigation, Page, Reports};
use crate::report::side_by_side::SideBySide;
use crate::report::table::{Figure, Report};
use crate::warning::{Kind, Warning};
use crate::{archive, report::Format};
use askama::Template;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const SEARCH: &str = include_str!("../../templates/book/search.js");
/// The start of the names under which a book's files stand in the ledger.
const ENTRY: &str = "/book/";

pub type Files = Vec<(String, Vec<u8>)>;

pub struct Options {
    pub no_audio: bool,
    pub force: bool,
}

#[derive(Default)]
pub struct Built {
    pub pages: usize,
    /// How many recordings were analysed, and how many taken from the last build.
    pub analysed: usize,
    pub reused: usize,
    pub warnings: Vec<Warning>,
    /// Parts that were left out; the rest is built.
    pub failures: Vec<Error>,
}

/// Gives pages names that are safe in a link and on any file system, and distinct.
pub struct Names(pub BTreeSet<String>);

impl Names {
    pub fn take(&mut self, wanted: &str) -> String {
        let words = wanted.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let base: String = words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(60).collect();
        let mut names = [base.clone()].into_iter().chain((2..).map(|number| format!("{base}-{number}")));
        names.find(|name| !name.is_empty() && self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// One page, before it is given its neighbours.
struct Draft {
    part: &'static str,
    name: String,
    title: String,
    about: String,
    words: String,
    body: String,
}

#[derive(Template)]
#[template(path = "book/contents.html")]
struct Contents<'a> {
    author: &'a str,
    parts: Vec<&'a [Draft]>,
    failures: usize,
}

pub(super) struct Site<'a> {
    plan: &'a Plan,
    folder: &'a Path,
    ledger: Ledger,
    names: Names,
    drafts: Vec<Draft>,
    /// The ledger's entries that belong to this build.
    current: BTreeSet<String>,
    built: Built,
}

impl<'a> Site<'a> {
    pub fn new(plan: &'a Plan, folder: &'a Path, ledger: Ledger, names: Names, built: Built) -> Self {
        Self { plan, folder, ledger, names, drafts: Vec::new(), current: BTreeSet::new(), built }
    }

    /// Notes a failure, and goes on.
    fn attempt<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.built.failures.push(error)).ok()
    }

    /// Writes a group of files, and removes those that the group no longer has.
    fn write(&mut self, group: &str, fingerprint: &str, files: &[(String, Vec<u8>)]) -> Result<()> {
        let mut entry = self.ledger.entry(&format!("{ENTRY}{group}"));
        self.current.insert(entry.name.clone());
        self.ledger.prune(&mut entry, |file| files.iter().any(|new| new.0 == file) || file.starts_with("images/"));
        entry.fingerprint = fingerprint.into();
        self.ledger.write(entry, files)
    }

    fn add(&mut self, draft: Draft, files: &[(String, Vec<u8>)]) {
        // Pictures may be shared between pages, so each is a group of its own.
        let (images, own): (Files, Files) = files.iter().cloned().partition(|file| file.0.starts_with("images/"));
        let written = images
            .chunks(1)
            .try_for_each(|image| self.write(&image[0].0, "", image))
            .and_then(|()| self.write(&format!("{}/", draft.name), "", &own));
        self.attempt(written);
        self.drafts.push(draft);
    }

    pub fn prose(&mut self, file: Option<&PathBuf>, inline: &str) -> Option<Prose> {
        let path = self.folder.join(file.map_or(Path::new("book.toml"), PathBuf::as_path));
        let markdown = if file.is_some() { text::read(&path, &mut self.built.warnings) } else { Ok(inline.into()) };
        let mut prose = Prose::parse(&self.attempt(markdown)?, path.parent()?);
        self.built.failures.extend(prose.faults.drain(..).map(|fault| fault.in_file(&path)));
        Some(prose)
    }

    /// Prose as HTML, with the files of what it embeds.
    fn set(
        &mut self,
        prose: &Prose,
        name: &str,
        recordings: &[Transcribed],
        engravings: &Engravings,
    ) -> (String, Files) {
        let (mut html, mut files) = (String::new(), prose.images.clone());
        for block in &prose.blocks {
            let embed = match block {
                Block::Html(own) => {
                    html += own;
                    continue;
                }
                Block::Embed(embed) => embed,
            };
            let unknown = || {
                Error::new(
                    format!("there is no recording “{}” to embed", embed.recording),
                    "Give the id of one that was built",
                )
            };
            let found = recordings
                .iter()
                .find(|one| one.id == embed.recording)
                .ok_or_else(unknown)
                .and_then(|one| Ok((one, one.embedded(embed, engravings)?)));
            let Some((one, embedded)) = self.attempt(found.map_err(|error| error.about(&format!("page “{name}”"))))
            else {
                continue;
            };
            let (shown, file, bytes) = match embedded {
                Embedded::Figure(figure) => (figure.to_string(), "svg", figure.svg),
                Embedded::Table(table) => (table.to_string(), "csv", table.csv()),
            };
            let href = format!("{name}/figure-{}.{file}", files.len() + 1 - prose.images.len());
            html += &format!(
                "{shown}<p class=\"files\"><a href=\"{}.html\">Listen</a> <a href=\"{href}\" download>{}</a></p>\n",
                one.name,
                file.to_uppercase()
            );
            files.push((href, bytes.into()));
        }
        (html, files)
    }

    pub fn chapter(&mut self, chapter: &Chapter, prose: Prose, recordings: &[Transcribed], engravings: &Engravings) {
        let title = [&chapter.title, &prose.title].into_iter().find(|title| !title.is_empty()).cloned();
        let wanted = chapter.file.as_deref().map(files::stem).or(title.clone()).unwrap_or("chapter".into());
        let name = self.names.take(&wanted);
        let (body, files) = self.set(&prose, &name, recordings, engravings);
        self.add(
            Draft {
                part: "Chapters",
                name,
                title: title.unwrap_or(wanted),
                about: String::new(),
                words: prose.words,
                body,
            },
            &files,
        );
    }

    pub fn recording(
        &mut self,
        one: &Transcribed,
        introduction: &Prose,
        recordings: &[Transcribed],
        options: &Options,
        engravings: &Engravings,
    ) {
        self.built.warnings.extend(one.output.result.warnings.iter().map(|warning| warning.about(&one.id)));
        *if one.reused { &mut self.built.reused } else { &mut self.built.analysed } += 1;
        let audio = if options.no_audio || one.plan.no_audio { Ok(None) } else { self.sound(one) };
        let (audio, (html, mut files)) =
            (self.attempt(audio).flatten(), self.set(introduction, &one.name, recordings, engravings));
        let failed = one
            .output
            .plates(&Format::USUAL)
            .iter()
            .find_map(|plate| engravings.get(plate).err())
            .filter(|_| !engravings.missing);
        let about = |error: Error| error.about(&format!("recording “{}”", one.id));
        self.built.failures.extend(failed.map(about));
        let Some((body, own)) = self.attempt(one.page(self.folder, audio, html, engravings).map_err(about)) else {
            return;
        };
        files.extend(own);
        let words = format!("{} {} {}", one.about(), one.words(), introduction.words);
        self.add(
            Draft {
                part: "Recordings",
                name: one.name.clone(),
                title: one.title().into(),
                about: one.about(),
                words,
                body,
            },
            &files,
        );
    }

    /// The name of the recording's sound in the book, which is made only if the last build's will not do.
    fn sound(&mut self, one: &Transcribed) -> Result<Option<String>> {
        let (group, entry) = (format!("{}/sound", one.name), self.ledger.entry(&format!("{ENTRY}{}/sound", one.name)));
        if self.ledger.is_current(&entry, &one.fingerprint) {
            self.current.insert(entry.name.clone());
            return Ok(entry.files().next().cloned());
        }
        let sound = one.sound()?;
        self.write(&group, &one.fingerprint, sound.as_slice())?;
        Ok(sound.map(|sound| sound.0))
    }

    pub fn side_by_side(&mut self, scores: &[PathBuf]) -> Option<SideBySide> {
        let paths: Vec<PathBuf> =
            Some(scores).filter(|scores| scores.len() > 1)?.iter().map(|path| self.folder.join(path)).collect();
        let staff = |(path, name): (&PathBuf, String)| {
            Ok(Staff {
                name,
                ..read::melody(path, None, &mut self.built.warnings)?.staves[0].unfolded().in_file(path)?
            })
        };
        let staves = paths.iter().zip(archive::distinct_names(&paths)).map(staff).collect::<Result<Vec<_>>>();
        self.attempt(staves.and_then(|staves| SideBySide::new(staves, Pitch::G4, None)))
    }

    pub fn comparisons(
        &mut self,
        recordings: &[Transcribed],
        compared: Vec<Option<SideBySide>>,
        engravings: &Engravings,
    ) {
        let named = |chosen: &dyn Fn(&Transcribed) -> bool| -> Vec<Named> {
            recordings.iter().filter(|one| chosen(one)).map(|one| (one.title(), &one.output.result)).collect()
        };
        let all = named(&|_| true);
        let mut pages = vec![
            ("All performances".to_string(), if all.len() > 1 { performances::reports(&all) } else { Vec::new() }),
            (
                "Agreement between transcriptions".into(),
                (1..).zip(&all).filter_map(|(number, &one)| performances::against_originals(number, one)).collect(),
            ),
        ];
        for (plan, compared) in self.plan.comparisons.iter().zip(compared) {
            let chosen = named(&|one| plan.recordings.contains(&one.id) || plan.recordings.contains(&one.plan.id));
            let mut reports = if chosen.is_empty() { Vec::new() } else { performances::reports(&chosen) };
            reports.extend(compared.map(|compared| {
                let staves = engravings.svg(&compared.score).ok().map(|svg| Figure {
                    name: "staves".into(),
                    caption: "The aligned staves.".into(),
                    svg,
                });
                Report { figures: staves.into_iter().collect(), ..compared.report() }
            }));
            pages.push((if plan.title.is_empty() { "Comparison".into() } else { plan.title.clone() }, reports));
        }
        for (title, reports) in pages.into_iter().filter(|page| !page.1.is_empty()) {
            let name = self.names.take(&title);
            let files: Files =
                reports.iter().flat_map(Report::files).map(|(file, bytes)| (format!("{name}/{file}"), bytes)).collect();
            let (body, words) = (
                Reports { reports: &reports, folder: Some(&name) }.to_string(),
                reports.iter().map(|report| format!("{}. ", report.title)).collect(),
            );
            self.add(Draft { part: "Comparisons", name, title, about: String::new(), words, body }, &files);
        }
    }

    /// Adds the methods and contents, links the pages, and clears away what the book no longer has.
    pub fn finish(mut self, recordings: &[Transcribed], engravings: Engravings) -> Result<Built> {
        let methods =
            methods::Methods::of(&recordings.iter().map(|one| (one.title(), &one.output.result)).collect::<Vec<_>>())
                .to_string();
        let words = "settings citations references sources".into();
        self.drafts.push(Draft {
            part: "Appendix",
            name: "methods".into(),
            title: "Methods".into(),
            about: String::new(),
            words,
            body: methods,
        });
        let contents = Contents {
            author: &self.plan.author,
            parts: self.drafts.chunk_by(|a, b| a.part == b.part).collect(),
            failures: self.built.failures.len(),
        };
        let index = Draft {
            part: "",
            name: "index".into(),
            title: self.plan.title.clone(),
            about: String::new(),
            words: String::new(),
            body: contents.to_string(),
        };
        let drafts: Vec<Draft> = [index].into_iter().chain(std::mem::take(&mut self.drafts)).collect();
        let link = |index: usize| {
            drafts.get(index).map(|draft| Link { title: draft.title.clone(), href: format!("{}.html", draft.name) })
        };
        for (index, draft) in drafts.iter().enumerate() {
            let navigation = Some(Navigation {
                book: self.plan.title.clone(),
                previous: link(index.wrapping_sub(1)),
                next: link(index + 1),
            });
            let page = Page {
                title: draft.title.clone(),
                language: self.plan.language.clone(),
                navigation,
                body: draft.body.clone(),
            };
            let written = self.write(&draft.name, "", &[(format!("{}.html", draft.name), page.to_string().into())]);
            self.attempt(written);
        }
        let pages: Vec<_> =
            drafts[1..].iter().map(|draft| (format!("{}.html", draft.name), &draft.title, &draft.words)).collect();
        self.write(
            "search",
            "",
            &[(
                "search.js".into(),
                format!("const PAGES = {};\n{SEARCH}", serde_json::to_string(&pages).unwrap_or_default()).into(),
            )],
        )?;
        self.ledger
            .entries()
            .into_iter()
            .filter(|entry| entry.name.starts_with(ENTRY) && !self.current.contains(&entry.name))
            .for_each(|entry| self.ledger.forget(entry));
        let missing = engravings.missing.then(|| {
            Warning::new(Kind::Engraving, "LilyPond was not found, so pages show the time-true staff alone")
                .advice(engraving::HOW_TO_INSTALL)
        });
        self.built.warnings.extend(engravings.warnings.into_iter().chain(missing));
        Ok(Built { pages: drafts.len(), ..self.built })
    }
}
