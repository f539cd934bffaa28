//! What a book holds: as `book.toml` says, or as the names in a bare folder suggest (`docs/book.md`).

use super::citations::Bibliography;
use crate::error::{Error, InFile, Result};
use crate::formats::versioned::check_format;
use crate::formats::versioned::parse_toml;
use crate::formats::{files, text};
use crate::settings::Overrides;
use crate::warning::{Kind, Warning, Warnings};
use serde::Deserialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The version of `book.toml`.
pub const FORMAT: u32 = 3;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub no_audio: bool,
    pub force: bool,
    /// Refuses a file that the book may not read.
    pub admit: &'a (dyn Fn(&Path) -> Result<()> + Sync),
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Plan {
    format: u32,
    pub title: String,
    pub author: String,
    pub language: String,
    /// For every recording that has none of its own.
    pub credit: String,
    pub rights: String,
    /// The ids of chapters and recordings, and the titles of comparisons.
    pub order: Vec<String>,
    /// A file that gives the book's own phrases in its language.
    pub wording: Option<PathBuf>,
    /// A BibTeX file.
    bibliography: Option<PathBuf>,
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
            credit: String::new(),
            rights: String::new(),
            order: Vec::new(),
            wording: None,
            bibliography: None,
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
    /// Its file's name without the extension, or else its title, if left out.
    pub id: String,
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
            Self::One(path) => vec![files::within(folder, path)],
            Self::Several(paths) => paths.iter().map(|path| files::within(folder, path)).collect(),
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
    pub text: Option<PathBuf>,
    pub items: Option<PathBuf>,
    pub notes: Option<PathBuf>,
    pub scale: Option<PathBuf>,
    pub theory: Option<String>,
    /// A Markdown file that stands above the score.
    pub introduction: Option<PathBuf>,
    /// Under its score.
    pub caption: String,
    pub credit: String,
    pub rights: String,
    /// Whether the sound is kept out of the book.
    pub no_audio: bool,
    pub(super) settings: toml::Table,
    /// Any other key is a setting or a field detail.
    #[serde(flatten)]
    pub(super) rest: toml::Table,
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

fn is_detail(key: &str, value: &toml::Value) -> bool {
    let is_plain = value.is_str() || value.is_integer() || value.is_datetime();
    is_plain && Overrides::DESCRIPTIONS.iter().all(|(_, name, _)| *name != key.replace('-', "_"))
}

impl Chapter {
    pub fn id(&self) -> String {
        let names = [self.id.clone(), self.file.as_deref().map(files::stem).unwrap_or_default(), self.title.clone()];
        names.into_iter().find(|name| !name.is_empty()).unwrap_or_default()
    }
}

impl Recording {
    pub fn overrides(&self) -> Result<Overrides> {
        let own = self.rest.clone().into_iter().filter(|(key, value)| !is_detail(key, value));
        Overrides::from_table(self.settings.clone().into_iter().chain(own).collect())
    }

    /// The field details for which there is no setting, such as a genre.
    pub fn details(&self) -> Vec<(String, String)> {
        let detail = |(key, value): (&String, &toml::Value)| {
            (
                crate::typed::capitalized(&key.replace(['_', '-'], " ")),
                value.as_str().map_or(value.to_string(), String::from),
            )
        };
        self.rest.iter().filter(|(key, value)| is_detail(key, value)).map(detail).collect()
    }

    /// Details whose names are so near a key's that they may be slips.
    fn doubts(&self) -> impl Iterator<Item = Warning> {
        const OWN: [&str; 10] = [
            "originals",
            "scans",
            "segments",
            "introduction",
            "caption",
            "credit",
            "rights",
            "text",
            "notes",
            "theory",
        ];
        self.rest.iter().filter(|(key, value)| is_detail(key, value)).filter_map(|(key, _)| {
            let mut known = Overrides::DESCRIPTIONS.iter().map(|(_, name, _)| *name).chain(OWN);
            let meant =
                known.find(|name| strsim::damerau_levenshtein(name, &key.to_lowercase()) <= 1 + key.len() / 8)?;
            Some(
                Warning::new(Kind::Other, format!("“{key}” is shown as a field detail of “{}”", self.id))
                    .advice(&format!("did you mean {meant}?")),
            )
        })
    }
}

impl Plan {
    /// `out` is passed over if it lies inside the folder.
    pub fn of(folder: &Path, out: &Path, warnings: &mut Warnings) -> Result<Self> {
        let path = folder.join("book.toml");
        let mut plan = if path.exists() {
            Self::parse(&text::read(&path, warnings)?, folder, warnings).in_file(&path)?
        } else {
            Self::default()
        };
        if plan.is_empty() {
            plan.discover(folder, out, warnings)?;
        }
        if plan.title.is_empty() {
            plan.title = text::file_name(&folder.canonicalize().in_file(folder)?);
        }
        Ok(plan)
    }

    pub fn parse(content: &str, folder: &Path, warnings: &mut Warnings) -> Result<Self> {
        let format = parse_toml::<toml::Table>(content)?.get("format").and_then(toml::Value::as_integer);
        check_format(format.map_or(FORMAT, |format| format.try_into().unwrap_or(0)), FORMAT)?;
        let mut plan: Self = parse_toml(content)?;
        let mut ids = BTreeSet::new();
        for recording in &mut plan.recordings {
            let audio = recording.audio.within(folder);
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
            warnings.extend(recording.doubts());
        }
        let is_recording = |id: &str| {
            ids.contains(id)
                || id.rsplit_once('@').is_some_and(|(tape, _)| ids.contains(tape))
                || ids.contains(id.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('-'))
        };
        let is_other = |id: &str| {
            plan.chapters.iter().any(|own| own.id() == id.trim_end_matches(".md"))
                || plan.comparisons.iter().any(|own| own.title == id)
        };
        if let Some(id) = plan.order.iter().find(|id| !is_recording(id) && !is_other(id) && !plan.is_empty()) {
            return Err(Error::new(
                format!("the order names “{id}”, and no chapter or recording has that id"),
                "Correct the id",
            ));
        }
        if let Some(id) =
            plan.comparisons.iter().flat_map(|comparison| &comparison.recordings).find(|id| !is_recording(id))
        {
            return Err(Error::new(
                format!("a [[comparison]] names “{id}”, and no recording has that id"),
                "Correct the id",
            ));
        }
        plan.overrides().map(|_| plan)
    }

    /// That of the file which it names, or else of the folder's only BibTeX file.
    pub(super) fn bibliography(
        &self,
        folder: &Path,
        options: Options,
        warnings: &mut Warnings,
    ) -> Result<Bibliography> {
        let mut found: Vec<PathBuf> = folder.read_dir().in_file(folder)?.flatten().map(|entry| entry.path()).collect();
        found.retain(|path| text::extension(path) == "bib" && !text::file_name(path).starts_with('.'));
        let path = match (&self.bibliography, &found[..]) {
            (Some(named), _) => files::within(folder, named),
            (None, [only]) => only.clone(),
            _ => return Ok(Bibliography::default()),
        };
        (options.admit)(&path)?;
        Bibliography::parse(&text::read(&path, warnings)?).in_file(&path)
    }

    fn is_empty(&self) -> bool {
        self.recordings.is_empty() && self.chapters.is_empty() && self.comparisons.is_empty()
    }

    /// Where the part with one of these ids stands; after all others, if the order does not name it.
    pub fn place(&self, ids: &[&str]) -> usize {
        ids.iter()
            .find_map(|id| self.order.iter().position(|own| own.trim_end_matches(".md") == *id))
            .unwrap_or(usize::MAX)
    }

    /// The settings of every recording. Note heads have shapes unless the book says otherwise, so that colour is
    /// never the only signal.
    pub fn overrides(&self) -> Result<Overrides> {
        let given = Overrides::from_table(self.settings.clone())?;
        Ok(Overrides { palette: given.palette.or(Some(crate::notation::Palette::Shapes)), ..given })
    }
}
