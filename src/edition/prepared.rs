//! A transcription as it is written. All that makes a score, a table or a page begins from this.

use super::own_staff;
use super::performer::Performer;
use crate::compare::differences::{Difference, Own, Tally, differences};
use crate::notation::{Event, Notator, Pitch, Played, Staff};
use crate::transcription::written::{self, Transposed};
use crate::transcription::{Comparison, Transcription};

pub struct Edition {
    pub result: Transcription,
    /// Those that match the recording.
    pub originals: Vec<Original>,
    pub notator: Notator,
    pub performer: Performer,
    /// How each of the result's notes is written.
    pub spelled: Vec<Pitch>,
    /// One written note for each of them, in our own rhythm.
    pub own_staff: Staff,
}

/// An original as it stands on the page, and how the performance departs from it.
pub struct Original {
    pub comparison: Comparison,
    pub staff: Staff,
    pub melody: Vec<Played>,
    /// Those of each strophe.
    pub differences: Vec<Vec<Difference>>,
}

impl Edition {
    pub fn of(result: Transcription) -> Self {
        let transposed = written::originals(&result);
        let notator = written::notator(&result, &transposed);
        let spelled: Vec<Pitch> = own_staff::events(&result, &notator).iter().filter_map(Event::pitch).collect();
        let own = Own { notes: &result.decided.notes, spelled: &spelled };
        let mut originals = Vec::new();
        for Transposed { comparison, staff, melody } in transposed {
            let differences = differences(&melody, &comparison.alignment, own);
            originals.push(Original { comparison, staff, melody, differences });
        }
        let own_staff = own_staff::of(&result, &notator);
        Self { performer: Performer::of(&result), result, originals, notator, spelled, own_staff }
    }
}

impl Original {
    pub fn tally(&self) -> Tally {
        Tally::of(&self.comparison.alignment, &self.differences)
    }

    /// How far the note of a difference is sung from the written one, in the strophe of this number from 0.
    pub fn deviation(&self, strophe: usize, difference: &Difference) -> Option<crate::Cents> {
        let placed = &self.comparison.alignment.strophes[strophe].notes;
        placed[difference.index - placed[0].index].deviation
    }
}
