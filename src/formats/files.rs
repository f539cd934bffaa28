//! Writing files whole or not at all, checksums, and walking folders.

use crate::error::{InFile, Result};
use crate::typed;
use sha2::{Digest, Sha256};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

/// Writes beside the target and renames, so a reader sees the old file or the new one. The temporary name is fixed,
/// so that a run which was killed leaves nothing that the next does not take over.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, bytes, false)
}

/// The same, and on the disk before it returns: for what a person typed.
pub fn write_durably(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, bytes, true)
}

/// Where a file is written before it gets its name.
pub fn unfinished(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.part", &checksum(path.file_name().unwrap_or_default().as_encoded_bytes())[..16]))
}

fn write_with(path: &Path, bytes: &[u8], durable: bool) -> Result<()> {
    if let Some(folder) = path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        std::fs::create_dir_all(folder).in_file(folder)?;
    }
    let part = unfinished(path);
    let written = (|| {
        let _ = std::fs::remove_file(&part);
        let mut file = std::fs::File::create_new(&part)?;
        file.write_all(bytes)?;
        if durable {
            file.sync_all()?;
        }
        std::fs::rename(&part, path)
    })();
    written.inspect_err(|_| drop(std::fs::remove_file(&part))).in_file(path)
}

/// A ZIP archive with no dates in it. A `mimetype` file is stored unpacked, as `.mxl` requires.
pub fn zip(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        let method = if name == "mimetype" { zip::CompressionMethod::Stored } else { zip::CompressionMethod::Deflated };
        archive
            .start_file(name, zip::write::SimpleFileOptions::default().compression_method(method))
            .expect("our names are distinct");
        archive.write_all(content).expect("writing to memory cannot fail");
    }
    archive.finish().expect("writing to memory cannot fail").into_inner()
}

fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// SHA-256, in hexadecimal.
pub fn checksum(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

pub fn checksum_of(path: &Path) -> Result<String> {
    let mut file = std::fs::File::open(path).in_file(path)?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 17];
    loop {
        match file.read(&mut buffer).in_file(path)? {
            0 => return Ok(hex(&hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}

/// The first bytes of a file, by which its kind is known.
pub fn head(path: &Path) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(512).read_to_end(&mut head)).in_file(path)?;
    Ok(head)
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

/// A file that is named from a folder, whether its accents are composed there or not.
pub fn within(folder: &Path, name: impl AsRef<Path>) -> PathBuf {
    let plain = |name: &std::ffi::OsStr| typed::composed(name.to_string_lossy().into());
    name.as_ref().components().fold(folder.into(), |folder: PathBuf, part| {
        let alike = || {
            let entries = Path::new(".").join(&folder).read_dir().ok()?.flatten().map(|entry| entry.file_name());
            entries.filter(|name| plain(name) == plain(part.as_os_str())).min()
        };
        let is_found = part.as_os_str().is_ascii() || folder.join(part).exists();
        folder.join((!is_found).then(alike).flatten().unwrap_or(part.as_os_str().into()))
    })
}

/// Whether two paths name one existing file.
pub fn same(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

/// The files below a folder, with 2 before 10. Hidden names, and links to folders, are passed over.
pub fn below(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut entries =
        folder.read_dir().and_then(|entries| entries.collect::<std::io::Result<Vec<_>>>()).in_file(folder)?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_cached_key(|entry| (natural(&entry.file_name().to_string_lossy()), entry.file_name()));
    let mut files = Vec::new();
    for entry in entries {
        if entry.file_type().in_file(&entry.path())?.is_dir() {
            files.extend(below(&entry.path())?);
        } else if entry.path().is_file() || !entry.path().exists() {
            files.push(entry.path());
        }
    }
    Ok(files)
}

/// A name with its numbers padded, for sorting.
pub fn natural(name: &str) -> String {
    let letters: Vec<char> = name.to_lowercase().chars().collect();
    let runs = letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    runs.map(|run| if run.starts_with(|c: char| c.is_ascii_digit()) { format!("{run:0>12}") } else { run }).collect()
}
