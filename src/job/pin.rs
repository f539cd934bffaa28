//! Puts into corrections the draft that they were made on, so that no later release changes the notes under them.

use super::run::Job;
use crate::error::{InFile, Result};
use crate::formats::{comments, files, text};
use crate::transcription::Transcription;
use crate::transcription::corrections::{Corrections, FORMAT, ItemCorrections};
use crate::units::Seconds;
use std::path::Path;

impl Corrections {
    /// Keeps the draft of a result that was made under these corrections: the whole recording's, or an item's.
    pub fn pin(&mut self, result: &Transcription) {
        let from = result.measured.contour.start;
        let to = result.measured.contour.end();
        let within = |time: Seconds| from <= time && time < to;
        let draft = result.draft.as_deref().cloned();
        self.format = FORMAT;
        self.recording = Some(result.measured.inputs[0].sha256.clone());
        if result.measured.item.is_none() {
            self.draft = draft;
            return;
        }
        if !self.items.iter().any(|item| within(item.at)) {
            self.items
                .push(ItemCorrections { at: Seconds::stored((from.0 + to.0) / 2.0), ..ItemCorrections::default() });
        }
        if let Some(item) = self.items.iter_mut().find(|item| within(item.at)) {
            item.draft = draft;
            // While one item is open, an edit that names no time is that item's.
            item.edits.extend(self.edits.extract_if(.., |edit| self.settings.item.is_some() && edit.time().is_none()));
        }
    }

    /// Without any draft, so that the edits apply to a new analysis.
    pub fn unpinned(mut self) -> Self {
        for item in &mut self.items {
            item.draft = None;
        }
        Self { draft: None, ..self }
    }

    /// With the drafts of an earlier state of the same corrections.
    pub fn with_drafts_of(mut self, earlier: &Self) -> Self {
        for old in earlier.items.iter().filter(|item| item.draft.is_some()) {
            match self.items.iter_mut().find(|item| item.at == old.at) {
                Some(item) => item.draft = old.draft.clone(),
                None => self.items.push(ItemCorrections {
                    at: old.at,
                    draft: old.draft.clone(),
                    ..ItemCorrections::default()
                }),
            }
        }
        Self { draft: earlier.draft.clone(), ..self }
    }

    /// Writes them to the disk, with the comments that the file has. A file of format 1, whose edits meant something else, is kept beside the new one.
    pub fn save(&self, path: &Path) -> Result<String> {
        let typed = text::read_stored(path).unwrap_or_default();
        let content = comments::carried_over(&typed, &self.to_toml());
        if Self::parse(&content).in_file(path)? != *self {
            return Err(crate::Error::new("these corrections would not read back as they are", "Undo the last change"));
        }
        if let Some(old) = Self::open(path).ok().filter(|old| old.format == 1 && self.format > 1) {
            let kept = path.with_extension(format!("format-{}.toml", old.format));
            if !kept.exists() {
                files::write_durably(&kept, &text::read_bytes(path)?)?;
            }
        }
        files::write_durably(path, content.as_bytes()).map(|()| content)
    }
}

impl Job {
    /// Every result: the one, or those of the tape's items that have song.
    pub fn results(&self) -> Result<Vec<Transcription>> {
        if !self.splits() {
            return Ok(vec![self.run(&|_| {})?]);
        }
        let results = self.split(&|_| {})?.items.into_iter().map(|item| item.result);
        results.filter(|result| !result.as_ref().is_err_and(crate::Error::is_songless)).collect()
    }
}
