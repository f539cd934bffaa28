//! `finalis doctor`

use super::terminal;
use crate::engraving::{self, Medium, Plate};
use crate::error::{Error, Result};
use crate::{audio, formats, process};
use std::path::{Path, PathBuf};

/// Say which helper programs are found, and how to get the others
#[derive(clap::Args)]
pub struct Doctor {}

/// A program that some of Finalis's work needs.
struct Helper {
    name: &'static str,
    found: Option<PathBuf>,
    version_flag: &'static str,
    needed_for: &'static str,
    on_windows: &'static str,
    /// The variable of the environment that can name it.
    variable: &'static str,
}

impl Helper {
    /// The command of this system's package manager.
    fn how_to_get(&self) -> String {
        let managers = [
            ("apt-get", "sudo apt install"),
            ("dnf", "sudo dnf install"),
            ("pacman", "sudo pacman -S"),
            ("zypper", "sudo zypper install"),
        ];
        let command = match std::env::consts::OS {
            "windows" => return self.on_windows.into(),
            "macos" => "with Homebrew (brew.sh), brew install",
            _ => managers
                .into_iter()
                .find(|(name, _)| Path::new("/usr/bin").join(name).exists())
                .map_or("install the package", |(_, command)| command),
        };
        format!("{command} {}", self.name.to_lowercase())
    }

    fn report(&self) -> String {
        let Self { name, needed_for, variable, .. } = self;
        let Some(path) = &self.found else {
            // PyPI has LilyPond for Intel and AMD processors alone.
            let is_on_pypi = *name == "LilyPond" && cfg!(target_arch = "x86_64");
            let with_wheel =
                if is_on_pypi { "\n  If Finalis came from pipx: pipx inject finalis lilypond" } else { "" };
            return format!(
                "{name}: missing. It is needed for {needed_for}.\n  To get it: {}{with_wheel}\n  If it is installed in an unusual place, set {variable} to its path.\n",
                self.how_to_get()
            );
        };
        let said = process::version(path, self.version_flag).unwrap_or_default();
        let version = said
            .split(' ')
            .find(|word| word.contains(|sign: char| sign.is_ascii_digit()))
            .unwrap_or("of unknown version");
        format!("{name} {version}: found at {}\n", path.display())
    }
}

impl Doctor {
    /// A helper that is missing is no failure, but a LilyPond that cannot engrave is.
    pub fn run(self) -> Result<()> {
        let lilypond = Helper {
            name: "LilyPond",
            found: engraving::program(),
            version_flag: "--version",
            needed_for: "PDF, SVG and PNG scores",
            on_windows: "download it from lilypond.org, and unpack it in Program Files",
            variable: "FINALIS_LILYPOND",
        };
        let ffmpeg = Helper {
            name: "ffmpeg",
            found: audio::ffmpeg::program(),
            version_flag: "-version",
            needed_for: "Opus, WMA and most video; WAV, FLAC, MP3, Ogg and M4A need nothing",
            on_windows: "winget install Gyan.FFmpeg",
            variable: "FINALIS_FFMPEG",
        };
        let system = format!("{} {}", std::env::consts::OS, std::env::consts::ARCH);
        let browser = match crate::book::browser() {
            Some(path) => format!("A browser to print books: found at {}", path.display()),
            None => {
                "A browser to print books: missing. With Chrome, Chromium or Edge a book gets its PDF by itself.".into()
            }
        };
        terminal::print(&format!(
            "Finalis {} on {system}\n{}{}{browser}\n",
            crate::VERSION,
            lilypond.report(),
            ffmpeg.report()
        ))?;
        if lilypond.found.is_none() {
            return Ok(());
        }
        let score =
            formats::parse_score("X:1\nM:2+3/8\nK:G\nGA B3|]\nw:fi-na-lis".into(), "abc", None, &mut Vec::new())?;
        let plates = [Medium::Pages, Medium::Picture].map(|medium| Plate::of(&score, medium));
        let engravings = engraving::engrave(&plates, None)?;
        match plates.iter().find_map(|plate| engravings.get(plate).err()) {
            None => terminal::print("A test score was engraved.\n"),
            Some(error) => Err(Error::new(
                error.cause(),
                format!("Finalis needs version 2.24 or later: {}", lilypond.how_to_get()),
            )),
        }
    }
}
