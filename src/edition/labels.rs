//! The figures over the notes, and what they mean.

use crate::compare::Placed;
use crate::notation::style::{self, CentsFrom, Labelled, Microtones};
use crate::notation::{Event, Staff};
use crate::settings::Rhythm;
use crate::transcription::{Transcription, written};
use crate::units::{Cents, Seconds};

/// Whether the notes under an original carry their own deviations from it, as its tables do.
pub fn shows_deviations(result: &Transcription) -> bool {
    result.settings.rhythm == Rhythm::Original
        && result.settings.cents_from != CentsFrom::Tone
        && result.decided.theory.is_none()
}

/// `placed` are the notes of an original, if the staff stands under one.
pub fn label(result: &Transcription, staff: &mut Staff, placed: &[Placed]) {
    let shown = placed.iter().filter(|_| shows_deviations(result));
    let matched = shown.filter_map(|placed| Some((result.decided.notes[placed.matched()?].onset, placed.deviation?)));
    let deviations: Vec<(Seconds, Cents)> = matched.collect();
    let deviation = |event: &Event| {
        let onset = event.sung?.onset;
        let place = deviations.binary_search_by(|(own, _)| own.0.total_cmp(&onset.0)).ok()?;
        Some(deviations[place].1)
    };
    let which = result.settings.labelled().unwrap_or(Labelled::All);
    let finalis = result.decided.finalis.hz.cents() + written::transposition(result);
    let text = |event: &Event| match result.decided.theory.as_ref().zip(event.sounding()) {
        Some((theory, pitch)) => theory.signed(pitch - finalis - Cents(theory.nearest((pitch - finalis).0))),
        None => deviation(event).unwrap_or(event.cents).signed(),
    };
    style::label(staff, which, result.settings.microtones == Microtones::Arrows, &text);
}

/// What the numbers count, in a sentence.
pub fn key(result: &Transcription, paired: bool) -> String {
    let pitch = match if result.settings.measured_cents { CentsFrom::Note } else { result.settings.cents_from } {
        CentsFrom::Degree => "its degree of the singer's scale",
        CentsFrom::Tone => "the scale's tone nearest the sung pitch",
        CentsFrom::Note => "the sung pitch",
    };
    if shows_deviations(result) && paired {
        return "Numbers: cents from the original's note to the sung pitch; for an added note, from the written one to its degree.".into();
    }
    let distance = result.decided.theory.as_ref().map_or("cents from the written note".into(), |theory| {
        format!("{} from the nearest degree of {}", theory.unit.0, theory.title())
    });
    let which = match result.settings.labelled() {
        Ok(Labelled::Beyond(least)) => format!("; none under {least} cents"),
        Ok(Labelled::Changes) => "; only where they change".into(),
        _ => String::new(),
    };
    format!("Numbers: {distance} to {pitch}{which}.")
}
