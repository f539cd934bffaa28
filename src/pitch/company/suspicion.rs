//! A quick look for signs of company, which spares a clean solo the network.

use crate::numeric::{quantile, runs, steady_choices};
use crate::pitch::frames::Frames;
use crate::pitch::tracking::{Company, Tracking};
use crate::units::Seconds;

/// Each second is judged with so many on either side.
const AROUND: usize = 2;
/// A second sound makes the loud frames at least this aperiodic, and fills the pauses to within so many decibels.
const ROUGH: f64 = 0.018;
const FILLED_DB: f64 = 26.0;
/// Either alone is a sign when it goes this far.
const VERY_ROUGH: f64 = 0.033;
const VERY_FILLED_DB: f64 = 13.0;
/// Two voices that often rest or meet make only a quarter of the frames this rough.
const ROUGH_IN_PART: f64 = 0.085;
/// Sound as periodic as this has one source, even if it never pauses.
const PURE: f64 = 0.003;
const SWITCH: f32 = 2.5;
/// Beyond this all is noise, and there is no melody to seek.
const NOISE: f64 = 0.55;
/// Company of so many seconds may have an introduction or interlude, which is heard with it up to the next pause.
const ACCOMPANIED: usize = 8;
const INTERLUDE: usize = 40;

/// The spans in which the voice may not be alone.
pub fn suspected(frames: &Frames, tracking: &Tracking) -> Vec<(Seconds, Seconds)> {
    let second = (1.0 / tracking.step.0).round() as usize;
    let seconds = frames.power.len().div_ceil(second);
    let suspect = match tracking.company {
        Company::Alone => return Vec::new(),
        Company::Accompanied => vec![true; seconds],
        Company::Auto => {
            let loudest = quantile(frames.power.iter().step_by(7).map(|&power| power.into()), 0.98).unwrap_or(0.0);
            let around =
                |at: usize| at.saturating_sub(AROUND) * second..frames.power.len().min((at + 1 + AROUND) * second);
            steady_choices(
                &(0..seconds).map(|at| sign(frames, around(at), loudest).unwrap_or(-0.3) as f32).collect::<Vec<_>>(),
                |_| SWITCH,
            )
        }
    };
    let loud = |at: usize| frames.power[at * second..].iter().take(second).copied().fold(0.0, f32::max);
    let mut heard = suspect.clone();
    for run in runs(seconds, |at| suspect[at]).into_iter().filter(|run| run.len() >= ACCOMPANIED) {
        let pause = 3e-3 * run.clone().map(loud).fold(0.0, f32::max);
        (0..run.start).rev().take(INTERLUDE).take_while(|&at| loud(at) > pause).for_each(|at| heard[at] = true);
        (run.end..seconds).take(INTERLUDE).take_while(|&at| loud(at) > pause).for_each(|at| heard[at] = true);
    }
    let time = |at: usize| Seconds((at * second) as f64 * tracking.step.0);
    runs(seconds, |at| heard[at]).into_iter().map(|run| (time(run.start), time(run.end))).collect()
}

/// From −1 for a solo to 1 for company; `None` in a pause.
fn sign(all: &Frames, frames: std::ops::Range<usize>, loudest: f64) -> Option<f64> {
    let frames = frames.step_by(3);
    let power = |fraction| quantile(frames.clone().map(|frame| all.power[frame].into()), fraction);
    let quiet = power(0.03)?;
    let loud = power(0.9).filter(|&loud| loud > 3e-3 * loudest)?;
    let aperiodicity =
        |frame: usize| all.candidates[frame].iter().map(|one| one.aperiodicity).fold(1.0, f32::min).into();
    let roughness = |fraction| {
        let sounding = frames.clone().filter(|&frame| f64::from(all.power[frame]) > 0.1 * loud);
        quantile(sounding.map(aperiodicity), fraction).map(|rough| rough.max(1e-4))
    };
    let rough = roughness(0.5)?;
    let in_part = roughness(0.75)?;
    (rough < NOISE).then_some(())?;
    let range = 10.0 * (loud / quiet.max(1e-20)).log10();
    let both = (rough / ROUGH).ln().min((FILLED_DB - range) / 6.0);
    let filled = ((VERY_FILLED_DB - range) / 6.0).min((rough / PURE).ln());
    Some(both.max((rough / VERY_ROUGH).max(in_part / ROUGH_IN_PART).ln()).max(filled).clamp(-1.0, 1.0))
}
