//! `finalis intonation`

use super::terminal::{self, ReportFlags, SettingFlags};
use crate::archive;
use crate::error::{Error, InFile, Result};
use crate::formats::labels::Labelled;
use crate::job::read;
use crate::report::laboratory;
use crate::study::intonation::{self, Take};
use crate::study::theory::Theory;
use crate::transcription::studies;
use rayon::prelude::*;
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  finalis intonation chant/*.flac --theory first-plagal
  finalis intonation song.flac --theory slendro.scl --unit cents
  finalis intonation --labels corpus.csv --hop 0.0232 -o study";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Unit {
    Cents,
    Moria,
    Commas,
}

/// Test sung intonation against a theory
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = SettingFlags::only(&["Input", "Pitch", "Filters", "finalis", "drift", "detail"]))]
pub struct Intonation {
    /// Recordings, pitch tracks, saved results or folders, all in one mode
    #[arg(value_name = "INPUT", required_unless_present = "labels", requires = "theory")]
    inputs: Vec<PathBuf>,
    /// A built-in theory, such as first, hicaz, maqam-rast or equal, or a Scala file
    #[arg(long, value_name = "NAME|FILE.scl", conflicts_with = "labels")]
    theory: Option<String>,
    /// A corpus as file,label[,tonic], where each label names a theory
    #[arg(long, value_name = "LABELS.csv", conflicts_with = "inputs")]
    labels: Option<PathBuf>,
    /// The unit of the step sizes [default: the theory's own]
    #[arg(long)]
    unit: Option<Unit>,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    settings: SettingFlags,
}

impl Intonation {
    pub fn run(self) -> Result<()> {
        self.settings.settings()?;
        let groups = self.groups()?;
        let mut failures = Vec::new();
        let mut modes = Vec::new();
        let count = groups.iter().map(|group| group.1.len()).sum();
        let tests = groups.iter().map(|group| group.0.classes().len() - 1).sum();
        let bar = terminal::counter(count);
        for (theory, recordings) in &groups {
            let take = |one: &Labelled| {
                let result =
                    self.settings.transcribe(std::slice::from_ref(&one.file), &one.file.to_string_lossy(), None);
                bar.inc(1);
                result.map(|result| studies::take(&result, one.tonic))
            };
            let takes: Vec<Result<Take>> = recordings.par_iter().map(take).collect();
            let takes: Vec<Take> =
                takes.into_iter().filter_map(|take| take.map_err(|error| failures.push(error)).ok()).collect();
            modes.extend((!takes.is_empty()).then(|| intonation::Intonation::of(theory, &takes, tests)));
        }
        bar.finish_and_clear();
        let unit = self
            .unit
            .map(|unit| [("cents", 1200.0), ("moria", 72.0), ("commas", 53.0)][unit as usize])
            .map(|unit| (unit.0.to_string(), unit.1));
        if !modes.is_empty() {
            let report = laboratory::intonation(&modes, unit.as_ref());
            self.report.deliver(
                "intonation",
                &serde_json::json!({ "modes": modes }),
                &report,
                Vec::new(),
                &[&self.inputs[..], self.labels.as_slice()].concat(),
            )?;
        }
        terminal::conclude(failures, count)
    }

    /// Each theory with its recordings.
    fn groups(&self) -> Result<Vec<(Theory, Vec<Labelled>)>> {
        let Some(list) = &self.labels else {
            let theory = read::theory(self.theory.as_deref().unwrap_or(""), "".as_ref())?;
            let files = archive::tasks(&self.inputs, false, self.report.output.as_deref())?
                .into_iter()
                .flat_map(|task| task.inputs);
            return Ok(vec![(
                theory,
                files.map(|file| Labelled { file, label: String::new(), tonic: None }).collect(),
            )]);
        };
        let mut groups: Vec<(Theory, Vec<Labelled>)> = Vec::new();
        let mut unknown = std::collections::BTreeSet::new();
        for one in terminal::read_labels(list)? {
            match read::theory(&one.label, list.parent().unwrap_or("".as_ref())) {
                Ok(theory) => match groups.iter_mut().find(|group| group.0 == theory) {
                    Some(group) => group.1.push(one),
                    None => groups.push((theory, vec![one])),
                },
                Err(error) if error.is_usage() => unknown.extend([one.label]),
                Err(error) => return Err(error),
            }
        }
        if groups.is_empty() {
            return Err(Error::new(
                "none of its labels names a theory",
                "Label recordings as --theory would name them",
            ))
            .in_file(list);
        }
        let unknown: Vec<String> = unknown.into_iter().collect();
        if !unknown.is_empty() {
            terminal::warn_in_words("", &format!("left out, for want of a theory: {}", unknown.join(", ")));
        }
        groups.sort_by_key(|group| group.0.title());
        Ok(groups)
    }
}
