//! The singer's own scale, from the density of the contour (Biró and van Kranenburg 2014, section 3).
//!
//! *Tones* are the peaks of a fine density. *Degrees* are those peaks of a coarser one that the singer
//! keeps apart, and group the tones.
//! Neither is folded to one octave. Both are kept in ascending order.

mod centre;
pub mod degrees;
mod density;
pub mod drift;
pub mod ending;
pub mod finalis;
pub mod format_2;
pub mod margins;
mod mixture;
mod tuning;

pub use density::Density;
use strum::{EnumMessage, IntoStaticStr, VariantArray};
pub use tuning::Tuning;

use crate::notes::Note;
use crate::numeric::{nearest, ranks};
use crate::pitch::Contour;
use crate::units::{Cents, Hertz, round};
use serde::{Deserialize, Serialize};

/// A tone further than this from every degree, and with no note on it, belongs to none, in cents.
const DEGREE_REACH: f64 = 100.0;

/// What decides which degree is primary.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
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
    /// Half the width of the 95 % interval of its pitch; none if an editor or a given scale placed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub margin: Option<Cents>,
    /// Whether it was put in for an editor's note or finalis, after the scale was derived.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) added: bool,
    /// A spelling that an editor chose: letters above the finalis, and the accidental in cents.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) respelled: Option<(i8, i16)>,
    /// The semitone that it is written on, counted from any one degree. Without it the nearest note is taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) semitone: Option<i32>,
}

impl Degree {
    fn new(hz: Hertz, share: f64, rank: usize, density: f64) -> Self {
        Self {
            hz,
            share,
            rank,
            density,
            written: String::new(),
            cents: Cents(0.0),
            margin: None,
            added: false,
            respelled: None,
            semitone: None,
        }
    }
}

/// For each note, in cents and with any drift taken off.
pub struct Pitches<'a> {
    /// What came out, which decides its tone.
    pub sung: &'a [f64],
    /// What the singer meant, which decides its degree.
    pub meant: &'a [f64],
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

/// The interval between two degrees, named by their places in the scale.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    pub from: usize,
    pub to: usize,
    pub cents: Cents,
    pub margin: Option<Cents>,
}

impl Peaks {
    /// Adds a pitch, unless a peak lies within `reach` cents of it.
    pub fn include(&mut self, pitch: f64, reach: f64) {
        if (self.cents[nearest(&self.cents, pitch)] - pitch).abs() > reach {
            self.cents.insert(self.cents.partition_point(|&cents| cents < pitch), pitch);
        }
    }

    pub fn of(contour: &Contour, kernel: Kernel) -> Self {
        let density = Density::of(contour.weighted(), kernel.sigma);
        Self { cents: density.peaks(kernel.gap), density, kept: Vec::new() }
    }
}

impl Scale {
    /// Builds the scale and gives each note its tone and degree. Degrees on which no note falls are left out.
    pub fn new(
        contour: &Contour,
        tones: &Peaks,
        degrees: &Peaks,
        notes: &mut [Note],
        pitches: Pitches,
        by: Ranking,
    ) -> Self {
        let mut is_used: Vec<bool> = degrees.cents.iter().map(|cents| degrees.kept.contains(cents)).collect();
        for &pitch in pitches.meant {
            is_used[nearest(&degrees.cents, pitch)] = true;
        }
        let mut kept = degrees.cents.clone();
        let mut is_used = is_used.into_iter();
        kept.retain(|_| is_used.next() == Some(true));
        let mut has_note = vec![false; tones.cents.len()];
        for (index, note) in notes.iter_mut().enumerate() {
            note.tone = nearest(&tones.cents, pitches.sung[index]);
            note.degree = nearest(&kept, pitches.meant[index]);
            has_note[note.tone] = true;
        }
        let degree_of = |(&tone, has_note): (&f64, bool)| {
            Some(nearest(&kept, tone)).filter(|&degree| has_note || (kept[degree] - tone).abs() <= DEGREE_REACH)
        };
        let degree_of: Vec<Option<usize>> = tones.cents.iter().zip(has_note).map(degree_of).collect();
        let tone_shares = shares(contour.voiced(), &tones.cents);
        let degree_shares = group_shares(&tone_shares, &degree_of, kept.len());
        let describe = |cents: &[f64], shares: &[f64], density: &Density| -> Vec<Degree> {
            let heights: Vec<f64> = cents.iter().map(|&cents| density.at(cents)).collect();
            let ranks = ranks(if by == Ranking::Time { shares } else { &heights });
            let peak = |index: usize| {
                let hz = Cents(cents[index]).stored_hertz();
                Degree::new(hz, round(shares[index], 5), ranks[index], round(heights[index], 7))
            };
            (0..cents.len()).map(peak).collect()
        };
        let tone = |(Degree { hz, share, rank, density, .. }, degree)| Tone { hz, share, rank, density, degree };
        Self {
            tones: describe(&tones.cents, &tone_shares, &tones.density).into_iter().zip(degree_of).map(tone).collect(),
            degrees: describe(&kept, &degree_shares, &degrees.density),
        }
    }

    /// `pitches` are those of the `notes`.
    pub fn set_margins(&mut self, notes: &[Note], pitches: &[f64]) {
        let margins = margins::margins(&self.degree_cents(), notes, pitches);
        for (degree, margin) in self.degrees.iter_mut().zip(margins) {
            degree.margin = Some(Cents(round(margin, 1)));
        }
    }

    /// Whether its degrees are what the singer means. In the paper's method, a given scale, and drafts of format 2, a
    /// note's degree is merely the nearest, and each degree is written as the nearest note.
    pub fn is_interpreted(&self) -> bool {
        self.degrees.iter().any(|degree| degree.semitone.is_some())
    }

    /// Half the width of the 95 % interval of the distance between two degrees; of one and the same, that of its pitch.
    pub fn margin_between(&self, a: usize, b: usize) -> Option<Cents> {
        let (first, second) = self.degrees[a].margin.zip(self.degrees[b].margin)?;
        Some(if a == b { first } else { Cents(round(first.0.hypot(second.0), 1)) })
    }

    /// From each degree that has a hundredth of the time to the next such.
    pub fn steps(&self) -> Vec<Step> {
        let main: Vec<usize> = (0..self.degrees.len()).filter(|&degree| self.degrees[degree].share >= 0.01).collect();
        let step = |(&from, &to): (&usize, &usize)| Step {
            from,
            to,
            cents: (self.degrees[to].hz.cents() - self.degrees[from].hz.cents()).in_tenths(),
            margin: self.margin_between(from, to),
        };
        main.iter().zip(main.iter().skip(1)).map(step).collect()
    }

    /// The tone and degree of a pitch. Beyond `reach` cents of every degree it gets new ones, which have no share of
    /// the time; the places that the notes and the finalis name move with them.
    pub fn admit(
        &mut self,
        pitch: Cents,
        reach: f64,
        notes: &mut [Note],
        finalis: &mut finalis::Finalis,
    ) -> (usize, usize) {
        let near = nearest(&self.degree_cents(), pitch.0);
        if (self.degrees[near].hz.cents() - pitch).0.abs() <= reach {
            return (nearest(&self.tone_cents(), pitch.0), near);
        }
        let hz = pitch.stored_hertz();
        let tone = self.tones.partition_point(|tone| tone.hz < hz);
        let degree = self.degrees.partition_point(|degree| degree.hz < hz);
        let of_tones = self.tones.iter_mut().flat_map(|tone| &mut tone.degree);
        let of_finalis = finalis.evidence.iter_mut().map(|claim| &mut claim.degree).chain([&mut finalis.degree]);
        for place in of_tones.chain(of_finalis).chain(notes.iter_mut().map(|note| &mut note.degree)) {
            *place += usize::from(*place >= degree);
        }
        for note in notes.iter_mut() {
            note.tone = note.tone.saturating_add(usize::from(note.tone >= tone));
        }
        self.tones
            .insert(tone, Tone { hz, share: 0.0, rank: self.tones.len() + 1, density: 0.0, degree: Some(degree) });
        let rank = self.degrees.len() + 1;
        self.degrees.insert(degree, Degree { added: true, ..Degree::new(hz, 0.0, rank, 0.0) });
        (tone, degree)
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

    /// The tone and the degree nearest a pitch.
    pub fn place(&self, pitch: Cents) -> (usize, usize) {
        (nearest(&self.tone_cents(), pitch.0), nearest(&self.degree_cents(), pitch.0))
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
    for pitch in pitches {
        counts[nearest(tones, pitch)] += 1.0;
    }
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
