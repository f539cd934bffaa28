//! What was sung in a verse, word or marking. Shares are of its voiced time, in the reduced contour.

use super::span::{Role, Span};
use crate::numeric::argmax;
use crate::pitch::Contour;
use crate::scale::{self, Scale};
use crate::units::{Hertz, round};
use serde::{Deserialize, Serialize};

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

    pub fn holds(&self, other: &Self) -> bool {
        (self.span.start.0..self.span.end.0).contains(&((other.span.start.0 + other.span.end.0) / 2.0))
    }
}

/// The segments of the first tier that has this role.
pub fn with_role(segments: &[Segment], role: Role) -> Vec<&Segment> {
    let tier = segments.iter().find(|segment| segment.role == role).map(|segment| &segment.span.tier);
    segments.iter().filter(|segment| Some(&segment.span.tier) == tier && segment.role == role).collect()
}
