//! Prose as it will read, while it is being written.

use super::citations::Bibliography;
use super::plan::{Options, Plan};
use super::prose::{Block, Prose, Surroundings};
use crate::units::Seconds;
use base64::Engine;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Serialize)]
pub struct Preview {
    parts: Vec<Part>,
    /// What the build would warn of.
    doubts: Vec<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Part {
    Text {
        html: String,
    },
    Picture {
        source: String,
        caption: String,
    },
    /// The page engraves it.
    Embed {
        kind: String,
        recording: String,
        name: String,
        span: Option<(Seconds, Seconds)>,
        caption: String,
    },
}

pub fn preview(markdown: &str, folder: &Path, options: Options) -> Preview {
    let mut doubts = Vec::new();
    let bibliography = Plan::of(folder, &folder.join("site"), &mut Vec::new())
        .and_then(|plan| plan.bibliography(folder, options, &mut Vec::new()))
        .unwrap_or_else(|error| {
            doubts.push(error.to_string());
            Bibliography::default()
        });
    let mut pages = BTreeMap::new();
    for path in crate::formats::files::below(folder).unwrap_or_default() {
        pages.extend(path.canonicalize().map(|path| (path, String::new())));
    }
    let around =
        Surroundings { page: "preview", bibliography: &bibliography, folder, pages: &pages, admit: options.admit };
    let prose = Prose::parse(markdown, around);
    let mut parts = Vec::new();
    for block in prose.blocks {
        parts.push(match block {
            Block::Html(html) => Part::Text { html },
            Block::Picture { source, caption, .. } => {
                Part::Picture { source: as_data(&source, &prose.images), caption }
            }
            Block::Embed(embed) => Part::Embed {
                kind: embed.kind,
                recording: embed.recording,
                name: embed.name,
                span: embed.span,
                caption: embed.caption,
            },
        });
    }
    doubts.extend(prose.faults.iter().map(ToString::to_string).chain(prose.doubts));
    Preview { parts, doubts }
}

/// A picture of the book as an address that holds it.
fn as_data(name: &str, images: &[(String, Vec<u8>)]) -> String {
    let bytes = images.iter().find(|(own, _)| own == name).map_or(&[][..], |(_, bytes)| bytes);
    let kind = if name.ends_with(".svg") { "svg+xml" } else { name.rsplit('.').next().unwrap_or("") };
    format!("data:image/{kind};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}
