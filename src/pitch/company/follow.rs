//! Hears the suspected spans block by block.

use super::salience::{self, Opinion};
use super::spectrogram::{self, LINES, REACH, SLICE, Spectrogram, WINDOW};
use super::{drone, partials};
use crate::error::Result;
use crate::pitch::blocks::{Block, Blocks};
use crate::pitch::contour::HOP;
use crate::pitch::spectra::RATE;
use crate::pitch::timbre::BANDS;
use crate::pitch::tracking::Tracking;
use crate::units::{Hertz, Seconds};

/// Frames in a slice and in a block. Beyond a block the network hears so many, and the background is taken from more.
pub const SLICE_FRAMES: usize = 2 * SLICE;
const BLOCK: usize = 100 * SLICE_FRAMES;
const CONTEXT: usize = 5 * SLICE_FRAMES;
const MARGIN: usize = CONTEXT + REACH * SLICE_FRAMES;
/// A drone holds through so many slices.
const HELD: usize = 9;
/// Pitches this near, as a ratio, are the same note.
const SAME_NOTE: f32 = 1.03;

/// One frame of [`HOP`].
#[derive(Clone, Copy)]
pub struct Followed {
    pub opinion: Opinion,
    /// How much of each band is the melody's, in 255ths.
    pub shares: [u8; BANDS],
}

/// Consecutive frames from `first`, and a reading of the drone for each slice of them.
pub struct Part {
    pub first: usize,
    pub frames: Vec<Followed>,
    pub drone: Vec<Option<f32>>,
}

/// Follows the melody through `spans` of a sound that ends at `end`. `read` gives samples at `rate`.
pub fn follow(
    rate: u32,
    read: impl FnMut(&mut Vec<f32>) -> Result<()> + Send,
    spans: &[(Seconds, Seconds)],
    end: Seconds,
    tracking: &Tracking,
) -> Result<Vec<Part>> {
    let margin = (MARGIN as f64 * HOP * f64::from(RATE)) as i64 + WINDOW as i64;
    let blocks = Blocks { rate, step: Seconds(HOP), frames: BLOCK, before: margin, after: margin };
    let wanted = |frames: &std::ops::Range<usize>| {
        spans.iter().any(|(from, to)| from.0 < frames.end as f64 * HOP && to.0 > frames.start as f64 * HOP)
    };
    blocks.measure(read, wanted, |block| hear(&blocks, block, (end.0 / HOP).round() as usize, tracking))
}

fn hear(blocks: &Blocks, Block { frames, signal, first }: Block, last: usize, tracking: &Tracking) -> Part {
    // The network takes every second frame as a step, and spectra are made in pairs.
    let steps_within = |reach: usize| {
        let end = (frames.end + reach).min(last.max(frames.end)).next_multiple_of(4);
        frames.start.saturating_sub(reach) / 2..end / 2
    };
    let seen = steps_within(MARGIN);
    let heard = steps_within(CONTEXT);
    let centres: Vec<usize> = seen.clone().map(|step| (blocks.centre(2 * step) - first) as usize).collect();
    let spectrogram = Spectrogram::of(&signal, &centres, WINDOW);
    let features = spectrogram.features(heard.start - seen.start..heard.end - seen.start);
    let opinions = salience::opinions(features, tracking.lowest..=tracking.highest);
    let slices: Vec<[f32; LINES]> = spectrogram.steps().chunks(SLICE).map(spectrogram::mean).collect();

    let mut followed = Vec::new();
    let mut drones = Vec::new();
    // The last frame lies between the block's last step and the next.
    let end = heard.end.min(frames.end / 2 + 1);
    for start in (frames.start / 2..end).step_by(SLICE) {
        let slice = (start - seen.start) / SLICE;
        let within = |reach: usize| &slices[slice.saturating_sub(reach)..slices.len().min(slice + reach + 1)];
        let background = spectrogram::least(within(REACH));
        for step in start..end.min(start + SLICE) {
            let lines = &spectrogram.steps()[step - seen.start];
            let mut opinion = opinions[step - heard.start];
            opinion.hz = partials::refine(lines, &background, opinion.hz);
            let shares = partials::shares(lines, &background, opinion.hz).map(|share| (255.0 * share) as u8);
            followed.push(Followed { opinion, shares });
        }
        let own = start - heard.start;
        let nearby =
            &opinions[own.saturating_sub(HELD / 2 * SLICE)..opinions.len().min(own + HELD.div_ceil(2) * SLICE)];
        let total = spectrogram::mean(within(HELD / 2)).iter().sum();
        let drone = drone::fundamental(&spectrogram::least(within(HELD / 2)), total).filter(|&hz| !is_held(hz, nearby));
        drones.push(drone.map(|hz| Hertz(hz.into()).cents().0 as f32));
    }
    drones.truncate(frames.len().div_ceil(SLICE_FRAMES));
    let frame = |frame: usize| between(followed[frame / 2], followed[frame.div_ceil(2).min(followed.len() - 1)]);
    Part { first: frames.start, frames: (0..frames.len()).map(frame).collect(), drone: drones }
}

/// A note that the melody itself holds all this while is no drone.
fn is_held(hz: f32, opinions: &[Opinion]) -> bool {
    let is_on_it = |opinion: &&Opinion| {
        opinion.melody > 0.0 && [0.5, 1.0, 2.0].iter().any(|octave| are_one_note(octave * opinion.hz, hz))
    };
    3 * opinions.iter().filter(is_on_it).count() > 2 * opinions.len()
}

fn are_one_note(a: f32, b: f32) -> bool {
    (a / b).max(b / a) < SAME_NOTE
}

/// Midway between two steps; at a leap, the likelier pitch.
fn between(before: Followed, after: Followed) -> Followed {
    let a = before.opinion;
    let b = after.opinion;
    let likelier = if a.melody >= b.melody { a } else { b };
    let hz = if (a.hz / b.hz).max(b.hz / a.hz) < SAME_NOTE.powi(4) { (a.hz * b.hz).sqrt() } else { likelier.hz };
    Followed {
        opinion: Opinion { hz, melody: (a.melody + b.melody) / 2.0, ..likelier },
        shares: std::array::from_fn(|band| before.shares[band].midpoint(after.shares[band])),
    }
}
