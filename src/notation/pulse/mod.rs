//! Music that moves on a steady pulse, as dance songs and tunes do: its beats, its bar and each note's place in it.
//!
//! The beats are those of all accents, drums and feet included. The bar is the length of what repeats. A singer who
//! keeps time more loosely is followed by [`super::beat`], from the onsets alone.

mod accents;
mod bar;
mod places;
mod sections;
mod units;

pub use sections::{Section, sections};

use super::beat::TICKS;
use super::{Meter, as_f64};
use crate::notes::Note;
use crate::pitch::Contour;

/// Fewer notes show no bar.
const FEWEST: usize = 14;
/// A phrase and its repeat are not yet two bars.
const FEWEST_BARS: f64 = 2.5;
/// The score of free rhythm, against that of bars.
const MEASURED: f64 = 0.6;
/// Music is in bars if so much speaks for them: their score, and with these weights the recurrence of the melody and the
/// regularity of the accents. Even syllables or a steady rattle alone make no bars, so the melody must recur somewhat.
const CLEAR: f64 = 1.38;
const OF_RECURRENCE: f64 = 2.0;
const OF_REGULARITY: f64 = 1.5;
const LEAST_RECURRENCE: f64 = 0.1;
/// Accents as regular as this keep a pulse. Those of recitation stay below it.
const PULSED: f64 = 0.13;

/// Notes in bars.
pub struct Measured {
    pub meter: Meter,
    /// In seconds.
    pub quarter: f64,
    /// For each note its ticks from the start of the first bar; none for a grace note.
    pub places: Vec<Option<i64>>,
    /// How well the bar explains the music, and how clearly the melody recurs after whole bars.
    pub score: f64,
    pub recurrence: f64,
    pub regularity: f64,
}

impl Measured {
    pub fn is_clear(&self) -> bool {
        let evidence = self.score + OF_RECURRENCE * self.recurrence + OF_REGULARITY * self.regularity;
        let last = self.places.iter().flatten().max().copied().unwrap_or(0);
        let bars = last as f64 / (TICKS as f64 * as_f64(self.meter.length()));
        evidence >= CLEAR && self.recurrence >= LEAST_RECURRENCE && bars >= FEWEST_BARS
    }

    /// The share of the notes that begin on an eighth.
    fn on_units(&self) -> f64 {
        let count = self.places.iter().flatten().filter(|&&tick| tick % (TICKS / 2) == 0).count();
        count as f64 / self.places.len() as f64
    }
}

/// Whether the accents recur at a steady pace, in bars or not.
pub fn is_heard(notes: &[Note], contour: &Contour) -> bool {
    notes.len() >= FEWEST && accents::Accents::of(notes, contour).regularity() >= PULSED
}

/// The likeliest bars, if the notes are enough. A result that was stored has a `contour` without accents.
pub fn hear(notes: &[Note], contour: &Contour) -> Option<Measured> {
    if notes.len() < FEWEST {
        return None;
    }
    let accents = accents::Accents::of(notes, contour);
    let units = units::Units::of(notes, &accents)?;
    let bars = bar::Bars::of(notes, &units, &accents)?;
    let places = places::of(notes, &units, &bars);
    let quarter = 2.0 * units.usual_length();
    Some(Measured {
        meter: bars.meter,
        quarter,
        places,
        score: bars.score,
        recurrence: bars.recurrence,
        regularity: accents.regularity(),
    })
}
