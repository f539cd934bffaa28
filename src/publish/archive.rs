//! Transcribes any number of inputs into one folder: on all cores, in bounded memory, past bad files, and without
//! redoing what an earlier run finished.

use super::engrave::{self, Engravings};
use super::ledger::{Entry, Ledger};
use super::sheet::{Sheet, fixed, row};
use super::{Format, Output};
use crate::error::{Error, InFile, Result};
use crate::formats::{files, text};
use crate::notation::Pitch;
use crate::pipeline::hear::{AUDIO_EXTENSIONS, Progress};
use crate::pipeline::sources::Companions;
use crate::pipeline::{Job, Overrides, name_of};
use crate::{Transcription, units::percent};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Results held in memory, and engraved together, at a time; fewer if their files are this large.
const BATCH: usize = 40;
const BATCH_BYTES: u64 = 1 << 30;
pub const SUMMARY: &str = "summary.csv";
/// Pitch tracks in a folder are known by these extensions.
const TRACK_EXTENSIONS: [&str; 6] = ["csv", "tsv", "pitch", "f0", "pitchtier", "ton"];
const DOCUMENTS: [&str; 14] =
    ["md", "toml", "json", "pdf", "html", "docx", "xlsx", "png", "jpg", "jpeg", "tif", "textgrid", "eaf", "scl"];

/// One performance, and the name of its files within the folder.
#[derive(Clone)]
pub struct Item {
    pub inputs: Vec<PathBuf>,
    pub name: String,
}

/// The files below a folder, outside `skipped` and outside any other folder that Finalis writes to.
pub fn files_in(folder: &Path, skipped: Option<&Path>) -> Result<Vec<PathBuf>> {
    let skipped =
        skipped.filter(|skipped| !files::same(skipped, folder)).and_then(|skipped| skipped.canonicalize().ok());
    let mut all = files::below(folder)?;
    all.retain(|path| {
        skipped.as_ref().is_none_or(|skipped| !path.canonicalize().is_ok_and(|path| path.starts_with(skipped)))
    });
    let is_ours = |inner: &Path| inner.join(super::ledger::FOLDER).is_dir();
    all.retain(|path| is_ours(folder) || !path.ancestors().skip(1).take_while(|&inner| inner != folder).any(is_ours));
    Ok(all)
}

/// The recordings among those; if there are none, the pitch tracks.
pub fn recordings_in(folder: &Path, skipped: Option<&Path>) -> Result<Vec<PathBuf>> {
    let all = files_in(folder, skipped)?;
    let with = |extensions: &[&str]| -> Vec<PathBuf> {
        all.iter().filter(|path| extensions.contains(&text::extension(path).as_str())).cloned().collect()
    };
    let audio = with(&AUDIO_EXTENSIONS);
    // A table named after a recording, or after another table, holds its notes or labels.
    let taken: std::collections::BTreeSet<PathBuf> =
        all.iter().filter(|path| root(path) == path.with_extension("")).map(|path| root(path)).collect();
    let mut tracks = with(&TRACK_EXTENSIONS);
    tracks.retain(|path| {
        (root(path) == path.with_extension("") || !taken.contains(&root(path))) && !is_table_of_ours(path)
    });
    let found = if audio.is_empty() { tracks } else { audio };
    if found.is_empty() {
        Err(Error::new("it holds no recording or pitch track", "Name the files themselves").in_file(folder))
    } else {
        Ok(found)
    }
}

/// The files in these folders that may be recordings or pitch tracks, and are neither taken nor named after one that is.
pub fn passed_over(paths: &[PathBuf], items: &[Item], out: &Path) -> Vec<PathBuf> {
    let taken: std::collections::BTreeSet<PathBuf> =
        items.iter().flat_map(|item| &item.inputs).map(|path| root(path)).collect();
    let all =
        paths.iter().filter(|path| path.is_dir()).flat_map(|folder| files_in(folder, Some(out)).unwrap_or_default());
    let is_other =
        |extension: &str| DOCUMENTS.contains(&extension) || crate::formats::SCORE_EXTENSIONS.contains(&extension);
    all.filter(|path| !taken.contains(&root(path)) && !is_other(&text::extension(path)) && !is_table_of_ours(path))
        .collect()
}

/// A path without any of its extensions.
fn root(path: &Path) -> PathBuf {
    path.with_file_name(text::file_name(path).split('.').next().unwrap_or(""))
}

fn is_table_of_ours(path: &Path) -> bool {
    matches!(text::file_name(path).as_str(), SUMMARY | "labels.csv")
}

/// Expands folders, and gives every performance a name of its own.
pub fn items(paths: &[PathBuf], join: bool, out: Option<&Path>) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for path in paths {
        if !path.is_dir() {
            items.push(Item { inputs: vec![path.clone()], name: files::stem(path) });
            continue;
        }
        let name = |file: &Path| {
            file.strip_prefix(path)
                .unwrap_or(file)
                .with_extension("")
                .iter()
                .map(|part| part.to_string_lossy())
                .collect::<Vec<_>>()
                .join("/")
        };
        items.extend(recordings_in(path, out)?.into_iter().map(|file| Item { name: name(&file), inputs: vec![file] }));
    }
    if join {
        let inputs: Vec<PathBuf> = items.into_iter().flat_map(|item| item.inputs).collect();
        return Ok(vec![Item { name: name_of(&inputs), inputs }]);
    }
    let mut seen = std::collections::BTreeSet::new();
    items.retain(|item| seen.insert(item.inputs[0].canonicalize().unwrap_or(item.inputs[0].clone())));
    distinguish_names(&mut items);
    Ok(items)
}

/// The files' names without their extensions, as far as that tells them apart.
pub fn distinct_names(paths: &[PathBuf]) -> Vec<String> {
    let mut items: Vec<Item> =
        paths.iter().map(|path| Item { inputs: vec![path.clone()], name: files::stem(path) }).collect();
    distinguish_names(&mut items);
    items.into_iter().map(|item| item.name).collect()
}

/// Names that clash, on file systems that ignore case too, take their extension, then their folder, then a number.
fn distinguish_names(items: &mut [Item]) {
    let distinctions: [fn(&Path, usize) -> String; 3] = [
        |path, _| text::extension(path),
        |path, _| path.parent().map_or(String::new(), text::file_name),
        |_, number| number.to_string(),
    ];
    for distinguish in distinctions {
        let mut clashes: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        items
            .iter()
            .enumerate()
            .for_each(|(index, item)| clashes.entry(item.name.to_lowercase()).or_default().push(index));
        for clash in clashes.values() {
            let marks: Vec<String> = (1..)
                .zip(clash)
                .map(|(number, &index)| distinguish(&items[index].inputs[0], number).replace(['/', '\\', '.'], ""))
                .collect();
            clash
                .iter()
                .zip(&marks)
                .filter(|_| marks.iter().any(|mark| *mark != marks[0]))
                .for_each(|(&index, mark)| items[index].name += &format!("-{mark}"));
        }
    }
}

/// What became of one item.
pub enum Outcome {
    /// With the names of its files.
    Written(Box<Transcription>, Vec<String>),
    Unchanged(Entry),
    Failed(Error),
}

pub struct Run {
    pub ledger: Ledger,
    pub formats: Vec<Format>,
    pub companions: Companions,
    /// Settings from a file, and from flags.
    pub shared: Overrides,
    pub own: Overrides,
}

/// An item between analysis and writing.
enum Pending {
    Analysed(Box<Output>, String, Vec<PathBuf>),
    Settled(Outcome),
}

impl Run {
    /// Calls `report` for each item in order, and gives LilyPond's warnings.
    pub fn transcribe(
        &self,
        items: &[Item],
        progress: Progress,
        finished: &(dyn Fn() + Sync),
        mut report: impl FnMut(&Item, Outcome),
    ) -> Result<Vec<String>> {
        let (mut warnings, mut rest) = (Vec::new(), items);
        while !rest.is_empty() {
            let size = |item: &Item| {
                item.inputs.iter().filter_map(|path| path.metadata().ok()).map(|meta| meta.len()).sum::<u64>()
            };
            let fitting = rest
                .iter()
                .take(BATCH)
                .scan(0, |total, item| Some(std::mem::replace(total, *total + size(item))))
                .take_while(|&before| before < BATCH_BYTES);
            let batch;
            (batch, rest) = rest.split_at(fitting.count());
            let analyse = |item: &Item| {
                let pending =
                    self.analyse(item, progress).unwrap_or_else(|error| Pending::Settled(Outcome::Failed(error)));
                finished();
                pending
            };
            let pending: Vec<Pending> = batch.par_iter().with_max_len(1).map(analyse).collect();
            let plates = pending.iter().flat_map(|pending| {
                if let Pending::Analysed(output, ..) = pending { output.plates(&self.formats) } else { Vec::new() }
            });
            let engravings = engrave::engrave_on_all_cores(&plates.collect::<Vec<_>>())?;
            let write = |(item, pending): (&Item, Pending)| match pending {
                Pending::Analysed(output, fingerprint, read) => {
                    self.write(item, *output, fingerprint, &read, &engravings).unwrap_or_else(Outcome::Failed)
                }
                Pending::Settled(outcome) => outcome,
            };
            let outcomes: Vec<Outcome> = batch.par_iter().zip(pending).map(write).collect();
            batch.iter().zip(outcomes).for_each(|(item, outcome)| report(item, outcome));
            warnings.extend(engravings.warnings);
        }
        Ok(warnings)
    }

    fn analyse(&self, item: &Item, progress: Progress) -> Result<Pending> {
        let job = Job::new(item.inputs.clone(), self.companions.clone(), &self.shared, &self.own)?;
        let fingerprint =
            |result: Option<&Transcription>| Ok::<_, Error>(format!("{} {:?}", job.fingerprint(result)?, self.formats));
        let entry = self.ledger.entry(&item.name);
        if !entry.fingerprint.is_empty() && !self.ledger.force && self.ledger.is_current(&entry, &fingerprint(None)?) {
            return Ok(Pending::Settled(Outcome::Unchanged(entry)));
        }
        let result = job.run(progress)?;
        let fingerprint = fingerprint(Some(&result))?;
        Ok(Pending::Analysed(Box::new(Output::new(result)), fingerprint, job.files()))
    }

    fn write(
        &self,
        item: &Item,
        mut output: Output,
        fingerprint: String,
        read: &[PathBuf],
        engravings: &Engravings,
    ) -> Result<Outcome> {
        let name = |format: Format| format!("{}.{}", item.name, format.suffix());
        let is_read =
            |format: &Format| read.iter().any(|input| files::same(input, &self.ledger.folder.join(name(*format))));
        // A result written again beside itself stays as it is; any other input in the way is an error.
        let formats = self.formats.iter().filter(|format| !(**format == Format::Json && is_read(format)));
        if let Some(format) = formats.clone().find(|format| is_read(format)) {
            return Err(Error::new("this input would be overwritten by a result", "Choose another folder with -o")
                .in_file(&self.ledger.folder.join(name(*format))));
        }
        let rendered: Vec<_> = formats
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(|&format| (name(format), output.render(format, engravings)))
            .collect();
        let failure = rendered.iter().find_map(|(_, bytes)| bytes.as_ref().err().cloned());
        let mut new: Vec<(String, Vec<u8>)> =
            rendered.into_iter().filter_map(|(name, bytes)| Some((name, bytes.ok()?))).collect();
        if failure.is_some() && !self.formats.contains(&Format::Ly) {
            new.push((name(Format::Ly), output.render(Format::Ly, engravings)?));
        }
        let mut entry = self.ledger.entry(&item.name);
        self.claim(&mut entry, item, &output.result)?;
        let job = |fingerprint: &str| fingerprint.split(' ').next().map(String::from);
        let stale = entry
            .files()
            .filter(|file| new.iter().all(|new| new.0 != **file) && job(&entry.fingerprint) != job(&fingerprint));
        let stale: Vec<String> = stale
            .filter(|file| !read.iter().any(|input| files::same(input, &self.ledger.folder.join(file))))
            .cloned()
            .collect();
        entry.fingerprint = if failure.is_some() { String::new() } else { fingerprint };
        (entry.summary, entry.warnings) = (summary_row(&output.result), output.result.warnings.clone());
        self.ledger.write(entry, &new)?;
        output.result.warnings.extend(
            (!stale.is_empty()).then(|| format!("left from an earlier run with other settings: {}", stale.join(", "))),
        );
        match failure {
            Some(error) => Err(error.in_file(&self.ledger.folder.join(name(Format::Ly)))),
            None => Ok(Outcome::Written(Box::new(output.result), new.into_iter().map(|file| file.0).collect())),
        }
    }

    /// Results give way to those of the same recording, changed or moved, and not to another's of the same name.
    fn claim(&self, entry: &mut Entry, item: &Item, result: &Transcription) -> Result<()> {
        let path: PathBuf = item.inputs[0].components().filter(|part| *part != std::path::Component::CurDir).collect();
        let source = (path.to_string_lossy().into_owned(), result.inputs[0].sha256.clone());
        let (earlier, checksum) = &entry.source;
        let same = *earlier == source.0 || *checksum == source.1 || files::same(earlier.as_ref(), &path);
        if !same
            && !self.ledger.force
            && entry.files().any(|file| self.ledger.folder.join(file).exists())
            && !earlier.is_empty()
        {
            let cause = format!("its results would replace those of {earlier}, which has the same name");
            let remedy = "Choose another folder, give both in one command, or replace them with --force";
            return Err(Error::new(cause, remedy).in_file(&item.inputs[0]));
        }
        // A saved result that is written again still stands for its recording.
        if *checksum != source.1 {
            entry.source = source;
        }
        Ok(())
    }

    /// Notes a failure, so that the summary of a split or resumed run has it too.
    pub fn record_failure(&self, item: &Item, error: &Error) -> Result<()> {
        let mut entry = self.ledger.entry(&item.name);
        entry.fingerprint.clear();
        let inputs = item.inputs.iter().map(|path| text::file_name(path)).collect::<Vec<_>>().join(" + ");
        (entry.summary, entry.warnings) = (row![inputs, "failed"], vec![error.cause().into()]);
        self.ledger.write(entry, &[])
    }

    /// Writes one row for everything that any run has transcribed into the folder.
    pub fn write_summary(&self) -> Result<()> {
        let _lock = self.ledger.lock()?;
        let header = row![
            "name",
            "input",
            "status",
            "seconds",
            "notes",
            "finalis_hz",
            "finalis",
            "lowest_hz",
            "highest_hz",
            "range_cents",
            "degrees",
            "drift_cents",
            "warnings"
        ];
        let row = |entry: Entry| {
            let mut cells = [vec![entry.name], entry.summary].concat();
            cells.resize(header.len() - 1, String::new());
            [cells, vec![entry.warnings.join("; ")]].concat()
        };
        let rows: Vec<_> =
            self.ledger.entries().into_iter().filter(|entry| !entry.summary.is_empty()).map(row).collect();
        let table = Sheet::new("summary", "", header, rows).csv();
        self.ledger.write(self.ledger.entry("/summary"), &[(SUMMARY.into(), table.into())]).in_file(&self.ledger.folder)
    }
}

fn summary_row(result: &Transcription) -> Vec<String> {
    let (degrees, finalis) = (&result.scale.degrees, result.finalis.hz);
    let used = || degrees.iter().filter(|degree| degree.share >= 0.005 || degree.rank == 1);
    let (low, high) =
        (used().next().map_or(finalis, |degree| degree.hz), used().next_back().map_or(finalis, |degree| degree.hz));
    let leading =
        result.scale.by_rank().into_iter().map(|degree| &degrees[degree]).filter(|degree| degree.share >= 0.02);
    let leading: Vec<String> = leading
        .map(|degree| format!("{} {} ({})", degree.written, degree.cents.signed(), percent(degree.share)))
        .collect();
    let inputs: Vec<&str> = result.inputs.iter().map(|input| input.name.as_str()).collect();
    let drift = if result.drift.smears() { result.drift.total.0 } else { 0.0 };
    let about =
        row![inputs.join(" + "), "done", fixed((result.contour.end() - result.contour.start).0, 1), result.notes.len()];
    let pitches = row![
        fixed(finalis.0, 1),
        Pitch::describe(finalis.cents()),
        fixed(low.0, 1),
        fixed(high.0, 1),
        fixed((high.cents() - low.cents()).0, 0)
    ];
    [about, pitches, row![leading.join(", "), fixed(drift, 0)]].concat()
}
