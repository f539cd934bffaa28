//! A written melody against a recording, and written melodies against each other.

pub mod agreement;
mod align;
pub mod differences;
pub mod disputes;
pub mod findings;
pub mod form;
pub mod paired;
mod search;
pub mod timing;
pub mod tune;
pub mod variants;

pub use align::{Anchor, Performance, align};

use crate::notation::{Played, Sung};
use crate::units::{Cents, Hertz, Seconds};
use serde::{Deserialize, Serialize};

/// A note sung further than this from what is written counts as sung on another degree, in cents.
pub const OTHER_DEGREE: f64 = 70.0;

/// Where and how one written note was sung.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placed {
    /// Among the original's notes, from 0, with repeats written out, ties merged and rests not counted.
    pub index: usize,
    /// These four are null if the note was not sung.
    pub onset: Option<Seconds>,
    pub offset: Option<Seconds>,
    pub hz: Option<Hertz>,
    /// The sung pitch less the written one.
    pub deviation: Option<Cents>,
}

impl Placed {
    pub fn sung(&self) -> Option<Sung> {
        Some(Sung { onset: self.onset?, offset: self.offset?, hz: self.hz? })
    }
}

/// One pass through the original, or through a section of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Strophe {
    /// Every note from the first sung to the last.
    pub notes: Vec<Placed>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Alignment {
    /// False if the original does not seem to be this piece; then no note is placed.
    pub matches: bool,
    /// How much better the original fits than the same notes in a wrong order; from 0.046 it matches.
    pub contrast: f64,
    /// What is added to a written pitch to reach the sung one.
    pub shift: Cents,
    /// Every note of the original, as the first full strophe sings it, or else the first that reaches it.
    pub notes: Vec<Placed>,
    pub strophes: Vec<Strophe>,
}

impl Alignment {
    /// Cents on the page are counted from the finalis, so deviations are too: the written pitch that it is sung for
    /// is taken as exact.
    pub fn count_from(&mut self, finalis: Cents, melody: &[Played]) {
        let offs = self.sung().map(|note| (finalis - melody[note.index].cents - self.shift).0);
        let off = Cents(crate::numeric::median(offs.filter(|off| off.abs() < 45.0)).unwrap_or(0.0));
        self.shift = Cents(crate::units::round((self.shift + off).0, 2));
        for note in self.strophes.iter_mut().flat_map(|strophe| &mut strophe.notes).chain(&mut self.notes) {
            note.deviation = note.deviation.map(|deviation| (deviation - off).in_tenths());
        }
    }

    /// Every sung note of every strophe.
    pub fn sung(&self) -> impl Iterator<Item = &Placed> + Clone {
        self.strophes.iter().flat_map(|strophe| &strophe.notes).filter(|note| note.onset.is_some())
    }
}
