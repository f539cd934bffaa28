//! Pitch block by block, for sound that is still arriving. Nothing waits for what comes after the block.

use super::difference::Difference;
use super::spectra::RATE;
use super::tracking::{Method, Tracking};
use crate::audio::resample::Resampler;
use crate::units::{Cents, Seconds};

/// Below this power, about −60 dB of full scale, there is only the room.
const FAINTEST: f32 = 1e-6;
const CLEAREST_NOISE: f32 = 0.3;

pub struct LiveTracker {
    resampler: Resampler,
    difference: Difference,
    /// A block's length at the working rate, and how many are done.
    block: i64,
    blocks: i64,
    pending: Vec<f32>,
    first: i64,
    /// The loudest block lately, and the part of it that counts as silence.
    loudest: f32,
    silence: f32,
}

impl LiveTracker {
    pub fn new(rate: u32, block: Seconds, tracking: Tracking) -> Self {
        let difference = Difference::new(Tracking { method: Method::Pyin, window: block, ..tracking });
        let block = (block.0 * f64::from(RATE)) as i64;
        let silence = 10f32.powf(-tracking.silence_db as f32 / 10.0);
        Self {
            resampler: Resampler::new(rate, RATE),
            difference,
            block,
            blocks: 0,
            pending: Vec::new(),
            first: 0,
            loudest: 0.0,
            silence,
        }
    }

    /// The pitch of every block that these samples complete.
    pub fn push(&mut self, samples: &[f32]) -> Vec<Option<Cents>> {
        self.pending.extend_from_slice(samples);
        let mut pitches = Vec::new();
        loop {
            let end = (self.blocks + 1) * self.block;
            let window = end - self.difference.window as i64..end;
            let reach = self.resampler.reach(window.clone());
            if reach.end > self.first + self.pending.len() as i64 {
                let done = (reach.start - self.first).clamp(0, self.pending.len() as i64);
                self.pending.drain(..done as usize);
                self.first += done;
                return pitches;
            }
            let mut frame = self.resampler.stretch(&self.pending, self.first, window);
            let offset = frame.iter().sum::<f32>() / frame.len() as f32;
            frame.iter_mut().for_each(|sample| *sample -= offset);
            let [(power, [best, ..]), _] = self.difference.candidates([&frame, &frame]);
            self.loudest = power.max(0.995 * self.loudest);
            let voiced = power > FAINTEST.max(self.silence * self.loudest) && best.aperiodicity < CLEAREST_NOISE;
            pitches.push(voiced.then(|| Cents(best.cents.into())));
            self.blocks += 1;
        }
    }
}
