//! Studies of a performance or a corpus: salience by verse, tuning, intonation, mode and metre.

pub mod classifier;
pub mod histogram;
pub mod intonation;
pub mod laboratory;
pub mod maqam;
pub mod metre;
pub mod mode;
pub mod rhythm;
pub mod salience;
mod statistics;
pub mod theory;

pub use salience::{Role, Segment, Span};
