//! The places where an editor should listen, worst first.

use crate::Transcription;
use crate::numeric::runs;
use crate::transcription::trust;
use crate::units::Seconds;
use crate::words::{Role, Span, with_role};
use serde::Serialize;

/// A note with less chance of being right is doubtful.
const DOUBTFUL: f64 = 0.5;
/// What a second of a stretch that may be speech weighs, against a note of no confidence.
const SPEECH_WEIGHT: f64 = 2.0;

/// The least that a letter takes to sing, in seconds.
const LETTER: f64 = 0.03;

#[derive(Serialize)]
pub struct Doubt {
    from: Seconds,
    to: Seconds,
    text: String,
    #[serde(skip)]
    weight: f64,
}

/// Doubtful notes side by side are one place. A long note weighs more, since it bears more on the scale.
pub fn of(result: &Transcription) -> Vec<Doubt> {
    let notes = &result.decided.notes;
    let chances = trust::chances_right(result);
    let of_notes = runs(notes.len(), |index| chances[index] < DOUBTFUL).into_iter().map(|run| {
        let own = &notes[run.clone()];
        let sure = 100.0 * chances[run.clone()].iter().copied().fold(1.0, f64::min);
        let text = if own.len() == 1 {
            format!("a note, {sure:.0} % sure")
        } else {
            format!("{} notes, one only {sure:.0} % sure", own.len())
        };
        let weight = run.map(|index| (1.0 - chances[index]) * (0.7 + notes[index].length().min(1.0))).sum();
        Doubt { from: own[0].onset, to: own[own.len() - 1].offset, text, weight }
    });
    let spoken = result.measured.own_stretches().into_iter().filter(|stretch| stretch.doubtful);
    let spoken = spoken.map(|one| Doubt {
        from: one.start,
        to: one.end,
        text: "sung or spoken?".into(),
        weight: SPEECH_WEIGHT * one.length(),
    });
    let last = result.decided.phrases.last().filter(|_| result.decided.finalis.close_rival().is_some());
    let finalis = last.map(|last| Doubt {
        from: last.start,
        to: last.end,
        text: "the finalis is a close call".into(),
        weight: f64::MAX,
    });
    let mut all: Vec<Doubt> = of_notes.chain(spoken).chain(misplaced_words(result)).chain(finalis).collect();
    all.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    all
}

/// A singer seldom breathes within a word, or sings one in no time.
fn misplaced_words(result: &Transcription) -> Vec<Doubt> {
    let phrases = &result.decided.phrases;
    let mut doubts = Vec::new();
    for word in with_role(&result.decided.segments, Role::Word) {
        let Span { start, end, label, .. } = &word.span;
        let is_parted =
            phrases.windows(2).any(|pair| *start < pair[0].end && pair[1].start < *end && pair[0].end < pair[1].start);
        let why = if is_parted {
            "a breath falls within it"
        } else if (*end - *start).0 < LETTER * label.chars().count() as f64 {
            "it has hardly any time"
        } else {
            continue;
        };
        doubts
            .push(Doubt { from: *start, to: *end, text: format!("“{label}” may sit wrongly: {why}"), weight: 1.0 });
    }
    doubts
}
