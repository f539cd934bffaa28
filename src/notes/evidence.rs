//! The cues, frame by frame, that a note begins, goes on or ends. Each is scaled to about −1..1.

use super::cues::{BodyCues, OffsetCues, OnsetCues};
use crate::numeric::{median, quantile, runs};
use crate::pitch::{BANDS, Contour};
use std::ops::Range;

/// A gap of this many unvoiced frames always ends a note, so passages between such gaps are independent.
const PASSAGE_GAP: usize = 24;
const MARGIN: usize = PASSAGE_GAP / 2;
/// Frames either side that span one cycle of vibrato (about 5.5 Hz).
pub const VIBRATO_REACH: usize = 9;
/// A band's level is floored this far below its loud level, so that changes in near silence count for nothing.
const DYNAMIC_RANGE: f32 = 1e-3;

const SILENT_DB: f32 = 24.0;

/// What the whole recording says about each band's noise floor and the usual loudness.
pub struct Levels {
    floor: [f32; BANDS],
    loud_db: f32,
}

impl Levels {
    pub fn of(contour: &Contour) -> Self {
        let stride = 1 + contour.timbre.len() / 8000;
        let sample = || contour.timbre.iter().zip(&contour.cents).step_by(stride);
        let voiced = || sample().filter(|frame| !frame.1.is_nan()).map(|frame| frame.0);
        let loud = quantile(voiced().map(|bands| bands.iter().sum::<f32>().into()), 0.8).unwrap_or(1.0) as f32;
        let floor = std::array::from_fn(|band| {
            let loud_here = quantile(voiced().map(|bands| bands[band].into()), 0.8).unwrap_or(0.0) as f32;
            let noise = quantile(sample().map(|frame| frame.0[band].into()), 0.05).unwrap_or(0.0) as f32;
            (DYNAMIC_RANGE * loud_here + 2.0 * noise.min(loud_here) + 1e-6 * loud).max(1e-20)
        });
        Self { floor, loud_db: decibels(loud) }
    }

    /// Whether the voice has stopped: the frame is at the noise floor, or far below the singing.
    pub fn is_silent(&self, contour: &Contour, frame: usize) -> bool {
        let Some(bands) = contour.timbre.get(frame) else { return contour.cents[frame].is_nan() };
        let power: f32 = bands.iter().sum();
        decibels(power) < self.loud_db - SILENT_DB
            || contour.cents[frame].is_nan() && power < 2.0 * self.floor.iter().sum::<f32>()
    }
}

fn decibels(power: f32) -> f32 {
    std::f32::consts::LOG10_2 * 10.0 * (power + 1e-20).log2()
}

/// Like `tanh`, and cheaper.
fn squash(value: f32) -> f32 {
    value / (1.0 + value * value).sqrt()
}

/// The stretches of frames that can be segmented independently.
pub fn passages(contour: &Contour) -> Vec<Range<usize>> {
    let mut passages: Vec<Range<usize>> = Vec::new();
    for run in runs(contour.len(), |frame| !contour.cents[frame].is_nan()) {
        match passages.last_mut() {
            Some(last) if run.start - last.end < PASSAGE_GAP => last.end = run.end,
            _ => passages.push(run),
        }
    }
    passages.into_iter().map(|run| run.start.saturating_sub(MARGIN)..contour.len().min(run.end + MARGIN)).collect()
}

/// A series with its running sum, for means over any span; beyond its ends it has the value `outside`.
struct Series {
    values: Vec<f32>,
    sums: Vec<f64>,
    outside: f32,
}

impl Series {
    fn new(values: impl IntoIterator<Item = f32>, outside: f32) -> Self {
        let values: Vec<f32> = values.into_iter().collect();
        let mut sums = vec![0.0; values.len() + 1];
        values.iter().enumerate().for_each(|(i, &value)| sums[i + 1] = sums[i] + f64::from(value));
        Self { values, sums, outside }
    }

    fn clipped(&self, frame: usize, from: isize, to: isize) -> Range<usize> {
        let clip = |offset: isize| frame.saturating_add_signed(offset).min(self.values.len());
        clip(from)..clip(to)
    }

    fn mean(&self, frame: usize, from: isize, to: isize) -> f32 {
        let inside = self.clipped(frame, from, to);
        let beyond = (to - from) as usize - inside.len();
        ((self.sums[inside.end] - self.sums[inside.start]) as f32 + beyond as f32 * self.outside) / (to - from) as f32
    }

    fn max(&self, frame: usize, from: isize, to: isize) -> f32 {
        self.values[self.clipped(frame, from, to)].iter().fold(self.outside, |a, &b| if b > a { b } else { a })
    }

    /// The mean of the `width` frames from this one on, less that of the `width` before.
    fn rise(&self, frame: usize, width: isize) -> f32 {
        self.mean(frame, 0, width) - self.mean(frame, -width, 0)
    }
}

/// One passage's frames. Pitches are relative to `centre`, so that nothing depends on the absolute pitch.
pub struct Passage {
    pub(super) first: usize,
    pub(super) centre: f32,
    /// The pitch, carried across unvoiced frames.
    pub(super) pitch: Vec<f32>,
    /// The pitch with vibrato averaged out.
    pub(super) smooth: Vec<f32>,
    /// Cents a frame; infinite where unvoiced.
    pub(super) slope: Vec<f32>,
    pub(super) onset: Vec<OnsetCues>,
    pub(super) body: Vec<BodyCues>,
    pub(super) offset: Vec<OffsetCues>,
}

impl Passage {
    /// Gathers the cues in these frames.
    pub fn new(contour: &Contour, levels: &Levels, frames: Range<usize>) -> Self {
        let cents = &contour.cents[frames.clone()];
        let centre = median(contour.voiced_in(frames.clone())).unwrap_or(0.0) as f32;
        let mut held = cents.iter().copied().find(|cents| !cents.is_nan()).unwrap_or(centre);
        let carry = |&cents: &f32| {
            held = if cents.is_nan() { held } else { cents };
            held - centre
        };
        let pitch = Series::new(cents.iter().map(carry), 0.0);
        let unvoiced = Series::new(cents.iter().map(|cents| f32::from(cents.is_nan())), 1.0);
        let voiced_pitch = Series::new(cents.iter().map(|c| if c.is_nan() { 0.0 } else { c - centre }), 0.0);
        let mean_pitch = |frame: usize, from: isize, to: isize| {
            let voiced = 1.0 - unvoiced.mean(frame, from, to);
            if voiced > 0.01 { voiced_pitch.mean(frame, from, to) / voiced } else { pitch.values[frame] }
        };
        let each = || 0..cents.len();
        let slope_at = |frame: usize| {
            let step =
                |other: usize| cents.get(other).map(|other| (other - cents[frame]).abs()).filter(|s| !s.is_nan());
            match (step(frame.wrapping_sub(1)), step(frame + 1)) {
                (Some(a), Some(b)) => (a + b) / 2.0,
                (a, b) => a.or(b).unwrap_or(f32::INFINITY),
            }
        };
        let slope: Vec<f32> = each().map(slope_at).collect();
        let motion = Series::new(slope.iter().map(|&slope| squash(slope.min(1e4) / 25.0)), 1.0);
        let noise =
            Series::new(contour.confidence[frames.clone()].iter().map(|c| (2.0 - 2.0 * c).clamp(0.0, 1.0).sqrt()), 1.0);
        let sound = Sound::new(contour, levels, frames.clone());
        let onset = |t: usize| {
            let step = (mean_pitch(t, 0, 12) - mean_pitch(t, -12, 0)).abs();
            OnsetCues {
                periodicity_rise: -noise.rise(t, 4),
                silence_before: unvoiced.mean(t, -3, 0),
                pitch_step: squash(step / 150.0),
                glide_here: motion.mean(t, -2, 2),
                glide_after: motion.mean(t, 3, 12),
                ..sound.as_ref().map(|sound| sound.onset(t)).unwrap_or_default()
            }
        };
        let body = |t: usize| BodyCues {
            unvoiced: unvoiced.values[t],
            aperiodicity: noise.values[t],
            glide: motion.values[t],
            ..sound.as_ref().map(|sound| sound.body(t)).unwrap_or_default()
        };
        let offset = |t: usize| OffsetCues {
            periodicity_fall: noise.rise(t, 4),
            glide_start: motion.rise(t, 4),
            ..sound.as_ref().map(|sound| sound.offset(t)).unwrap_or_default()
        };
        let reach = VIBRATO_REACH as isize;
        Self {
            first: frames.start,
            centre,
            smooth: each().map(|frame| mean_pitch(frame, -reach, reach + 1)).collect(),
            onset: each().map(onset).collect(),
            body: each().map(body).collect(),
            offset: each().map(offset).collect(),
            slope,
            pitch: pitch.values,
        }
    }
}

/// Levels in decibels from the recording's usual loudness.
struct Sound {
    total: Series,
    /// The bands where vowels are louder than any voiced consonant.
    vowel: Series,
    bands: [Series; BANDS],
    /// The mean rise over the bands.
    flux: Series,
}

impl Sound {
    fn new(contour: &Contour, levels: &Levels, frames: Range<usize>) -> Option<Self> {
        let timbre = contour.timbre.get(frames)?;
        let level = |bands: Range<usize>| {
            let floor: f32 = levels.floor[bands.clone()].iter().sum();
            let db = |power: f32| decibels(power + floor) - levels.loud_db;
            Series::new(timbre.iter().map(|frame| db(frame[bands.clone()].iter().sum())), db(0.0))
        };
        let bands: [Series; BANDS] = std::array::from_fn(|band| level(band..band + 1));
        let mean_over = |range: Range<usize>, value: &dyn Fn(&Series) -> f32| {
            bands[range.clone()].iter().map(value).sum::<f32>() / range.len() as f32
        };
        let vowel = (0..timbre.len()).map(|t| mean_over(1..6, &|band| band.values[t]));
        let vowel = Series::new(vowel, mean_over(1..6, &|band| band.outside));
        let flux = Series::new((0..timbre.len()).map(|t| mean_over(0..7, &|band| band.rise(t, 2).max(0.0))), 0.0);
        Some(Self { total: level(0..BANDS), vowel, bands, flux })
    }

    fn onset(&self, t: usize) -> OnsetCues {
        let change = self.bands.iter().map(|band| band.rise(t, 6).abs()).sum::<f32>() / BANDS as f32;
        let valley = self.vowel.mean(t, -4, -1);
        let dip = self.vowel.max(t, -16, -4).min(self.vowel.max(t, 0, 10)) - valley;
        let rivals = self.flux.max(t, -7, 9) - self.flux.values[t];
        OnsetCues {
            flux: squash(self.flux.values[t] / 6.0),
            vowel_rise: squash(self.vowel.rise(t, 6) / 8.0),
            loudness_rise: squash(self.total.rise(t, 4) / 6.0),
            spectral_change: squash(change / 8.0),
            dip_before: squash(dip.max(0.0) / 6.0),
            stronger_flux_nearby: squash(rivals / 4.0),
            ..OnsetCues::default()
        }
    }

    fn body(&self, t: usize) -> BodyCues {
        BodyCues {
            vowel_dip: squash((self.vowel.max(t, -20, 20) - self.vowel.values[t]) / 14.0),
            quietness: squash(-self.total.values[t].min(0.0) / 25.0),
            ..BodyCues::default()
        }
    }

    fn offset(&self, t: usize) -> OffsetCues {
        OffsetCues {
            vowel_fall: squash(-self.vowel.rise(t, 4) / 8.0),
            loudness_fall: squash(-self.total.rise(t, 3) / 6.0),
            ..OffsetCues::default()
        }
    }
}
