//! Parts a performance where its metre or tempo changes, or where a free prelude gives way to a dance.

use super::{MEASURED, Measured, hear};
use crate::notes::Note;
use crate::numeric::{argmax, median, weighted_mean};
use crate::pitch::Contour;
use std::ops::Range;

/// No section is shorter, in seconds.
const SHORTEST: f64 = 10.0;
/// The longest note or pause in each of so many slices is tried as the place of a change, and so is the
/// clearest change of pace.
const TRIED: usize = 8;
/// Two sections must be explained this much better than the whole.
const BETTER: f64 = 0.25;
/// What it gains that a free part is e times as slow as the dance.
const OF_PACE: f64 = 0.25;
/// What it gains that a share of the notes comes to lie on eighths.
const OF_DIVISION: f64 = 3.0;
/// Bars in a part of a performance need this much more evidence than in the whole, since many parts are tried.
const SURER: f64 = 0.35;
const FEWEST_NOTES: usize = 30;
/// Tempi that differ by less than this, as a log ratio, are one.
const SAME_TEMPO: f64 = 0.12;

pub struct Section {
    pub notes: Range<usize>,
    /// `None` in free rhythm.
    pub measured: Option<Measured>,
}

impl Section {
    fn score(&self) -> f64 {
        self.measured.as_ref().map_or(MEASURED, |measured| measured.score)
    }

    fn differs_from(&self, other: &Self) -> bool {
        match (&self.measured, &other.measured) {
            (Some(own), Some(other)) => {
                own.meter.beats() != other.meter.beats() && !is_same_count(own, other)
                    || (own.quarter / other.quarter).ln().abs() > SAME_TEMPO
            }
            (own, other) => own.is_some() != other.is_some(),
        }
    }
}

/// Whether one's bars are only twice as long as the other's.
fn is_same_count(own: &Measured, other: &Measured) -> bool {
    let ratio = own.meter.length() / other.meter.length();
    let is_duple = |measured: &Measured| measured.meter.beats().len().is_power_of_two();
    is_duple(own) && is_duple(other) && (ratio.numer() * ratio.denom()) <= 2
}

/// One section, or several, in order.
pub fn sections(notes: &[Note], contour: &Contour) -> Vec<Section> {
    let whole = Section { notes: 0..notes.len(), measured: hear(notes, contour).filter(Measured::is_clear) };
    let mut open = vec![whole];
    let mut sections = Vec::new();
    while let Some(section) = open.pop() {
        match parted(&section, notes, contour) {
            Some([first, second]) => open.extend([second, first]),
            None => sections.push(section),
        }
    }
    sections
}

fn parted(whole: &Section, notes: &[Note], contour: &Contour) -> Option<[Section; 2]> {
    let section = |part: Range<usize>| {
        let is_sure = |measured: &Measured| {
            measured.is_clear() && part.len() >= FEWEST_NOTES && measured.score >= MEASURED + SURER
        };
        Section { measured: hear(&notes[part.clone()], contour).filter(is_sure), notes: part }
    };
    let Range { start, end } = whole.notes;
    let cuts: Vec<usize> = (start + 1..end)
        .filter(|&cut| seconds(&notes[start..cut]).min(seconds(&notes[cut..end])) >= SHORTEST)
        .collect();
    let mut likeliest = vec![cuts[argmax(changes_of_pace(&notes[start..end], start, &cuts))?]];
    for slice in cuts.chunks(cuts.len().div_ceil(TRIED)) {
        likeliest.push(slice[argmax(slice.iter().map(|&cut| (notes[cut].onset - notes[cut - 1].onset).0))?]);
    }
    let mut tried: Vec<[Section; 2]> = Vec::new();
    for cut in likeliest {
        let pair = [section(start..cut), section(cut..end)];
        if pair[0].differs_from(&pair[1]) {
            tried.push(pair);
        }
    }
    let gains: Vec<f64> = tried.iter().map(|pair| gain(whole, pair, notes, contour)).collect();
    let best = argmax(gains.iter().copied()).filter(|&best| gains[best] > BETTER)?;
    Some(tried.swap_remove(best))
}

/// For each of the `cuts`, how much of the variance of the notes' log lengths it explains. `notes` begin at `start`.
fn changes_of_pace(notes: &[Note], start: usize, cuts: &[usize]) -> Vec<f64> {
    let mut sums = vec![0.0];
    for pair in notes.windows(2) {
        sums.push(sums[sums.len() - 1] + (pair[1].onset - pair[0].onset).0.max(0.01).ln());
    }
    let count = (sums.len() - 1) as f64;
    let usual = sums[sums.len() - 1] / count;
    let explained = |&cut: &usize| {
        let before = (cut - start) as f64;
        (sums[cut - start] - before * usual).powi(2) / (before * (count - before).max(1.0))
    };
    cuts.iter().map(explained).collect()
}

/// How much better two sections explain the music than the whole does.
fn gain(whole: &Section, pair: &[Section; 2], notes: &[Note], contour: &Contour) -> f64 {
    let (Some(first), Some(second)) = (&pair[0].measured, &pair[1].measured) else {
        let [free, dance] = if pair[0].measured.is_none() { [&pair[0], &pair[1]] } else { [&pair[1], &pair[0]] };
        let slower = (pace(&notes[free.notes.clone()]) / pace(&notes[dance.notes.clone()])).ln().abs();
        // Notes that go on at the dance's pace are a part of it that was only harder to follow.
        let keeps_pace = whole.measured.is_some() && slower < SAME_TEMPO;
        if keeps_pace || hear(&notes[free.notes.clone()], contour).is_some_and(|heard| heard.is_clear()) {
            return 0.0;
        }
        // A free part adds nothing to the score, so it is told by the gain of the other part alone.
        return dance.score() - whole.score() + OF_PACE * slower;
    };
    let weighted = pair.iter().map(|section| (section.score(), seconds(&notes[section.notes.clone()])));
    // Two dances may share a beat, and divide it differently.
    let apart = first.on_units().min(second.on_units());
    let divided_better = whole.measured.as_ref().map_or(0.0, |together| (apart - together.on_units()).max(0.0));
    weighted_mean(weighted).unwrap_or(0.0) - whole.score() + OF_DIVISION * divided_better
}

fn seconds(notes: &[Note]) -> f64 {
    (notes[notes.len() - 1].offset - notes[0].onset).0
}

/// The usual seconds from note to note.
fn pace(notes: &[Note]) -> f64 {
    median(notes.windows(2).map(|pair| (pair[1].onset - pair[0].onset).0)).unwrap_or(1.0)
}
