//! Turns a stream of samples into frames, on all cores and in bounded memory.
//!
//! Work is cut into blocks at fixed frames, each with its own run-in, so the result does not depend on how the
//! samples arrive or on the number of threads.

use super::difference::{CANDIDATES, Candidate, Difference};
use super::timbre::{self, BandMeter, Timbre};
use super::{Contour, RATE, Tracking, hum, path};
use crate::audio::filter::{self, Biquad};
use crate::audio::resample::Resampler;
use crate::units::Seconds;
use rayon::prelude::*;
use std::ops::Range;

const BLOCK_FRAMES: usize = 128;
/// Samples for the filters to settle in before a block's first window.
const RUN_IN: i64 = 720;
/// Above this the harmonics add more hiss and formant error than they add information, in Hz.
const BRIGHTEST: f64 = 1200.0;

/// What was measured in each frame, before any choice between candidates.
#[derive(Default)]
pub struct Frames {
    pub(super) power: Vec<f32>,
    pub(super) candidates: Vec<[Candidate; CANDIDATES]>,
    timbre: Vec<Timbre>,
}

impl Frames {
    /// Chooses each frame's pitch.
    pub fn contour(self, tracking: &Tracking) -> Contour {
        let (cents, confidence) = path::choose(&self, tracking);
        Contour { start: Seconds(0.0), hop: tracking.step, cents, confidence, timbre: self.timbre }
    }
}

pub struct Tracker {
    tracking: Tracking,
    rate: u32,
    resampler: Resampler,
    difference: Difference,
    meter: BandMeter,
    /// Samples still needed, and the index of the first.
    pending: Vec<f32>,
    first: i64,
    frames: Frames,
}

impl Tracker {
    pub fn new(rate: u32, tracking: Tracking) -> Self {
        Self {
            tracking,
            rate,
            resampler: Resampler::new(rate, RATE),
            difference: Difference::new(tracking),
            meter: BandMeter::new(),
            pending: Vec::new(),
            first: 0,
            frames: Frames::default(),
        }
    }

    pub fn push(&mut self, samples: &[f32]) {
        self.pending.extend_from_slice(samples);
        let have = self.first + self.pending.len() as i64;
        let mut end = self.frames.power.len();
        while self.resampler.reach(self.samples(&(end..end + BLOCK_FRAMES))).end <= have {
            end += BLOCK_FRAMES;
        }
        self.advance(end);
        let needed = self.resampler.reach(self.samples(&(end..end + 1))).start.clamp(self.first, have);
        self.pending.drain(..(needed - self.first) as usize);
        self.first = needed;
    }

    pub fn finish(mut self) -> Frames {
        let seconds = (self.first + self.pending.len() as i64) as f64 / f64::from(self.rate);
        self.advance((seconds / self.tracking.step.0).ceil() as usize);
        self.frames
    }

    fn advance(&mut self, end: usize) {
        let starts: Vec<usize> = (self.frames.power.len()..end).step_by(BLOCK_FRAMES).collect();
        let blocks: Vec<Frames> = starts.par_iter().map(|&at| self.block(at..end.min(at + BLOCK_FRAMES))).collect();
        for block in blocks {
            self.frames.power.extend(block.power);
            self.frames.candidates.extend(block.candidates);
            self.frames.timbre.extend(block.timbre);
        }
    }

    fn centre(&self, frame: usize) -> i64 {
        (frame as f64 * self.tracking.step.0 * f64::from(RATE)).round() as i64
    }

    /// The samples at the working rate that these frames need.
    fn samples(&self, frames: &Range<usize>) -> Range<i64> {
        let half = self.difference.window.max(timbre::WINDOW) as i64 / 2;
        let run_in = if self.tracking.hum.is_some() { hum::RUN_IN } else { RUN_IN };
        self.centre(frames.start) - half - run_in..self.centre(frames.end) + half + RUN_IN / 3
    }

    fn block(&self, frames: Range<usize>) -> Frames {
        let (samples, rate) = (self.samples(&frames), f64::from(RATE));
        let mut signal = self.resampler.stretch(&self.pending, self.first, samples.clone());
        let around = |frame: usize, width: usize| {
            let from = (self.centre(frame) - samples.start) as usize - width / 2;
            from..from + width
        };
        if self.tracking.clean {
            filter::soften_clicks(&mut signal, rate);
        }
        if let Some(mains) = self.tracking.hum {
            hum::remove(&mut signal, mains);
        }
        let (mut meter, mut difference) = (self.meter.clone(), self.difference.clone());
        let pairs = || frames.clone().step_by(2).map(|frame| [frame, frame + 1]);
        let timbre = pairs().flat_map(|pair| meter.measure(pair.map(|frame| &signal[around(frame, timbre::WINDOW)])));
        let timbre = timbre.take(frames.len()).collect();
        if self.tracking.clean {
            let rumble = Biquad::high_pass(self.tracking.lowest.0, rate);
            let hiss = Biquad::low_pass(BRIGHTEST.max(0.6 * self.tracking.highest.0), rate);
            filter::apply([rumble, rumble, hiss], &mut signal);
        }
        let window = difference.window;
        let found = pairs().flat_map(|pair| difference.candidates(pair.map(|frame| &signal[around(frame, window)])));
        let (power, candidates) = found.take(frames.len()).unzip();
        Frames { power, candidates, timbre }
    }
}
