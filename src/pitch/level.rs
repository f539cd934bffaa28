//! How loud a frame must be to count, judged by the sound near it: a loud tone or song silences no quiet one, and
//! what sounds on in every pause is the background.

use super::frames::{Frames, VOICING};
use super::tracking::Tracking;
use crate::numeric::{median, quantile, runs};
use std::ops::Range;

/// Levels are judged for slices of this many seconds.
const SLICE: f64 = 0.2;
/// A passage that fills so many slices has a loudness of its own, if a voice sounds in this share of them.
const PASSAGE: usize = 20;
const SOUNDING: f64 = 0.4;
/// A passage further below the loudest is print-through or crosstalk: 60 dB.
const FAINTEST_PASSAGE: f32 = 1e-6;
/// The background is sought within so many slices, is at least 15 dB below the loudest, and hides what is not 4 dB above it.
const NEARBY: usize = 60;
const BACKGROUND: f32 = 0.03;
const MASKING: f32 = 2.5;
/// A machine's pitch strays by no more than this, in cents.
const STEADY: f64 = 9.0;
const CLEAR: f32 = 0.3;
/// A background lasts for so many slices. A frame within so many cents of its pitch must be this much louder.
const LASTING: usize = 5;
const ON_BACKGROUND: f32 = 60.0;
const WELL_ABOVE: f32 = 10.0;
/// Rumble and hum lie 17 dB under the voice, below 130 Hz, and a sixth or more beneath it; both are in cents.
const FAINT: f32 = 0.02;
const HIGHEST_RUMBLE: f32 = 4800.0;
const FAR_BELOW: f64 = 950.0;

pub struct Levels {
    frames: usize,
    /// By slice, the power up to which a frame is silence.
    silence: Vec<f32>,
    /// By slice, the power that hides in the background, and that of the loud sound nearby.
    floor: Vec<f32>,
    loud: Vec<f32>,
    /// By slice, the pitch of the background, if it has a steady one.
    pub background: Vec<Option<f32>>,
}

impl Levels {
    pub fn of(all: &Frames, tracking: &Tracking) -> Self {
        let frames = ((SLICE / tracking.step.0) as usize).max(1);
        let range = 10f32.powf(-tracking.silence_db as f32 / 10.0);
        let count = all.power.len().div_ceil(frames);
        if !tracking.clean {
            let loudest = all.power.iter().copied().fold(0.0, f32::max);
            return Self {
                frames,
                silence: vec![range * loudest; count],
                floor: vec![0.0; count],
                loud: vec![0.0; count],
                background: vec![None; count],
            };
        }
        // A knock on the microphone has no period, and does not count as loud.
        let slices = || all.power.chunks(frames).zip(all.candidates.chunks(frames));
        let loud: Vec<f32> = slices()
            .map(|(power, candidates)| {
                let periodic = power.iter().zip(candidates).filter(|(_, best)| best[0].aperiodicity < VOICING);
                periodic.map(|(&power, _)| power).fold(0.0, f32::max)
            })
            .collect();
        let quiet: Vec<f32> = slices().map(|(power, _)| power.iter().sum::<f32>() / power.len() as f32).collect();
        let loudest =
            quantile(loud.iter().filter(|&&power| power > 0.0).map(|&power| power.into()), 0.98).unwrap_or(0.0) as f32;
        let mut levels =
            Self { frames, silence: Vec::new(), floor: Vec::new(), loud: Vec::new(), background: Vec::new() };
        for first in (0..count).step_by(NEARBY / 6) {
            let nearby = first.saturating_sub(NEARBY)..count.min(first + NEARBY);
            let (floor, lasting) = floor_of(&quiet[nearby.clone()]);
            let (floor, pitch) = if floor < MASKING * BACKGROUND * loudest {
                levels.background_of(all, nearby, floor)
            } else {
                (0.0, None)
            };
            for slice in first..count.min(first + NEARBY / 6) {
                let sides = [&loud[slice.saturating_sub(PASSAGE)..=slice], &loud[slice..count.min(slice + PASSAGE)]];
                let own = sides.into_iter().filter_map(|side| own_loudness(side, floor)).fold(loudest, f32::min);
                levels.silence.push(floor.max(range * if own < FAINTEST_PASSAGE * loudest { loudest } else { own }));
                levels.background.push(pitch.filter(|_| lasting));
                levels.floor.push(floor);
                levels.loud.push(own);
            }
        }
        levels
    }

    /// `floor` and the pitch of the frames below it, unless those are soft singing.
    fn background_of(&self, all: &Frames, slices: Range<usize>, floor: f32) -> (f32, Option<f32>) {
        let frames = (slices.start * self.frames..all.power.len().min(slices.end * self.frames)).step_by(3);
        let below: Vec<usize> = frames.filter(|&frame| all.power[frame] < floor).collect();
        let clear = below.iter().map(|&frame| all.candidates[frame][0]).filter(|best| best.aperiodicity < CLEAR);
        let pitches: Vec<f64> = clear.map(|best| best.cents.into()).collect();
        let Some(pitch) = median(pitches.iter().copied()).filter(|_| 2 * pitches.len() > below.len()) else {
            return (floor, None);
        };
        let steady =
            median(pitches.iter().map(|other| (other - pitch).abs())).is_some_and(|straying| straying < STEADY);
        if steady { (floor, (pitches.len() > self.frames).then_some(pitch as f32)) } else { (0.0, None) }
    }

    pub fn silence(&self, frame: usize) -> f32 {
        self.silence[frame / self.frames]
    }

    /// Silences what is only the background breaking through: frames on its pitch that are not well above it, and faint
    /// runs far below the voice.
    pub fn silence_background(&self, cents: &mut [f32], power: &[f32]) {
        for (frame, cents) in cents.iter_mut().enumerate() {
            let on_it =
                self.background[frame / self.frames].is_some_and(|pitch| (*cents - pitch).abs() < ON_BACKGROUND);
            if on_it && power[frame] < WELL_ABOVE * self.floor[frame / self.frames] {
                *cents = f32::NAN;
            }
        }
        let is_faint = |frame: usize| power[frame] < FAINT * self.loud[frame / self.frames];
        for run in runs(cents.len(), |frame| cents[frame] < HIGHEST_RUMBLE && is_faint(frame)) {
            let nearby =
                run.start.saturating_sub(NEARBY * self.frames)..cents.len().min(run.end + NEARBY * self.frames);
            let voice = nearby.step_by(self.frames).filter(|&frame| !is_faint(frame) && !cents[frame].is_nan());
            if median(voice.map(|frame| f64::from(cents[frame] - cents[run.start])))
                .is_some_and(|above| above > FAR_BELOW)
            {
                cents[run].fill(f32::NAN);
            }
        }
    }

    pub fn frames_a_slice(&self) -> usize {
        self.frames
    }
}

/// The power that hides in the quietest sound among some slices, and whether that sound lasts. A moment of digital
/// silence does not count against one that does.
fn floor_of(quiet: &[f32]) -> (f32, bool) {
    let mut quiet = quiet.to_vec();
    quiet.sort_unstable_by(f32::total_cmp);
    let lasting = quiet.windows(LASTING).take(LASTING).find(|plateau| plateau[LASTING - 1] <= 1.6 * plateau[0]);
    (MASKING * lasting.map_or(quiet[0], |plateau| plateau[0]), lasting.is_some())
}

/// The loudest of some slices, if they are a passage of sound rather than a pause or a dying echo.
fn own_loudness(slices: &[f32], floor: f32) -> Option<f32> {
    let loudest = slices.iter().copied().fold(0.0, f32::max);
    let sounding = slices.iter().filter(|&&power| power > floor.max(0.05 * loudest)).count();
    (sounding as f64 >= SOUNDING * PASSAGE as f64).then_some(loudest)
}
