//! Who may ask, and for which files.

use crate::error::{Error, InFile, Result};
use axum::http::{HeaderMap, header};
use std::path::{Component, Path, PathBuf};

/// Admits only the holder of the token, and only from our own page: other web pages can reach loopback too.
pub struct Gate {
    port: u16,
    token: String,
}

impl Gate {
    pub fn new(port: u16) -> Result<Self> {
        let mut secret = [0; 32];
        getrandom::fill(&mut secret)
            .map_err(|error| Error::new(format!("the system gave no random numbers: {error}"), "Try again"))?;
        Ok(Self { port, token: crate::formats::files::checksum(&secret)[..32].into() })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/?token={}", self.port, self.token)
    }

    /// Admits to the built book alone. It stands in the book's addresses, where the book's own pictures could read it.
    pub fn for_readers(&self) -> Self {
        Self { port: self.port, token: crate::formats::files::checksum(self.token.as_bytes())[..32].into() }
    }

    pub fn book_address(&self) -> String {
        format!("/book/{}/index.html", self.for_readers().token)
    }

    /// Why a request is refused, if it is.
    pub fn refusal(&self, headers: &HeaderMap, token: &str) -> Option<&'static str> {
        let value = |name| headers.get(name).map(|value| value.to_str().unwrap_or(""));
        let ours = |host: &str| ["127.0.0.1", "localhost"].iter().any(|name| host == format!("{name}:{}", self.port));
        // Every byte is compared, so that the time taken tells nothing.
        let difference = self.token.bytes().zip(token.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        if !value(header::HOST).is_some_and(ours) {
            Some("The workbench answers only at its own address.")
        } else if !value(header::ORIGIN).is_none_or(|origin| origin.strip_prefix("http://").is_some_and(ours)) {
            Some("The workbench answers only its own page.")
        } else if difference != 0 || token.len() != self.token.len() {
            Some("Open the whole address that `finalis serve` printed, with its token.")
        } else {
            None
        }
    }
}

/// The folder that the workbench was given, by its full path.
pub struct Folder(pub PathBuf);

fn outside(name: &Path) -> Error {
    Error::usage(
        "it lies outside the workbench's folder, or is hidden",
        "Copy it into the folder, or serve one that holds it",
    )
    .in_file(name)
}

impl Folder {
    /// A file that exists inside, even when links are followed.
    pub fn existing(&self, name: &Path) -> Result<PathBuf> {
        let path = self.0.join(name);
        match dunce::canonicalize(&path) {
            Ok(real) if self.is_visible(&real) => Ok(path),
            // Whether something exists outside is not ours to tell.
            Err(error) if self.is_visible(&path) => Err(error).in_file(name),
            _ => Err(outside(name)),
        }
    }

    /// A name for a new file directly inside.
    pub fn fresh(&self, name: &str) -> Result<PathBuf> {
        let path = self.0.join(name);
        let plain = path.parent() == Some(&self.0)
            && self.is_visible(&path)
            && !name.contains(|c: char| c.is_control() || "\\:".contains(c));
        if plain { Ok(path) } else { Err(outside(name.as_ref())) }
    }

    fn is_visible(&self, path: &Path) -> bool {
        let shown =
            |part: Component| matches!(part, Component::Normal(name) if !name.as_encoded_bytes().starts_with(b"."));
        path.strip_prefix(&self.0).is_ok_and(|inside| inside.components().all(shown))
    }

    /// A file's name from the folder, with forward slashes.
    pub fn name(&self, path: &Path) -> String {
        path.strip_prefix(&self.0)
            .unwrap_or(path)
            .iter()
            .map(|part| part.to_string_lossy())
            .collect::<Vec<_>>()
            .join("/")
    }
}
