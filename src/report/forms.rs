//! The form of one performance.

use super::table::{Report, Table, fixed, row};
use crate::edition::Edition;
use crate::transcription::derived;

pub fn report(edition: &Edition) -> Report {
    let result = &edition.result;
    let form = derived::form(result, &edition.notator);
    let notes = &result.decided.notes;
    let times =
        |own: &std::ops::Range<usize>| row![fixed(notes[own.start].onset.0, 2), fixed(notes[own.end - 1].offset.0, 2)];
    let lines = (1..).zip(&form.lines).filter(|_| form.lines.len() > 1).map(|(number, line)| {
        [
            row![number],
            times(&line.notes),
            row![line.letter, line.cadence, line.syllables.map_or(String::new(), |count| count.to_string())],
        ]
        .concat()
    });
    let lines = Table::new(
        "lines",
        "Lines of the first strophe",
        row!["Line", "From", "To", "Form", "Cadence", "Syllables"],
        lines,
    )
    .note("A line ends at a breath. Cadences are numbered as by Bartók: 1 is the finalis, VII the note below it.");
    let strophes = (1..)
        .zip(&form.strophes)
        .filter(|_| form.strophes.len() > 1)
        .map(|(number, own)| [row![number], times(own)].concat());
    let strophes = Table::new("strophes", "Strophes", row!["Strophe", "From", "To"], strophes);
    Report { summary: vec![form.in_words()], ..Report::new("Form", Vec::new(), vec![lines, strophes]) }
}
