//! The state of the work in the folder.

use super::http::{Bench, Opened, Reply, Sent, work};
use crate::workbench::desk::{self, Things};
use crate::workbench::standing::{self, Standing};
use axum::Json;
use axum::extract::State;

pub async fn desk(State(shared): Bench) -> Reply<Json<Things>> {
    work(move || Ok(Json(desk::read(&shared.workspace)?))).await
}

pub async fn change_desk(State(shared): Bench, Sent(changed): Sent<Things>) -> Reply<Json<()>> {
    work(move || Ok(Json(desk::change(&shared.workspace, changed)?))).await
}

pub async fn standing(State(shared): Bench, opened: Opened) -> Reply<Json<Vec<Standing>>> {
    work(move || Ok(Json(standing::of(&shared.workspace, &opened.path)))).await
}
