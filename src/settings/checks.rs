//! The limits of the settings.

use super::declared::Settings;
use super::values::wrong;
use crate::error::{Error, Result};
use crate::words::language::Language;

/// The bounds of a numeric setting.
pub struct Limit {
    pub flag: &'static str,
    value: Option<f64>,
    pub least: f64,
    pub most: f64,
}

pub fn ranges(settings: &Settings) -> Vec<Limit> {
    let limit = |flag, value, least, most| Limit { flag, value, least, most };
    vec![
        limit("hop", settings.hop, 0.0001, 0.12),
        limit("channel", settings.channel.map(|channel| channel as f64), 1.0, 1024.0),
        limit("item", settings.item.map(|item| item as f64), 1.0, 10_000.0),
        limit("speed-ratio", Some(settings.speed_ratio), 0.25, 4.0),
        limit("lowest", settings.lowest, 25.0, 2000.0),
        limit("highest", settings.highest, 1.2 * settings.tracking().lowest.0.ceil(), 3000.0),
        limit("lowest", Some(settings.tracking().lowest.0), 25.0, (settings.tracking().highest.0 / 1.15).floor()),
        limit("window", Some(settings.window), 0.005, 0.25),
        limit("step", Some(settings.step), 0.001, 0.05),
        limit("yin-threshold", Some(settings.yin_threshold), 0.01, 0.7),
        limit("silence-db", Some(settings.silence_db), 3.0, 140.0),
        limit("quality", settings.quality, 0.0, 1.0),
        limit("steady-ms", Some(settings.steady_ms), 10.0, 2000.0),
        limit("steady-cents", Some(settings.steady_cents), 1.0, 600.0),
        limit("near", settings.near, 1.0, 600.0),
        limit("tone-sigma", Some(settings.tone_sigma), 1.0, 200.0),
        limit("tone-gap", Some(settings.tone_gap), 1.0, 1200.0),
        limit("degree-sigma", Some(settings.degree_sigma), 1.0, 200.0),
        limit("degree-gap", Some(settings.degree_gap), 1.0, 1200.0),
        limit("breath", Some(settings.breath), 0.02, 60.0),
        limit("tempo", settings.tempo, 10.0, 400.0),
        limit("mark-doubtful", settings.mark_doubtful, 0.0, 1.0),
        limit("dpi", Some(settings.dpi), 50.0, 2400.0),
        limit("staff-size", Some(settings.staff_size), 8.0, 40.0),
    ]
}

/// Refuses settings that no recording could make sense of, before any work is done.
pub fn check(settings: &Settings) -> Result<()> {
    for Limit { flag, value, least, most } in ranges(settings) {
        if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
            return Err(wrong(flag, &value.to_string(), &format!("Give a number from {least} to {most}")));
        }
    }
    let (from, to) = settings.span()?;
    let (above, below) = settings.pitch_bounds()?;
    if from >= to || above >= below {
        return Err(Error::usage(
            "the span of time or pitch is empty",
            "Put --from before --to, and --above under --below",
        ));
    }
    for (flag, pitch) in [("finalis", &settings.finalis), ("mark-maqam", &settings.mark_maqam)] {
        if let Some(pitch) = pitch {
            pitch.pitch(flag)?;
        }
    }
    if let Some(time) = &settings.downbeat {
        time.time("downbeat")?;
    }
    if let Some(system) = &settings.system {
        crate::study::theory::Theory::system(&system.0)?;
    }
    if let Some(name) = settings.language.as_ref().filter(|name| Language::named(&name.0).is_none()) {
        let remedy = format!("Give one of {}, or divide the words with hyphens", Language::codes().join(", "));
        return Err(wrong("language", &name.0, &remedy));
    }
    if let Some(part) = settings.omitted().find(|part| !["title", "headings", "legend", "scale"].contains(part)) {
        return Err(wrong("omit", part, "Give some of title, headings, legend and scale"));
    }
    settings.passage().and(settings.figure_width()).and(settings.voices())?;
    settings
        .meter_choice()
        .and(settings.target_pitch())
        .and(settings.labelled())
        .and(settings.inked())
        .and(settings.roles())
        .map(drop)
}
