//! The way to a notation program and back.

use super::http::{Asked, Bench, Opened, Reply, work};
use crate::edition::own_score;
use crate::error::InFile;
use crate::formats::{musicxml, text};
use crate::transcription::corrections::Edit;
use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// Our staff alone, also where the score has an original above it.
pub async fn to_edit(State(shared): Bench, opened: Opened) -> Reply<String> {
    work(move || {
        let output = shared.workspace.current(&opened.path, &opened.own)?;
        Ok(musicxml::write(&own_score(&output.edition), output.edition.result.settings.alters))
    })
    .await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Returned {
    name: PathBuf,
}

/// Nothing is saved yet: the page adds the edits as one change.
#[derive(Serialize)]
pub struct TakenBack {
    edits: Vec<Edit>,
    warnings: Vec<String>,
}

pub async fn edited(
    State(shared): Bench,
    opened: Opened,
    Asked(returned): Asked<Returned>,
    body: Bytes,
) -> Reply<Json<TakenBack>> {
    work(move || {
        let folder = tempfile::tempdir().in_file(&std::env::temp_dir())?;
        let is_packed = text::extension(&returned.name) == "mxl";
        let score = folder.path().join(if is_packed { "edited.mxl" } else { "edited.musicxml" });
        std::fs::write(&score, body).in_file(&score)?;
        let mut corrections = shared.workspace.saved(&opened.path)?.corrections;
        let known = corrections.edits.len();
        let mut warnings = Vec::new();
        let job = shared.workspace.job(&opened.path, &corrections, &opened.own)?;
        job.take_back_own_staff(&score, &mut corrections, &mut warnings)?;
        let warnings = warnings.into_iter().map(|warning| warning.text).collect();
        Ok(Json(TakenBack { edits: corrections.edits.split_off(known), warnings }))
    })
    .await
}
