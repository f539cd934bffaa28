//! Cue sheets, for one file or for several.

use super::files;
use crate::error::{Error, Result};
use crate::notation::Details;
use crate::typed;
use crate::units::Seconds;
use std::path::Path;

/// A cue sheet counts in the frames of a compact disc.
const FRAMES_A_SECOND: f64 = 75.0;

struct Track {
    /// With the file in which that time lies.
    start: Option<(Seconds, String)>,
    details: Details,
    line: usize,
}

pub fn is_cue_sheet(content: &str) -> bool {
    let is_track =
        |line: &str| matches!(line.to_uppercase().split_whitespace().collect::<Vec<_>>()[..], ["TRACK", _, "AUDIO"]);
    content.lines().any(is_track)
}

fn unquoted(value: &str) -> String {
    let value = value.trim();
    typed::plain(value.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(value))
}

fn time(text: &str) -> Result<Seconds> {
    let parts: Option<Vec<u32>> = text.trim().split(':').map(|part| part.parse().ok()).collect();
    let Some(&[minutes, seconds @ ..60, frames @ ..75]) = parts.as_deref() else {
        return Err(Error::new(
            format!("“{}” is not a cue sheet's time", typed::plain(text)),
            "Write minutes:seconds:frames",
        ));
    };
    Ok(Seconds::stored(60.0 * f64::from(minutes) + f64::from(seconds) + f64::from(frames) / FRAMES_A_SECOND))
}

/// The start and details of each track. Of several files, the one that is named as the `recording` is taken.
pub fn read(content: &str, recording: &Path) -> Result<Vec<(Seconds, Details)>> {
    let mut disc = Details::default();
    let mut tracks: Vec<Track> = Vec::new();
    let mut sides: Vec<String> = Vec::new();
    for (number, line) in (1..).zip(content.lines()) {
        let (command, rest) = line.trim().split_once(char::is_whitespace).unwrap_or_default();
        let details = tracks.last_mut().map_or(&mut disc, |track| &mut track.details);
        match (command.to_uppercase().as_str(), rest.trim().split_once(char::is_whitespace)) {
            ("FILE", _) => {
                let name = unquoted(rest.trim().rsplit_once(char::is_whitespace).map_or(rest, |(name, _)| name));
                sides.push(files::stem(name.replace('\\', "/").as_ref()).to_lowercase());
            }
            ("TRACK", _) => tracks.push(Track {
                start: None,
                details: Details { title: String::new(), ..disc.clone() },
                line: number,
            }),
            ("TITLE", _) => details.title = unquoted(rest),
            ("PERFORMER", _) => details.performer = unquoted(rest),
            ("REM", Some((key, date))) if key.eq_ignore_ascii_case("DATE") => details.date = unquoted(date),
            ("INDEX", Some((index, text))) if index.parse() == Ok(1) => {
                let start = time(text).map_err(|error| error.at_line(number))?;
                if let Some(track) = tracks.last_mut() {
                    track.start = Some((start, sides.last().cloned().unwrap_or_default()));
                }
            }
            _ => {}
        }
    }
    let own = typed::composed(files::stem(recording)).to_lowercase();
    if sides.len() > 1 && !sides.contains(&own) {
        let cause = format!("the cue sheet is for the files {}, and not for {own}", sides.join(", "));
        return Err(Error::new(cause, "Correct the name in its FILE line"));
    }
    let mut listed = Vec::new();
    for Track { start, details, line } in tracks {
        let missing = || Error::new("this track has no INDEX 01", "Give the time at which it begins").at_line(line);
        let (start, side) = start.ok_or_else(missing)?;
        listed.extend((sides.len() < 2 || side == own).then_some((start, details)));
    }
    Ok(listed)
}
