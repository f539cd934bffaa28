//! Runs LilyPond: one process on each core for any number of scores, since starting it is most of the time it takes.

use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::formats::lilypond::{self, Medium};
use crate::limits;
use crate::notation::Score;
use crate::process::{self, Outcome, Priority};
use crate::warning::{Kind, Warning, Warnings};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const HOW_TO_INSTALL: &str =
    "Install it with `sudo apt install lilypond` or `brew install lilypond`, or from lilypond.org";
pub const SERIF: &str = "C059, 'Century Schoolbook', Georgia, 'Noto Serif', serif";
/// The time allowed for each kilobyte of source, beyond the time to start.
const TIME_A_KILOBYTE: Duration = Duration::from_secs(2);

/// LilyPond source that we wrote. A user's own `.ly` never becomes one.
#[derive(Clone)]
pub struct Plate {
    source: String,
    medium: Medium,
}

impl Plate {
    pub fn of(score: &Score, medium: Medium) -> Self {
        Self { source: lilypond::write(score, medium), medium }
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// The name of its engraving, which depends only on the source.
    pub fn name(&self) -> String {
        format!(
            "{}.{}",
            &files::checksum(self.source.as_bytes())[..32],
            if self.medium == Medium::Print { "pdf" } else { "svg" }
        )
    }
}

/// The results of one run, by the plates' names.
#[derive(Default)]
pub struct Engravings {
    done: BTreeMap<String, Result<Vec<u8>>>,
    pub warnings: Warnings,
    /// Whether LilyPond was needed and is not installed.
    pub missing: bool,
}

impl Engravings {
    pub fn get(&self, plate: &Plate) -> Result<&[u8]> {
        match self.done.get(&plate.name()) {
            Some(done) => done.as_deref().map_err(Clone::clone),
            None => Err(not_installed()),
        }
    }

    /// A picture as text, if it was made.
    pub fn svg(&self, plate: &Plate) -> Option<String> {
        self.get(plate).ok().map(|bytes| String::from_utf8_lossy(bytes).into())
    }
}

pub fn not_installed() -> Error {
    Error::new("PDF and SVG scores need LilyPond 2.24 or later, which was not found", HOW_TO_INSTALL)
}

fn command() -> std::process::Command {
    process::program("FINALIS_LILYPOND", "lilypond")
}

pub fn is_installed() -> bool {
    matches!(
        process::run(command().arg("--version"), limits::LILYPOND_TIME, Priority::Normal),
        Ok(Outcome::Ended { .. })
    )
}

/// Shares the plates among as many processes as there are cores.
pub fn engrave_on_all_cores(plates: &[Plate]) -> Result<Engravings> {
    let share = plates.len().div_ceil(rayon::current_num_threads()).max(1);
    let parts: Vec<Engravings> = plates.par_chunks(share).map(|part| engrave(part, None)).collect::<Result<_>>()?;
    Ok(parts.into_iter().fold(Engravings::default(), |mut all, part| {
        all.done.extend(part.done);
        all.warnings.extend(part.warnings);
        Engravings { missing: all.missing || part.missing, ..all }
    }))
}

/// Engraves the plates that `cache` does not hold already, and adds them to it.
pub fn engrave(plates: &[Plate], cache: Option<&Path>) -> Result<Engravings> {
    engrave_at(Priority::Normal, plates, cache)
}

pub fn engrave_at(priority: Priority, plates: &[Plate], cache: Option<&Path>) -> Result<Engravings> {
    let (mut engravings, mut waiting) = (Engravings::default(), BTreeMap::new());
    for plate in plates {
        match cache.and_then(|cache| std::fs::read(cache.join(plate.name())).ok()) {
            Some(bytes) => drop(engravings.done.insert(plate.name(), Ok(bytes))),
            None => drop(waiting.insert(plate.name(), plate)),
        }
    }
    if waiting.is_empty() {
        return Ok(engravings);
    }
    let folder = tempfile::tempdir().in_file(&std::env::temp_dir())?;
    let source_name = |number: usize| PathBuf::from(format!("s{number}.ly"));
    for (number, plate) in waiting.values().enumerate() {
        std::fs::write(folder.path().join(source_name(number)), &plate.source).in_file(folder.path())?;
    }
    let limit = limits::LILYPOND_TIME
        + TIME_A_KILOBYTE * (waiting.values().map(|plate| plate.source.len()).sum::<usize>() / 1000) as u32;
    let mut command = command();
    command.current_dir(folder.path()).env("SOURCE_DATE_EPOCH", "0").env("LANGUAGE", "en").arg("--loglevel=WARNING");
    let log = match process::run(command.args((0..waiting.len()).map(source_name)), limit, priority)
        .in_file("lilypond".as_ref())?
    {
        Outcome::NotInstalled => return Ok(Engravings { missing: true, ..engravings }),
        Outcome::TimedOut => format!("error: it did not finish in {} s", limit.as_secs()),
        Outcome::Ended { log, .. } => log,
    };
    // Each SVG source chooses its own back end, about which LilyPond warns for no reason.
    let complaints = log
        .lines()
        .filter(|line| (line.contains("warning:") || line.contains("error:")) && !line.contains("unsupported formats"));
    let complaints: Vec<&str> = complaints.collect();
    for (number, (name, plate)) in waiting.into_iter().enumerate() {
        let made = std::fs::read(folder.path().join(source_name(number)).with_extension(&name[33..])).ok();
        let own = complaints.iter().find(|line| line.starts_with(&format!("s{number}.ly:")) && line.contains("error:"));
        let done = made.filter(|_| own.is_none()).and_then(|bytes| finished(bytes, plate)).ok_or_else(|| {
            let said = own.or(complaints.last()).map_or("it wrote nothing", |line| line);
            Error::new(format!("LilyPond failed ({said})"), "Run LilyPond 2.24 or later on the .ly source to see why")
        });
        if let (Some(cache), Ok(bytes)) = (cache, &done) {
            files::write(&cache.join(&name), bytes)?;
        }
        engravings.done.insert(name, done);
    }
    engravings.warnings = complaints
        .iter()
        .filter(|line| line.contains("warning:"))
        .take(5)
        .map(|line| Warning::new(Kind::Engraving, format!("LilyPond: {line}")))
        .collect();
    Ok(engravings)
}

/// `None` if the file was cut short.
fn finished(mut bytes: Vec<u8>, plate: &Plate) -> Option<Vec<u8>> {
    if plate.medium == Medium::Screen {
        let svg = String::from_utf8(bytes).ok().filter(|svg| svg.trim_end().ends_with("</svg>"))?;
        return Some(svg.replace("font-family=\"serif\"", &format!("font-family=\"{}\"", SERIF)).into());
    }
    bytes.trim_ascii_end().ends_with(b"%%EOF").then_some(())?;
    // Ghostscript makes the document's identity from the clock; ours comes from the source.
    let identity = plate.name();
    for opening in [&b"/ID [<"[..], b"DocumentID='uuid:"] {
        if let Some(start) = bytes.windows(opening.len()).rposition(|window| window == opening) {
            let field = bytes[start + opening.len()..].iter_mut().take_while(|byte| !b"]'".contains(byte));
            field
                .filter(|byte| byte.is_ascii_hexdigit())
                .zip(identity.bytes().take(32).cycle())
                .for_each(|(byte, new)| *byte = new);
        }
    }
    Some(bytes)
}
