//! The folder's book: its `book.toml`, the building of it, and the built pages.

use super::workspace::{Workspace, lock};
use crate::book::{self, Options, Plan};
use crate::error::{Error, InFile, Result};
use crate::formats::versioned::parse_toml;
use crate::formats::{files, text};
use serde_json::{Value, json};
use std::path::Path;

const PLAN: &str = "book.toml";
/// The folder that it is built in.
pub const SITE: &str = "site";
const HEADING: &str = "# A book for Finalis.\n";

impl Workspace {
    /// The text of `book.toml`, and its checksum; both are empty while there is none.
    fn plan(&self) -> Result<(String, String)> {
        if self.folder.0.join(PLAN).symlink_metadata().is_err() {
            return Ok(Default::default());
        }
        let content = text::read_stored(&self.folder.existing(PLAN.as_ref())?)?;
        Ok((content.clone(), files::checksum(content.as_bytes())))
    }

    pub fn book(&self) -> Result<Value> {
        let (content, revision) = self.plan()?;
        let mut plan: toml::Table = parse_toml(&content).in_file(PLAN.as_ref())?;
        plan.iter_mut().for_each(|(_, value)| write_dates_out(value));
        Ok(json!({ "plan": plan, "revision": revision }))
    }

    /// Gives the new revision, unless the file is no longer at `revision`. One that was typed, and so may have comments, is kept.
    pub fn save_book(&self, mut plan: toml::Table, revision: &str) -> Result<Option<String>> {
        let (_turn, (old, found)) = (lock(&self.saving), self.plan()?);
        if found != revision {
            return Ok(None);
        }
        plan.insert("format".into(), i64::from(book::FORMAT).into());
        let content = format!("{HEADING}{plan}");
        Plan::parse(&content, &self.folder.0, &mut Vec::new())?;
        if !old.is_empty() && parse_toml::<toml::Table>(&old).is_ok_and(|table| format!("{HEADING}{table}") != old) {
            let names = (1..).map(|number| self.folder.0.join(format!("book.typed-{number}.toml")));
            files::write_durably(
                &names.into_iter().find(|path| path.symlink_metadata().is_err()).unwrap_or_default(),
                old.as_bytes(),
            )?;
        }
        files::write_durably(&self.folder.0.join(PLAN), content.as_bytes())?;
        Ok(Some(files::checksum(content.as_bytes())))
    }

    pub fn build_book(&self) -> Result<Value> {
        let (_turn, site) = (lock(&self.building), self.folder.0.join(SITE));
        self.plan()?;
        if site.is_symlink() {
            return Err(Error::new("it is a link to another folder", "Move it away").in_file(SITE.as_ref()));
        }
        let admit = |path: &Path| self.folder.existing(path).map(drop);
        let built =
            book::build(&self.folder.0, &site, Options { no_audio: false, force: false, admit: &admit }, &|_| {})?;
        let said = built
            .failures
            .iter()
            .map(Error::to_string)
            .chain(built.warnings.iter().map(|warning| warning.text.clone()));
        Ok(
            json!({ "pages": built.pages, "pdf": built.has_pdf, "failures": built.failures.len(), "said": said.collect::<Vec<_>>(), "folder": site.to_string_lossy() }),
        )
    }

    /// A file of the built book, with its media type.
    pub fn built(&self, name: &str) -> Result<(&'static str, Vec<u8>)> {
        let site = super::guard::Folder(self.folder.0.join(SITE));
        let path = site.existing(text::from_url(name).as_ref())?;
        let kind = match text::extension(&path).as_str() {
            "html" => "text/html; charset=utf-8",
            "js" => "text/javascript; charset=utf-8",
            "svg" => "image/svg+xml",
            "png" => "image/png",
            "jpg" => "image/jpeg",
            "wav" => "audio/wav",
            "flac" => "audio/flac",
            "ogg" => "audio/ogg",
            "mp3" => "audio/mpeg",

            _ => "application/octet-stream",
        };
        Ok((kind, std::fs::read(&path).in_file(&path)?))
    }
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
