//! Divides the beats into the units that the melody moves in, which are written as eighths. They may be swung.

use super::accents::{Accents, relative_lengths};
use crate::notes::Note;
use crate::numeric::{argmax, median};

/// Where in a beat its notes may begin.
const WHOLE: &[f64] = &[0.0];
const HALVES: &[f64] = &[0.0, 0.5];
const LILTED_HALVES: &[f64] = &[0.0, 0.58];
const SWUNG_HALVES: &[f64] = &[0.0, 0.65];
const THIRDS: &[f64] = &[0.0, 1.0 / 3.0, 2.0 / 3.0];
const LILTED_THIRDS: &[f64] = &[0.0, 0.39, 0.68];
const QUARTERS: &[f64] = &[0.0, 0.25, 0.5, 0.75];
/// No unit is shorter, and no shorter note counts as one, in seconds.
const SHORTEST_UNIT: f64 = 0.105;
const SHORTEST_NOTE: f64 = 0.09;
/// The scatter of an onset: in seconds, and as a part of the beat.
const JITTER: f64 = 0.035;
const LOOSENESS: f64 = 0.03;
/// The share of the onsets that lie anywhere.
const STRAY: f64 = 0.15;
/// What a division into e times as many units must gain for each onset, as a log ratio.
const FINER: f64 = 0.12;
/// Long and short in turn are a swing, unless this share of the divided beats has three notes.
const COMPOUND: f64 = 0.12;

pub struct Units {
    /// When each begins, in seconds. They reach beyond the notes at both ends.
    pub times: Vec<f64>,
    /// How many make a beat. The first unit begins one.
    pub to_a_beat: usize,
    /// Whether a beat's units are unequal, which shows that it is the music's own beat.
    pub is_swung: bool,
    /// Whether half units are as common as whole ones.
    pub is_halved: bool,
}

impl Units {
    pub fn of(notes: &[Note], accents: &Accents) -> Option<Self> {
        let period = accents.period();
        let beats = accents.beats(period);
        let places: Vec<f64> = notes.iter().map(|note| place_among(&beats, note.onset.0)).collect();
        let weights: Vec<f64> = relative_lengths(notes).into_iter().map(|length| length.min(1.0)).collect();
        let is_compound = share_of_three(notes, &places) >= COMPOUND;
        let mut divisions = vec![WHOLE, HALVES, LILTED_HALVES, SWUNG_HALVES, THIRDS, LILTED_THIRDS, QUARTERS];
        divisions
            .retain(|division| period / division.len() as f64 >= SHORTEST_UNIT && (division.len() != 3 || is_compound));
        let scatter = (JITTER / period).hypot(LOOSENESS);
        let best = divisions[argmax(divisions.iter().map(|division| fit(division, &places, &weights, scatter)))?];
        let division = match best {
            QUARTERS => HALVES,
            LILTED_HALVES | SWUNG_HALVES if divisions.contains(&LILTED_THIRDS) => LILTED_THIRDS,
            other => other,
        };
        let mut times = Vec::new();
        for beat in beats.windows(2) {
            times.extend(division.iter().map(|part| beat[0] + part * (beat[1] - beat[0])));
        }
        let is_swung = [LILTED_HALVES, SWUNG_HALVES, LILTED_THIRDS].contains(&division);
        Some(Self { times, to_a_beat: division.len(), is_swung, is_halved: best == QUARTERS })
    }

    /// A time as a count of units.
    pub fn place(&self, time: f64) -> f64 {
        place_among(&self.times, time)
    }

    /// In seconds.
    pub fn usual_length(&self) -> f64 {
        let beats = self.times.windows(self.to_a_beat + 1).map(|beat| beat[self.to_a_beat] - beat[0]);
        median(beats).unwrap_or(0.5) / self.to_a_beat as f64
    }
}

fn place_among(times: &[f64], time: f64) -> f64 {
    let after = times.partition_point(|&own| own <= time).clamp(1, times.len() - 1);
    after as f64 - (times[after] - time) / (times[after] - times[after - 1])
}

/// Of the beats with two or three notes, the share with three.
fn share_of_three(notes: &[Note], places: &[f64]) -> f64 {
    // A note that comes a sixth of a beat early still belongs to it.
    let beat = |(pair, place): (&[Note], &f64)| {
        ((pair[1].onset - pair[0].onset).0 > SHORTEST_NOTE).then_some((place + 1.0 / 6.0) as i64)
    };
    let beats: Vec<i64> = notes.windows(2).zip(places).filter_map(beat).collect();
    let with = |count: usize| beats.chunk_by(|a, b| a == b).filter(|beat| beat.len() == count).count() as f64;
    with(3) / (with(2) + with(3) + 1.0)
}

/// The mean log likelihood of the onsets' places in their beats, against lying anywhere.
fn fit(division: &[f64], places: &[f64], weights: &[f64], scatter: f64) -> f64 {
    let density = |place: f64, part: f64| {
        let off = (place - part + 0.5).rem_euclid(1.0) - 0.5;
        (-0.5 * (off / scatter).powi(2)).exp() / (scatter * std::f64::consts::TAU.sqrt())
    };
    let densities: Vec<Vec<f64>> =
        places.iter().map(|&place| division.iter().map(|&part| density(place, part)).collect()).collect();
    let mut counts = vec![1.0; division.len()];
    for (own, weight) in densities.iter().zip(weights) {
        let total = own.iter().sum::<f64>() + 0.2;
        for (count, density) in counts.iter_mut().zip(own) {
            *count += weight * density / total;
        }
    }
    let all: f64 = counts.iter().sum();
    let mut sum = 0.0;
    for (own, weight) in densities.iter().zip(weights) {
        let on_units: f64 = own.iter().zip(&counts).map(|(density, count)| density * count / all).sum();
        sum += weight * ((1.0 - STRAY) * on_units + STRAY).ln();
    }
    sum / weights.iter().sum::<f64>() - FINER * (division.len() as f64).ln()
}
