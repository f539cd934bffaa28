//! The pitch curve of a performance.

use super::timbre::Timbre;
use crate::numeric::median;
use crate::units::{Cents, Hertz, Seconds};
use std::ops::Range;

/// The spacing of the frames that scale and notes are derived from, in seconds.
pub const HOP: f64 = 0.01;
/// Neighbouring points further apart than this are a leap, and are not interpolated, in cents.
const LEAP: f64 = 200.0;

/// Pitches at any times, ascending; 0 Hz where there is none.
pub type Points = Vec<(Seconds, Hertz)>;

/// Pitch at equal steps of time.
#[derive(Clone, Debug, Default)]
pub struct Contour {
    /// The time of the first frame.
    pub start: Seconds,
    /// The time between frames.
    pub hop: Seconds,
    /// Absolute cents; NaN where unvoiced.
    pub cents: Vec<f32>,
    /// From 0 to 1: how periodic each frame is.
    pub confidence: Vec<f32>,
    /// Each frame's spectrum; empty when there was no audio.
    pub timbre: Vec<Timbre>,
    /// How sharply the whole sound, company included, grows in each frame; empty too without audio.
    pub accents: Vec<f32>,
}

impl Contour {
    /// A contour from pitch alone.
    pub fn from_cents(start: Seconds, hop: Seconds, cents: Vec<f32>) -> Self {
        let confidence = cents.iter().map(|cents| f32::from(!cents.is_nan())).collect();
        Self { start, hop, cents, confidence, ..Self::default() }
    }

    /// Puts timed points, ascending and 0 Hz where unvoiced, on frames of [`HOP`]. Gaps in time are unvoiced.
    pub fn from_points(points: &[(Seconds, Hertz)]) -> Self {
        let steps = points.windows(2).map(|pair| (pair[1].0 - pair[0].0).0).filter(|&step| step > 0.0);
        let spacing = median(steps).unwrap_or(HOP);
        let times: Vec<f64> = points.iter().map(|(time, _)| time.0).collect();
        let pitch = |index: usize| {
            let (_, hz) = points[index];
            if hz.0 > 0.0 { hz.cents().0 } else { f64::NAN }
        };
        let frames = times.last().map_or(0, |last| (last / HOP).round() as usize + 1);
        let mut after = 0;
        let at = |frame: usize| {
            let time = frame as f64 * HOP;
            while after + 1 < times.len() && times[after] < time {
                after += 1;
            }
            let before = after.saturating_sub(1);
            let gap = times[after] - times[before];
            let from = pitch(before);
            let to = pitch(after);
            let part = (time - times[before]) / gap;
            if gap < 1.6 * spacing && (0.0..=1.0).contains(&part) && (to - from).abs() < LEAP {
                return (from + (to - from) * part) as f32;
            }
            let (near, cents) = if part < 0.5 { (before, from) } else { (after, to) };
            if (times[near] - time).abs() <= 0.51 * spacing.max(HOP) { cents as f32 } else { f32::NAN }
        };
        Self::from_cents(Seconds(0.0), Seconds(HOP), (0..frames).map(at).collect())
    }

    /// The same curve on frames of [`HOP`].
    pub fn regridded(self) -> Self {
        if (self.hop.0 - HOP).abs() < 1e-9 || self.cents.is_empty() {
            return self;
        }
        let points: Vec<_> = (0..self.len()).map(|i| (self.time(i) - self.start, self.hertz(i))).collect();
        let cents = Self::from_points(&points).cents;
        let sources = || (0..cents.len()).map(|i| ((i as f64 * HOP / self.hop.0).round() as usize).min(self.len() - 1));
        let confidence = sources().map(|source| self.confidence[source]).collect();
        let timbre = sources().filter_map(|source| self.timbre.get(source).copied()).collect();
        let accents = sources().filter_map(|source| self.accents.get(source).copied()).collect();
        Self { start: self.start, hop: Seconds(HOP), cents, confidence, timbre, accents }
    }

    pub(crate) fn len(&self) -> usize {
        self.cents.len()
    }

    pub(crate) fn time(&self, frame: usize) -> Seconds {
        Seconds::stored(self.start.0 + frame as f64 * self.hop.0)
    }

    pub(crate) fn end(&self) -> Seconds {
        self.time(self.len())
    }

    /// A frame's frequency, or 0 if it is unvoiced.
    pub fn hertz(&self, frame: usize) -> Hertz {
        let cents = self.cents[frame];
        if cents.is_nan() { Hertz(0.0) } else { Cents(cents.into()).stored_hertz() }
    }

    /// The frames from one time up to another.
    pub fn frames(&self, from: Seconds, to: Seconds) -> Range<usize> {
        let frame = |time: Seconds| ((((time - self.start).0 / self.hop.0).round().max(0.0)) as usize).min(self.len());
        frame(from)..frame(to).max(frame(from))
    }

    /// The pitches of the voiced frames.
    pub fn voiced(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        self.voiced_in(0..self.len())
    }

    /// The same, each with its confidence.
    pub fn weighted(&self) -> impl Iterator<Item = (f64, f64)> + Clone + '_ {
        let frames = self.cents.iter().zip(&self.confidence).filter(|(cents, _)| !cents.is_nan());
        frames.map(|(&cents, &weight)| (cents.into(), weight.into()))
    }

    /// The pitches among these frames.
    pub fn voiced_in(&self, frames: Range<usize>) -> impl Iterator<Item = f64> + Clone + '_ {
        self.cents[frames].iter().filter(|cents| !cents.is_nan()).map(|&cents| f64::from(cents))
    }

    /// The part between two times.
    pub fn span(mut self, from: Seconds, to: Seconds) -> Self {
        fn keep<T>(values: &mut Vec<T>, frames: &Range<usize>) {
            values.truncate(frames.end);
            values.drain(..frames.start.min(values.len()));
        }
        let frames = self.frames(from, to);
        self.start = self.time(frames.start);
        keep(&mut self.cents, &frames);
        keep(&mut self.confidence, &frames);
        keep(&mut self.timbre, &frames);
        keep(&mut self.accents, &frames);
        self
    }

    /// A copy of the part between two times.
    pub fn part(&self, from: Seconds, to: Seconds) -> Self {
        let frames = self.frames(from, to);
        let timbre = self.timbre.get(frames.clone()).unwrap_or_default().into();
        Self {
            start: self.time(frames.start),
            hop: self.hop,
            accents: self.accents.get(frames.clone()).unwrap_or_default().into(),
            cents: self.cents[frames.clone()].into(),
            confidence: self.confidence[frames].into(),
            timbre,
        }
    }

    /// Continues this contour with another of the same hop.
    pub fn append(&mut self, mut next: Self) {
        if self.timbre.len() == self.len() && next.timbre.len() == next.len() {
            self.timbre.append(&mut next.timbre);
            self.accents.append(&mut next.accents);
        } else {
            self.timbre.clear();
            self.accents.clear();
        }
        self.cents.append(&mut next.cents);
        self.confidence.append(&mut next.confidence);
    }
}
