//! Part-singing: a contour for each voice.
//!
//! In one mixed recording a small network hears the pitches that sound together, each is measured from its own
//! partials, and they are joined into lines. With a microphone for each singer, each is freed of the others' sound
//! and tracked as a voice alone.

mod bleed;
mod chords;
mod features;
mod lines;
mod mixture;
mod spool;
mod together;

pub use bleed::Microphones;
pub use mixture::{MOST_MIXED, Mixture};
pub use together::{share_in_parts, together};
