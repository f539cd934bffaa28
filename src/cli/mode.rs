//! `finalis mode`

use super::terminal::{self, SettingFlags};
use crate::archive;
use crate::error::{InFile, Result};
use crate::job::examples;
use crate::job::read;
use crate::notation::Pitch;
use crate::report::table::{Table, fixed, row};
use crate::settings::Word;
use crate::study::models::{self, Model};
use crate::study::{ajnas, theory};
use crate::transcription::modes;
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  finalis mode song.flac --system makam
  finalis mode song.flac --scales scl-archive/ --tonic 220
  finalis mode archive/ --model makams.json --json";
const SHOWN: usize = 5;

/// Name the mode and find its tonic
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = SettingFlags::only(&["Input", "Pitch", "Filters"]))]
pub struct Mode {
    /// Recordings, pitch tracks, saved results or folders
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A model from `finalis train mode`; without one, theories are ranked: all, or those of --system makam, maqam or echos
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scales", "system"])]
    model: Option<PathBuf>,
    /// Rank these Scala files in place of the built-in theories
    #[arg(long, value_name = "DIR", conflicts_with = "system")]
    scales: Vec<PathBuf>,
    /// The tonic, if it is known: Hz or a note name
    #[arg(long, value_name = "HZ")]
    tonic: Option<Word>,
    /// Print JSON, one object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: SettingFlags,
}

impl Mode {
    pub fn run(self) -> Result<()> {
        let settings = self.settings.settings()?;
        let mut warnings = Vec::new();
        let tonic = self
            .tonic
            .as_ref()
            .or(settings.finalis.as_ref())
            .map(|pitch| pitch.pitch("tonic"))
            .transpose()?
            .map(|pitch| pitch.0);
        let model = self.model.as_deref().map(Model::open).transpose()?;
        let system = settings.system.as_ref().map_or("all", |system| &system.0);
        let scales = if self.scales.is_empty() {
            modes::system_scales(system)?
        } else {
            read::scala_files(&self.scales, &mut warnings)?
        };
        terminal::warn("", &warnings);
        terminal::each(&archive::tasks(&self.inputs, false, None)?, |path, warnings| {
            let contour = examples::contour_of(path, &settings, warnings)?;
            let portrait = models::portrait(&contour)?;
            let heard =
                (theory::key(system) == "maqam" && model.is_none()).then(|| ajnas::hear(&contour, tonic)).flatten();
            let ranking = match (&model, &self.model) {
                (Some(model), Some(file)) => model.mode(&portrait, tonic).in_file(file)?,
                _ => heard.as_ref().map_or_else(|| portrait.by_theory(&scales, tonic), |heard| heard.ranking.clone()),
            };
            let best = &ranking[0];
            let margin = crate::units::round(ranking[0].score - ranking.get(1).map_or(0.0, |second| second.score), 4);
            if self.json {
                let mut line = serde_json::json!({ "input": path.to_string_lossy(), "tonic_hz": best.tonic_hz, "margin": margin, "ranking": ranking });
                if let Some(heard) = &heard {
                    let first = [(best.label.as_str(), 1, best.tonic_hz)]
                        .into_iter()
                        .chain(heard.above.map(|(name, degree, hz)| (name, degree, Some(hz))));
                    line["ajnas"] = first
                        .map(|(name, degree, hz)| serde_json::json!({ "name": name, "degree": degree, "hz": hz }))
                        .collect();
                    line["branch"] = heard.branch.into();
                    line["thin"] = heard.is_thin.into();
                }
                return Ok(terminal::json_line(&line));
            }
            let rows = ranking.iter().take(SHOWN).filter_map(|one| {
                Some(row![
                    one.label,
                    fixed(one.score, 3),
                    fixed(one.tonic_hz?.0, 1),
                    Pitch::describe(one.tonic_hz?.cents())
                ])
            });
            let verdict = heard.map(|heard| heard.in_words(|hz| format!("{:.1} Hz", hz.0)));
            let title = format!(
                "{}: {}",
                path.display(),
                verdict.unwrap_or(format!("{}, by a margin of {margin:.3}", best.label))
            );
            Ok(Table::new(
                "modes",
                title,
                row!["Mode", if model.is_some() { "Probability" } else { "Fit" }, "Tonic Hz", "Tonic"],
                rows,
            )
            .terminal())
        })
    }
}
