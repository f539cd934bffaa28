//! Where two transcriptions differ, and which of them a recording bears out.

use super::agreement::Agreement;
use super::{Alignment, OTHER_DEGREE, timing};
use crate::notation::{Played, as_f64};
use crate::notes::Note;
use crate::numeric::median;
use crate::units::{Cents, Seconds};

/// Two lengths differ if their ratio is further than this from the usual one, in nepers.
const OTHER_LENGTH: f64 = 0.2;
/// A written note is borne out by a heard one that begins this near, in seconds.
const NEAR: f64 = 0.08;

/// The notes are those of the top melody and of the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dispute {
    Pitch(usize, usize),
    /// The time to the next note, with the other's in the top melody's quarters.
    Length(usize, usize, f64),
    /// A note of the top melody that the other lacks, before its own note there; and the reverse.
    Lacking(usize, usize),
    Extra(usize, usize),
}

fn span(melody: &[Played], note: usize) -> f64 {
    as_f64(melody[note + 1].position - melody[note].position)
}

/// The disputes in order, and the share of the lengths that agree, where both melodies go on to the same next note.
/// One may be written in double or half the values of the other.
pub fn disputes(top: &[Played], other: &[Played], agreement: &Agreement) -> (Vec<Dispute>, Option<f64>) {
    let ratio = |pair: usize| {
        let (a, b, _) = agreement.pairs[pair];
        let next = agreement.pairs.get(pair + 1)?;
        ((next.0, next.1) == (a + 1, b + 1) && !top[a].grace && !other[b].grace)
            .then(|| (span(top, a) / span(other, b)).ln())
    };
    let ratios = || (0..agreement.pairs.len()).filter_map(ratio).filter(|ratio| ratio.is_finite());
    let usual = median(ratios()).unwrap_or(0.0);
    let mut found = Vec::new();
    let mut next = (0, 0);
    for (pair, &(a, b, same)) in agreement.pairs.iter().chain(&[(top.len(), other.len(), true)]).enumerate() {
        found.extend((next.0..a).map(|lacking| Dispute::Lacking(lacking, b.min(other.len() - 1))));
        found.extend((next.1..b).map(|extra| Dispute::Extra(a.min(top.len() - 1), extra)));
        let differs = pair < agreement.pairs.len() && ratio(pair).is_some_and(|own| (own - usual).abs() > OTHER_LENGTH);
        found.extend((!same).then_some(Dispute::Pitch(a, b)));
        found.extend(differs.then(|| Dispute::Length(a, b, span(other, b) * usual.exp())));
        next = (a + 1, b + 1);
    }
    (found, crate::numeric::mean(ratios().map(|own| f64::from((own - usual).abs() <= OTHER_LENGTH))))
}

/// What a recording has at a disputed place.
pub enum Heard {
    /// In the top melody's own pitch.
    Pitch(Cents),
    Quarters(f64),
    Nothing,
}

pub struct Verdict {
    pub at: Option<Seconds>,
    pub heard: Heard,
    pub for_top: bool,
}

/// Two melodies, each aligned to one recording.
pub struct Witness<'a> {
    pub melodies: [&'a [Played]; 2],
    pub alignments: [&'a Alignment; 2],
    /// What brings the other melody to the top one.
    pub shift: f64,
    pub notes: &'a [Note],
}

impl Witness<'_> {
    /// `None` where the recording does not reach, or a melody does not match it.
    pub fn verdicts(&self, disputes: &[Dispute]) -> Vec<Option<Verdict>> {
        let [top, other] = self.melodies;
        let strophes = &self.alignments[0].strophes;
        let steps: Vec<timing::Step> = strophes.iter().flat_map(|strophe| timing::steps(top, strophe)).collect();
        let sung = |side: usize, note: usize| {
            let placed = &self.alignments[side].notes[note];
            Some((placed.onset?, self.melodies[side][note].cents + placed.deviation? + Cents([0.0, self.shift][side])))
        };
        let alone = |side: usize, note: usize| {
            let reached = |strophe: &super::Strophe| {
                (strophe.notes[0].index..=strophe.notes[strophe.notes.len() - 1].index).contains(&note)
            };
            self.alignments[side].strophes.iter().any(reached).then_some(())?;
            let begins = |(onset, _): &(Seconds, Cents)| {
                self.notes
                    .get(self.notes.partition_point(|note| note.onset.0 < onset.0 - NEAR))
                    .is_some_and(|note| note.onset.0 <= onset.0 + NEAR)
            };
            let heard = sung(side, note).filter(begins);
            let borne_out = heard.is_some()
                && self.alignments[side].notes[note].deviation.is_some_and(|off| off.0.abs() <= 2.0 * OTHER_DEGREE);
            let at = self.alignments[side].notes[note].onset;
            Some(Verdict {
                at,
                heard: heard.map_or(Heard::Nothing, |(_, pitch)| Heard::Pitch(pitch)),
                for_top: borne_out == (side == 0),
            })
        };
        let verdict = |dispute: &Dispute| match *dispute {
            Dispute::Pitch(a, b) => {
                let (at, pitch) = sung(0, a).or(sung(1, b))?;
                let for_top = (pitch - top[a].cents).0.abs() <= (pitch.0 - other[b].cents.0 - self.shift).abs();
                Some(Verdict { at: Some(at), heard: Heard::Pitch(pitch), for_top })
            }
            Dispute::Length(a, _, theirs) => {
                let step = steps.iter().find(|step| step.index == a && step.quarters == span(top, a))?;
                let quarters = step.seconds * step.tempo / 60.0;
                let for_top = (quarters / step.quarters).ln().abs() <= (quarters / theirs).ln().abs();
                Some(Verdict { at: Some(step.onset), heard: Heard::Quarters(quarters), for_top })
            }
            Dispute::Lacking(a, _) => alone(0, a),
            Dispute::Extra(_, b) => alone(1, b),
        };
        disputes.iter().map(verdict).collect()
    }
}
