//! A recording as one channel of samples, read a stretch at a time, with every sample at its true time.

use super::channels::Mixer;
use super::packets::{Packets, Tags};
use super::{ffmpeg, wave::Wave};
use crate::error::{Error, InFile, Result};
use crate::limits;
use crate::units::Seconds;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// A step in the container's clock shorter than this is rounding, not loss, in seconds.
const SMALLEST_GAP: f64 = 0.012;
/// Encoder padding may make a file this much shorter than its header says, in seconds.
const PADDING: f64 = 0.15;
const MOST_GAPS_NAMED: usize = 10;

enum Source {
    Packets(Box<Packets>),
    Wave(Wave),
}

pub struct Recording {
    path: PathBuf,
    source: Source,
    /// ffmpeg's output, deleted when the recording is closed.
    _converted: Option<TempPath>,
    mixer: Mixer,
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
        let (mut converted, mut tags, wave) = (None, Tags::default(), Wave::open(path));
        let source = match (Packets::open(path), wave) {
            (Some(packets), None) => Source::Packets(Box::new(packets)),
            (Some(packets), Some(wave)) if !wave.is_preferred() => Source::Packets(Box::new(packets)),
            (packets, Some(wave)) => {
                tags = packets.map(|packets| packets.tags).unwrap_or_default();
                Source::Wave(wave)
            }
            (None, None) => {
                let wave = Wave::open(converted.insert(ffmpeg::to_wave(path).in_file(path)?));
                Source::Wave(wave.ok_or_else(|| no_sound().in_file(path))?)
            }
        };
        let (rate, declared, tags) = match &source {
            Source::Packets(packets) => (packets.rate, packets.declared, packets.tags.clone()),
            Source::Wave(wave) => (wave.rate, wave.declared, tags),
        };
        if !(4000..=768_000).contains(&rate) {
            let cause = format!("its header gives a sample rate of {rate} Hz");
            return Err(Error::new(cause, "Save it again from an audio editor, at 8 to 192 kHz").in_file(path));
        }
        let (mixer, planes, gaps) = (Mixer::new(channel), Vec::new(), Vec::new());
        let path = path.into();
        Ok(Self {
            path,
            source,
            _converted: converted,
            mixer,
            planes,
            position: 0,
            waiting: None,
            gaps,
            declared,
            rate,
            tags,
        })
    }

    /// The length that the file's header gives.
    pub fn declared_length(&self) -> Option<Seconds> {
        self.declared.map(|samples| self.time(samples as i64))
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
                // Samples before time zero are the encoder's delay.
                out.drain(before..out.len().min(before + (-place).max(0) as usize));
            }
            self.position += (out.len() - before) as i64;
        }
        if self.position == 0 { Err(no_sound().in_file(&self.path)) } else { Ok(()) }
    }

    /// The place of the packet now in `planes`.
    fn next_packet(&mut self) -> Result<Option<i64>> {
        if let Some(place) = self.waiting.take() {
            return Ok(Some(place));
        }
        let place = match &mut self.source {
            Source::Packets(packets) => packets.read(&mut self.planes),
            Source::Wave(wave) => wave.read(&mut self.planes).in_file(&self.path)?.then_some(self.position),
        };
        Ok(place.map(|place| {
            let lost = self.time(place - self.position).0 > SMALLEST_GAP;
            if lost {
                self.gaps.push((self.position, place));
            }
            if lost || (place < 0 && self.position == 0) { place } else { self.position }
        }))
    }

    /// What was found damaged or missing, once the whole file has been read.
    pub fn damage(&self) -> Vec<String> {
        let span = |&(from, to): &(i64, i64)| format!("{:.2} to {:.2} s", self.time(from).0, self.time(to).0);
        let mut warnings = Vec::new();
        if !self.gaps.is_empty() {
            let mut spans: Vec<String> = self.gaps.iter().take(MOST_GAPS_NAMED).map(span).collect();
            spans.extend(
                (self.gaps.len() > MOST_GAPS_NAMED).then(|| format!("{} more", self.gaps.len() - MOST_GAPS_NAMED)),
            );
            warnings.push(format!("the file is damaged from {}; silence stands in for what is lost", spans.join(", ")));
        }
        if let Some(declared) = self.declared_length().filter(|&length| (length - self.length_read()).0 > PADDING) {
            let read = self.length_read().0;
            warnings
                .push(format!("the file breaks off at {read:.2} s, though its header promises {:.2} s", declared.0));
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
