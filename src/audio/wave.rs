//! WAV files that symphonia does not read: RF64, odd channel layouts, and files whose recorder died before it wrote
//! their length; and 16-bit files, which this reads several times faster. Also the WAV files that Finalis writes.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Take};
use std::path::Path;

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;

/// Uncompressed samples, read a packet at a time.
pub struct Wave {
    data: Take<BufReader<File>>,
    pub rate: u32,
    /// The length that the header gives, in samples a channel.
    pub declared: Option<u64>,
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
        let (mut format, mut long_size) = (Vec::new(), None);
        let size = loop {
            let mut chunk = [0; 8];
            file.read_exact(&mut chunk).ok()?;
            let size = u64::from(u32::from_le_bytes(chunk[4..].try_into().ok()?));
            if &chunk[..4] == b"data" {
                break long_size.unwrap_or(size);
            }
            let mut body = Vec::new();
            file.by_ref().take(size.min(64)).read_to_end(&mut body).ok()?;
            file.seek(io::SeekFrom::Current((size + size % 2) as i64 - body.len() as i64)).ok()?;
            match &chunk[..4] {
                b"fmt " => format = body,
                b"ds64" => long_size = Some(u64::from_le_bytes(body.get(8..16)?.try_into().ok()?)),
                _ => {}
            }
        };
        let word = |at: usize| Some(u16::from_le_bytes(format.get(at..at + 2)?.try_into().ok()?));
        let kind = if word(0)? == EXTENSIBLE { word(24)? } else { word(0)? };
        let (channels, block) = (usize::from(word(2)?), usize::from(word(12)?));
        let width = block.checked_div(channels)?;
        matches!((kind, width), (INTEGER, 1..=4) | (FLOAT, 4 | 8)).then_some(())?;
        let size = Some(size).filter(|&size| size != 0 && size != u64::from(u32::MAX));
        Some(Self {
            data: file.take(size.unwrap_or(u64::MAX)),
            rate: u32::from(word(4)?) | u32::from(word(6)?) << 16,
            declared: size.map(|size| size / block as u64),
            channels,
            width,
            float: kind == FLOAT,
        })
    }

    /// Whether to read it here even though symphonia opens it.
    pub fn is_preferred(&self) -> bool {
        self.declared.is_none() || self.width == 2
    }

    /// Whether it is the 16-bit mono or stereo that every program reads.
    pub fn is_plain(&self) -> bool {
        self.declared.is_some() && self.width == 2 && self.channels <= 2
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
