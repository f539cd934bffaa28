//! JSON laid out with one line for each field and for each item of a list, and no deeper.

use serde_json::ser::Formatter;
use std::io::{Result, Write};

/// Containers deeper than this stay on one line.
const DEEPEST: usize = 2;

#[derive(Default)]
pub struct Shallow {
    depth: usize,
    filled: bool,
}

impl Shallow {
    fn open<W: ?Sized + Write>(&mut self, out: &mut W, bracket: &[u8]) -> Result<()> {
        self.depth += 1;
        self.filled = false;
        out.write_all(bracket)
    }

    fn item<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> Result<()> {
        self.filled = true;
        out.write_all(if first { b"" } else { b"," })?;
        out.write_all(if self.depth <= DEEPEST { &b"\n  "[..=self.depth] } else { b"" })
    }

    fn close<W: ?Sized + Write>(&mut self, out: &mut W, bracket: &[u8]) -> Result<()> {
        out.write_all(if self.depth <= DEEPEST && self.filled { &b"\n  "[..self.depth] } else { b"" })?;
        self.depth -= 1;
        self.filled = true;
        out.write_all(bracket)
    }
}

impl Formatter for Shallow {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> Result<()> {
        self.open(out, b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> Result<()> {
        self.item(out, first)
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> Result<()> {
        self.close(out, b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> Result<()> {
        self.open(out, b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> Result<()> {
        self.item(out, first)
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> Result<()> {
        self.close(out, b"}")
    }
}
