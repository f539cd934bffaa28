//! One recording: its sound, what is heard in it, and its corrections.

use super::http::{Asked, Bench, Opened, Refusal, Reply, Sent, work};
use crate::edition::Edition;
use crate::job::{Contents, hear, hear_again};
use crate::settings::Settings;
use crate::study::live::Moment;
use crate::transcription::corrections::{Corrections, Edit};
use crate::units::{Hertz, Seconds};
use crate::workbench::view::{self, View};
use crate::workbench::workspace::Saved;
use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
pub struct Corrected {
    revision: String,
    corrections: Corrections,
    view: Option<View>,
    /// Why there is no view.
    error: Option<String>,
}

/// Corrections under which the analysis fails must still come up, to be undone.
pub async fn view(State(shared): Bench, opened: Opened) -> Reply<Json<Corrected>> {
    work(move || {
        let Saved { corrections, revision } = shared.workspace.saved(&opened.path)?;
        let result = shared.workspace.quick(&opened.path, &corrections, &opened.own);
        Ok(Json(Corrected {
            revision,
            corrections: corrections.unpinned(),
            error: result.as_ref().err().map(ToString::to_string),
            view: result.ok().map(|result| View::of(&Edition::of(result))),
        }))
    })
    .await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Change {
    /// Of the file that the change was made on.
    revision: String,
    /// Whether the edits are to be applied to a new analysis.
    anew: bool,
}

pub async fn correct(
    State(shared): Bench,
    opened: Opened,
    Asked(change): Asked<Change>,
    Sent(given): Sent<Corrections>,
) -> Reply<Json<Corrected>> {
    work(move || {
        let (corrections, result) = shared.workspace.tried(&opened.path, given, &opened.own, change.anew)?;
        let before = shared.workspace.saved(&opened.path)?.corrections;
        let of_tape = |own: &Corrections| Vec::from_iter(own.edits.iter().filter(|edit| edit.concerns_tape()).cloned());
        if of_tape(&before) != of_tape(&corrections) {
            crate::workbench::book::name_items_by_time(&shared.workspace, &opened.path, &before)?;
        }
        let saved = shared.workspace.save(&opened.path, &corrections, &change.revision)?;
        let revision = saved.ok_or_else(|| Refusal::out_of_date("corrections were"))?;
        let view = View::of(&Edition::of(result));
        Ok(Json(Corrected { revision, corrections: corrections.unpinned(), view: Some(view), error: None }))
    })
    .await
}

pub async fn tape(State(shared): Bench, opened: Opened) -> Reply<Json<Contents>> {
    work(move || {
        let saved = shared.workspace.saved(&opened.path)?;
        Ok(Json(shared.workspace.contents(&opened.path, &saved.corrections)?))
    })
    .await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Selection {
    from: Seconds,
    to: Seconds,
    low: Option<Hertz>,
    high: Option<Hertz>,
}

/// Other pitch curves for a selection, each as the edit that puts it in place.
pub async fn pitches(
    State(shared): Bench,
    opened: Opened,
    Asked(selection): Asked<Selection>,
) -> Reply<Json<Vec<Edit>>> {
    work(move || {
        let saved = shared.workspace.saved(&opened.path)?;
        let job = shared.workspace.job(&opened.path, &saved.corrections, &opened.own)?;
        let range = selection.low.zip(selection.high);
        let found = hear_again(&opened.path, &job.settings, selection.from, selection.to, range)?;
        let as_edit =
            |contour| Edit::Curve { cents: view::whole_cents(contour), from: contour.start, to: contour.end() };
        Ok(Json(found.iter().map(as_edit).collect()))
    })
    .await
}

/// Empty for a pitch track.
pub async fn sound(State(shared): Bench, opened: Opened) -> Reply<Vec<u8>> {
    work(move || {
        if hear::is_text(&opened.path)? {
            return Ok(Vec::new());
        }
        let saved = shared.workspace.saved(&opened.path)?;
        let settings = Settings::default().with(&[&saved.corrections.settings])?;
        let length = shared.workspace.heard(&opened.path, &settings)?.contour.end();
        let (_, bytes) =
            crate::audio::playable(&[(opened.path, length)], opened.own.channel.or(settings.channel), None)?;
        Ok(bytes)
    })
    .await
}

/// Given both, a new take begins.
#[derive(Deserialize)]
pub struct Take {
    rate: Option<u32>,
    /// The C of rast, in Hz.
    c: Option<f64>,
}

/// The body holds samples of 16 bits, the low byte first.
pub async fn microphone(State(shared): Bench, Asked(take): Asked<Take>, body: Bytes) -> Reply<Json<Vec<Moment>>> {
    work(move || {
        let rate = take.rate.map(|rate| rate.clamp(8000, 192_000));
        let reference = take.c.map(|hz| Hertz(hz.clamp(20.0, 5000.0)));
        let (pairs, _) = body.as_chunks();
        let samples: Vec<f32> = pairs.iter().map(|pair| f32::from(i16::from_le_bytes(*pair)) / 32768.0).collect();
        Ok(Json(shared.workspace.listen(rate.zip(reference), &samples)))
    })
    .await
}
