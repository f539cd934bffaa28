//! `finalis meter`

use super::terminal::{self, ReportFlags, SettingFlags};
use crate::archive;
use crate::error::{InFile, Result};
use crate::job::examples;
use crate::notation::beat::Onset;
use crate::numeric::cosine_distance;
use crate::report::laboratory;
use crate::report::table::{Report, Table, fixed, row};
use crate::settings::Settings;
use crate::study::metre::{self, USULS};
use crate::study::models::{self, Model};
use crate::study::rhythm::{self, Accent, Method, Piece};
use serde_json::json;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "Examples:
  finalis meter song.flac
  finalis meter song.musicxml --model usuls.json --json
  finalis meter songs/*.mid --similarity -o study
  finalis meter --patterns";
const SHOWN: usize = 5;

/// Decide free or measured, and name the metre or usul
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = SettingFlags::only(&["Input", "Pitch", "detail", "tempo", "part"]))]
#[command(mut_arg("output", |flag| flag.requires("study")), group = clap::ArgGroup::new("study").args(["similarity", "patterns"]))]
pub struct Meter {
    /// Recordings, pitch tracks, scores, tables of notes, saved results or folders
    #[arg(required_unless_present = "patterns", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A model from `finalis train meter`
    #[arg(long, value_name = "FILE", conflicts_with = "study")]
    model: Option<PathBuf>,
    /// Give the cosine distances between the inputs' rhythms, with their clusters
    #[arg(long)]
    similarity: bool,
    /// What --similarity compares
    #[arg(long, default_value = "scale-transform")]
    descriptor: Method,
    /// How --similarity weighs onsets
    #[arg(long, default_value = "duration")]
    accent: Accent,
    /// Show the built-in usuls, and any more given as strokes such as xoxxoxox, with their chronotonic distances
    #[arg(long, num_args = 0.., value_name = "STROKES", value_parser = strokes)]
    patterns: Option<Vec<String>>,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    settings: SettingFlags,
}

fn strokes(text: &str) -> std::result::Result<String, &'static str> {
    (text.starts_with('x') && text.chars().all(|c| c == 'x' || c == 'o'))
        .then(|| text.into())
        .ok_or("write x for a stroke and o for a silence, beginning with x")
}

impl Meter {
    pub fn run(self) -> Result<()> {
        let settings = self.settings.settings()?;
        if let Some(more) = &self.patterns {
            return self.show_patterns(more);
        }
        let tasks = archive::tasks(&self.inputs, false, self.report.output.as_deref())?;
        if self.similarity {
            return self.compare(&tasks, &settings);
        }
        let model = self.model.as_deref().map(Model::open).transpose()?;
        terminal::each(&tasks, |path, warnings| {
            let piece = examples::piece_of(path, &settings, warnings)?;
            let Some((model, file)) = model.as_ref().zip(self.model.as_ref()) else {
                return Ok(self.unaided(path, &piece, &settings));
            };
            let ranking = model.meter(&piece).in_file(file)?;
            let rows = ranking.iter().take(SHOWN).map(|one| row![one.label, fixed(one.score, 3)]);
            let table = Table::new(
                "meters",
                format!("{}: {}", path.display(), ranking[0].label),
                row!["Metre", "Probability"],
                rows,
            );
            Ok(if self.report.json {
                terminal::json_line(&json!({ "input": path.to_string_lossy(), "ranking": ranking }))
            } else {
                table.terminal()
            })
        })
    }

    fn unaided(&self, path: &Path, piece: &Piece, settings: &Settings) -> String {
        let mut onsets: Vec<Onset> = piece.notes.iter().map(|note| note.onset.0).collect();
        // Of two onsets this close the first is a grace note.
        onsets.reverse();
        onsets.dedup_by(|earlier, later| *later - *earlier < 0.07);
        onsets.reverse();
        let ranking = metre::rank(&onsets, settings.tempo.map(|tempo| 60.0 / tempo));
        let measured = ranking[0].meter.is_some();
        if self.report.json {
            return terminal::json_line(
                &json!({ "input": path.to_string_lossy(), "measured": measured, "ranking": ranking }),
            );
        }
        let number = |value: Option<f64>, places| value.map_or(String::new(), |value| fixed(value, places));
        let rows = ranking.iter().take(SHOWN).map(|one| {
            let grouping = one.grouping.iter().flatten().map(u32::to_string).collect::<Vec<_>>().join("+");
            row![
                one.label,
                one.meter.as_deref().unwrap_or(""),
                grouping,
                number(one.quarters_a_minute, 0),
                number(one.cycle_seconds, 2),
                fixed(one.score, 2)
            ]
        });
        let title = format!(
            "{}: {}",
            path.display(),
            if measured { format!("measured, likeliest {}", ranking[0].label) } else { "free rhythm".into() }
        );
        Table::new(
            "meters",
            title,
            row!["Metre", "Signature", "Grouping", "Quarters a minute", "Cycle, s", "Fit"],
            rows,
        )
        .terminal()
    }

    fn compare(&self, tasks: &[archive::Task], settings: &Settings) -> Result<()> {
        let mut warnings = Vec::new();
        let describe = |task: &archive::Task| {
            models::describe(
                &examples::piece_of(&task.inputs[0], settings, &mut warnings)?,
                self.descriptor,
                self.accent,
            )
            .in_file(&task.inputs[0])
        };
        let described = tasks.iter().map(describe).collect::<Result<Vec<_>>>()?;
        terminal::warn("", &warnings);
        let distances: Vec<Vec<f64>> = described
            .iter()
            .map(|a| described.iter().map(|b| crate::units::round(cosine_distance(a, b), 4)).collect())
            .collect();
        let names: Vec<String> = tasks.iter().map(|task| task.name.clone()).collect();
        let report =
            laboratory::clustered("matrix", "Cosine distance between the rhythms", &names, &distances, |distance| {
                distance
            });
        self.report.deliver(
            "rhythm",
            &json!({ "names": names, "distances": distances, "descriptors": described }),
            &report,
            Vec::new(),
            &self.inputs,
        )
    }

    fn show_patterns(&self, more: &[String]) -> Result<()> {
        let all: Vec<(&str, &str, &str)> =
            USULS.into_iter().chain(more.iter().map(|strokes| (strokes.as_str(), "", strokes.as_str()))).collect();
        let chain =
            |strokes| rhythm::chronotonic_chain(strokes).iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
        let listed = Table::new(
            "patterns",
            "Patterns",
            row!["Usul", "Signature", "Strokes", "Chronotonic chain"],
            all.iter().map(|one| row![one.0, one.1, one.2, chain(one.2)]),
        );
        let names: Vec<String> = all.iter().map(|one| one.0.into()).collect();
        let distances: Vec<Vec<Option<f64>>> =
            all.iter().map(|a| all.iter().map(|b| rhythm::chronotonic_distance(a.2, b.2)).collect()).collect();
        let matrix =
            Table::matrix("distances", "Chronotonic distance, between patterns of one length", &names, |a, b| {
                distances[a][b].map_or(String::new(), |d| fixed(d, 2))
            });
        self.report.deliver(
            "usuls",
            &json!({ "names": names, "distances": distances }),
            &Report::new("Usuls", Vec::new(), vec![listed, matrix]),
            Vec::new(),
            &[],
        )
    }
}
