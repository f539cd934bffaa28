//! MusicXML: 1.0 to 4.0 in, plain or compressed; 4.0 out.

mod dialect;
mod note;
mod read;
mod write;

pub use read::{read, unpack};
pub use write::{Alters, pack, write};

/// The names of note values, from the maxima down.
const TYPES: [&str; 14] = [
    "maxima", "long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th", "512th",
    "1024th",
];
/// The `type` of the `<other-play>` that holds a note's exact pitch and times.
const OURS: &str = "finalis";
