//! Samples that wait in a temporary file, so that a long session needs little memory.

use crate::error::{Error, Result};
use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};

pub struct Spool(BufWriter<File>);

pub struct Reader<'a>(BufReader<&'a File>);

fn failed(error: std::io::Error) -> Error {
    Error::new(format!("a temporary file cannot be used: {error}"), "Make room in the folder for temporary files")
}

impl Spool {
    pub fn new() -> Result<Self> {
        Ok(Self(BufWriter::with_capacity(1 << 16, tempfile::tempfile().map_err(failed)?)))
    }

    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
        self.0.write_all(&bytes).map_err(failed)
    }

    /// From the first sample.
    pub fn reader(&mut self) -> Result<Reader<'_>> {
        self.0.rewind().map_err(failed)?;
        Ok(Reader(BufReader::with_capacity(1 << 16, self.0.get_ref())))
    }
}

impl Reader<'_> {
    /// Up to `count` samples; none at the end.
    pub fn read(&mut self, count: usize) -> Result<Vec<f32>> {
        let mut bytes = Vec::with_capacity(4 * count);
        self.0.by_ref().take(4 * count as u64).read_to_end(&mut bytes).map_err(failed)?;
        Ok(bytes.as_chunks().0.iter().map(|&sample| f32::from_le_bytes(sample)).collect())
    }
}
