//! What each stretch of a recording is, and which stretches make one item.

mod items;
mod likeness;
pub mod speech;
mod stretch;
mod survey;
mod tones;

pub use items::items;
pub use stretch::{Kind, Stretch, clipped, keep_song, relabel};
pub use survey::survey;
