//! The score line by line, so that a change engraves only the lines that it touches.

use super::workspace::lock;
use crate::engraving::{Engravers, Engravings, Medium, Picture, Plate};
use crate::error::{Error, Result};
use crate::notation::Score;
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Mutex;

/// Beyond so many lines, those that were not asked for in the longest time are forgotten.
const REMEMBERED: usize = 4000;

#[derive(Serialize)]
pub struct Line {
    pub name: String,
    /// When its first note begins; `None` for text and for the scale.
    pub start: Option<f64>,
}

struct Known {
    plate: Plate,
    picture: Option<Picture>,
    /// When it was last part of a score, by the count of scores.
    listed: usize,
}

#[derive(Default)]
pub struct Lines {
    pub engravers: Engravers,
    known: Mutex<BTreeMap<String, Known>>,
}

impl Lines {
    pub fn of(&self, score: &Score) -> Vec<Line> {
        let parts: Vec<(Plate, Score)> =
            score.lines().into_iter().map(|part| (Plate::of(&part, Medium::Picture), part)).collect();
        let mut known = lock(&self.known);
        let now = known.values().map(|line| line.listed + 1).max().unwrap_or(0);
        if known.len() > REMEMBERED {
            known.retain(|_, line| line.listed + 2 >= now);
        }
        let line = |(plate, part): (Plate, Score)| {
            let name = plate.name();
            known.entry(name.clone()).or_insert(Known { plate, picture: None, listed: now }).listed = now;
            let first = part.staves.iter().flat_map(|staff| staff.events()).find_map(|event| event.sung);
            Line { name, start: first.map(|sung| sung.onset.0) }
        };
        parts.into_iter().map(line).collect()
    }

    /// The named lines, one under the other.
    pub fn svg(&self, names: &[&str]) -> Result<String> {
        let is_new = |line: &&Known| line.picture.is_none();
        let plates: Vec<Plate> = {
            let known = lock(&self.known);
            names.iter().filter_map(|name| known.get(*name)).filter(is_new).map(|line| line.plate.clone()).collect()
        };
        let engravings = self.engrave(&plates)?;
        let mut whole = Picture::default();
        for name in names {
            let mut known = lock(&self.known);
            let line = known
                .get_mut(*name)
                .ok_or_else(|| Error::new("that line is no longer part of the score", "Reload the page"))?;
            let picture = line.picture.take().map_or_else(|| engravings.picture(&line.plate), Ok)?;
            whole.append(line.picture.insert(picture));
        }
        Ok(whole.svg(&whole.lines))
    }

    pub fn engrave(&self, plates: &[Plate]) -> Result<Engravings> {
        self.engravers.engrave(plates, None)
    }
}
