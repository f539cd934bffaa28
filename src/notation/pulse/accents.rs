//! How strongly each moment is marked, by the melody's onsets and by all that is struck; and the beats through that.

use crate::notes::Note;
use crate::numeric::{argmax, median};
use crate::pitch::{Contour, HOP};
use std::ops::RangeInclusive;

/// The part of the sound's own accents; the rest is the onsets'.
const OF_SOUND: f64 = 0.6;
/// In frames: the blur of an accent, and how far on either side the usual level and the usual strength are taken.
const BLUR: f64 = 2.0;
const LEVEL_REACH: usize = 50;
const STRENGTH_REACH: usize = 200;
/// The frames before the first note and after the last.
const MARGIN: usize = 50;
/// The periods that are tried, in frames; the likeliest, and the width of that preference as a log ratio.
const PERIODS: RangeInclusive<f64> = 14.0..=110.0;
const LIKELIEST: f64 = 40.0;
const PREFERENCE: f64 = 0.9;
/// How much the accents one to four periods apart count for that period.
const MULTIPLES: [f64; 4] = [1.0, 1.0, 0.5, 0.5];
/// The price of a beat e times as long as the period, in accents of usual strength (Ellis 2007).
const TIGHTNESS: f64 = 60.0;

pub struct Accents {
    /// The time of the first frame, in seconds.
    start: f64,
    /// With a mean of 0 and a deviation of 1.
    strengths: Vec<f64>,
    /// Their autocorrelation, by frames.
    echoes: Vec<f64>,
}

impl Accents {
    pub fn of(notes: &[Note], contour: &Contour) -> Self {
        let start = notes[0].onset.0 - MARGIN as f64 * HOP;
        let frame = |time: f64| ((time - start) / HOP).round() as usize;
        let count = frame(notes[notes.len() - 1].offset.0.max(notes[notes.len() - 1].onset.0)) + MARGIN;
        let mut onsets = vec![0.0; count];
        for (note, weight) in notes.iter().zip(relative_lengths(notes)) {
            onsets[frame(note.onset.0)] += weight.min(2.0).sqrt();
        }
        let first = ((start - contour.start.0) / HOP).round() as isize;
        let of_sound = |frame: usize| Some(f64::from(*contour.accents.get(frame.checked_add_signed(first)?)?));
        let sound: Vec<f64> = (0..count).map(|frame| of_sound(frame).unwrap_or(0.0)).collect();
        let mixed = |(sound, onsets): (f64, f64)| OF_SOUND * sound + (1.0 - OF_SOUND) * onsets;
        let mut strengths: Vec<f64> = levelled(&sound).into_iter().zip(levelled(&onsets)).map(mixed).collect();
        let deviation = (strengths.iter().map(|value| value * value).sum::<f64>() / count as f64).sqrt();
        for value in strengths.iter_mut() {
            *value /= deviation.max(1e-9);
        }
        let values: Vec<f32> = strengths.iter().map(|&value| value as f32).collect();
        let longest = MULTIPLES.len() * *PERIODS.end() as usize + 2;
        let echoes = (0..longest).map(|lag| echo(&values, lag).into()).collect();
        Self { start, strengths, echoes }
    }

    pub fn at(&self, time: f64) -> f64 {
        self.strengths.get(((time - self.start) / HOP).round() as usize).copied().unwrap_or(0.0)
    }

    /// The seconds after which accents recur most.
    pub fn period(&self) -> f64 {
        let claim = |period: &f64| {
            echoed(&self.echoes, *period) * (-0.5 * ((period / LIKELIEST).ln() / PREFERENCE).powi(2)).exp()
        };
        let longer = |period: &f64| Some(period * 1.01).filter(|next| PERIODS.contains(next));
        let periods: Vec<f64> = std::iter::successors(Some(*PERIODS.start()), longer).collect();
        HOP * periods[argmax(periods.iter().map(claim)).unwrap_or(0)]
    }

    /// From 0 to 1: how much of the accents recurs after whole periods.
    pub fn regularity(&self) -> f64 {
        echoed(&self.echoes, self.period() / HOP) / (MULTIPLES.iter().sum::<f64>() * self.echoes[0].max(1e-9))
    }

    /// The times of beats about a `period` apart that fall on the strongest accents, with two more at either end.
    pub fn beats(&self, period: f64) -> Vec<f64> {
        let frames = period / HOP;
        let lengths = (0.7 * frames) as usize..=(1.5 * frames) as usize + 1;
        let prices: Vec<f64> =
            lengths.clone().map(|length| TIGHTNESS * (length as f64 / frames).ln().powi(2)).collect();
        let mut totals = self.strengths.clone();
        let mut earlier = vec![None; totals.len()];
        for frame in 0..totals.len() {
            let mut best = if frame > *lengths.end() { f64::MIN } else { 0.0 };
            for (length, price) in lengths.clone().zip(&prices).take_while(|(length, _)| *length <= frame) {
                if totals[frame - length] - price > best {
                    best = totals[frame - length] - price;
                    earlier[frame] = Some(frame - length);
                }
            }
            totals[frame] += best;
        }
        let tail = totals.len().saturating_sub(frames as usize + 1);
        let last = tail + argmax(totals[tail..].iter().copied()).unwrap_or(0);
        let backwards = std::iter::successors(Some(last), |&frame| earlier[frame]);
        let mut times: Vec<f64> = backwards.map(|frame| self.start + frame as f64 * HOP).collect();
        times.reverse();
        for _ in 0..3 {
            times.insert(0, times[0] - period);
            times.push(times[times.len() - 1] + period);
        }
        // A single early or late note moves the beat less than it moves itself.
        times.windows(3).map(|three| 0.25 * (three[0] + three[2]) + 0.5 * three[1]).collect()
    }
}

/// The weighted sum of the `echoes` after one to four periods of so many frames.
fn echoed(echoes: &[f64], period: f64) -> f64 {
    let at = |lag: f64| echoes[lag as usize] * (1.0 - lag.fract()) + echoes[lag as usize + 1] * lag.fract();
    (1..).zip(MULTIPLES).map(|(times, weight)| weight * at(f64::from(times) * period)).sum()
}

/// The time from each note to the next, against the usual one.
pub fn relative_lengths(notes: &[Note]) -> Vec<f64> {
    let spans: Vec<f64> = notes.windows(2).map(|pair| (pair[1].onset - pair[0].onset).0).collect();
    let usual = median(spans.iter().copied()).unwrap_or(1.0).max(1e-3);
    spans.into_iter().map(|span| span / usual).chain([2.0]).collect()
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn echo(values: &[f32], lag: usize) -> f32 {
    let later = values.get(lag..).unwrap_or_default();
    let mut sums = [0.0f32; 16];
    for (own, other) in values.as_chunks::<16>().0.iter().zip(later.as_chunks::<16>().0) {
        for lane in 0..16 {
            sums[lane] += own[lane] * other[lane];
        }
    }
    sums.iter().sum()
}

/// Blurred, and against the level and strength nearby, so that a quiet passage has its accents too.
fn levelled(values: &[f64]) -> Vec<f64> {
    let reach = (3.0 * BLUR) as usize;
    let bell: Vec<f64> = (0..=reach).map(|away| (-0.5 * (away as f64 / BLUR).powi(2)).exp()).collect();
    let near = |frame: usize| frame.saturating_sub(reach)..values.len().min(frame + reach + 1);
    let blur = |frame: usize| near(frame).map(|other| values[other] * bell[other.abs_diff(frame)]).sum();
    let blurred: Vec<f64> = (0..values.len()).map(blur).collect();
    let rises: Vec<f64> = blurred.iter().zip(means(&blurred, LEVEL_REACH)).map(|(own, usual)| own - usual).collect();
    let squares: Vec<f64> = rises.iter().map(|rise| rise * rise).collect();
    let floor = 0.2 * squares.iter().sum::<f64>() / squares.len() as f64 + 1e-12;
    rises.iter().zip(means(&squares, STRENGTH_REACH)).map(|(rise, usual)| rise / (usual + floor).sqrt()).collect()
}

/// The mean of the values within `reach` of each.
fn means(values: &[f64], reach: usize) -> Vec<f64> {
    let mut sums = vec![0.0];
    for value in values {
        sums.push(sums[sums.len() - 1] + value);
    }
    let mean = |frame: usize| {
        let near = frame.saturating_sub(reach)..values.len().min(frame + reach + 1);
        (sums[near.end] - sums[near.start]) / near.len() as f64
    };
    (0..values.len()).map(mean).collect()
}
