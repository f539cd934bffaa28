//! Whether a recording holds a written melody at all, and in which transposition and tempo.
//!
//! Some stretches of the recording are looked at. In each the melody is fitted, and so are its notes in wrong orders.

use super::{Aligner, Anchor, RUN_PRICE};
use crate::compare::passage;
use crate::compare::search::{Run, Steps, Written};
use crate::notation::as_f64;
use crate::numeric::{argmax, median};
use crate::pitch::HOP;
use crate::scale::Density;
use crate::units::{Cents, fold_octave};
use rayon::prelude::*;
use std::ops::Range;

/// Frames a step.
const COARSE: usize = 8;
/// The frames of a full look, and of a glance.
const SAMPLE: usize = 18_000;
const GLANCE: usize = 3_000;
/// A long melody in a long recording is only glanced for, so that the time grows with the length and not its square.
const LONG_MELODY: usize = 200;
const LONG_RECORDING: usize = 2 * GLANCE;
/// So many glances fall within each pass of it.
const GLANCES_A_PASS: usize = 3;
/// In a glance a short melody is written out at most so many times.
const MOST_PASSES: usize = 8;
/// An original is this piece if a tenth of a second gains this much more than under its notes in a wrong order.
pub const LEAST_CONTRAST: f64 = 0.046;
/// With this much, nothing else is looked at.
pub const CLEAR_CONTRAST: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Guess {
    /// In cents.
    pub shift: f64,
    /// In seconds.
    pub quarter: f64,
}

#[derive(Clone, Copy)]
pub struct Fit {
    pub guess: Guess,
    /// How much more a tenth of a second gains than under a wrong order.
    pub contrast: f64,
    /// What it gains under a wrong order.
    pub chance: f64,
}

/// How the melody is laid over a stretch of the recording.
#[derive(Clone, Copy)]
enum Laid {
    Passes(usize),
    /// Only the passage that the stretch is most like.
    Passage,
}

struct Tried {
    guess: Guess,
    run: Run,
}

impl Aligner<'_> {
    pub(super) fn guess(&self, anchors: &[Anchor]) -> Fit {
        let spans = self.performance.notes.windows(2).map(|pair| (pair[1].onset - pair[0].onset).0);
        let values = self.melody.iter().map(|note| as_f64(note.quarters)).filter(|&quarters| quarters > 0.0);
        let quarter = median(spans).unwrap_or(0.4) / median(values).unwrap_or(1.0);
        let shifts = self.shifts();
        let frames = self.level.len();
        let last = &self.melody[self.melody.len() - 1];
        let pass = ((quarter * as_f64(last.position + last.quarters) / HOP) as usize).max(1);
        let window = |first: usize, width: usize| first.min(frames.saturating_sub(width))..frames.min(first + width);
        let glance = |middle: usize| window(middle.saturating_sub(GLANCE / 2), GLANCE);
        let is_long = self.melody.len() > LONG_MELODY && frames > LONG_RECORDING;
        let mut looks = Vec::new();
        if is_long {
            let contour = self.performance.contour;
            let anchored = anchors.iter().map(|anchor| contour.frames(anchor.at, anchor.at).start);
            let count = (GLANCES_A_PASS * frames.div_ceil(pass.max(LONG_RECORDING))).min(frames / GLANCE);
            let spread = (0..count).map(|number| frames * (2 * number + 1) / (2 * count));
            looks.extend(anchored.chain(spread).map(|middle| (glance(middle), Laid::Passage)));
        } else {
            if 5 * frames > 6 * pass {
                // The melody may be played again, and the glance may begin anywhere in it.
                let passes = ((3 * GLANCE.min(frames)).div_ceil(2 * pass) + 1).min(MOST_PASSES);
                let fit = self.look(glance(frames / 2), Laid::Passes(passes), &shifts, quarter);
                if fit.contrast >= CLEAR_CONTRAST {
                    return fit;
                }
            }
            looks.extend((0..frames).step_by(SAMPLE).map(|first| (window(first, SAMPLE), Laid::Passes(1))));
        }
        let mut fits = Vec::new();
        for (frames, laid) in looks {
            let fit = self.look(frames, laid, &shifts, quarter);
            if fit.contrast >= CLEAR_CONTRAST {
                return fit;
            }
            fits.push(fit);
        }
        fits.sort_by(|a, b| b.contrast.total_cmp(&a.contrast));
        match fits[..] {
            // One glance of several may fit a little by chance.
            [best, second, ..] if is_long => Fit { contrast: best.contrast.midpoint(second.contrast), ..best },
            _ => fits[0],
        }
    }

    fn look(&self, frames: Range<usize>, laid: Laid, shifts: &[f64], quarter: f64) -> Fit {
        let steps = self.steps(frames.clone(), COARSE);
        let mut orders = [(); 3].map(|()| self.written(0.0, |_| 1.0));
        self.cue(&mut orders[0], frames.start, COARSE);
        orders[1].reverse();
        // The same steps between most neighbours, but no phrase whole.
        orders[2].chunks_mut(3).for_each(<[Written]>::reverse);
        let last = &self.melody[self.melody.len() - 1];
        let mut quarters = as_f64(last.position + last.quarters);
        let orders = match laid {
            Laid::Passes(passes) => {
                quarters *= passes as f64;
                orders.map(|order| vec![order; passes].concat())
            }
            Laid::Passage => orders.map(|order| self.passage(order, frames.clone(), shifts)),
        };
        let length = 10.0 * quarter * quarters;
        let voiced = steps.voiced(0, steps.count());
        let fit_at = |price: f32| {
            let [right, reversed, turned] =
                orders.each_ref().map(|order| self.best_fit(&steps, order, shifts, quarter, price));
            let chance = f64::from(reversed.run.gain + turned.run.gain) / 2.0;
            // A true match covers the recording or the melody, whichever is shorter.
            let due = voiced.min(0.7 * length * right.guess.quarter / quarter);
            Fit {
                guess: right.guess,
                contrast: (f64::from(right.run.gain) - chance) / (steps.covered(&right.run).max(due) + 5.0),
                chance: 2.0 * chance / (steps.covered(&reversed.run) + steps.covered(&turned.run) + 1.0),
            }
        };
        let in_one_run = fit_at(f32::MAX);
        // Over many strophes, one run gains as much by stretching as by being right, so several are allowed too.
        let in_several = (voiced > 1.5 * length).then(|| fit_at(RUN_PRICE.max(0.15 * length as f32)));
        in_several.filter(|fit| fit.contrast > in_one_run.contrast).unwrap_or(in_one_run)
    }

    /// The notes around those that are most like what is sung in some frames.
    fn passage(&self, mut written: Vec<Written>, frames: Range<usize>, shifts: &[f64]) -> Vec<Written> {
        let contour = self.performance.contour;
        let times = contour.time(frames.start)..contour.time(frames.end);
        let within = self.performance.notes.iter().filter(|note| times.contains(&note.onset));
        let sung: Vec<f64> = within.map(|note| note.cents().0).collect();
        let pitches: Vec<f64> = written.iter().map(|note| note.cents).collect();
        let middle = passage::likeliest_middle(&pitches, &sung, shifts).min(written.len() - 1);
        let reach = sung.len().max(LONG_MELODY / 4);
        written.truncate(middle + reach);
        written.split_off(middle.saturating_sub(reach))
    }

    /// The best transposition and tempo for `plain` notes, which have neither, with their runs at this price. All
    /// transpositions are tried leniently; the best few are then held to the rhythm, at several tempi.
    fn best_fit(&self, steps: &Steps, plain: &[Written], shifts: &[f64], quarter: f64, price: f32) -> Tried {
        let ranked = |guesses: Vec<Guess>, strictness: f32| {
            let attempt = |guess: Guess| {
                let moved = |note: &Written| Written {
                    cents: note.cents + guess.shift,
                    seconds: note.seconds * guess.quarter,
                    ..note.clone()
                };
                let written: Vec<Written> = plain.iter().map(moved).collect();
                Tried { guess, run: Run::joined(steps.runs(&written, strictness * self.strictness, price)) }
            };
            let mut tried: Vec<Tried> = guesses.into_par_iter().map(attempt).collect();
            tried.sort_by(|a, b| b.run.gain.total_cmp(&a.run.gain));
            tried
        };
        let rough = shifts.iter().flat_map(|&shift| [0.62, 1.15].map(|pace| Guess { shift, quarter: pace * quarter }));
        let mut paced = Vec::new();
        for Tried { guess, .. } in ranked(rough.collect(), 0.7).into_iter().take(6) {
            paced.extend([0.7, 0.84, 1.0, 1.2, 1.45].map(|pace| Guess { quarter: pace * guess.quarter, ..guess }));
        }
        let best = ranked(paced, 2.0)[0].guess;
        let nudged = [-24.0, -12.0, 0.0, 12.0, 24.0].map(|nudge| Guess { shift: best.shift + nudge, ..best });
        ranked(nudged.into(), 2.0).swap_remove(0)
    }

    /// Every quarter tone in the singer's register, in tune with the shift that puts most notes on sung pitches.
    fn shifts(&self) -> Vec<f64> {
        let sung = || self.level.iter().filter(|cents| !cents.is_nan()).map(|&cents| f64::from(cents));
        let density = Density::on_grid(sung().map(|cents| (cents.rem_euclid(1200.0), 1.0)), Cents(20.0), 5.0);
        let around = |cents: f64| {
            [-1200.0, 0.0, 1200.0].map(|octave| density.at(cents.rem_euclid(1200.0) + octave)).iter().sum::<f64>()
        };
        let fit = |step: usize| {
            self.melody.iter().take(2000).map(|note| around(note.cents.0 + 10.0 * step as f64).sqrt()).sum::<f64>()
        };
        let best = 10.0 * argmax((0..120).map(fit)).unwrap_or(0) as f64;
        let register =
            median(sung()).unwrap_or(0.0) - median(self.melody.iter().map(|note| note.cents.0)).unwrap_or(0.0);
        (0..24).map(|step| register + fold_octave(best + 50.0 * f64::from(step) - register)).collect()
    }
}
