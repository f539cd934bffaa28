//! Takes back a score that was edited in a notation program.

use super::run::Job;
use crate::edition::edited::{Change, changes_in};
use crate::edition::{Edition, own_score};
use crate::error::{Error, InFile, Result};
use crate::formats::{self, text};
use crate::transcription::corrections::{Corrections, Edit};
use crate::warning::{Kind, Warning, Warnings};
use std::path::Path;

/// Notes that are added side by side take a round each.
const MOST_ROUNDS: usize = 60;

impl Job {
    /// Adds to `corrections`, which are this job's as they are stored, the edits that make its score the edited one.
    /// Gives each in words.
    pub fn take_back(
        self,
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
        self.take_back_own_staff(score, corrections, warnings)
    }

    /// The same for a score that is known to hold our staff alone.
    pub fn take_back_own_staff(
        mut self,
        score: &Path,
        corrections: &mut Corrections,
        warnings: &mut Warnings,
    ) -> Result<Vec<String>> {
        let edited = formats::read_score(score, None, warnings)?.staves[0].unfolded().in_file(score)?;
        self.heard = Some(self.hear(&|_| {})?);
        let mut edition = Edition::of(self.run(&|_| {})?);
        if !edition.others.is_empty() {
            let cause = "only a score of one voice can be taken back";
            return Err(Error::usage(cause, "Correct part-singing in the workbench").in_file(score));
        }
        let mut taken: Vec<Change> = Vec::new();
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
                self.corrections.edits.push(change.edit.clone());
                taken.push(change);
            }
            edition = Edition::of(self.run(&|_| {})?);
        }
        let melody = given.melody();
        let bar_of_value = |edit: &Edit| match edit {
            Edit::Value { at, .. } => melody.iter().find(|note| note.timed && *at < note.offset).map(|note| note.bar),
            _ => None,
        };
        for left in changes_in(&edition, &edited, &given, |_| true)? {
            // The values of a bar make room for each other, so they are taken together or not at all.
            let bar = bar_of_value(&left.edit);
            let goes_with =
                |change: &mut Change| change.edit == left.edit || bar.is_some() && bar_of_value(&change.edit) == bar;
            let others = taken.extract_if(.., goes_with).filter(|change| change.edit != left.edit).count();
            let rest = if others > 0 { "; the other values of its bar stay as they were too" } else { "" };
            let text = format!("this change could not be taken back: {}{rest}", left.in_words);
            warnings.push(Warning::new(Kind::Correction, text));
        }
        corrections.edits.extend(taken.iter().map(|change| change.edit.clone()));
        let mut told: Vec<String> = taken.into_iter().map(|change| change.in_words).collect();
        told.sort_by_cached_key(|line| crate::formats::files::natural(line));
        Ok(told)
    }
}
