//! The originals of a performance: where their notes are sung, and what they say of the finalis.

use super::editor::Editor;
use super::parts::Comparison;
use super::sources::Sources;
use crate::compare::{self, Performance};
use crate::error::Result;
use crate::warning::{Kind, Remedy, Warning, Warnings};

pub fn align(
    performance: &Performance,
    sources: &Sources,
    editor: &mut Editor,
    warnings: &mut Warnings,
) -> Result<Vec<Comparison>> {
    let mut comparisons = Vec::new();
    for (which, staff) in sources.originals.iter().enumerate() {
        let melody = staff.melody();
        let mut anchors = editor.anchors(which, melody.len(), performance.contour);
        anchors.extend(sources.anchors.iter().filter(|anchor| anchor.0 == which).map(|anchor| anchor.1));
        let alignment = compare::align(&melody, performance, &anchors)?;
        if !alignment.matches {
            let name = if sources.originals.len() > 1 { format!(" “{}”", staff.name) } else { String::new() };
            let text = format!("the original{name} does not match this recording and is left out");
            warnings.push(Warning::new(Kind::Mismatch, text).remedy(Remedy::Anchor));
        }
        comparisons.push(Comparison { name: staff.name.clone(), alignment, staff: staff.clone() });
    }
    Ok(comparisons)
}
