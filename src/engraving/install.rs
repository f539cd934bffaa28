//! Where LilyPond is, and how to get it.

use crate::error::{Error, ErrorKind};
use crate::process;
use std::path::{Path, PathBuf};

pub const HOW_TO_INSTALL: &str = "`finalis doctor` says how to install it";

pub fn not_installed() -> Error {
    Error::new("PDF, SVG and PNG scores need LilyPond 2.24 or later, which was not found", HOW_TO_INSTALL)
        .of_kind(ErrorKind::Engraving)
}

/// The one on the search path, or else PyPI's beside our own wheel, or else one unpacked in a usual place.
pub fn program() -> Option<PathBuf> {
    let own = std::env::current_exe().and_then(|path| path.canonicalize()).unwrap_or_default();
    let environment = own.ancestors().nth(2).unwrap_or(Path::new(""));
    let libraries = beginning(&environment.join("lib"), "python").into_iter().chain([environment.join("Lib")]);
    let of_pypi = libraries.map(|library| library.join("site-packages/lilypond-binaries"));
    let places =
        [std::env::var_os("ProgramFiles"), std::env::var_os("ProgramFiles(x86)"), Some("/Applications".into())];
    let unpacked = places.into_iter().flatten().flat_map(|place| beginning(place.as_ref(), "lilypond"));
    let other = of_pypi.chain(unpacked).map(|folder| folder.join("bin"));
    process::find("FINALIS_LILYPOND", "lilypond", other.chain(process::usual_folders()))
}

/// What is in a folder and begins so, the latest version first.
fn beginning(folder: &Path, start: &str) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut found: Vec<PathBuf> = entries
        .filter(|entry| entry.file_name().to_string_lossy().to_lowercase().starts_with(start))
        .map(|entry| entry.path())
        .collect();
    found.sort_by(|a, b| b.cmp(a));
    found
}
