//! Hands what symphonia cannot decode (Opus, most video) to ffmpeg.

use crate::error::{Error, InFile, Result};
use crate::limits;
use crate::process::{self, Outcome};
use std::ffi::OsString;
use std::path::Path;
use tempfile::TempPath;

/// Converts the file's sound to a temporary WAV file, and tells whether ffmpeg met damage on the way.
pub fn to_wave(path: &Path) -> Result<(TempPath, bool)> {
    let wave = tempfile::NamedTempFile::new().in_file(&std::env::temp_dir())?.into_temp_path();
    // The prefix and the whitelist keep a name or a playlist from being taken for an address.
    let local = |path: &Path| OsString::from_iter(["file:".as_ref(), path.as_os_str()]);
    let mut command = std::process::Command::new(program().unwrap_or_default());
    command.args(["-nostdin", "-v", "error", "-y", "-protocol_whitelist", "file", "-i"]).arg(local(path));
    command.args(["-vn", "-af", "aresample=async=1:first_pts=0", "-ar", "24000", "-c:a", "pcm_f32le", "-rf64", "auto"]);
    command.args(["-map_metadata", "0", "-map_metadata:g", "0:s:a:0"]);
    command.args(["-t", &(limits::DURATION + 1.0).to_string(), "-f", "wav"]).arg(local(&wave));
    match process::run(&mut command, limits::FFMPEG_TIME).in_file(path)? {
        Outcome::Ended { success: true, log } => Ok((wave, !log.trim().is_empty())),
        Outcome::Ended { .. } => Err(Error::new(
            "this is not a recording that Finalis or ffmpeg can decode",
            "Check that it plays, and save it as WAV or FLAC",
        )),
        Outcome::NotInstalled => Err(Error::new(
            "this is not a WAV, AIFF, FLAC, MP3, Ogg Vorbis or M4A recording",
            "If it is Opus, a camera's video or another kind, install ffmpeg; `finalis doctor` says how",
        )),
        Outcome::TimedOut => Err(Error::new(
            format!("ffmpeg did not finish in {} minutes", limits::FFMPEG_TIME.as_secs() / 60),
            "Convert the file to WAV or FLAC first",
        )),
    }
}

pub fn program() -> Option<std::path::PathBuf> {
    process::find("FINALIS_FFMPEG", "ffmpeg", process::usual_folders())
}
