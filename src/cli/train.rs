//! `finalis train`

use super::terminal::{self, SettingFlags};
use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::job::examples;
use crate::report::table::{Table, hundredths, row};
use crate::study::models::Model;
use crate::study::rhythm::{Accent, Method};
use crate::warning::Warnings;
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  finalis train mode labels.csv -o makams.json --hop 0.0232
  finalis train meter labels.csv -o usuls.json --descriptor scale-transform";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Mode,
    Meter,
}

/// Learn modes or metres from labelled recordings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = SettingFlags::only(&["Input", "Pitch", "Filters"]))]
pub struct Train {
    /// What to learn
    kind: Kind,
    /// A table of file,label and, for modes, tonic in Hz; files are named from its folder
    #[arg(value_name = "LABELS.csv")]
    labels: PathBuf,
    /// The model to write; an earlier model of that name is replaced
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// How rhythm is described and classified
    #[arg(long, default_value = "profile")]
    descriptor: Method,
    /// How the paper's descriptors weigh onsets
    #[arg(long, default_value = "duration")]
    accent: Accent,
    /// Print JSON in place of tables
    #[arg(long)]
    json: bool,
    /// Replace a file that is not a model
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    settings: SettingFlags,
}

impl Train {
    pub fn run(self) -> Result<()> {
        let settings = self.settings.settings()?;
        let examples = terminal::read_labels(&self.labels)?;
        if let Some(missing) = examples.iter().find(|example| !example.file.exists()) {
            let remedy =
                format!("Correct it in {}, where files are named from that table's folder", self.labels.display());
            return Err(Error::new("there is no such file", remedy).in_file(&missing.file));
        }
        let bar = terminal::counter(examples.len());
        let done = |warnings: Warnings| {
            bar.suspend(|| terminal::warn("", &warnings));
            bar.inc(1);
        };
        let trained = match self.kind {
            Kind::Mode => examples::train_modes(&examples, &settings, &done),
            Kind::Meter => examples::train_meters(&examples, &settings, (self.descriptor, self.accent), &done),
        };
        bar.finish_and_clear();
        let (model, validation) = trained.in_file(&self.labels)?;
        let inputs: Vec<PathBuf> =
            examples.into_iter().map(|example| example.file).chain([self.labels.clone()]).collect();
        terminal::write_named(
            &self.output,
            model.to_json().as_bytes(),
            self.force || Model::open(&self.output).is_ok(),
            &inputs,
        )?;
        if self.json {
            return terminal::print(&terminal::json_line(&validation));
        }
        let figures = [
            ("Label", Some(validation.accuracy)),
            ("Tonic, unaided", validation.tonic_accuracy),
            ("Tonic and label, unaided", validation.joint_accuracy),
        ];
        let rows = figures.into_iter().filter_map(|(what, share)| Some(row![what, hundredths(share?)]));
        let title = format!("{}: {} examples, {}", files::stem(&self.output), validation.examples, validation.method);
        let mut confusion = Table::matrix(
            "confusion",
            "Confusion: true labels down, given labels across",
            &validation.labels,
            |a, b| validation.confusion.0[a][b].to_string(),
        );
        // Numbers in place of the names keep twenty labels within a terminal.
        for (number, (heading, row)) in (1..).zip(confusion.header[1..].iter_mut().zip(&mut confusion.rows)) {
            *heading = format!("{number}");
            row[0] = format!("{number:>2} {}", row[0]);
        }
        terminal::print(&format!(
            "{}\n{}",
            Table::new("accuracy", title, row!["", "Right, %"], rows).terminal(),
            confusion.terminal()
        ))
    }
}
