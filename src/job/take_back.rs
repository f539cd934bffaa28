//! Takes back a score that was edited in a notation program.

use super::run::Job;
use crate::edition::edited::changes_in;
use crate::edition::{Edition, own_score};
use crate::error::{Error, InFile, Result};
use crate::formats::{self, text};
use crate::transcription::corrections::Corrections;
use crate::warning::Warnings;
use std::path::Path;

/// Notes that are added side by side take a round each.
const MOST_ROUNDS: usize = 60;

impl Job {
    /// Adds to `corrections`, which are this job's as they are stored, the edits that make its score the edited one.
    /// Gives each in words.
    pub fn take_back(
        mut self,
        score: &Path,
        corrections: &mut Corrections,
        warnings: &mut Warnings,
    ) -> Result<Vec<String>> {
        let refusal = |cause: &str, remedy: &str| Err(Error::usage(cause, remedy).in_file(score));
        if !["musicxml", "xml", "mxl", "mei", "ly"].contains(&text::extension(score).as_str()) {
            return refusal("this kind of file does not hold all of a score", "Export it as MusicXML");
        }
        if self.saved.is_some() || self.splits() {
            return refusal(
                "an edited score belongs to one recording",
                "Name the recording, and for a tape give --item",
            );
        }
        if !self.companions.originals.is_empty() || self.settings.variants {
            return refusal(
                "only a score of one staff can be taken back",
                "Edit one that was written without an original or --variants",
            );
        }
        let edited = formats::read_score(score, None, warnings)?.staves[0].unfolded().in_file(score)?;
        self.heard = Some(self.hear(&|_| {})?);
        let mut edition = Edition::of(self.run(&|_| {})?);
        let mut told = Vec::new();
        corrections.pin(&edition.result);
        self.corrections.pin(&edition.result);
        let given = own_score(&edition).staves.swap_remove(0);
        let known = self.corrections.edits.len();
        for _ in 0..MOST_ROUNDS {
            let added = &self.corrections.edits[known..];
            let changes = changes_in(&edition, &edited, &given, |edit| !added.contains(edit)).in_file(score)?;
            if changes.is_empty() {
                break;
            }
            for change in changes {
                corrections.edits.push(change.edit.clone());
                self.corrections.edits.push(change.edit);
                told.push(change.in_words);
            }
            edition = Edition::of(self.run(&|_| {})?);
        }
        for left in changes_in(&edition, &edited, &given, |_| true)? {
            let text = format!("this change could not be taken back: {}", left.in_words);
            told.retain(|done| *done != left.in_words);
            corrections.edits.retain(|edit| *edit != left.edit);
            warnings.push(crate::warning::Warning::new(crate::warning::Kind::Correction, text));
        }
        told.sort_by_cached_key(|line| crate::formats::files::natural(line));
        Ok(told)
    }
}
