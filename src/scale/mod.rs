//! The singer's own scale, from the density of the contour (Biró and van Kranenburg 2014, section 3).
//!
//! *Tones* are the peaks of a fine density. *Degrees* are the peaks of a coarser one, and group the tones.
//! Neither is folded to one octave. Both are kept in ascending order.

mod density;
pub mod drift;
pub mod finalis;
mod tuning;

pub use density::Density;
pub use tuning::Tuning;

use crate::notes::Note;
use crate::numeric::{nearest, ranks};
use crate::pitch::Contour;
use crate::units::{Cents, Hertz, round};
use serde::{Deserialize, Serialize};

/// A tone further than this from every degree, and with no note on it, belongs to none, in cents.
const DEGREE_REACH: f64 = 100.0;

/// What decides which degree is primary.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Ranking {
    /// The time sung on it
    Time,
    /// The height of its density peak
    Height,
}

/// How peaks are found in a density.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    pub sigma: Cents,
    /// The least distance between two peaks.
    pub gap: Cents,
}

/// A peak of the fine density.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tone {
    /// Its pitch as sung.
    pub hz: Hertz,
    /// Its part of the time sung, from 0 to 1.
    pub share: f64,
    /// Its place among the tones, from 1.
    pub rank: usize,
    /// The height of its peak, in share of the time per cent.
    pub density: f64,
    /// Its degree's place in the scale, from 0; none for a stray tone.
    pub degree: Option<usize>,
}

/// A degree of the singer's scale.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Degree {
    /// Its pitch as sung.
    pub hz: Hertz,
    /// Its part of the time sung, from 0 to 1.
    pub share: f64,
    /// Its place among the degrees: 1 is the primary.
    pub rank: usize,
    /// The height of its peak, in share of the time per cent.
    pub density: f64,
    /// The note it is written as, such as `b♭′`.
    #[serde(default)]
    pub written: String,
    /// How far it lies from that note, after transposition.
    #[serde(default)]
    pub cents: Cents,
    /// A spelling that an editor chose: letters above the finalis, and the accidental in cents.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) respelled: Option<(i8, i16)>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub tones: Vec<Tone>,
    pub degrees: Vec<Degree>,
}

/// Pitches, ascending, with the density they are peaks of.
#[derive(Clone)]
pub struct Peaks {
    pub cents: Vec<f64>,
    pub density: Density,
    /// Pitches that an editor placed, which stay whether or not a note falls on them.
    pub kept: Vec<f64>,
}

impl Peaks {
    pub fn of(contour: &Contour, kernel: Kernel) -> Self {
        let density = Density::of(contour.voiced().map(|cents| (cents, 1.0)), kernel.sigma);
        Self { cents: density.peaks(kernel.gap), density, kept: Vec::new() }
    }
}

impl Scale {
    /// Builds the scale and gives each note its tone and degree; `pitches` are the notes' pitches on the contour.
    /// Degrees on which no note falls are left out.
    pub fn new(
        contour: &Contour,
        tones: &Peaks,
        degrees: &Peaks,
        notes: &mut [Note],
        pitches: &[f64],
        by: Ranking,
    ) -> Self {
        let mut used = Vec::from_iter(degrees.cents.iter().map(|cents| degrees.kept.contains(cents)));
        let mut sung = vec![false; tones.cents.len()];
        for (note, &pitch) in notes.iter_mut().zip(pitches) {
            note.tone = nearest(&tones.cents, pitch);
            sung[note.tone] = true;
            used[nearest(&degrees.cents, tones.cents[note.tone])] = true;
        }
        let kept: Vec<f64> = degrees.cents.iter().zip(used).filter(|pair| pair.1).map(|pair| *pair.0).collect();
        let degree_of = |(&tone, &sung): (&f64, &bool)| {
            Some(nearest(&kept, tone)).filter(|&degree| sung || (kept[degree] - tone).abs() <= DEGREE_REACH)
        };
        let degree_of: Vec<Option<usize>> = tones.cents.iter().zip(&sung).map(degree_of).collect();
        notes.iter_mut().for_each(|note| note.degree = nearest(&kept, tones.cents[note.tone]));
        let tone_shares = shares(contour.voiced(), &tones.cents);
        let degree_shares = group_shares(&tone_shares, &degree_of, kept.len());
        let describe = |cents: &[f64], shares: &[f64], density: &Density| {
            let heights: Vec<f64> = cents.iter().map(|&cents| density.at(cents)).collect();
            let ranks = ranks(if by == Ranking::Time { shares } else { &heights });
            let row = |i: usize| (Cents(cents[i]).stored_hertz(), round(shares[i], 5), ranks[i], round(heights[i], 7));
            (0..cents.len()).map(row).collect::<Vec<_>>()
        };
        let tone = |((hz, share, rank, density), degree)| Tone { hz, share, rank, density, degree };
        let degree = |(hz, share, rank, density)| Degree {
            hz,
            share,
            rank,
            density,
            written: String::new(),
            cents: Cents(0.0),
            respelled: None,
        };
        Self {
            tones: describe(&tones.cents, &tone_shares, &tones.density).into_iter().zip(degree_of).map(tone).collect(),
            degrees: describe(&kept, &degree_shares, &degrees.density).into_iter().map(degree).collect(),
        }
    }

    pub fn tone_cents(&self) -> Vec<f64> {
        self.tones.iter().map(|tone| tone.hz.cents().0).collect()
    }

    pub fn degree_cents(&self) -> Vec<f64> {
        self.degrees.iter().map(|degree| degree.hz.cents().0).collect()
    }

    /// The degrees' places, primary first.
    pub fn by_rank(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.degrees.len()).collect();
        order.sort_by_key(|&degree| self.degrees[degree].rank);
        order
    }

    /// The tone nearest a pitch among those that have a degree, and that degree.
    pub fn place(&self, pitch: Cents) -> (usize, usize) {
        let placed = self.tones.iter().enumerate().filter_map(|(index, tone)| Some((index, tone.degree?)));
        let distance = |place: &(usize, usize)| (self.tones[place.0].hz.cents() - pitch).0.abs();
        placed.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or((0, 0))
    }

    /// The reduced contour: every pitch replaced by its nearest tone.
    pub fn reduce(&self, contour: &Contour) -> Contour {
        let tones = self.tone_cents();
        let reduce = |&cents: &f32| if cents.is_nan() { cents } else { tones[nearest(&tones, cents.into())] as f32 };
        Contour::from_cents(contour.start, contour.hop, contour.cents.iter().map(reduce).collect())
    }
}

/// The part of `pitches` nearest each of the ascending `tones`.
pub fn shares(pitches: impl Iterator<Item = f64>, tones: &[f64]) -> Vec<f64> {
    let mut counts = vec![0.0; tones.len()];
    pitches.for_each(|pitch| counts[nearest(tones, pitch)] += 1.0);
    let total = counts.iter().sum::<f64>().max(1.0);
    counts.into_iter().map(|count| count / total).collect()
}

/// Sums the tones' shares by degree.
pub fn group_shares(tone_shares: &[f64], degree_of: &[Option<usize>], degrees: usize) -> Vec<f64> {
    let mut shares = vec![0.0; degrees];
    for (share, degree) in tone_shares.iter().zip(degree_of) {
        if let Some(degree) = *degree {
            shares[degree] += share;
        }
    }
    shares
}
