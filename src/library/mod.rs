//! The public surface: thin calls into the layers below, and the small types that they take and give.

mod performance;
mod score;
mod settings;
mod transcription;

pub use performance::{Corrections, Performance, transcribe, transcribe_items};
pub use score::{Agreement, Score, WrittenNote};
pub use transcription::{Comparison, Frame, PlacedNote};
