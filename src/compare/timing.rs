//! How the rhythm of an original was sung.

use super::Strophe;
use crate::notation::{Played, as_f64};
use crate::numeric::median;
use crate::units::Seconds;

/// The tempo at a note is taken over so many notes on either side.
const AROUND: usize = 2;

/// From one sung main note to the next.
pub struct Step {
    /// The first of the two, in the original's melody.
    pub index: usize,
    pub onset: Seconds,
    pub quarters: f64,
    pub seconds: f64,
    /// Quarters a minute around it.
    pub tempo: f64,
    /// Its length over the one that it would have at the strophe's usual tempo.
    pub stretch: f64,
}

pub fn steps(melody: &[Played], strophe: &Strophe) -> Vec<Step> {
    let main = strophe.notes.iter().filter(|note| !melody[note.index].grace);
    let sung: Vec<(usize, Seconds)> = main.filter_map(|note| Some((note.index, note.onset?))).collect();
    let quarters = |from: usize, to: usize| as_f64(melody[sung[to].0].position - melody[sung[from].0].position);
    let seconds = |from: usize, to: usize| (sung[to].1 - sung[from].1).0.max(0.01);
    let tempo = |at: usize| {
        let from = at.saturating_sub(AROUND);
        let to = (at + 1 + AROUND).min(sung.len() - 1);
        60.0 * quarters(from, to) / seconds(from, to)
    };
    let places = || (0..sung.len().saturating_sub(1)).filter(|&at| quarters(at, at + 1) > 0.0);
    let usual = median(places().map(tempo)).unwrap_or(60.0);
    let step = |at: usize| {
        let quarters = quarters(at, at + 1);
        let seconds = seconds(at, at + 1);
        Step {
            index: sung[at].0,
            onset: sung[at].1,
            quarters,
            seconds,
            tempo: tempo(at),
            stretch: seconds * usual / 60.0 / quarters,
        }
    };
    places().map(step).collect()
}
