//! An editor's marks, from the times that name their notes.

use super::corrections::Edit;
use super::note_edits::note_at;
use crate::notation::marks::Marks;
use crate::notes::Note;
use crate::study::metre;
use crate::typed;
use std::collections::BTreeMap;
use typed::plain;

/// The furthest that a note is written from the finalis, in letters.
const FURTHEST: u8 = 21;

/// Changes the marks, which are kept by note, or gives `None` if the edit is of another kind or finds nothing.
pub fn apply(edit: &Edit, notes: &[Note], all: &mut BTreeMap<usize, Marks>) -> Option<()> {
    let span = |from, to| note_at(notes, from).zip(note_at(notes, to)).filter(|(first, last)| first <= last);
    let mut change = |note: usize, change: &dyn Fn(&mut Marks)| change(all.entry(note).or_default());
    let own = || note_at(notes, edit.time()?);
    match *edit {
        Edit::Remark { ref text, .. } => change(own()?, &|marks| marks.remark = plain(text.trim())),
        Edit::Footnote { ref text, .. } => change(own()?, &|marks| marks.footnote = plain(text.trim())),
        Edit::Fermata { on, .. } => change(own()?, &|marks| marks.fermata = Some(on)),
        Edit::Breath { on, .. } => change(own()?, &|marks| marks.breath = on),
        Edit::Head { shape, .. } => change(own()?, &|marks| marks.head = shape),
        Edit::Arrow { points, .. } => change(own()?, &|marks| marks.arrow = points),
        Edit::Clef { clef, .. } => change(own()?, &|marks| marks.clef = Some(clef)),
        Edit::Bar { line, .. } => change(own()?, &|marks| marks.bar = Some(line)),
        Edit::LineBreak { on, .. } => change(own()?, &|marks| marks.new_line = on),
        Edit::Spell { letters, alter, .. } if letters.unsigned_abs() <= FURTHEST => {
            change(own()?, &|marks| marks.spelled = Some((letters, alter)))
        }
        Edit::Meter { ref meter, .. } if meter == "free" || metre::parse(meter).is_some() => {
            change(own()?, &|marks| marks.meter = Some(meter.clone()))
        }
        Edit::Bracket { from, to, ref text } => {
            let (first, last) = span(from, to)?;
            change(first, &|marks| marks.bracket = (!text.is_empty()).then(|| (last, plain(text.trim()))));
        }
        Edit::Slur { from, to, on } => {
            let (first, last) = span(from, to).filter(|(first, last)| first < last)?;
            for note in first + 1..=last {
                change(note, &|marks| marks.slurred = Some(on));
            }
            for edge in [first, last + 1].into_iter().filter(|&edge| on && edge < notes.len()) {
                change(edge, &|marks| marks.slurred = Some(false));
            }
        }
        _ => return None,
    }
    Some(())
}

/// Whether stored marks are such as edits could have given.
pub fn is_whole(all: &[Marks], notes: usize) -> bool {
    let fits = |marks: &Marks| {
        marks.bracket.as_ref().map_or(marks.note < notes, |(last, _)| (marks.note..notes).contains(last))
            && marks.spelled.is_none_or(|(letters, _)| letters.unsigned_abs() <= FURTHEST)
    };
    all.is_sorted_by(|a, b| a.note < b.note) && all.iter().all(fits)
}
