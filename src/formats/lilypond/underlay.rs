//! Sets LilyPond's lines of text under the notes that they follow.

use super::music::{Verse, Word};
use super::voice::Singable;
use crate::notation::{Event, Quarters, Syllable};

/// The notes that take the words in turn. A setting holds from the word that it stands before.
pub fn by_notes<'a>(words: &'a Verse, notes: impl Iterator<Item = &'a Singable>) -> Vec<(usize, &'a Word)> {
    let mut ignores_melismas = false;
    let mut includes_graces = words.first().and_then(|word| word.includes_graces) == Some(true);
    let mut words = words.iter();
    let mut set = Vec::new();
    for note in notes {
        if (ignores_melismas || !note.in_melisma) && (includes_graces || !note.grace) {
            let Some(word) = words.next() else { break };
            ignores_melismas = word.ignores_melismas.unwrap_or(ignores_melismas);
            includes_graces = word.includes_graces.unwrap_or(includes_graces);
            set.push((note.event, word));
        }
    }
    set
}

/// The notes that begin when the words do.
pub fn by_time<'a>(words: &'a Verse, mut position: Quarters, notes: &[Singable]) -> Vec<(usize, &'a Word)> {
    let place = |word: &'a Word| {
        let start = position;
        position = num_traits::CheckedAdd::checked_add(&position, &word.length)?;
        let note = notes[notes.partition_point(|note| note.position < start)..].iter().find(|note| !note.grace)?;
        (note.position < position).then_some((note.event, word))
    };
    words.iter().filter_map(place).collect()
}

/// In the first line of text that is free under all its notes.
pub fn write(set: &[(usize, &Word)], events: &mut [&mut Event]) {
    let sung: Vec<(usize, &Syllable)> =
        set.iter().filter_map(|(event, word)| Some((*event, word.syllable.as_ref()?))).collect();
    let Some((&(first, _), &(last, _))) = sung.first().zip(sung.last()) else { return };
    let taken = events[first..=last].iter().flat_map(|event| &event.lyrics).map(|syllable| syllable.verse + 1);
    let verse = taken.max().unwrap_or(0);
    for (event, syllable) in sung {
        events[event].lyrics.push(Syllable { verse, ..syllable.clone() });
    }
}
