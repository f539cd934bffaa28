//! Our own stored files, in JSON and TOML, each of which states the version of its format.

use crate::error::{Error, Result};
use serde::Deserialize;

/// Reads JSON whose `format` is at most `newest`; `what` names the kind of file.
pub fn parse_versioned<T: serde::de::DeserializeOwned>(json: &str, newest: u32, what: &str) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let damaged = |error: serde_json::Error| {
        Error::new(format!("this is not a whole Finalis {what}: {error}"), "Restore the file, or make it again")
            .at_line(error.line().max(1))
    };
    check_format(serde_json::from_str::<Versioned>(json).map_err(damaged)?.format, newest)?;
    serde_json::from_str(json).map_err(damaged)
}

pub fn check_format(found: u32, newest: u32) -> Result<()> {
    let cause = format!("it is in format {found}, and this Finalis reads up to format {newest}");
    if (1..=newest).contains(&found) { Ok(()) } else { Err(Error::new(cause, "Install a newer Finalis")) }
}

pub fn parse_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let line =
            1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
        Error::new(
            error.message().replace('\n', "; "),
            "Correct that line; text goes in quotation marks, and decimals take a point",
        )
        .at_line(line)
    })
}
