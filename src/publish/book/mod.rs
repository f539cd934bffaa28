//! A seminar book: a static site that works from any folder, with no server and no network.

mod binder;
mod methods;
mod performances;
mod plan;
mod prose;
mod shelf;

use super::Format;
use super::engrave::{self, Plate};
use super::ledger::{self, Ledger};
use super::side_by_side::SideBySide;
use crate::error::{Error, Result};
use crate::formats::files;
use crate::formats::lilypond::Medium;
use binder::Binder;
use plan::Plan;
use prose::{Block, Prose};
use rayon::prelude::*;
use shelf::Shelved;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

type Files = Vec<(String, Vec<u8>)>;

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
    pub warnings: Vec<String>,
    /// Parts that were left out; the rest is built.
    pub failures: Vec<Error>,
}

/// Gives pages names that are safe in a link and on any file system, and distinct.
struct Names(BTreeSet<String>);

impl Names {
    fn take(&mut self, wanted: &str) -> String {
        let words = wanted.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let base: String = words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(60).collect();
        let mut names = [base.clone()].into_iter().chain((2..).map(|number| format!("{base}-{number}")));
        names.find(|name| !name.is_empty() && self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// `progress` is told how many recordings there are each time one is done.
pub fn build(folder: &Path, out: &Path, options: &Options, progress: &(dyn Fn(usize) + Sync)) -> Result<Built> {
    if files::same(folder, out) {
        return Err(Error::usage(
            "the book cannot be built in its own source folder",
            "Give -o another folder, such as site",
        )
        .in_file(out));
    }
    let mut built = Built::default();
    let plan = Plan::of(folder, out, &mut built.warnings)?;
    let (shared, cache) = (plan.overrides()?, out.join(ledger::FOLDER).join("book"));
    let mut names = Names(["index", "methods", "images", "search"].map(String::from).into());
    let named: Vec<_> = plan.recordings.iter().map(|recording| (recording, names.take(&recording.id))).collect();
    let shelve = |(recording, name)| {
        let shelved = Shelved::of(recording, name, folder, &shared, &cache);
        progress(plan.recordings.len());
        shelved.map_err(|error| error.about(&format!("recording “{}”", recording.id)))
    };
    let shelf: Vec<Result<Shelved>> = named.into_par_iter().map(shelve).collect();
    let shelf: Vec<Shelved> =
        shelf.into_iter().filter_map(|shelved| shelved.map_err(|error| built.failures.push(error)).ok()).collect();
    let inputs: Vec<PathBuf> = shelf.iter().flat_map(|shelved| shelved.job.files()).collect();
    let mut binder = Binder::new(&plan, folder, Ledger::new(out, options.force, &inputs), names, built);

    let chapters: Vec<_> = plan
        .chapters
        .iter()
        .filter_map(|chapter| Some((chapter, binder.prose(chapter.file.as_ref(), &chapter.text)?)))
        .collect();
    let introductions: Vec<Prose> =
        shelf.iter().map(|one| binder.prose(one.plan.introduction.as_ref(), "").unwrap_or_default()).collect();
    let compared: Vec<Option<SideBySide>> =
        plan.comparisons.iter().map(|comparison| binder.side_by_side(&comparison.scores)).collect();
    let mut plates: Vec<Plate> = shelf.iter().flat_map(|one| one.output.plates(&Format::USUAL)).collect();
    for block in chapters.iter().map(|chapter| &chapter.1).chain(&introductions).flat_map(|prose| &prose.blocks) {
        let Block::Embed(embed) = block else { continue };
        plates.extend(
            shelf
                .iter()
                .find(|one| embed.kind == "score" && one.plan.id == embed.recording)
                .map(|one| one.plate(embed.span)),
        );
    }
    plates.extend(compared.iter().flatten().map(|compared| Plate::of(&compared.score, Medium::Screen)));
    let engravings = engrave::engrave(&plates, Some(&cache))?;

    chapters.into_iter().for_each(|(chapter, prose)| binder.chapter(chapter, prose, &shelf, &engravings));
    shelf
        .iter()
        .zip(&introductions)
        .for_each(|(one, introduction)| binder.recording(one, introduction, &shelf, options, &engravings));
    binder.comparisons(&shelf, compared, &engravings);
    let kept: BTreeSet<String> =
        plates.iter().map(Plate::name).chain(shelf.iter().map(|one| one.fingerprint.clone())).collect();
    let stale = cache
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| !kept.contains(entry.file_name().to_string_lossy().as_ref()));
    stale.for_each(|entry| drop(std::fs::remove_file(entry.path())));
    binder.bind(&shelf, engravings)
}
