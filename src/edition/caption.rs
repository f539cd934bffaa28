//! A caption and a sentence on the method, to paste into an article.

use super::part_staves::in_the_originals_bars;
use super::prepared::Edition;
use super::{excerpt, labels};
use crate::notation::Palette;

pub fn of(edition: &Edition) -> String {
    let Edition { result, notator, performer, originals, .. } = edition;
    let details = &result.decided.details;
    let finalis = &result.decided.finalis;
    let times = excerpt::span(result).ok().flatten().map(|(from, to)| format!("{}–{}", from.clock(), to.clock()));
    let named: Vec<&str> = [&details.title[..]]
        .into_iter()
        .chain(details.known().into_iter().map(|(_, text)| text))
        .chain(times.as_deref())
        .collect();
    let inks = match result.settings.palette {
        Palette::BlackWhite => "Square, triangular and diamond heads",
        _ => "Red, blue and green",
    };

    let are_against =
        if edition.others.is_empty() { !originals.is_empty() } else { in_the_originals_bars(edition).is_some() };
    let edited = if result.decided.corrections > 0 { " and corrected by the editor" } else { "" };
    format!(
        "Caption: {}. The finalis, at {:.1} Hz, is written {}. {inks} mark the three degrees {} longest. {}\nMethod: Transcribed with {}{edited}; the scale is derived from the density of the pitches in the whole performance, after Biró and van Kranenburg (2014).\n",
        named.join(", "),
        finalis.hz.0,
        notator.spelled[finalis.degree].name(),
        performer.word("sung"),
        performer.word(&labels::key(result, are_against)),
        result.program,
    )
}
