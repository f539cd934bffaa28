//! What all routes share: the state, typed requests, and refusals in words.

use crate::error::{Error, Result};
use crate::settings::Overrides;
use crate::workbench::guard::Gate;
use crate::workbench::lines::Lines;
use crate::workbench::workspace::Workspace;
use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Query, Request, State};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::path::PathBuf;
use std::sync::Arc;

pub struct Shared {
    pub gate: Gate,
    pub workspace: Workspace,
    pub lines: Lines,
    pub quit: tokio::sync::Notify,
    /// The recording to show first.
    pub first: String,
    pub upload_limit: u64,
}

pub type Bench = State<Arc<Shared>>;
pub type Reply<T> = std::result::Result<T, Refusal>;

/// Why a request was not carried out, for the editor to read.
pub struct Refusal {
    status: StatusCode,
    why: String,
}

impl Refusal {
    pub fn new(status: StatusCode, why: impl Into<String>) -> Self {
        Self { status, why: why.into() }
    }

    pub fn out_of_date(what: &str) -> Self {
        let why = format!(
            "The {what} changed in another tab or program, so this change was not saved. The page shows them as they now are."
        );
        Self::new(StatusCode::CONFLICT, why)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error.to_string())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.status, self.why).into_response()
    }
}

/// Does slow work off the server's thread.
pub async fn work<T: Send + 'static>(task: impl FnOnce() -> Reply<T> + Send + 'static) -> Reply<T> {
    match tokio::task::spawn_blocking(task).await {
        Ok(reply) => reply,
        Err(_) => Err(Error::new("Finalis failed inside", "Undo the last change, and please report it").into()),
    }
}

fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json)
        .map_err(|error| Error::new(format!("that change cannot be read: {error}"), "Check the value"))
}

/// The fields of the query that a route needs.
pub struct Asked<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Asked<T> {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Reply<Self> {
        match Query::try_from_uri(&parts.uri) {
            Ok(Query(fields)) => Ok(Self(fields)),
            Err(fault) => Err(Error::new(format!("that request cannot be read: {fault}"), "Check its values").into()),
        }
    }
}

/// A body in JSON, whatever media type it claims.
pub struct Sent<T>(pub T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequest<S> for Sent<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, state: &S) -> Reply<Self> {
        let too_large = |_| Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, "That request is too large.");
        let body = Bytes::from_request(request, state).await.map_err(too_large)?;
        Ok(Self(from_json(&body)?))
    }
}

/// The recording that a request names, inside the folder.
pub struct Opened {
    pub path: PathBuf,
    /// Settings that hold for this request alone.
    pub own: Overrides,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Named {
    file: PathBuf,
    /// Settings in JSON.
    with: String,
}

impl FromRequestParts<Arc<Shared>> for Opened {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, shared: &Arc<Shared>) -> Reply<Self> {
        let Asked(Named { file, with }) = Asked::from_request_parts(parts, shared).await?;
        let own = if with.is_empty() { Overrides::default() } else { from_json(with.as_bytes())? };
        Ok(Self { path: shared.workspace.folder.existing(&file)?, own })
    }
}
