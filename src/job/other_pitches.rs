//! A passage heard again: within a given range of pitch, or in several, for an editor to choose from.

use super::hear::is_text;
use crate::audio::Recording;
use crate::error::{Error, Result};
use crate::pitch::{Contour, HOP, Tracker, Tracking};
use crate::settings::Settings;
use crate::units::{Hertz, Seconds};
use rayon::prelude::*;
use std::path::Path;

/// In seconds.
const LONGEST: f64 = 60.0;
/// So much is heard on either side, for the filters to settle, in seconds.
const MARGIN: f64 = 0.2;
/// Each range that is tried spans a ninth, and begins half an octave above the last.
const LOWEST: f64 = 50.0;
const RANGES: i32 = 10;
const MOST: usize = 4;

/// The curves that differ, the clearest first.
pub fn hear_again(
    path: &Path,
    settings: &Settings,
    from: Seconds,
    to: Seconds,
    range: Option<(Hertz, Hertz)>,
) -> Result<Vec<Contour>> {
    if is_text(path)? {
        return Err(Error::new("a pitch track has no sound to hear again", "Open the recording itself"));
    }
    if !(from.0 >= 0.0 && (0.03..=LONGEST).contains(&(to - from).0)) {
        return Err(Error::new("the selection is too short or too long", format!("Select up to {LONGEST} seconds")));
    }
    let start = Seconds(((from.0 - MARGIN).max(0.0) / HOP).round() * HOP);
    let (samples, rate) = samples(Recording::open(path, settings.channel)?, start, to + Seconds(MARGIN))?;
    let tried =
        (0..RANGES).map(|step| LOWEST * 2f64.powf(f64::from(step) / 2.0)).map(|low| (Hertz(low), Hertz(2.25 * low)));
    let ranges: Vec<(Hertz, Hertz)> = range.map_or(tried.collect(), |range| vec![range]);
    let track = |&(low, high): &(Hertz, Hertz)| {
        let lowest = (low.0 * settings.speed_ratio).clamp(25.0, 2500.0);
        let highest = Hertz((high.0 * settings.speed_ratio).clamp(1.2 * lowest, 3000.0));
        let usual = settings.tracking();
        let tracking = Tracking { lowest: Hertz(lowest), highest, step: Seconds(HOP), ..usual };
        let mut contour =
            Contour { start, ..Tracker::new(rate, tracking).contour_of(&samples, 1 << 16) }.span(from, to);
        for cents in &mut contour.cents {
            *cents -= (1200.0 * settings.speed_ratio.log2()) as f32;
        }
        contour
    };
    let mut found: Vec<Contour> =
        ranges.into_iter().filter(|(low, high)| low < high).collect::<Vec<_>>().par_iter().map(track).collect();
    let clarity = |contour: &Contour| contour.weighted().map(|(_, confidence)| confidence).sum::<f64>();
    found.sort_by(|a, b| clarity(b).total_cmp(&clarity(a)));
    let mut distinct: Vec<Contour> = Vec::new();
    for contour in found {
        let shared =
            |other: &Contour| contour.cents.iter().zip(&other.cents).filter(|(a, b)| (*a - *b).abs() < 60.0).count();
        let voiced = contour.voiced().count();
        if (5 * voiced > contour.len() || range.is_some() && voiced > 0)
            && distinct.iter().all(|other| 10 * shared(other) < 7 * voiced)
        {
            distinct.push(contour);
        }
    }
    distinct.truncate(MOST);
    Ok(distinct)
}

fn samples(mut recording: Recording, from: Seconds, to: Seconds) -> Result<(Vec<f32>, u32)> {
    let [first, last] = [from, to].map(|time| (time.0 * f64::from(recording.rate)) as usize);
    let mut kept = Vec::new();
    let mut stretch = vec![0.0];
    let mut read = 0;
    while !stretch.is_empty() && read < last {
        recording.read(1 << 16, &mut stretch)?;
        kept.extend(stretch.iter().take(last - read).skip(first.saturating_sub(read)));
        read += stretch.len();
    }
    Ok((kept, recording.rate))
}
