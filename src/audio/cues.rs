//! The markers and regions that a recorder or editor left in a WAV file.

use super::wave::{chunk, text};
use crate::units::Seconds;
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

/// In order of time. A file that is no WAV has none.
pub fn cue_points(path: &Path) -> Vec<Cue> {
    let mut cues = read(path).unwrap_or_default();
    cues.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
    cues
}

fn number(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn read(path: &Path) -> Option<Vec<Cue>> {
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
    let cue = |point: &[u8; POINT]| {
        let note =
            |kind: &[u8; 4]| notes.iter().find(|(name, _, body)| name == kind && body.get(..4) == Some(&point[..4]));
        let start = f64::from(number(point, SAMPLE_AT)?) / rate;
        let length = note(b"ltxt").and_then(|(_, _, body)| number(body, 4));
        let label = note(b"labl").map_or(String::new(), |(_, _, body)| text(&body[4..]));
        Some(Cue {
            start: Seconds::stored(start),
            end: length.map(|length| Seconds::stored(start + f64::from(length) / rate)),
            label,
        })
    };
    points.get(4..)?.as_chunks().0.iter().map(cue).collect()
}
