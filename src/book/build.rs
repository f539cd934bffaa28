//! Builds a book: transcribes its recordings, engraves, and sets its pages.

use super::plan::{Options, Plan};
use super::prose::{Block, Prose};
use super::site::Site;
use super::transcribed::{self, Transcribed};
use super::volume::Built;
use crate::archive::ledger::{self, Ledger};
use crate::engraving::{self, Medium, Plate};
use crate::error::{Error, Result};
use crate::formats::files;
use crate::report::Format;
use crate::warning::{Kind, Warning};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// What has a page with prose on it, by its place among its kind.
enum Part {
    Chapter(usize),
    Recording(usize),
}

/// `progress` is told how many recordings there are each time one is done.
pub fn build(folder: &Path, out: &Path, options: Options, progress: &(dyn Fn(usize) + Sync)) -> Result<Built> {
    if files::same(folder, out) {
        return Err(Error::usage(
            "the book cannot be built in its own source folder",
            "Give -o another folder, such as site",
        )
        .in_file(out));
    }
    let mut built = Built::default();
    let plan = Plan::of(folder, out, &mut built.warnings)?;
    let cache = out.join(ledger::FOLDER).join("book");
    let transcribe = |recording| {
        let all = Transcribed::of(recording, &plan, folder, &cache, options).unwrap_or_else(|error| vec![Err(error)]);
        progress(plan.recordings.len());
        all.into_iter().map(|one| one.map_err(|error| error.about(&format!("recording “{}”", recording.id))))
    };
    let mut recordings = Vec::new();
    for one in plan.recordings.par_iter().flat_map_iter(transcribe).collect::<Vec<_>>() {
        match one {
            Ok(one) => recordings.push(one),
            Err(error) if error.is_songless() => built.warnings.push(Warning::new(Kind::Speech, error.to_string())),
            Err(error) => built.failures.push(error),
        }
    }
    transcribed::tell_apart(&mut recordings);
    let inputs: Vec<PathBuf> = recordings.iter().flat_map(|transcribed| transcribed.job.files()).collect();
    let mut site = Site::new(&plan, folder, Ledger::new(out, options.force, &inputs), options, built)?;
    for one in recordings.iter_mut() {
        site.admit(one);
    }
    let names: Vec<String> = plan.chapters.iter().map(|chapter| site.name_chapter(chapter)).collect();
    let chapters: Vec<Option<Prose>> = plan
        .chapters
        .iter()
        .zip(&names)
        .map(|(chapter, name)| site.prose(name, chapter.file.as_ref(), &chapter.text))
        .collect();
    let introductions: Vec<Prose> = recordings
        .iter()
        .map(|one| site.prose(&one.name, one.plan.introduction.as_ref(), "").unwrap_or_default())
        .collect();
    let compared: Vec<_> = plan.comparisons.iter().map(|comparison| site.side_by_side(&comparison.scores)).collect();
    let mut plates: Vec<Plate> = recordings.iter().flat_map(|one| one.output.plates(&Format::USUAL)).collect();
    for block in chapters.iter().flatten().chain(&introductions).flat_map(|prose| &prose.blocks) {
        let Block::Embed(embed) = block else { continue };
        if let Some(one) = recordings.iter().find(|one| embed.kind == "score" && one.answers_to(&embed.recording)) {
            let score = one.embedded(embed.span);
            plates.extend([Plate::of(&score, Medium::Picture), transcribed::narrow_plate(&score)]);
        }
    }
    plates.extend(recordings.iter().map(|one| transcribed::narrow_plate(&one.output.score)));
    plates.extend(compared.iter().flatten().map(|compared| Plate::of(&compared.score, Medium::Picture)));
    let stamp = engraving::stamp();
    if options.force || !cache.join(&stamp).exists() {
        for plate in &plates {
            let _ = std::fs::remove_file(cache.join(plate.name()));
        }
        files::write(&cache.join(&stamp), &[])?;
    }
    let engravings = engraving::engrave(&plates, Some(&cache))?;
    // Figures are numbered as they are set.
    let of_chapters =
        plan.chapters.iter().enumerate().map(|(index, chapter)| (plan.place(&[&chapter.id()]), Part::Chapter(index)));
    let of_recordings = recordings.iter().enumerate().map(|(index, one)| {
        let own = plan.order.iter().position(|id| one.answers_to(id));
        (own.unwrap_or_else(|| plan.place(&[&one.plan.id])), Part::Recording(index))
    });
    let mut parts: Vec<(usize, Part)> = of_chapters.chain(of_recordings).collect();
    parts.sort_by_key(|(place, _)| *place);
    for (place, part) in parts {
        match part {
            Part::Chapter(index) => {
                if let Some(prose) = &chapters[index] {
                    site.chapter(place, &plan.chapters[index], &names[index], prose, &recordings, &engravings);
                }
            }
            Part::Recording(index) => {
                site.recording(place, &recordings[index], &introductions[index], &recordings, &engravings)
            }
        }
    }
    site.comparisons(&recordings, compared, &engravings);
    let kept: BTreeSet<String> = plates
        .iter()
        .map(Plate::name)
        .chain(recordings.iter().map(|one| one.fingerprint.clone()))
        .chain([stamp])
        .collect();
    let stale = cache
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| !kept.contains(entry.file_name().to_string_lossy().as_ref()));
    for entry in stale {
        drop(std::fs::remove_file(entry.path()));
    }
    site.finish(&recordings, engravings)
}
