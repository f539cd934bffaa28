//! The [`Score`] that every writer prints.

use super::prepared::Edition;
use super::{form, headings, paired_staves, part_staves};
use crate::notation::Score;

/// Paired with the originals that match, if there are any.
pub fn score(edition: &Edition) -> Score {
    match &edition.common_staff {
        Some(common) => match part_staves::in_the_originals_bars(edition) {
            Some(staves) => headings::around(edition, staves, true),
            None => headings::around(edition, part_staves::in_own_bars(edition, common), false),
        },
        None if edition.originals.is_empty() => headings::around(edition, form::staves(edition), false),
        None => headings::around(edition, paired_staves::of(edition), true),
    }
}

/// Of our own notes alone.
pub fn own_score(edition: &Edition) -> Score {
    headings::around(edition, edition.voices().map(|voice| voice.own_staff.clone()).collect(), false)
}
