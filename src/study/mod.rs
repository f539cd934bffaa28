//! Studies of a performance or a corpus: salience by verse, tuning, intonation, mode and metre.

pub mod salience;

pub use salience::{Role, Segment, Span};
