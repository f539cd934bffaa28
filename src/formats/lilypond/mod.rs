//! LilyPond: a whole score out, and a melody in. Input is parsed here and never given to LilyPond, which would
//! run any Scheme in it.

mod lex;
mod music;
mod names;
mod parse;
mod read;
mod underlay;
mod voice;
mod write;

pub use read::read;
pub use write::{write, write_timed};

/// The commands for each of `Ornament::ALL`.
const ORNAMENTS: [&str; 8] = ["scoop", "vibrato", "trill", "prall", "mordent", "glissando", "fall", "strokes"];
