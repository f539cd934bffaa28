//! The form of one performance, and a collection of tunes in order with each one's nearest variants.

use super::table::{Report, Table, fixed, row};
use crate::compare::agreement::agreement;
use crate::compare::form::Form;
use crate::edition::Edition;
use crate::notation::{Played, finalis_of};
use crate::transcription::derived;
use rayon::prelude::*;
use serde::Serialize;

/// How many variants of each tune are named, and of one that was asked for.
const NEAREST: usize = 3;
const NEAREST_IF_ASKED: usize = 20;
/// What the cadences and the range count beside the pitches.
const CADENCES_WORTH: f64 = 0.15;
const RANGE_WORTH: f64 = 0.05;

pub fn report(edition: &Edition) -> Report {
    let result = &edition.result;
    let form = derived::form(result, &edition.notator);
    let notes = &result.decided.notes;
    let times =
        |own: &std::ops::Range<usize>| row![fixed(notes[own.start].onset.0, 2), fixed(notes[own.end - 1].offset.0, 2)];
    let lines = (1..).zip(&form.lines).filter(|_| form.lines.len() > 1).map(|(number, line)| {
        [
            row![number],
            times(&line.notes),
            row![line.letter, line.cadence, line.syllables.map_or(String::new(), |count| count.to_string())],
        ]
        .concat()
    });
    let lines = Table::new(
        "lines",
        "Lines of the first strophe",
        row!["Line", "From", "To", "Form", "Cadence", "Syllables"],
        lines,
    )
    .note("A line ends at a breath. Cadences are numbered as by Bartók: 1 is the finalis, VII the note below it.");
    let strophes = (1..)
        .zip(&form.strophes)
        .filter(|_| form.strophes.len() > 1)
        .map(|(number, own)| [row![number], times(own)].concat());
    let strophes = Table::new("strophes", "Strophes", row!["Strophe", "From", "To"], strophes);
    Report { summary: vec![form.in_words()], ..Report::new("Form", Vec::new(), vec![lines, strophes]) }
}

#[derive(Serialize)]
pub struct Tune {
    pub name: String,
    #[serde(flatten)]
    pub form: Form,
    /// The nearest first.
    pub variants: Vec<Neighbour>,
    /// The first strophe.
    #[serde(skip)]
    melody: Vec<Played>,
}

#[derive(Serialize)]
pub struct Neighbour {
    pub name: String,
    /// From 0 to 100.
    pub likeness: f64,
}

impl Tune {
    pub fn new(name: String, mut melody: Vec<Played>, form: Form) -> Self {
        melody.truncate(form.strophes[0].end);
        Self { name, form, variants: Vec::new(), melody }
    }

    /// On a common finalis: the identity of the pitches, and a little of the cadences and the range.
    fn likeness(&self, other: &Self) -> f64 {
        let shift = (finalis_of(&self.melody).cents - finalis_of(&other.melody).cents).0;
        let identity = agreement(&self.melody, &other.melody, Some(shift)).map_or(0.0, |found| found.identity);
        let ours = &self.form;
        let theirs = &other.form;
        let same = ours.lines.iter().zip(&theirs.lines).filter(|(a, b)| a.cadence == b.cadence).count();
        let cadences = same as f64 / ours.lines.len().max(theirs.lines.len()).max(1) as f64;
        let apart = (ours.compass.0 - theirs.compass.0).abs() + (ours.compass.1 - theirs.compass.1).abs();
        let range = (1.0 - f64::from(apart) / 1200.0).max(0.0);
        100.0 * ((1.0 - CADENCES_WORTH - RANGE_WORTH) * identity + CADENCES_WORTH * cadences + RANGE_WORTH * range)
    }
}

#[derive(Serialize)]
pub struct Collection {
    /// Those whose variants were asked for.
    pub asked: Vec<Tune>,
    /// By lines, cadences and range.
    pub tunes: Vec<Tune>,
}

impl Collection {
    /// If none is `asked` for, every tune gets its variants.
    pub fn new(mut asked: Vec<Tune>, mut tunes: Vec<Tune>) -> Self {
        tunes.sort_by_cached_key(|tune| tune.form.order());
        let (sought, count) = if asked.is_empty() { (&tunes, NEAREST) } else { (&asked, NEAREST_IF_ASKED) };
        let nearest = |tune: &Tune| {
            let mut all: Vec<(f64, &Tune)> = tunes
                .iter()
                .filter(|other| !std::ptr::eq(*other, tune))
                .map(|other| (tune.likeness(other), other))
                .collect();
            all.sort_by(|a, b| b.0.total_cmp(&a.0));
            let named = |(likeness, other): (f64, &Tune)| Neighbour {
                name: other.name.clone(),
                likeness: crate::units::round(likeness, 1),
            };
            all.into_iter().take(count).map(named).collect()
        };
        let found: Vec<Vec<Neighbour>> = sought.par_iter().map(nearest).collect();
        for (tune, variants) in asked.iter_mut().chain(&mut tunes).zip(found) {
            tune.variants = variants;
        }
        Self { asked, tunes }
    }

    pub fn report(&self) -> Report {
        let rows = self.tunes.iter().map(|Tune { name, form, .. }| {
            let syllables = form.by_line(|line| line.syllables.map(|count| count.to_string()));
            row![
                name,
                form.by_line(|line| Some(line.letter.clone())),
                form.by_line(|line| Some(line.cadence.clone())),
                form.range,
                syllables
            ]
        });
        let order = Table::new("collection", "The tunes in order", row!["Tune", "Form", "Cadences", "Range", "Syllables"], rows)
            .note("By number of lines, the middle cadence, the other cadences and the range. 1 is the finalis, VII the note below it.");
        let rows = self.asked.iter().chain(&self.tunes).flat_map(|tune| {
            (1..)
                .zip(&tune.variants)
                .map(|(rank, variant)| row![tune.name, rank, variant.name, fixed(variant.likeness, 1)])
        });
        let variants = Table::new("variants", "Nearest variants", row!["Tune", "Rank", "Variant", "Likeness %"], rows)
            .note("First strophes on a common finalis: 80 % for identical pitches, 15 % for cadences, 5 % for range.");
        Report::new("A collection of tunes", Vec::new(), vec![variants, order])
    }
}
