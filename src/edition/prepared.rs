//! A transcription as it is written. All that makes a score, a table or a page begins from this.

use super::own_staff;
use super::performer::Performer;
use crate::notation::{Notator, Staff};
use crate::transcription::Transcription;
use crate::transcription::written::{self, Transposed};

pub struct Edition {
    pub result: Transcription,
    /// Those that match the recording.
    pub originals: Vec<Transposed>,
    pub notator: Notator,
    pub performer: Performer,
    /// One written note for each of the result's notes, in our own rhythm.
    pub own_staff: Staff,
}

impl Edition {
    pub fn of(result: Transcription) -> Self {
        let originals = written::originals(&result);
        let notator = written::notator(&result, &originals);
        let own_staff = own_staff::of(&result, &notator);
        Self { performer: Performer::of(&result), result, originals, notator, own_staff }
    }
}
