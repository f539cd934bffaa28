//! Runs another program under a time limit.

use std::io::{self, Read, Seek};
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

#[derive(Clone, Copy, PartialEq)]
pub enum Priority {
    Normal,
    /// It gives way to whatever the user is waiting for, on Linux and macOS.
    Background,
}

/// The program named by the environment variable `variable`, or else `name` from the search path.
pub fn program(variable: &str, name: &str) -> Command {
    Command::new(std::env::var_os(variable).unwrap_or_else(|| name.into()))
}

pub fn run(command: &mut Command, limit: Duration, priority: Priority) -> io::Result<Outcome> {
    // A file, because a full pipe would stall the program while we wait for it.
    let mut log = tempfile::tempfile()?;
    let mut child = match command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log.try_clone()?).spawn() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Outcome::NotInstalled),
        started => started?,
    };
    if priority == Priority::Background {
        #[cfg(unix)]
        let _ = rustix::process::setpriority_process(Some(rustix::process::Pid::from_child(&child)), 10);
    }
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
        let outcome = run(Command::new("sleep").arg("600"), Duration::from_millis(20), Priority::Background).unwrap();
        assert!(matches!(outcome, Outcome::TimedOut));
    }
}
