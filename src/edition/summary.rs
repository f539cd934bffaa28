//! How a performance differs from its original, in a few plain words.

use crate::compare::timing;
use crate::numeric::median;
use crate::transcription::written::Transposed;

fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

impl Transposed {
    pub fn summary(&self, performer: super::Performer) -> String {
        let Self { comparison, staff, melody, differences } = self;
        let strophes = &comparison.alignment.strophes;
        let places = staff.places(melody);
        let notes = || strophes.iter().flat_map(|strophe| &strophe.notes);
        let bar = |index: Option<usize>| &places[index.unwrap_or(0)].0;
        let first = bar(notes().map(|note| note.index).min());
        let last = bar(notes().map(|note| note.index).max());
        let count = |name: &str| differences.iter().flatten().filter(|one| one.change.name() == name).count();
        let kinds = [
            (count("pitch"), "note is sung on another pitch", "notes are sung on other pitches"),
            (count("left out"), "note is left out", "notes are left out"),
            (count("added"), "place has added notes", "places have added notes"),
            (count("ornament"), "ornament is added", "ornaments are added"),
        ];
        let kinds: Vec<String> =
            kinds.iter().filter(|kind| kind.0 > 0).map(|&(count, one, several)| counted(count, one, several)).collect();
        let tempo = median(strophes.iter().flat_map(|strophe| timing::steps(melody, strophe)).map(|step| step.tempo));
        format!(
            "{}, {}, is {}{}{}. Of {} notes, {} are as written{}{}.",
            comparison.name,
            if first == last { format!("bar {first}") } else { format!("from bar {first} to bar {last}") },
            performer.word("sung"),
            if strophes.len() > 1 { format!(" {} times", strophes.len()) } else { String::new() },
            tempo.map_or(String::new(), |tempo| format!(" at about {tempo:.0} quarter notes a minute")),
            notes().count(),
            notes().count() - count("pitch") - count("left out"),
            if kinds.is_empty() { "" } else { "; " },
            performer.word(&kinds.join(", ")),
        )
    }
}
