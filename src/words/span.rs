//! Labelled spans of time, tier by tier, and what each tier holds.

use crate::numeric::median;
use crate::units::Seconds;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

/// The tier of the phrases, which stand in for verses when none are given.
pub const PHRASE_TIER: &str = "phrase";
/// The tier of the syllables that an editor typed. Those for further lines have the line's number after it.
pub const TYPED_TIER: &str = "typed";

/// The tiers of a text's further lines.
pub const GLOSS_TIERS: [&str; 2] = ["transliteration", "verse translation"];

/// A labelled stretch of time on some tier.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub tier: String,
    pub label: String,
    pub start: Seconds,
    pub end: Seconds,
}

/// What a tier's spans are.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Verse,
    Word,
    Syllable,
    /// A transliteration or translation, for a further line under the words.
    Gloss,
    /// An elongation or anything else to be bracketed and studied.
    Marking,
    Ignore,
}

impl Role {
    /// The role that a tier's name suggests. A tier of plain labels holds words if they are short, else verses.
    /// One of unknown name is a marking if it picks spans out, and not if it divides the whole.
    pub fn guess(tier: &[Span]) -> Self {
        let name = tier[0].tier.to_lowercase();
        let lengths = tier.iter().map(|span| (span.end - span.start).0);
        let usual_length = median(lengths.clone()).unwrap_or(0.0);
        let divides = tier.len() > 2 && lengths.sum::<f64>() > 0.8 * (tier[tier.len() - 1].end - tier[0].start).0;
        let is = |names: &[&str]| {
            name.split(|c: char| !c.is_alphabetic()).any(|word| names.iter().any(|start| word.starts_with(start)))
        };
        match () {
            () if is(&["translit", "romani"]) || name == GLOSS_TIERS[1] => Self::Gloss,
            () if is(&["verse", "aya", "line", "phrase", "stanza", "strophe", "section", "sentence"]) => Self::Verse,
            () if is(&["syl"]) => Self::Syllable,
            () if is(&["word", "lyric", "text"]) => Self::Word,
            () if is(&["phon", "translat", "gloss", "comment", "note"]) => Self::Ignore,
            () if is(&["label", "default"]) => {
                if usual_length < 2.5 {
                    Self::Word
                } else {
                    Self::Verse
                }
            }
            () if divides && !is(&["madd", "mark", "elong", "ornament"]) => Self::Ignore,
            () => Self::Marking,
        }
    }
}

/// The voice, from 0, that a text such as `Voice 2: words` begins by naming, and the rest of it.
pub fn named_voice(text: &str) -> Option<(usize, &str)> {
    let is_gap = |sign: char| sign.is_whitespace() || ":-_".contains(sign);
    let (word, rest) = text.trim().split_at_checked("voice".len())?;
    let numbered = word.eq_ignore_ascii_case("voice").then_some(rest)?.trim_start_matches(is_gap);
    let rest = numbered.trim_start_matches(|sign: char| sign.is_ascii_digit());
    let number: usize = numbered[..numbered.len() - rest.len()].parse().ok()?;
    Some((number.checked_sub(1)?, rest.trim_start_matches(is_gap)))
}

impl Span {
    /// Itself, if it belongs to this voice: to the one that its tier begins by naming, or else to the first.
    pub fn in_voice(&self, voice: usize) -> Option<Self> {
        let (own, tier) = named_voice(&self.tier).unwrap_or((0, &self.tier));
        (own == voice).then(|| Self { tier: if tier.is_empty() { &self.tier } else { tier }.into(), ..self.clone() })
    }
}
