//! The tracker for a voice alone: from a stream of samples to frames, and from those to a contour.

use super::blocks::{Block, Blocks};
use super::contour::Contour;
use super::difference::Difference;
use super::drone::Drone;
use super::frames::Frames;
use super::level::Levels;
use super::spectra::RATE;
use super::timbre::{self, BandMeter};
use super::tracking::Tracking;
use super::{hum, path};
use crate::audio::filter::{self, Biquad};
use crate::error::Result;
use crate::units::Seconds;

const BLOCK_FRAMES: usize = 256;
/// Samples for the filters to settle in before a block's first window.
const RUN_IN: i64 = 720;
/// Above this the harmonics add more hiss and formant error than they add information, in Hz.
const BRIGHTEST: f64 = 1200.0;

impl Frames {
    /// Chooses each frame's pitch. Also gives the steady pitches that sound in the pauses.
    pub fn contour(self, tracking: &Tracking) -> (Contour, Vec<Drone>) {
        let levels = Levels::of(&self, tracking);
        let (mut cents, confidence) = path::choose(&self, &levels, tracking);
        levels.silence_background(&mut cents, &self.power);
        if let Some(mains) = tracking.hum {
            hum::silence(&mut cents, mains);
        }
        let drones =
            Drone::from_readings(&levels.background, Seconds(levels.frames_a_slice() as f64 * tracking.step.0));
        let accents = timbre::accents(&self.timbre);
        (Contour { start: Seconds(0.0), hop: tracking.step, cents, confidence, timbre: self.timbre, accents }, drones)
    }
}

pub struct Tracker {
    tracking: Tracking,
    blocks: Blocks,
    difference: Difference,
    meter: BandMeter,
}

impl Tracker {
    pub fn new(rate: u32, tracking: Tracking) -> Self {
        let difference = Difference::new(tracking);
        let half = difference.window.max(timbre::WINDOW) as i64 / 2;
        let before = half + if tracking.hum.is_some() { hum::RUN_IN } else { RUN_IN };
        let blocks = Blocks { rate, step: tracking.step, frames: BLOCK_FRAMES, before, after: half + RUN_IN / 3 };
        Self { tracking, blocks, difference, meter: BandMeter::new() }
    }

    /// `read` replaces its argument with further samples, and with none at the end.
    pub fn track(&self, read: impl FnMut(&mut Vec<f32>) -> Result<()> + Send) -> Result<Frames> {
        let measured = self.blocks.measure(read, |_| true, |block| self.measure(block))?;
        let mut frames = Frames::default();
        let count = measured.len() * BLOCK_FRAMES;
        frames.candidates.reserve(count);
        frames.timbre.reserve(count);
        for block in measured {
            frames.power.extend(block.power);
            frames.candidates.extend(block.candidates);
            frames.timbre.extend(block.timbre);
        }
        Ok(frames)
    }

    /// The contour of samples that are already in memory, handed over in pieces of this size.
    pub fn contour_of(&self, samples: &[f32], piece: usize) -> Contour {
        let mut pieces = samples.chunks(piece);
        let read = |out: &mut Vec<f32>| {
            *out = pieces.next().unwrap_or(&[]).to_vec();
            Ok(())
        };
        self.track(read).expect("memory is always readable").contour(&self.tracking).0
    }

    fn measure(&self, Block { frames, mut signal, first }: Block) -> Frames {
        let rate = f64::from(RATE);
        let around = |frame: usize, width: usize| {
            let from = (self.blocks.centre(frame) - first) as usize - width / 2;
            from..from + width
        };
        if self.tracking.clean {
            filter::soften_clicks(&mut signal, rate);
        }
        if let Some(mains) = self.tracking.hum {
            hum::remove(&mut signal, mains);
        }
        let mut meter = self.meter.clone();
        let mut difference = self.difference.clone();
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
