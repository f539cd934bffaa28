//! `finalis pitch`

use super::terminal::{self, SettingFlags};
use crate::error::{InFile, Result};
use crate::formats::pitch_track;
use crate::job::hear;
use crate::pitch::company::Texture;
use crate::settings::Speech;
use crate::transcription::contours;
use std::path::PathBuf;

/// Print the pitch track as CSV: time, Hz (0 where there is none) and confidence
#[derive(clap::Args)]
#[command(after_help = "Example:\n  finalis pitch song.flac --method mpm --range woman > song.csv")]
#[command(mut_args = SettingFlags::only(&["Input", "Pitch", "Filters"]))]
pub struct Pitch {
    /// A recording or pitch track
    input: PathBuf,
    #[command(flatten)]
    settings: SettingFlags,
}

impl Pitch {
    pub fn run(self) -> Result<()> {
        let settings = self.settings.settings()?;
        let bar = terminal::progress(100, "{spinner} {bar:30} listening");
        let mut heard = hear::hear_one(&self.input, &settings, &|part| bar.set_position((100.0 * part) as u64))?;
        bar.finish_and_clear();
        for interlude in
            heard.company.iter().filter(|one| one.texture == Texture::Interlude && settings.speech != Speech::Keep)
        {
            let frames = heard.contour.frames(interlude.start, interlude.end);
            heard.contour.cents[frames].fill(f32::NAN);
        }
        let contour =
            contours::for_density(contours::selected(heard.contour, &settings).in_file(&self.input)?, &settings);
        terminal::warn(&self.input.to_string_lossy(), &heard.warnings);
        if contour.voiced().next().is_none() {
            terminal::warn_in_words(&self.input.to_string_lossy(), "no pitch was found");
        }
        terminal::print(&pitch_track::write(&contour, None))
    }
}
