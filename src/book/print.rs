//! The whole book as one PDF, printed by a browser that is installed already.

use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::limits;
use crate::process::{self, Outcome};
use std::path::{Path, PathBuf};

/// Chromium, or a browser that is built on it.
pub fn browser() -> Option<PathBuf> {
    let applications = ["Google Chrome", "Chromium", "Microsoft Edge"];
    let on_mac = applications.map(|name| PathBuf::from(format!("/Applications/{name}.app/Contents/MacOS")));
    let programs = ["ProgramFiles", "ProgramFiles(x86)"].into_iter().filter_map(std::env::var_os).map(PathBuf::from);
    let on_windows = programs
        .flat_map(|folder| ["Google/Chrome/Application", "Microsoft/Edge/Application"].map(|own| folder.join(own)));
    let folders: Vec<PathBuf> = on_mac.into_iter().chain(on_windows).collect();
    let names = ["chromium", "chromium-browser", "google-chrome", "chrome", "msedge"].into_iter().chain(applications);
    names.into_iter().find_map(|name| process::find("FINALIS_BROWSER", name, folders.clone()))
}

/// Prints `html` as if it lay in `folder`. It is printed twice, since only then are the `pages` of its parts known.
pub fn pdf(browser: &Path, folder: &Path, parts: usize, html: impl Fn(&[usize]) -> String) -> Result<Vec<u8>> {
    let first = print(browser, folder, &html(&[]))?;
    let pages: Option<Vec<usize>> = (1..=parts).map(|part| page_of(&first, &format!("part-{part}"))).collect();
    let mut pdf = pages.map_or(Ok(first), |pages| print(browser, folder, &html(&pages)))?;
    // The same book gives the same bytes.
    for field in [&b"/CreationDate (D:"[..], b"/ModDate (D:"] {
        if let Some(at) = find(&pdf, field).map(|at| at + field.len()).filter(|at| at + 14 < pdf.len()) {
            pdf[at..at + 14].copy_from_slice(b"19700101000000");
        }
    }
    Ok(pdf)
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}

/// From 1. Chromium writes its pages in order and unpacked, and names the page of each target of a link.
fn page_of(pdf: &[u8], target: &str) -> Option<usize> {
    let entry = format!("/{target} [");
    let object = pdf[find(pdf, entry.as_bytes())? + entry.len()..].split(|&byte| byte == b' ').next()?;
    let start = find(pdf, &[b"\n", object, b" 0 obj"].concat())?;
    let page = b"/Type /Page\n";
    Some(1 + pdf[..start].windows(page.len()).filter(|window| window == page).count())
}

fn print(browser: &Path, folder: &Path, html: &str) -> Result<Vec<u8>> {
    let folder = std::path::absolute(folder).in_file(folder)?;
    // Out of sight, and cleared of what a killed run has left.
    let scratch = folder.join(crate::archive::ledger::FOLDER).join("printing");
    let _ = std::fs::remove_dir_all(&scratch);
    std::fs::create_dir_all(&scratch).in_file(&scratch)?;
    let profile = tempfile::tempdir_in(&scratch).in_file(&scratch)?;
    let page = profile.path().join("book.html");
    let pdf = profile.path().join("book.pdf");
    files::write(&page, html.replace("<img src=\"images/", "<img src=\"../../../images/").as_bytes())?;
    let flag = |name: &str, path: &Path| std::ffi::OsString::from_iter([name.as_ref(), path.as_os_str()]);
    let mut command = std::process::Command::new(browser);
    command.args([
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
    ]);
    command.args(["--no-pdf-header-footer", "--disable-pdf-tagging"]).args(is_root(&page).then_some("--no-sandbox"));
    command.args([flag("--user-data-dir=", &profile.path().join("profile")), flag("--print-to-pdf=", &pdf)]).arg(&page);
    let ended = matches!(process::run(&mut command, limits::PRINTING_TIME).in_file(browser)?, Outcome::Ended { .. });
    let whole = std::fs::read(pdf).ok().filter(|pdf| ended && pdf.trim_ascii_end().ends_with(b"%%EOF"));
    whole.ok_or_else(|| Error::new("the browser did not print the book", "Open print.html and print it from there"))
}

/// Whether a file that we made is root's, for whom Chromium starts only without its sandbox.
fn is_root(own: &Path) -> bool {
    #[cfg(unix)]
    return own.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::uid(&file) == 0);
    #[cfg(not(unix))]
    return own.as_os_str().is_empty();
}
