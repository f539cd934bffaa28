//! Finds the performances in folders, and names them.

use crate::error::{Error, Result};
use crate::formats::{files, text};
use crate::job::hear::AUDIO_EXTENSIONS;
use crate::job::name_of;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub const SUMMARY: &str = "summary.csv";
/// Pitch tracks in a folder are known by these extensions.
const TRACK_EXTENSIONS: [&str; 6] = ["csv", "tsv", "pitch", "f0", "pitchtier", "ton"];
const DOCUMENTS: [&str; 18] = [
    "cue", "md", "toml", "json", "pdf", "html", "docx", "xlsx", "ods", "odt", "rtf", "png", "jpg", "jpeg", "tif",
    "textgrid", "eaf", "scl",
];

/// One performance, and the name of its files within the folder.
#[derive(Clone)]
pub struct Task {
    pub inputs: Vec<PathBuf>,
    pub name: String,
}

/// The files below a folder, outside `skipped` and outside any other folder that Finalis writes to.
pub fn files_in(folder: &Path, skipped: Option<&Path>) -> Result<Vec<PathBuf>> {
    let skipped =
        skipped.filter(|skipped| !files::same(skipped, folder)).and_then(|skipped| skipped.canonicalize().ok());
    let mut all = files::below(folder)?;
    all.retain(|path| {
        skipped.as_ref().is_none_or(|skipped| !path.canonicalize().is_ok_and(|path| path.starts_with(skipped)))
    });
    let is_ours = |inner: &Path| inner.join(super::ledger::FOLDER).is_dir();
    all.retain(|path| is_ours(folder) || !path.ancestors().skip(1).take_while(|&inner| inner != folder).any(is_ours));
    Ok(all)
}

/// The recordings among those; if there are none, the pitch tracks.
pub fn recordings_in(folder: &Path, skipped: Option<&Path>) -> Result<Vec<PathBuf>> {
    let all = files_in(folder, skipped)?;
    let with = |extensions: &[&str]| -> Vec<PathBuf> {
        all.iter().filter(|path| extensions.contains(&text::extension(path).as_str())).cloned().collect()
    };
    let audio = with(&AUDIO_EXTENSIONS);
    // A table named after a recording, or after another table, holds its notes or labels.
    let taken: std::collections::BTreeSet<PathBuf> =
        all.iter().filter(|path| root(path) == path.with_extension("")).map(|path| root(path)).collect();
    let mut tracks = with(&TRACK_EXTENSIONS);
    tracks.retain(|path| {
        (root(path) == path.with_extension("") || !taken.contains(&root(path))) && !is_table_of_ours(path)
    });
    let found = if audio.is_empty() { tracks } else { audio };
    if found.is_empty() {
        Err(Error::new("it holds no recording or pitch track", "Name the files themselves").in_file(folder))
    } else {
        Ok(found)
    }
}

/// The files in these folders that may be recordings or pitch tracks, and are neither taken nor named after one that is.
pub fn passed_over(paths: &[PathBuf], tasks: &[Task], out: &Path) -> Vec<PathBuf> {
    let taken: std::collections::BTreeSet<PathBuf> =
        tasks.iter().flat_map(|task| &task.inputs).map(|path| root(path)).collect();
    let all =
        paths.iter().filter(|path| path.is_dir()).flat_map(|folder| files_in(folder, Some(out)).unwrap_or_default());
    let is_other =
        |extension: &str| DOCUMENTS.contains(&extension) || crate::formats::SCORE_EXTENSIONS.contains(&extension);
    all.filter(|path| !taken.contains(&root(path)) && !is_other(&text::extension(path)) && !is_table_of_ours(path))
        .collect()
}

/// A path without any of its extensions.
fn root(path: &Path) -> PathBuf {
    path.with_file_name(text::file_name(path).split('.').next().unwrap_or(""))
}

fn is_table_of_ours(path: &Path) -> bool {
    matches!(text::file_name(path).as_str(), SUMMARY | "labels.csv")
}

/// Expands folders, and gives every performance a name of its own.
pub fn tasks(paths: &[PathBuf], join: bool, out: Option<&Path>) -> Result<Vec<Task>> {
    let mut tasks = Vec::new();
    for path in paths {
        if !path.is_dir() {
            tasks.push(Task { inputs: vec![path.clone()], name: files::stem(path) });
            continue;
        }
        let name = |file: &Path| {
            file.strip_prefix(path)
                .unwrap_or(file)
                .with_extension("")
                .iter()
                .map(|part| part.to_string_lossy())
                .collect::<Vec<_>>()
                .join("/")
        };
        tasks.extend(recordings_in(path, out)?.into_iter().map(|file| Task { name: name(&file), inputs: vec![file] }));
    }
    if join {
        let inputs: Vec<PathBuf> = tasks.into_iter().flat_map(|task| task.inputs).collect();
        return Ok(vec![Task { name: name_of(&inputs), inputs }]);
    }
    let mut seen = std::collections::BTreeSet::new();
    tasks.retain(|task| seen.insert(task.inputs[0].canonicalize().unwrap_or(task.inputs[0].clone())));
    distinguish_names(&mut tasks);
    Ok(tasks)
}

/// The files' names without their extensions, as far as that tells them apart.
pub fn distinct_names(paths: &[PathBuf]) -> Vec<String> {
    let mut tasks: Vec<Task> =
        paths.iter().map(|path| Task { inputs: vec![path.clone()], name: files::stem(path) }).collect();
    distinguish_names(&mut tasks);
    tasks.into_iter().map(|task| task.name).collect()
}

/// Names that clash, on file systems that ignore case too, take their extension, then their folder, then a number.
fn distinguish_names(tasks: &mut [Task]) {
    let distinctions: [fn(&Path, usize) -> String; 3] = [
        |path, _| text::extension(path),
        |path, _| path.parent().map_or(String::new(), text::file_name),
        |_, number| number.to_string(),
    ];
    for distinguish in distinctions {
        let mut clashes: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, task) in tasks.iter().enumerate() {
            clashes.entry(task.name.to_lowercase()).or_default().push(index);
        }
        for clash in clashes.values() {
            let marks: Vec<String> = (1..)
                .zip(clash)
                .map(|(number, &index)| distinguish(&tasks[index].inputs[0], number).replace(['/', '\\', '.'], ""))
                .collect();
            for (&index, mark) in clash.iter().zip(&marks).filter(|_| marks.iter().any(|mark| *mark != marks[0])) {
                tasks[index].name += &format!("-{mark}");
            }
        }
    }
}
