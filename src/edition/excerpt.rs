//! A passage as a figure of its own: its times, and the words that go with it.

use crate::error::{Error, Result};
use crate::notation::Palette;
use crate::settings::Passage;
use crate::transcription::Transcription;
use crate::units::Seconds;
use crate::words::{GLOSS_TIERS, PHRASE_TIER, Role, Span, with_role};

impl Transcription {
    /// From when to when the excerpt runs, if the settings ask for one.
    pub(crate) fn excerpt(&self) -> Result<Option<(Seconds, Seconds)>> {
        let counted = |name: &str, all: Vec<(Seconds, Seconds)>, from: usize, to: usize| {
            let ends = all.get(from - 1).zip(all.get(to - 1)).map(|(first, last)| (first.0, last.1));
            ends.ok_or_else(|| {
                Error::new(
                    format!("there is no {name} {to}"),
                    format!("Give --excerpt a {name} from 1 to {}", all.len()),
                )
            })
        };
        let (from, to) = match self.settings.passage()? {
            None => return Ok(None),
            Some(Passage::Times(from, to)) => (from, to),
            Some(Passage::Phrases(from, to)) => counted(
                "phrase",
                self.decided.phrases.iter().map(|phrase| (phrase.start, phrase.end)).collect(),
                from,
                to,
            )?,
            Some(Passage::Verses(from, to)) => {
                let verses = with_role(&self.decided.segments, Role::Verse);
                counted("verse", verses.iter().map(|verse| (verse.span.start, verse.span.end)).collect(), from, to)?
            }
        };
        if self.decided.notes.iter().all(|note| note.middle() < from || note.middle() >= to) {
            return Err(Error::new(
                format!("nothing is sung from {} to {}", from.clock(), to.clock()),
                "Give --excerpt other times",
            ));
        }
        Ok(Some((from, to)))
    }

    /// The free translations of the verses that are sung in a span, or of all. Under the notes they would read as glosses.
    pub(crate) fn translations(&self, span: Option<(Seconds, Seconds)>) -> Vec<String> {
        let verses = with_role(&self.decided.segments, Role::Verse);
        let is_shown =
            |own: &&Span| own.tier == GLOSS_TIERS[1] && span.is_none_or(|(from, to)| own.start < to && own.end > from);
        let numbered = |own: &Span| {
            let verse = verses.iter().find(|verse| verse.span.start == own.start && verse.span.tier != PHRASE_TIER);
            format!("{}‘{}’", verse.map_or(String::new(), |verse| format!("{} ", verse.span.label)), own.label)
        };
        self.decided.segments.iter().map(|segment| &segment.span).filter(is_shown).map(numbered).collect()
    }

    /// A caption and a sentence on the method, to paste into an article.
    pub(crate) fn caption(&self) -> String {
        let (details, finalis) = (&self.decided.details, &self.decided.finalis);
        let times = self.excerpt().ok().flatten().map(|(from, to)| format!("{}–{}", from.clock(), to.clock()));
        let named: Vec<&str> = [&details.title[..]]
            .into_iter()
            .chain(details.known().into_iter().map(|(_, text)| text))
            .chain(times.as_deref())
            .collect();
        let inks = match self.settings.palette {
            Palette::BlackWhite => "Square, triangular and diamond heads",
            _ => "Red, blue and green",
        };
        let performer = super::Performer::of(self);
        let edited = if self.decided.corrections > 0 { " and corrected by the editor" } else { "" };
        format!(
            "Caption: {}. The finalis, at {:.1} Hz, is written {}. {inks} mark the three degrees {} longest. {}\nMethod: Transcribed with {}{edited}; the scale is derived from the density of the pitches in the whole performance, after Biró and van Kranenburg (2014).\n",
            named.join(", "),
            finalis.hz.0,
            self.notator().spelled[finalis.degree].name(),
            performer.word("sung"),
            performer.word(&self.key_to_numbers(!self.originals().is_empty())),
            self.program,
        )
    }
}
