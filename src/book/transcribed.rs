//! A book's recordings: transcribed or taken from the last build, and made into pages with their files.

use super::plan::{Options, Plan, Recording};
use super::prose;
use crate::archive::item_name;
use crate::edition::excerpt;
use crate::engraving::Medium;
use crate::engraving::{Engravings, Plate};
use crate::error::Result;
use crate::formats::files;
use crate::job::Companions;
use crate::job::Job;
use crate::job::hear::is_text;
use crate::job::read;
use crate::notation::{Details, Score};
use crate::report::page::{self, Link};
use crate::report::{Format, Output};
use crate::transcription::corrections::Corrections;
use crate::transcription::stored;
use crate::warning::{Kind, Warning};
use crate::{Seconds, Transcription};
use clap::ValueEnum;
use std::collections::{BTreeMap, BTreeSet};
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
    /// Unlike any other recording's.
    pub title: String,
    /// Its credit and rights.
    pub credit: String,
    /// The name of its sound in the book.
    pub audio: Option<String>,
}

/// The width of a phone's screen, near enough, in millimetres.
const PHONE_WIDTH: f64 = 96.0;

/// The same music in short lines, without its title.
pub fn narrow_plate(score: &Score) -> Plate {
    let mut narrow = Score { details: Details::default(), ..score.clone() };
    narrow.layout.width = Some(PHONE_WIDTH);
    narrow.layout.staff_size = narrow.layout.staff_size.min(16.0);
    Plate::of(&narrow, Medium::Picture)
}

/// Lines that a page shows in place of the wide ones when its screen is narrow.
pub fn for_phones(score: &Score, engravings: &Engravings) -> String {
    let lines = engravings.picture(&narrow_plate(score)).map(|picture| picture.line_by_line(0));
    lines.map_or(String::new(), |lines| format!("<template>{lines}</template>"))
}

/// Adds to titles that are alike the first of their details that tells them apart, or else their ids.
pub fn tell_apart(all: &mut [Transcribed]) {
    let mut groups: BTreeMap<String, Vec<&mut Transcribed>> = BTreeMap::new();
    for one in all.iter_mut() {
        groups.entry(one.title.to_lowercase()).or_default().push(one);
    }
    for mut alike in groups.into_values().filter(|group| group.len() > 1) {
        let marks = |one: &Transcribed| {
            let Details { performer, place, date, archive_number, .. } = &one.output.edition.result.decided.details;
            [performer, place, date, archive_number, &one.id].map(String::clone)
        };
        let differs = |&kind: &usize| {
            let distinct: BTreeSet<String> =
                alike.iter().map(|one| marks(one)[kind].clone()).filter(|mark| !mark.is_empty()).collect();
            distinct.len() == alike.len()
        };
        let kind = (0..4).find(differs).unwrap_or(4);
        for one in alike.iter_mut() {
            one.title = format!("{} ({})", one.title, marks(one)[kind]);
        }
    }
}

impl<'a> Transcribed<'a> {
    /// The recording, or each item of a tape that is split. `cache` keeps each result under the fingerprint of all that decided it.
    pub fn of(
        plan: &'a Recording,
        book: &Plan,
        folder: &Path,
        cache: &Path,
        options: Options,
    ) -> Result<Vec<Result<Self>>> {
        let within = |path: &Option<std::path::PathBuf>| path.as_ref().map(|path| files::within(folder, path));
        let theory = plan.theory.as_ref().map(|name| {
            if name.to_lowercase().ends_with(".scl") {
                folder.join(name).to_string_lossy().into()
            } else {
                name.clone()
            }
        });
        let originals = plan.originals.within(folder);
        let models = plan.models.within(folder);
        let anchors = plan.anchors.clone();
        let companions = Companions {
            originals,
            models,
            anchors,
            theory,
            segments: within(&plan.segments),
            text: within(&plan.text),
            notes: within(&plan.notes),
            scale: within(&plan.scale),
            items: if plan.items.as_deref() == Some(Path::new(crate::job::FOUND)) {
                plan.items.clone()
            } else {
                within(&plan.items)
            },
            ..Companions::default()
        };
        let inputs = plan.audio.within(folder);
        let beside = inputs.iter().map(|input| Corrections::beside(input)).filter(|path| path.exists());
        beside.chain(inputs.clone()).chain(plan.scans.within(folder)).try_for_each(|path| (options.admit)(&path))?;
        let job = Job::new(inputs, companions, &book.overrides()?, &plan.overrides()?)?;
        job.files().iter().try_for_each(|path| (options.admit)(path))?;
        let lines = [(&plan.credit, &book.credit), (&plan.rights, &book.rights)]
            .map(|(own, all)| if own.is_empty() { all.trim() } else { own.trim() });
        let credit = lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" · ");
        let whole = job.fingerprint(None)?;
        let key = |number: usize| format!("{whole}-{number}");
        let open = |number: usize| read::result(&cache.join(key(number))).ok().filter(|_| !options.force);
        let count = open(1).map(|first| first.measured.item.filter(|_| job.splits()).map_or(1, |item| item.of));
        let cached: Option<Vec<Transcription>> = count.and_then(|count| (1..=count).map(open).collect());
        let reused = cached.is_some();
        let mut warnings = Vec::new();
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
                    let path = cache.join(key(number));
                    let mut result = result?;
                    for warning in warnings.drain(..) {
                        result.warn(warning);
                    }
                    files::write(&path, stored::to_json(&result).as_bytes()).and_then(|()| read::result(&path))
                };
                (1..).zip(made).map(saved).collect()
            }
        };
        let transcribed = |(number, result): (usize, Result<Transcription>)| {
            let id = if job.splits() { item_name(&plan.id, number) } else { plan.id.clone() };
            let output = Output::new(result?);
            let title = &output.edition.result.decided.details.title;
            Ok(Self {
                // An id that only adds the folder says more.
                title: if id.ends_with(&format!(" / {title}")) { id.clone() } else { title.clone() },
                credit: credit.clone(),
                audio: None,
                plan,
                job: job.clone(),
                output,
                fingerprint: key(number),
                reused,
                name: String::new(),
                id,
            })
        };
        Ok((1..).zip(results).map(transcribed).collect())
    }

    /// By its id or, as an item, by its tape's id and a time within it: `tape@12:30`.
    pub fn answers_to(&self, name: &str) -> bool {
        let contour = &self.output.edition.result.measured.contour;
        let is_within = |time: f64| (contour.start.0..contour.end().0).contains(&time);
        let by_time = name
            .rsplit_once('@')
            .filter(|(tape, _)| *tape == self.plan.id)
            .and_then(|(_, time)| crate::typed::time(time));
        self.id == name || by_time.is_some_and(is_within)
    }

    /// If the book names it by a number, which a new boundary would give to another song.
    pub fn numbered(&self) -> Option<Warning> {
        self.plan.overrides().ok()?.item?;
        let contour = &self.output.edition.result.measured.contour;
        let text = format!("“{}” is an item named by its number, which changes with the tape's boundaries", self.id);
        let middle = contour.start.0.midpoint(contour.end().0);
        Some(Warning::new(Kind::Other, text).advice(&format!("write item-at = {middle:.1} in place of item")))
    }

    pub fn about(&self) -> String {
        let result = &self.output.edition.result;
        let finalis = self.output.edition.result.decided.finalis.hz;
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
        let measured = &self.output.edition.result.measured;
        let start = measured.contour.start;
        let end = measured.contour.end();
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
            .zip(self.output.edition.result.measured.inputs.iter().map(|input| input.end - input.start))
            .collect();
        let (extension, bytes) =
            crate::audio::playable(&parts, self.output.edition.result.settings.channel, self.excerpt())?;
        Ok(Some((format!("{}/recording.{extension}", self.name), bytes)))
    }

    /// The time in the recording at which its sound in the book begins.
    pub fn audio_start(&self) -> f64 {
        self.excerpt().map_or(0.0, |(start, _)| start.0)
    }

    /// The body of its page, the same for print, and the files that it links to.
    pub fn page(
        &self,
        folder: &Path,
        introduction: String,
        engravings: &Engravings,
    ) -> Result<([String; 2], Vec<NamedFile>)> {
        let engraved =
            engravings.on_page(&self.output.score).map(|wide| wide + &for_phones(&self.output.score, engravings));
        let mut page = page::Recording::new(&self.output.edition, engraved);
        let mut files =
            self.plan.scans.within(folder).iter().map(|path| prose::image(path)).collect::<Result<Vec<_>>>()?;
        page.audio_start = self.audio_start();
        page.details = self.plan.details();
        page.caption = self.plan.caption.clone();
        page.credit = self.credit.clone();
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
        page.audio = self.audio.clone();
        page.folder = Some(self.name.clone());
        page.introduction = introduction;
        Ok(([page.to_string(), page.for_print().to_string()], files))
    }

    /// The score or the part of it that prose embeds, without its title.
    pub fn embedded(&self, span: Option<(Seconds, Seconds)>) -> Score {
        let mut score = Score {
            details: Details::default(),
            headings: Vec::new(),
            remarks: Vec::new(),
            figures: Vec::new(),
            ..self.output.score.clone()
        };
        let Some((from, to)) = span else { return score };
        score.excerpt(from, to);
        let events = score.staves.iter().flat_map(|staff| staff.events());
        let signs: Vec<&str> = events.flat_map(|event| event.remark.split_whitespace()).collect();
        let is_referred_to = |footnote: &&String| {
            footnote.split(' ').next().is_some_and(|sign| sign.ends_with(')') && signs.contains(&sign))
        };
        let mut footnotes = excerpt::translations(&self.output.edition.result, span);
        footnotes.extend(score.footnotes.iter().filter(is_referred_to).cloned());
        Score { footnotes, ..score }
    }
}
