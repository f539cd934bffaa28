//! What follows from a finished transcription, and is not stored as part of it.

use super::contours::{for_density, levelled};
use super::result::Transcription;
use crate::compare::form::{Form, Sounded};
use crate::notation::Notator;
use crate::notes::Note;
use crate::pitch::Contour;
use crate::scale::{Degree, Tuning};
use crate::words::syllables::divide;
use crate::words::{Role, Segment, with_role};
use std::ops::Range;

/// The contour that shares are counted on.
pub fn level(result: &Transcription) -> Contour {
    levelled(&result.measured.contour, &result.decided.notes, &result.measured.drift, &result.settings)
}

/// The frames that the scale is derived from: those of each voice in turn.
pub fn density_frames(result: &Transcription) -> Contour {
    let mut all = level(result);
    for voice in &result.others {
        all.append(levelled(&voice.contour, &voice.notes, &result.measured.drift, &result.settings));
    }
    for_density(all, &result.settings)
}

/// The degrees that are sung for a hundredth of the time or more, folded into the octave above the finalis.
pub fn tuning(result: &Transcription) -> Tuning {
    let scale = &result.decided.scale;
    let degrees = scale.by_rank().into_iter().map(|degree| &scale.degrees[degree]);
    Tuning::folded(
        result.decided.details.title.clone(),
        degrees.filter(|degree| degree.share >= 0.01).map(|degree| degree.hz.cents().0),
        result.decided.finalis.hz,
        result.settings.kernels()[1].gap.0,
    )
}

/// The lowest and highest degree that is more than touched.
pub fn compass(result: &Transcription) -> (usize, usize) {
    let degrees = &result.decided.scale.degrees;
    let used = |degree: &Degree| degree.share >= 0.005 || degree.rank == 1;
    (degrees.iter().position(used).unwrap_or(0), degrees.iter().rposition(used).unwrap_or(0))
}

pub fn form(result: &Transcription, notator: &Notator) -> Form {
    let sounded = |note: &Note| Sounded {
        written: notator.spelled[note.degree],
        cents: result.decided.scale.degrees[note.degree].hz.cents().0,
        length: note.length(),
    };
    let notes: Vec<Sounded> = result.decided.notes.iter().map(sounded).collect();
    let starts: Vec<usize> = result.decided.phrases.iter().map(|phrase| phrase.notes.start).collect();
    let given = with_role(&result.decided.segments, Role::Syllable);
    let words = with_role(&result.decided.segments, Role::Word);
    let syllables = |line: Range<usize>| {
        let time = result.decided.notes[line.start].onset.0..result.decided.notes[line.end - 1].offset.0;
        let within = |segment: &&&Segment| time.contains(&((segment.span.start.0 + segment.span.end.0) / 2.0));
        let mut count = given.iter().filter(within).count();
        for word in words.iter().filter(within).filter(|_| given.is_empty()) {
            let (syllables, is_known) = divide(&word.span.label, result.settings.language());
            count += is_known.then_some(syllables.len())?;
        }
        (count > 0).then_some(count)
    };
    Form::of(&notes, &starts, notator.spelled[notator.finalis], &syllables)
}

/// Whether a degree stands only where an editor put a note, and none of its notes sounds near it.
pub fn is_editors(result: &Transcription, degree: usize) -> bool {
    /// In cents.
    const NEAR: f64 = 55.0;
    let is_sung = |contour: &Contour, notes: &[Note]| {
        notes.iter().filter(|note| note.degree == degree).any(|note| {
            let heard = crate::notes::measure(contour, contour.frames(note.onset, note.offset));
            heard.is_some_and(|heard| (heard - note.cents()).0.abs() <= NEAR)
        })
    };
    result.decided.scale.degrees[degree].added
        && !is_sung(&result.measured.contour, &result.decided.notes)
        && !result.others.iter().any(|voice| is_sung(&voice.contour, &voice.notes))
}
