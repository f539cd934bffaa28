//! The result of analysing one performance.

use super::draft::Draft;
use super::parts::{Decisions, Measurements, Voice};
use crate::notes::Note;
use crate::scale::{Degree, Tone};
use crate::settings::Settings;
use crate::units::Hertz;
use crate::warning::{Warning, Warnings};
use std::sync::Arc;

/// Everything that Finalis found in one performance. It holds all that is needed to write the score again.
///
/// ```
/// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
/// let primary = lament.degrees().iter().find(|degree| degree.rank == 1).unwrap();
/// println!("finalis {:.1} Hz, primary degree {}", lament.finalis().0, primary.written);
/// # Ok::<(), finalis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Transcription {
    pub(crate) program: String,
    pub(crate) settings: Settings,
    pub(crate) measured: Measurements,
    pub(crate) decided: Decisions,
    /// The other voices of part-singing.
    pub(crate) others: Vec<Arc<Voice>>,
    pub(crate) warnings: Warnings,
    /// The same as the command line words them.
    pub(crate) warning_lines: Vec<String>,
    /// What the corrections were applied to, if this was analysed and not opened.
    pub(crate) draft: Option<Box<Draft>>,
}

impl Transcription {
    /// The pitch of the finalis as sung.
    pub fn finalis(&self) -> Hertz {
        self.decided.finalis.hz
    }

    /// The peaks of the fine density, from the lowest.
    pub fn tones(&self) -> &[Tone] {
        &self.decided.scale.tones
    }

    /// The degrees of the singer's scale, from the lowest.
    pub fn degrees(&self) -> &[Degree] {
        &self.decided.scale.degrees
    }

    /// The notes in order of time. In part-singing they are the first of the [voices](Transcription::voices).
    pub fn notes(&self) -> &[Note] {
        &self.decided.notes
    }

    /// What a careful user should know, such as damage in the file or a drifting singer.
    pub fn warnings(&self) -> &[String] {
        &self.warning_lines
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        self.warning_lines.push(warning.with_flags());
        self.warnings.push(warning);
    }

    pub(crate) fn given_tonic(&self) -> Option<Hertz> {
        self.decided.finalis.given.then_some(self.decided.finalis.hz)
    }
}
