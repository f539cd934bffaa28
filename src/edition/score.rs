//! The [`Score`] that every writer prints.

use super::prepared::Edition;
use super::{form, headings, paired_staves, part_staves};
use crate::notation::Score;

/// Paired with the originals that match, if there are any.
pub fn score(edition: &Edition) -> Score {
    let staves = match &edition.common_staff {
        Some(common) => part_staves::of(edition, common),
        None if edition.originals.is_empty() => form::staves(edition),
        None => paired_staves::of(edition),
    };
    headings::around(edition, staves)
}

/// Of our own notes alone.
pub fn own_score(edition: &Edition) -> Score {
    headings::around(edition, edition.voices().map(|voice| voice.own_staff.clone()).collect())
}
