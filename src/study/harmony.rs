//! The intervals that sound together, beside the steps that each voice takes.
//!
//! Intervals lie between the measured pitches of two notes. Those beyond the octave are brought within it.

use super::histogram::nearest_just;
use super::statistics::student;
use crate::notes::{self, BREATH, Note};
use crate::numeric::weighted_mean;
use crate::scale::Density;
use crate::units::{Cents, round};
use serde::Serialize;
use statrs::distribution::ContinuousCDF;
use std::collections::BTreeSet;
use std::ops::Range;

pub const SIGMA: Cents = Cents(12.0);
/// Less than this is a unison, and more a compound interval.
pub const WITHIN: Range<f64> = 50.0..1250.0;
/// Notes must overlap, and those of a step must last, for so many seconds. A pair counts for its time, up to a limit.
const SHORTEST: f64 = 0.15;
const LONGEST: f64 = 1.0;
/// Peaks lie so many cents apart, gather the pairs within so many, and need so many pairs and such a share.
const GAP: Cents = Cents(55.0);
const REACH: f64 = 35.0;
const FEWEST: usize = 3;
const LEAST_SHARE: f64 = 0.02;
/// The error that measuring itself leaves, as a 95 % interval in cents.
const MEASURING: f64 = 3.0;

#[derive(Serialize)]
pub struct Harmony {
    pub harmonic: Intervals,
    pub melodic: Intervals,
}

#[derive(Serialize)]
#[serde(transparent)]
pub struct Intervals {
    pub peaks: Vec<Peak>,
    #[serde(skip)]
    pub density: Density,
}

#[derive(Serialize)]
pub struct Peak {
    pub cents: Cents,
    /// Half the width of its 95 % interval.
    pub margin: Cents,
    pub share: f64,
    pub pairs: usize,
    /// The nearest just ratio, and how much wider the peak is.
    pub ratio: String,
    pub from_just: Cents,
}

struct Pair {
    cents: f64,
    weight: f64,
    /// The places of its notes.
    notes: [usize; 2],
}

/// The seconds for which two notes sound together.
pub fn overlap(a: &Note, b: &Note) -> f64 {
    a.offset.0.min(b.offset.0) - a.onset.0.max(b.onset.0)
}

/// The places of the notes of a `voice` that sound at some time with this one.
pub fn against(note: &Note, voice: &[Note]) -> Range<usize> {
    let first = voice.partition_point(|other| other.offset <= note.onset);
    first..voice.partition_point(|other| other.onset < note.offset).max(first)
}

impl Harmony {
    /// `all` are the notes of each voice in turn.
    pub fn of(all: &[Note]) -> Self {
        let pair = |notes: [usize; 2], weight: f64| {
            let width = (all[notes[0]].cents() - all[notes[1]].cents()).0.abs();
            let cents = (width - WITHIN.start).rem_euclid(1200.0) + WITHIN.start;
            (width >= WITHIN.start).then_some(Pair { cents, weight, notes })
        };
        let voices = all.last().map_or(0, |last| last.singer() + 1);
        let mut together = Vec::new();
        let mut steps = Vec::new();
        for (index, note) in all.iter().enumerate() {
            for lower in (note.singer() + 1..voices).map(|voice| notes::of_voice(all, voice)) {
                for other in against(note, &all[lower.clone()]).map(|other| lower.start + other) {
                    let seconds = overlap(note, &all[other]);
                    together.extend(pair([index, other], seconds.min(LONGEST)).filter(|_| seconds >= SHORTEST));
                }
            }
            let follows = |next: &&Note| next.voice == note.voice && next.onset - note.offset < BREATH;
            if all.get(index + 1).filter(follows).is_some_and(|next| next.length().min(note.length()) >= SHORTEST) {
                steps.extend(pair([index, index + 1], 1.0));
            }
        }
        Self { harmonic: Intervals::of(&together), melodic: Intervals::of(&steps) }
    }
}

impl Intervals {
    fn of(pairs: &[Pair]) -> Self {
        let density = Density::of(pairs.iter().map(|pair| (pair.cents, pair.weight)), SIGMA);
        let peaks = density.peaks(GAP).into_iter().filter_map(|summit| Peak::at(summit, pairs)).collect();
        Self { peaks, density }
    }
}

impl Peak {
    fn at(summit: f64, all: &[Pair]) -> Option<Self> {
        let own: Vec<&Pair> = all.iter().filter(|pair| (pair.cents - summit).abs() <= REACH).collect();
        let weight: f64 = own.iter().map(|pair| pair.weight).sum();
        let share = weight / all.iter().map(|pair| pair.weight).sum::<f64>();
        if own.len() < FEWEST || share < LEAST_SHARE {
            return None;
        }
        let cents = weighted_mean(own.iter().map(|pair| (pair.cents, pair.weight)))?;
        let variance = weighted_mean(own.iter().map(|pair| ((pair.cents - cents).powi(2), pair.weight)))?;
        // Pairs that share a note, as over a drone, are not independent tries.
        let distinct = |side: usize| own.iter().map(|pair| pair.notes[side]).collect::<BTreeSet<_>>().len() as f64;
        let of_equal_weight = weight.powi(2) / own.iter().map(|pair| pair.weight.powi(2)).sum::<f64>();
        let freedom = (of_equal_weight.min(distinct(0)).min(distinct(1)) - 1.0).max(1.0);
        let margin = (student(freedom).inverse_cdf(0.975) * (variance / freedom).sqrt()).hypot(MEASURING);
        let ((upper, lower), from_just) = nearest_just(cents);
        Some(Self {
            cents: Cents(cents).in_tenths(),
            margin: Cents(margin).in_tenths(),
            share: round(share, 3),
            pairs: own.len(),
            ratio: format!("{upper}:{lower}"),
            from_just: Cents(from_just).in_tenths(),
        })
    }
}
