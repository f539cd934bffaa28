//! From a transcription to its score: staves, words, marks, headings and legend.

mod company;
mod edited;
mod excerpt;
mod form;
mod headings;
mod metres;
mod performer;
mod staves;
mod summary;
mod underlay;

pub use underlay::marking_colour;

pub use performer::Performer;
