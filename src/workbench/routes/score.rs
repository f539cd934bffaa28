//! The engraved score, its files, and scores side by side.

use super::http::{Asked, Bench, Opened, Reply, Sent, Shared, work};
use crate::compare::Placed;
use crate::error::{Error, Result};
use crate::report::{Format, originals};
use crate::workbench::comparison::{self, Compared, Comparison};
use crate::workbench::lines::Line;
use crate::workbench::view::View;
use axum::Json;
use axum::extract::State;
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize)]
pub struct Drawn {
    svg: Option<String>,
    /// Why LilyPond gave none.
    error: Option<String>,
}

impl From<Result<String>> for Drawn {
    fn from(svg: Result<String>) -> Self {
        Self { error: svg.as_ref().err().map(Error::to_string), svg: svg.ok() }
    }
}

#[derive(Serialize)]
pub struct Engraving {
    #[serde(flatten)]
    drawn: Drawn,
    lines: Vec<Line>,
    /// The differences from the originals, as HTML.
    tables: String,
    /// The notes of each original.
    placed: Vec<Vec<Placed>>,
    view: View,
}

/// `draw` is given the names of the lines.
fn engrave(shared: &Shared, opened: &Opened, draw: impl FnOnce(&[&str]) -> Drawn + Send) -> Reply<Json<Engraving>> {
    let output = shared.workspace.current(&opened.path, &opened.own)?;
    let edition = &output.edition;
    let lines = shared.lines.of(&output.score);
    let names: Vec<&str> = lines.iter().map(|line| line.name.as_str()).collect();
    let mut drawn = Drawn::default();
    let view = std::thread::scope(|scope| {
        scope.spawn(|| drawn = draw(&names));
        View::of(edition)
    });
    let tables = originals::report(edition).tables.iter().map(ToString::to_string).collect();
    let placed = edition.result.decided.comparisons.iter().map(|one| one.alignment.notes.clone()).collect();
    Ok(Json(Engraving { drawn, lines, tables, placed, view }))
}

/// With the whole score in one picture.
pub async fn engraving(State(shared): Bench, opened: Opened) -> Reply<Json<Engraving>> {
    work(move || engrave(&shared, &opened, |names| shared.lines.svg(names).into())).await
}

/// Without a picture: the page asks for the lines that it lacks.
pub async fn lines(State(shared): Bench, opened: Opened) -> Reply<Json<Engraving>> {
    work(move || engrave(&shared, &opened, |_| Drawn::default())).await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WantedLine {
    name: String,
}

pub async fn line(State(shared): Bench, Asked(wanted): Asked<WantedLine>) -> Reply<Json<Drawn>> {
    work(move || Ok(Json(shared.lines.svg(&[&wanted.name]).into()))).await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WantedFile {
    format: String,
}

pub async fn export(State(shared): Bench, opened: Opened, Asked(wanted): Asked<WantedFile>) -> Reply<Vec<u8>> {
    work(move || {
        let format = Format::from_str(&wanted.format, true)
            .map_err(|_| Error::new("there is no such format", "Choose one from the list"))?;
        let output = shared.workspace.current(&opened.path, &opened.own)?;
        crate::edition::excerpt::span(&output.edition.result)?;
        let engravings = shared.lines.engrave(&output.plates(&[format]))?;
        Ok(output.render(format, &engravings)?)
    })
    .await
}

pub async fn comparison(State(shared): Bench, Sent(chosen): Sent<Vec<Compared>>) -> Reply<Json<Comparison>> {
    work(move || Ok(Json(comparison::compare(&shared.workspace, &shared.lines, &chosen)?))).await
}

pub async fn comparison_in_print(State(shared): Bench, Sent(chosen): Sent<Vec<Compared>>) -> Reply<Vec<u8>> {
    work(move || Ok(comparison::in_print(&shared.workspace, &shared.lines, &chosen)?)).await
}

#[derive(Serialize)]
pub struct Figure {
    svg: String,
    caption: String,
    /// LilyPond's, such as that a line is cut off.
    warnings: Vec<String>,
}

pub async fn figure(State(shared): Bench, opened: Opened) -> Reply<Json<Figure>> {
    work(move || {
        let output = shared.workspace.current(&opened.path, &opened.own)?;
        crate::edition::excerpt::span(&output.edition.result)?;
        let engravings = shared.lines.engrave(&output.plates(&[Format::Svg]))?;
        let svg = engravings.svg(&output.score)?;
        let warnings = engravings.warnings.into_iter().map(|warning| warning.text).collect();
        Ok(Json(Figure { svg, caption: crate::edition::caption::of(&output.edition), warnings }))
    })
    .await
}
