//! A collection of tunes in order, with each one's nearest variants.

use super::table::{Report, Table, fixed, row};
use crate::compare::agreement::agreement;
use crate::compare::form::Form;
use crate::compare::nearest::Index;
use crate::notation::{Played, finalis_of};
use rayon::prelude::*;
use serde::Serialize;

/// How many variants of each tune are named, and of one that was asked for.
const NEAREST: usize = 3;
const NEAREST_IF_ASKED: usize = 20;
/// What the pitches, the cadences and the range count.
const PITCHES_WORTH: f64 = 1.0 - CADENCES_WORTH - RANGE_WORTH;
const CADENCES_WORTH: f64 = 0.15;
const RANGE_WORTH: f64 = 0.05;

#[derive(Serialize)]
pub struct Tune {
    pub name: String,
    #[serde(flatten)]
    pub form: Form,
    /// The nearest first.
    pub variants: Vec<Neighbour>,
    /// The first strophe, and its pitches above its finalis.
    #[serde(skip)]
    melody: Vec<Played>,
    #[serde(skip)]
    pitches: Vec<f64>,
}

#[derive(Serialize)]
pub struct Neighbour {
    pub name: String,
    /// From 0 to 100.
    pub likeness: f64,
}

struct Candidate {
    tune: usize,
    likeness: f64,
}

impl Tune {
    pub fn new(name: String, mut melody: Vec<Played>, form: Form) -> Self {
        melody.truncate(form.strophes[0].end);
        let finalis = finalis_of(&melody).cents;
        let pitches = melody.iter().map(|note| (note.cents - finalis).0).collect();
        Self { name, form, variants: Vec::new(), melody, pitches }
    }

    /// Of the pitches, on a common finalis.
    fn identity(&self, other: &Self) -> f64 {
        let shift = (finalis_of(&self.melody).cents - finalis_of(&other.melody).cents).0;
        agreement(&self.melody, &other.melody, Some(shift)).map_or(0.0, |found| found.identity)
    }

    /// Given that identity: it counts most, and the cadences and the range a little.
    fn likeness(&self, other: &Self, identity: f64) -> f64 {
        let ours = &self.form;
        let theirs = &other.form;
        let same = ours.lines.iter().zip(&theirs.lines).filter(|(a, b)| a.cadence == b.cadence).count();
        let cadences = same as f64 / ours.lines.len().max(theirs.lines.len()).max(1) as f64;
        let apart = (ours.compass.0 - theirs.compass.0).abs() + (ours.compass.1 - theirs.compass.1).abs();
        let range = (1.0 - f64::from(apart) / 1200.0).max(0.0);
        100.0 * (PITCHES_WORTH * identity + CADENCES_WORTH * cadences + RANGE_WORTH * range)
    }

    /// The same as aligning it with all `tunes` would give, though only those are aligned that could be nearest.
    fn nearest(&self, tunes: &[Self], index: &Index, count: usize) -> Vec<Neighbour> {
        let in_common = index.most_in_common(&self.pitches);
        let identity = |(&common, other): (&u32, &Self)| {
            2.0 * f64::from(common) / (self.pitches.len() + other.pitches.len()) as f64
        };
        let highest: Vec<f64> = in_common.iter().zip(tunes).map(identity).collect();
        let mut others: Vec<usize> = (0..tunes.len()).filter(|&tune| !std::ptr::eq(&tunes[tune], self)).collect();
        // The likeliest come first, and set a bar that most of the rest cannot reach.
        if others.len() > 2 * count {
            others.select_nth_unstable_by(2 * count, |&a, &b| highest[b].total_cmp(&highest[a]));
        }
        let mut best: Vec<Candidate> = Vec::new();
        for tune in others {
            let bar = best.get(count - 1).map_or(0.0, |last| last.likeness - 1e-9);
            let at_most = 100.0 * (PITCHES_WORTH * highest[tune] + CADENCES_WORTH + RANGE_WORTH);
            if at_most < bar || self.likeness(&tunes[tune], highest[tune]) < bar {
                continue;
            }
            best.push(Candidate { tune, likeness: self.likeness(&tunes[tune], self.identity(&tunes[tune])) });
            best.sort_by(|a, b| b.likeness.total_cmp(&a.likeness).then(a.tune.cmp(&b.tune)));
            best.truncate(count);
        }
        let named = |one: Candidate| Neighbour {
            name: tunes[one.tune].name.clone(),
            likeness: crate::units::round(one.likeness, 1),
        };
        best.into_iter().map(named).collect()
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
        let melodies: Vec<&[f64]> = tunes.iter().map(|tune| &tune.pitches[..]).collect();
        let index = Index::new(&melodies, sought.iter().flat_map(|tune| tune.pitches.iter().copied()));
        let found: Vec<Vec<Neighbour>> = sought.par_iter().map(|tune| tune.nearest(&tunes, &index, count)).collect();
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
