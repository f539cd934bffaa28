//! Free or measured, and in what metre, with no trained model.

use super::theory::key;
use crate::notation::Meter;
use crate::notation::beat::{self, Grid, Onset, Reading};
use crate::units::round;
use rayon::prelude::*;
use serde::Serialize;

/// The six usuls of Holzapfel and Stylianou's paper: name, metre, and strokes (x) on the smallest unit. The strokes
/// of all but semai are from its Figure 1 and Table 4.
pub const USULS: [(&str, &str, &str); 6] = [
    ("aksak", "2+2+2+3/8", "xoxxxoxox"),
    ("curcuna", "3+2+2+3/8", "xoxxoxoxox"),
    ("duyek", "2+2+2+2/8", "xxoxxoxo"),
    ("semai", "3/4", "xoxoxo"),
    ("sofyan", "4/4", "xoooxoxo"),
    ("turkaksagi", "2+3/8", "xoooxoooxo"),
];
/// Metres without a name that are tried too, with the handicap of each against common time.
const PLAIN: [(&str, f64); 5] = [("2/4", 1.5), ("3/4", 0.5), ("4/4", 0.0), ("6/8", 3.0), ("2+2+3/8", 7.5)];
const USUL_HANDICAP: f64 = 9.0;
/// A bar of two quarters repeats its figures sooner, and so explains each onset better by this much, whatever is sung.
const SHORT_BAR: f64 = 0.035;
/// The weight of a rhythm that recurs after whole bars.
const RECURRING: f64 = 0.12;
/// A performance is measured if a grid explains each onset better than free rhythm does by this log ratio.
/// Even syllables alone earn a little, and bars in a recitation are the worse mistake.
const MEASURED: f64 = 0.1;
/// The same for a bare pulse, which fits uneven metres less well.
const PULSED: f64 = -0.45;
const QUICK_BEAM: usize = 8;
/// So many onsets are enough to judge by, and fewer than the least say nothing.
const SAMPLE: usize = 100;
const FEWEST: usize = 20;

/// A time signature, or the name of an usul.
pub fn parse(name: &str) -> Option<Meter> {
    let name = usul(name).map_or(name, |usul| usul.1);
    name.parse::<Meter>()
        .ok()
        .filter(|meter| meter.unit <= 16 && meter.length() >= 1.into() && meter.length() <= 32.into())
}

pub fn usul(name: &str) -> Option<(&'static str, &'static str, &'static str)> {
    let plain = key(name).replace('ü', "u").replace('ğ', "g").replace(['ı', 'î'], "i").replace('â', "a");
    USULS.into_iter().find(|usul| usul.0 == plain)
}

#[derive(Clone, Debug, Serialize)]
pub struct Candidate {
    /// An usul's name, a time signature, or `free`.
    pub label: String,
    /// How much better than free rhythm it explains an onset, as a log ratio.
    pub score: f64,
    /// These four are null for free rhythm.
    pub meter: Option<String>,
    pub grouping: Option<Vec<u32>>,
    pub quarters_a_minute: Option<f64>,
    pub cycle_seconds: Option<f64>,
}

/// The likeliest metre of a whole performance; `None` if it is free. A quick search for any steady pulse comes first.
pub fn find(onsets: &[Onset], quarter: Option<f64>) -> Option<Meter> {
    let onsets = sample(onsets)?;
    let grid = beats_only();
    let paces = grid.paces(onsets, quarter, None, QUICK_BEAM);
    let reading = grid.best_of(onsets, &paces[..2], quarter, None, QUICK_BEAM);
    ((beat::free_cost(onsets) - reading.cost) / onsets.len() as f64 > PULSED).then_some(())?;
    parse(rank_at(onsets, &paces, quarter)[0].meter.as_ref()?)
}

/// The onsets to judge by, from beyond any free opening.
fn sample(onsets: &[Onset]) -> Option<&[Onset]> {
    (onsets.len() >= FEWEST).then(|| &onsets[onsets.len().saturating_sub(SAMPLE) / 3..][..onsets.len().min(SAMPLE)])
}

fn beats_only() -> Grid {
    Grid::new(&Meter { groups: vec![1], unit: 4 })
}

/// Every metre that we know, and free rhythm, likeliest first. `quarter` is the rough tempo, if known.
pub fn rank(onsets: &[Onset], quarter: Option<f64>) -> Vec<Candidate> {
    let ranked = |onsets| rank_at(onsets, &beats_only().paces(onsets, quarter, None, QUICK_BEAM), quarter);
    sample(onsets).map_or_else(|| vec![free()], ranked)
}

fn free() -> Candidate {
    Candidate {
        label: "free".into(),
        score: MEASURED,
        meter: None,
        grouping: None,
        quarters_a_minute: None,
        cycle_seconds: None,
    }
}

/// `paces` are the likeliest tempi of a bare pulse.
fn rank_at(onsets: &[Onset], paces: &[f64], quarter: Option<f64>) -> Vec<Candidate> {
    let plain = PLAIN.map(|(meter, handicap)| (meter, meter, None, handicap));
    let named = USULS.map(|(name, meter, strokes)| (name, meter, Some(strokes), USUL_HANDICAP));
    let signature = |text: &str| {
        parse(text).map(|meter| if meter.beats() == [2; 4] { Meter { groups: vec![4], unit: 4 } } else { meter })
    };
    let mut meters: Vec<Meter> = Vec::new();
    for meter in plain.iter().chain(&named).filter_map(|entry| signature(entry.1)) {
        meters.extend((!meters.contains(&meter)).then_some(meter));
    }
    let level = if paces[0] > 0.7 { 0.5 } else { 2.0 };
    let paces = [paces[0], paces[1], paces[2], if quarter.is_some() { paces[3] } else { level * paces[0] }];
    let readings: Vec<Reading> =
        meters.par_iter().map(|meter| Grid::new(meter).best_of(onsets, &paces, quarter, None, 20)).collect();
    let unmeasured = beat::free_cost(onsets);
    let candidate = |&(label, written, strokes, handicap): &(&str, &str, Option<&str>, f64)| {
        let meter = parse(written)?;
        let reading = &readings[meters.iter().position(|meter| Some(meter) == signature(written).as_ref())?];
        let bar = Grid::new(&meter).bar;
        let gain = unmeasured
            - reading.cost
            - handicap
            - if bar <= 2 * beat::TICKS { SHORT_BAR * onsets.len() as f64 } else { 0.0 }
            + recurrence(reading, bar)
            + strokes.map_or(0.0, |strokes| stroke_fit(reading, bar, strokes));
        Some(Candidate {
            label: label.into(),
            score: round(gain / onsets.len() as f64, 3),
            quarters_a_minute: Some(round(60.0 / reading.quarter(), 1)),
            cycle_seconds: Some(round(reading.quarter() * crate::notation::as_f64(meter.length()), 2)),
            grouping: Some(meter.beats()),
            meter: Some(meter.to_string()),
        })
    };
    let mut ranking: Vec<Candidate> = plain.iter().chain(&named).filter_map(candidate).chain([free()]).collect();
    ranking.sort_by(|a, b| b.score.total_cmp(&a.score));
    ranking
}

/// Rhythms recur after whole bars: how many more notes have a like note one, two or four bars on than one that is
/// an eighth or a quarter off.
fn recurrence(reading: &Reading, bar: i64) -> f64 {
    let notes: std::collections::BTreeSet<(i64, i64)> =
        reading.places.windows(2).map(|pair| (pair[0].0, pair[1].0 - pair[0].0)).collect();
    let echoes = |lag: i64| notes.iter().filter(|note| notes.contains(&(note.0 + lag, note.1))).count() as f64;
    let excess = |bars: i64| {
        echoes(bars * bar) - [-24, -12, 12, 24].map(|off| echoes(bars * bar + off)).iter().sum::<f64>() / 4.0
    };
    RECURRING * [1, 2, 4].map(excess).iter().sum::<f64>()
}

/// How much more often notes begin on an usul's strokes than on other places of the same weight.
fn stroke_fit(reading: &Reading, bar: i64, strokes: &str) -> f64 {
    let unit = bar / strokes.len() as i64;
    let notes = reading.places.windows(2).filter(|pair| pair[0].0 % unit == 0 && pair[1].0 - pair[0].0 > unit);
    let struck = |tick: i64| strokes.as_bytes()[(tick / unit) as usize % strokes.len()] == b'x';
    // A note longer than the unit fits where a stroke is followed by a silence.
    notes.map(|pair| if struck(pair[0].0) && !struck(pair[0].0 + unit) { 0.25 } else { -0.35 }).sum()
}
