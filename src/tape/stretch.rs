//! Stretches of one kind of sound. A recording's stretches follow each other with no gap.

use crate::pitch::Contour;
use crate::units::{Hertz, Seconds};
use serde::{Deserialize, Serialize};

/// What a stretch holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// Song, recitation or a solo instrument: all that gets notes.
    Song,
    /// Talk.
    Speech,
    /// A line-up tone, a pitch pipe, a drone on its own or hum.
    Tone,
    /// Instruments between the singer's verses.
    Instrumental,
    /// No pitch: silence, hiss or noise.
    Silence,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        ["song", "speech", "tone", "instrumental", "silence"][self as usize]
    }
}

/// A part of a recording with one kind of sound. See [`Transcription::stretches`](crate::Transcription::stretches).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stretch {
    /// What it holds.
    pub kind: Kind,
    /// When it begins.
    pub start: Seconds,
    /// When it ends.
    pub end: Seconds,
    /// A tone's pitch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hz: Option<Hertz>,
    /// Kept as song, though it may be speech.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub doubtful: bool,
    /// An instrument has the melody.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub played: bool,
}

impl Stretch {
    pub(crate) fn new(kind: Kind, start: Seconds, end: Seconds) -> Self {
        Self { kind, start, end, hz: None, doubtful: false, played: false }
    }

    pub(crate) fn length(&self) -> f64 {
        (self.end - self.start).0
    }

    /// `tone at 440.0 Hz`
    pub(crate) fn label(&self) -> String {
        let pitch = self.hz.map_or(String::new(), |hz| format!(" at {:.1} Hz", hz.0));
        let name = if self.played { "instrumental tune" } else { self.kind.name() };
        format!("{name}{pitch}{}", if self.doubtful { " or speech" } else { "" })
    }
}

/// What lies between two times.
pub fn clipped(stretches: &[Stretch], from: Seconds, to: Seconds) -> Vec<Stretch> {
    let clip = |stretch: &Stretch| Stretch {
        start: Seconds(stretch.start.0.max(from.0)),
        end: Seconds(stretch.end.0.min(to.0)),
        ..*stretch
    };
    stretches.iter().map(clip).filter(|stretch| stretch.start < stretch.end).collect()
}

/// Lays one stretch over the others, as far as they reach. False if it lies outside them.
pub fn relabel(stretches: &mut Vec<Stretch>, new: Stretch) -> bool {
    let Some((first, last)) = stretches.first().zip(stretches.last()) else { return false };
    let Some(&new) = clipped(&[new], first.start, last.end).first() else { return false };
    *stretches =
        [clipped(stretches, first.start, new.start), vec![new], clipped(stretches, new.end, last.end)].concat();
    stretches.dedup_by(|next, before| {
        let alike = Stretch { start: before.start, end: before.end, ..*next } == *before;
        before.end = if alike { next.end } else { before.end };
        alike
    });
    true
}

/// Silences all that is not song.
pub fn keep_song(contour: &mut Contour, stretches: &[Stretch]) {
    for stretch in stretches.iter().filter(|stretch| stretch.kind != Kind::Song) {
        let frames = contour.frames(stretch.start, stretch.end);
        contour.cents[frames].fill(f32::NAN);
    }
}
