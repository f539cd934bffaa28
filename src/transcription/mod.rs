//! The analysis from a contour to a result, and an editor's corrections to it. Nothing here touches a file.

mod analyse;
pub mod contours;
pub mod corrections;
mod editor;
mod estimates;
pub mod modes;
mod parts;
mod result;
mod sources;
mod stored;
pub mod studies;
mod written;

pub use analyse::analyse;
pub use parts::Input;
pub use result::Transcription;
pub use sources::{Heard, Sources};
pub use written::Transposed;
