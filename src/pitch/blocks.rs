//! Cuts a stream of samples into blocks at the working rate, and measures them on all cores in bounded memory.
//!
//! Blocks begin at fixed frames, each with its own run-in, so the result does not depend on how the samples arrive or
//! on the number of threads.

use super::spectra::RATE;
use crate::audio::resample::Resampler;
use crate::error::Result;
use crate::units::Seconds;
use rayon::prelude::*;
use std::ops::Range;

pub struct Blocks {
    /// Of the stream.
    pub rate: u32,
    pub step: Seconds,
    /// Frames in a block.
    pub frames: usize,
    /// Samples at the working rate that a block needs before its first frame, and after its last.
    pub before: i64,
    pub after: i64,
}

/// Some frames, with the samples that they need.
pub struct Block {
    pub frames: Range<usize>,
    pub signal: Vec<f32>,
    /// The index of the first sample.
    pub first: i64,
}

impl Blocks {
    /// The sample at the working rate on which a frame is centred.
    pub fn centre(&self, frame: usize) -> i64 {
        (frame as f64 * self.step.0 * f64::from(RATE)).round() as i64
    }

    fn samples(&self, frames: &Range<usize>) -> Range<i64> {
        self.centre(frames.start) - self.before..self.centre(frames.end) + self.after
    }

    /// What `measure` gives for each block that is `wanted`, in order. `read` replaces its argument with further
    /// samples, and with none at the end. Each core reads a block when it is free, so none waits for another, and the
    /// samples are still in its cache when it measures them.
    pub fn measure<T: Send>(
        &self,
        mut read: impl FnMut(&mut Vec<f32>) -> Result<()> + Send,
        wanted: impl Fn(&Range<usize>) -> bool + Sync,
        measure: impl Fn(Block) -> T + Sync,
    ) -> Result<Vec<T>> {
        let resampler = Resampler::new(self.rate, RATE);
        let mut pending = Block { frames: 0..self.frames, signal: Vec::new(), first: 0 };
        let mut piece = Vec::new();
        let mut ended = false;
        let mut next = || {
            let needed = (resampler.reach(self.samples(&pending.frames)).end - pending.first) as usize;
            while !ended && pending.signal.len() < needed {
                read(&mut piece).inspect_err(|_| (ended, pending.frames) = (true, 0..0))?;
                pending.signal.reserve((needed + piece.len()).saturating_sub(pending.signal.len()));
                pending.signal.extend_from_slice(&piece);
                ended = piece.is_empty();
            }
            Ok(self.cut(&mut pending, &resampler))
        };
        let blocks = std::iter::from_fn(|| next().transpose()).par_bridge();
        let measured = |Block { frames, signal, first }: Block| {
            let samples = self.samples(&frames);
            (
                frames.start,
                measure(Block { frames, first: samples.start, signal: resampler.stretch(&signal, first, samples) }),
            )
        };
        let blocks = blocks.filter(|block| block.as_ref().map_or(true, |block| wanted(&block.frames)));
        let mut all = blocks.map(|block| block.map(measured)).collect::<Result<Vec<_>>>()?;
        all.sort_by_key(|(start, _)| *start);
        Ok(all.into_iter().map(|(_, measured)| measured).collect())
    }

    /// Takes the pending block, still at the stream's rate, and leaves the next with the samples that both need.
    fn cut(&self, pending: &mut Block, resampler: &Resampler) -> Option<Block> {
        let have = pending.first + pending.signal.len() as i64;
        let end = pending.frames.end.min((have as f64 / f64::from(self.rate) / self.step.0).ceil() as usize);
        (end > pending.frames.start).then_some(())?;
        let frames = end..end + self.frames;
        let first = resampler.reach(self.samples(&frames)).start.clamp(pending.first, have);
        let signal = pending.signal[(first - pending.first) as usize..].to_vec();
        pending.frames.end = end;
        Some(std::mem::replace(pending, Block { frames, signal, first }))
    }
}
