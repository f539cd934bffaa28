//! Finalis turns a recording of song or recitation into a score in the singer's own scale.
//!
//! ```
//! use finalis::{Format, Settings};
//!
//! let lament = finalis::transcribe("scores/lament.flac", &Settings::default())?;
//! for degree in lament.degrees() {
//!     println!("{} {:+.0} cents, {:.0} % of the time", degree.written, degree.cents.0, 100.0 * degree.share);
//! }
//! let musicxml = lament.render(Format::Musicxml)?;
//! assert!(musicxml.starts_with(b"<?xml"));
//! # Ok::<(), finalis::Error>(())
//! ```
#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod archive;
mod audio;
mod book;
mod cli;
mod compare;
mod edition;
mod engraving;
mod error;
mod formats;
mod job;
#[cfg(feature = "lab")]
#[doc(hidden)]
pub mod lab;
mod library;
mod limits;
mod network;
mod notation;
mod notes;
mod numeric;
mod pitch;
mod process;
mod report;
mod scale;
mod settings;
mod study;
mod tape;
mod transcription;
mod typed;
mod units;
mod warning;
mod words;
mod workbench;

pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
pub use library::{
    Agreement, Comparison, Corrections, Frame, Performance, PlacedNote, Score, WrittenNote, transcribe,
    transcribe_items,
};
pub use notes::{Detail, Note, Ornament};
pub use report::Format;
pub use scale::{Degree, Tone};
pub use settings::{Settings, Transpose};
pub use tape::{Kind as StretchKind, Stretch};
pub use transcription::Transcription;
pub use transcription::modes::Mode;
pub use units::{Cents, Hertz, Seconds};
pub use warning::{Kind as WarningKind, Warning};

/// The version of this release, which every result records.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
