//! The program as its users meet it, against synthetic singing whose truth is known.

mod architecture;
mod archive;
mod audio;
mod book;
mod citing;
mod common;
mod company;
mod corrections;
mod field;
mod figures;
mod keeping;
mod limits;
mod originals;
mod parts;
mod rhythm;
#[path = "../../tools/singer.rs"]
mod singer;
mod studies;
mod tape;
mod transcribe;
#[path = "../../tools/trio.rs"]
mod trio;
mod tunes;
mod workbench;
