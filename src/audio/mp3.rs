//! Notices bytes lost from a stream of MP3 or AAC frames. They carry no times, so a decoder that skips damage would otherwise
//! pull everything after it forward.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

/// Whether a file opens with a frame or a tag, as one that holds nothing but frames does.
pub fn begins_as_frames(path: &Path) -> bool {
    let mut head = [0; 3];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && matches!(head, [0xFF, 0xE0..=0xFF, _] | [b'I', b'D', b'3'])
}

/// Reads the file beside the decoder, looking for each packet that the decoder delivers.
pub struct Follower {
    file: BufReader<File>,
    packets: u64,
    bytes: u64,
}

impl Follower {
    pub fn open(path: &Path) -> Option<Self> {
        Some(Self { file: BufReader::new(File::open(path).ok()?), packets: 0, bytes: 0 })
    }

    /// How many packets of the usual size fit in what was skipped before this one.
    pub fn packets_lost_before(&mut self, packet: &[u8]) -> u64 {
        let (mut window, mut skipped) = (vec![0; packet.len()], 0);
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
        // What precedes the first packet, or is a tag between two joined files, was never sound.
        let tag = window.starts_with(b"ID3") || window.starts_with(b"TAG") || window.starts_with(b"APETAG");
        let lost =
            if self.packets == 0 || tag { 0 } else { (skipped as u64 * self.packets + self.bytes / 2) / self.bytes };
        self.packets += 1;
        self.bytes += packet.len().max(1) as u64;
        lost
    }
}
