//! The search for a passage's cheapest notes: a Viterbi pass over a grid of pitches, in which each pitch carries the
//! onset of its best note, so that time and memory grow only with the length.

use super::evidence::Passage;
use super::measure::{self, Span};
use super::{Note, Weights};
use crate::pitch::Contour;

/// The spacing of the grid, in cents.
const GRID: f32 = 25.0;
/// No note is shorter, in frames.
const SHORTEST: f32 = 5.0;

/// The best note that ends just before some frame.
#[derive(Clone, Copy)]
struct Ending {
    cost: f32,
    onset: usize,
    pitch: f32,
}

impl Passage {
    /// The cheapest notes under these weights.
    pub fn notes(&self, contour: &Contour, weights: &Weights) -> Vec<Note> {
        let note = |span: &Span| {
            let cues = &self.onset[span.frames.start - self.first];
            let marked = (cues.flux + cues.vowel_rise.max(0.0) + cues.spectral_change + cues.dip_before) / 4.0;
            measure::note(contour, span, marked.max(cues.silence_before))
        };
        self.spans(weights).iter().filter_map(note).collect()
    }

    fn spans(&self, weights: &Weights) -> Vec<Span> {
        let (low, high) = self.pitch.iter().fold((0f32, 0f32), |(low, high), &p| (low.min(p), high.max(p)));
        let lowest = (low / GRID).floor();
        let states = (((high / GRID).ceil() - lowest) as usize + 1).next_multiple_of(8);
        let grid: Vec<f32> = (0..states).map(|state| (lowest + state as f32) * GRID).collect();
        let mut held = Held { cost: vec![f32::INFINITY; states], age: vec![0.0; states], ending: vec![0.0; states] };
        let frames = self.pitch.len();
        // For each frame: the best note ending before it, whether a gap or a note beginning there follows that note.
        let mut endings = vec![Ending { cost: f32::INFINITY, onset: 0, pitch: 0.0 }; frames + 1];
        let (mut gap_opens, mut legato) = (vec![false; frames + 1], vec![false; frames + 1]);
        let mut gap = 0.0;
        for t in 0..=frames {
            let closing = endings[t].cost + weights.gap_cost
                - self.offset.get(t).map_or(0.0, |cues| cues.weighed(&weights.offset));
            legato[t] = endings[t].cost < gap;
            let before = gap.min(endings[t].cost);
            gap_opens[t] = closing < gap;
            gap = gap.min(closing);
            if t == frames {
                break;
            }
            let steadiness = 1.0 / (1.0 + self.slope[t] / weights.glide);
            let frame = Frame {
                begin: before
                    + (weights.onset_cost - self.onset[t].weighed(&weights.onset)).max(weights.least_onset_cost)
                    - gap,
                body: self.body[t].weighed(&weights.body) - weights.body_reward,
                pitch: self.pitch[t],
                smooth: self.smooth[t],
                steadiness,
                // Costs are kept relative to the gap's, so that hours of frames lose no precision.
                rebase: gap,
            };
            let best = advance(&mut held, &grid, &frame, weights);
            endings[t + 1] =
                Ending { cost: held.ending[best], onset: t + 1 - held.age[best] as usize, pitch: grid[best] };
            gap = 0.0;
        }
        let (mut spans, mut t, mut in_gap) = (Vec::new(), frames, true);
        while t > 0 {
            if in_gap && !gap_opens[t] {
                t -= 1;
                continue;
            }
            let Ending { onset, pitch, .. } = endings[t];
            spans.push(Span { frames: self.first + onset..self.first + t, pitch: (self.centre + pitch).into() });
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
fn advance(held: &mut Held, grid: &[f32], frame: &Frame, weights: &Weights) -> usize {
    let width = weights.tolerance * weights.tolerance;
    let stray = |distance: f32| distance * distance / (distance * distance + width);
    let states = held.cost.iter_mut().zip(&mut held.age).zip(&mut held.ending).zip(grid);
    for (((cost, age), ending), &pitch) in states {
        let going_on = *cost - frame.rebase;
        let anew = frame.begin < going_on;
        *age = if anew { 1.0 } else { *age + 1.0 };
        // A scoop costs little: straying counts in full only once the note has settled.
        let settled = *age / (*age + weights.scoop);
        let straying = weights.stray * frame.steadiness * stray(frame.pitch - pitch)
            + weights.smooth_stray * frame.steadiness.sqrt() * stray(frame.smooth - pitch);
        *cost = if anew { frame.begin } else { going_on } + frame.body + settled * straying;
        *ending = if *age < SHORTEST { f32::INFINITY } else { *cost + weights.brevity / *age };
    }
    let mut least = [f32::INFINITY; 8];
    for group in held.ending.as_chunks::<8>().0 {
        (0..8).for_each(|lane| least[lane] = if group[lane] < least[lane] { group[lane] } else { least[lane] });
    }
    let least = least.into_iter().fold(f32::INFINITY, f32::min);
    held.ending.iter().position(|&ending| ending == least).unwrap_or(0)
}
