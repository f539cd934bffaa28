//! The folder's book: its `book.toml`, the building of it, and the built pages.

use super::workspace::{Workspace, lock};
use crate::book::{self, Options, Plan};
use crate::error::{Error, InFile, Result};
use crate::formats::versioned::parse_toml;
use crate::formats::{files, text};
use crate::transcription::corrections::Corrections;
use serde::Serialize;
use std::path::Path;
use toml_edit::DocumentMut;

const PLAN: &str = "book.toml";
const HEADING: &str = "# A book for Finalis.\n";

#[derive(Serialize)]
pub struct Stored {
    plan: toml::Table,
    revision: String,
}

#[derive(Serialize)]
pub struct Built {
    pages: usize,
    pdf: bool,
    failures: usize,
    /// The failures, then the warnings.
    said: Vec<String>,
    folder: String,
}

/// The text of `book.toml`, and its checksum. Both are empty while there is none.
#[derive(Default)]
struct Typed {
    content: String,
    revision: String,
}

fn typed(workspace: &Workspace) -> Result<Typed> {
    if workspace.folder.0.join(PLAN).symlink_metadata().is_err() {
        return Ok(Typed::default());
    }
    let content = text::read_stored(&workspace.folder.existing(PLAN.as_ref())?)?;
    Ok(Typed { revision: files::checksum(content.as_bytes()), content })
}

pub fn stored(workspace: &Workspace) -> Result<Stored> {
    let Typed { content, revision } = typed(workspace)?;
    let mut plan: toml::Table = parse_toml(&content).in_file(PLAN.as_ref())?;
    for (_, value) in plan.iter_mut() {
        write_dates_out(value);
    }
    Ok(Stored { plan, revision })
}

/// Gives the new revision, unless the file is no longer at `revision`. One that was typed, and so may have comments, is kept.
pub fn save(workspace: &Workspace, mut plan: toml::Table, revision: &str) -> Result<Option<String>> {
    let _turn = lock(&workspace.saving);
    let old = typed(workspace)?;
    if old.revision != revision {
        return Ok(None);
    }
    let folder = &workspace.folder.0;
    plan.insert("format".into(), i64::from(book::FORMAT).into());
    let content = format!("{HEADING}{plan}");
    Plan::parse(&content, folder, &mut Vec::new())?;
    let is_typed =
        parse_toml::<toml::Table>(&old.content).is_ok_and(|table| format!("{HEADING}{table}") != old.content);
    if is_typed && !old.content.is_empty() {
        let mut names = (1..).map(|number| folder.join(format!("book.typed-{number}.toml")));
        let free = names.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
        files::write_durably(&free, old.content.as_bytes())?;
    }
    files::write_durably(&folder.join(PLAN), content.as_bytes())?;
    Ok(Some(files::checksum(content.as_bytes())))
}

/// Names by a time each item of this tape that the book names by its number. `before` are the corrections under which
/// the numbers hold.
pub fn name_items_by_time(workspace: &Workspace, tape: &Path, before: &Corrections) -> Result<()> {
    let _turn = lock(&workspace.saving);
    let old = typed(workspace)?.content;
    let Ok(mut plan) = old.parse::<DocumentMut>() else { return Ok(()) };
    let lists = plan.iter_mut().filter(|(key, _)| key.starts_with("recording"));
    for recording in lists.filter_map(|(_, list)| list.as_array_of_tables_mut()).flat_map(|list| list.iter_mut()) {
        let audio = recording.get("audio").or(recording.get("file")).and_then(toml_edit::Item::as_str);
        let is_tape = audio.is_some_and(|name| files::same(&files::within(&workspace.folder.0, name), tape));
        let Some(number) = recording.get("item").and_then(toml_edit::Item::as_integer).filter(|_| is_tape) else {
            continue;
        };
        if let Some(middle) = workspace.contents(tape, before)?.middle_of(number as usize) {
            recording.remove("item");
            recording["item-at"] = toml_edit::value(middle.0);
        }
    }
    if plan.to_string() == old {
        return Ok(());
    }
    plan["format"] = toml_edit::value(i64::from(book::FORMAT));
    files::write_durably(&workspace.folder.0.join(PLAN), plan.to_string().as_bytes())
}

pub fn build(workspace: &Workspace) -> Result<Built> {
    let _turn = lock(&workspace.building);
    let site = workspace.site().0;
    // This refuses a book.toml that links out of the folder.
    typed(workspace)?;
    if site.is_symlink() {
        return Err(Error::new("it is a link to another folder", "Move it away").in_file(&site));
    }
    let admit = |path: &Path| workspace.folder.existing(path).map(drop);
    let options = Options { no_audio: false, force: false, admit: &admit };
    let built = book::build(&workspace.folder.0, &site, options, &|_| {})?;
    let mut said: Vec<String> = built.failures.iter().map(Error::to_string).collect();
    said.extend(built.warnings.iter().map(|warning| warning.text.clone()));
    let folder = site.to_string_lossy().into();
    Ok(Built { pages: built.pages, pdf: built.has_pdf, failures: built.failures.len(), said, folder })
}

pub fn preview(workspace: &Workspace, markdown: &str) -> Result<book::Preview> {
    typed(workspace)?;
    let admit = |path: &Path| workspace.folder.existing(path).map(drop);
    Ok(book::preview(markdown, &workspace.folder.0, Options { no_audio: true, force: false, admit: &admit }))
}

/// JSON has no dates.
fn write_dates_out(value: &mut toml::Value) {
    match value {
        toml::Value::Datetime(date) => *value = date.to_string().into(),
        toml::Value::Array(values) => values.iter_mut().for_each(write_dates_out),
        toml::Value::Table(table) => table.iter_mut().for_each(|(_, value)| write_dates_out(value)),
        _ => {}
    }
}
