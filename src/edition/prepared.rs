//! A transcription as it is written. All that makes a score, a table or a page begins from this.

use super::common_rhythm::CommonRhythm;
use super::own_staff;
use super::performer::Performer;
use crate::compare::differences::{Difference, Own, Tally, differences};
use crate::compare::paired;
use crate::notation::{Event, Notator, Pitch, Played, Staff};
use crate::transcription::written::{self, Transposed};
use crate::transcription::{Comparison, Transcription};
use std::ops::Range;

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
    /// The same for each later voice of part-singing.
    pub others: Vec<Edition>,
    /// Then also a note for each moment at which any voice moves.
    pub common_staff: Option<Staff>,
}

/// An original as it stands on the page, and how the performance departs from it.
pub struct Original {
    pub comparison: Comparison,
    pub staff: Staff,
    pub melody: Vec<Played>,
    /// Those that are shown.
    pub bars: Range<usize>,
    /// Those of each strophe.
    pub differences: Vec<Vec<Difference>>,
}

impl Edition {
    pub fn of(result: Transcription) -> Self {
        let mut voices = result.into_voices();
        let common = (voices.len() > 1).then(|| CommonRhythm::of(&voices));
        let first = voices.remove(0);
        let notator = written::notator(&first, &written::originals(&first));
        let of_voice = |voice| Self::of_voice(voice, notator.clone(), common.as_ref());
        let mut others: Vec<Self> = voices.into_iter().map(of_voice).collect();
        let mut first = of_voice(first);
        show_the_same_bars(others.iter_mut().chain([&mut first]).filter_map(|own| own.originals.first_mut()).collect());
        Self { others, common_staff: common.map(|common| common.staff), ..first }
    }

    /// This voice, and then the later ones.
    pub fn voices(&self) -> impl Iterator<Item = &Self> + Clone {
        [self].into_iter().chain(&self.others)
    }

    fn of_voice(result: Transcription, notator: Notator, common: Option<&CommonRhythm>) -> Self {
        let transposed = written::originals(&result);
        let spelled: Vec<Pitch> = own_staff::events(&result, &notator).iter().filter_map(Event::pitch).collect();
        let own = Own { notes: &result.decided.notes, spelled: &spelled };
        let mut originals = Vec::new();
        for Transposed { comparison, staff, melody } in transposed {
            let differences = differences(&melody, &comparison.alignment, own);
            let bars = paired::sung_bars(&melody, &comparison.alignment, &staff);
            originals.push(Original { comparison, staff, melody, bars, differences });
        }
        let own_staff = own_staff::of(&result, &notator, common);
        let performer = Performer::of(&result);
        Self { performer, result, originals, notator, spelled, own_staff, others: Vec::new(), common_staff: None }
    }
}

/// Of the `parts` of one original, those that any voice sings.
fn show_the_same_bars(parts: Vec<&mut Original>) {
    let start = parts.iter().map(|part| part.bars.start).min().unwrap_or(0);
    let end = parts.iter().map(|part| part.bars.end).max().unwrap_or(0);
    for part in parts {
        part.bars = start..end.min(part.staff.bars.len());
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
