//! Scores from elsewhere: read, converted and compared.

use crate::engraving::{self, Plate};
use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::formats::musicxml::Alters;
use crate::job::read;
use crate::notation::{self, Pitch, Staff, as_f64};
use crate::report::side_by_side::SideBySide;
use crate::report::{Format, score_file};
use crate::units::{Cents, Seconds};
use crate::warning::{Warning, Warnings};
use std::path::Path;

/// A note as it is printed. Tied notes are one. See [`Score::notes`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WrittenNote {
    /// Its letter, accidental and octave, such as `Bb4`.
    pub name: String,
    /// Its written pitch: 6,700 for g′.
    pub pitch: Cents,
    /// How far from that it sounds.
    pub cents: Cents,
    /// Its value in quarter notes; 0 for a grace note.
    pub quarters: f64,
    /// The syllable under it.
    pub text: String,
    /// When it is sung, if that is known.
    pub onset: Option<Seconds>,
}

pub(super) fn written_notes(staff: &Staff) -> Vec<WrittenNote> {
    let mut notes = Vec::new();
    for played in staff.melody() {
        notes.push(WrittenNote {
            name: played.written.scientific(),
            pitch: played.written.cents(),
            cents: (played.cents - played.written.cents()).in_tenths(),
            quarters: as_f64(played.quarters),
            onset: played.timed.then_some(played.onset),
            text: played.lyric,
        });
    }
    notes
}

/// Writes the format that the file's extension names, whole or not at all.
pub(super) fn save(path: &Path, render: impl FnOnce(Format) -> Result<Vec<u8>>) -> Result<()> {
    let Some(format) = Format::of_file(path) else {
        let remedy = "Use .pdf, .svg, .png, .musicxml, .mei, .ly, .abc, .krn, .mid, .csv, .json or .html";
        return Err(Error::usage("its extension names no format that Finalis writes", remedy).in_file(path));
    };
    files::write(path, &render(format).in_file(path)?)
}

/// How far two scores agree. See [`Score::compare`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// The percent identity of the aligned pitches.
    pub pitches: f64,
    /// The same of the lengths, if any can be compared.
    pub lengths: Option<f64>,
    /// The semitones that bring the other score to this one.
    pub transposition: i32,
}

/// One melody in notation. [`Score::open`] has an example.
#[derive(Clone, Debug)]
pub struct Score {
    written: notation::Score,
    /// With its repeats written out.
    pub(super) sung: Staff,
    warnings: Warnings,
}

impl Score {
    /// Reads MusicXML, MEI, `**kern`, ABC, MIDI, SymbTr, LilyPond, a table of notes or a saved result.
    ///
    /// ```
    /// let score = finalis::Score::open("scores/lament.abc")?;
    /// assert!(!score.title().is_empty() && score.warnings().is_empty());
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref(), None)
    }

    /// The same for one part, voice or tune, by its number from 1 or its name.
    ///
    /// ```
    /// assert!(finalis::Score::open_part("scores/lament.abc", "2").is_err());
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn open_part(path: impl AsRef<Path>, part: &str) -> Result<Self> {
        Self::read(path.as_ref(), Some(part))
    }

    fn read(path: &Path, part: Option<&str>) -> Result<Self> {
        let mut warnings = Warnings::new();
        let written = read::melody(path, part, &mut warnings)?;
        let sung = written.staves[0].unfolded().in_file(path)?;
        Ok(Self { written, sung, warnings })
    }

    /// Its own, or else the file's name.
    pub fn title(&self) -> &str {
        &self.written.details.title
    }

    /// What was left out or guessed in reading it.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The notes, with repeats written out.
    ///
    /// ```
    /// let score = finalis::Score::open("scores/lament.abc")?;
    /// assert!(score.notes().iter().map(|note| note.quarters).sum::<f64>() > 16.0);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn notes(&self) -> Vec<WrittenNote> {
        written_notes(&self.sung)
    }

    /// Aligns the two under the transposition that suits them best.
    ///
    /// ```
    /// let score = finalis::Score::open("scores/lament.abc")?;
    /// assert_eq!(score.compare(&score)?.pitches, 100.0);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn compare(&self, other: &Self) -> Result<Agreement> {
        let compared = SideBySide::new(vec![self.sung.clone(), other.sung.clone()], Pitch::G4, None)?;
        Ok(Agreement {
            pitches: compared.identity[0][1],
            lengths: compared.rhythm[0][1],
            transposition: compared.transpositions[1] - compared.transpositions[0],
        })
    }

    /// The bytes of a file in a format that needs no recording.
    ///
    /// ```
    /// let score = finalis::Score::open("scores/lament.abc")?;
    /// assert!(score.render(finalis::Format::Midi)?.starts_with(b"MThd"));
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        let medium = format.medium().filter(|_| format.needs_lilypond());
        let plates = Vec::from_iter(medium.map(|medium| Plate::of(&self.written, medium)));
        let bytes = score_file(&self.written, format, Alters::Written, &engraving::engrave(&plates, None)?)?;
        bytes.ok_or_else(|| Error::usage("that format needs a recording", "Choose one of notation"))
    }

    /// Writes the format that the file's extension names, whole or not at all.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("lament.mei");
    /// let score = finalis::Score::open("scores/lament.abc")?;
    /// score.save(&path)?;
    /// assert_eq!(finalis::Score::open(&path)?.notes().len(), score.notes().len());
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save(path.as_ref(), |format| self.render(format))
    }
}
