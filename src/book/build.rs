//! Builds a book: transcribes its recordings, engraves, and sets its pages.

use super::plan::Plan;
use super::prose::{Block, Prose};
use super::site::{Built, Names, Options, Site};
use super::transcribed::Transcribed;
use crate::archive::ledger::{self, Ledger};
use crate::engraving::Medium;
use crate::engraving::{self, Plate};
use crate::error::{Error, Result};
use crate::formats::files;
use crate::report::Format;
use crate::report::side_by_side::SideBySide;
use crate::warning::{Kind, Warning};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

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
    let transcribe = |recording| {
        let all = Transcribed::of(recording, folder, &shared, &cache).unwrap_or_else(|error| vec![Err(error)]);
        progress(plan.recordings.len());
        all.into_iter().map(|one| one.map_err(|error| error.about(&format!("recording “{}”", recording.id))))
    };
    let mut recordings = Vec::new();
    for one in plan.recordings.par_iter().flat_map_iter(transcribe).collect::<Vec<_>>() {
        match one {
            Ok(one) => recordings.push(Transcribed { name: names.take(&one.id), ..one }),
            Err(error) if error.is_songless() => built.warnings.push(Warning::new(Kind::Speech, error.to_string())),
            Err(error) => built.failures.push(error),
        }
    }
    let inputs: Vec<PathBuf> = recordings.iter().flat_map(|transcribed| transcribed.job.files()).collect();
    let mut site = Site::new(&plan, folder, Ledger::new(out, options.force, &inputs), names, built);

    let chapters: Vec<_> = plan
        .chapters
        .iter()
        .filter_map(|chapter| Some((chapter, site.prose(chapter.file.as_ref(), &chapter.text)?)))
        .collect();
    let introductions: Vec<Prose> =
        recordings.iter().map(|one| site.prose(one.plan.introduction.as_ref(), "").unwrap_or_default()).collect();
    let compared: Vec<Option<SideBySide>> =
        plan.comparisons.iter().map(|comparison| site.side_by_side(&comparison.scores)).collect();
    let mut plates: Vec<Plate> = recordings.iter().flat_map(|one| one.output.plates(&Format::USUAL)).collect();
    for block in chapters.iter().map(|chapter| &chapter.1).chain(&introductions).flat_map(|prose| &prose.blocks) {
        let Block::Embed(embed) = block else { continue };
        plates.extend(
            recordings
                .iter()
                .find(|one| embed.kind == "score" && one.id == embed.recording)
                .map(|one| one.plate(embed.span)),
        );
    }
    plates.extend(compared.iter().flatten().map(|compared| Plate::of(&compared.score, Medium::Picture)));
    let engravings = engraving::engrave(&plates, Some(&cache))?;

    chapters.into_iter().for_each(|(chapter, prose)| site.chapter(chapter, prose, &recordings, &engravings));
    recordings
        .iter()
        .zip(&introductions)
        .for_each(|(one, introduction)| site.recording(one, introduction, &recordings, options, &engravings));
    site.comparisons(&recordings, compared, &engravings);
    let kept: BTreeSet<String> =
        plates.iter().map(Plate::name).chain(recordings.iter().map(|one| one.fingerprint.clone())).collect();
    let stale = cache
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| !kept.contains(entry.file_name().to_string_lossy().as_ref()));
    stale.for_each(|entry| drop(std::fs::remove_file(entry.path())));
    site.finish(&recordings, engravings)
}
