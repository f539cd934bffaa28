//! The table of everything that has been transcribed into a folder.

use super::inputs::{SUMMARY, Task};
use super::ledger::{Entry, Ledger, Row};
use crate::edition::Edition;
use crate::error::{Error, InFile, Result};
use crate::formats::text;
use crate::notation::Pitch;
use crate::report::table::{Table, fixed, row};
use crate::transcription::derived;
use crate::transcription::{Transcription, trust};
use crate::units::percent;
use crate::warning::Warning;

/// Later releases add their columns after it, so that none moves.
const WARNINGS_COLUMN: usize = 12;

/// Puts a task's rows into its entry: its own, or one for each item of its tape.
pub fn record(
    entry: &mut Entry,
    task: &Task,
    results: &[(String, Edition)],
    failures: &[(String, Error)],
    warnings: &[Warning],
) {
    let inputs = task.inputs.iter().map(|path| text::file_name(path)).collect::<Vec<_>>().join(" + ");
    let done = results.iter().map(|(name, Edition { result, .. })| Row {
        name: name.clone(),
        cells: summary_row(result),
        warnings: result.warning_lines.clone(),
    });
    let failed = failures.iter().map(|(name, error)| Row {
        name: name.clone(),
        cells: row![inputs, if error.is_songless() { "no singing" } else { "failed" }],
        warnings: vec![error.cause().into()],
    });
    entry.items = done.chain(failed).collect();
    entry.items.sort_by_cached_key(|row| crate::formats::files::natural(&row.name));
    let own = entry.items.pop_if(|row| row.name == task.name).unwrap_or_default();
    entry.is_orphan = false;
    entry.summary = own.cells;
    entry.warnings = own.warnings.into_iter().chain(warnings.iter().map(Warning::with_flags)).collect();
}

impl Ledger {
    /// Notes a failure, so that the summary of a split or resumed run has it too.
    pub fn record_failure(&self, task: &Task, error: &Error) -> Result<()> {
        let mut entry = self.entry(&task.name);
        entry.fingerprint.clear();
        record(&mut entry, task, &[], &[(task.name.clone(), error.clone())], &[]);
        self.write(entry, &[])
    }

    /// Writes one row for everything that any run has transcribed into the folder.
    pub fn write_summary(&self) -> Result<()> {
        let _lock = self.lock()?;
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
            "warnings",
            "expected_right",
            "advice"
        ];
        let own = |entry: Entry| {
            [Row { name: entry.name, cells: entry.summary, warnings: entry.warnings }].into_iter().chain(entry.items)
        };
        let row = |Row { name, cells, warnings }| {
            let mut cells = [vec![name], cells].concat();
            cells.resize(header.len() - 1, String::new());
            cells.insert(WARNINGS_COLUMN, warnings.join("; "));
            cells
        };
        let rows: Vec<_> = self
            .entries()
            .into_iter()
            .filter(|entry| !entry.is_orphan)
            .flat_map(own)
            .filter(|row| !row.cells.is_empty())
            .map(row)
            .collect();
        let table = Table::new("summary", "", header, rows).csv();
        self.write(self.entry("/summary"), &[(SUMMARY.into(), table.into())]).in_file(&self.folder)
    }
}

fn summary_row(result: &Transcription) -> Vec<String> {
    let degrees = &result.decided.scale.degrees;
    let finalis = result.decided.finalis.hz;
    let (low, high) = derived::compass(result);
    let low = degrees[low].hz;
    let high = degrees[high].hz;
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
        result.all_notes().len()
    ];
    let pitches = row![
        fixed(finalis.0, 1),
        Pitch::describe(finalis.cents()),
        fixed(low.0, 1),
        fixed(high.0, 1),
        fixed((high.cents() - low.cents()).0, 0)
    ];
    let expected = trust::expected_right(result);
    [about, pitches, row![leading.join(", "), fixed(drift, 0), fixed(expected, 2), trust::advice(expected)]].concat()
}
