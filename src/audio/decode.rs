//! A recording as one channel of samples, read a stretch at a time, with every sample at its true time.

use super::channels::Mixer;
use super::packets::{Packets, Tags};
use super::pairing::{Listener, Pairing};
use super::{ffmpeg, mp3, ogg, wave::Wave};
use crate::error::{Error, InFile, Result};
use crate::limits;
use crate::units::Seconds;
use crate::warning::{Kind, Warning, Warnings};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A step in the container's clock shorter than this is rounding, not loss, in seconds.
const SMALLEST_GAP: f64 = 0.012;
/// Encoder padding may make a file this much shorter than its header says, in seconds.
const PADDING: f64 = 0.15;
const MOST_GAPS_NAMED: usize = 10;

enum Source {
    Packets(Box<Packets>),
    Wave(Box<Wave>),
    Samples(Samples),
}

/// One channel of sound in memory.
#[derive(Clone, Debug)]
pub struct Samples {
    pub values: std::sync::Arc<[f32]>,
    pub rate: u32,
}

/// Samples in memory are read so many at a time.
const PACKET: usize = 4096;

impl Source {
    /// With ffmpeg's output, if that was needed, and whether it met damage.
    fn open(path: &Path) -> Result<(Self, Option<(TempPath, bool)>)> {
        if let Some(wave) = Wave::open(path) {
            return Ok((Self::Wave(Box::new(wave)), None));
        }
        let packets = Packets::open(path).map(Box::new);
        let doubtful = packets.as_ref().is_none_or(|packets| packets.bare && !mp3::begins_as_frames(path));
        match (doubtful.then(|| ffmpeg::to_wave(path)), packets) {
            (Some(Ok(converted)), _) => {
                Ok((Self::Wave(Wave::open(&converted.0).ok_or_else(no_sound)?.into()), Some(converted)))
            }
            (_, Some(packets)) => Ok((Self::Packets(packets), None)),
            (failed, None) => Err(failed.and_then(Result::err).unwrap_or_else(no_sound)),
        }
    }
}

pub struct Recording {
    path: PathBuf,
    source: Source,
    /// ffmpeg's output, deleted when the recording is closed, and whether it met damage.
    converted: Option<(TempPath, bool)>,
    mixer: Mixer,
    listener: Option<Listener>,
    planes: Vec<Vec<f32>>,
    /// Samples delivered so far, and the first sample of the packet waiting in `planes`.
    position: i64,
    waiting: Option<i64>,
    gaps: Vec<(i64, i64)>,
    declared: Option<u64>,
    pub rate: u32,
    pub tags: Tags,
}

impl Recording {
    /// `channel` counts from 1; without it the channels are mixed.
    pub fn open(path: &Path, channel: Option<usize>) -> Result<Self> {
        std::fs::File::open(path).in_file(path)?;
        let (source, converted) = Source::open(path).in_file(path)?;
        Self::of(source, converted, path, channel)
    }

    /// `name` stands in errors.
    pub fn of_samples(samples: &Samples, name: &Path) -> Result<Self> {
        Self::of(Source::Samples(samples.clone()), None, name, None)
    }

    fn of(source: Source, converted: Option<(TempPath, bool)>, path: &Path, channel: Option<usize>) -> Result<Self> {
        let (rate, declared, tags) = match &source {
            Source::Packets(packets) => (packets.rate, packets.declared, packets.tags.clone()),
            Source::Wave(wave) => (wave.rate, wave.declared, wave.tags.clone()),
            Source::Samples(samples) => (samples.rate, None, Tags::default()),
        };
        if !(4000..=768_000).contains(&rate) {
            let cause = format!("its header gives a sample rate of {rate} Hz");
            return Err(Error::new(cause, "Save it again from an audio editor, at 8 to 192 kHz").in_file(path));
        }
        Ok(Self {
            path: path.into(),
            source,
            converted,
            mixer: Mixer::new(channel),
            listener: None,
            planes: Vec::new(),
            position: 0,
            waiting: None,
            gaps: Vec::new(),
            declared,
            rate,
            tags,
        })
    }

    /// Has the channels compared while they are read.
    pub fn compare_channels(&mut self) {
        self.listener = Some(Listener::new(self.rate));
    }

    /// What that has shown so far.
    pub fn pairing(&self) -> Pairing {
        self.listener.as_ref().map_or(Pairing::Mixable, Listener::pairing)
    }

    /// The length that the file's header gives.
    pub fn declared_length(&self) -> Option<Seconds> {
        self.declared.map(|samples| self.time(samples as i64))
    }

    /// How many the sound that was read last has.
    pub fn channels(&self) -> usize {
        self.planes.len()
    }

    /// How much has been read.
    pub fn length_read(&self) -> Seconds {
        self.time(self.position)
    }

    /// Replaces `out` with about `count` further samples; it is empty at the end.
    pub fn read(&mut self, count: usize, out: &mut Vec<f32>) -> Result<()> {
        out.clear();
        while out.len() < count {
            let Some(place) = self.next_packet()? else { break };
            if self.time(place).0 > limits::DURATION {
                let cause = format!("the recording is longer than {} hours", limits::DURATION / 3600.0);
                return Err(Error::new(cause, "Cut it into pieces").in_file(&self.path));
            }
            let before = out.len();
            if place > self.position {
                out.resize(before + (count - before).min((place - self.position) as usize), 0.0);
                self.waiting = Some(place);
            } else {
                self.mixer.mix(&self.planes, out).in_file(&self.path)?;
                if let Some(listener) = &mut self.listener {
                    listener.hear(&self.planes);
                }
                // Samples before time zero are the encoder's delay.
                out.drain(before..out.len().min(before + (-place).max(0) as usize));
            }
            self.position += (out.len() - before) as i64;
        }
        if self.converted.as_ref().is_some_and(|converted| converted.1) {
            self.note_silences(out);
        }
        if self.position == 0 { Err(no_sound().in_file(&self.path)) } else { Ok(()) }
    }

    /// ffmpeg does not say where it met damage, but it fills the place with exact zeros.
    fn note_silences(&mut self, latest: &[f32]) {
        let first = self.position - latest.len() as i64;
        for run in crate::numeric::runs(latest.len(), |index| latest[index] == 0.0) {
            let from = first + run.start as i64;
            let to = first + run.end as i64;
            let long = self.time(to - from).0 > SMALLEST_GAP;
            match self.gaps.last_mut().filter(|gap| gap.1 == from) {
                Some(gap) => gap.1 = to,
                None => self.gaps.extend(long.then_some((from, to))),
            }
        }
    }

    /// The place of the packet now in `planes`.
    fn next_packet(&mut self) -> Result<Option<i64>> {
        if let Some(place) = self.waiting.take() {
            return Ok(Some(place));
        }
        let place = match &mut self.source {
            Source::Packets(packets) => packets.read(&mut self.planes),
            Source::Wave(wave) => wave.read(&mut self.planes).in_file(&self.path)?.then_some(self.position),
            Source::Samples(samples) => {
                let rest = &samples.values[self.position as usize..];
                self.planes = vec![rest[..rest.len().min(PACKET)].to_vec()];
                (!rest.is_empty()).then_some(self.position)
            }
        };
        Ok(place.map(|place| {
            let lost = self.time(place - self.position).0 > SMALLEST_GAP;
            // Where two files were joined, the first one's padding is missing.
            let seam = self.declared.is_some_and(|end| (0.0..PADDING).contains(&self.time(place - end as i64).0));
            let is_lead =
                self.position == 0 && matches!(&self.source, Source::Packets(packets) if packets.may_start_late);
            if lost && !seam && !is_lead {
                self.gaps.push((self.position, place));
            }
            if lost || (place < 0 && self.position == 0) { place } else { self.position }
        }))
    }

    /// What was found damaged or missing, once the whole file has been read.
    pub fn damage(&self) -> Warnings {
        let span = |&(from, to): &(i64, i64)| format!("{:.2} to {:.2} s", self.time(from).0, self.time(to).0);
        let damage = |text: String| Warning::new(Kind::Damage, text);
        let mut warnings = Warnings::new();
        let read = self.length_read();
        if let (Some(&(from, _)), Some(&(_, to))) = (self.gaps.first(), self.gaps.last()) {
            let mut spans: Vec<String> = self.gaps.iter().take(MOST_GAPS_NAMED).map(span).collect();
            spans.extend(
                (self.gaps.len() > MOST_GAPS_NAMED).then(|| format!("{} more", self.gaps.len() - MOST_GAPS_NAMED)),
            );
            let text = format!("the file is damaged from {}; silence stands in for what is lost", spans.join(", "));
            warnings.push(damage(text).between(self.time(from), self.time(to)));
        }
        if let Some(declared) = self.declared_length().filter(|&length| (length - read).0 > PADDING) {
            let text =
                format!("the file breaks off at {:.2} s, though its header promises {:.2} s", read.0, declared.0);
            warnings.push(damage(text).between(read, declared));
        } else if ogg::is_cut_short(&self.path) {
            warnings.push(damage(format!("the file breaks off at {:.2} s, without the mark of its end", read.0)));
        }
        match (&self.source, self.declared_length()) {
            (Source::Wave(wave), Some(declared)) if wave.overruns => {
                let text =
                    format!("the sound goes on beyond the {:.2} s of its header, and was read to its end", declared.0);
                warnings.push(damage(text).between(declared, read));
            }
            (Source::Packets(packets), _) if packets.undecoded > 4 => {
                let text = format!("what follows {:.2} s is damaged, and is left out", read.0);
                warnings.push(damage(text).advice("converting to WAV may save it"));
            }
            _ => {}
        }
        if warnings.is_empty() && self.converted.as_ref().is_some_and(|converted| converted.1) {
            warnings.push(
                damage("ffmpeg reports damage, but not where".into()).advice("check the times against the recording"),
            );
        }
        warnings
    }

    fn time(&self, samples: i64) -> Seconds {
        Seconds(samples as f64 / f64::from(self.rate))
    }
}

fn no_sound() -> Error {
    Error::new("the file holds no sound that can be decoded", "Check that it plays, and copy or export it again")
}
