//! What the commands share: printing, progress, settings and report files.

use crate::archive::Task;
use crate::archive::ledger::Ledger;
use crate::error::{Error, InFile, Result};
use crate::formats::labels::{self, Labelled};
use crate::formats::{files, text};
use crate::job::Job;
use crate::report::page;
use crate::report::table::Report;
use crate::settings::{Overrides, Settings};
use crate::transcription::Transcription;
use crate::typed;
use crate::warning::{Warning, Warnings};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Prints a result. A reader that has stopped listening, such as `head`, ends the program quietly.
pub fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => std::process::exit(0),
        written => written.in_file("standard output".as_ref()),
    }
}

pub fn json_line(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default() + "\n"
}

/// Prints a line on standard error.
pub fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", typed::plain(line));
}

pub fn warn(about: &str, warnings: &[Warning]) {
    for warning in warnings.iter() {
        warn_in_words(about, &warning.with_flags());
    }
}

pub fn warn_in_words(about: &str, line: &str) {
    tell(&format!("warning: {about}{}{line}", if about.is_empty() { "" } else { ": " }));
}

/// A bar on standard error, if that is a terminal.
pub fn progress(length: u64, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(length).with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(std::time::Duration::from_millis(150));
    }
    bar
}

/// A bar that counts files.
pub fn counter(count: usize) -> ProgressBar {
    progress(count as u64, "{spinner} {bar:30} {pos} of {len}, about {eta} to go")
}

/// Lists the failures of a run that went on past them, and fails if there are any.
pub fn conclude(mut failures: Vec<Error>, count: usize) -> Result<()> {
    if count == 1 || failures.is_empty() {
        return failures.pop().map_or(Ok(()), Err);
    }
    for error in failures.iter() {
        tell(&format!("error: {error}"));
    }
    Err(Error::new(format!("{} of {count} failed", failures.len()), "They are listed above; the rest are done"))
}

/// Prints what `answer` says of each task, in order, and goes on past failures.
pub fn each(tasks: &[Task], answer: impl Fn(&Path, &mut Warnings) -> Result<String> + Sync) -> Result<()> {
    let mut failures = Vec::new();
    for batch in tasks.chunks(16) {
        let answer = |task: &Task| {
            let mut warnings = Vec::new();
            (answer(&task.inputs[0], &mut warnings).in_file(&task.inputs[0]), warnings)
        };
        for (answer, warnings) in batch.par_iter().map(answer).collect::<Vec<_>>() {
            warn("", &warnings);
            match answer {
                Ok(text) => print(&text)?,
                Err(error) => failures.push(error),
            }
        }
    }
    conclude(failures, tasks.len())
}

pub fn read_labels(path: &Path) -> Result<Vec<Labelled>> {
    let mut warnings = Vec::new();
    let content = text::read(path, &mut warnings)?;
    warn("", &warnings);
    labels::read(&content, path.parent().unwrap_or(Path::new(""))).in_file(path)
}

/// Settings from a file and from flags.
#[derive(clap::Args)]
pub struct SettingFlags {
    /// A TOML file of settings, whose keys are the flags below
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
    #[command(flatten)]
    pub own: Overrides,
}

impl SettingFlags {
    pub fn shared(&self) -> Result<Overrides> {
        static WARNED: std::sync::Once = std::sync::Once::new();
        let read = |path: &PathBuf| {
            let mut warnings = Vec::new();
            let content = text::read(path, &mut warnings)?;
            WARNED.call_once(|| warn("", &warnings));
            Overrides::from_toml(&content).in_file(path)
        };
        Ok(self.settings.as_ref().map(read).transpose()?.unwrap_or_default())
    }

    pub fn settings(&self) -> Result<Settings> {
        Settings::default().with(&[&self.shared()?, &self.own])
    }

    /// Analyses one performance for a study, with its corrections, and another `method` if one is given; `name` heads its warnings.
    pub fn transcribe(
        &self,
        inputs: &[PathBuf],
        name: &str,
        method: Option<crate::pitch::Method>,
    ) -> Result<Transcription> {
        let own = Overrides { method: method.or(self.own.method), ..self.own.clone() };
        let mut job = Job::new(inputs.into(), Default::default(), &self.shared()?, &own)?;
        job.companions.originals.clear();
        let result = job.run(&|_| {})?;
        warn(name, &result.warnings);
        Ok(result)
    }

    /// Hides from a command's help the sections of settings that it has no use for.
    pub fn only(sections: &'static [&'static str]) -> impl FnMut(clap::Arg) -> clap::Arg {
        move |flag| {
            let setting = Overrides::DESCRIPTIONS.iter().find(|setting| flag.get_id() == setting.1);
            flag.hide(setting.is_some_and(|(section, name, _)| !sections.contains(section) && !sections.contains(name)))
        }
    }
}

/// Where a study's results go.
#[derive(clap::Args)]
pub struct ReportFlags {
    /// Print JSON, one object a line, in place of tables
    #[arg(long)]
    pub json: bool,
    /// Also write the tables (CSV, LaTeX), plots (SVG), JSON and a web page into this folder
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Replace files there that were edited, or that Finalis did not write
    #[arg(long)]
    pub force: bool,
}

impl ReportFlags {
    /// Prints a result, and saves it as `NAME.html`, `NAME.json` and `NAME.TABLE.csv` with `more` files.
    pub fn deliver(
        &self,
        name: &str,
        value: &impl serde::Serialize,
        report: &Report,
        more: Vec<(String, Vec<u8>)>,
        inputs: &[PathBuf],
    ) -> Result<()> {
        if let Some(folder) = &self.output {
            let page = page::of_reports(name, std::slice::from_ref(report));
            let all = [("html".into(), page.into()), ("json".into(), json_line(value).into())]
                .into_iter()
                .chain(report.files())
                .chain(more);
            let files: Vec<_> =
                all.map(|(suffix, bytes): (String, Vec<u8>)| (format!("{name}.{suffix}"), bytes)).collect();
            let ledger = Ledger::new(folder, self.force, inputs);
            ledger.write(ledger.entry(&format!("/{name}")), &files)?;
        }
        print(&if self.json { json_line(value) } else { report.terminal() + "\n" })
    }
}

/// Writes one file that the user named. It is never an input, and replaces another only with `force`.
pub fn write_named(path: &Path, bytes: &[u8], force: bool, inputs: &[PathBuf]) -> Result<()> {
    if inputs.iter().any(|input| files::same(input, path)) {
        return Err(Error::new("this input would be overwritten", "Choose another name with -o").in_file(path));
    }
    if !force && path.metadata().is_ok_and(|meta| meta.len() > 0) && files::checksum_of(path)? != files::checksum(bytes)
    {
        return Err(Error::new("it exists already", "Choose another name, or replace it with --force").in_file(path));
    }
    files::write(path, bytes)
}
