//! A file that opens the workbench on its own folder by a double click.

use crate::error::{Error, InFile, Result};
use crate::formats::files;
use std::path::{Path, PathBuf};

/// By this a launcher is known as ours, and may be replaced.
const PURPOSE: &str = "Opens the Finalis workbench on this folder.";

/// It names this program, and falls back on the search path, so that it works when the folder goes to another computer.
pub fn leave_launcher(folder: &Path) -> Result<PathBuf> {
    folder.read_dir().in_file(folder)?;
    let program = std::env::current_exe().in_file(folder)?.to_string_lossy().into_owned();
    let (extension, script) = if cfg!(windows) {
        let program = program.replace('%', "%%");
        let lines = format!(
            "@echo off\nrem {PURPOSE}\nchcp 65001 >nul\nset \"finalis={program}\"\nif not exist \"%finalis%\" set finalis=finalis\n"
        );
        ("cmd", (lines + "\"%finalis%\" serve \"%~dp0.\" --browser || pause\n").replace('\n', "\r\n"))
    } else {
        let program = program.replace('\'', "'\\''");
        let lines = format!("#!/bin/sh\n# {PURPOSE}\nfinalis='{program}'\n[ -x \"$finalis\" ] || finalis=finalis\n");
        (
            if cfg!(target_os = "macos") { "command" } else { "sh" },
            lines + "cd \"$(dirname \"$0\")\" && exec \"$finalis\" serve . --browser\n",
        )
    };
    let path = folder.join("Open Finalis").with_extension(extension);
    if path.exists() && !String::from_utf8_lossy(&files::head(&path)?).contains(PURPOSE) {
        return Err(Error::new("it exists, and is not a launcher of ours", "Move it away").in_file(&path));
    }
    files::write(&path, script.as_bytes())?;
    #[cfg(unix)]
    std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o755)).in_file(&path)?;
    Ok(path)
}
