//! From a contour to notes and phrases.
//!
//! Notes are the cheapest explanation of a whole passage as held pitches and gaps. A note pays for straying from
//! its pitch and for beginning, and the price of beginning falls where a small network hears an onset.

pub mod articulation;
mod echo;
mod measure;
mod note;
mod onsets;
mod ornaments;
mod phrases;
mod prices;
mod repetition;
mod search;
mod segmentation;
mod tremolo;

pub use measure::{centre_line, measure};
pub use note::{Note, Ornament, by_voice, of_voice};
pub use phrases::{BREATH, Phrase, phrases};
pub use prices::Detail;
pub use segmentation::segment;
pub use tremolo::join_tremolos;

#[cfg(test)]
mod tests;
