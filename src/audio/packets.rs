//! Symphonia's decoders as a stream of timed packets.

use super::resample::Stream;
use super::{mp3, mp4};
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use symphonia::core::audio::{Channels, Position};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::StandardTag;
use symphonia::core::packet::Packet;

/// How many unreadable packets in a row end the stream.
const PATIENCE: usize = 2000;
/// An encoder adds at most so many samples at the end.
const PADDING: i64 = 2304;

/// Field details found in a recording's tags.
#[derive(Clone, Debug, Default)]
pub struct Tags {
    pub title: Option<String>,
    pub performer: Option<String>,
    pub place: Option<String>,
    pub date: Option<String>,
    pub collector: Option<String>,
    pub archive_number: Option<String>,
    /// The code page that they were read in, if that had to be guessed.
    pub guessed: Option<&'static str>,
}

impl Tags {
    /// Without what a CD ripper or a recorder fills in when it knows nothing, such as `Audio Track 01`.
    pub fn meant(self) -> Self {
        const BLANKS: &str = "audio track audiotrack trk unknown untitled no title artist new recording sound voice memo spur titel piste pista traccia";
        let is_meant = |text: &String| {
            let lower = text.to_lowercase();
            let mut words = lower.split(|sign: char| !sign.is_alphabetic()).filter(|word| !word.is_empty());
            words.any(|word| BLANKS.split(' ').all(|blank| blank != word))
        };
        Self { title: self.title.filter(is_meant), performer: self.performer.filter(is_meant), ..self }
    }
}

pub struct Packets {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    samples_per_tick: f64,
    /// The sample at which the container's clock reads zero.
    origin: Option<i64>,
    follower: Option<mp3::Follower>,
    /// The rate that the sound begins with, and is brought back to if it changes.
    pub rate: u32,
    changed: Option<(u32, Vec<Stream>)>,
    /// Whether silence before the first packet is meant, as in a video that began before its sound.
    pub may_start_late: bool,
    /// The length that the header gives, in samples a channel.
    pub declared: Option<u64>,
    pub tags: Tags,
    /// Whether it is MP3 or AAC frames with no container, which symphonia also finds by chance in other files.
    pub bare: bool,
    /// How many packets since the last good one could not be decoded.
    pub undecoded: usize,
    /// Where the next packet is expected, to carry the time across the links of a chained Ogg file.
    next: i64,
}

impl Packets {
    /// Finds the format from the content, whatever the extension says.
    pub fn open(path: &Path) -> Option<Self> {
        guarded(|| {
            let stream = MediaSourceStream::new(Box::new(File::open(path).ok()?), Default::default());
            let probe = symphonia::default::get_probe();
            let mut format = probe.probe(&Hint::new(), stream, Default::default(), Default::default()).ok()?;
            let tags = tags(format.as_mut());
            let (track, decoder) = first_track(format.as_ref())?;
            let parameters = decoder.codec_params();
            let rate = parameters.sample_rate?;
            let bare = matches!(format.format_info().short_name, "mp1" | "mp2" | "mp3" | "aac" | "adts");
            let tick = track.time_base.map(|base| f64::from(base.numer.get()) / f64::from(base.denom.get()));
            let samples_per_tick = tick.map_or(1.0, |tick| tick * f64::from(rate));
            let timing = mp4::timing(path);
            let codec = decoder.codec_info().short_name;
            // Symphonia takes a camera's samples of more than 16 bits in the wrong byte order.
            if timing
                .as_ref()
                .is_some_and(|timing| timing.is_spliced || codec.starts_with("pcm") && !codec.contains("16"))
            {
                return None;
            }
            let delay =
                timing.as_ref().and_then(|timing| timing.delay).map(|ticks| (ticks as f64 * samples_per_tick) as i64);
            let lead = timing.map_or(0, |timing| (timing.lead.min(crate::limits::DURATION) * f64::from(rate)) as i64);
            // Beside other tracks the container's clock holds; alone, the sound begins the recording.
            let origin = (delay.is_some() || lead > 0 || format.tracks().len() > 1).then(|| lead - delay.unwrap_or(0));
            // Bare frames without a header of their own have only an estimated length.
            let declared = track.num_frames.filter(|_| !bare || track.delay.is_some());
            Some(Self {
                track: track.id,
                declared: declared.map(|frames| frames.saturating_add_signed(origin.unwrap_or(0))),
                format,
                decoder,
                samples_per_tick,
                origin,
                changed: None,
                may_start_late: origin.is_some(),
                bare,
                undecoded: 0,
                follower: bare.then(|| mp3::Follower::open(path)).flatten(),
                rate,
                tags,
                next: 0,
            })
        })
    }

    /// Replaces `planes` with the next packet that decodes, and gives the index of its first sample.
    pub fn read(&mut self, planes: &mut Vec<Vec<f32>>) -> Option<i64> {
        for _ in 0..PATIENCE {
            let mut packet = match guarded(|| Some(self.format.next_packet()))? {
                Ok(Some(packet)) if packet.track_id == self.track => packet,
                Ok(Some(_)) | Err(Error::DecodeError(_)) => continue,
                Err(Error::ResetRequired) => {
                    let (track, decoder) = first_track(self.format.as_ref())?;
                    self.track = track.id;
                    self.decoder = decoder;
                    self.origin = None;
                    self.declared = None;
                    continue;
                }
                Ok(None) | Err(_) => return None,
            };
            // Files that were joined end to end keep the first one's header, and all after it would be trimmed away.
            if self.bare && self.declared.is_none_or(|declared| packet.pts.get() > declared as i64 + PADDING) {
                packet.trim_end = Default::default();
            }
            let lost = self.follower.as_mut().map_or(0, |follower| follower.packets_lost_before(&packet.data));
            let rate = self.decode(&packet, planes);
            self.undecoded = if rate.is_some() { 0 } else { self.undecoded + 1 };
            self.convert(rate, planes);
            let ticks = packet.pts.get().saturating_add_unsigned(packet.trim_start.get());
            let clock = (ticks as f64 * self.samples_per_tick).clamp(-1e15, 1e15).round() as i64;
            let origin = self.origin.get_or_insert(self.next - clock.max(0));
            *origin += ((lost * packet.dur.get()) as f64 * self.samples_per_tick) as i64;
            if rate.is_some() {
                let place = clock + *origin;
                self.next = place + planes.first().map_or(0, Vec::len) as i64;
                return Some(place);
            }
        }
        None
    }

    /// Gives the packet's rate. A decoder keeps to the rate and channels that it began with, so a change needs a new one.
    fn decode(&mut self, packet: &Packet, planes: &mut Vec<Vec<f32>>) -> Option<u32> {
        let mut wanted = self.decoder.codec_params().clone();
        if let Some((rate, count)) = self.follower.as_ref().and_then(|follower| follower.aac_form)
            && (wanted.sample_rate, wanted.channels.as_ref().map(Channels::count)) != (Some(rate), Some(count as usize))
        {
            wanted.with_sample_rate(rate).with_channels(Channels::Positioned(Position::from_count(count)?));
            self.decoder = decoder(&wanted)?;
        }
        let mut with = |decoder: &mut Box<dyn AudioDecoder>| {
            guarded(|| {
                let sound = decoder.decode(packet).ok()?;
                sound.copy_to_vecs_planar(planes);
                Some(sound.spec().rate())
            })
        };
        with(&mut self.decoder).or_else(|| {
            let mut new = self.bare.then(|| decoder(&wanted)).flatten()?;
            with(&mut new).inspect(|_| self.decoder = new)
        })
    }

    fn convert(&mut self, rate: Option<u32>, planes: &mut [Vec<f32>]) {
        let Some(rate) = rate else { return };
        let before = self.changed.as_ref().map_or(self.rate, |(rate, _)| *rate);
        if rate != before {
            self.origin = None;
            self.declared = None;
            self.samples_per_tick *= f64::from(before) / f64::from(rate);
            self.changed = (rate != self.rate).then(|| (rate, Vec::new()));
        }
        if let Some((_, streams)) = &mut self.changed {
            streams.resize_with(planes.len(), || Stream::new(rate, self.rate));
            planes
                .iter_mut()
                .zip(streams)
                .filter(|(plane, _)| !plane.is_empty())
                .for_each(|(plane, stream)| *plane = stream.feed(plane, 0..i64::MAX));
            let length = planes.iter().map(Vec::len).max().unwrap_or(0);
            planes.iter_mut().for_each(|plane| plane.resize(length, 0.0));
        }
    }
}

/// A decoder that panics on a damaged file must not end a run over a whole archive.
fn guarded<T>(step: impl FnOnce() -> Option<T>) -> Option<T> {
    catch_unwind(AssertUnwindSafe(step)).ok().flatten()
}

fn first_track(format: &dyn FormatReader) -> Option<(symphonia::core::formats::Track, Box<dyn AudioDecoder>)> {
    let track = format.default_track(TrackType::Audio)?;
    Some((track.clone(), decoder(track.codec_params.as_ref()?.audio()?)?))
}

fn decoder(parameters: &AudioCodecParameters) -> Option<Box<dyn AudioDecoder>> {
    symphonia::default::get_codecs().make_audio_decoder(parameters, &AudioDecoderOptions::default()).ok()
}

fn tags(format: &mut dyn FormatReader) -> Tags {
    let mut found = Tags::default();
    let mut metadata = format.metadata();
    while let Some(revision) = metadata.current() {
        let of_tracks = revision.per_track.iter().flat_map(|track| &track.metadata.tags);
        for tag in revision.media.tags.iter().chain(of_tracks) {
            let (field, text) = match (&tag.std, tag.raw.key.to_lowercase().as_str()) {
                (Some(StandardTag::TrackTitle(text)), _) => (&mut found.title, text.to_string()),
                (Some(StandardTag::Artist(text) | StandardTag::Performer(text)), _) => {
                    (&mut found.performer, text.to_string())
                }
                (Some(StandardTag::RecordingLocation(text)), _) => (&mut found.place, text.to_string()),
                (Some(StandardTag::RecordingDate(text) | StandardTag::ReleaseDate(text)), _) => {
                    (&mut found.date, text.to_string())
                }
                (Some(StandardTag::RecordingYear(year)), _) => (&mut found.date, year.to_string()),
                (Some(StandardTag::Engineer(text)), _) => (&mut found.collector, text.to_string()),
                (Some(StandardTag::IdentCatalogNumber(text)), _) => (&mut found.archive_number, text.to_string()),
                (_, "collector") => (&mut found.collector, tag.raw.value.to_string()),
                _ => continue,
            };
            let text = text.trim_matches(|c: char| c.is_whitespace() || c.is_control());
            if field.is_none() && !text.is_empty() {
                *field = Some(text.into());
            }
        }
        if metadata.pop().is_none() {
            break;
        }
    }
    found
}
