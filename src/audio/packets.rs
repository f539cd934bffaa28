//! Symphonia's decoders as a stream of timed packets.

use super::{mp3, mp4};
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::StandardTag;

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
}

pub struct Packets {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    samples_per_tick: f64,
    /// The sample at which the container's clock reads zero.
    origin: Option<i64>,
    follower: Option<mp3::Follower>,
    pub rate: u32,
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
            let delay = mp4::encoder_delay(path).map(|ticks| (ticks as f64 * samples_per_tick) as i64);
            // Bare frames without a header of their own have only an estimated length.
            let declared = track.num_frames.filter(|_| !bare || track.delay.is_some());
            Some(Self {
                track: track.id,
                declared: declared.map(|frames| frames.saturating_sub(delay.unwrap_or(0) as u64)),
                format,
                decoder,
                samples_per_tick,
                origin: delay.map(|delay| -delay),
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
                    (self.track, self.decoder, self.origin, self.declared) = (track.id, decoder, None, None);
                    continue;
                }
                Ok(None) | Err(_) => return None,
            };
            // Files that were joined end to end keep the first one's header, and all after it would be trimmed away.
            if self.bare && self.declared.is_some_and(|declared| packet.pts.get() > declared as i64 + PADDING) {
                packet.trim_end = Default::default();
            }
            let ticks = packet.pts.get().saturating_add_unsigned(packet.trim_start.get());
            let clock = (ticks as f64 * self.samples_per_tick).clamp(-1e15, 1e15).round() as i64;
            let origin = self.origin.get_or_insert(self.next - clock.max(0));
            if let Some(follower) = &mut self.follower {
                *origin += (follower.packets_lost_before(&packet.data) * packet.dur.get()) as i64;
            }
            let place = clock + *origin;
            let decoded = guarded(|| {
                let sound = self.decoder.decode(&packet).ok()?;
                (sound.spec().rate() == self.rate).then(|| sound.copy_to_vecs_planar(planes))
            });
            self.undecoded = if decoded.is_some() { 0 } else { self.undecoded + 1 };
            if decoded.is_some() {
                self.next = place + planes.first().map_or(0, Vec::len) as i64;
                return Some(place);
            }
        }
        None
    }
}

/// A decoder that panics on a damaged file must not end a run over a whole archive.
fn guarded<T>(step: impl FnOnce() -> Option<T>) -> Option<T> {
    catch_unwind(AssertUnwindSafe(step)).ok().flatten()
}

fn first_track(format: &dyn FormatReader) -> Option<(symphonia::core::formats::Track, Box<dyn AudioDecoder>)> {
    let track = format.default_track(TrackType::Audio)?;
    let parameters = track.codec_params.as_ref()?.audio()?;
    let decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &AudioDecoderOptions::default());
    Some((track.clone(), decoder.ok()?))
}

fn tags(format: &mut dyn FormatReader) -> Tags {
    let (mut found, mut metadata) = (Tags::default(), format.metadata());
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
