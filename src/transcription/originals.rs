//! The originals of a performance: where their notes are sung, and what they say of the finalis.

use super::contours::levelled;
use super::draft::{Draft, Material};
use super::editor::Editor;
use super::first_draft::First;
use super::parts::Comparison;
use super::sources::Sources;
use crate::compare::{self, CLEAR_CONTRAST, Performance};
use crate::error::Result;
use crate::notation::Staff;
use crate::notes;
use crate::pitch::Contour;
use crate::settings::Settings;
use crate::tape::{self, Stretch};
use crate::warning::{Kind, Remedy, Warning, Warnings};

/// Fewer notes fit some passage of any melody.
const FEWEST_NOTES: usize = 12;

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
        anchors.extend(sources.anchors_of(which));
        let mut alignment = compare::align(&melody, performance, &anchors)?;
        compare::match_notes(&mut alignment, &melody, performance.notes, performance.drift, &anchors);
        if !alignment.matches {
            let name = if sources.originals.len() > 1 { format!(" “{}”", staff.name) } else { String::new() };
            let text = format!("the original{name} does not match this recording and is left out");
            warnings.push(Warning::new(Kind::Mismatch, text).remedy(Remedy::Anchor));
        }
        comparisons.push(Comparison { name: staff.name.clone(), alignment, staff: staff.clone() });
    }
    Ok(comparisons)
}

/// The draft with the notes and degrees that the first original helps to hear in a solo.
pub fn heard_with(mut first: First, material: &Material, sources: &Sources) -> Result<First> {
    // Given notes stay as they are, and so do those of the paper's literal method.
    let original = sources.originals.first().filter(|_| sources.notes.is_none() && material.settings.group);
    let [contour] = material.voices else { return Ok(first) };
    let Some(melody) = original.map(Staff::melody) else { return Ok(first) };
    let Draft { notes, drift, .. } = &first.draft;
    let mut level = levelled(contour, notes, drift, material.settings);
    level.timbre.clone_from(&contour.timbre);
    let words = sources.spans.iter().map(|span| (span.start, &span.label[..])).collect();
    let performance = Performance { words, contour: &level, notes, drift };
    let alignment = compare::align(&melody, &performance, &sources.anchors_of(0))?;
    if let Some(notes) = compare::hints::with_hints(&alignment, &melody, &performance, contour) {
        first.draft = Draft::of(notes, material, first.usul.as_deref())?;
    }
    if alignment.matches && material.tuning.is_none() {
        let mut written: Vec<f64> = alignment.sung().map(|own| (melody[own.index].cents + alignment.shift).0).collect();
        written.sort_by(f64::total_cmp);
        first.draft.admit_written(material, &written);
    }
    Ok(first)
}

/// Quick syllables can pass for speech. Where they plainly follow the first original's melody, they are song.
pub fn reclaim_song(stretches: &mut Vec<Stretch>, contour: &Contour, sources: &Sources, settings: &Settings) {
    let Some(staff) = sources.originals.first() else { return };
    let melody = staff.melody();
    for stretch in stretches.clone().into_iter().filter(|own| own.kind == tape::Kind::Speech) {
        let part = contour.part(stretch.start, stretch.end);
        let notes = notes::segment(&part, settings.detail);
        let performance = Performance { contour: &part, notes: &notes, drift: &Default::default(), words: Vec::new() };
        let follows = || compare::align(&melody, &performance, &[]).is_ok_and(|found| found.contrast >= CLEAR_CONTRAST);
        if notes.len() >= FEWEST_NOTES && follows() {
            tape::relabel(stretches, Stretch { kind: tape::Kind::Song, ..stretch });
        }
    }
}
