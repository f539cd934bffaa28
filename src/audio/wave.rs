//! Uncompressed WAV and RF64 files, also those whose recorder died before it wrote their length. Symphonia reads
//! fewer of them, and more slowly. Also the WAV files that Finalis writes.

use super::Tags;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;
use id3::TagLike;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Take};
use std::path::Path;

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// So much of any other chunk than the sound is read, in bytes.
const LONGEST_CHUNK: u64 = 1 << 16;

/// Uncompressed samples, read a packet at a time.
pub struct Wave {
    data: Take<BufReader<File>>,
    pub rate: u32,
    /// The length that the header gives, in samples a channel.
    pub declared: Option<u64>,
    /// Whether sound goes on beyond that length.
    pub overruns: bool,
    pub tags: Tags,
    channels: usize,
    width: usize,
    float: bool,
}

impl Wave {
    /// `None` unless this is a WAV or RF64 file of integers or floats.
    pub fn open(path: &Path) -> Option<Self> {
        let mut file = BufReader::new(File::open(path).ok()?);
        let mut head = [0; 12];
        file.read_exact(&mut head).ok()?;
        (matches!(&head[..4], b"RIFF" | b"RF64" | b"BW64") && &head[8..] == b"WAVE").then_some(())?;
        let mut format = Vec::new();
        let mut long_size = None;
        let mut tags = Tags::default();
        let size = loop {
            let (name, size, body) = chunk(&mut file)?;
            match &name {
                b"data" => break long_size.unwrap_or(size),
                b"fmt " => format = body,
                b"ds64" => long_size = Some(u64::from_le_bytes(body.get(8..16)?.try_into().ok()?)),
                _ => read_tags(&name, &body, &mut tags),
            }
        };
        let word = |at: usize| Some(u16::from_le_bytes(format.get(at..at + 2)?.try_into().ok()?));
        let kind = if word(0)? == EXTENSIBLE { word(24)? } else { word(0)? };
        let channels = usize::from(word(2)?);
        let block = usize::from(word(12)?);
        let width = block.checked_div(channels)?;
        matches!((kind, width), (INTEGER, 1..=4) | (FLOAT, 4 | 8)).then_some(())?;
        let size = Some(size).filter(|&size| size != 0 && size != u64::from(u32::MAX));
        let overruns = size.is_some_and(|size| look_beyond(&mut file, size, &mut tags) == Some(true));
        Some(Self {
            data: file.take(size.filter(|_| !overruns).unwrap_or(u64::MAX)),
            overruns,
            tags,
            rate: u32::from(word(4)?) | u32::from(word(6)?) << 16,
            declared: size.map(|size| size / block as u64),
            channels,
            width,
            float: kind == FLOAT,
        })
    }

    /// Whether it is the 16-bit mono or stereo that every program reads.
    pub fn is_plain(&self) -> bool {
        self.declared.is_some() && !self.overruns && self.width == 2 && self.channels <= 2
    }

    /// Replaces `planes` with the next samples of each channel; false at the end.
    pub fn read(&mut self, planes: &mut Vec<Vec<f32>>) -> io::Result<bool> {
        let block = self.channels * self.width;
        let size = block * (32_768 / block).max(1);
        let mut bytes = Vec::with_capacity(size);
        self.data.by_ref().take(size as u64).read_to_end(&mut bytes)?;
        let short = |pair: &[u8; 2]| f32::from(i16::from_le_bytes(*pair)) / 32768.0;
        let plane = |channel: usize| match (self.width, self.channels) {
            (2, 1) => bytes.as_chunks().0.iter().map(short).collect(),
            (2, channels) => bytes.as_chunks().0.chunks_exact(channels).map(|frame| short(&frame[channel])).collect(),
            (3, channels) => {
                let long = |&[a, b, c]: &[u8; 3]| i32::from_le_bytes([0, a, b, c]) as f32 / i32::MAX as f32;
                bytes.as_chunks().0.chunks_exact(channels).map(|frame| long(&frame[channel])).collect()
            }
            _ => bytes
                .chunks_exact(block)
                .map(|frame| self.sample(&frame[channel * self.width..][..self.width]))
                .collect(),
        };
        *planes = (0..self.channels).map(plane).collect();
        Ok(bytes.len() >= block)
    }

    fn sample(&self, bytes: &[u8]) -> f32 {
        let mut wide = [0; 8];
        wide[8 - bytes.len()..].copy_from_slice(bytes);
        match (self.float, bytes) {
            (true, &[a, b, c, d]) => f32::from_le_bytes([a, b, c, d]),
            (true, _) => f64::from_le_bytes(wide) as f32,
            (false, &[unsigned]) => (f32::from(unsigned) - 128.0) / 128.0,
            (false, _) => i64::from_le_bytes(wide) as f32 / i64::MAX as f32,
        }
    }
}

/// The next chunk's name, size and beginning. The file is left after it, or at the start of the sound.
pub(super) fn chunk(file: &mut (impl Read + Seek)) -> Option<([u8; 4], u64, Vec<u8>)> {
    let mut name = [0; 4];
    let mut size = [0; 4];
    let mut body = Vec::new();
    file.read_exact(&mut name).and_then(|()| file.read_exact(&mut size)).ok()?;
    let size = u64::from(u32::from_le_bytes(size));
    if &name != b"data" {
        file.by_ref().take(size.min(LONGEST_CHUNK)).read_to_end(&mut body).ok()?;
        file.seek_relative((size + size % 2) as i64 - body.len() as i64).ok()?;
    }
    Some((name, size, body))
}

/// Reads the tags that follow `size` bytes of sound, and tells whether more sound follows in their place.
fn look_beyond(file: &mut BufReader<File>, size: u64, tags: &mut Tags) -> Option<bool> {
    let start = file.stream_position().ok()?;
    let length = file.get_ref().metadata().ok()?.len();
    let rest = length.checked_sub(start.checked_add(size)?.checked_add(size % 2)?)?;
    file.seek(io::SeekFrom::Start(length - rest)).ok()?;
    let chunks: Vec<_> = std::iter::from_fn(|| chunk(file)).take(16).collect();
    for (name, _, body) in &chunks {
        read_tags(name, body, tags);
    }
    file.seek(io::SeekFrom::Start(start)).ok()?;
    // Only three letters are tested, for the sake of tags that are no chunks and of missing padding.
    let (name, ..) = chunks.first()?;
    Some(rest > LONGEST_CHUNK / 4 && !name[..3].iter().all(|byte| byte.is_ascii_alphanumeric() || b"_ ".contains(byte)))
}

fn read_tags(name: &[u8; 4], body: &[u8], tags: &mut Tags) {
    match name {
        b"LIST" => read_info(body, tags),
        b"id3 " | b"ID3 " => read_id3(body, tags),
        _ => {}
    }
}

fn read_info(list: &[u8], tags: &mut Tags) {
    let mut source = io::Cursor::new(list.strip_prefix(b"INFO").unwrap_or(&[]));
    let entries: Vec<_> = std::iter::from_fn(|| chunk(&mut source)).collect();
    let guessed = code_page(entries.iter().map(|(_, _, bytes)| &bytes[..]));
    for (name, _, bytes) in &entries {
        let field = match name {
            b"INAM" => &mut tags.title,
            b"IART" => &mut tags.performer,
            b"ICRD" => &mut tags.date,
            b"IENG" => &mut tags.collector,
            _ => continue,
        };
        if field.is_none() {
            *field = Some(text(bytes, guessed)).filter(|text| !text.is_empty());
            tags.guessed = tags.guessed.or(guessed.filter(|_| !bytes.is_ascii()).map(Encoding::name));
        }
    }
}

/// These state their encoding, so they win over the others.
fn read_id3(body: &[u8], tags: &mut Tags) {
    let Ok(found) = id3::partial_tag_ok(id3::Tag::read_from2(io::Cursor::new(body))) else { return };
    let date = found.date_recorded().map(|date| date.to_string()).or(found.year().map(|year| year.to_string()));
    for (field, text) in
        [(&mut tags.title, found.title()), (&mut tags.performer, found.artist()), (&mut tags.date, date.as_deref())]
    {
        *field = text.map(|text| text.trim().into()).filter(|text: &String| !text.is_empty()).or(field.take());
    }
}

/// The format names no encoding. This is the likeliest one for all texts of a file, unless they are UTF-8.
pub(super) fn code_page<'a>(texts: impl Iterator<Item = &'a [u8]>) -> Option<&'static Encoding> {
    let all: Vec<u8> = texts.flatten().map(|&byte| byte.max(b' ')).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&all, true);
    std::str::from_utf8(&all).is_err().then(|| detector.guess(None, Utf8Detection::Deny))
}

pub(super) fn text(bytes: &[u8], guessed: Option<&'static Encoding>) -> String {
    let (text, ..) = guessed.unwrap_or(encoding_rs::UTF_8).decode(bytes);
    text.trim_matches(|c: char| c.is_whitespace() || c.is_control()).into()
}

/// A 16-bit, one-channel WAV file.
pub fn wave_bytes(samples: impl IntoIterator<Item = f32>, rate: u32) -> Vec<u8> {
    let mut bytes = vec![0; 44];
    bytes.extend(samples.into_iter().flat_map(|sample| ((sample * 32767.0).round() as i16).to_le_bytes()));
    let size = bytes.len() as u32 - 44;
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let format = words(&[16, u32::from(INTEGER) | 1 << 16, rate, rate * 2, 2 | 16 << 16]);
    bytes[..44]
        .copy_from_slice(&[b"RIFF", &words(&[size + 36])[..], b"WAVEfmt ", &format, b"data", &words(&[size])].concat());
    bytes
}
