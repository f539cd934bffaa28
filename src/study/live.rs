//! Pitch and maqam of sound as it arrives.

use crate::pitch::{LiveTracker, Tracking};
use crate::study::maqam::{BLOCK, Estimate, Listener};
use crate::units::{Cents, Hertz, Seconds, round};
use serde::Serialize;

/// What one block of 50 ms brought.
#[derive(Serialize)]
pub struct Moment {
    /// The end of the block.
    pub time: Seconds,
    /// These two are null in a rest. Cents are above the reference C.
    pub hz: Option<Hertz>,
    pub cents: Option<Cents>,
    #[serde(flatten)]
    pub estimate: Estimate,
}

pub struct Session {
    tracker: LiveTracker,
    pub listener: Listener,
    c: Cents,
    blocks: usize,
}

impl Session {
    /// `c` is the tonic of rast; `window`, that of the long-term maqam.
    pub fn new(rate: u32, c: Hertz, window: Seconds) -> Self {
        Self {
            tracker: LiveTracker::new(rate, Seconds(BLOCK), Tracking::default()),
            listener: Listener::new(window),
            c: c.cents(),
            blocks: 0,
        }
    }

    pub fn hear(&mut self, samples: &[f32]) -> Vec<Moment> {
        self.tracker.push(samples).into_iter().map(|pitch| self.moment(pitch)).collect()
    }

    /// The rest that follows the end of the sound.
    pub fn finish(&mut self) -> Vec<Moment> {
        (0..self.listener.blocks_to_rest()).map(|_| self.moment(None)).collect()
    }

    fn moment(&mut self, pitch: Option<Cents>) -> Moment {
        self.blocks += 1;
        let above = pitch.map(|pitch| (pitch - self.c).0);
        let time = Seconds::stored(self.blocks as f64 * BLOCK);
        let cents = above.map(|cents| Cents(round(cents, 1)));
        Moment { time, hz: pitch.map(Cents::stored_hertz), cents, estimate: self.listener.hear(above) }
    }
}
