//! From a transcription to its score: staves, words, marks, headings and legend.

pub mod caption;
mod common_rhythm;
mod company;
pub mod edited;
pub mod excerpt;
mod form;
mod headings;
mod labels;
mod metres;
mod own_staff;
mod paired_staves;
mod part_staves;
mod performer;
mod prepared;
mod score;
mod summary;
mod underlay;

pub use prepared::{Edition, Original};
pub use score::{own_score, score};
pub use underlay::marking_colour;
