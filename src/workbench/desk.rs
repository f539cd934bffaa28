//! What lies on the editor's desk: the item that was open, text that is still being typed, named figures, and the
//! sizes of the panes. It is kept in the folder, since a browser's own store is tied to a port that changes.

use super::workspace::{Workspace, lock};
use crate::error::{Error, InFile, Result};
use crate::formats::versioned::check_format;
use crate::formats::{files, text};
use serde::{Deserialize, Serialize};

const NAME: &str = ".finalis-workbench.json";
const FORMAT: u32 = 1;

/// The page gives the names their meaning.
pub type Things = serde_json::Map<String, serde_json::Value>;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    things: Things,
}

pub fn read(workspace: &Workspace) -> Result<Things> {
    let path = workspace.folder.0.join(NAME);
    if !path.symlink_metadata().is_ok_and(|file| file.is_file()) {
        return Ok(Things::new());
    }
    let damaged = |fault| Error::new(format!("it cannot be read: {fault}"), "Move it away");
    let stored: Stored = serde_json::from_str(&text::read_stored(&path)?).map_err(damaged).in_file(&path)?;
    check_format(stored.format, FORMAT).in_file(&path)?;
    Ok(stored.things)
}

/// Only the named things change, so that two tabs keep each other's. Null takes one away.
pub fn change(workspace: &Workspace, changed: Things) -> Result<()> {
    let _turn = lock(&workspace.saving);
    let mut things = read(workspace)?;
    things.extend(changed);
    things.retain(|_, thing| !thing.is_null());
    let path = workspace.folder.0.join(NAME);
    if path.is_symlink() {
        return Err(Error::new("it is a link to another file", "Move it away").in_file(&path));
    }
    let content = serde_json::to_string_pretty(&Stored { format: FORMAT, things }).unwrap_or_default();
    files::write_durably(&path, content.as_bytes())
}
