//! `finalis book`

use super::terminal;
use crate::book::{self, Options};
use crate::error::{Error, Result};
use std::path::PathBuf;

/// Build a seminar book: a static site that needs no server
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  finalis book seminar -o site\n  finalis book field-recordings -o site --no-audio")]
pub struct Book {
    /// A folder with book.toml, or just with recordings or saved results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folder for the site
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Leave the recordings out, and remove those of an earlier build
    #[arg(long)]
    no_audio: bool,
    /// Replace files that were edited, or that Finalis did not write
    #[arg(long)]
    force: bool,
}

impl Book {
    pub fn run(self) -> Result<()> {
        let bar = terminal::progress(1, "{spinner} {bar:30} {pos} of {len} recordings, then the engraving");
        let progress = |count: usize| {
            bar.set_length(count as u64);
            bar.inc(1);
        };
        let built = book::build(
            &self.folder,
            &self.output,
            Options { no_audio: self.no_audio, force: self.force, admit: &|_| Ok(()) },
            &progress,
        )?;
        bar.finish_and_clear();
        terminal::warn("", &built.warnings);
        let index = self.output.join("index.html");
        terminal::print(&format!(
            "{} pages. Recordings: {} analysed, {} unchanged.\nOpen {}\n",
            built.pages,
            built.analysed,
            built.reused,
            index.display()
        ))?;
        if !built.has_pdf {
            terminal::tell("note: for one PDF of the whole book, print print.html from a browser.");
        }
        for error in built.failures.iter() {
            terminal::tell(&format!("error: {error}"));
        }
        let failed = Error::new(
            format!("{} of the book's parts failed", built.failures.len()),
            "They are listed above; the rest is built",
        );
        if built.failures.is_empty() { Ok(()) } else { Err(failed) }
    }
}
