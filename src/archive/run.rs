//! Transcribes any number of inputs into one folder: on all cores, in bounded memory, past bad files, and without
//! redoing what an earlier run finished.

use super::inputs::{Item, SUMMARY};
use super::ledger::{Entry, Ledger};
use crate::engraving::{self, Engravings};
use crate::error::{Error, InFile, Result};
use crate::formats::{files, text};
use crate::job::Companions;
use crate::job::Job;
use crate::job::hear::Progress;
use crate::notation::Pitch;
use crate::report::table::{Table, fixed, row};
use crate::report::{Format, Output};
use crate::settings::Overrides;
use crate::warning::{Kind, Warning, Warnings};
use crate::{Transcription, units::percent};
use rayon::prelude::*;
use std::path::PathBuf;

/// Results held in memory, and engraved together, at a time; fewer if their files are this large.
const BATCH: usize = 40;
const BATCH_BYTES: u64 = 1 << 30;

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
    ) -> Result<Warnings> {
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
            let engravings = engraving::engrave_on_all_cores(&plates.collect::<Vec<_>>())?;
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
        (entry.summary, entry.warnings) = (summary_row(&output.result), output.result.warning_lines.clone());
        self.ledger.write(entry, &new)?;
        if !stale.is_empty() {
            let text = format!("left from an earlier run with other settings: {}", stale.join(", "));
            output.result.warn(Warning::new(Kind::Other, text));
        }
        match failure {
            Some(error) => Err(error.in_file(&self.ledger.folder.join(name(Format::Ly)))),
            None => Ok(Outcome::Written(Box::new(output.result), new.into_iter().map(|file| file.0).collect())),
        }
    }

    /// Results give way to those of the same recording, changed or moved, and not to another's of the same name.
    fn claim(&self, entry: &mut Entry, item: &Item, result: &Transcription) -> Result<()> {
        let path: PathBuf = item.inputs[0].components().filter(|part| *part != std::path::Component::CurDir).collect();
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
        let table = Table::new("summary", "", header, rows).csv();
        self.ledger.write(self.ledger.entry("/summary"), &[(SUMMARY.into(), table.into())]).in_file(&self.ledger.folder)
    }
}

fn summary_row(result: &Transcription) -> Vec<String> {
    let (degrees, finalis) = (&result.decided.scale.degrees, result.decided.finalis.hz);
    let used = || degrees.iter().filter(|degree| degree.share >= 0.005 || degree.rank == 1);
    let (low, high) =
        (used().next().map_or(finalis, |degree| degree.hz), used().next_back().map_or(finalis, |degree| degree.hz));
    let leading =
        result.decided.scale.by_rank().into_iter().map(|degree| &degrees[degree]).filter(|degree| degree.share >= 0.02);
    let leading: Vec<String> = leading
        .map(|degree| format!("{} {} ({})", degree.written, degree.cents.signed(), percent(degree.share)))
        .collect();
    let inputs: Vec<&str> = result.measured.inputs.iter().map(|input| input.name.as_str()).collect();
    let drift = if result.measured.drift.smears() { result.measured.drift.total.0 } else { 0.0 };
    let about = row![
        inputs.join(" + "),
        "done",
        fixed((result.measured.contour.end() - result.measured.contour.start).0, 1),
        result.decided.notes.len()
    ];
    let pitches = row![
        fixed(finalis.0, 1),
        Pitch::describe(finalis.cents()),
        fixed(low.0, 1),
        fixed(high.0, 1),
        fixed((high.cents() - low.cents()).0, 0)
    ];
    [about, pitches, row![leading.join(", "), fixed(drift, 0)]].concat()
}
