//! The form of a performance, and its strophes on the page.

use super::performer::Performer;
use super::prepared::Edition;
use crate::compare::form::Form;
use crate::compare::tune::Tune;
use crate::compare::variants;
use crate::notation::Staff;
use crate::transcription::derived;

/// The form, if variants are asked for.
fn wanted(edition: &Edition) -> Option<Form> {
    (edition.result.settings.variants && edition.others.is_empty())
        .then(|| derived::form(&edition.result, &edition.notator))
}

/// Our own notes on one staff or, if asked for, the first strophe over the variants of the others.
pub fn staves(edition: &Edition) -> Vec<Staff> {
    let whole = &edition.own_staff;
    let Some(form) = wanted(edition) else { return vec![whole.clone()] };
    match tune(edition, &form) {
        Some(tune) => tune.synopsis(whole),
        None if form.strophes.len() > 1 => variants::synopsis(whole, &form.strophes),
        None => vec![whole.clone()],
    }
}

/// An instrument's tune is written with repeat signs, and so is a song in bars that has no strophes.
fn tune(edition: &Edition, form: &Form) -> Option<Tune> {
    let is_wanted = edition.result.decided.scale.is_interpreted()
        && (edition.performer == Performer::Instrument || form.strophes.len() == 1);
    is_wanted.then(|| Tune::of(&edition.own_staff)).flatten()
}

pub fn remarks(edition: &Edition, with_variants: bool) -> Vec<String> {
    let Some(form) = wanted(edition) else { return Vec::new() };
    if let Some(tune) = tune(edition, &form) {
        return tune_remarks(&tune, &edition.own_staff, with_variants);
    }
    let notes = &edition.result.decided.notes;
    let mut remarks = vec![form.in_words()];
    if form.strophes.len() > 1 {
        let starts: Vec<String> = form.strophes.iter().map(|strophe| notes[strophe.start].onset.clock()).collect();
        remarks.push(format!("The strophes begin at {}.", starts.join(", ")));
        remarks.push(
            if with_variants {
                "Of the later ones only the bars that differ are written, with their numbers."
            } else {
                "They have no variants."
            }
            .into(),
        );
        let rest = form.strophes.last().and_then(|last| notes.get(last.end));
        remarks.extend(
            rest.map(|note| {
                format!("What is sung from {} on is no whole strophe, and is left out.", note.onset.clock())
            }),
        );
    } else {
        remarks.push("No strophe is found to recur.".into());
    }
    remarks
}

fn tune_remarks(tune: &Tune, whole: &Staff, with_variants: bool) -> Vec<String> {
    let time = |bar: &usize| {
        whole.bars[*bar..].iter().flat_map(|bar| &bar.events).find_map(|event| Some(event.sung?.onset.clock()))
    };
    let starts: Vec<String> = tune.passes.iter().filter_map(time).collect();
    let mut remarks = vec![format!("The tune begins at {}.", starts.join(", "))];
    if tune.passes[0] > 1 {
        remarks.push("What comes before that is left out.".into());
    }
    if with_variants {
        remarks.push(
            "Under it stand the bars that differ, with the number of the pass; a and b are a part and its repeat."
                .into(),
        );
    }
    remarks
}
