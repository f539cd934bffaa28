//! MEI: common notation of versions 3 to 5 in, 5.1 out.

mod note;
mod read;
mod write;

pub use read::read;
pub use write::write;
