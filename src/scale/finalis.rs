//! The finalis: the degree on which the melody comes to rest, or the tonal centre of an excerpt with no ending.

use super::{Scale, centre};
use crate::notes::{Note, Phrase};
use crate::numeric::{argmax, median, nearest};
use crate::pitch::{Contour, Drone};
use crate::units::{Cents, Hertz, fold_octave, round};
use serde::{Deserialize, Serialize};

/// How much the close, the phrase endings and the time sung count.
const CLOSE_WORTH: f64 = 0.55;
const ENDINGS_WORTH: f64 = 0.3;
const SHARE_WORTH: f64 = 0.15;
/// What a drone adds to the claim of the degree that it sounds, in any octave and within so many cents.
const DRONE_WORTH: f64 = 0.25;
const DRONE_REACH: f64 = 45.0;
/// A degree this near to the finalis of an original is that finalis, in cents.
const SAME_FINALIS: f64 = 44.0;
/// A runner-up with this part of the best score makes a close call.
const CLOSE: f64 = 0.6;
/// A degree with less of the time than this is less of a home.
const FAMILIAR: f64 = 0.025;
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
    /// Its part, in any octave, in the time that a drone sounds.
    #[serde(default)]
    pub drone: f64,
    pub score: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finalis {
    pub hz: Hertz,
    pub degree: usize,
    /// Half the width of the 95 % interval of its pitch, if that was measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub margin: Option<Cents>,
    /// Whether the user named it.
    pub given: bool,
    /// Whether it is an original's, where the recording alone would leave it in doubt or suggest another.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub of_original: bool,
    /// Whether the recording has no ending, so that the evidence is for a tonal centre.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub no_ending: bool,
    /// The strongest claims, best first; the second is the runner-up.
    pub evidence: Vec<Claim>,
}

/// How much the melody rests on one degree.
#[derive(Clone, Copy, Default)]
struct Rests {
    close: f64,
    endings: f64,
}

impl Finalis {
    pub fn find(
        contour: &Contour,
        notes: &[Note],
        phrases: &[Phrase],
        scale: &Scale,
        drones: &[Drone],
        has_ending: bool,
    ) -> Self {
        let mut evidence = vec![Rests::default(); scale.degrees.len()];
        let mut unclosed = 1.0;
        let mut endings = 1e-9;
        for phrase in phrases.iter().rev() {
            let mut rests = reposes(&notes[phrase.notes.clone()]);
            for (degree, repose) in rests.iter_mut() {
                *repose *= (scale.degrees[*degree].share / FAMILIAR).clamp(0.1, 1.0);
            }
            let sung = songfulness(contour, notes, phrase, scale);
            // Two notes of like repose share the phrase, so that a few milliseconds decide nothing.
            let total: f64 = rests.iter().map(|(_, repose)| repose.powi(3)).sum();
            for &(degree, repose) in &rests {
                let part = sung * repose.powi(3) / total.max(1e-30);
                evidence[degree].close += unclosed * part;
                evidence[degree].endings += part * repose;
                endings += part * repose;
            }
            unclosed *= 1.0 - sung;
        }
        let phrase_endings: Vec<f64> = evidence.iter().map(|rests| round(rests.endings / endings, 3)).collect();
        let centres = (!has_ending).then(|| centre::chances(scale, notes, &phrase_endings));
        let claim = |(degree, rests): (usize, Rests)| {
            let super::Degree { hz, share, .. } = scale.degrees[degree];
            let close = if has_ending { round(rests.close / (1.0 - unclosed).max(1e-9), 3) } else { 0.0 };
            let phrase_endings = phrase_endings[degree];
            let drone = droned(hz, drones, contour);
            let of_melody = match &centres {
                Some(chances) => chances[degree],
                None => CLOSE_WORTH * close + ENDINGS_WORTH * phrase_endings + SHARE_WORTH * share,
            };
            Claim { degree, hz, close, phrase_endings, share, drone, score: round(of_melody + DRONE_WORTH * drone, 3) }
        };
        let mut evidence: Vec<Claim> = evidence.into_iter().enumerate().map(claim).collect();
        evidence.sort_by(|a, b| b.score.total_cmp(&a.score));
        evidence.truncate(3);
        Self {
            hz: evidence[0].hz,
            degree: evidence[0].degree,
            margin: scale.degrees[evidence[0].degree].margin,
            given: false,
            of_original: false,
            no_ending: !has_ending,
            evidence,
        }
    }

    /// Puts the finalis on `hz`, or on the nearest degree if that lies within `reach` cents.
    pub fn overridden(self, hz: Hertz, reach: f64, scale: &Scale) -> Self {
        let degree = nearest(&scale.degree_cents(), hz.cents().0);
        let near = (scale.degrees[degree].hz.cents() - hz.cents()).0.abs() <= reach;
        Self {
            hz: if near { scale.degrees[degree].hz } else { hz },
            degree,
            margin: scale.degrees[degree].margin.filter(|_| near),
            given: true,
            ..self
        }
    }

    /// Takes the finalis of an original, at the pitch that it has in this performance. It need not have been sung.
    pub fn settle_on(&mut self, pitch: Cents, scale: &mut Scale, notes: &mut [Note]) {
        let own = &scale.degrees[self.degree];
        if (own.hz.cents() - pitch).0.abs() > SAME_FINALIS {
            let degree = scale.admit(pitch, SAME_FINALIS, notes, self).1;
            self.degree = degree;
            self.hz = scale.degrees[degree].hz;
            self.margin = scale.degrees[degree].margin;
            self.of_original = true;
        } else {
            self.of_original = self.no_ending || self.close_rival().is_some();
        }
    }

    /// Keeps to the nearest degrees of a scale that an editor has changed.
    pub fn follow(&mut self, scale: &Scale) {
        let nearest = |hz: Hertz| nearest(&scale.degree_cents(), hz.cents().0);
        for claim in &mut self.evidence {
            claim.degree = nearest(claim.hz);
        }
        self.degree = nearest(self.hz);
        self.hz = scale.degrees[self.degree].hz;
        self.margin = scale.degrees[self.degree].margin;
    }

    /// Whether it is only the tonal centre of an excerpt.
    pub fn is_centre(&self) -> bool {
        self.no_ending && !self.given && !self.of_original
    }

    /// The runner-up, if the choice was ours and it nearly won.
    pub fn close_rival(&self) -> Option<&Claim> {
        self.runner_up()
            .filter(|rival| !self.given && !self.of_original && rival.score >= CLOSE * self.evidence[0].score)
    }

    /// The strongest claim of any other degree.
    pub fn runner_up(&self) -> Option<&Claim> {
        self.evidence.iter().find(|claim| claim.degree != self.degree)
    }
}

/// The part of a pitch, in any octave, in the time that a drone sounds.
fn droned(hz: Hertz, drones: &[Drone], contour: &Contour) -> f64 {
    let mut whole = 0.0;
    let mut own = 0.0;
    for drone in drones.iter().filter(|drone| !drone.is_hum()) {
        let length = (drone.end - drone.start).0;
        whole += length;
        if fold_octave((drone.hz.cents() - hz.cents()).0).abs() < DRONE_REACH {
            own += length;
        }
    }
    round(own / whole.max((contour.end() - contour.start).0 / 2.0), 3)
}

/// Each stay on a degree, and from 0 to 1 how restful an end to the phrase it is. A short drop after it costs little.
fn reposes(notes: &[Note]) -> Vec<(usize, f64)> {
    let end = notes[notes.len() - 1].offset;
    let stays: Vec<&[Note]> = notes.chunk_by(|a, b| a.degree == b.degree).collect();
    let repose = |stay: &&[Note]| {
        let length: f64 = stay.iter().map(|note| note.length() * note.confidence.sqrt()).sum();
        (length / REST).min(1.0) * (-(end - stay[stay.len() - 1].offset).0 / REST).exp()
    };
    stays.iter().map(|stay| (stay[0].degree, repose(stay))).collect()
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
