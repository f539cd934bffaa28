//! What is to be transcribed, and what goes with it.

use super::score::Score;
use crate::audio::Samples;
use crate::error::{Error, Result};
use crate::job::{Companions, Job, hear};
use crate::notation::Staff;
use crate::pitch::Contour;
use crate::settings::Settings;
use crate::transcription::{Transcription, corrections};
use crate::units::{Hertz, Seconds};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The title of what has no file.
const UNTITLED: &str = "Untitled";

/// Transcribes a recording or pitch track. [`Performance`] takes more.
///
/// ```
/// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
/// assert!(lament.notes().len() > 20);
/// # Ok::<(), finalis::Error>(())
/// ```
pub fn transcribe(input: impl AsRef<Path>, settings: &Settings) -> Result<Transcription> {
    Performance::from_file(input).transcribe(settings)
}

/// Transcribes each item of a tape, with times in the whole tape.
///
/// ```
/// let items = finalis::transcribe_items("scores/tape.ogg", &finalis::Settings::default())?;
/// assert!(items.len() == 2 && items[1].notes()[0].onset > items[0].notes()[0].offset);
/// # Ok::<(), finalis::Error>(())
/// ```
pub fn transcribe_items(input: impl AsRef<Path>, settings: &Settings) -> Result<Vec<Transcription>> {
    let tape = Performance::from_file(input).job(settings)?.split(&|_| {})?;
    tape.items.into_iter().map(|item| item.result).collect()
}

#[derive(Clone, Debug)]
enum Source {
    File(PathBuf),
    Samples(Samples),
    Pitches(Contour),
}

/// A sound or pitch track, with its words, originals and corrections.
///
/// ```
/// use finalis::{Performance, Score, Settings};
///
/// let performance = Performance::from_file("scores/lament.flac").with_original(Score::open("scores/lament.abc")?);
/// let lament = performance.transcribe(&Settings::default())?;
/// assert!(lament.comparisons()[0].matches);
/// # Ok::<(), finalis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Performance {
    source: Source,
    words: Option<String>,
    originals: Vec<Score>,
    corrections: Option<Corrections>,
}

impl Performance {
    fn of(source: Source) -> Self {
        Self { source, words: None, originals: Vec::new(), corrections: None }
    }

    /// A recording or a pitch track, which is read when it is transcribed. [`Performance`] has an example.
    pub fn from_file(path: impl AsRef<Path>) -> Self {
        Self::of(Source::File(path.as_ref().into()))
    }

    /// One channel of sound, with full scale at ±1, and so many samples a second.
    ///
    /// ```
    /// let samples: Vec<f32> = (0..16_000).map(|n| (n as f32 * 220.0 / 16_000.0).fract() - 0.5).collect();
    /// let settings = finalis::Settings::from_toml("speech = 'keep'")?;
    /// let tone = finalis::Performance::from_samples(&samples, 16_000)?.transcribe(&settings)?;
    /// assert!((tone.finalis().0 - 220.0).abs() < 1.0);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn from_samples(samples: &[f32], rate: u32) -> Result<Self> {
        if let Some(place) = samples.iter().position(|sample| !sample.is_finite()) {
            return Err(Error::new(format!("sample {place} is not a number"), "Replace it with 0"));
        }
        Ok(Self::of(Source::Samples(Samples { values: samples.into(), rate })))
    }

    /// A pitch for each `hop` from time 0. Where nothing is sung it is 0 or NaN.
    ///
    /// ```
    /// let pitches: Vec<_> = (0..100).map(|n| finalis::Hertz(220.0 + 4.0 * (0.35 * f64::from(n)).sin())).collect();
    /// let track = finalis::Performance::from_pitches(&pitches, finalis::Seconds(0.01))?;
    /// assert_eq!(track.transcribe(&finalis::Settings::default())?.notes().len(), 1);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn from_pitches(pitches: &[Hertz], hop: Seconds) -> Result<Self> {
        Settings { hop: Some(hop.0), ..Settings::default() }.with(&[])?;
        let column: String = pitches.iter().map(|hz| format!("{}\n", hz.0.max(0.0))).collect();
        Ok(Self::of(Source::Pitches(crate::formats::pitch_track::read(&column, Some(hop))?)))
    }

    /// The words as plain text, a line a verse, to be set under the notes.
    ///
    /// ```
    /// let pitches: Vec<_> = (0..100).map(|n| finalis::Hertz(220.0 + 4.0 * (0.35 * f64::from(n)).sin())).collect();
    /// let track = finalis::Performance::from_pitches(&pitches, finalis::Seconds(0.01))?;
    /// let sung = track.with_words("Ah").transcribe(&finalis::Settings::default())?;
    /// assert_eq!(sung.written_notes()[0].text, "Ah");
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn with_words(self, text: impl Into<String>) -> Self {
        Self { words: Some(text.into()), ..self }
    }

    /// Adds an archival transcription to set above ours. [`Performance`] has an example.
    pub fn with_original(mut self, original: Score) -> Self {
        self.originals.push(original);
        self
    }

    /// An editor's corrections. The settings that they hold win over the others. [`Corrections`] has an example.
    pub fn with_corrections(self, corrections: Corrections) -> Self {
        Self { corrections: Some(corrections), ..self }
    }

    /// Hears the performance, and writes it. [`Performance`] has an example.
    pub fn transcribe(&self, settings: &Settings) -> Result<Transcription> {
        self.job(settings)?.run(&|_| {})
    }

    fn job(&self, settings: &Settings) -> Result<Job> {
        let name = if let Source::File(path) = &self.source { path } else { Path::new(UNTITLED) };
        let mut job = Job::plain(name, settings);
        if let Some(Corrections { stored, path }) = self.corrections.clone() {
            job.corrections = stored;
            job.companions = Companions { corrections: path, ..Companions::default() };
            job.companions.add_named_by(&mut job.corrections, name);
        }
        job.settings = job.settings.with(&[&job.corrections.settings])?;
        job.corrections.text = self.words.clone().or(job.corrections.text);
        for original in &self.originals {
            let name = if self.originals.len() > 1 { original.title() } else { "Original" };
            job.originals.push(Staff { name: name.into(), ..original.sung.clone() });
        }
        job.heard = match &self.source {
            Source::File(_) => None,
            Source::Samples(samples) => Some(Arc::new(hear::hear_samples(samples, UNTITLED, &job.settings)?)),
            Source::Pitches(contour) => Some(Arc::new(hear::hear_contour(contour.clone(), UNTITLED, &job.settings))),
        };
        Ok(job)
    }
}

/// An editor's corrections, as the workbench saves them. `docs/formats.md` lists the edits.
///
/// ```
/// let pitches: Vec<_> = (0..100).map(|n| finalis::Hertz(220.0 + 4.0 * (0.35 * f64::from(n)).sin())).collect();
/// let track = finalis::Performance::from_pitches(&pitches, finalis::Seconds(0.01))?;
/// let split = finalis::Corrections::from_toml("format = 3\nedits = [{ do = 'split', at = 0.5 }]")?;
/// assert_eq!(track.with_corrections(split).transcribe(&finalis::Settings::default())?.notes().len(), 2);
/// # Ok::<(), finalis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Corrections {
    stored: corrections::Corrections,
    path: Option<PathBuf>,
}

impl Corrections {
    /// From a file. The originals and segments that it names are found from its folder.
    ///
    /// ```
    /// assert!(finalis::Corrections::open("scores/lament.abc").is_err());
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self { stored: corrections::Corrections::open(path)?, path: Some(path.into()) })
    }

    /// From the text of such a file. [`Corrections`] has an example.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self { stored: corrections::Corrections::parse(text)?, path: None })
    }
}
