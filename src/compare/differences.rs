//! Where a performance departs from its original, in ways that a reader can see and name.

use super::{Alignment, OTHER_DEGREE, Strophe};
use crate::notation::{Pitch, Played};
use crate::notes::Note;
use crate::numeric::median;
use crate::units::{Cents, Seconds};
use std::collections::BTreeMap;

/// A pitch differs only if it also lies this far from where the singer usually has that note, in cents.
pub const UNUSUAL: f64 = 50.0;
/// A deviation beyond this is another degree, however often it is sung, in cents.
const WIDEST_HABIT: f64 = 85.0;
/// An unwritten note this long is more than an ornament, in seconds.
const MAIN_NOTE: f64 = 0.25;

#[derive(Clone, Debug)]
pub enum Change {
    /// From the written pitch.
    Pitch(Cents),
    LeftOut,
    /// Notes before the written one.
    Added(Vec<Note>),
    Ornament(Vec<Note>),
}

impl Change {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Pitch(_) => "pitch",
            Self::LeftOut => "left out",
            Self::Added(_) => "added",
            Self::Ornament(_) => "ornament",
        }
    }
}

pub struct Difference {
    /// The written note, in the original's melody.
    pub index: usize,
    pub at: Seconds,
    pub change: Change,
}

/// The differences of each strophe, in order. `heard` are our own notes.
pub fn differences(melody: &[Played], alignment: &Alignment, heard: &[Note]) -> Vec<Vec<Difference>> {
    let mut habits: BTreeMap<Pitch, Vec<f64>> = BTreeMap::new();
    for note in alignment.sung() {
        let habit = note.deviation.map(|off| off.0).filter(|off| off.abs() < WIDEST_HABIT);
        // The written pitch counts as two notes, so that one stray note makes no habit.
        habits.entry(melody[note.index].written).or_insert(vec![0.0; 2]).extend(habit);
    }
    let usual: BTreeMap<Pitch, f64> =
        habits.into_iter().map(|(pitch, all)| (pitch, median(all).unwrap_or(0.0))).collect();
    alignment.strophes.iter().map(|strophe| of_strophe(melody, strophe, heard, &usual)).collect()
}

fn of_strophe(melody: &[Played], strophe: &Strophe, heard: &[Note], usual: &BTreeMap<Pitch, f64>) -> Vec<Difference> {
    let mut found = Vec::new();
    let mut before = None::<Note>;
    for placed in &strophe.notes {
        let index = placed.index;
        let written = &melody[placed.index];
        let Some(sung) = placed.sung() else {
            found.push(Difference {
                index,
                at: before.as_ref().map_or(Seconds(0.0), |note| note.offset),
                change: Change::LeftOut,
            });
            continue;
        };
        let note = Note::new(sung.onset, sung.offset, sung.hz);
        // Where the original has an ornament of its own, it stands for whatever was sung.
        let ornamented = melody[index.saturating_sub(1)..=index].iter().any(|note| note.grace);
        let added = before.as_ref().filter(|_| !ornamented).map_or(Vec::new(), |before| between(heard, before, &note));
        if let Some(at) = added.first().map(|first| first.onset) {
            let long = added.iter().any(|note| note.length() >= MAIN_NOTE);
            found.push(Difference {
                index,
                at,
                change: if long { Change::Added(added) } else { Change::Ornament(added) },
            });
        }
        let differs = |off: &Cents| off.0.abs() > OTHER_DEGREE && (off.0 - usual[&written.written]).abs() > UNUSUAL;
        found.extend(placed.deviation.filter(differs).map(|off| Difference {
            index,
            at: sung.onset,
            change: Change::Pitch(off),
        }));
        before = Some(note);
    }
    found
}

/// Among the heard notes, the one that a written note took its pitch from.
pub fn heard_as(heard: &[Note], main: &Note) -> Option<usize> {
    let from = heard.partition_point(|heard| heard.middle() < main.onset);
    let own =
        heard[from..].iter().take_while(|heard| heard.middle() < main.offset).position(|heard| heard.hz == main.hz);
    own.map(|own| from + own)
}

/// The heard notes between two main notes that are on neither's degree.
fn between(heard: &[Note], before: &Note, note: &Note) -> Vec<Note> {
    let after = |time: Seconds| heard.partition_point(|heard| heard.middle() < time);
    let from = heard_as(heard, before).map_or(after(before.offset), |own| own + 1);
    let foreign =
        |other: &&Note| [note, before].iter().all(|main| (other.cents() - main.cents()).0.abs() > OTHER_DEGREE);
    heard
        .get(from..heard_as(heard, note).unwrap_or(after(note.onset)))
        .unwrap_or(&[])
        .iter()
        .filter(foreign)
        .cloned()
        .collect()
}
