//! The limits of the settings.

use super::declared::Settings;
use super::values::wrong;
use crate::error::{Error, Result};
use crate::words::language::Language;

/// Each numeric setting's flag, value, least and most.
pub fn ranges(s: &Settings) -> Vec<(&'static str, Option<f64>, f64, f64)> {
    vec![
        ("hop", s.hop, 0.0001, 0.12),
        ("channel", s.channel.map(|channel| channel as f64), 1.0, 1024.0),
        ("item", s.item.map(|item| item as f64), 1.0, 10_000.0),
        ("speed-ratio", Some(s.speed_ratio), 0.25, 4.0),
        ("lowest", s.lowest, 25.0, 2000.0),
        ("highest", s.highest, 1.2 * s.tracking().lowest.0.ceil(), 3000.0),
        ("lowest", Some(s.tracking().lowest.0), 25.0, (s.tracking().highest.0 / 1.15).floor()),
        ("window", Some(s.window), 0.005, 0.25),
        ("step", Some(s.step), 0.001, 0.05),
        ("yin-threshold", Some(s.yin_threshold), 0.01, 0.7),
        ("silence-db", Some(s.silence_db), 3.0, 140.0),
        ("quality", s.quality, 0.0, 1.0),
        ("steady-ms", Some(s.steady_ms), 10.0, 2000.0),
        ("steady-cents", Some(s.steady_cents), 1.0, 600.0),
        ("near", s.near, 1.0, 600.0),
        ("tone-sigma", Some(s.tone_sigma), 1.0, 200.0),
        ("tone-gap", Some(s.tone_gap), 1.0, 1200.0),
        ("degree-sigma", Some(s.degree_sigma), 1.0, 200.0),
        ("degree-gap", Some(s.degree_gap), 1.0, 1200.0),
        ("breath", Some(s.breath), 0.02, 60.0),
        ("tempo", s.tempo, 10.0, 400.0),
        ("mark-doubtful", s.mark_doubtful, 0.0, 1.0),
        ("dpi", Some(s.dpi), 50.0, 2400.0),
        ("staff-size", Some(s.staff_size), 8.0, 40.0),
    ]
}

/// Refuses settings that no recording could make sense of, before any work is done.
pub fn check(s: &Settings) -> Result<()> {
    for (flag, value, least, most) in ranges(s) {
        if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
            return Err(wrong(flag, &value.to_string(), &format!("Give a number from {least} to {most}")));
        }
    }
    let ((from, to), (above, below)) = (s.span()?, s.pitch_bounds()?);
    if from >= to || above >= below {
        return Err(Error::usage(
            "the span of time or pitch is empty",
            "Put --from before --to, and --above under --below",
        ));
    }
    for (flag, pitch) in [("finalis", &s.finalis), ("mark-maqam", &s.mark_maqam)] {
        if let Some(pitch) = pitch {
            pitch.pitch(flag)?;
        }
    }
    if let Some(time) = &s.downbeat {
        time.time("downbeat")?;
    }
    if let Some(system) = &s.system {
        crate::study::theory::Theory::system(&system.0)?;
    }
    if let Some(name) = s.language.as_ref().filter(|name| Language::named(&name.0).is_none()) {
        let remedy = format!("Give one of {}, or divide the words with hyphens", Language::codes().join(", "));
        return Err(wrong("language", &name.0, &remedy));
    }
    if let Some(part) = s.omitted().find(|part| !["title", "headings", "legend", "scale"].contains(part)) {
        return Err(wrong("omit", part, "Give some of title, headings, legend and scale"));
    }
    s.passage().and(s.figure_width())?;
    s.meter_choice().and(s.target_pitch()).and(s.labelled()).and(s.inked()).and(s.roles()).map(drop)
}
