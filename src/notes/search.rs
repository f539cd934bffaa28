//! The search for a passage's cheapest notes: a Viterbi pass over a grid of pitches, in which each pitch carries the
//! onset of its best note, so that time and memory grow only with the length.

use super::measure::{Span, VIBRATO_REACH};
use super::onsets::{self, Heard};
use super::prices::Prices;
use crate::numeric::median;
use crate::pitch::Contour;
use std::ops::Range;

/// The spacing of the grid, in cents.
const GRID: f32 = 25.0;
/// No note is shorter, in frames.
const SHORTEST: f32 = 5.0;
/// An onset of less chance is none at all.
const FAINT: f32 = 0.1;

/// The best note that ends just before some frame.
#[derive(Clone, Copy)]
struct Ending {
    cost: f32,
    onset: usize,
    pitch: f32,
}

/// One passage's frames. Pitches are relative to `centre`, so that nothing depends on the absolute pitch.
pub struct Passage {
    first: usize,
    centre: f32,
    /// The pitch, carried across unvoiced frames, and the same with vibrato averaged out.
    pitch: Vec<f32>,
    smooth: Vec<f32>,
    /// Cents a frame; infinite where unvoiced.
    slope: Vec<f32>,
    heard: Vec<Heard>,
}

impl Passage {
    pub fn new(contour: &Contour, frames: Range<usize>) -> Self {
        let centre = median(contour.voiced_in(frames.clone()).step_by(5)).unwrap_or(0.0) as f32;
        let cents: Vec<f32> = contour.cents[frames.clone()].iter().map(|cents| cents - centre).collect();
        let carry = |held: &mut f32, &cents: &f32| {
            *held = if cents.is_nan() { *held } else { cents };
            Some(*held)
        };
        let pitch: Vec<f32> =
            cents.iter().scan(cents.iter().copied().find(|cents| !cents.is_nan()).unwrap_or(0.0), carry).collect();
        let smooth = |frame: usize| {
            let around = &cents[frame.saturating_sub(VIBRATO_REACH)..cents.len().min(frame + VIBRATO_REACH + 1)];
            let (sum, count) = around
                .iter()
                .filter(|cents| !cents.is_nan())
                .fold((0.0, 0.0), |(sum, count), cents| (sum + cents, count + 1.0));
            if count > 0.0 { sum / count } else { pitch[frame] }
        };
        let slope = |frame: usize| {
            let step =
                |other: usize| cents.get(other).map(|other| (other - cents[frame]).abs()).filter(|step| !step.is_nan());
            match (step(frame.wrapping_sub(1)), step(frame + 1)) {
                (Some(a), Some(b)) => (a + b) / 2.0,
                (a, b) => a.or(b).unwrap_or(f32::INFINITY),
            }
        };
        let smooth = (0..cents.len()).map(smooth).collect();
        let slope = (0..cents.len()).map(slope).collect();
        Self { first: frames.start, centre, pitch, smooth, slope, heard: onsets::hear(contour, frames) }
    }

    /// The frames at which the network hears any onset, however faint.
    pub fn faint_onsets(&self) -> impl Iterator<Item = usize> {
        (self.first..).zip(&self.heard).filter(|(_, heard)| heard.onset >= FAINT).map(|(frame, _)| frame)
    }

    /// The cheapest notes at these prices.
    pub fn spans(&self, prices: &Prices) -> Vec<Span> {
        let (low, high) = self.pitch.iter().fold((0f32, 0f32), |(low, high), &p| (low.min(p), high.max(p)));
        let lowest = (low / GRID).floor();
        let states = (((high / GRID).ceil() - lowest) as usize + 1).next_multiple_of(8);
        let grid: Vec<f32> = (0..states).map(|state| (lowest + state as f32) * GRID).collect();
        let mut held = Held { cost: vec![f32::INFINITY; states], age: vec![0.0; states], ending: vec![0.0; states] };
        let frames = self.pitch.len();
        // For each frame: the best note ending before it, whether a gap or a note beginning there follows that note.
        let mut endings = vec![Ending { cost: f32::INFINITY, onset: 0, pitch: 0.0 }; frames + 1];
        let mut gap_opens = vec![false; frames + 1];
        let mut legato = vec![false; frames + 1];
        let mut gap = 0.0;
        for t in 0..=frames {
            let closing = endings[t].cost + prices.gap;
            legato[t] = endings[t].cost < gap;
            let before = gap.min(endings[t].cost);
            gap_opens[t] = closing < gap;
            gap = gap.min(closing);
            if t == frames {
                break;
            }
            let steadiness = 1.0 / (1.0 + self.slope[t] / prices.glide);
            let frame = Frame {
                begin: before + prices.beginning - prices.onset * self.heard[t].onset - gap,
                body: -prices.inside * self.heard[t].inside.clamp(-4.0, 3.0)
                    - if self.slope[t].is_finite() { prices.voiced } else { 0.0 },
                pitch: self.pitch[t],
                smooth: self.smooth[t],
                steadiness,
                // Costs are kept relative to the gap's, so that hours of frames lose no precision.
                rebase: gap,
            };
            let best = advance(&mut held, &grid, &frame, prices);
            endings[t + 1] =
                Ending { cost: held.ending[best], onset: t + 1 - held.age[best] as usize, pitch: grid[best] };
            gap = 0.0;
        }
        let mut spans = Vec::new();
        let mut t = frames;
        let mut in_gap = true;
        while t > 0 {
            if in_gap && !gap_opens[t] {
                t -= 1;
                continue;
            }
            let Ending { onset, pitch, .. } = endings[t];
            spans.push(Span {
                frames: self.first + onset..self.first + t,
                pitch: (self.centre + pitch).into(),
                heard: self.heard[onset],
            });
            in_gap = !legato[onset];
            t = if in_gap { onset.saturating_sub(1) } else { onset };
        }
        spans.reverse();
        spans
    }
}

/// For each pitch of the grid, the best note now sounding on it.
struct Held {
    cost: Vec<f32>,
    /// Frames so far.
    age: Vec<f32>,
    /// The cost if it ended here.
    ending: Vec<f32>,
}

struct Frame {
    begin: f32,
    body: f32,
    pitch: f32,
    smooth: f32,
    steadiness: f32,
    rebase: f32,
}

/// Moves every pitch on by one frame, and gives the one on which a note would end cheapest.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn advance(held: &mut Held, grid: &[f32], frame: &Frame, prices: &Prices) -> usize {
    let width = prices.tolerance * prices.tolerance;
    let stray = |distance: f32| distance * distance / (distance * distance + width);
    let states = held.cost.iter_mut().zip(&mut held.age).zip(&mut held.ending).zip(grid);
    for (((cost, age), ending), &pitch) in states {
        let going_on = *cost - frame.rebase;
        let anew = frame.begin < going_on;
        *age = if anew { 1.0 } else { *age + 1.0 };
        // A scoop costs little: straying counts in full only once the note has settled.
        let settled = *age / (*age + prices.scoop);
        let straying = prices.stray * frame.steadiness * stray(frame.pitch - pitch)
            + prices.smooth_stray * frame.steadiness.sqrt() * stray(frame.smooth - pitch);
        *cost = if anew { frame.begin } else { going_on } + frame.body + settled * straying;
        *ending = if *age < SHORTEST { f32::INFINITY } else { *cost + prices.brevity / *age };
    }
    let mut least = [f32::INFINITY; 8];
    for group in held.ending.as_chunks::<8>().0 {
        for lane in 0..8 {
            least[lane] = if group[lane] < least[lane] { group[lane] } else { least[lane] };
        }
    }
    let least = least.into_iter().fold(f32::INFINITY, f32::min);
    held.ending.iter().position(|&ending| ending == least).unwrap_or(0)
}
