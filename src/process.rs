//! Runs another program under a time limit.

use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;
use wait_timeout::ChildExt;

pub enum Outcome {
    NotInstalled,
    TimedOut,
    /// The program ended by itself, and wrote `log` to standard error.
    Ended {
        success: bool,
        log: String,
    },
}

/// The program that the environment variable `variable` names, or else the first `name` on the search path or in
/// the `other` folders. Nothing is started.
pub fn find(variable: &str, name: &str, other: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
    let named = std::env::var_os(variable).filter(|own| !own.is_empty()).unwrap_or_else(|| name.into());
    let on_path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::join_paths(std::env::split_paths(&on_path).chain(other)).unwrap_or(on_path);
    std::path::absolute(which::which_in(named, Some(folders), std::env::current_dir().ok()?).ok()?).ok()
}

/// Where Homebrew and MacPorts install, which a program started by a double click does not have on its path.
pub fn usual_folders() -> impl Iterator<Item = PathBuf> {
    ["/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin"]
        .into_iter()
        .filter(|_| cfg!(target_os = "macos"))
        .map(PathBuf::from)
}

/// The first line that a program prints when it is given this flag.
pub fn version(program: &std::path::Path, flag: &str) -> Option<String> {
    let output =
        Command::new(program).arg(flag).stdin(Stdio::null()).output().ok().filter(|output| output.status.success())?;
    String::from_utf8_lossy(&output.stdout).lines().next().map(String::from)
}

pub fn run(command: &mut Command, limit: Duration) -> io::Result<Outcome> {
    // A file, because a full pipe would stall the program while we wait for it.
    let mut log = tempfile::tempfile()?;
    let mut child = match command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log.try_clone()?).spawn() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Outcome::NotInstalled),
        started => started?,
    };
    let Some(status) = child.wait_timeout(limit)? else {
        child.kill()?;
        child.wait()?;
        return Ok(Outcome::TimedOut);
    };
    let mut bytes = Vec::new();
    log.rewind()?;
    log.take(1 << 22).read_to_end(&mut bytes)?;
    Ok(Outcome::Ended { success: status.success(), log: String::from_utf8_lossy(&bytes).into() })
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_program_that_hangs_is_stopped() {
        let outcome = run(Command::new("sleep").arg("600"), Duration::from_millis(20)).unwrap();
        assert!(matches!(outcome, Outcome::TimedOut));
    }
}
