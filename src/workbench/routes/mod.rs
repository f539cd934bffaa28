//! The workbench's routes (`docs/workbench.md`). Every request passes the gate, and its work runs off the server's thread.

mod book;
mod files;
mod folder;
mod gate;
mod http;
mod recording;
mod round_trip;
mod score;

pub use http::Shared;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::StatusCode;
use axum::middleware::from_fn_with_state;
use axum::routing::{get, post};
use http::Refusal;
use std::sync::Arc;

/// The largest body other than an upload, in bytes.
const LARGEST_BODY: usize = 8 << 20;

pub fn router(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/", get(files::page))
        .route("/files", get(files::listing))
        .route("/upload", post(files::upload))
        .route("/quit", post(files::quit))
        .route("/desk", get(folder::desk).post(folder::change_desk))
        .route("/standing", get(folder::standing))
        .route("/edited", get(round_trip::to_edit).post(round_trip::edited))
        .route("/figure", get(score::figure))
        .route("/comparison.pdf", post(score::comparison_in_print))
        .route("/preview", post(book::preview))
        .route("/view", get(recording::view))
        .route("/corrections", post(recording::correct))
        .route("/tape", get(recording::tape))
        .route("/pitches", get(recording::pitches))
        .route("/sound", get(recording::sound))
        .route("/microphone", post(recording::microphone))
        .route("/engraving", get(score::engraving))
        .route("/lines", get(score::lines))
        .route("/line", get(score::line))
        .route("/export", get(score::export))
        .route("/comparison", post(score::comparison))
        .route("/book", get(book::plan).post(book::save))
        .route("/build", post(book::build))
        .route("/book/{token}/{*name}", get(book::file))
        .fallback(unknown)
        .method_not_allowed_fallback(unknown)
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .layer(from_fn_with_state(Arc::clone(&shared), gate::admit))
        .with_state(shared)
}

async fn unknown() -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, "There is no such page.")
}
