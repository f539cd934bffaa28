//! The work behind the routes: opening a recording, and keeping its corrections safe.

use super::guard::Folder;
use crate::error::{InFile, Result};
use crate::formats::{SCORE_EXTENSIONS, files, text};
use crate::job::Companions;
use crate::job::hear::{self, AUDIO_EXTENSIONS};
use crate::job::{Contents, Job};
use crate::report::Output;
use crate::settings::{Overrides, Settings};
use crate::study::live::{Moment, Session};
use crate::transcription::corrections::{Corrections, Edit};
use crate::transcription::{Heard, Transcription};
use crate::units::{Hertz, Seconds};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

/// The extensions of what can be opened beside audio and scores.
const TRACKS: [&str; 8] = ["csv", "tsv", "pitch", "f0", "pitchtier", "svl", "sv", "ton"];
const SEGMENTS: [&str; 4] = ["textgrid", "eaf", "txt", "csv"];
const LIVE_WINDOW: Seconds = Seconds(5.0);

/// A contour, with what it was heard from.
struct Remembered {
    source: (PathBuf, Option<SystemTime>),
    settings: Settings,
    heard: Arc<Heard>,
}

/// All that decides an analysis.
#[derive(PartialEq)]
struct Stamp {
    files: Vec<(PathBuf, Option<SystemTime>)>,
    settings: Settings,
    corrections: Corrections,
}

pub struct Workspace {
    pub folder: Folder,
    remembered: Mutex<Vec<Remembered>>,
    microphone: Mutex<Option<Session>>,
    /// Held from the check of a revision to the write that follows it.
    pub(super) saving: Mutex<()>,
    pub(super) building: Mutex<()>,
    /// The last whole analysis, which serves until a file or a setting changes.
    last: Mutex<Option<(Stamp, Arc<Output>)>>,
}

/// Corrections, and the checksum of their file; that is empty while there is no file.
pub struct Saved {
    pub corrections: Corrections,
    pub revision: String,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The ways in which a file can be opened, by its extension.
pub fn uses(path: &Path) -> Vec<&'static str> {
    let extension = text::extension(path);
    let all: [(&str, &[&str]); 5] = [
        ("recording", &AUDIO_EXTENSIONS),
        ("original", &SCORE_EXTENSIONS),
        ("segments", &SEGMENTS),
        ("recording", &TRACKS),
        ("original", &["txt", "csv"]),
    ];
    all.into_iter().filter(|kind| kind.1.contains(&extension.as_str())).map(|kind| kind.0).collect()
}

/// A file of the folder, and the ways in which it can be opened.
pub struct Listed {
    pub name: String,
    pub uses: Vec<&'static str>,
}

impl Listed {
    pub fn of(folder: &Folder, path: &Path) -> Self {
        Self { name: folder.name(path), uses: uses(path) }
    }
}

impl serde::Serialize for Listed {
    /// The routes give it as a pair.
    fn serialize<S: serde::Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        (&self.name, &self.uses).serialize(out)
    }
}

impl Workspace {
    pub fn new(folder: Folder) -> Self {
        Self {
            folder,
            remembered: Mutex::default(),
            microphone: Mutex::default(),
            saving: Mutex::default(),
            building: Mutex::default(),
            last: Mutex::default(),
        }
    }

    /// Where the book is built.
    pub fn site(&self) -> Folder {
        Folder(self.folder.0.join("site"))
    }

    /// Each file that can be opened.
    pub fn listing(&self) -> Result<Vec<Listed>> {
        let site = self.site().0;
        let has_book = site.join(crate::archive::ledger::FOLDER).exists();
        let mut listing = Vec::new();
        for path in files::below(&self.folder.0)? {
            let listed = Listed::of(&self.folder, &path);
            let is_built = has_book && path.starts_with(&site);
            if !listed.uses.is_empty() && !is_built && self.folder.existing(&path).is_ok() {
                listing.push(listed);
            }
        }
        Ok(listing)
    }

    pub fn saved(&self, recording: &Path) -> Result<Saved> {
        let path = Corrections::beside(recording);
        if path.symlink_metadata().is_err() {
            return Ok(Saved { corrections: Corrections::default(), revision: String::new() });
        }
        let bytes = text::read_bytes(&self.folder.existing(&path)?)?;
        let corrections = text::decode_as_typed(&bytes, &mut Vec::new())
            .and_then(|content| Corrections::parse(&content))
            .in_file(&path)?;
        Ok(Saved { corrections, revision: files::checksum(&bytes) })
    }

    /// Writes the corrections to the disk and gives their revision, unless the file is no longer at `revision`.
    pub fn save(&self, recording: &Path, corrections: &Corrections, revision: &str) -> Result<Option<String>> {
        let _turn = lock(&self.saving);
        // This keeps out a second workbench on the same folder. The recording itself is only read.
        let _other_processes = std::fs::File::open(recording).ok().filter(|file| cfg!(unix) && file.lock().is_ok());
        if self.saved(recording)?.revision != revision {
            return Ok(None);
        }
        Ok(Some(files::checksum(corrections.save(&Corrections::beside(recording))?.as_bytes())))
    }

    pub fn heard(&self, recording: &Path, settings: &Settings) -> Result<Arc<Heard>> {
        let source = (recording.to_path_buf(), recording.metadata().and_then(|meta| meta.modified()).ok());
        let serves = |known: &&Remembered| {
            // A pitch track gets a limit of confidence as it is read, unless one is given.
            let is_sound = !known.heard.contour.timbre.is_empty();
            let limited_alike = is_sound || known.settings.quality.is_none() == settings.quality.is_none();
            known.source == source && known.settings.hears_like(settings) && limited_alike
        };
        if let Some(known) = lock(&self.remembered).iter().find(serves) {
            return Ok(Arc::clone(&known.heard));
        }
        let heard = Arc::new(hear::hear(&[recording.into()], settings, &|_| {})?);
        let mut remembered = lock(&self.remembered);
        remembered.insert(0, Remembered { source, settings: settings.clone(), heard: Arc::clone(&heard) });
        remembered.truncate(3);
        Ok(heard)
    }

    /// `own` settings are those of a view, such as the item that is open. They are never saved.
    pub fn job(&self, recording: &Path, corrections: &Corrections, own: &Overrides) -> Result<Job> {
        let job = Job::corrected(
            vec![recording.into()],
            Companions::default(),
            corrections.clone(),
            &Overrides::default(),
            own,
        )?;
        job.files().iter().try_for_each(|file| self.folder.existing(file).map(drop))?;
        Ok(Job { heard: Some(self.heard(recording, &job.settings)?), ..job })
    }

    /// The same analysis as `finalis transcribe`, but for the originals: aligning them is slow, and only the score needs it.
    pub fn quick(&self, recording: &Path, corrections: &Corrections, own: &Overrides) -> Result<Transcription> {
        Job { skips_originals: true, ..self.job(recording, corrections, own)? }.run(&|_| {})
    }

    pub fn contents(&self, recording: &Path, corrections: &Corrections) -> Result<Contents> {
        self.job(recording, corrections, &Overrides { split: Some(true), ..Overrides::default() })?.contents()
    }

    /// Corrections from the page as they are to be saved, and their result. The page has no drafts: those are kept from
    /// the first edit on, until the editor asks for an analysis `anew` or moves the ends of their item.
    pub fn tried(
        &self,
        recording: &Path,
        given: Corrections,
        own: &Overrides,
        anew: bool,
    ) -> Result<(Corrections, Transcription)> {
        let is_boundary = |edit: &&Edit| matches!(edit, Edit::Item { .. });
        let saved = self.saved(recording)?.corrections;
        let edited =
            given.edits.iter().any(|edit| !is_boundary(&edit)) || given.items.iter().any(|item| !item.edits.is_empty());
        let mut corrections = if anew || !edited { given.unpinned() } else { given.with_drafts_of(&saved) };
        if !corrections.edits.iter().filter(is_boundary).eq(saved.edits.iter().filter(is_boundary)) {
            let before = self.contents(recording, &saved)?;
            let after = self.contents(recording, &corrections)?;
            let moved = corrections.items.iter_mut().filter(|item| before.item_at(item.at) != after.item_at(item.at));
            for item in moved {
                item.draft = None;
            }
        }
        let result = self.quick(recording, &corrections, own)?;
        if edited {
            corrections.pin(&result);
        }
        Ok((corrections, result))
    }

    /// The whole analysis and its score, under the saved corrections.
    pub fn current(&self, recording: &Path, own: &Overrides) -> Result<Arc<Output>> {
        let job = self.job(recording, &self.saved(recording)?.corrections, own)?;
        let files = job
            .files()
            .into_iter()
            .map(|path| (path.clone(), path.metadata().and_then(|meta| meta.modified()).ok()))
            .collect();
        let stamp = Stamp { files, settings: job.settings.clone(), corrections: job.corrections.clone() };
        if let Some((_, output)) = lock(&self.last).as_ref().filter(|(known, _)| *known == stamp) {
            return Ok(Arc::clone(output));
        }
        let output = Arc::new(Output::new(job.run(&|_| {})?));
        *lock(&self.last) = Some((stamp, Arc::clone(&output)));
        Ok(output)
    }

    /// Hears more of the microphone; `start` gives the rate and the reference C of a new take.
    pub fn listen(&self, start: Option<(u32, Hertz)>, samples: &[f32]) -> Vec<Moment> {
        let mut microphone = lock(&self.microphone);
        *microphone = start.map(|(rate, c)| Session::new(rate, c, LIVE_WINDOW)).or(microphone.take());
        microphone.as_mut().map_or(Vec::new(), |session| session.hear(samples))
    }
}
