//! Where an MP4 file's sound stands in time: its edit list and encoder delay, which symphonia does not follow.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

pub struct Timing {
    /// How many ticks of the audio track's clock come before the recording proper.
    pub delay: Option<u64>,
    /// The seconds before the sound begins, as in a video that began first.
    pub lead: f64,
    /// Whether it plays several pieces of its sound.
    pub is_spliced: bool,
}

pub fn timing(path: &Path) -> Option<Timing> {
    let movie = movie(&mut File::open(path).ok()?)?;
    let is_sound = |track: &&[u8]| descend(track, &[b"mdia", b"hdlr"]).and_then(|h| h.get(8..12)) == Some(b"soun");
    let track = children(&movie).filter(|child| child.0 == b"trak").map(|child| child.1).find(is_sound)?;
    let edits = edits(track).unwrap_or_default();
    let header = descend(&movie, &[b"mvhd"])?;
    let ticks_a_second = big_endian(header.get(if *header.first()? == 1 { 20..24 } else { 12..16 })?).max(1);
    let waited: f64 = edits.iter().take_while(|(_, start)| start.is_none()).map(|(length, _)| *length as f64).sum();
    let mut starts = edits.iter().filter_map(|(_, start)| *start);
    let delay = starts.next().filter(|&delay| delay > 0).or_else(|| itunes_delay(&movie));
    Some(Timing { delay, lead: waited / ticks_a_second as f64, is_spliced: starts.next().is_some() })
}

/// Each edit's length, and where in the sound it starts unless it is silence.
fn edits(track: &[u8]) -> Option<Vec<(u64, Option<u64>)>> {
    let list = descend(track, &[b"edts", b"elst"])?;
    let width = if *list.first()? == 1 { 8 } else { 4 };
    let edit = |entry: &[u8]| {
        (big_endian(&entry[..width]), (entry[width] < 0x80).then(|| big_endian(&entry[width..2 * width])))
    };
    Some(list.get(8..)?.chunks_exact(2 * width + 4).map(edit).collect())
}

/// Apple's encoders give the delay as the second hexadecimal field of a tag.
fn itunes_delay(movie: &[u8]) -> Option<u64> {
    let name = movie.windows(8).position(|window| window == b"iTunSMPB")?;
    let text = std::str::from_utf8(movie.get(name + 24..name + 43)?).ok()?;
    u64::from_str_radix(text.split_whitespace().nth(1)?, 16).ok()
}

fn movie(file: &mut File) -> Option<Vec<u8>> {
    loop {
        let mut head = [0; 8];
        file.read_exact(&mut head).ok()?;
        let mut body = big_endian(&head[..4]).checked_sub(8);
        if big_endian(&head[..4]) == 1 {
            let mut long = [0; 8];
            file.read_exact(&mut long).ok()?;
            body = big_endian(&long).checked_sub(16);
        }
        if &head[4..] == b"moov" {
            let mut movie = Vec::new();
            file.take(body?.min(64 << 20)).read_to_end(&mut movie).ok()?;
            return Some(movie);
        }
        file.seek(SeekFrom::Current(body?.try_into().ok()?)).ok()?;
    }
}

fn children(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (child, rest) = bytes.split_at_checked(big_endian(bytes.get(..4)?) as usize)?;
        bytes = rest;
        Some((child.get(4..8)?, &child[8..]))
    })
}

fn descend<'a>(bytes: &'a [u8], names: &[&[u8; 4]]) -> Option<&'a [u8]> {
    names.iter().try_fold(bytes, |bytes, name| children(bytes).find(|child| child.0 == *name).map(|child| child.1))
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
