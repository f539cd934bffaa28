//! The two rules of `docs/architecture.md`, read from its table and checked on the source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

type Module = Vec<String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn sources(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            sources(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") && !path.ends_with("tests.rs") {
            found.push(path);
        }
    }
}

/// The paths that begin `text`, with braces written out, and the rest of it.
fn paths(text: &str) -> (Vec<Module>, &str) {
    if let Some(mut rest) = text.strip_prefix('{') {
        let mut all = Vec::new();
        while !rest.starts_with('}') {
            let (own, after) = paths(rest.trim_start_matches([',', ' ']));
            all.extend(own);
            rest = &after[after.find([',', '}']).unwrap()..];
        }
        return (all, &rest[1..]);
    }
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    let (tails, rest) = rest.strip_prefix("::").map_or((vec![Vec::new()], rest), paths);
    (tails.into_iter().map(|tail| [vec![name.to_string()], tail].concat()).collect(), rest)
}

struct Source {
    /// What it names through `crate`, `super` and `use`, from the crate's root.
    imports: Vec<Module>,
    /// Where each name that it passes on comes from.
    exports: BTreeMap<String, Module>,
}

fn read(module: &Module, text: &str) -> Source {
    let lines = text.split("\nmod tests {").next().unwrap().lines().map(str::trim);
    let code = lines.filter(|line| !line.starts_with("//")).collect::<Vec<_>>().join(" ");
    let mut source = Source { imports: Vec::new(), exports: BTreeMap::new() };
    for (opening, base) in [("crate::", &module[..0]), ("super::", &module[..module.len().saturating_sub(1)])] {
        for (at, _) in code.match_indices(opening).filter(|(at, _)| !code[..*at].ends_with("::")) {
            for path in paths(&code[at + opening.len()..]).0 {
                let up = path.iter().take_while(|name| *name == "super").count();
                source.imports.push([&base[..base.len() - up], &path[up..]].concat());
            }
        }
    }
    for rest in code.split("pub use ").skip(1).filter(|rest| !rest.starts_with("crate::")) {
        for path in paths(rest).0 {
            source.exports.insert(path.last().unwrap().clone(), [module.clone(), path].concat());
        }
    }
    source
}

/// For each file, the files that define what it imports.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut files = Vec::new();
    sources(&root().join("src"), &mut files);
    let mut all: BTreeMap<Module, Source> = BTreeMap::new();
    for file in files.iter().filter(|file| !file.ends_with("main.rs") && !file.ends_with("conventions.rs")) {
        let inside = file.strip_prefix(root().join("src")).unwrap().with_extension("");
        let names = inside.iter().map(|name| name.to_string_lossy().into_owned());
        let module: Module = names.filter(|name| name != "mod" && name != "lib").collect();
        all.insert(module.clone(), read(&module, &std::fs::read_to_string(file).unwrap()));
    }
    let defining = |import: &Module| {
        let mut path = import.clone();
        loop {
            let depth = (0..=path.len()).rev().find(|&depth| all.contains_key(&path[..depth])).unwrap();
            match path.get(depth).and_then(|name| all[&path[..depth]].exports.get(name)) {
                Some(origin) if *origin != path => path = origin.clone(),
                _ => return path[..depth].to_vec(),
            }
        }
    };
    all.iter().map(|(module, source)| (module.clone(), source.imports.iter().map(defining).collect())).collect()
}

#[test]
fn a_module_imports_only_from_those_before_it_in_the_table() {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let table = page.split("| Module | Job |").nth(1).unwrap().split("\n\n").next().unwrap();
    let cells = table.lines().filter_map(|row| row.split('|').nth(1));
    let order: Vec<&str> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    let place = |module: &Module| {
        order.iter().position(|name| *name == module[0]).unwrap_or_else(|| panic!("{module:?} is not in the table"))
    };
    let mut faults = Vec::new();
    for (module, imported) in imports().iter().filter(|(module, _)| !module.is_empty()) {
        for other in imported.iter().filter(|other| !other.is_empty() && place(other) > place(module)) {
            faults.push(format!("{} imports {}", module.join("/"), other.join("/")));
        }
    }
    assert!(order.len() > 20 && faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_files_of_a_folder_do_not_import_each_other_in_a_circle() {
    // A folder counts as one file of the folder above it.
    let mut siblings: BTreeSet<(Module, Module)> = BTreeSet::new();
    for (module, imported) in imports() {
        for other in imported {
            let common = module.iter().zip(&other).take_while(|(a, b)| a == b).count();
            if common < module.len().min(other.len()) {
                siblings.insert((module[..=common].to_vec(), other[..=common].to_vec()));
            }
        }
    }
    assert!(siblings.len() > 300);
    // What remains when imports that lead nowhere, or come from nowhere, are taken away lies on a circle.
    loop {
        let before = siblings.clone();
        let importers: BTreeSet<&Module> = before.iter().map(|(from, _)| from).collect();
        let imported: BTreeSet<&Module> = before.iter().map(|(_, to)| to).collect();
        siblings.retain(|(from, to)| importers.contains(to) && imported.contains(from));
        if siblings.len() == before.len() {
            break;
        }
    }
    assert!(siblings.is_empty(), "{siblings:?}");
}
