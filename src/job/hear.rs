//! From files to a contour: the slow step, kept apart so that the rest can be redone at once.

use super::part_singing;
use super::sound::{self, Opener, read};
use crate::audio::{Pairing, Recording, Samples};
use crate::error::{Error, InFile, Result};
use crate::formats::text;
use crate::formats::{files, pitch_track, sonic_visualiser};
use crate::pitch::company::{self, Passage};
use crate::pitch::voices::share_in_parts;
use crate::pitch::{self, Contour, Drone, Frames, Tracker, Tracking};
use crate::settings::{Settings, Voices};
use crate::tape;
use crate::transcription::{Heard, Input};
use crate::units::{Hertz, Seconds};
use crate::warning::{Kind, Remedy, Warning, Warnings};
use std::path::{Path, PathBuf};

pub use super::sound::Progress;

const LEAST_CONFIDENCE: f64 = 0.5;

/// A stretch in which voices sound together for this part of the time is song, whatever their sum sounds like.
const IN_PARTS: f64 = 0.3;

/// Whether a file holds text, or a packed Tony session, rather than sound.
pub fn is_text(path: &Path) -> Result<bool> {
    let head = files::head(path)?;
    let named_as_audio = AUDIO_EXTENSIONS.contains(&text::extension(path).as_str());
    match text::looks_like_text(&head) {
        true if named_as_audio && !head.is_empty() && !head.iter().any(u8::is_ascii_digit) => {
            Err(Error::new("it holds text, not sound", "Check that the recording was copied or downloaded correctly")
                .in_file(path))
        }
        looks_like_text => Ok(looks_like_text || sonic_visualiser::is_session(&head)),
    }
}

pub const AUDIO_EXTENSIONS: [&str; 36] = [
    "wav", "wave", "bwf", "rf64", "w64", "aif", "aiff", "aifc", "flac", "mp3", "mp2", "ogg", "oga", "opus", "m4a",
    "aac", "caf", "wma", "amr", "au", "mp4", "mov", "mkv", "mka", "webm", "avi", "3gp", "wv", "ape", "sph", "ac3",
    "mpg", "mpeg", "mts", "m4v", "wmv",
];

/// Several files are heard as one performance: end to end, or as its voices.
pub fn hear(paths: &[PathBuf], settings: &Settings, progress: Progress) -> Result<Heard> {
    if settings.has_a_file_each() {
        return hear_side_by_side(paths, settings, progress).map(surveyed);
    }
    let mut whole = Heard::default();
    for (index, path) in paths.iter().enumerate() {
        let mut part = hear_one(path, settings, &|done| progress((index as f64 + done) / paths.len() as f64))?;
        if paths.len() > 1 {
            part.tags.title = None;
            part.warnings = part.warnings.iter().map(|warning| warning.about(&text::file_name(path))).collect();
        }
        if index > 0 && part.voices.len() != whole.voices.len() {
            let cause = "it has another number of voices than the files before it";
            return Err(Error::new(cause, "Give --voices their number, or transcribe it alone").in_file(path));
        }
        append(&mut whole, part);
    }
    Ok(surveyed(whole))
}

fn hear_side_by_side(paths: &[PathBuf], settings: &Settings, progress: Progress) -> Result<Heard> {
    part_singing::check_count(paths.len(), "file").in_file(&paths[0])?;
    let are_tracks = is_text(&paths[0])?;
    let mut tracks = Vec::new();
    let mut warnings = Warnings::new();
    for path in paths {
        if is_text(path)? != are_tracks {
            let cause = "the voices are partly sound and partly pitch tracks";
            return Err(Error::new(cause, "Give files of one kind").in_file(path));
        }
        if are_tracks {
            let track = read_track(path, settings).in_file(path)?;
            warnings.extend(track.warnings.iter().map(|warning| warning.about(&text::file_name(path))));
            tracks.push(track.contour.regridded());
        }
    }
    let mut heard = if are_tracks {
        Heard { warnings, ..part_singing::of_voices(tracks) }
    } else {
        part_singing::in_files(paths, settings, progress)?
    };
    slow_down(&mut heard, settings);
    for path in paths {
        heard.inputs.push(whole_input(&heard, text::file_name(path), files::checksum_of(path)?));
    }
    Ok(heard)
}

/// The same for sound in memory.
pub fn hear_samples(samples: &Samples, name: &str, settings: &Settings) -> Result<Heard> {
    let heard = listen(&|_| Recording::of_samples(samples, name.as_ref()), settings, &|_| {})?;
    let bytes: Vec<u8> = samples.values.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    Ok(alone(at_true_speed(heard, name.into(), files::checksum(&bytes), settings)))
}

/// The same for a pitch track in memory.
pub fn hear_contour(contour: Contour, name: &str, settings: &Settings) -> Heard {
    let bytes: Vec<u8> = contour.cents.iter().flat_map(|cents| cents.to_le_bytes()).collect();
    alone(at_true_speed(Heard { contour, ..Heard::default() }, name.into(), files::checksum(&bytes), settings))
}

fn alone(part: Heard) -> Heard {
    let mut whole = Heard::default();
    append(&mut whole, part);
    surveyed(whole)
}

fn surveyed(mut whole: Heard) -> Heard {
    whole.stretches = tape::survey(&whole.contour, &mut whole.company, &whole.drones);
    for stretch in whole.stretches.clone() {
        if share_in_parts(&whole.voices, whole.contour.frames(stretch.start, stretch.end)) > IN_PARTS {
            tape::relabel(&mut whole.stretches, tape::Stretch::new(tape::Kind::Song, stretch.start, stretch.end));
        }
    }
    whole
}

fn append(whole: &mut Heard, part: Heard) {
    let start = whole.contour.end();
    let later = |time: Seconds| Seconds::stored((time + start).0);
    for passage in part.company {
        whole.company.push(Passage { start: later(passage.start), end: later(passage.end), ..passage });
    }
    for drone in part.drones {
        whole.drones.push(Drone { start: later(drone.start), end: later(drone.end), ..drone });
    }
    for warning in part.warnings {
        whole.warnings.push(Warning { span: warning.span.map(|(from, to)| (later(from), later(to))), ..warning });
    }
    if whole.inputs.is_empty() {
        whole.contour = part.contour.regridded();
        whole.tags = part.tags;
        whole.voices = part.voices;
    } else {
        whole.contour.append(part.contour.regridded());
        for (voice, next) in whole.voices.iter_mut().zip(part.voices) {
            voice.append(next);
        }
    }
    for input in part.inputs {
        whole.inputs.push(Input { start, end: whole.contour.end(), ..input });
    }
}

pub fn hear_one(path: &Path, settings: &Settings, progress: Progress) -> Result<Heard> {
    let open = |channel| Recording::open(path, channel);
    let (sha256, heard) = rayon::join(
        || files::checksum_of(path),
        || if is_text(path)? { read_track(path, settings) } else { listen(&open, settings, progress) },
    );
    Ok(at_true_speed(heard.in_file(path)?, text::file_name(path), sha256?, settings))
}

fn at_true_speed(mut heard: Heard, name: String, sha256: String, settings: &Settings) -> Heard {
    slow_down(&mut heard, settings);
    heard.inputs.push(whole_input(&heard, name, sha256));
    heard
}

fn whole_input(heard: &Heard, name: String, sha256: String) -> Input {
    Input { name, sha256, start: Seconds(0.0), end: heard.contour.end() }
}

/// Times stay those of the file, so that notes still line up with it when it is played.
fn slow_down(heard: &mut Heard, settings: &Settings) {
    let slowing = (1200.0 * settings.speed_ratio.log2()) as f32;
    for cents in heard.voices.iter_mut().chain([&mut heard.contour]).flat_map(|contour| &mut contour.cents) {
        *cents -= slowing;
    }
    for drone in &mut heard.drones {
        drone.hz = Hertz(drone.hz.0 / settings.speed_ratio).cents().stored_hertz();
    }
}

fn read_track(path: &Path, settings: &Settings) -> Result<Heard> {
    if matches!(settings.voices()?, Voices::Mixed(Some(_)) | Voices::Channels) {
        return Err(Error::new("a pitch track holds one voice", "Give a track for each, with --voices files"));
    }
    let mut warnings = Warnings::new();
    let content = text::decode(&sonic_visualiser::unpacked(text::read_bytes(path)?)?, &mut warnings)?;
    let mut contour = pitch_track::read(&content, settings.hop.map(Seconds))?;
    // CREPE and its like give a pitch even for silence, and say by its confidence that there is none.
    let doubtful = contour.confidence.iter().any(|&confidence| f64::from(confidence) < LEAST_CONFIDENCE);
    if doubtful && settings.quality.is_none() && contour.voiced().count() == contour.len() {
        pitch::filters::quality(&mut contour, LEAST_CONFIDENCE);
        let text =
            format!("every frame has a pitch, so those with a confidence under {LEAST_CONFIDENCE} count as silence");
        warnings.push(Warning::new(Kind::Pitch, text).remedy(Remedy::SetQuality));
    }
    Ok(Heard { contour, warnings, ..Heard::default() })
}

fn listen(open: Opener, settings: &Settings, progress: Progress) -> Result<Heard> {
    let in_parts = match settings.voices()? {
        Voices::One => None,
        Voices::Mixed(singers) => part_singing::mixed(open, singers, settings, progress)?,
        Voices::Channels => Some(part_singing::in_channels(open, settings, progress)?),
        Voices::Files => part_singing::check_count(1, "file").map(|()| None)?,
    };
    in_parts.map_or_else(|| follow_melody(open, settings, progress), Ok)
}

fn follow_melody(open: Opener, settings: &Settings, progress: Progress) -> Result<Heard> {
    let mut tracking = sound::tracking(settings);
    let mut channel = settings.channel;
    let (mut frames, recording) = track(open, channel, tracking, progress)?;
    let mut warnings = sound::warnings(&recording);
    match recording.pairing() {
        Pairing::Mixable => {}
        Pairing::Spaced { loudest } => {
            channel = Some(loudest);
            drop(std::mem::take(&mut frames));
            frames = track(open, channel, tracking, progress)?.0;
        }
        Pairing::Different => {
            let text = "its channels hold different sounds, which are mixed here";
            warnings.push(Warning::new(Kind::Company, text).remedy(Remedy::ChooseChannel));
        }
    }
    if let Some(mains) = pitch::mains_hum(&frames).filter(|_| tracking.clean) {
        warnings.push(Warning::new(Kind::Hum, format!("a hum at {:.0} Hz was filtered out", mains.0)));
        tracking.hum = Some(mains);
        drop(std::mem::take(&mut frames));
        frames = track(open, channel, tracking, progress)?.0;
    }
    let suspected = company::suspected(&frames, &tracking);
    let (mut contour, mut drones) = frames.contour(&tracking);
    let mut passages = Vec::new();
    if !suspected.is_empty() {
        let mut again = open(channel)?;
        let parts = company::follow(
            again.rate,
            |samples| read(&mut again, samples, progress),
            &suspected,
            contour.end(),
            &tracking,
        )?;
        let (found, under) = company::merge(&mut contour, parts, &tracking);
        drones.retain(|faint| under.iter().all(|loud| loud.end <= faint.start || loud.start >= faint.end));
        drones.extend(under);
        passages = found;
    }
    drones.extend(
        tracking
            .hum
            .map(|hz| Drone { start: contour.start, end: contour.end(), hz })
            .filter(|_| !drones.iter().any(Drone::is_hum)),
    );
    drones.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
    Ok(Heard { contour, tags: recording.tags.meant(), warnings, company: passages, drones, ..Heard::default() })
}

fn track(open: Opener, channel: Option<usize>, tracking: Tracking, progress: Progress) -> Result<(Frames, Recording)> {
    let mut recording = open(channel)?;
    if channel.is_none() {
        recording.compare_channels();
    }
    let frames = Tracker::new(recording.rate, tracking).track(|samples| read(&mut recording, samples, progress))?;
    Ok((frames, recording))
}
