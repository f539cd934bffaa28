//! A book from a bare folder, whose files are paired by their names.

use super::plan::{Chapter, Paths, Plan, Recording};
use crate::archive;
use crate::archive::ledger::{Entry, Ledger};
use crate::error::Result;
use crate::formats::{SCORE_EXTENSIONS, files, text};
use crate::job::hear::AUDIO_EXTENSIONS;
use crate::job::read;
use crate::typed;
use crate::warning::{Kind, Warning, Warnings};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

impl Plan {
    pub(super) fn discover(&mut self, folder: &Path, out: &Path, warnings: &mut Warnings) -> Result<()> {
        let mut all = archive::files_in(folder, Some(out))?;
        let entries = Ledger::new(folder, false, []).entries();
        let stale: BTreeSet<PathBuf> =
            entries.iter().flat_map(Entry::stale_files).map(|file| folder.join(file)).collect();
        for path in all.extract_if(.., |path| stale.contains(path)).filter(|path| read::is_result(path)) {
            let text = format!("{} belongs to no recording or item any more, and is left out", text::file_name(&path));
            warnings.push(Warning::new(Kind::LeftOut, text));
        }
        let has = |path: &Path, extensions: &[&str]| extensions.contains(&text::extension(path).as_str());
        let results: Vec<PathBuf> =
            all.iter().filter(|path| has(path, &["json"]) && read::is_result(path)).cloned().collect();
        let only_results = !results.is_empty() && !all.iter().any(|path| has(path, &AUDIO_EXTENSIONS));
        let inputs = if only_results { results } else { archive::recordings_in(folder, Some(out))? };
        let relative = |path: &PathBuf| path.strip_prefix(folder).unwrap_or(path).to_path_buf();
        // `song-bartok.xml` belongs to `song.wav`, unless there is a `song-bartok.wav`.
        let owner = |file: &PathBuf| {
            let named_after = |input: &&PathBuf| {
                files::stem(file)
                    .strip_prefix(&files::stem(input))
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '-', '_', ' ']))
            };
            inputs
                .iter()
                .filter(|input| input.parent() == file.parent())
                .filter(named_after)
                .map(|input| files::stem(input))
                .max_by_key(String::len)
        };
        let owners: Vec<(&PathBuf, Option<String>)> =
            all.iter().filter(|file| !only_results && !inputs.contains(file)).map(|file| (file, owner(file))).collect();
        for group in inputs.chunk_by(|a, b| a.parent() == b.parent()) {
            let numbered = (1..).zip(group).all(|(number, path)| files::stem(path).parse() == Ok(number));
            let by_verse = numbered && group.len() > 1 && group[0].parent() != Some(folder) && !only_results;
            for audio in group.chunks(if by_verse { group.len() } else { 1 }) {
                let beside = |own: bool, extensions: &[&str]| -> Vec<PathBuf> {
                    let wanted = Some(files::stem(&audio[0])).filter(|_| own);
                    let found = owners.iter().filter(|(file, owner)| {
                        file.parent() == audio[0].parent() && *owner == wanted && has(file, extensions)
                    });
                    found.map(|found| found.0.clone()).filter(|_| !(own && by_verse)).collect()
                };
                let scores =
                    [true, false].map(|own| best_formats(beside(own, &[&SCORE_EXTENSIONS[..], &["txt"]].concat())));
                // A folder's one score that is named after no recording is the song that they all sing.
                let originals = if scores[0].is_empty() && scores[1].len() == 1 { &scores[1] } else { &scores[0] };
                let texts = beside(true, &["txt"]).into_iter().filter(|file| !is_symbtr(file));
                let (labels, words): (Vec<_>, Vec<_>) = texts.partition(|file| has_times(file));
                let name = if by_verse {
                    relative(&audio[0]).with_file_name("")
                } else {
                    relative(&audio[0]).with_extension("")
                };
                self.recordings.push(Recording {
                    id: name.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join(" / "),
                    audio: Paths::Several(audio.iter().map(relative).collect()),
                    originals: Paths::Several(originals.iter().map(relative).collect()),
                    scans: Paths::Several(beside(true, &["png", "jpg", "jpeg"]).iter().map(relative).collect()),
                    segments: beside(true, &["textgrid", "eaf"])
                        .into_iter()
                        .chain(labels)
                        .next()
                        .as_ref()
                        .map(relative),
                    text: words.first().or(beside(true, &["docx", "odt", "rtf"]).first()).map(relative),
                    introduction: beside(true, &["md"]).first().map(relative),
                    ..Recording::default()
                });
            }
        }
        let prose = all.iter().filter(|file| has(file, &["md"]) && owner(file).is_none());
        self.chapters = prose.map(|file| Chapter { file: Some(relative(file)), ..Chapter::default() }).collect();
        Ok(())
    }
}

/// Whether a text file is a list of labels, and not words to set.
fn has_times(path: &Path) -> bool {
    let is_timed = |line: &str| line.split(['\t', ' ', ',', ';']).take(2).filter_map(typed::time).count() == 2;
    text::read(path, &mut Vec::new())
        .ok()
        .is_none_or(|content| content.lines().any(is_timed) || content.contains("ooTextFile"))
}

fn is_symbtr(path: &Path) -> bool {
    files::head(path).is_ok_and(|head| crate::formats::is_symbtr(&String::from_utf8_lossy(&head)))
}

/// Of one score in several formats, the one that keeps most.
fn best_formats(mut scores: Vec<PathBuf>) -> Vec<PathBuf> {
    scores.retain(|path| text::extension(path) != "txt" || is_symbtr(path));
    scores.sort_by_key(|path| {
        (files::stem(path), SCORE_EXTENSIONS.iter().position(|extension| *extension == text::extension(path)))
    });
    scores.dedup_by_key(|path| files::stem(path));
    scores
}
