//! The folder's book.

use super::http::{Asked, Bench, Refusal, Reply, Sent, work};
use crate::error::InFile;
use crate::workbench::book::{self, Built, Stored};
use axum::Json;
use axum::extract::{Path, Request, State};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use tower_http::services::ServeFile;

pub async fn plan(State(shared): Bench) -> Reply<Json<Stored>> {
    work(move || Ok(Json(book::stored(&shared.workspace)?))).await
}

/// The checksum of `book.toml`.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Revision {
    revision: String,
}

pub async fn save(
    State(shared): Bench,
    Asked(known): Asked<Revision>,
    Sent(plan): Sent<toml::Table>,
) -> Reply<Json<Revision>> {
    work(move || match book::save(&shared.workspace, plan, &known.revision)? {
        Some(revision) => Ok(Json(Revision { revision })),
        None => Err(Refusal::out_of_date("book's contents were")),
    })
    .await
}

#[derive(Serialize)]
pub struct Building {
    built: Built,
    address: String,
}

pub async fn build(State(shared): Bench) -> Reply<Json<Building>> {
    work(move || Ok(Json(Building { built: book::build(&shared.workspace)?, address: shared.gate.book_address() })))
        .await
}

#[derive(Deserialize)]
pub struct BuiltFile {
    name: PathBuf,
}

/// A browser seeks in sound only if it can ask for a range of bytes, which `ServeFile` allows.
pub async fn file(State(shared): Bench, Path(wanted): Path<BuiltFile>, request: Request) -> Reply<Response> {
    let path = shared.workspace.site().existing(&wanted.name)?;
    let response = ServeFile::new(&path).try_call(request).await.in_file(&path)?;
    Ok(response.into_response())
}

/// The body is Markdown.
pub async fn preview(State(shared): Bench, markdown: String) -> Reply<Json<crate::book::Preview>> {
    work(move || Ok(Json(book::preview(&shared.workspace, &markdown)?))).await
}
