//! `finalis transcribe`

use super::terminal::{self, SettingFlags};
use crate::Transcription;
use crate::archive::ledger::Ledger;
use crate::archive::{self, Catalogued, Outcome, Run, Task, Written};
use crate::edition::Edition;
use crate::engraving;
use crate::error::{Error, Result};
use crate::job::{Companions, Job};
use crate::notation::Pitch;
use crate::report::{Format, result_tables};
use crate::transcription::corrections::Corrections;
use crate::transcription::trust;
use crate::typed;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "Examples:
  finalis transcribe song.flac -o out
  finalis transcribe song.flac -o out --original bartok.musicxml --segments song.TextGrid
  finalis transcribe tape.wav --split -o out
  finalis transcribe verses/*.mp3 --join -o out
  finalis transcribe archive -o out --formats json,pdf --shard 3/8
  finalis transcribe out/song.json -o print --palette black-white --cents changes";

/// Write a score, a page and data files for each recording
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Transcribe {
    /// Recordings, pitch tracks, folders of them, or saved results to write again
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// What to write, separated by commas [default: the first eleven; with --width also png and caption]
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    formats: Vec<Format>,
    /// Treat the inputs as one performance with one scale, such as a file a verse
    #[arg(long)]
    join: bool,
    /// Keep as corrections what was changed in this score of ours with a notation program
    #[arg(long, value_name = "SCORE")]
    edited: Option<PathBuf>,
    /// A table with field details for each recording or item, by file name or archive number
    #[arg(long, value_name = "FILE")]
    catalogue: Option<PathBuf>,
    /// Do the Ith of N equal shares of the inputs, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Redo finished work, and replace files that were edited or that Finalis did not write
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    settings: SettingFlags,
    #[command(flatten)]
    companions: Companions,
}

fn shard(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let parsed = text.split_once('/').and_then(|(share, of)| share.parse().ok().zip(of.parse().ok()));
    parsed.filter(|&(share, of)| (1..=of).contains(&share)).ok_or("give I/N with I from 1 to N, such as 3/8")
}

impl Transcribe {
    pub fn run(mut self) -> Result<()> {
        self.join |= self.settings.settings()?.has_a_file_each();
        let all = archive::tasks(&self.inputs, self.join, Some(&self.output))?;
        if let Some(score) = self.edited.clone() {
            self.take_back(&score, &all)?;
        }
        let many =
            all.len() > 1 || self.shard.is_some() || !self.join && self.inputs.iter().any(|input| input.is_dir());
        let others = archive::passed_over(&self.inputs, &all, &self.output);
        if !others.is_empty() {
            let names: Vec<String> = others.iter().take(10).map(|path| path.display().to_string()).collect();
            let more = if others.len() > 10 { format!(" and {} more", others.len() - 10) } else { String::new() };
            terminal::warn_in_words(
                "",
                &format!("passed over {}{more}; name any that are to be transcribed", names.join(", ")),
            );
        }
        let (share, of) = self.shard.unwrap_or((1, 1));
        let tasks: Vec<Task> = all.iter().skip(share - 1).step_by(of).cloned().collect();
        // Saved results may be written again in their own folder, so they are guarded one by one.
        let inputs =
            all.iter().flat_map(|task| &task.inputs).filter(|path| crate::formats::text::extension(path) != "json");
        let ledger = Ledger::new(&self.output, self.force, inputs);
        let formats = self.formats()?;
        let mut said = Vec::new();
        let catalogue = self.catalogue.as_ref().map(|path| Catalogued::open(path, &mut said)).transpose()?;
        terminal::warn("", &said);
        if self.companions.corrections.is_none() && !self.companions.no_corrections {
            name_orphaned_corrections(&all);
        }
        let is_engraved = formats.iter().any(|format| format.medium().is_some());
        let mut catalogue_rows = BTreeSet::new();
        let run = Run {
            ledger,
            formats,
            catalogue,
            engraver: if is_engraved { engraving::stamp() } else { String::new() },
            companions: self.companions,
            shared: self.settings.shared()?,
            own: self.settings.own,
        };
        let bar = if many {
            terminal::counter(tasks.len())
        } else {
            terminal::progress(100, "{spinner} {bar:30} {msg}").with_message("listening")
        };
        let heard = |part: f64| {
            if !many {
                bar.set_position((100.0 * part) as u64)
            }
        };
        let finished = || if many { bar.inc(1) } else { bar.set_message("engraving") };
        let mut failures = Vec::new();
        let mut printed = Ok(());
        let mut done = 0;
        let mut unchanged = 0;
        let mut songless = 0;
        let warnings = run.transcribe(&tasks, &heard, &finished, |task, outcome| {
            let told = bar.suspend(|| match outcome {
                Outcome::Written(written) => {
                    done += written.results.len();
                    catalogue_rows.extend(&written.catalogue_rows);
                    for (name, edition) in written.results.iter() {
                        terminal::warn(name, &edition.result.warnings);
                    }
                    terminal::warn(&task.name, &written.warnings);
                    for (_, error) in &written.failures {
                        if error.is_songless() {
                            songless += 1;
                            terminal::warn_in_words(&task.name, &error.to_string())
                        } else {
                            failures.push(error.clone())
                        }
                    }
                    let briefs = written.results.iter().map(|(name, edition)| brief(name, &edition.result));
                    terminal::print(&if many { briefs.collect() } else { summary(&written, &run) })
                }
                Outcome::Unchanged(entry) => {
                    let all = entry
                        .items
                        .iter()
                        .map(|item| (&item.name, &item.warnings))
                        .chain([(&task.name, &entry.warnings)]);
                    for (name, lines) in all {
                        lines.iter().for_each(|line| terminal::warn_in_words(name, line));
                    }
                    catalogue_rows.extend(&entry.catalogue_rows);
                    unchanged += 1;
                    Ok(())
                }
                Outcome::Failed(error) => {
                    let recorded = if many { run.ledger.record_failure(task, &error) } else { Ok(()) };
                    if many && error.is_songless() {
                        songless += 1;
                        terminal::warn_in_words("", &error.to_string())
                    } else {
                        failures.push(error)
                    }
                    recorded
                }
            });
            printed = std::mem::replace(&mut printed, Ok(())).and(told);
        })?;
        bar.finish_and_clear();
        terminal::warn("", &warnings);
        if let Some(catalogue) = run.catalogue.as_ref().filter(|_| self.shard.is_none()) {
            terminal::warn("", catalogue.unused(&catalogue_rows).as_slice());
        }
        if many {
            let orphans =
                run.ledger.mark_orphans(&Vec::from_iter(self.inputs.iter().filter(|input| input.is_dir())))?;
            if !orphans.is_empty() {
                let text = format!(
                    "the recordings of these results are gone, so summaries and books leave them out: {}",
                    orphans.join(", ")
                );
                terminal::warn_in_words("", &text);
            }
            run.ledger.write_summary()?;
            let table = self.output.join(archive::SUMMARY);
            let songless = if songless > 0 { format!(" {songless} with no singing,") } else { String::new() };
            terminal::print(&format!(
                "{done} transcribed, {unchanged} done already,{songless} {} failed. See {}\n",
                failures.len(),
                table.display()
            ))?;
        } else if unchanged > 0 {
            terminal::print(&format!(
                "{} is up to date in {}; --force does it again.\n",
                tasks[0].name,
                self.output.display()
            ))?;
        }
        let count = done + unchanged + songless + failures.len();
        printed.and(terminal::conclude(failures, count))
    }

    /// The corrections go where the recording has its own, or else beside the results.
    fn take_back(&mut self, score: &Path, tasks: &[Task]) -> Result<()> {
        let [Task { inputs, .. }] = tasks else {
            return Err(Error::usage("--edited goes with one recording", "Name the one that the score was made from"));
        };
        let mut companions = self.companions.clone();
        let mut warnings = Vec::new();
        companions.no_corrections |= inputs.len() > 1;
        let mut corrections = companions.complete(&inputs[0])?;
        let beside = (!companions.no_corrections).then(|| Corrections::beside(&inputs[0]));
        let own = companions.corrections.clone().or(beside);
        let job = Job::new(inputs.clone(), companions, &self.settings.shared()?, &self.settings.own)?;
        let spare = Corrections::beside(&self.output.join(inputs[0].file_name().unwrap_or_default()));
        let changes = job.take_back(score, &mut corrections, &mut warnings)?;
        terminal::warn("", &warnings);
        if changes.is_empty() {
            return terminal::print(&format!("Nothing is changed in {}.\n", score.display()));
        }
        let path = match own.map(|path| corrections.save(&path).map(|_| path)) {
            Some(Ok(path)) => path,
            Some(Err(error)) if self.companions.corrections.is_some() || spare.exists() => return Err(error),
            None if spare.exists() => {
                return Err(
                    Error::new("there are corrections here already", "Name them with --corrections").in_file(&spare)
                );
            }
            _ => corrections.save(&spare).map(|_| spare)?,
        };
        let lines: String = changes.iter().map(|line| format!("  {}\n", typed::plain(line))).collect();
        terminal::print(&format!("Changed in {}, and kept in {}:\n{lines}\n", score.display(), path.display()))?;
        self.companions.corrections = Some(path);
        self.companions.no_corrections = false;
        Ok(())
    }

    fn formats(&self) -> Result<Vec<Format>> {
        let mut formats = if self.formats.is_empty() { Format::USUAL.to_vec() } else { self.formats.clone() };
        if self.formats.is_empty() && self.settings.settings()?.width.is_some() {
            formats.extend([Format::Png, Format::Caption]);
        }
        formats.sort_unstable();
        formats.dedup();
        if formats.iter().any(|format| format.needs_lilypond()) && engraving::program().is_none() {
            if !self.formats.is_empty() {
                return Err(engraving::not_installed());
            }
            terminal::tell(&format!(
                "note: LilyPond was not found, so there is no PDF or SVG score. {}.",
                engraving::HOW_TO_INSTALL
            ));
            formats.retain(|format| !format.needs_lilypond());
        }
        Ok(formats)
    }
}

/// Corrections beside the inputs that none of the recordings there claims, by name or by content.
fn name_orphaned_corrections(tasks: &[Task]) {
    let inputs = || tasks.iter().flat_map(|task| &task.inputs);
    let folders: BTreeSet<&Path> = inputs().filter_map(|input| input.parent()).collect();
    for folder in folders {
        let mut orphans = Corrections::orphans(folder);
        if !orphans.is_empty() {
            let claimed: Vec<PathBuf> =
                inputs().filter(|own| own.parent() == Some(folder)).map(|own| Corrections::beside(own)).collect();
            orphans.retain(|path| !claimed.contains(path));
        }
        for path in orphans {
            terminal::warn_in_words(
                "",
                &format!("{} is named after no recording, and is not used; rename it", path.display()),
            );
        }
    }
}

fn brief(name: &str, result: &Transcription) -> String {
    let finalis = result.decided.finalis.hz;
    let voices = if result.is_in_parts() { format!(" in {} voices", result.others.len() + 1) } else { String::new() };
    typed::plain(&format!(
        "{name}: finalis {:.1} Hz ({}), {} notes{voices}; {}",
        finalis.0,
        Pitch::describe(finalis.cents()),
        result.all_notes().len(),
        trust::in_words(trust::expected_right(result))
    )) + "\n"
}

fn summary(Written { results, files, contents, .. }: &Written, run: &Run) -> String {
    let mut out = contents.as_ref().map_or_else(|| findings(&results[0].1), |contents| contents.terminal() + "\n");
    let first = ["html", "pdf"].iter().find_map(|suffix| files.iter().find(|file| file.ends_with(suffix)));
    let listed = if contents.is_some() { format!("{} files", files.len()) } else { files.join(", ") };
    out += &format!("Wrote in {}: {listed}\n", run.ledger.folder.display());
    out + &first.map_or(String::new(), |file| format!("Open {}\n", run.ledger.folder.join(file).display()))
}

fn findings(edition: &Edition) -> String {
    let result = &edition.result;
    let mut out = brief(&result.decided.details.title, result);
    if result.decided.finalis.is_centre() {
        out += "No ending is heard, so the finalis is the tonal centre.\n";
    }
    if let Some(second) = result
        .decided
        .finalis
        .runner_up()
        .filter(|_| !result.decided.finalis.given && !result.decided.finalis.of_original)
    {
        let scores = (100.0 * second.score, 100.0 * result.decided.finalis.evidence[0].score);
        out += &format!(
            "Runner-up for the finalis: {:.1} Hz ({}), scoring {:.0} against {:.0}\n",
            second.hz.0,
            Pitch::describe(second.hz.cents()),
            scores.0,
            scores.1
        );
    }
    let mut degrees = result_tables::degrees(result, &edition.notator);
    let shares = result.decided.scale.degrees.iter().rev().map(|degree| degree.share >= 0.01 || degree.rank <= 3);
    degrees.rows = degrees.rows.into_iter().zip(shares).filter(|row| row.1).map(|row| row.0).collect();
    let performer = edition.performer;
    out += &format!("\n{}\n", performer.word(&degrees.terminal()));
    if result.settings.excerpt.is_some() || result.settings.width.is_some() {
        out += &crate::edition::caption::of(edition).lines().map(|line| typed::plain(line) + "\n").collect::<String>();
    }
    if result.is_in_parts() {
        out += &(crate::report::harmony::report(result).terminal() + "\n");
    }
    for summary in edition.summaries() {
        out += &(typed::plain(&summary) + "\n");
    }
    for comparison in result.decided.comparisons.iter().filter(|comparison| !comparison.alignment.matches) {
        out += &format!("{}: mismatch; it does not seem to be this piece\n", typed::plain(&comparison.name));
    }
    out
}
