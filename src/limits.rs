//! Sizes beyond which input is refused. `docs/limits.md` explains them.

use std::time::Duration;

/// The longest recording or pitch track, in seconds.
pub const DURATION: f64 = 12.0 * 3600.0;
/// The largest text file, packed or unpacked, in bytes.
pub const TEXT_BYTES: u64 = 256 << 20;
/// The most lines, XML elements or LilyPond words in one file. Each takes far more memory than its text.
pub const PIECES: usize = 10_000_000;
/// The deepest nesting in XML and LilyPond.
pub const DEPTH: usize = 200;
/// The most notes and rests in a score, with its repeats written out.
pub const SCORE_EVENTS: usize = 200_000;
/// The most times one passage is repeated.
pub const REPEATS: u32 = 100;
/// The most cells (written notes × steps of the recording) that an alignment may visit.
pub const ALIGNMENT_CELLS: usize = 400_000_000;
/// How long LilyPond may take to start, before the allowance for its input.
pub const LILYPOND_TIME: Duration = Duration::from_secs(120);
/// How long ffmpeg may take over one file.
pub const FFMPEG_TIME: Duration = Duration::from_secs(1800);
/// The most points in a PNG picture.
pub const PIXELS: u64 = 200_000_000;
/// How long a browser may take to print a book.
pub const PRINTING_TIME: Duration = Duration::from_secs(600);
/// Singers with a microphone each.
pub const VOICES: usize = 15;
