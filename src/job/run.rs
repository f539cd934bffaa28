//! One performance to transcribe: its files and settings, and a checksum of them.

use super::companions::Companions;
use super::hear::{self, Progress};
use super::read;
use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::notation::Staff;
use crate::settings::{Overrides, Settings};
use crate::transcription::corrections::{Corrections, Edit, ItemCorrections};
use crate::transcription::estimates;
use crate::transcription::written;
use crate::transcription::{Heard, Sources, Transcription, analyse};
use crate::warning::{Kind, Remedy, Warning};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One performance to transcribe, with everything that decides the result.
#[derive(Clone)]
pub struct Job {
    /// Several are joined.
    pub inputs: Vec<PathBuf>,
    pub settings: Settings,
    pub companions: Companions,
    pub corrections: Corrections,
    /// The settings that win over an item's own.
    pub flags: Overrides,
    /// The inputs as they were heard under these settings, if that is done already.
    pub heard: Option<Arc<Heard>>,
    /// Originals that are read already, beside those of the companions.
    pub originals: Vec<Staff>,
    /// For a quick look, since aligning them is slow. Until corrections keep the notes, an original helps to hear them.
    pub skips_originals: bool,
    /// The result itself, if the input is one that is only to be written again.
    pub saved: Option<Box<Transcription>>,
}

impl Job {
    /// One file, with no companions or corrections.
    pub fn plain(input: &Path, settings: &Settings) -> Self {
        let (companions, corrections, flags) = Default::default();
        Self {
            inputs: vec![input.into()],
            settings: settings.clone(),
            companions,
            corrections,
            flags,
            saved: None,
            heard: None,
            originals: Vec::new(),
            skips_originals: false,
        }
    }

    /// Settings apply in this order: `shared`, those saved with the corrections, `own`.
    pub fn new(inputs: Vec<PathBuf>, mut companions: Companions, shared: &Overrides, own: &Overrides) -> Result<Self> {
        if let [path] = &inputs[..]
            && read::is_result(path)
        {
            let saved = read::result(path)?;
            let settings = saved.settings.clone().with(&[shared, own])?;
            if let Some(name) = settings
                .first_change_to_analysis(&saved.settings)
                .or(companions.changes_analysis().then_some("another file"))
            {
                let cause = format!(
                    "a saved result can be written in another style, but “{}” changes the analysis",
                    name.replace('_', "-")
                );
                return Err(Error::new(cause, "Give the recording itself").in_file(path));
            }
            return Ok(Self {
                inputs,
                settings,
                companions,
                corrections: Corrections::default(),
                flags: own.clone(),
                saved: Some(Box::new(saved)),
                heard: None,
                originals: Vec::new(),
                skips_originals: false,
            });
        }
        // Corrections beside the first of several joined files would be that file's alone.
        companions.no_corrections |= inputs.len() > 1;
        let corrections = companions.complete(&inputs[0])?;
        Self::corrected(inputs, companions, corrections, shared, own)
    }

    /// The same with corrections that are at hand.
    pub fn corrected(
        inputs: Vec<PathBuf>,
        mut companions: Companions,
        mut corrections: Corrections,
        shared: &Overrides,
        own: &Overrides,
    ) -> Result<Self> {
        companions.add_named_by(&mut corrections, &inputs[0]);
        let mut settings = Settings::default().with(&[shared, &corrections.settings, own])?;
        let (from, to) = settings.span()?;
        let splits = settings.split || settings.takes_one_item() || companions.items.is_some();
        if splits && companions.items.is_none() && inputs.len() == 1 {
            companions.items = ["cue", "items.csv", "items.txt", "items.xlsx", "items.ods"]
                .map(|ending| inputs[0].with_extension(ending))
                .into_iter()
                .find(|list| list.is_file());
        }
        // A span that is cut out by hand is an item too.
        if !splits
            && settings.from.is_some() | settings.to.is_some()
            && corrections.items.iter().any(|item| from <= item.at && item.at < to)
        {
            corrections = corrections.for_item(from, to);
            settings = settings.with(&[&corrections.settings, own])?;
            companions.replace_by(&corrections);
        }
        Ok(Self {
            inputs,
            settings,
            companions,
            corrections,
            flags: own.clone(),
            saved: None,
            heard: None,
            originals: Vec::new(),
            skips_originals: false,
        })
    }

    /// Every file that the job reads.
    pub fn files(&self) -> Vec<PathBuf> {
        let of_items = self.corrections.items.iter().flat_map(|item| item.originals.iter().chain(&item.segments));
        [self.inputs.clone(), self.companions.files(), of_items.cloned().collect()].concat()
    }

    /// A checksum of all that decides the result: equal fingerprints give equal bytes. The job's own `result`
    /// saves reading the recording again.
    pub fn fingerprint(&self, result: Option<&Transcription>) -> Result<String> {
        let known = result.filter(|_| self.saved.is_none()).map_or(&[][..], |result| &result.measured.inputs);
        let named = |(index, path): (usize, &PathBuf)| {
            let checksum = known.get(index).map_or_else(|| files::checksum_of(path), |input| Ok(input.sha256.clone()));
            Ok((crate::formats::text::file_name(path), checksum?))
        };
        let files = self.files().iter().enumerate().map(named).collect::<Result<Vec<_>>>()?;
        let all = (
            crate::VERSION,
            &self.settings,
            files,
            self.companions.roles(),
            &self.companions.anchors,
            &self.companions.theory,
        );
        Ok(files::checksum(&serde_json::to_vec(&all).unwrap_or_default()))
    }

    pub(super) fn hear(&self, progress: Progress) -> Result<Arc<Heard>> {
        self.heard.clone().map_or_else(|| hear::hear(&self.inputs, &self.settings, progress).map(Arc::new), Ok)
    }

    pub(super) fn sources(
        &self,
        companions: &Companions,
        settings: &Settings,
        corrections: Corrections,
    ) -> Result<Sources> {
        let mut sources = companions.load(&self.inputs[0], settings, corrections)?;
        sources.originals.extend_from_slice(&self.originals);
        if self.skips_originals && sources.corrections.draft.is_some() {
            sources.originals.clear();
            sources.later_parts.clear();
            sources.corrections.edits.retain(|edit| !matches!(edit.plain(), Edit::Anchor { .. }));
        }
        Ok(sources)
    }

    pub(super) fn whole(&self, progress: Progress) -> Result<Transcription> {
        let sources = self.sources(&self.companions, &self.settings, self.corrections.clone())?;
        if let Some(saved) = &self.saved {
            let mut result = (**saved).clone();
            result.decided.theory = sources.theory.or(result.decided.theory);
            written::restyle(&mut result, self.settings.clone());
            return estimates::estimate(&mut result, &sources.models).map(|()| result).in_file(&self.inputs[0]);
        }
        let mut result =
            analyse(Arc::unwrap_or_clone(self.hear(progress)?), &self.settings, &sources).in_file(&self.inputs[0])?;
        if self.corrections.items.iter().any(ItemCorrections::has_work) {
            let text = "the corrections of its items are not used for the whole";
            result.warn(Warning::new(Kind::Correction, text).remedy(Remedy::Split));
        }
        if self.corrections.recording.as_ref().is_some_and(|own| *own != result.measured.inputs[0].sha256) {
            let text = "the corrections were made on a file with other content, and are used all the same";
            result.warn(
                Warning::new(Kind::Mismatch, text)
                    .advice("if only its tags or format changed, `finalis pin` accepts it"),
            );
        }
        if self.inputs.len() > 1 && self.settings.title.is_none() {
            result.decided.details.title = self.name();
        }
        Ok(result)
    }

    /// What its files are called: as the input, or as the folder of joined inputs.
    pub fn name(&self) -> String {
        name_of(&self.inputs)
    }
}

pub fn name_of(inputs: &[PathBuf]) -> String {
    let folder =
        inputs[0].canonicalize().ok().and_then(|path| Some(path.parent()?.file_name()?.to_string_lossy().into_owned()));
    folder.filter(|_| inputs.len() > 1).unwrap_or_else(|| files::stem(&inputs[0]))
}
