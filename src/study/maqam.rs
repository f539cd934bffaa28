//! The real-time maqam model of Al-Ghawanmeh, Al-Ghawanmeh and Abed: three competitions over blocks of 50 ms.
//!
//! Pitches are cents above the C on which rast stands, which on the nāy dūkāh is MIDI 72.

use crate::numeric::{argmax, median};
use crate::units::{Hertz, Seconds};
use serde::Serialize;
use std::collections::VecDeque;

/// In seconds.
pub const BLOCK: f64 = 0.05;
pub const NAY_C: Hertz = Hertz(523.251);
/// In the paper's order.
pub const MAQAMAT: [&str; 6] = ["nahawand", "kurd", "rast", "bayati", "sikah", "ajam"];
/// A rest is 300 ms, and the five blocks before it name the tonic.
const REST_BLOCKS: usize = 6;
const TONIC_BLOCKS: usize = 5;
/// The edges of E flat, E half flat and E natural: MIDI 74.46, 75.14, 75.81 and 76.49 in the paper's Figure 3.
const E_EDGES: [f64; 4] = [246.0, 314.0, 381.0, 449.0];
/// The ranges of the tonics C, D and E half flat. The paper's text gives only the last; the others reach as far
/// as it takes D to reach.
const TONICS: [(f64, f64); 3] = [(-46.0, 46.0), (154.0, E_EDGES[0]), (E_EDGES[1], E_EDGES[2])];
/// The head starts, in blocks, that the winners keep when their counters are reset.
const E_LEAD: usize = 4;
const MAQAM_LEAD: usize = 8;
/// Table 3: by identifying E, then by instant tonic.
const DECODING: [[Option<usize>; 3]; 3] =
    [[Some(0), Some(1), None], [Some(2), Some(3), Some(4)], [Some(5), None, None]];

/// What is known after a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Estimate {
    pub tonic: Option<&'static str>,
    pub identifying_e: Option<&'static str>,
    pub maqam: Option<&'static str>,
    pub long_term: Option<&'static str>,
}

/// Counters of which the highest wins; the last winner keeps a tie.
struct Competition<const N: usize> {
    counts: [usize; N],
    winner: Option<usize>,
}

impl<const N: usize> Competition<N> {
    fn vote(&mut self, choice: usize) {
        self.counts[choice] += 1;
        self.winner = self.winner.filter(|&winner| self.counts[winner] >= self.counts[choice]).or(Some(choice));
    }

    fn reset(&mut self, lead: usize) {
        self.counts = std::array::from_fn(|choice| if Some(choice) == self.winner { lead } else { 0 });
    }
}

pub struct Listener {
    window_blocks: usize,
    recent: VecDeque<f64>,
    silent: usize,
    tonic: Option<usize>,
    e: Competition<3>,
    instant: Option<usize>,
    long: Competition<6>,
    long_term: Option<usize>,
    /// Blocks so far under each maqam, and last under none: as estimated at once, and over the window.
    tallies: [[usize; 7]; 2],
}

impl Listener {
    pub fn new(window: Seconds) -> Self {
        Self {
            window_blocks: ((window.0 / BLOCK).round() as usize).max(1),
            recent: VecDeque::new(),
            silent: 0,
            tonic: None,
            e: Competition { counts: [0; 3], winner: None },
            instant: None,
            long: Competition { counts: [0; 6], winner: None },
            long_term: None,
            tallies: [[0; 7]; 2],
        }
    }

    /// Takes the next block's pitch, or `None` for silence.
    pub fn hear(&mut self, cents: Option<f64>) -> Estimate {
        if let Some(cents) = cents {
            self.silent = 0;
            self.recent.push_back(cents);
            self.recent.drain(..self.recent.len().saturating_sub(TONIC_BLOCKS));
            if let Some(choice) = E_EDGES.windows(2).position(|range| (range[0]..range[1]).contains(&cents)) {
                self.e.vote(choice);
            }
        } else {
            self.silent += 1;
            if self.silent == REST_BLOCKS {
                let last = median(self.recent.drain(..));
                self.tonic = last
                    .and_then(|cents| TONICS.iter().position(|range| (range.0..range.1).contains(&cents)))
                    .or(self.tonic);
                self.e.reset(E_LEAD);
            }
        }
        // A pair that Table 3 does not list leaves the estimate as it was.
        self.instant = self.e.winner.zip(self.tonic).and_then(|(e, tonic)| DECODING[e][tonic]).or(self.instant);
        if let Some(maqam) = self.instant {
            self.long.vote(maqam);
        }
        self.tallies[0][self.instant.unwrap_or(6)] += 1;
        if self.tallies[0].iter().sum::<usize>().is_multiple_of(self.window_blocks) {
            self.long_term = self.long.winner;
            self.long.reset(MAQAM_LEAD);
        }
        self.tallies[1][self.long_term.unwrap_or(6)] += 1;
        Estimate {
            tonic: self.tonic.map(|tonic| ["C", "D", "E half flat"][tonic]),
            identifying_e: self.e.winner.map(|e| ["flat", "half flat", "natural"][e]),
            maqam: self.instant.map(|maqam| MAQAMAT[maqam]),
            long_term: self.long_term.map(|maqam| MAQAMAT[maqam]),
        }
    }

    /// How many more silent blocks would make a rest.
    pub fn blocks_to_rest(&self) -> usize {
        REST_BLOCKS.saturating_sub(self.silent)
    }

    /// The paper's Tables 4 and 5: each maqam's share of the time, and last the share before any was recognized.
    pub fn shares(&self) -> [[f64; 7]; 2] {
        self.tallies.map(|tally| {
            tally.map(|count| crate::units::round(count as f64 / tally.iter().sum::<usize>().max(1) as f64, 4))
        })
    }

    /// The maqam estimated for longest.
    pub fn overall(&self) -> Option<&'static str> {
        argmax(self.tallies[0][..6].iter().map(|&count| count as f64))
            .filter(|&best| self.tallies[0][best] > 0)
            .map(|best| MAQAMAT[best])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn play(listener: &mut Listener, notes: &[(Option<f64>, usize)]) -> Estimate {
        notes.iter().flat_map(|&(cents, blocks)| vec![cents; blocks]).map(|cents| listener.hear(cents)).last().unwrap()
    }

    #[test]
    fn table_3_decodes_each_cadence_at_the_sixth_silent_block() {
        let cadences = [(294., 0.), (294., 200.), (358., 0.), (336., 200.), (358., 358.), (404., 0.)];
        for ((e, tonic), name) in cadences.into_iter().zip(MAQAMAT) {
            let mut listener = Listener::new(Seconds(5.0));
            assert_eq!(play(&mut listener, &[(Some(e), 8), (Some(tonic), 8), (None, 5)]).maqam, None);
            assert_eq!(listener.hear(None).maqam, Some(name));
        }
    }

    #[test]
    fn after_a_rest_another_e_must_outlast_200_ms() {
        let mut listener = Listener::new(Seconds(5.0));
        assert_eq!(
            play(&mut listener, &[(Some(358.), 40), (Some(0.), 8), (None, 6), (Some(294.), 4)]).maqam,
            Some("rast")
        );
        assert_eq!(listener.hear(Some(294.)).maqam, Some("nahawand"));
    }
}
