//! Verses, words and syllables, and their places on the notes.

pub mod language;
pub mod places;
mod segment;
pub mod setting;
mod span;
pub mod syllables;
pub mod text;

pub use segment::{Segment, with_role};
pub use span::{GLOSS_TIERS, PHRASE_TIER, Role, Span, TYPED_TIER};
