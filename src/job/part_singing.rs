//! From sound to a contour for each voice.

use super::sound::{self, Opener, Progress};
use crate::audio::Recording;
use crate::error::{Error, InFile, Result};
use crate::formats::text;
use crate::limits;
use crate::pitch::Contour;
use crate::pitch::voices::{Microphones, Mixture, together};
use crate::settings::Settings;
use crate::transcription::Heard;
use crate::units::Seconds;
use crate::warning::{Kind, Warning};
use std::path::PathBuf;

/// Files of one session differ in length by less than this, in seconds.
const SAME_LENGTH: f64 = 1.0;

/// `None` if the voices are to be counted, and there is only one.
pub fn mixed(open: Opener, singers: Option<usize>, settings: &Settings, progress: Progress) -> Result<Option<Heard>> {
    let mut recording = open(settings.channel)?;
    let rate = recording.rate;
    let read = |samples: &mut Vec<f32>| sound::read(&mut recording, samples, progress);
    let mixture = Mixture::hear(rate, read, &sound::tracking(settings))?;
    let singers = singers.unwrap_or_else(|| mixture.singers());
    let warnings = sound::warnings(&recording);
    Ok((singers > 1).then(|| Heard { tags: recording.tags.meant(), warnings, ..of_voices(mixture.contours(singers)) }))
}

pub fn in_channels(open: Opener, settings: &Settings, progress: Progress) -> Result<Heard> {
    let mut first = open(Some(1))?;
    first.read(1, &mut Vec::new())?;
    let count = first.channels();
    check_count(count, "channel")?;
    let mut microphones = Microphones::default();
    let mut warnings = Vec::new();
    for channel in 0..count {
        let mut recording = open(Some(channel + 1))?;
        add(&mut microphones, &mut recording, &|done| progress((channel as f64 + done) / count as f64))?;
        warnings = sound::warnings(&recording);
    }
    Ok(Heard { tags: first.tags.meant(), warnings, ..of_voices(microphones.contours(&sound::tracking(settings))?) })
}

pub fn in_files(paths: &[PathBuf], settings: &Settings, progress: Progress) -> Result<Heard> {
    let mut microphones = Microphones::default();
    let mut warnings = Vec::new();
    let mut lengths = Vec::new();
    for (index, path) in paths.iter().enumerate() {
        let mut recording = Recording::open(path, settings.channel)?;
        add(&mut microphones, &mut recording, &|done| progress((index as f64 + done) / paths.len() as f64))
            .in_file(path)?;
        warnings.extend(sound::warnings(&recording).iter().map(|warning| warning.about(&text::file_name(path))));
        lengths.push(recording.length_read());
    }
    warnings.extend(unequal(&lengths));
    Ok(Heard { warnings, ..of_voices(microphones.contours(&sound::tracking(settings)).in_file(&paths[0])?) })
}

/// `what` holds one singer.
pub fn check_count(count: usize, what: &str) -> Result<()> {
    match count {
        0 | 1 => Err(Error::new(
            format!("--voices {what}s needs a {what} for each singer, and there is only one"),
            "For voices in one sound, give --voices auto",
        )),
        2..=limits::VOICES => Ok(()),
        _ => Err(Error::new(
            format!("there are {count} {what}s, and a score has at most {} voices", limits::VOICES),
            "Keep only the singers' own microphones",
        )),
    }
}

fn add(microphones: &mut Microphones, recording: &mut Recording, progress: Progress) -> Result<()> {
    microphones.add(recording.rate, |samples| sound::read(recording, samples, progress))
}

fn unequal(lengths: &[Seconds]) -> Option<Warning> {
    let spread = lengths.iter().flat_map(|a| lengths.iter().map(move |b| a.0 - b.0)).fold(0.0, f64::max);
    let text = format!("the files differ in length by {spread:.0} s, and are taken to begin at the same moment");
    (spread > SAME_LENGTH).then(|| Warning::new(Kind::Mismatch, text).advice("if they do not, line them up first"))
}

/// A voice that ends early rests from there on.
pub fn of_voices(mut voices: Vec<Contour>) -> Heard {
    let frames = voices.iter().map(Contour::len).max().unwrap_or(0);
    for voice in &mut voices {
        voice.cents.resize(frames, f32::NAN);
        voice.confidence.resize(frames, 0.0);
    }
    Heard { contour: together(&voices), voices, ..Heard::default() }
}
