//! Salient tones by verse, word and elongation (Biró and van Kranenburg 2014, section 5).
//!
//! Shares are of a segment's voiced time, in the reduced contour.

use crate::numeric::{argmax, median};
use crate::pitch::Contour;
use crate::scale::{self, Scale};
use crate::units::{Hertz, Seconds, round};
use serde::{Deserialize, Serialize};

/// A degree is stable if its elongations' main tones lie within this many cents, and it holds this much of them.
const STABLE: (f64, f64) = (30.0, 0.5);

/// A labelled stretch of time on some tier.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub tier: String,
    pub label: String,
    pub start: Seconds,
    pub end: Seconds,
}

/// What a tier's spans are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Verse,
    Word,
    Syllable,
    /// An elongation or anything else to be bracketed and studied.
    Marking,
    Ignore,
}

impl Role {
    /// The role that a tier's name suggests. A tier of plain labels holds words if they are short, else verses.
    /// One of unknown name is a marking if it picks spans out, and not if it divides the whole.
    pub fn guess(tier: &[Span]) -> Self {
        let (name, lengths) = (tier[0].tier.to_lowercase(), tier.iter().map(|span| (span.end - span.start).0));
        let usual_length = median(lengths.clone()).unwrap_or(0.0);
        let divides = tier.len() > 2 && lengths.sum::<f64>() > 0.8 * (tier[tier.len() - 1].end - tier[0].start).0;
        let is = |names: &[&str]| {
            name.split(|c: char| !c.is_alphabetic()).any(|word| names.iter().any(|start| word.starts_with(start)))
        };
        match () {
            () if is(&["verse", "aya", "line", "phrase", "stanza", "strophe", "section", "sentence"]) => Self::Verse,
            () if is(&["syl"]) => Self::Syllable,
            () if is(&["word", "lyric", "text"]) => Self::Word,
            () if is(&["phon", "translat", "gloss", "comment", "note"]) => Self::Ignore,
            () if is(&["label", "default"]) => {
                if usual_length < 2.5 {
                    Self::Word
                } else {
                    Self::Verse
                }
            }
            () if divides && !is(&["madd", "mark", "elong", "ornament"]) => Self::Ignore,
            () => Self::Marking,
        }
    }
}

/// A span with what was sung in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    #[serde(flatten)]
    pub span: Span,
    pub role: Role,
    /// The strongest tone of the degree that is sung longest; null if nothing is sung.
    pub main_hz: Option<Hertz>,
    /// Places in the scale's tones and degrees, from 0.
    pub main_tone: Option<usize>,
    pub main_degree: Option<usize>,
    /// Each tone and degree that is sung, with its share.
    pub tones: Vec<(usize, f64)>,
    pub degrees: Vec<(usize, f64)>,
}

impl Segment {
    pub fn measure(span: Span, role: Role, contour: &Contour, scale: &Scale) -> Self {
        let tones = scale::shares(contour.voiced_in(contour.frames(span.start, span.end)), &scale.tone_cents());
        let degree_of: Vec<Option<usize>> = scale.tones.iter().map(|tone| tone.degree).collect();
        let degrees = scale::group_shares(&tones, &degree_of, scale.degrees.len());
        let main_degree = argmax(degrees.iter().copied()).filter(|&degree| degrees[degree] > 0.0);
        let main_tone = main_degree.and_then(|_| {
            argmax(tones.iter().zip(&degree_of).map(|(&share, &of)| if of == main_degree { share } else { 0.0 }))
        });
        let sung = |shares: Vec<f64>| {
            shares.into_iter().map(|share| round(share, 4)).enumerate().filter(|share| share.1 > 0.0).collect()
        };
        Self {
            span,
            role,
            main_hz: main_tone.map(|tone| scale.tones[tone].hz),
            main_tone,
            main_degree,
            tones: sung(tones),
            degrees: sung(degrees),
        }
    }

    /// The main degree's share.
    pub fn main_share(&self) -> f64 {
        self.degrees.iter().find(|share| Some(share.0) == self.main_degree).map_or(0.0, |share| share.1)
    }

    fn holds(&self, other: &Self) -> bool {
        (self.span.start.0..self.span.end.0).contains(&((other.span.start.0 + other.span.end.0) / 2.0))
    }
}

/// The segments of the first tier that has this role.
pub fn with_role(segments: &[Segment], role: Role) -> Vec<&Segment> {
    let tier = segments.iter().find(|segment| segment.role == role).map(|segment| &segment.span.tier);
    segments.iter().filter(|segment| Some(&segment.span.tier) == tier && segment.role == role).collect()
}

/// A marked span with the verse and word that it lies in.
pub struct Elongation<'a> {
    pub marked: &'a Segment,
    pub verse: Option<&'a Segment>,
    pub word: Option<&'a Segment>,
}

impl Elongation<'_> {
    /// Whether it is sung on its verse's main degree.
    pub fn agrees(&self) -> Option<bool> {
        Some(self.marked.main_degree? == self.verse?.main_degree?)
    }
}

/// Every marked span in which something is sung, in order of time.
pub fn elongations(segments: &[Segment]) -> Vec<Elongation<'_>> {
    let (verses, words) = (with_role(segments, Role::Verse), with_role(segments, Role::Word));
    let marked = segments.iter().filter(|segment| segment.role == Role::Marking && segment.main_degree.is_some());
    let mut all: Vec<Elongation> = marked
        .map(|marked| {
            let [verse, word] =
                [&verses, &words].map(|tier| tier.iter().copied().find(|segment| segment.holds(marked)));
            Elongation { marked, verse, word }
        })
        .collect();
    all.sort_by(|a, b| a.marked.span.start.0.total_cmp(&b.marked.span.start.0));
    all
}

/// How one degree behaves in the elongations that it leads.
pub struct Steadiness {
    pub degree: usize,
    pub count: usize,
    /// From the lowest of their main tones to the highest, in cents.
    pub range: f64,
    pub mean_share: f64,
}

impl Steadiness {
    /// One elongation alone cannot show that a tone is stable.
    pub fn stable(&self) -> Option<bool> {
        (self.count > 1).then_some(self.range <= STABLE.0 && self.mean_share >= STABLE.1)
    }

    pub fn of(elongations: &[Elongation], degrees: usize) -> Vec<Self> {
        let of_degree = |degree: usize| {
            let led = || elongations.iter().map(|one| one.marked).filter(|marked| marked.main_degree == Some(degree));
            let cents = || led().filter_map(|marked| Some(marked.main_hz?.cents().0));
            let range = cents().reduce(f64::max)? - cents().reduce(f64::min)?;
            Some(Self {
                degree,
                count: led().count(),
                range,
                mean_share: crate::numeric::mean(led().map(Segment::main_share))?,
            })
        };
        (0..degrees).filter_map(of_degree).collect()
    }
}
