//! Sets a book's pages one by one.

use super::citations::{self, Bibliography};
use super::embedding::Numbering;
use super::performances::{self, Named};
use super::plan::{Chapter, Options, Plan};
use super::prose::{Prose, Surroundings};
use super::transcribed::Transcribed;
use super::volume::{Built, Draft, Volume};
use super::wording::Wording;
use crate::archive::ledger::Ledger;
use crate::engraving::{self, Engravings};
use crate::error::{Error, Result};
use crate::formats::{files, text};
use crate::job::read;
use crate::notation::Pitch;
use crate::report::page::Reports;
use crate::report::side_by_side::SideBySide;
use crate::report::table::Report;
use crate::warning::{Kind, Warning};
use crate::{archive, report::Format};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

pub(super) struct Site<'a> {
    plan: &'a Plan,
    folder: &'a Path,
    options: Options<'a>,
    volume: Volume,
    /// The names that pages have, and the page of each Markdown file.
    names: BTreeSet<String>,
    pages: BTreeMap<PathBuf, String>,
    numbering: Numbering,
    wording: Wording,
    bibliography: Bibliography,
    cited: Vec<String>,
    /// Each link of the authors' within the book, after the page that it stands on.
    links: Vec<(String, String)>,
    built: Built,
}

impl<'a> Site<'a> {
    pub fn new(
        plan: &'a Plan,
        folder: &'a Path,
        ledger: Ledger,
        options: Options<'a>,
        mut built: Built,
    ) -> Result<Self> {
        let given = plan.wording.as_ref().map(|name| files::within(folder, name));
        let wording = given
            .map(|path| (options.admit)(&path).and_then(|()| Wording::open(&path, &mut built.warnings)))
            .transpose()?;
        let names = ["index", "methods", "images", "search", "print", citations::PAGE].map(String::from).into();
        let bibliography = plan.bibliography(folder, options, &mut built.warnings).unwrap_or_else(|error| {
            built.warnings.push(Warning::new(Kind::Other, error.to_string()));
            Bibliography::default()
        });
        Ok(Self {
            plan,
            folder,
            options,
            volume: Volume::new(ledger),
            names,
            pages: BTreeMap::new(),
            numbering: Numbering::default(),
            bibliography,
            cited: Vec::new(),
            links: Vec::new(),
            wording: wording.unwrap_or_default(),
            built,
        })
    }

    /// Notes a failure, and goes on.
    fn attempt<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.built.failures.push(error)).ok()
    }

    /// A name that no other page has, for one whose prose is in `file`.
    fn name(&mut self, wanted: &str, file: Option<&PathBuf>) -> String {
        let base = crate::typed::slug(wanted);
        let mut names = [base.clone()].into_iter().chain((2..).map(|number| format!("{base}-{number}")));
        let name = names.find(|name| !name.is_empty() && self.names.insert(name.clone())).unwrap_or_default();
        if let Some(path) = file.and_then(|file| files::within(self.folder, file).canonicalize().ok()) {
            self.pages.entry(path).or_insert(name.clone());
        }
        name
    }

    pub fn name_chapter(&mut self, chapter: &Chapter) -> String {
        let heading = chapter.text.lines().find_map(|line| line.strip_prefix("# ")).unwrap_or("chapter");
        self.name(Some(chapter.id()).filter(|id| !id.is_empty()).as_deref().unwrap_or(heading), chapter.file.as_ref())
    }

    /// Gives a recording its name, its sound, and the book's wording on its score.
    pub fn admit(&mut self, one: &mut Transcribed) {
        self.built.warnings.extend(one.numbered());
        one.name = self.name(&one.id, one.plan.introduction.as_ref());
        self.wording.score(&mut one.output.score);
        if !self.options.no_audio && !one.plan.no_audio {
            let sound = self.volume.keep(&format!("{}/sound", one.name), &one.fingerprint, || one.sound());
            one.audio = self.attempt(sound).flatten();
        }
    }

    fn add(&mut self, draft: Draft, files: &[(String, Vec<u8>)]) {
        let written = self.volume.add(draft, files);
        self.attempt(written);
    }

    pub fn prose(&mut self, page: &str, file: Option<&PathBuf>, inline: &str) -> Option<Prose> {
        let path = files::within(self.folder, file.map_or(Path::new("book.toml"), PathBuf::as_path));
        let admit = self.options.admit;
        let markdown = if file.is_some() {
            admit(&path).and_then(|()| text::read(&path, &mut self.built.warnings))
        } else {
            Ok(inline.into())
        };
        let markdown = self.attempt(markdown)?;
        let around =
            Surroundings { page, bibliography: &self.bibliography, folder: path.parent()?, pages: &self.pages, admit };
        let mut prose = Prose::parse(&markdown, around);
        let doubted = |text: String| Warning::new(Kind::Other, text).about(&text::file_name(&path));
        self.built.warnings.extend(prose.doubts.drain(..).map(doubted));
        self.cited.append(&mut prose.cited);
        self.links.extend(prose.links.drain(..).map(|target| (page.into(), target)));
        self.built.failures.extend(prose.faults.drain(..).map(|fault| fault.in_file(&path)));
        Some(prose)
    }

    pub fn chapter(
        &mut self,
        place: usize,
        chapter: &Chapter,
        name: &str,
        prose: &Prose,
        recordings: &[Transcribed],
        engravings: &Engravings,
    ) {
        let title = [&chapter.title, &prose.title, &chapter.id()].into_iter().find(|title| !title.is_empty()).cloned();
        let (body, files, faults) = self.numbering.set(prose, name, recordings, engravings);
        self.built.failures.extend(faults);
        let draft = Draft::new("Chapters", name, title.as_deref().unwrap_or("Chapter"), body);
        self.add(Draft { place, words: prose.words.clone(), ..draft }, &files);
    }

    pub fn recording(
        &mut self,
        place: usize,
        one: &Transcribed,
        introduction: &Prose,
        recordings: &[Transcribed],
        engravings: &Engravings,
    ) {
        self.built.warnings.extend(one.output.edition.result.warnings.iter().map(|warning| warning.about(&one.id)));
        *if one.reused { &mut self.built.reused } else { &mut self.built.analysed } += 1;
        let (html, files, faults) = self.numbering.set(introduction, &one.name, recordings, engravings);
        let failed = one
            .output
            .plates(&Format::USUAL)
            .iter()
            .find_map(|plate| engravings.get(plate).err())
            .filter(|_| !engravings.missing);
        let about = |error: Error| error.about(&format!("recording “{}”", one.id));
        self.built.failures.extend(faults.into_iter().chain(failed.map(about)));
        let Some(([body, printed], own)) = self.attempt(one.page(self.folder, html, engravings).map_err(about)) else {
            return;
        };
        let words = format!("{} {} {}", one.about(), one.words(), introduction.words);
        let draft = Draft::new("Recordings", &one.name, &one.title, body);
        self.add(Draft { place, about: one.about(), words, printed: Some(printed), ..draft }, &[files, own].concat());
    }

    pub fn side_by_side(&mut self, scores: &[PathBuf]) -> Option<SideBySide> {
        let paths: Vec<PathBuf> = Some(scores)
            .filter(|scores| scores.len() > 1)?
            .iter()
            .map(|path| files::within(self.folder, path))
            .collect();
        let staff = |(path, name): (&PathBuf, String)| {
            (self.options.admit)(path)?;
            read::sung_staff(path, name, None, &mut self.built.warnings)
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
            recordings
                .iter()
                .filter(|one| chosen(one))
                .map(|one| Named { name: &one.title, edition: &one.output.edition })
                .collect()
        };
        let all = named(&|_| true);
        let against_originals =
            (1..).zip(&all).filter_map(|(number, &one)| performances::against_originals(number, one));
        let mut pages = vec![
            ("All performances", if all.len() > 1 { performances::reports(&all) } else { Vec::new() }),
            ("Agreement between transcriptions", against_originals.collect()),
        ];
        for (plan, compared) in self.plan.comparisons.iter().zip(compared) {
            let chosen = named(&|one| plan.recordings.iter().any(|id| one.answers_to(id) || *id == one.plan.id));
            let mut reports = if chosen.is_empty() { Vec::new() } else { performances::reports(&chosen) };
            reports.extend(compared.map(|compared| compared.illustrated(engravings)));
            pages.push((if plan.title.is_empty() { "Comparison" } else { &plan.title }, reports));
        }
        for (title, reports) in pages.into_iter().filter(|page| !page.1.is_empty()) {
            let name = self.name(title, None);
            let files: Vec<_> =
                reports.iter().flat_map(Report::files).map(|(file, bytes)| (format!("{name}/{file}"), bytes)).collect();
            let draft =
                Draft::new("Comparisons", &name, title, Reports { reports: &reports, folder: Some(&name) }.to_string());
            let words = reports.iter().map(|report| format!("{}. ", report.title)).collect();
            self.add(Draft { place: self.plan.place(&[title]), words, ..draft }, &files);
        }
    }

    pub fn finish(mut self, recordings: &[Transcribed], engravings: Engravings) -> Result<Built> {
        let named: Vec<Named> =
            recordings.iter().map(|one| Named { name: &one.title, edition: &one.output.edition }).collect();
        if !self.cited.is_empty() {
            let [opening, closing] = super::wording::AUTHORS;
            let list = format!("{opening}{}{closing}", self.bibliography.listed(&self.cited));
            self.add(Draft::new("Appendix", citations::PAGE, "Works cited", list), &[]);
        }
        let methods = Draft::new("Appendix", "methods", "Methods", super::methods::Methods::of(&named).to_string());
        self.add(Draft { words: "settings citations references sources".into(), ..methods }, &[]);
        let missing = Warning::new(Kind::Engraving, "LilyPond was not found, so pages show the time-true staff alone");
        self.built.warnings.extend(
            engravings
                .warnings
                .into_iter()
                .chain(engravings.missing.then(|| missing.advice(engraving::HOW_TO_INSTALL))),
        );
        self.volume.relink(|html| self.bibliography.lettered(&self.numbering.linked(html), &self.cited));
        for (page, target) in &self.links {
            let is_label = target.strip_prefix('#').is_some_and(|label| self.numbering.has(label));
            if !is_label && !self.volume.has_target(page, target) {
                let text = format!("on the page “{page}”, the link to {target} leads nowhere");
                self.built
                    .warnings
                    .push(Warning::new(Kind::Other, text).advice("name a label, a heading or a page of the book"));
            }
        }
        self.volume.bind(self.plan, &mut self.wording, &mut self.built)?;
        Ok(self.built)
    }
}
