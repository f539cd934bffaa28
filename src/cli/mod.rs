//! The command line: one file a command. Results go to standard output, progress and warnings to standard error.

mod book;
mod compare;
mod convert;
mod doctor;
mod intonation;
mod listen;
mod manual;
mod meter;
mod mode;
mod pin;
mod pitch;
mod scale;
mod serve;
mod terminal;
mod train;
mod transcribe;

use crate::error::Result;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

const EXAMPLES: &str = "Examples:
  finalis transcribe song.flac -o out                             a score, and a page to hear it
  finalis transcribe song.flac --original bartok.musicxml -o out  beside an archival transcription
  finalis serve .                                                 correct it in the browser
  finalis book seminar -o site                                    a book from a folder

Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Turns a recording of song or recitation into a score in the singer's own scale
#[derive(Parser)]
#[command(name = "finalis", version, after_help = EXAMPLES, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Transcribe(Box<transcribe::Transcribe>),
    Pin(pin::Pin),
    Pitch(pitch::Pitch),
    Convert(convert::Convert),
    Compare(compare::Compare),
    Scale(scale::Scale),
    Intonation(intonation::Intonation),
    Mode(mode::Mode),
    Meter(meter::Meter),
    Train(train::Train),
    Listen(listen::Listen),
    Book(book::Book),
    Serve(serve::Serve),
    Doctor(doctor::Doctor),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Transcribe(command) => command.run(),
            Self::Pin(command) => command.run(),
            Self::Pitch(command) => command.run(),
            Self::Convert(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Scale(command) => command.run(),
            Self::Intonation(command) => command.run(),
            Self::Mode(command) => command.run(),
            Self::Meter(command) => command.run(),
            Self::Train(command) => command.run(),
            Self::Listen(command) => command.run(),
            Self::Book(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Doctor(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}

/// Runs the `finalis` command on this process's arguments.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     finalis::run_command_line()
/// }
/// ```
pub fn run_command_line() -> ExitCode {
    // Windows shells leave *.mp3 to the program.
    match Arguments::parse_from(wild::args_os()).command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::tell(&format!("error: {error}"));
            ExitCode::from(if error.is_usage() { 2 } else { 1 })
        }
    }
}
