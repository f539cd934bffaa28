//! How far the work on a recording, or on each item of a tape, has come.

use super::workspace::Workspace;
use crate::Transcription;
use crate::error::Result;
use crate::settings::Overrides;
use crate::transcription::trust;
use serde::Serialize;
use std::path::Path;

#[derive(Default, Serialize)]
pub struct Standing {
    /// From 1; 0 for a recording of one piece.
    item: usize,
    title: String,
    seconds: f64,
    corrections: usize,
    has_words: bool,
    expected_right: f64,
    advice: &'static str,
    doubts: usize,
    /// Why it has no score.
    error: Option<String>,
}

impl Standing {
    fn of(item: usize, result: Result<Transcription>) -> Self {
        let result = match result {
            Ok(result) => result,
            Err(error) => return Self { item, error: Some(error.cause().into()), ..Self::default() },
        };
        let contour = &result.measured.contour;
        let expected_right = trust::expected_right(&result);
        Self {
            item,
            title: result.decided.details.title.clone(),
            seconds: (contour.end() - contour.start).0,
            corrections: result.decided.corrections,
            has_words: !crate::words::with_role(&result.decided.segments, crate::words::Role::Word).is_empty(),
            expected_right,
            advice: trust::advice(expected_right),
            doubts: super::doubts::of(&result).len(),
            error: None,
        }
    }
}

pub fn of(workspace: &Workspace, recording: &Path) -> Vec<Standing> {
    each(workspace, recording).unwrap_or_else(|error| vec![Standing::of(0, Err(error))])
}

fn each(workspace: &Workspace, recording: &Path) -> Result<Vec<Standing>> {
    let corrections = workspace.saved(recording)?.corrections;
    let count = workspace.contents(recording, &corrections)?.count();
    let is_whole = count < 2 && corrections.items.is_empty();
    let numbers = if is_whole || count == 0 { 0..=0 } else { 1..=count };
    let of_item = |item: usize| {
        let own = Overrides { item: (item > 0).then_some(item), ..Overrides::default() };
        Standing::of(item, workspace.quick(recording, &corrections, &own))
    };
    Ok(numbers.map(of_item).collect())
}
