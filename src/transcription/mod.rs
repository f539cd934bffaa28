//! The analysis from a contour to a result, and an editor's corrections to it. Nothing here touches a file.

mod analyse;
pub mod contours;
pub mod corrections;
mod draft;
mod editor;
mod estimates;
mod mark_edits;
pub mod modes;
mod note_edits;
mod parts;
mod result;
mod rhythm;
mod segments;
mod sources;
mod stored;
pub mod stretches;
pub mod studies;
pub mod trust;
mod written;

pub use analyse::analyse;
pub use parts::{Input, Place};
pub use result::Transcription;
pub use sources::{Heard, Sources};
pub use written::Transposed;
