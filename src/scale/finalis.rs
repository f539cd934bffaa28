//! The finalis: the degree on which the melody comes to rest.

use super::Scale;
use crate::notes::{Note, Phrase};
use crate::numeric::{argmax, median, nearest};
use crate::pitch::Contour;
use crate::units::{Hertz, round};
use serde::{Deserialize, Serialize};

/// How much the close, the phrase endings and the time sung count.
const WORTH: [f64; 3] = [0.55, 0.3, 0.15];
/// A note this long is fully at rest; its claim fades by 1/e for as long again before the phrase ends, in seconds.
const REST: f64 = 0.6;
/// Speech seldom holds a pitch this long, in seconds.
const HELD: f64 = 0.25;

/// The case for one degree. Each kind of evidence runs from 0 to 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub degree: usize,
    pub hz: Hertz,
    /// Its part in the close of the last sung phrase.
    pub close: f64,
    /// Its part in the endings of all phrases.
    pub phrase_endings: f64,
    pub share: f64,
    pub score: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finalis {
    pub hz: Hertz,
    pub degree: usize,
    /// Whether the user named it.
    pub given: bool,
    /// The strongest claims, best first; the second is the runner-up.
    pub evidence: Vec<Claim>,
}

impl Finalis {
    pub fn find(contour: &Contour, notes: &[Note], phrases: &[Phrase], scale: &Scale) -> Self {
        let mut evidence = vec![[0.0; 2]; scale.degrees.len()];
        let (mut unclosed, mut endings) = (1.0, 1e-9);
        for phrase in phrases.iter().rev() {
            let (degree, repose) = resting_degree(&notes[phrase.notes.clone()]);
            let sung = songfulness(contour, notes, phrase, scale);
            evidence[degree][0] += unclosed * sung;
            evidence[degree][1] += sung * repose;
            unclosed *= 1.0 - sung;
            endings += sung * repose;
        }
        let claim = |(degree, [close, ending]): (usize, [f64; 2])| {
            let (hz, share) = (scale.degrees[degree].hz, scale.degrees[degree].share);
            let (close, phrase_endings) = (round(close / (1.0 - unclosed).max(1e-9), 3), round(ending / endings, 3));
            let score = round(WORTH[0] * close + WORTH[1] * phrase_endings + WORTH[2] * share, 3);
            Claim { degree, hz, close, phrase_endings, share, score }
        };
        let mut evidence: Vec<Claim> = evidence.into_iter().enumerate().map(claim).collect();
        evidence.sort_by(|a, b| b.score.total_cmp(&a.score));
        evidence.truncate(3);
        Self { hz: evidence[0].hz, degree: evidence[0].degree, given: false, evidence }
    }

    /// Puts the finalis on `hz`, or on the nearest degree if that lies within `reach` cents.
    pub fn overridden(self, hz: Hertz, reach: f64, scale: &Scale) -> Self {
        let degree = nearest(&scale.degree_cents(), hz.cents().0);
        let near = (scale.degrees[degree].hz.cents() - hz.cents()).0.abs() <= reach;
        Self { hz: if near { scale.degrees[degree].hz } else { hz }, degree, given: true, ..self }
    }

    /// The strongest claim of any other degree.
    pub fn runner_up(&self) -> Option<&Claim> {
        self.evidence.iter().find(|claim| claim.degree != self.degree)
    }
}

/// The degree that a phrase rests on, past any drop at its end, and how restfully, from 0 to 1.
pub fn resting_degree(notes: &[Note]) -> (usize, f64) {
    let end = notes[notes.len() - 1].offset;
    let stays: Vec<&[Note]> = notes.chunk_by(|a, b| a.degree == b.degree).collect();
    let repose = |stay: &&[Note]| {
        let length: f64 = stay.iter().map(|note| note.length() * note.confidence.sqrt()).sum();
        (length / REST).min(1.0) * (-(end - stay[stay.len() - 1].offset).0 / REST).exp()
    };
    let best = argmax(stays.iter().map(repose)).unwrap_or(0);
    (stays[best][0].degree, repose(&stays[best]))
}

/// From 0 to 1: how surely a phrase is part of the song, and not speech, noise or a pitch pipe.
fn songfulness(contour: &Contour, all: &[Note], phrase: &Phrase, scale: &Scale) -> f64 {
    let notes = &all[phrase.notes.clone()];
    let waver = |note: &Note| {
        median(contour.voiced_in(contour.frames(note.onset, note.offset)).map(|c| (c - note.cents().0).abs()))
            .unwrap_or(0.0)
    };
    let time = |notes: &mut dyn Iterator<Item = &Note>| notes.map(Note::length).sum::<f64>();
    let held =
        time(&mut notes.iter().filter(|note| note.length() >= HELD && waver(note) < 30.0 + 40.0 * note.length()));
    let steady = (held / 0.5).min(held / time(&mut notes.iter()) / 0.3).clamp(0.03, 0.97);
    let longest = &notes[argmax(notes.iter().map(Note::length)).unwrap_or(0)];
    let on_it = time(&mut notes.iter().filter(|note| note.degree == longest.degree));
    if on_it < 0.9 * time(&mut notes.iter()) {
        return steady;
    }
    // One pitch alone is a held last note only if it wavers like a voice, comes soon and belongs to the melody.
    let pause = phrase.notes.start.checked_sub(1).map_or(0.0, |before| (phrase.start - all[before].offset).0);
    let elsewhere = scale.degrees[longest.degree].share * time(&mut all.iter()) - on_it;
    if waver(longest) > 2.0 && pause < 1.5 && elsewhere > 0.5 { steady } else { 0.03 }
}
