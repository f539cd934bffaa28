//! Files and settings in, a transcription out. The command line, the book and the workbench all come this way.

mod companions;
pub mod examples;
pub mod hear;
mod other_pitches;
mod part_singing;
mod pin;
pub mod read;
mod run;
mod sound;
mod split;
mod take_back;

pub use companions::{Companions, FOUND};
pub use other_pitches::hear_again;
pub use run::{Job, name_of};
pub use split::{Contents, Item, Tape};
