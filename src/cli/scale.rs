//! `finalis scale`

use super::terminal::{self, ReportFlags, SettingFlags};
use crate::archive;
use crate::audio::synthesis;
use crate::error::{Error, Result};
use crate::formats::{scala, text};
use crate::job::read;
use crate::pitch::{HOP, Method};
use crate::report::laboratory;
use crate::report::table::{Report, Table, fixed, row};
use crate::scale::Tuning;
use crate::study::histogram::{self, Classes};
use crate::study::laboratory::{COMPARED_BINS, ScaleStudy, cluster};
use crate::transcription::Transcription;
use crate::transcription::derived;
use crate::transcription::studies;
use crate::transcription::studies::Laboratory;
use crate::units::{Cents, fold_octave, round};
use serde_json::json;
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  finalis scale song.flac --steady-state -o lab
  finalis scale song.flac --against scl-archive/
  finalis scale a.flac b.flac c.flac --from-finalis
  finalis scale song.flac --methods pyin,yin,mpm";
/// How long each degree of a scale sounds, in seconds.
const DEGREE_LENGTH: f64 = 0.6;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Sound {
    Contour,
    Reduced,
    Scale,
}

/// Study the scale: histograms, pitch classes, intervals, modulations, likeness
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = SettingFlags::only(&["Input", "Pitch", "Filters", "Scale", "detail"]))]
pub struct Scale {
    /// Recordings, pitch tracks, saved results, folders, or Scala files to show and export
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Rank the Scala files here by their fit
    #[arg(long, value_name = "FILE.scl|DIR")]
    against: Vec<PathBuf>,
    /// Study each input under each of these pitch trackers
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    methods: Vec<Method>,
    /// Also write these as WAV files
    #[arg(long, value_delimiter = ',', value_name = "LIST", requires = "output")]
    resynthesize: Vec<Sound>,
    /// Treat the inputs as one performance
    #[arg(long)]
    join: bool,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    laboratory: Laboratory,
    #[command(flatten)]
    settings: SettingFlags,
}

impl Scale {
    pub fn run(self) -> Result<()> {
        let join = self.settings.settings()?.has_a_file_each() || self.join;
        let mut warnings = Vec::new();
        let mut failures = Vec::new();
        let mut histograms = Vec::new();
        let against = read::scala_files(&self.against, &mut warnings)?;
        terminal::warn("", &warnings);
        let tasks = archive::tasks(&self.inputs, join, self.report.output.as_deref())?;
        let methods: Vec<Option<Method>> = if self.methods.is_empty() {
            vec![self.settings.own.method]
        } else {
            self.methods.iter().copied().map(Some).collect()
        };
        for (task, &method) in tasks.iter().flat_map(|task| methods.iter().map(move |method| (task, method))) {
            let name = method
                .filter(|_| methods.len() > 1)
                .map_or(task.name.clone(), |method| format!("{}-{method:?}", task.name).to_lowercase());
            let studied = match &task.inputs[..] {
                [path] if text::extension(path) == "scl" => {
                    read::tuning(path, &mut Vec::new()).and_then(|tuning| self.show_tuning(&name, &tuning))
                }
                inputs => self
                    .settings
                    .transcribe(inputs, &name, method)
                    .and_then(|result| self.show(&name, &result, &against)),
            };
            match studied {
                Ok(histogram) => histograms.push((name, histogram)),
                Err(error) => failures.push(error),
            }
        }
        if histograms.len() > 1 {
            self.compare(&histograms)?;
        }
        terminal::conclude(failures, tasks.len() * methods.len())
    }

    fn show(&self, name: &str, result: &Transcription, against: &[(String, Tuning)]) -> Result<Classes> {
        let study = studies::scale_study(result, name, &self.laboratory, against);
        let mut report = laboratory::scale(&study);
        let mut files = Vec::new();
        if self.report.output.is_some() {
            report.figures.splice(0..0, laboratory::unfolded(result, &study, self.laboratory.smoothing));
            files = self.tuning_files(&tuning_of(&study));
            files.push(("histogram.csv".into(), histogram_table(&study.histogram).csv().into()));
            let sounds = [
                (Sound::Contour, "contour.wav", result.measured.contour.clone()),
                (Sound::Reduced, "reduced.wav", result.decided.scale.reduce(&derived::level(result))),
            ];
            let wanted = sounds.into_iter().filter(|sound| self.resynthesize.contains(&sound.0));
            files.extend(wanted.map(|(_, suffix, contour)| (suffix.into(), synthesis::sound(&contour.cents, HOP))));
        }
        self.report.deliver(&format!("{name}.scale"), &study, &report, files, &self.inputs)?;
        Ok(Classes::even(
            derived::density_frames(result).voiced().map(|cents| cents - study.zero.0),
            self.laboratory.smoothing,
            COMPARED_BINS,
        ))
    }

    fn show_tuning(&self, name: &str, tuning: &Tuning) -> Result<Classes> {
        if tuning.steps.len() > 2000 {
            return Err(Error::new(
                format!("{name} has {} notes, too many for a matrix", tuning.steps.len()),
                "Use it with --against",
            ));
        }
        let steps: Vec<f64> = tuning.steps.iter().map(|&step| round(step, 3)).collect();
        let value = json!({ "name": name, "description": tuning.name, "steps": steps, "period": round(tuning.period, 3), "intervals": histogram::interval_matrix(&steps) });
        let report = Report::new(&tuning.name, Vec::new(), vec![laboratory::interval_table(&steps)]);
        self.report.deliver(&format!("{name}.scale"), &value, &report, self.tuning_files(tuning), &self.inputs)?;
        Ok(Classes::even(steps, self.laboratory.smoothing, COMPARED_BINS))
    }

    fn tuning_files(&self, tuning: &Tuning) -> Vec<(String, Vec<u8>)> {
        let tonic = tuning.tonic.unwrap_or(Cents(6000.0).stored_hertz());
        let frames = (DEGREE_LENGTH / HOP) as usize;
        let sounded = |degree: i64| {
            vec![(tonic.cents().0 + tuning.degree(degree)) as f32; frames].into_iter().chain([f32::NAN; 8])
        };
        let sound =
            || synthesis::sound(&(0..=tuning.steps.len().min(200) as i64).flat_map(sounded).collect::<Vec<_>>(), HOP);
        let files = [
            ("scl", scala::write(tuning).into()),
            ("kbm", scala::write_map(tuning, tonic).into()),
            ("syx", scala::write_bulk_dump(tuning, tonic)),
        ];
        let files = files.into_iter().chain(self.resynthesize.contains(&Sound::Scale).then(|| ("wav", sound())));
        files.map(|(suffix, bytes)| (suffix.into(), bytes)).collect()
    }

    /// Methods are compared as they stand, and so is anything counted from its finalis. Otherwise singers' absolute
    /// pitches would decide, so each pair is shifted to its best fit.
    fn compare(&self, histograms: &[(String, Classes)]) -> Result<()> {
        let shifted = !self.laboratory.from_finalis && self.methods.len() < 2;
        let overlap = |a: &Classes, b: &Classes| round(if shifted { a.best_shift(b).1 } else { a.overlap(b, 0) }, 4);
        let overlaps: Vec<Vec<f64>> =
            histograms.iter().map(|a| histograms.iter().map(|b| overlap(&a.1, &b.1)).collect()).collect();
        let distances: Vec<Vec<f64>> =
            overlaps.iter().map(|row| row.iter().map(|overlap| 1.0 - overlap).collect()).collect();
        let names: Vec<String> = histograms.iter().map(|named| named.0.clone()).collect();
        let title = format!(
            "Overlap of the pitch-class histograms{}",
            if shifted { ", each pair at its best shift" } else { "" }
        );
        let report = laboratory::clustered("matrix", &title, &names, &distances, |distance| 1.0 - distance);
        let value = json!({ "names": names, "shifted": shifted, "overlap": overlaps, "clusters": cluster(&distances) });
        self.report.deliver("overlap", &value, &report, Vec::new(), &self.inputs)
    }
}

/// The pitch classes as a scale on the one nearest the finalis.
fn tuning_of(study: &ScaleStudy) -> Tuning {
    let finalis = study.finalis_hz.cents().0;
    let classes = || study.pitch_classes.iter().map(|class| (class.cents + study.zero).0);
    let off =
        classes().map(|class| fold_octave(class - finalis)).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    Tuning::folded(study.name.clone(), classes(), Cents(finalis + off).stored_hertz(), 1.0)
}

fn histogram_table(classes: &Classes) -> Table {
    Table::new(
        "histogram",
        "",
        row!["cents", "share"],
        classes.0.iter().enumerate().map(|(cents, &share)| row![cents, fixed(share, 7)]),
    )
}
