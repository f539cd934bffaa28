//! From a transcription to its score: staves, words, marks, headings and legend.

mod company;
mod headings;
mod staves;
mod underlay;

pub use underlay::marking_colour;
