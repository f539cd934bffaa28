//! The page itself, and the files of the folder.

use super::http::{Asked, Bench, Refusal, Reply, work};
use crate::error::{Error, InFile, Result};
use crate::formats::files;
use crate::workbench::guard::Folder;
use crate::workbench::page::Page;
use crate::workbench::workspace::Listed;
use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Html;
use futures_util::StreamExt;
use serde::Deserialize;
use std::io::Write;
use std::path::{Path, PathBuf};

pub async fn page(State(shared): Bench) -> Reply<Html<String>> {
    work(move || {
        shared.lines.engravers.warm();
        Ok(Html(Page { first: &shared.first }.to_string()))
    })
    .await
}

pub async fn listing(State(shared): Bench) -> Reply<Json<Vec<Listed>>> {
    work(move || Ok(Json(shared.workspace.listing()?))).await
}

pub async fn quit(State(shared): Bench) -> Json<()> {
    shared.quit.notify_one();
    Json(())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Dropped {
    file: String,
}

pub async fn upload(State(shared): Bench, Asked(dropped): Asked<Dropped>, body: Body) -> Reply<Json<Listed>> {
    let folder = &shared.workspace.folder;
    let path = folder.fresh(&dropped.file)?;
    if Listed::of(folder, &path).uses.is_empty() {
        let cause = "this is not a kind of file that the workbench opens";
        let error = Error::new(cause, "Drop a recording, a score or a file of segments");
        return Err(error.in_file(dropped.file.as_ref()).into());
    }
    let mut file = tempfile::NamedTempFile::new_in(&folder.0).in_file(&folder.0)?;
    let mut chunks = body.into_data_stream();
    let mut size = 0;
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.map_err(|_| Error::new("the upload broke off", "Drop the file again"))?;
        size += chunk.len() as u64;
        if size > shared.upload_limit {
            let megabytes = shared.upload_limit >> 20;
            let why = format!("Files over {megabytes} MB cannot be dropped here. Copy it into the folder instead.");
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, why));
        }
        file.write_all(&chunk).in_file(&path)?;
    }
    file.as_file().sync_all().in_file(&path)?;
    let target = place_for(folder, file.path(), &path)?;
    if !target.exists() {
        file.persist_noclobber(&target).map_err(|failure| failure.error).in_file(&target)?;
    }
    Ok(Json(Listed::of(folder, &target)))
}

/// The name that is `wanted`, or a numbered one if a file with other content has it.
fn place_for(folder: &Folder, received: &Path, wanted: &Path) -> Result<PathBuf> {
    let checksum = files::checksum_of(received)?;
    let extension = wanted.extension().unwrap_or_default().to_string_lossy();
    let mut place = wanted.to_path_buf();
    let mut number = 1;
    while place.symlink_metadata().is_ok() {
        let found = folder.existing(&place).and_then(|other| files::checksum_of(&other));
        if found.is_ok_and(|found| found == checksum) {
            break;
        }
        number += 1;
        place.set_file_name(format!("{}-{number}.{extension}", files::stem(wanted)));
    }
    Ok(place)
}
