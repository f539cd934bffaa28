//! Notices bytes lost from a stream of MP3 or AAC frames. They carry no times, so a decoder that skips damage would otherwise
//! pull everything after it forward.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

/// The longest header of an AAC frame, which is not part of its packet, in bytes.
const HEADER: usize = 9;

/// Whether a file opens with a frame or a tag, as one that holds nothing but frames does.
pub fn begins_as_frames(path: &Path) -> bool {
    let mut head = [0; 3];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && matches!(head, [0xFF, 0xE0..=0xFF, _] | [b'I', b'D', b'3'])
}

/// From the header of an ADTS frame of this size (ISO 14496-3, 1.A.2).
fn aac_form(frame: &[u8], size: usize) -> Option<(u32, u32)> {
    const RATES: [u32; 13] = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
    let bits = frame.get(..6)?.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let rate = *RATES.get((bits >> 26 & 15) as usize)?;
    let channels = (bits >> 22 & 7) as u32;
    (bits >> 36 == 0xFFF && (bits >> 5 & 0x1FFF) as usize == size && (1..=2).contains(&channels))
        .then_some((rate, channels))
}

/// Reads the file beside the decoder, looking for each packet that the decoder delivers.
pub struct Follower {
    file: BufReader<File>,
    /// Of the last packets, in bytes.
    usual_size: Option<f64>,
    /// The rate and channels in the last AAC frame's header, which symphonia reads only from the first.
    pub aac_form: Option<(u32, u32)>,
}

impl Follower {
    pub fn open(path: &Path) -> Option<Self> {
        Some(Self { file: BufReader::new(File::open(path).ok()?), usual_size: None, aac_form: None })
    }

    /// How many packets of the usual size fit in what was skipped before this one.
    pub fn packets_lost_before(&mut self, packet: &[u8]) -> u64 {
        let mut window = vec![0; packet.len()];
        let mut skipped = 0;
        if self.file.read_exact(&mut window).is_err() {
            return 0;
        }
        while window[skipped..] != *packet {
            let mut byte = [0];
            if self.file.read_exact(&mut byte).is_err() {
                return 0;
            }
            window.push(byte[0]);
            skipped += 1;
        }
        self.aac_form = [7, HEADER]
            .into_iter()
            .find_map(|length| aac_form(&window[skipped.checked_sub(length)?..], length + packet.len()));
        // What precedes the first packet, a frame's header, and a tag between two joined files were never sound.
        let tag = window.starts_with(b"ID3") || window.starts_with(b"TAG") || window.starts_with(b"APETAG");
        let Some(usual) = self.usual_size.replace(packet.len().max(1) as f64) else { return 0 };
        self.usual_size = Some(0.95 * usual + 0.05 * (packet.len() + skipped.min(HEADER)) as f64);
        if tag || skipped <= 2 * HEADER { 0 } else { (skipped as f64 / usual).round() as u64 }
    }
}
