//! What a book holds: as `book.toml` says, or as the names in a bare folder suggest (`docs/book.md`).

use crate::archive;
use crate::error::{Error, InFile, Result};
use crate::formats::versioned::check_format;
use crate::formats::versioned::parse_toml;
use crate::formats::{SCORE_EXTENSIONS, files, text};
use crate::job::hear::AUDIO_EXTENSIONS;
use crate::job::read;
use crate::settings::Overrides;
use crate::warning::Warnings;
use serde::Deserialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The version of `book.toml`.
const FORMAT: u32 = 1;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Plan {
    format: u32,
    pub title: String,
    pub author: String,
    pub language: String,
    settings: toml::Table,
    #[serde(rename = "chapter", alias = "chapters")]
    pub chapters: Vec<Chapter>,
    #[serde(rename = "recording", alias = "recordings")]
    pub recordings: Vec<Recording>,
    #[serde(rename = "comparison", alias = "comparisons")]
    pub comparisons: Vec<Comparison>,
}

impl Default for Plan {
    fn default() -> Self {
        let (title, author, settings) = Default::default();
        Self {
            format: FORMAT,
            title,
            author,
            language: "en".into(),
            settings,
            chapters: Vec::new(),
            recordings: Vec::new(),
            comparisons: Vec::new(),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Chapter {
    pub title: String,
    /// Markdown, in a file or in place.
    pub file: Option<PathBuf>,
    pub text: String,
}

/// One path, or a list of them.
#[derive(Clone, Deserialize)]
#[serde(untagged)]
pub enum Paths {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

impl Default for Paths {
    fn default() -> Self {
        Self::Several(Vec::new())
    }
}

impl Paths {
    pub fn within(&self, folder: &Path) -> Vec<PathBuf> {
        match self {
            Self::One(path) => vec![folder.join(path)],
            Self::Several(paths) => paths.iter().map(|path| folder.join(path)).collect(),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Recording {
    pub id: String,
    /// Several files are joined.
    #[serde(alias = "file")]
    pub audio: Paths,
    #[serde(alias = "original")]
    pub originals: Paths,
    #[serde(alias = "scan")]
    pub scans: Paths,
    pub models: Paths,
    pub anchors: Vec<String>,
    pub segments: Option<PathBuf>,
    pub items: Option<PathBuf>,
    pub notes: Option<PathBuf>,
    pub scale: Option<PathBuf>,
    pub theory: Option<String>,
    /// A Markdown file that stands above the score.
    pub introduction: Option<PathBuf>,
    /// Whether the sound is kept out of the book.
    pub no_audio: bool,
    settings: toml::Table,
    /// Any other key is a setting or a field detail.
    #[serde(flatten)]
    rest: toml::Table,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Comparison {
    pub title: String,
    /// Ids of performances to set side by side.
    pub recordings: Vec<String>,
    /// Transcriptions of one piece.
    pub scores: Vec<PathBuf>,
}

impl Recording {
    pub fn overrides(&self) -> Result<Overrides> {
        Overrides::from_table(self.settings.clone().into_iter().chain(self.rest.clone()).collect())
    }
}

impl Plan {
    /// `out` is passed over if it lies inside the folder.
    pub fn of(folder: &Path, out: &Path, warnings: &mut Warnings) -> Result<Self> {
        let path = folder.join("book.toml");
        let mut plan = if path.exists() { Self::read(&path, warnings).in_file(&path)? } else { Self::default() };
        if plan.recordings.is_empty() && plan.chapters.is_empty() && plan.comparisons.is_empty() {
            plan.discover(folder, out)?;
        }
        if plan.title.is_empty() {
            plan.title = text::file_name(&folder.canonicalize().in_file(folder)?);
        }
        Ok(plan)
    }

    fn read(path: &Path, warnings: &mut Warnings) -> Result<Self> {
        let content = text::read(path, warnings)?;
        let format = parse_toml::<toml::Table>(&content)?.get("format").and_then(toml::Value::as_integer);
        check_format(format.map_or(FORMAT, |format| format.try_into().unwrap_or(0)), FORMAT)?;
        let (mut plan, mut ids): (Self, _) = (parse_toml(&content)?, BTreeSet::new());
        for recording in &mut plan.recordings {
            let audio = recording.audio.within(path.parent().unwrap_or(path));
            if audio.is_empty() {
                return Err(Error::new("a [[recording]] has no audio", "Give it a line such as audio = \"song.flac\""));
            }
            if recording.id.is_empty() {
                recording.id = crate::job::name_of(&audio);
            }
            if !ids.insert(recording.id.clone()) {
                return Err(Error::new(
                    format!("two recordings are called “{}”", recording.id),
                    "Give one an id of its own",
                ));
            }
            recording.overrides()?;
        }
        if let Some(id) = plan.comparisons.iter().flat_map(|comparison| &comparison.recordings).find(|id| {
            !ids.contains(*id) && !ids.contains(id.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('-'))
        }) {
            return Err(Error::new(
                format!("a [[comparison]] names “{id}”, and no recording has that id"),
                "Correct the id",
            ));
        }
        plan.overrides().map(|_| plan)
    }

    /// The settings of every recording. Note heads have shapes unless the book says otherwise, so that colour is
    /// never the only signal.
    pub fn overrides(&self) -> Result<Overrides> {
        let given = Overrides::from_table(self.settings.clone())?;
        Ok(Overrides { palette: given.palette.or(Some(crate::notation::Palette::Shapes)), ..given })
    }

    fn discover(&mut self, folder: &Path, out: &Path) -> Result<()> {
        let all = archive::files_in(folder, Some(out))?;
        let has = |path: &Path, extensions: &[&str]| extensions.contains(&text::extension(path).as_str());
        let results: Vec<PathBuf> =
            all.iter().filter(|path| has(path, &["json"]) && read::is_result(path)).cloned().collect();
        let only_results = !results.is_empty() && !all.iter().any(|path| has(path, &AUDIO_EXTENSIONS));
        let inputs = if only_results { results } else { archive::recordings_in(folder, Some(out))? };
        let relative = |path: &PathBuf| path.strip_prefix(folder).unwrap_or(path).to_path_buf();
        // `song-bartok.xml` belongs to `song.wav`, unless there is a `song-bartok.wav`.
        let owner = |file: &PathBuf| {
            let named_after = |input: &&PathBuf| {
                files::stem(file)
                    .strip_prefix(&files::stem(input))
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '-', '_', ' ']))
            };
            inputs
                .iter()
                .filter(|input| input.parent() == file.parent())
                .filter(named_after)
                .map(|input| files::stem(input))
                .max_by_key(String::len)
        };
        let owners: Vec<(&PathBuf, Option<String>)> =
            all.iter().filter(|file| !only_results && !inputs.contains(file)).map(|file| (file, owner(file))).collect();
        for group in inputs.chunk_by(|a, b| a.parent() == b.parent()) {
            let numbered = (1..).zip(group).all(|(number, path)| files::stem(path).parse() == Ok(number));
            let by_verse = numbered && group.len() > 1 && group[0].parent() != Some(folder) && !only_results;
            for audio in group.chunks(if by_verse { group.len() } else { 1 }) {
                let beside = |own: bool, extensions: &[&str]| -> Vec<PathBuf> {
                    let wanted = Some(files::stem(&audio[0])).filter(|_| own);
                    let found = owners.iter().filter(|(file, owner)| {
                        file.parent() == audio[0].parent() && *owner == wanted && has(file, extensions)
                    });
                    found.map(|found| found.0.clone()).filter(|_| !(own && by_verse)).collect()
                };
                let scores =
                    [true, false].map(|own| best_formats(beside(own, &[&SCORE_EXTENSIONS[..], &["txt"]].concat())));
                // A folder's one score that is named after no recording is the song that they all sing.
                let originals = if scores[0].is_empty() && scores[1].len() == 1 { &scores[1] } else { &scores[0] };
                let labels = beside(true, &["txt"]).into_iter().filter(|file| !is_symbtr(file));
                let name = if by_verse {
                    relative(&audio[0]).with_file_name("")
                } else {
                    relative(&audio[0]).with_extension("")
                };
                self.recordings.push(Recording {
                    id: name.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join(" / "),
                    audio: Paths::Several(audio.iter().map(relative).collect()),
                    originals: Paths::Several(originals.iter().map(relative).collect()),
                    scans: Paths::Several(beside(true, &["png", "jpg", "jpeg"]).iter().map(relative).collect()),
                    segments: beside(true, &["textgrid", "eaf"])
                        .into_iter()
                        .chain(labels)
                        .next()
                        .as_ref()
                        .map(relative),
                    introduction: beside(true, &["md"]).first().map(relative),
                    ..Recording::default()
                });
            }
        }
        let prose = all.iter().filter(|file| has(file, &["md"]) && owner(file).is_none());
        self.chapters = prose.map(|file| Chapter { file: Some(relative(file)), ..Chapter::default() }).collect();
        Ok(())
    }
}

fn is_symbtr(path: &Path) -> bool {
    files::head(path).is_ok_and(|head| crate::formats::is_symbtr(&String::from_utf8_lossy(&head)))
}

/// Of one score in several formats, the one that keeps most.
fn best_formats(mut scores: Vec<PathBuf>) -> Vec<PathBuf> {
    scores.retain(|path| text::extension(path) != "txt" || is_symbtr(path));
    scores.sort_by_key(|path| {
        (files::stem(path), SCORE_EXTENSIONS.iter().position(|extension| *extension == text::extension(path)))
    });
    scores.dedup_by_key(|path| files::stem(path));
    scores
}
