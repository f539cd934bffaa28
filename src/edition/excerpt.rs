//! A passage as a figure of its own: its times, and the words that go with it.

use crate::error::{Error, Result};
use crate::settings::Passage;
use crate::transcription::Transcription;
use crate::units::Seconds;
use crate::words::{GLOSS_TIERS, PHRASE_TIER, Role, Span, with_role};

/// From when to when the excerpt runs, if the settings ask for one.
pub fn span(result: &Transcription) -> Result<Option<(Seconds, Seconds)>> {
    let counted = |name: &str, all: Vec<(Seconds, Seconds)>, from: usize, to: usize| {
        let ends = all.get(from - 1).zip(all.get(to - 1)).map(|(first, last)| (first.0, last.1));
        ends.ok_or_else(|| {
            Error::new(format!("there is no {name} {to}"), format!("Give --excerpt a {name} from 1 to {}", all.len()))
        })
    };
    let (from, to) = match result.settings.passage()? {
        None => return Ok(None),
        Some(Passage::Times(from, to)) => (from, to),
        Some(Passage::Phrases(from, to)) => counted(
            "phrase",
            result.decided.phrases.iter().map(|phrase| (phrase.start, phrase.end)).collect(),
            from,
            to,
        )?,
        Some(Passage::Verses(from, to)) => {
            let verses = with_role(&result.decided.segments, Role::Verse);
            counted("verse", verses.iter().map(|verse| (verse.span.start, verse.span.end)).collect(), from, to)?
        }
    };
    if result.all_notes().iter().all(|note| note.middle() < from || note.middle() >= to) {
        return Err(Error::new(
            format!("nothing is sung from {} to {}", from.clock(), to.clock()),
            "Give --excerpt other times",
        ));
    }
    Ok(Some((from, to)))
}

/// The free translations of the verses that are sung in a span, or of all. Under the notes they would read as glosses.
pub fn translations(result: &Transcription, span: Option<(Seconds, Seconds)>) -> Vec<String> {
    let verses = with_role(&result.decided.segments, Role::Verse);
    let is_shown =
        |own: &&Span| own.tier == GLOSS_TIERS[1] && span.is_none_or(|(from, to)| own.start < to && own.end > from);
    let numbered = |own: &Span| {
        let verse = verses.iter().find(|verse| verse.span.start == own.start && verse.span.tier != PHRASE_TIER);
        format!("{}‘{}’", verse.map_or(String::new(), |verse| format!("{} ", verse.span.label)), own.label)
    };
    result.decided.segments.iter().map(|segment| &segment.span).filter(is_shown).map(numbered).collect()
}
