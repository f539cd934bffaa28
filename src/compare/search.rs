//! The search for the stretches of a recording that follow a written melody.
//!
//! It is a local alignment in which each written note takes a span of steps. A span gains for every frame near the
//! note's pitch and pays for being longer or shorter than the tempo suggests. Gains are in tenths of a second.

use crate::units::fold_octave;
use std::collections::BTreeMap;

/// The distances at which a frame is half wrong, in cents: one for intonation, one for a singer's own variant.
const TOLERANCES: [f64; 2] = [75.0, 220.0];
/// What a frame gains when it is exactly right; one that is quite wrong loses the rest of 1.
const REWARD: f64 = 0.8;
/// What it costs to leave out a note that begins a syllable, and one that is slurred.
const SKIP: [f32; 2] = [2.5, 0.8];
/// What it costs to begin or end inside the melody, and at one of its rests.
const INSIDE: [f32; 2] = [2.4, 1.2];
/// What a note gains by beginning where its word is known to.
const CUED: f32 = 3.0;
/// What an anchor is worth: more than any other reading could gain.
const ANCHORED: f32 = 300.0;
/// The notes on either side of a strophe's end that are placed together.
const SEAM: usize = 4;
/// Codes beside the lengths in the table of choices.
const GAP: u8 = 255;
const SKIPPED: u8 = 254;
const BEGUN: u8 = 253;

/// A written note as the search needs it.
#[derive(Clone)]
pub struct Written {
    pub cents: f64,
    /// Its expected length, in seconds; 0 for a grace note.
    pub seconds: f64,
    pub before_rest: bool,
    pub fermata: bool,
    /// Whether the words show that it continues a syllable.
    pub slurred: bool,
    /// The step at which it must begin.
    pub anchor: Option<usize>,
    /// The steps around which its word is sung.
    pub cues: Vec<usize>,
}

/// The recording in equal steps.
pub struct Steps<'a> {
    pub cents: &'a [f32],
    pub frames_a_step: usize,
    /// What a frame in another octave loses.
    pub octave_slip: f64,
    /// What every voiced frame pays for being in a run at all.
    pub toll: f64,
    /// What it costs to begin a syllable, and a slurred note, at each step: a gain where we heard one begin.
    pub beginning: Vec<[f32; 2]>,
}

/// A stretch that follows the melody: each sung note with its first step and the step after its last.
#[derive(Clone, Default)]
pub struct Run {
    pub gain: f32,
    pub notes: Vec<(usize, usize, usize)>,
}

impl Run {
    /// Runs that follow one another, as one.
    pub fn joined(runs: Vec<Self>) -> Self {
        Self {
            gain: runs.iter().map(|run| run.gain).sum(),
            notes: runs.into_iter().flat_map(|run| run.notes).collect(),
        }
    }
}

impl Steps<'_> {
    pub fn count(&self) -> usize {
        self.cents.len() / self.frames_a_step
    }

    pub fn seconds(&self) -> f64 {
        self.frames_a_step as f64 * crate::pitch::HOP
    }

    /// The tenths of a second that are voiced between two steps.
    pub fn voiced(&self, from: usize, to: usize) -> f64 {
        self.cents[from * self.frames_a_step..to * self.frames_a_step].iter().filter(|cents| !cents.is_nan()).count()
            as f64
            / 10.0
    }

    /// The same within a run.
    pub fn covered(&self, run: &Run) -> f64 {
        run.notes.first().zip(run.notes.last()).map_or(0.0, |(first, last)| self.voiced(first.1, last.2))
    }

    fn sums(&self, of_frame: impl Fn(f32) -> f64) -> Vec<f32> {
        let step = |sum: &mut f64, frames: &[f32]| {
            *sum += frames.iter().map(|&cents| of_frame(cents)).sum::<f64>() / 10.0;
            Some(*sum as f32)
        };
        [0.0].into_iter().chain(self.cents.chunks_exact(self.frames_a_step).scan(0.0, step)).collect()
    }

    /// The gain of a pitch from the start to each step.
    fn gains(&self, pitch: f64) -> Vec<f32> {
        self.sums(|cents| {
            let off = f64::from(cents) - pitch;
            let folded = fold_octave(f64::from(cents) - pitch);
            let wrong = |tolerance: f64| folded * folded / (folded * folded + tolerance * tolerance);
            let wrong = (wrong(TOLERANCES[0]) + wrong(TOLERANCES[1])) / 2.0
                + if off.abs() > 600.0 { self.octave_slip } else { 0.0 };
            if cents.is_nan() { 0.0 } else { REWARD - self.toll - wrong.min(1.0) }
        })
    }

    /// The runs that do not overlap and gain most together, each after paying `price`; at least the best one.
    /// `strictness` is the price of a note e times too long or short.
    pub fn runs(&self, melody: &[Written], strictness: f32, price: f32) -> Vec<Run> {
        let width = self.count() + 1;
        let gaps = [(-0.25, -0.06), (0.0, -0.01)]
            .map(|(sung, silent)| self.sums(|cents| if cents.is_nan() { silent } else { sung - self.toll }));
        let mut gains: BTreeMap<i64, Vec<f32>> = BTreeMap::new();
        let mut choices = vec![BEGUN; width * (melody.len() + 1)];
        // The best gain with the notes so far behind us, and the step at which that run began.
        let mut reached = (vec![0.0f32; width], (0..width as u32).collect::<Vec<_>>());
        let mut endings = vec![(f32::MIN, 0, 0); width];
        let mut opening = vec![0.0; width];
        let mut best = vec![0.0; width];
        let mut lengths = vec![0u32; width];
        for (index, note) in melody.iter().enumerate() {
            let own = gains.entry(note.cents.round() as i64).or_insert_with(|| self.gains(note.cents.round()));
            for t in 0..width {
                opening[t] = reached.0[t] - self.beginning[t][usize::from(note.slurred)] - own[t];
            }
            if let Some(step) = note.anchor.filter(|&step| step < width) {
                opening[step] += ANCHORED;
            }
            let reach = (0.12 / self.seconds()).round() as usize;
            for step in note.cues.iter().flat_map(|&cue| cue.saturating_sub(reach)..width.min(cue + reach + 1)) {
                opening[step] += CUED;
            }
            best.fill(f32::MIN);
            let expected = (note.seconds.max(0.06) / self.seconds()) as f32;
            let longest = (if note.before_rest || note.fermata { 6.0 } else { 3.5 } * expected) as usize
                + (1.0 / self.seconds()) as usize;
            for length in ((expected / 5.0) as usize).clamp(1, 60)..=longest.min(250).min(width - 1) {
                let stretch = ((length as f32 + 0.5) / (expected + 0.5)).ln();
                let lenient = if stretch > 0.0 && (note.before_rest || note.fermata) { 0.3 } else { 1.0 };
                offer(&opening, length, strictness * lenient * stretch * stretch, &mut best, &mut lengths);
            }
            let skip = if note.seconds == 0.0 { 0.0 } else { SKIP[usize::from(note.slurred)] };
            let edge = if index + 1 == melody.len() { 0.0 } else { INSIDE[usize::from(note.before_rest)] };
            let row = &mut choices[(index + 1) * width..][..width];
            let gap = &gaps[usize::from(note.before_rest)];
            let origins = reached.1.clone();
            for t in 0..width {
                let mut choice = (best[t] + own[t], origins[t.saturating_sub(lengths[t] as usize)], lengths[t] as u8);
                let waited =
                    if t > 0 { (reached.0[t - 1] + gap[t] - gap[t - 1], reached.1[t - 1], GAP) } else { choice };
                for other in [(reached.0[t] - skip, origins[t], SKIPPED), waited, (-edge, t as u32, BEGUN)] {
                    choice = if other.0 > choice.0 { other } else { choice };
                }
                (reached.0[t], reached.1[t], row[t]) = choice;
                if choice.0 - edge > endings[t].0 + 1e-3 {
                    endings[t] = (choice.0 - edge, choice.1 as usize, index + 1);
                }
            }
        }
        let trace = |mut t: usize| {
            let (gain, _, mut behind) = endings[t];
            let mut notes = Vec::new();
            loop {
                match choices[behind * width + t] {
                    BEGUN => break,
                    GAP => t -= 1,
                    SKIPPED => behind -= 1,
                    length => {
                        notes.push((behind - 1, t - usize::from(length), t));
                        behind -= 1;
                        t -= usize::from(length);
                    }
                }
            }
            notes.reverse();
            Run { gain, notes }
        };
        schedule(&endings, price).into_iter().map(trace).filter(|run| !run.notes.is_empty()).collect()
    }

    /// Places anew the notes where one strophe ends and the next begins. Each run was found by itself, so where a
    /// tune begins on its finalis, the later one may have taken the closing note of the earlier.
    pub fn mend_seams(&self, runs: &mut [Run], melody: &[Written], strictness: f32) {
        for later in 1..runs.len() {
            let before = &runs[later - 1].notes;
            let after = &runs[later].notes;
            if before.len().min(after.len()) < 2 * SEAM {
                continue;
            }
            let kept = before.len() - SEAM;
            let (first, from, _) = before[kept];
            let (last, last_begins, to) = after[SEAM - 1];
            if first + 2 * SEAM < melody.len() || last >= 2 * SEAM || last_begins <= from {
                continue;
            }
            let within = |step: &usize| step.checked_sub(from).filter(|_| *step < to);
            let moved = |note: &Written| Written {
                anchor: note.anchor.as_ref().and_then(within),
                cues: note.cues.iter().filter_map(within).collect(),
                ..*note
            };
            let mut seam: Vec<Written> = melody[first..].iter().chain(&melody[..=last]).map(moved).collect();
            let closing = melody.len() - first;
            seam[0].anchor = Some(0);
            seam[closing + last].anchor = Some(last_begins - from);
            let cents = &self.cents[from * self.frames_a_step..to * self.frames_a_step];
            let steps = Steps { cents, beginning: self.beginning[from..=to].into(), ..*self };
            let found = Run::joined(steps.runs(&seam, strictness, f32::MAX)).notes;
            if found.first().zip(found.last()).is_some_and(|(a, b)| (a.0, b.0) == (0, closing + last)) {
                let (ending, opening) = found.split_at(found.partition_point(|note| note.0 < closing));
                let back =
                    |&(index, a, b): &(usize, usize, usize)| ((first + index) % melody.len(), from + a, from + b);
                runs[later - 1].notes.splice(kept.., ending.iter().map(back));
                runs[later].notes.splice(..SEAM, opening.iter().map(back));
            }
        }
    }
}

/// Offers every step a note of this length that ends there.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn offer(opening: &[f32], length: usize, price: f32, best: &mut [f32], lengths: &mut [u32]) {
    for ((opening, best), chosen) in opening.iter().zip(&mut best[length..]).zip(&mut lengths[length..]) {
        let better = opening - price > *best;
        *chosen = if better { length as u32 } else { *chosen };
        *best = if better { opening - price } else { *best };
    }
}

/// The last steps of the chosen runs, given the best run (gain, first step, notes) that ends at each step.
fn schedule(endings: &[(f32, usize, usize)], price: f32) -> Vec<usize> {
    let mut totals = vec![(0.0, None); endings.len()];
    for (t, &(gain, start, _)) in endings.iter().enumerate().skip(1) {
        // Neighbouring runs may share a few steps, since each was found without regard to the other.
        let with = totals[(start + 4).min(t - 1)].0 + gain - price;
        totals[t] = if with > totals[t - 1].0 { (with, Some(t)) } else { totals[t - 1] };
    }
    let earlier = |&t: &usize| totals[(endings[t].1 + 4).min(t - 1)].1;
    let mut ends: Vec<usize> = std::iter::successors(totals[totals.len() - 1].1, earlier).collect();
    ends.reverse();
    if ends.is_empty() {
        crate::numeric::argmax(endings.iter().map(|ending| ending.0.into())).into_iter().collect()
    } else {
        ends
    }
}
