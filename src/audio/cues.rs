//! The markers and regions that a recorder or editor left in a WAV file, and the cue sheet of a FLAC file.

use super::wave::{chunk, code_page, text};
use crate::units::Seconds;
use encoding_rs::Encoding;
use std::io::{BufReader, Cursor, Read};
use std::path::Path;

/// The bytes of one point, and the place in them of its sample.
const POINT: usize = 24;
const SAMPLE_AT: usize = 20;

pub struct Cue {
    pub start: Seconds,
    /// Of a region.
    pub end: Option<Seconds>,
    pub label: String,
}

#[derive(Default)]
pub struct Cues {
    /// In order of time.
    pub points: Vec<Cue>,
    /// The code page of their labels, if that had to be guessed.
    pub guessed: Option<&'static Encoding>,
    /// A cue sheet as text, which knows more than the points.
    pub sheet: Option<String>,
}

pub fn cue_points(path: &Path) -> Cues {
    let mut cues = of_wave(path).or_else(|| of_flac(path)).unwrap_or_default();
    cues.points.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
    cues
}

/// From its metadata blocks (RFC 9639, section 8).
fn of_flac(path: &Path) -> Option<Cues> {
    let mut file = BufReader::new(std::fs::File::open(path).ok()?);
    let mut head = [0; 4];
    file.read_exact(&mut head).ok().filter(|()| &head == b"fLaC")?;
    let mut cues = Cues::default();
    let mut rate = 0;
    loop {
        file.read_exact(&mut head).ok()?;
        let mut body = vec![0; (u32::from_be_bytes(head) & 0xFF_FFFF) as usize];
        file.read_exact(&mut body).ok()?;
        match head[0] & 0x7F {
            0 => rate = u32::from_be_bytes(*body.get(10..)?.first_chunk()?) >> 12,
            4 => cues.sheet = sheet_among(&body),
            5 if rate > 0 => cues.points = tracks(&body, rate)?,
            _ => {}
        }
        if head[0] & 0x80 != 0 {
            return Some(cues);
        }
    }
}

fn sheet_among(comments: &[u8]) -> Option<String> {
    // After the vendor's name and the number of comments.
    let mut at = 8 + number(comments, 0)? as usize;
    loop {
        let comment = comments.get(at + 4..)?.get(..number(comments, at)? as usize)?;
        if let Some((_, sheet)) = comment.split_at_checked(9).filter(|(key, _)| key.eq_ignore_ascii_case(b"CUESHEET="))
        {
            return Some(String::from_utf8_lossy(sheet).replace('\r', ""));
        }
        at += 4 + comment.len();
    }
}

/// Each begins at its index point 1. The last, which has no points, only marks the end.
fn tracks(block: &[u8], rate: u32) -> Option<Vec<Cue>> {
    let offset = |bytes: &[u8]| Some(u64::from_be_bytes(*bytes.first_chunk()?) as f64);
    let mut cues = Vec::new();
    let mut rest = block.get(396..)?;
    while let Some((track, after)) = rest.split_first_chunk::<36>() {
        let points;
        (points, rest) = after.split_at_checked(12 * usize::from(track[35]))?;
        if let Some(point) = points.chunks(12).find(|point| point[8] == 1) {
            let start = Seconds::stored((offset(track)? + offset(point)?) / f64::from(rate));
            cues.push(Cue { start, end: None, label: String::new() });
        }
    }
    Some(cues)
}

fn number(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn of_wave(path: &Path) -> Option<Cues> {
    let mut file = BufReader::new(std::fs::File::open(path).ok()?);
    let mut head = [0; 12];
    file.read_exact(&mut head).ok().filter(|()| head.ends_with(b"WAVE"))?;
    let mut rate = None;
    let mut long_size = None;
    let mut points = Vec::new();
    let mut notes = Vec::new();
    for _ in 0..256 {
        let Some((name, size, body)) = chunk(&mut file) else { break };
        match &name {
            b"fmt " => rate = number(&body, 4).filter(|&rate| rate > 0),
            b"ds64" => {
                long_size = body.get(8..).and_then(|rest| rest.first_chunk()).map(|size| u64::from_le_bytes(*size))
            }
            b"data" => {
                file.seek_relative(long_size.unwrap_or(size).checked_next_multiple_of(2)?.try_into().ok()?).ok()?
            }
            b"cue " => points = body,
            b"LIST" if body.starts_with(b"adtl") => {
                let mut entries = Cursor::new(&body[4..]);
                notes.extend(std::iter::from_fn(|| chunk(&mut entries)));
            }
            _ => {}
        }
    }
    let rate = f64::from(rate?);
    let labels = notes.iter().filter(|(name, ..)| name == b"labl");
    let guessed = code_page(labels.filter_map(|(_, _, body)| body.get(4..)));
    let cue = |point: &[u8; POINT]| {
        let note =
            |kind: &[u8; 4]| notes.iter().find(|(name, _, body)| name == kind && body.get(..4) == Some(&point[..4]));
        let start = f64::from(number(point, SAMPLE_AT)?) / rate;
        let length = note(b"ltxt").and_then(|(_, _, body)| number(body, 4));
        let label = note(b"labl").map_or(String::new(), |(_, _, body)| text(&body[4..], guessed));
        Some(Cue {
            start: Seconds::stored(start),
            end: length.map(|length| Seconds::stored(start + f64::from(length) / rate)),
            label,
        })
    };
    let points = points.get(4..)?.as_chunks().0.iter().map(cue).collect::<Option<_>>()?;
    Some(Cues { points, guessed, sheet: None })
}
