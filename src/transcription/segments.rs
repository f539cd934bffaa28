//! The verses, words and markings of a performance, each tier with its role.

use super::parts::Input;
use crate::error::{Error, Result};
use crate::limits;
use crate::notes::Phrase;
use crate::pitch::Contour;
use crate::settings::Settings;
use crate::warning::{Kind, Warning, Warnings};
use crate::words::{PHRASE_TIER, Role, Span, TYPED_TIER};

/// Every span with its role. Joined files, or else the phrases, serve as verses when none are given.
pub fn spans(
    given: &[Span],
    typed: Vec<Span>,
    inputs: &[Input],
    phrases: &[Phrase],
    settings: &Settings,
    contour: &Contour,
    warnings: &mut Warnings,
) -> Result<Vec<(Span, Role)>> {
    let roles = settings.roles()?;
    if let Some((missing, _)) =
        roles.iter().find(|role| !given.is_empty() && given.iter().all(|span| !span.tier.eq_ignore_ascii_case(&role.0)))
    {
        let tiers: Vec<&str> = given.chunk_by(|a, b| a.tier == b.tier).map(|tier| tier[0].tier.as_str()).collect();
        return Err(Error::new(
            format!("its segments have no tier “{missing}”"),
            format!("Give --tiers some of: {}", tiers.join(", ")),
        ));
    }
    let mut spans = Vec::new();
    for tier in given.chunk_by(|a, b| a.tier == b.tier) {
        let guessed = || Role::guess(tier);
        let role =
            roles.iter().find(|role| role.0.eq_ignore_ascii_case(&tier[0].tier)).map_or_else(guessed, |role| role.1);
        spans.extend(tier.iter().filter(|span| span.end > contour.start && span.start < contour.end()).map(|span| {
            (Span { end: if span.end.0 < limits::DURATION { span.end } else { contour.end() }, ..span.clone() }, role)
        }));
    }
    let beyond = given.iter().filter(|span| span.start >= inputs[inputs.len() - 1].end).count();
    if beyond > 0 {
        let text = format!("{beyond} segments begin after the recording ends; are they this recording's?");
        warnings.push(Warning::new(Kind::Mismatch, text));
    }
    if spans.iter().all(|span| span.1 != Role::Verse) {
        let span = |tier: &str, label: String, start, end| (Span { tier: tier.into(), label, start, end }, Role::Verse);
        match inputs {
            _ if !Input::are_joined(inputs) => spans.extend(
                (1..)
                    .zip(phrases)
                    .map(|(number, phrase)| span(PHRASE_TIER, format!("{number}"), phrase.start, phrase.end)),
            ),
            _ => {
                spans.extend(inputs.iter().map(|input| {
                    span("verse", crate::formats::files::stem(input.name.as_ref()), input.start, input.end)
                }))
            }
        }
    }
    let role = |span: &Span| if span.tier == TYPED_TIER { Role::Syllable } else { Role::Gloss };
    spans.extend(typed.into_iter().map(|span| (span.clone(), role(&span))));
    Ok(spans)
}
