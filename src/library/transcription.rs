//! What a program can ask of a transcription, beyond its stored parts.

use super::score::{self, WrittenNote};
use crate::edition::Edition;
use crate::error::{InFile, Result};
use crate::job::read;
use crate::report::{Format, Output};
use crate::study::models::{Model, portrait};
use crate::tape::Stretch;
use crate::transcription::modes::{self, Mode};
use crate::transcription::{Transcription, trust};
use crate::units::{Cents, Hertz, Seconds};
use crate::warning::Warning;
use std::path::Path;

/// A hundredth of a second of the melody. See [`Transcription::contour`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// In the recording.
    pub time: Seconds,
    /// As sung, if anything is.
    pub hz: Option<Hertz>,
    /// From 0 to 1.
    pub confidence: f32,
}

/// A performance against one original. See [`Transcription::comparisons`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// As it stands before its staff.
    pub name: String,
    /// False if the original does not seem to be this piece. Then no note is placed.
    pub matches: bool,
    /// One for each of the original's [notes](crate::Score::notes), as the first full strophe has it.
    pub notes: Vec<PlacedNote>,
}

/// Where and how a note of an original was sung. See [`Transcription::comparisons`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlacedNote {
    /// `None` if it was not sung.
    pub onset: Option<Seconds>,
    /// The sung pitch less the written one.
    pub deviation: Option<Cents>,
}

impl Transcription {
    /// Opens a result that this or any earlier release saved as JSON. [`Transcription::save`] has an example.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        read::result(path.as_ref())
    }

    /// The pitch of the song, frame by frame.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// let sung = lament.contour().iter().filter(|frame| frame.hz.is_some()).count();
    /// assert!(sung > 1000);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn contour(&self) -> Vec<Frame> {
        let contour = &self.measured.contour;
        let mut frames = Vec::new();
        for (index, &cents) in contour.cents.iter().enumerate() {
            let hz = (!cents.is_nan()).then(|| Cents(cents.into()).hertz());
            frames.push(Frame { time: contour.time(index), hz, confidence: contour.confidence[index] });
        }
        frames
    }

    /// What each part of the recording holds, in order of time.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// assert!(lament.stretches().iter().any(|stretch| stretch.kind == finalis::StretchKind::Song));
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn stretches(&self) -> &[Stretch] {
        &self.measured.stretches
    }

    /// How each of the [notes](Transcription::notes) is printed, in Finalis's own rhythm.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// assert_eq!(lament.written_notes().last().unwrap().name, "G4");
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn written_notes(&self) -> Vec<WrittenNote> {
        let edition = Edition::of(self.clone());
        let own = edition.voices().find(|voice| voice.result.voice() == self.voice()).unwrap_or(&edition);
        score::written_notes(&own.own_staff)
    }

    /// One for each original. [`Performance`](crate::Performance) has an example.
    pub fn comparisons(&self) -> Vec<Comparison> {
        let mut comparisons = Vec::new();
        for own in &self.decided.comparisons {
            let notes =
                own.alignment.notes.iter().map(|note| PlacedNote { onset: note.onset, deviation: note.deviation });
            comparisons.push(Comparison {
                name: own.name.clone(),
                matches: own.alignment.matches,
                notes: notes.collect(),
            });
        }
        comparisons
    }

    /// The [warnings](Transcription::warnings) with their kinds and times.
    ///
    /// ```
    /// let tape = finalis::transcribe("scores/tape.ogg", &finalis::Settings::default())?;
    /// assert!(tape.typed_warnings().iter().any(|warning| warning.kind == finalis::WarningKind::SeveralItems));
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn typed_warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// From 0 to 1: the share of the notes that an expert would leave as they are.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// assert!(lament.expected_right() > 0.7);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn expected_right(&self) -> f64 {
        trust::expected_right(self)
    }

    /// The modes of a built-in system (`makam`, `maqam` or `echos`), likeliest first.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// assert_eq!(lament.modes("makam")?.len(), 9);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn modes(&self, system: &str) -> Result<Vec<Mode>> {
        modes::of_system(self, system)
    }

    /// The same for the modes of a model that `finalis train mode` made.
    pub fn modes_by_model(&self, model: impl AsRef<Path>) -> Result<Vec<Mode>> {
        let path = model.as_ref();
        let ranking = Model::open(path)?.mode(&portrait(&self.measured.contour)?, self.given_tonic());
        Ok(modes::as_modes(self, ranking.in_file(path)?))
    }

    /// The bytes of a file in this format. PDF, SVG and the web page's score are engraved by LilyPond.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// assert!(lament.render(finalis::Format::Mei)?.starts_with(b"<?xml"));
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        Output::new(self.clone()).engraved(format)
    }

    /// Writes the format that the file's extension names, whole or not at all.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("lament.json");
    /// lament.save(&path)?;
    /// assert_eq!(finalis::Transcription::open(&path)?.finalis(), lament.finalis());
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        score::save(path.as_ref(), |format| self.render(format))
    }
}
