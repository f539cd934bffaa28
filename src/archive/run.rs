//! Transcribes any number of inputs into one folder: on all cores, in bounded memory, past bad files, and without
//! redoing what an earlier run finished.

use super::catalogued::Catalogued;
use super::inputs::Task;
use super::ledger::{Entry, Ledger};
use super::summary;
use crate::edition::Edition;
use crate::engraving::{Engravers, Engravings};
use crate::error::{Error, Result};
use crate::formats::files;
use crate::job::hear::Progress;
use crate::job::{Companions, Job, Tape};
use crate::report::table::Table;
use crate::report::{Format, Output, contents};
use crate::settings::Overrides;
use crate::transcription::Transcription;
use crate::warning::{Kind, Warning, Warnings};
use rayon::prelude::*;
use std::path::PathBuf;

/// Results held in memory, and engraved together, at a time; fewer if their files are this large.
const BATCH: usize = 40;
const BATCH_BYTES: u64 = 1 << 30;

/// What became of one task.
pub enum Outcome {
    Written(Box<Written>),
    Unchanged(Entry),
    Failed(Error),
}

#[derive(Default)]
pub struct Written {
    /// Each result under the name of its files: one, or one for each item of a tape.
    pub results: Vec<(String, Edition)>,
    pub files: Vec<String>,
    pub catalogue_rows: Vec<usize>,
    /// These three are a tape's: its items, what is wrong with the whole, and the items that have no score.
    pub contents: Option<Table>,
    pub warnings: Warnings,
    pub failures: Vec<(String, Error)>,
}

pub struct Run {
    pub ledger: Ledger,
    pub formats: Vec<Format>,
    pub companions: Companions,
    /// Settings from a file, and from flags.
    pub shared: Overrides,
    pub own: Overrides,
    pub catalogue: Option<Catalogued>,
    /// What engravings depend on besides their source; empty if there are none.
    pub engraver: String,
}

/// A task between analysis and writing.
enum Pending {
    Analysed(Box<Analysed>),
    Settled(Box<Outcome>),
}

struct Analysed {
    outputs: Vec<(String, Output)>,
    fingerprint: String,
    read: Vec<PathBuf>,
    written: Written,
}

impl Run {
    /// Calls `report` for each task in order, and gives LilyPond's warnings.
    pub fn transcribe(
        &self,
        tasks: &[Task],
        progress: Progress,
        finished: &(dyn Fn() + Sync),
        mut report: impl FnMut(&Task, Outcome),
    ) -> Result<Warnings> {
        let mut warnings = Vec::new();
        let mut rest = tasks;
        let engravers = Engravers::default();
        while !rest.is_empty() {
            let size = |task: &Task| {
                task.inputs.iter().filter_map(|path| path.metadata().ok()).map(|meta| meta.len()).sum::<u64>()
            };
            let fitting = rest
                .iter()
                .take(BATCH)
                .scan(0, |total, task| Some(std::mem::replace(total, *total + size(task))))
                .take_while(|&before| before < BATCH_BYTES);
            let batch;
            (batch, rest) = rest.split_at(fitting.count());
            let analyse = |task: &Task| {
                let pending = self
                    .analyse(task, progress)
                    .unwrap_or_else(|error| Pending::Settled(Box::new(Outcome::Failed(error))));
                finished();
                pending
            };
            let pending: Vec<Pending> = batch.par_iter().with_max_len(1).map(analyse).collect();
            let outputs = pending.iter().flat_map(|pending| {
                if let Pending::Analysed(analysed) = pending { &analysed.outputs[..] } else { &[] }
            });
            let engravings = engravers
                .engrave(&outputs.flat_map(|(_, output)| output.plates(&self.formats)).collect::<Vec<_>>(), None)?;
            let write = |(task, pending): (&Task, Pending)| match pending {
                Pending::Analysed(analysed) => self
                    .write(task, *analysed, &engravings)
                    .map(Box::new)
                    .map_or_else(Outcome::Failed, Outcome::Written),
                Pending::Settled(outcome) => *outcome,
            };
            let outcomes: Vec<Outcome> = batch.par_iter().zip(pending).map(write).collect();
            for (task, outcome) in batch.iter().zip(outcomes) {
                report(task, outcome);
            }
            warnings.extend(engravings.warnings);
        }
        Ok(warnings)
    }

    fn analyse(&self, task: &Task, progress: Progress) -> Result<Pending> {
        let job = Job::new(task.inputs.clone(), self.companions.clone(), &self.shared, &self.own)?;
        let catalogue = self.catalogue.as_ref().map_or("", |own| &own.checksum);
        let fingerprint = |result: Option<&Transcription>| {
            Ok::<_, Error>(format!("{}{catalogue} {:?}{}", job.fingerprint(result)?, self.formats, self.engraver))
        };
        let entry = self.ledger.entry(&task.name);
        if !entry.fingerprint.is_empty() && !self.ledger.force && self.ledger.is_current(&entry, &fingerprint(None)?) {
            return Ok(Pending::Settled(Box::new(Outcome::Unchanged(entry))));
        }
        let mut outputs = Vec::new();
        let mut written = Written::default();
        let mut describe = |result: &mut Transcription| {
            written.catalogue_rows.extend(self.catalogue.iter().flat_map(|catalogue| catalogue.describe(task, result)));
        };
        if job.splits() {
            let Tape { mut items, warnings } = job.split(progress)?;
            for item in &mut items {
                if let Ok(result) = &mut item.result {
                    describe(result);
                    item.title.clone_from(&result.decided.details.title);
                }
            }
            written.contents = Some(contents::items(&items));
            written.warnings = warnings;
            for item in items {
                let name = item_name(&task.name, item.number);
                match item.result {
                    Ok(result) => outputs.push((name, Output::new(result))),
                    Err(error) => written.failures.push((name, error)),
                }
            }
        } else {
            let mut result = job.run(progress)?;
            describe(&mut result);
            outputs.push((task.name.clone(), Output::new(result)));
        }
        let Some((_, first)) = outputs.first() else { return Err(written.failures.swap_remove(0).1) };
        Ok(Pending::Analysed(Box::new(Analysed {
            fingerprint: fingerprint(Some(&first.edition.result))?,
            outputs,
            read: job.files(),
            written,
        })))
    }

    fn write(
        &self,
        task: &Task,
        Analysed { outputs, fingerprint, read, mut written }: Analysed,
        engravings: &Engravings,
    ) -> Result<Written> {
        let is_read = |file: &str| read.iter().any(|input| files::same(input, &self.ledger.folder.join(file)));
        let mut new = Vec::new();
        let mut failure = None;
        let mut is_unengraved = false;
        for (name, output) in &outputs {
            let name = |format: Format| format!("{name}.{}", format.suffix());
            // A result written again beside itself stays as it is; any other input in the way is an error.
            let formats: Vec<Format> = self
                .formats
                .iter()
                .copied()
                .filter(|&format| !(format == Format::Json && is_read(&name(format))))
                .collect();
            if let Some(&format) = formats.iter().find(|&&format| is_read(&name(format))) {
                return Err(Error::new("this input would be overwritten by a result", "Choose another folder with -o")
                    .in_file(&self.ledger.folder.join(name(format))));
            }
            let plates = output.plates(&formats);
            if let Some(error) =
                plates.iter().find_map(|plate| engravings.get(plate).err()).filter(|_| !engravings.missing)
            {
                is_unengraved = true;
                written
                    .warnings
                    .push(Warning::new(Kind::Engraving, format!("{}, so there is no engraved score", error.cause())));
            }
            let rendered: Vec<_> =
                formats.into_par_iter().map(|format| (name(format), output.render(format, engravings))).collect();
            if let Some(error) = rendered.iter().find_map(|(_, bytes)| bytes.as_ref().err()) {
                failure.get_or_insert(error.clone().in_file(&self.ledger.folder.join(name(Format::Ly))));
                if !self.formats.contains(&Format::Ly) {
                    new.push((name(Format::Ly), output.render(Format::Ly, engravings)?));
                }
            }
            new.extend(rendered.into_iter().filter_map(|(name, bytes)| Some((name, bytes.ok()?))));
        }
        // A table of contents that was corrected and given back stays as it is.
        let contents =
            written.contents.as_ref().map(|table| (format!("{}.contents.csv", task.name), table.csv().into()));
        new.extend(contents.filter(|(file, _)| !is_read(file)));
        let mut entry = self.ledger.entry(&task.name);
        self.claim(&mut entry, task, &outputs[0].1.edition.result)?;
        let job = |fingerprint: &str| fingerprint.split(' ').next().map(String::from);
        let stale = entry
            .files()
            .filter(|file| new.iter().all(|new| new.0 != **file) && job(&entry.fingerprint) != job(&fingerprint));
        let stale: Vec<&str> = stale.filter(|file| !is_read(file)).map(String::as_str).collect();
        let stale =
            (!stale.is_empty()).then(|| format!("left from an earlier run with other settings: {}", stale.join(", ")));
        let failed =
            is_unengraved || failure.is_some() || written.failures.iter().any(|(_, error)| !error.is_songless());
        entry.fingerprint = if failed { String::new() } else { fingerprint };
        written.results = outputs.into_iter().map(|(name, output)| (name, output.edition)).collect();
        summary::record(&mut entry, task, &written.results, &written.failures, &written.warnings);
        entry.catalogue_rows.clone_from(&written.catalogue_rows);
        self.ledger.write(entry, &new)?;
        written.warnings.extend(stale.map(|text| Warning::new(Kind::Other, text)));
        written.files = new.into_iter().map(|(name, _)| name).collect();
        failure.map_or(Ok(written), Err)
    }

    /// Results give way to those of the same recording, changed or moved, and not to another's of the same name.
    fn claim(&self, entry: &mut Entry, task: &Task, result: &Transcription) -> Result<()> {
        let path: PathBuf = task.inputs[0].components().filter(|part| *part != std::path::Component::CurDir).collect();
        let source = (path.to_string_lossy().into_owned(), result.measured.inputs[0].sha256.clone());
        let (earlier, checksum) = &entry.source;
        let same = *earlier == source.0 || *checksum == source.1 || files::same(earlier.as_ref(), &path);
        if !same
            && !self.ledger.force
            && entry.files().any(|file| self.ledger.folder.join(file).exists())
            && !earlier.is_empty()
        {
            let cause = format!("its results would replace those of {earlier}, which has the same name");
            let remedy = "Choose another folder, give both in one command, or replace them with --force";
            return Err(Error::new(cause, remedy).in_file(&task.inputs[0]));
        }
        // A saved result that is written again still stands for its recording.
        if *checksum != source.1 {
            entry.source = source;
        }
        Ok(())
    }
}

/// `tape-03`
pub fn item_name(tape: &str, number: usize) -> String {
    format!("{tape}-{number:02}")
}
