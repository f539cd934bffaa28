//! Where LilyPond is, and how to get it.

use crate::error::{Error, ErrorKind};
use crate::formats::files;
use crate::process;
use std::path::{Path, PathBuf};

pub const HOW_TO_INSTALL: &str = "`finalis doctor` says how to install it";

pub fn not_installed() -> Error {
    Error::new("PDF, SVG and PNG scores need LilyPond 2.24 or later, which was not found", HOW_TO_INSTALL)
        .of_kind(ErrorKind::Engraving)
}

/// The one on the search path, or else PyPI's beside our own wheel, or else one unpacked in a usual place.
pub fn program() -> Option<PathBuf> {
    let own = std::env::current_exe().and_then(dunce::canonicalize).unwrap_or_default();
    let beside = own.ancestors().nth(2).map(Path::to_path_buf);
    let of_pypi = beside.into_iter().chain(tool_environments()).flat_map(|environment| packages_in(&environment));
    let of_pypi = of_pypi.map(|packages| packages.join("lilypond-binaries"));
    let places =
        [std::env::var_os("ProgramFiles"), std::env::var_os("ProgramFiles(x86)"), Some("/Applications".into())];
    let unpacked = places.into_iter().flatten().flat_map(|place| beginning(place.as_ref(), "lilypond"));
    let other = of_pypi.chain(unpacked).map(|folder| folder.join("bin"));
    process::find("FINALIS_LILYPOND", "lilypond", other.chain(process::usual_folders()))
}

/// Where uv and pipx keep our package. They may copy the program out of it.
fn tool_environments() -> Vec<PathBuf> {
    let places = [
        ("UV_TOOL_DIR", ""),
        ("PIPX_HOME", "venvs"),
        ("XDG_DATA_HOME", "uv/tools"),
        ("HOME", ".local/share/uv/tools"),
        ("HOME", ".local/share/pipx/venvs"),
        ("HOME", ".local/pipx/venvs"),
        ("APPDATA", "uv/tools"),
        ("APPDATA", "uv/data/tools"),
        ("USERPROFILE", "pipx/venvs"),
        ("USERPROFILE", ".local/pipx/venvs"),
        ("LOCALAPPDATA", "pipx/pipx/venvs"),
    ];
    let place = |(variable, within): (&str, &str)| {
        Some(PathBuf::from(std::env::var_os(variable)?).join(within).join("finalis"))
    };
    places.into_iter().filter_map(place).collect()
}

fn packages_in(environment: &Path) -> Vec<PathBuf> {
    let libraries =
        beginning(&environment.join("lib"), "python").into_iter().chain([environment.join("Lib"), environment.into()]);
    libraries.flat_map(|library| ["site-packages", "dist-packages"].map(|name| library.join(name))).collect()
}

/// Changes when LilyPond or a font is installed, since what was engraved before is then out of date.
pub fn stamp() -> String {
    let own = [
        ("HOME", ".fonts"),
        ("HOME", ".local/share/fonts"),
        ("HOME", "Library/Fonts"),
        ("WINDIR", "Fonts"),
        ("LOCALAPPDATA", "Microsoft/Windows/Fonts"),
    ];
    let own =
        own.into_iter().filter_map(|(variable, within)| Some(PathBuf::from(std::env::var_os(variable)?).join(within)));
    let folders = own.chain(["/usr/share/fonts", "/usr/local/share/fonts", "/Library/Fonts"].map(PathBuf::from));
    let fonts: Vec<PathBuf> = folders.flat_map(|folder| files::below(&folder).unwrap_or_default()).collect();
    let engraver = program().map(|path| (path.metadata().and_then(|file| file.modified()).ok(), path));
    files::checksum(format!("{engraver:?}{fonts:?}").as_bytes())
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
