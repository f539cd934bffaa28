//! One performance to transcribe: its files and settings, and a checksum of them.

use super::companions::Companions;
use super::hear::{self, Progress};
use super::read;
use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::settings::{Overrides, Settings};
use crate::transcription::corrections::Edit;
use crate::transcription::{Transcription, analyse};
use std::path::{Path, PathBuf};

/// Transcribes a recording or pitch track.
///
/// ```
/// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
/// assert!(lament.notes().len() > 20);
/// # Ok::<(), finalis::Error>(())
/// ```
pub fn transcribe(input: impl AsRef<Path>, settings: &Settings) -> Result<Transcription> {
    let job = Job {
        inputs: vec![input.as_ref().into()],
        settings: settings.clone(),
        companions: Companions::default(),
        edits: Vec::new(),
        saved: None,
    };
    job.run(&|_| {})
}

/// One performance to transcribe, with everything that decides the result.
pub struct Job {
    /// Several are joined.
    pub inputs: Vec<PathBuf>,
    pub settings: Settings,
    pub companions: Companions,
    edits: Vec<Edit>,
    /// The result itself, if the input is one that is only to be written again.
    saved: Option<Box<Transcription>>,
}

impl Job {
    /// Settings apply in this order: `shared`, those saved with the corrections, `own`.
    pub fn new(inputs: Vec<PathBuf>, mut companions: Companions, shared: &Overrides, own: &Overrides) -> Result<Self> {
        if let [path] = &inputs[..]
            && read::is_result(path)
        {
            let saved = Transcription::open(path)?;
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
            return Ok(Self { inputs, settings, companions, edits: Vec::new(), saved: Some(Box::new(saved)) });
        }
        // Corrections beside the first of several joined files would be that file's alone.
        companions.no_corrections |= inputs.len() > 1;
        let corrections = companions.complete(&inputs[0])?;
        let settings = Settings::default().with(&[shared, &corrections.settings, own])?;
        Ok(Self { inputs, settings, companions, edits: corrections.edits, saved: None })
    }

    /// Every file that the job reads.
    pub fn files(&self) -> Vec<PathBuf> {
        [self.inputs.clone(), self.companions.files()].concat()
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

    pub fn run(&self, progress: Progress) -> Result<Transcription> {
        let sources = self.companions.load(&self.settings, self.edits.clone())?;
        if let Some(saved) = &self.saved {
            let mut result = (**saved).clone();
            result.decided.theory = sources.theory.or(result.decided.theory);
            result.restyle(self.settings.clone());
            return result.estimate(&sources.models).map(|()| result).in_file(&self.inputs[0]);
        }
        let mut result = analyse(hear::hear(&self.inputs, &self.settings, progress)?, &self.settings, &sources)
            .in_file(&self.inputs[0])?;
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
