//! Turns a stream of samples into frames, on all cores and in bounded memory.
//!
//! Work is cut into blocks at fixed frames, each with its own run-in, so the result does not depend on how the
//! samples arrive or on the number of threads.

use super::difference::{CANDIDATES, Candidate, Difference};
use super::timbre::{self, BandMeter, Timbre};
use super::{Contour, RATE, Tracking, hum, path};
use crate::audio::filter::{self, Biquad};
use crate::audio::resample::Resampler;
use crate::error::Result;
use crate::units::Seconds;
use rayon::prelude::*;
use std::ops::Range;

const BLOCK_FRAMES: usize = 256;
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
        let (mut cents, confidence) = path::choose(&self, tracking);
        if let Some(mains) = tracking.hum {
            hum::silence(&mut cents, mains);
        }
        Contour { start: Seconds(0.0), hop: tracking.step, cents, confidence, timbre: self.timbre }
    }
}

pub struct Tracker {
    tracking: Tracking,
    rate: u32,
    resampler: Resampler,
    difference: Difference,
    meter: BandMeter,
}

/// The samples that some frames need, and the index of the first.
struct Block {
    frames: Range<usize>,
    samples: Vec<f32>,
    first: i64,
}

impl Tracker {
    pub fn new(rate: u32, tracking: Tracking) -> Self {
        let (resampler, difference) = (Resampler::new(rate, RATE), Difference::new(tracking));
        Self { tracking, rate, resampler, difference, meter: BandMeter::new() }
    }

    /// `read` replaces its argument with further samples, and with none at the end. Each core reads a block when it
    /// is free, so none waits for another, and the samples are still in its cache when it measures them.
    pub fn track(&self, mut read: impl FnMut(&mut Vec<f32>) -> Result<()> + Send) -> Result<Frames> {
        let (mut pending, mut piece, mut ended) =
            (Block { frames: 0..BLOCK_FRAMES, samples: Vec::new(), first: 0 }, Vec::new(), false);
        let mut next = || {
            let needed = (self.resampler.reach(self.samples(&pending.frames)).end - pending.first) as usize;
            while !ended && pending.samples.len() < needed {
                read(&mut piece).inspect_err(|_| (ended, pending.frames) = (true, 0..0))?;
                pending.samples.reserve((needed + piece.len()).saturating_sub(pending.samples.len()));
                pending.samples.extend_from_slice(&piece);
                ended = piece.is_empty();
            }
            Ok(self.cut(&mut pending))
        };
        let blocks = std::iter::from_fn(|| next().transpose()).par_bridge();
        let measured = blocks.map(|block| block.map(|block| (block.frames.start, self.measure(block))));
        let (mut measured, mut frames) = (measured.collect::<Result<Vec<_>>>()?, Frames::default());
        measured.sort_by_key(|block| block.0);
        let count = measured.len() * BLOCK_FRAMES;
        frames.candidates.reserve(count);
        frames.timbre.reserve(count);
        for (_, block) in measured {
            frames.power.extend(block.power);
            frames.candidates.extend(block.candidates);
            frames.timbre.extend(block.timbre);
        }
        Ok(frames)
    }

    /// The contour of samples that are already in memory, handed over in pieces of this size.
    #[cfg(any(test, feature = "lab"))]
    pub fn contour_of(&self, samples: &[f32], piece: usize) -> Contour {
        let mut pieces = samples.chunks(piece);
        let read = |out: &mut Vec<f32>| {
            *out = pieces.next().unwrap_or(&[]).to_vec();
            Ok(())
        };
        self.track(read).expect("memory is always readable").contour(&self.tracking)
    }

    /// Takes the pending block, and leaves the next with the samples that both need.
    fn cut(&self, pending: &mut Block) -> Option<Block> {
        let have = pending.first + pending.samples.len() as i64;
        let end = pending.frames.end.min((have as f64 / f64::from(self.rate) / self.tracking.step.0).ceil() as usize);
        (end > pending.frames.start).then_some(())?;
        let frames = end..end + BLOCK_FRAMES;
        let first = self.resampler.reach(self.samples(&frames)).start.clamp(pending.first, have);
        let samples = pending.samples[(first - pending.first) as usize..].to_vec();
        pending.frames.end = end;
        Some(std::mem::replace(pending, Block { frames, samples, first }))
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

    fn measure(&self, Block { frames, samples: input, first }: Block) -> Frames {
        let (samples, rate) = (self.samples(&frames), f64::from(RATE));
        let mut signal = self.resampler.stretch(&input, first, samples.clone());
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
