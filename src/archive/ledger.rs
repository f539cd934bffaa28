//! What Finalis wrote in a folder, kept in `.finalis/` there. It lets a run resume, and tells a file that a person
//! has edited from one that may be replaced.

use crate::error::{Error, Result};
use crate::formats::files;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub const FOLDER: &str = ".finalis";
const FORMAT: u32 = 1;

/// The record of one input, or one page of a book.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    format: u32,
    pub name: String,
    /// Of all that decided the files; empty if they are incomplete.
    pub fingerprint: String,
    /// The input's path as it was given, and its checksum.
    pub source: (String, String),
    /// Each file's checksum, by its path from the folder.
    files: BTreeMap<String, String>,
    /// Files with their checksums that a run was about to write. They are ours, even if it was killed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pending: Vec<(String, String)>,
    /// Whether its input is gone.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_orphan: bool,
    /// The rows of the catalogue that it took.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub catalogue_rows: Vec<usize>,
    /// Its row of the summary table, and what was said about it.
    pub summary: Vec<String>,
    pub warnings: Vec<String>,
    /// The same for each item, if it is a tape that was split.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub items: Vec<Row>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub name: String,
    pub cells: Vec<String>,
    pub warnings: Vec<String>,
}

impl Entry {
    /// Its files that belong to nothing any more, such as those of an item that was joined to another.
    pub fn stale_files(&self) -> impl Iterator<Item = &String> {
        let is_of = |file: &str, name: &str| file.strip_prefix(name).is_some_and(|suffix| suffix.starts_with('.'));
        self.files().filter(move |file| {
            let is_whole = is_of(file, &self.name) && self.summary.is_empty() == file.ends_with(".contents.csv");
            let is_current = is_whole || self.items.iter().any(|item| is_of(file, &item.name));
            !self.source.0.is_empty() && (self.is_orphan || !is_current)
        })
    }

    pub fn files(&self) -> impl Iterator<Item = &String> {
        self.files.keys()
    }
}

pub struct Ledger {
    pub folder: PathBuf,
    /// Whether files that are not ours, or were edited, may be replaced.
    pub force: bool,
    /// Files that this run reads, by their full paths.
    inputs: std::collections::BTreeSet<PathBuf>,
}

impl Ledger {
    pub fn new<'a>(folder: &Path, force: bool, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            force,
            inputs: inputs.into_iter().filter_map(|path| path.canonicalize().ok()).collect(),
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(FOLDER).join(format!("{}.json", &files::checksum(name.as_bytes())[..24]))
    }

    fn read(path: &Path) -> Option<Entry> {
        let entry: Entry = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
        // A path that leads out of the folder was not written by us.
        entry
            .files
            .keys()
            .chain(entry.pending.iter().map(|(file, _)| file))
            .all(|file| Path::new(file).components().all(|part| matches!(part, std::path::Component::Normal(_))))
            .then_some(entry)
    }

    pub fn entry(&self, name: &str) -> Entry {
        let mut entry = Entry { name: name.into(), format: FORMAT, ..Self::read(&self.path(name)).unwrap_or_default() };
        for (file, sum) in std::mem::take(&mut entry.pending) {
            let path = self.folder.join(&file);
            let _ = std::fs::remove_file(files::unfinished(&path));
            if files::checksum_of(&path).is_ok_and(|found| found == sum) {
                entry.files.insert(file, sum);
            }
        }
        entry
    }

    fn store(&self, entry: &Entry) -> Result<()> {
        files::write(&self.path(&entry.name), &serde_json::to_vec(entry).unwrap_or_default())
    }

    /// Marks the entries whose inputs lay in these folders and are gone, and gives their names.
    pub fn mark_orphans(&self, folders: &[&PathBuf]) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for mut entry in self.entries() {
            let input = Path::new(&entry.source.0);
            let lay_there = folders.iter().any(|folder| input.starts_with(folder.strip_prefix(".").unwrap_or(folder)));
            if !lay_there || entry.source.0.is_empty() {
                continue;
            }
            let is_gone = !input.exists();
            names.extend(is_gone.then(|| entry.name.clone()));
            if std::mem::replace(&mut entry.is_orphan, is_gone) != is_gone {
                self.store(&entry)?;
            }
        }
        Ok(names)
    }

    /// Every entry, by name.
    pub fn entries(&self) -> Vec<Entry> {
        let paths = self.folder.join(FOLDER).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut entries: Vec<Entry> = paths
            .filter(|path| path.extension().is_some_and(|e| e == "json"))
            .filter_map(|path| Self::read(&path))
            .collect();
        entries.sort_by_cached_key(|entry| (files::natural(&entry.name), entry.name.clone()));
        entries
    }

    fn is_untouched(&self, entry: &Entry, file: &str) -> bool {
        entry
            .files
            .get(file)
            .is_some_and(|sum| files::checksum_of(&self.folder.join(file)).is_ok_and(|found| found == *sum))
    }

    /// Whether the entry was made from the same things, and its files are all still as they were written.
    pub fn is_current(&self, entry: &Entry, fingerprint: &str) -> bool {
        entry.fingerprint == fingerprint && entry.files.keys().all(|file| self.is_untouched(entry, file))
    }

    /// Writes the files and then the entry. If any file may not be replaced, none is written.
    pub fn write(&self, mut entry: Entry, new: &[(String, Vec<u8>)]) -> Result<()> {
        let mut changed = Vec::new();
        let mut intent = Entry { fingerprint: String::new(), ..entry.clone() };
        for (file, bytes) in new {
            let path = self.folder.join(file);
            let sum = files::checksum(bytes);
            let found = path.exists().then(|| files::checksum_of(&path)).transpose()?;
            if found.as_ref() != Some(&sum) {
                if path.canonicalize().is_ok_and(|path| self.inputs.contains(&path)) {
                    return Err(Error::new(
                        "this input would be overwritten by a result",
                        "Choose another folder with -o",
                    )
                    .in_file(&path));
                }
                if found.is_some() && found.as_ref() != entry.files.get(file) && !self.force {
                    let cause = if entry.files.contains_key(file) {
                        "it was edited after Finalis wrote it"
                    } else {
                        "it exists, and Finalis has no record of writing it"
                    };
                    return Err(Error::new(cause, "Move it away, choose another folder, or replace it with --force")
                        .in_file(&path));
                }
                changed.push((path, bytes));
                intent.pending.push((file.clone(), sum.clone()));
            }
            entry.files.insert(file.clone(), sum);
        }
        if !changed.is_empty() {
            self.store(&intent)?;
        }
        changed.into_iter().try_for_each(|(path, bytes)| files::write(&path, bytes))?;
        // A file from an earlier run that has since been deleted must not make this one look incomplete.
        entry.files.retain(|file, _| self.folder.join(file).exists());
        self.store(&entry)
    }

    /// Deletes an entry's files, except those for which `keep` holds and those that were edited.
    pub fn prune(&self, entry: &mut Entry, keep: impl Fn(&str) -> bool) {
        let stale: Vec<String> = entry.files.keys().filter(|file| !keep(file)).cloned().collect();
        for file in stale {
            if self.is_untouched(entry, &file) && std::fs::remove_file(self.folder.join(&file)).is_ok() {
                entry.files.remove(&file);
                // This succeeds only once the file's own folder is empty.
                Path::new(&file)
                    .parent()
                    .filter(|parent| parent.file_name().is_some())
                    .map(|parent| std::fs::remove_dir(self.folder.join(parent)));
            }
        }
    }

    /// Deletes an entry with its files.
    pub fn forget(&self, mut entry: Entry) {
        self.prune(&mut entry, |_| false);
        let _ = std::fs::remove_file(self.path(&entry.name));
    }

    /// Holds other runs off until the returned file is dropped.
    pub fn lock(&self) -> Result<std::fs::File> {
        let path = self.folder.join(FOLDER).join("lock");
        let opened = std::fs::create_dir_all(self.folder.join(FOLDER)).and_then(|()| std::fs::File::create(&path));
        // Some network file systems have no locks; the summary is then put right by the next run.
        opened.inspect(|file| drop(file.lock())).map_err(|error| Error::io(&path, &error))
    }
}
