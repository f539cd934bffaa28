//! Files and settings in, a transcription out. The command line, the book and the workbench all come this way.

mod companions;
pub mod examples;
pub mod hear;
pub mod read;
mod run;

pub use companions::Companions;
pub use run::{Job, name_of, transcribe};
