//! HTTP in and out. Every request passes the gate; the work itself runs off the server's thread.

use super::guard::Gate;
use super::lines::Lines;
use super::workspace::{self, Workspace};
use super::{comparison, view};
use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::job::{hear, hear_again};

use crate::report::Format;
use crate::settings::{Overrides, Settings};

use crate::units::{Hertz, Seconds};
use axum::body::{Body, to_bytes};
use axum::extract::{Query, Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use clap::ValueEnum;
use futures_util::StreamExt;
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

/// The largest body other than an upload, in bytes.
const LARGEST_BODY: usize = 8 << 20;
/// A built book runs as a page of no origin, so nothing in it can use the workbench.
const BOOK_POLICY: &str = "sandbox allow-scripts allow-downloads allow-popups allow-modals allow-forms; default-src 'none'; \
    script-src 'self' 'unsafe-inline'; style-src 'unsafe-inline'; img-src 'self' data:; media-src 'self'; frame-ancestors 'none'";
const HEADERS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'unsafe-inline' blob:; style-src 'unsafe-inline'; connect-src 'self'; media-src blob:; img-src data:; frame-ancestors 'none'",
    ),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

/// What every request may use.
pub struct Shared {
    pub gate: Gate,
    pub workspace: Workspace,
    pub lines: Lines,
    pub quit: tokio::sync::Notify,
    /// The recording to show first.
    pub first: String,
    pub upload_limit: u64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Asked {
    token: String,
    file: String,
    format: String,
    revision: String,
    /// Whether the edits are to be applied to a new analysis.
    anew: bool,
    /// Settings in JSON that hold for this request alone.
    with: String,
    /// Of a line of the score.
    name: String,
    /// A selection, in seconds and Hz.
    from: f64,
    to: f64,
    low: Option<f64>,
    high: Option<f64>,
    /// These two begin a take from the microphone.
    rate: Option<u32>,
    c: Option<f64>,
}

fn typed(status: StatusCode, kind: &'static str, body: impl Into<Body>) -> Response {
    (status, [(header::CONTENT_TYPE, kind)], body.into()).into_response()
}

fn refused(status: StatusCode, why: &str) -> Response {
    typed(status, "text/plain; charset=utf-8", why.to_string())
}

fn sent(value: &Value) -> Response {
    typed(StatusCode::OK, "application/json", value.to_string())
}

/// A browser seeks in sound only if it can ask for a range of bytes.
fn in_part(headers: &HeaderMap, kind: &'static str, bytes: Vec<u8>) -> Response {
    let asked = || {
        let (first, last) = headers.get(header::RANGE)?.to_str().ok()?.strip_prefix("bytes=")?.split_once('-')?;
        let (first, last) =
            (first.parse::<usize>().ok()?, last.parse().unwrap_or(usize::MAX).min(bytes.len().checked_sub(1)?));
        Some((format!("bytes {first}-{last}/{}", bytes.len()), bytes.get(first..=last)?.to_vec()))
    };
    match asked() {
        Some((range, part)) => {
            ([(header::CONTENT_RANGE, range)], typed(StatusCode::PARTIAL_CONTENT, kind, part)).into_response()
        }
        None => typed(StatusCode::OK, kind, bytes),
    }
}

fn received<T: serde::de::DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json)
        .map_err(|error| Error::new(format!("that change cannot be read: {error}"), "Check the value"))
}

fn out_of_date(what: &str) -> Response {
    refused(
        StatusCode::CONFLICT,
        &format!(
            "The {what} changed in another tab or program, so this change was not saved. The page shows them as they now are."
        ),
    )
}

pub(super) async fn answer(State(shared): State<Arc<Shared>>, request: Request) -> Response {
    let asked = Query::<Asked>::try_from_uri(request.uri()).map(|query| query.0).unwrap_or_default();
    let route = format!("{} {}", request.method(), request.uri().path());
    let in_book = route.strip_prefix("GET /book/").and_then(|rest| rest.split_once('/'));
    let (is_book, readers) = (in_book.is_some(), shared.gate.for_readers());
    let (gate, token) = in_book.map_or((&shared.gate, &asked.token[..]), |(token, _)| (&readers, token));
    let answered = match gate.refusal(request.headers(), token) {
        Some(why) => Ok(refused(StatusCode::FORBIDDEN, why)),
        None if is_book => shared
            .workspace
            .built(in_book.map_or("", |(_, name)| name))
            .map(|(kind, bytes)| in_part(request.headers(), kind, bytes)),
        None if route == "POST /upload" => upload(&shared, &asked.file, request.into_body()).await,
        None => match to_bytes(request.into_body(), LARGEST_BODY).await {
            Ok(body) => {
                tokio::task::spawn_blocking(move || work(&shared, &route, &asked, &body)).await.unwrap_or_else(|_| {
                    Err(Error::new("Finalis failed inside", "Undo the last change, and please report it"))
                })
            }
            Err(_) => Ok(refused(StatusCode::PAYLOAD_TOO_LARGE, "That request is too large.")),
        },
    };
    let mut response = answered.unwrap_or_else(|error| refused(StatusCode::BAD_REQUEST, &error.to_string()));
    response
        .headers_mut()
        .extend(HEADERS.map(|(name, value)| (header::HeaderName::from_static(name), HeaderValue::from_static(value))));
    if is_book {
        response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(BOOK_POLICY));
    }
    response
}

fn work(shared: &Shared, route: &str, asked: &Asked, body: &[u8]) -> Result<Response> {
    let workspace = &shared.workspace;
    let recording = || workspace.folder.existing(Path::new(&asked.file));
    let own: Overrides = if asked.with.is_empty() { Overrides::default() } else { received(asked.with.as_bytes())? };
    let finished = || workspace.current(&recording()?, &own);

    Ok(match route {
        "GET /" => {
            shared.lines.engravers.warm();
            typed(StatusCode::OK, "text/html; charset=utf-8", view::Page { first: &shared.first }.to_string())
        }
        "GET /files" => sent(&json!(workspace.listing()?)),
        "GET /view" => {
            let workspace::Saved { corrections, revision } = workspace.saved(&recording()?)?;
            // Corrections under which the analysis fails must still come up, to be undone.
            let seen = workspace.quick(&recording()?, &corrections, &own);
            let (error, view) = (seen.as_ref().err().map(Error::to_string), seen.as_ref().ok().map(view::of));
            sent(&json!({ "revision": revision, "corrections": corrections.unpinned(), "view": view, "error": error }))
        }
        "POST /corrections" => {
            let (corrections, result) = workspace.tried(&recording()?, received(body)?, &own, asked.anew)?;
            match workspace.save(&recording()?, &corrections, &asked.revision)? {
                Some(revision) => sent(
                    &json!({ "revision": revision, "corrections": corrections.unpinned(), "view": view::of(&result) }),
                ),
                None => out_of_date("corrections were"),
            }
        }
        "GET /engraving" | "GET /lines" => {
            let output = finished()?;
            let (result, lines) = (&output.result, shared.lines.of(&output.score));
            let names: Vec<&str> = lines.iter().map(|line| line.name.as_str()).collect();
            let (svg, view) = std::thread::scope(|scope| {
                let view = scope.spawn(|| view::of(result));
                ((route == "GET /engraving").then(|| shared.lines.svg(&names)).transpose(), view.join().ok())
            });
            let tables: String =
                crate::report::originals::report(result).tables.iter().map(ToString::to_string).collect();
            let placed: Vec<_> =
                result.decided.comparisons.iter().map(|comparison| &comparison.alignment.notes).collect();
            let error = svg.as_ref().err().map(Error::to_string);
            sent(
                &json!({ "svg": svg.ok(), "lines": lines, "error": error, "tables": tables, "placed": placed, "view": view }),
            )
        }
        "GET /line" => {
            let svg = shared.lines.svg(&[&asked.name]);
            sent(&json!({ "error": svg.as_ref().err().map(Error::to_string), "svg": svg.ok() }))
        }
        "GET /export" => {
            let format = Format::from_str(&asked.format, true)
                .map_err(|_| Error::new("there is no such format", "Choose one from the list"))?;
            let output = finished()?;
            output.result.excerpt()?;
            typed(
                StatusCode::OK,
                "application/octet-stream",
                output.render(format, &shared.lines.engrave(&output.plates(&[format]))?)?,
            )
        }
        "GET /tape" => sent(&json!(workspace.contents(&recording()?, &workspace.saved(&recording()?)?.corrections)?)),
        "GET /pitches" => {
            let range = asked.low.zip(asked.high).map(|(low, high)| (Hertz(low), Hertz(high)));
            let job = workspace.job(&recording()?, &workspace.saved(&recording()?)?.corrections, &own)?;
            let found = hear_again(&recording()?, &job.settings, Seconds(asked.from), Seconds(asked.to), range)?;
            sent(&found.iter().map(view::curve).collect())
        }
        "POST /comparison" => sent(&comparison::compare(workspace, &shared.lines, &received::<Vec<_>>(body)?)?),
        "GET /book" => sent(&workspace.book()?),
        "POST /book" => match workspace.save_book(received(body)?, &asked.revision)? {
            Some(revision) => sent(&json!({ "revision": revision })),
            None => out_of_date("book's contents were"),
        },
        "POST /build" => sent(&json!({ "built": workspace.build_book()?, "address": shared.gate.book_address() })),
        "POST /quit" => {
            shared.quit.notify_one();
            sent(&Value::Null)
        }
        "GET /sound" if hear::is_text(&recording()?)? => typed(StatusCode::OK, "application/octet-stream", Vec::new()),
        "GET /sound" => {
            let settings = Settings::default().with(&[&workspace.saved(&recording()?)?.corrections.settings])?;
            let length = workspace.heard(&recording()?, &settings)?.contour.end();
            typed(
                StatusCode::OK,
                "application/octet-stream",
                crate::audio::playable(&[(recording()?, length)], settings.channel, None)?.1,
            )
        }
        "POST /microphone" => {
            let start =
                asked.rate.zip(asked.c).map(|(rate, c)| (rate.clamp(8000, 192_000), Hertz(c.clamp(20.0, 5000.0))));
            let samples: Vec<f32> =
                body.as_chunks().0.iter().map(|pair| f32::from(i16::from_le_bytes(*pair)) / 32768.0).collect();
            sent(&json!(workspace.listen(start, &samples)))
        }
        _ => refused(StatusCode::NOT_FOUND, "There is no such page."),
    })
}

/// Saves a dropped file under its own name, or under a numbered one if another file has that name.
async fn upload(shared: &Shared, name: &str, body: Body) -> Result<Response> {
    let (folder, path) = (&shared.workspace.folder, shared.workspace.folder.fresh(name)?);
    if workspace::uses(&path).is_empty() {
        return Err(Error::new(
            "this is not a kind of file that the workbench opens",
            "Drop a recording, a score or a file of segments",
        )
        .in_file(name.as_ref()));
    }
    let (mut file, mut chunks, mut size) =
        (tempfile::NamedTempFile::new_in(&folder.0).in_file(&folder.0)?, body.into_data_stream(), 0);
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.map_err(|_| Error::new("the upload broke off", "Drop the file again"))?;
        size += chunk.len() as u64;
        if size > shared.upload_limit {
            let why = format!(
                "Files over {} MB cannot be dropped here. Copy it into the folder instead.",
                shared.upload_limit >> 20
            );
            return Ok(refused(StatusCode::PAYLOAD_TOO_LARGE, &why));
        }
        file.write_all(&chunk).in_file(&path)?;
    }
    file.as_file().sync_all().in_file(&path)?;
    let (checksum, extension) =
        (files::checksum_of(file.path())?, path.extension().unwrap_or_default().to_string_lossy());
    let numbered = (2..).map(|number| path.with_file_name(format!("{}-{number}.{extension}", files::stem(&path))));
    let same = |other: &Path| {
        folder.existing(other).and_then(|other| files::checksum_of(&other)).is_ok_and(|other| other == checksum)
    };
    let target = [path.clone()]
        .into_iter()
        .chain(numbered)
        .find(|other| other.symlink_metadata().is_err() || same(other))
        .unwrap_or_default();
    if !target.exists() {
        file.persist_noclobber(&target).map_err(|failure| failure.error).in_file(&target)?;
    }
    Ok(sent(&json!([folder.name(&target), workspace::uses(&target)])))
}
