//! Steady tones that no voice made: line-up tones and pitch pipes.

use crate::numeric::median;
use crate::pitch::Contour;
use std::ops::Range;

/// A held pitch stays within so many cents of where it began, but for dropouts of so many frames.
const HELD: f32 = 22.0;
const DROPOUT: usize = 6;
/// In frames: the shortest note that is judged, the shortest tone, and one that is too long to be a note of a tune.
const NOTE: usize = 15;
const SHORTEST: usize = 70;
const LONG: usize = 300;
/// The usual change of pitch within 50 ms, in cents, below which a pitch is a machine's. A voice's is two or more.
/// A long tone may have a tape's flutter on it.
const STEADY: f64 = 0.8;
const FLUTTER: f64 = 2.5;
/// The usual change of power within 100 ms, as a log ratio, below which a level is a machine's.
const EVEN: f64 = 0.02;
/// A tone stands apart from other pitches by so many frames; steady notes within so many make it part of a tune.
const APART: usize = 20;
const TUNE: usize = 400;

struct Held {
    frames: Range<usize>,
    cents: f64,
    waver: f64,
}

pub struct Tone {
    pub frames: Range<usize>,
    pub cents: f64,
    /// Whether its level swells or dies away, as a machine's does not.
    pub is_shaped: bool,
}

pub fn tones(contour: &Contour) -> Vec<Tone> {
    let all = held_pitches(contour);
    let is_tone = |index: usize| {
        let Held { frames, waver, .. } = &all[index];
        let beside = [
            frames.start.saturating_sub(APART + DROPOUT)..frames.start.saturating_sub(DROPOUT),
            contour.len().min(frames.end + DROPOUT)..contour.len().min(frames.end + APART + DROPOUT),
        ];
        let apart = beside.into_iter().all(|frames| contour.voiced_in(frames).count() < APART / 3);
        let neighbours = all[index.saturating_sub(6)..all.len().min(index + 7)].iter();
        let near = |other: &&Held| other.frames.end + TUNE > frames.start && other.frames.start < frames.end + TUNE;
        let in_tune =
            neighbours.filter(near).filter(|other| other.waver < 2.0 * STEADY && other.frames.len() < LONG).count() > 2;
        if frames.len() >= LONG {
            let even = unevenness(contour, frames).is_some_and(|change| change < EVEN);
            (*waver < STEADY && (apart || even) || *waver < FLUTTER && apart && even) && (apart || !in_tune)
        } else {
            frames.len() >= SHORTEST && *waver < STEADY && apart && !in_tune
        }
    };
    (0..all.len())
        .filter(|&index| all[index].frames.len() >= SHORTEST && is_tone(index))
        .map(|index| Tone {
            frames: all[index].frames.clone(),
            cents: all[index].cents,
            is_shaped: unevenness(contour, &all[index].frames).is_some_and(|change| change >= EVEN),
        })
        .collect()
}

fn held_pitches(contour: &Contour) -> Vec<Held> {
    let cents = &contour.cents;
    let mut all = Vec::new();
    let mut start = 0;
    while start + NOTE <= cents.len() {
        let pitch = cents[start + NOTE / 2];
        let mut end = start;
        while let Some(gap) = cents[end..]
            .iter()
            .take(if end == start { 1 } else { DROPOUT })
            .position(|cents| (cents - pitch).abs() < HELD)
        {
            end += gap + 1;
        }
        if end - start < NOTE {
            start += 1;
            continue;
        }
        let changes = cents[start..end].windows(6).step_by(2).map(|frames| f64::from(frames[5] - frames[0]).abs());
        let waver = median(changes.filter(|change| !change.is_nan())).unwrap_or(f64::MAX);
        all.push(Held { frames: start..end, cents: median(contour.voiced_in(start..end)).unwrap_or(0.0), waver });
        start = end;
    }
    all
}

fn unevenness(contour: &Contour, frames: &Range<usize>) -> Option<f64> {
    let powers: Vec<f32> =
        contour.timbre.get(frames.clone())?.chunks_exact(10).map(|part| part.iter().flatten().sum()).collect();
    median(powers.windows(2).map(|pair| f64::from(pair[1] / pair[0]).ln().abs()))
}
