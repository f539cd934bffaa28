//! Sound in a form that every browser plays and seeks in, with the times of the analysis.

use super::resample::Stream;
use super::synthesis::RATE;
use super::wave::Wave;
use super::{Recording, wave_bytes};
use crate::error::{InFile, Result};
use crate::units::Seconds;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Larger files are made smaller rather than copied, in bytes.
const LARGEST_COPY: u64 = 200 << 20;

/// The extension and bytes of one recording as it is, or else of a WAV file in which each recording lasts as long
/// as is given. With a `span`, that file holds nothing else.
pub fn playable(
    recordings: &[(PathBuf, Seconds)],
    channel: Option<usize>,
    span: Option<(Seconds, Seconds)>,
) -> Result<(&'static str, Vec<u8>)> {
    if let ([(path, _)], None, None) = (recordings, channel, span)
        && let Some(extension) = plays_as_it_is(path)
    {
        return Ok((extension, std::fs::read(path).in_file(path)?));
    }
    let place = |time: Seconds| (time.0 * f64::from(RATE)).round() as i64;
    let (from, to) = span.map_or((0, i64::MAX), |(from, to)| (place(from), place(to)));
    let mut samples = Vec::new();
    let mut start = 0;
    for (path, length) in recordings {
        let wanted = (from - start).max(0)..(to - start).min(place(*length));
        if !wanted.is_empty() {
            let end = samples.len() + (wanted.end - wanted.start) as usize;
            resample(Recording::open(path, channel)?, wanted, &mut samples)?;
            samples.resize(end, 0);
        }
        start += place(*length);
    }
    Ok(("wav", wave_bytes(samples.into_iter().map(|sample| f32::from(sample) / 32767.0), RATE)))
}

fn plays_as_it_is(path: &Path) -> Option<&'static str> {
    let mut file = std::fs::File::open(path).ok()?;
    let mut head = [0; 4];
    file.read_exact(&mut head).ok().filter(|()| file.metadata().is_ok_and(|meta| meta.len() <= LARGEST_COPY))?;
    match head {
        [b'f', b'L', b'a', b'C'] => is_undamaged(path).then_some("flac"),
        [b'I', b'D', b'3', _] | [0xFF, 0xFB | 0xFA | 0xF3 | 0xF2, ..] => is_undamaged(path).then_some("mp3"),
        [b'R', b'I', b'F', b'F'] => Wave::open(path).filter(Wave::is_plain).map(|_| "wav"),
        // Safari before 18.4 plays no Ogg.
        _ => None,
    }
}

/// A browser skips what is lost, and the analysis keeps its time.
fn is_undamaged(path: &Path) -> bool {
    let Ok(mut recording) = Recording::open(path, None) else { return false };
    let mut stretch = vec![0.0];
    while !stretch.is_empty() {
        if recording.read(1 << 18, &mut stretch).is_err() {
            return false;
        }
    }
    recording.damage().is_empty()
}

fn resample(mut recording: Recording, wanted: std::ops::Range<i64>, out: &mut Vec<i16>) -> Result<()> {
    let mut stream = Stream::new(recording.rate, RATE);
    let mut stretch = vec![0.0];
    while !stretch.is_empty() && stream.done < wanted.end {
        recording.read(1 << 18, &mut stretch)?;
        out.extend(stream.feed(&stretch, wanted.clone()).into_iter().map(|sample| (sample * 32767.0) as i16));
    }
    Ok(())
}
