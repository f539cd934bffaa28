//! From a transcription to its score: staves, words, marks, headings and legend.

mod company;
mod excerpt;
mod form;
mod headings;
mod staves;
mod summary;
mod underlay;

pub use underlay::marking_colour;
