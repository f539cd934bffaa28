//! The analysis from a contour to a result, and an editor's corrections to it. Nothing here touches a file.

mod analyse;
mod beat_edits;
mod contour_edits;
pub mod contours;
pub mod corrections;
pub mod derived;
mod draft;
mod edit;
mod editor;
pub mod estimates;
mod exchange;
mod first_draft;
mod mark_edits;
pub mod modes;
mod note_edits;
mod originals;
mod parts;
mod result;
mod rhythm;
mod segments;
mod sources;
pub mod stored;
pub mod stretches;
pub mod studies;
pub mod trust;
mod voices;
pub mod written;

pub use analyse::analyse;
pub use parts::{Comparison, Input, Place};
pub use result::Transcription;
pub use sources::{Heard, Sources};
