//! A book's recordings: transcribed or taken from the last build, and made into pages with their files.

use super::plan::Recording;
use super::prose::{self, Embed};
use crate::archive::item_name;
use crate::engraving::Medium;
use crate::engraving::{Engravings, Plate};
use crate::error::{Error, Result};
use crate::formats::files;
use crate::job::Companions;
use crate::job::Job;
use crate::job::hear::is_text;
use crate::notation::{Details, Score};
use crate::report::page::{self, Link};
use crate::report::table::Figure;
use crate::report::{Format, Output, result_plots, result_tables, time_true};
use crate::settings::Overrides;
use crate::{Seconds, Transcription};
use clap::ValueEnum;
use std::path::Path;

/// A file's name in the book, and its content.
type NamedFile = (String, Vec<u8>);

pub struct Transcribed<'a> {
    pub plan: &'a Recording,
    /// The plan's, with an item's number.
    pub id: String,
    pub job: Job,
    pub output: Output,
    pub fingerprint: String,
    /// Whether the last build's analysis served.
    pub reused: bool,
    /// Of its page and its folder.
    pub name: String,
}

impl<'a> Transcribed<'a> {
    /// The recording, or each item of a tape that is split. `cache` keeps each result under the fingerprint of all that decided it.
    pub fn of(plan: &'a Recording, folder: &Path, shared: &Overrides, cache: &Path) -> Result<Vec<Result<Self>>> {
        let within = |path: &Option<std::path::PathBuf>| path.as_ref().map(|path| folder.join(path));
        let theory = plan.theory.as_ref().map(|name| {
            if name.to_lowercase().ends_with(".scl") {
                folder.join(name).to_string_lossy().into()
            } else {
                name.clone()
            }
        });
        let (originals, models, anchors) =
            (plan.originals.within(folder), plan.models.within(folder), plan.anchors.clone());
        let companions = Companions {
            originals,
            models,
            anchors,
            theory,
            segments: within(&plan.segments),
            notes: within(&plan.notes),
            scale: within(&plan.scale),
            items: if plan.items.as_deref() == Some(Path::new(crate::job::FOUND)) {
                plan.items.clone()
            } else {
                within(&plan.items)
            },
            ..Companions::default()
        };
        let job = Job::new(plan.audio.within(folder), companions, shared, &plan.overrides()?)?;
        let whole = job.fingerprint(None)?;
        let key = |number: usize| format!("{whole}-{number}");
        let open = |number: usize| Transcription::open(cache.join(key(number))).ok();
        let count = open(1).map(|first| first.measured.item.filter(|_| job.splits()).map_or(1, |item| item.of));
        let cached: Option<Vec<Transcription>> = count.and_then(|count| (1..=count).map(open).collect());
        let (reused, mut warnings) = (cached.is_some(), Vec::new());
        let results: Vec<Result<Transcription>> = match cached {
            Some(results) => results.into_iter().map(Ok).collect(),
            None => {
                let made = if job.splits() {
                    let tape = job.split(&|_| {})?;
                    warnings = tape.warnings;
                    tape.items.into_iter().map(|item| item.result).collect()
                } else {
                    vec![job.run(&|_| {})]
                };
                // The saved form is used from the first build on, so that a rebuild gives the same bytes.
                let saved = |(number, result): (usize, Result<Transcription>)| {
                    let (path, mut result) = (cache.join(key(number)), result?);
                    warnings.drain(..).for_each(|warning| result.warn(warning));
                    files::write(&path, result.to_json().as_bytes()).and_then(|()| Transcription::open(&path))
                };
                (1..).zip(made).map(saved).collect()
            }
        };
        let transcribed = |(number, result): (usize, Result<Transcription>)| {
            let id = if job.splits() { item_name(&plan.id, number) } else { plan.id.clone() };
            Ok(Self {
                plan,
                job: job.clone(),
                output: Output::new(result?),
                fingerprint: key(number),
                reused,
                name: String::new(),
                id,
            })
        };
        Ok((1..).zip(results).map(transcribed).collect())
    }

    /// Its own title, or its id if that only adds the folder.
    pub fn title(&self) -> &str {
        let title = &self.output.result.decided.details.title;
        if self.id.ends_with(&format!(" / {title}")) { &self.id } else { title }
    }

    pub fn about(&self) -> String {
        let (result, finalis) = (&self.output.result, self.output.result.decided.finalis.hz);
        let facts = [
            (result.measured.contour.end() - result.measured.contour.start).clock(),
            format!("finalis {:.0} Hz", finalis.0),
        ];
        result
            .decided
            .details
            .known()
            .iter()
            .map(|detail| detail.1.to_string())
            .chain(facts)
            .collect::<Vec<_>>()
            .join(" · ")
    }

    /// The words under its notes and its originals', for searching.
    pub fn words(&self) -> String {
        let syllables =
            self.output.score.staves.iter().flat_map(|staff| staff.events()).flat_map(|event| event.lyrics.first());
        syllables.map(|syllable| format!("{}{}", syllable.text, if syllable.hyphen { "" } else { " " })).collect()
    }

    /// Its times, if it is only part of a tape. The rest may hold what must not be shared.
    fn excerpt(&self) -> Option<(Seconds, Seconds)> {
        let measured = &self.output.result.measured;
        let (start, end) = (measured.contour.start, measured.contour.end());
        (start.0 > 0.0 || measured.inputs.iter().any(|input| input.end > end)).then_some((start, end))
    }

    /// The recording as a browser can play it; `None` if there is no sound.
    pub fn sound(&self) -> Result<Option<(String, Vec<u8>)>> {
        if self.job.inputs.iter().any(|path| is_text(path).unwrap_or(true)) {
            return Ok(None);
        }
        let parts: Vec<_> = self
            .job
            .inputs
            .iter()
            .cloned()
            .zip(self.output.result.measured.inputs.iter().map(|input| input.end - input.start))
            .collect();
        let (extension, bytes) = crate::audio::playable(&parts, self.output.result.settings.channel, self.excerpt())?;
        Ok(Some((format!("{}/recording.{extension}", self.name), bytes)))
    }

    /// The body of its page, and the files that it links to.
    pub fn page(
        &self,
        folder: &Path,
        audio: Option<String>,
        introduction: String,
        engravings: &Engravings,
    ) -> Result<(String, Vec<NamedFile>)> {
        let mut page = page::Recording::new(&self.output.result, engravings.on_page(&self.output.score));
        let mut files =
            self.plan.scans.within(folder).iter().map(|path| prose::image(path)).collect::<Result<Vec<_>>>()?;
        page.audio_start = self.excerpt().map_or(0.0, |(start, _)| start.0);
        page.scans = files.iter().map(|file| file.0.clone()).collect();
        for &format in Format::value_variants()
            .iter()
            .filter(|&&format| !matches!(format, Format::Html | Format::Png | Format::Caption))
        {
            let Ok(bytes) = self.output.render(format, engravings) else { continue };
            let about = format
                .to_possible_value()
                .and_then(|value| value.get_help().map(ToString::to_string))
                .unwrap_or_default();
            let href = format!("{0}/{0}.{1}", self.name, format.suffix());
            page.downloads.push(Link {
                title: format!("{} (.{})", about.split(';').next().unwrap_or(""), format.suffix()),
                href: href.clone(),
            });
            files.push((href, bytes));
        }
        files.extend(
            self.output.figure_files().into_iter().map(|(name, bytes)| (format!("{}/{name}", self.name), bytes)),
        );
        (page.audio, page.folder, page.introduction) = (audio, Some(self.name.clone()), introduction);
        Ok((page.to_string(), files))
    }

    /// The score or the part of it that prose embeds, without its title.
    pub fn plate(&self, span: Option<(Seconds, Seconds)>) -> Plate {
        let mut score = Score {
            details: Details::default(),
            headings: Vec::new(),
            remarks: Vec::new(),
            figures: Vec::new(),
            ..self.output.score.clone()
        };
        if let Some((from, to)) = span {
            score.excerpt(from, to);
        }
        Plate::of(&score, Medium::Picture)
    }

    /// What an embedding line shows.
    pub fn embedded(&self, embed: &Embed, engravings: &Engravings) -> Result<Embedded> {
        let result = &self.output.result;
        let (start, end) = (result.measured.contour.start, result.measured.contour.end());
        let (from, to) =
            embed.span.map_or((start, end), |(from, to)| (Seconds(from.0.max(start.0)), Seconds(to.0.min(end.0))));
        if from >= to {
            return Err(Error::new(format!("“{}” ends at {}", embed.recording, end.clock()), "Embed an earlier span"));
        }
        let caption =
            embed.span.map_or(self.title().into(), |_| format!("{}, {} to {}", self.title(), from.clock(), to.clock()));
        let reports = result_tables::reports(result);
        let (plots, tables) =
            (reports.iter().flat_map(|report| &report.figures), reports.iter().flat_map(|report| &report.tables));
        let figure = match (embed.kind.as_str(), embed.name.as_str()) {
            ("score", _) => engravings
                .picture(&self.plate(embed.span))
                .ok()
                .map(|picture| picture.svg(&picture.lines))
                .map(|svg| Figure { name: "score".into(), caption: String::new(), svg })
                .or_else(|| Some(time_true::figure(result, from, to))),
            ("plot", "time-true") => Some(time_true::figure(result, from, to)),
            ("plot", "contour") => Some(result_plots::contour(result, from, to)),
            ("plot", name) => plots.clone().find(|figure| figure.name == name).cloned(),
            (_, name) => match tables.clone().find(|table| table.name == name) {
                Some(table) => {
                    return Ok(Embedded::Table(crate::report::table::Table {
                        title: format!("{caption}: {}", table.title),
                        ..table.clone()
                    }));
                }
                None => None,
            },
        };
        figure
            .map(|figure| {
                Embedded::Figure(Figure {
                    caption: format!("{caption}. {}", figure.caption).trim_end().into(),
                    ..figure
                })
            })
            .ok_or_else(|| {
                let names: Vec<&str> = if embed.kind == "plot" {
                    plots.map(|plot| plot.name.as_str()).chain(["time-true"]).collect()
                } else {
                    tables.map(|table| table.name.as_str()).collect()
                };
                Error::new(
                    format!("“{}” has no {} “{}”", embed.recording, embed.kind, embed.name),
                    format!("Name one of {}", names.join(", ")),
                )
            })
    }
}

pub enum Embedded {
    Figure(Figure),
    Table(crate::report::table::Table),
}
