//! Notices an Ogg file that was cut short. It states no length, but its last page is marked as such.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// Two of the longest pages, in bytes.
const TAIL: u64 = 1 << 17;
const HEADER: usize = 27;
const LAST_PAGE: u8 = 4;

pub fn is_cut_short(path: &Path) -> bool {
    let tail = || {
        let mut file = std::fs::File::open(path).ok()?;
        let mut head = [0; 4];
        let mut tail = Vec::new();
        file.read_exact(&mut head).ok().filter(|()| &head == b"OggS")?;
        file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(TAIL))).ok()?;
        file.read_to_end(&mut tail).ok().map(|_| tail)
    };
    let Some(tail) = tail() else { return false };
    let page = &tail[tail.windows(5).rposition(|mark| mark == b"OggS\0").unwrap_or(tail.len())..];
    let is_last_and_whole = || {
        let sizes = page.get(HEADER..HEADER + usize::from(*page.get(HEADER - 1)?))?;
        let length = HEADER + sizes.len() + sizes.iter().map(|&size| usize::from(size)).sum::<usize>();
        Some(page[5] & LAST_PAGE != 0 && length <= page.len())
    };
    is_last_and_whole() != Some(true)
}
