//! Follows a singer's tempo: puts note onsets on a metrical grid.
//!
//! It is a beam search. Each reading holds a place in the bar and a Kalman estimate of the time and the tempo, and
//! pays for timing errors, for unusual values, and for notes on weak places. Costs are negative log chances.

use super::Meter;
use crate::numeric::median;
use rayon::prelude::*;
use std::sync::OnceLock;

/// Ticks a quarter note: 32nds and triplet eighths both fall on them.
pub const TICKS: i64 = 24;
/// The scatter of an onset, in seconds, and the tempo's wandering, as a part of itself per root second.
const JITTER: f64 = 0.028;
const WANDER: f64 = 0.018;
/// How far a note may be early or late without the rest following, as a part of its length.
const FREEDOM: f64 = 0.03;
/// A note so many times the usual length is held: it is freer, and ends a phrase.
const HELD: f64 = 1.7;
const FREEDOM_IF_HELD: f64 = 0.1;
/// A walking pace, in seconds a quarter.
const WALKING: f64 = 0.68;
/// The weight of what is usual in notation against what is heard.
const HABIT: f64 = 1.1;
/// What it costs to take a long note as held freely, after which the count begins afresh.
const PAUSE: f64 = 9.0;
const BEAM: usize = 80;
/// A reading this much dearer than the best is dropped.
const HOPELESS: f64 = 10.0;
/// No onset costs less than this for its timing.
const LEAST_SURPRISE: f64 = -2.7;
/// The onsets on which tempi are tried.
const OPENING: usize = 60;

/// When a note begins, in seconds.
pub type Onset = f64;

/// Onsets on a grid.
#[derive(Clone, Debug)]
pub struct Reading {
    /// Each onset's ticks from the start of the first bar, and the seconds a quarter there.
    pub places: Vec<(i64, f64)>,
    pub cost: f64,
}

#[derive(Clone, Copy)]
struct Track {
    cost: f64,
    tick: i64,
    /// The true time of this onset and the seconds a quarter, with their variances and covariance.
    time: f64,
    quarter: f64,
    spread: [f64; 3],
    parent: usize,
    /// Where in the bar the first note began.
    opening: i64,
    /// A bit for each value that has been sung at each place in the bar, and one for each place.
    figures: u128,
    visited: u64,
}

pub struct Grid {
    pub bar: i64,
    /// By tick in the bar: 0 for the downbeat, 1 for a beat, 2 for an eighth, 3 for a 16th, 4 for a triplet or
    /// 32nd, 5 where no note begins.
    levels: Vec<u8>,
    /// By row of [`STRUCK`], tick, and length in ticks.
    costs: [OnceLock<Vec<Vec<f32>>>; 2],
}

/// The chance that a place of each level is struck, in music that moves in eighths and in quarters.
const STRUCK: [[f64; 6]; 2] = [[0.85, 0.72, 0.45, 0.07, 0.006, 0.0], [0.95, 0.68, 0.2, 0.02, 0.002, 0.0]];
/// The longest step that has a cost of its own, in ticks.
const LONGEST: usize = 8 * TICKS as usize;

impl Grid {
    pub fn new(meter: &Meter) -> Self {
        let ticks = |quarters: super::Quarters| (quarters * TICKS).to_integer();
        let bar: i64 = ticks(meter.length()).max(3);
        let beats: Vec<i64> = meter.beat_starts().into_iter().map(ticks).collect();
        let level = |tick: i64| {
            let beat = beats.partition_point(|&start| start <= tick) - 1;
            let within = tick - beats[beat];
            let length = beats.get(beat + 1).unwrap_or(&bar) - beats[beat];
            match within {
                0 => u8::from(tick > 0),
                _ if within % 12 == 0 => 2,
                _ if within % 6 == 0 => 3,
                _ if within % 3 == 0 || within % 8 == 0 && length % TICKS == 0 => 4,
                _ => 5,
            }
        };
        Self { bar, levels: (0..bar).map(level).collect(), costs: Default::default() }
    }

    pub fn level(&self, tick: i64) -> u8 {
        self.levels[tick.rem_euclid(self.bar) as usize]
    }

    /// Each later place is struck with a chance that depends on its level, or else passed over. A beat that is
    /// already divided finely is likely to stay so.
    fn step_costs(&self, from: i64, struck: [f64; 6]) -> Vec<f32> {
        let own = self.level(from);
        let triplet = from % 3 != 0;
        if own == 5 {
            return Vec::new();
        }
        let mut passed = 0.0;
        let step = |length: usize| {
            let tick = from + length as i64;
            let level = self.level(from + length as i64);
            let near = length <= if own == 4 && triplet { 8 } else { [0, 0, 6, 6, 3, 0][usize::from(own)] };
            let chance: f64 = match level {
                _ if length == 0 => 0.0,
                4 if triplet && tick % 3 != 0 && near => 0.9,
                _ if level >= 2 && triplet && length < 16 && !(from + 1..tick).any(|passed| self.level(passed) < 2) => {
                    0.0
                }
                0..=2 if own >= 3 && near => 0.95,
                3 if own == 4 && near => 0.9,
                3 if near => 0.26,
                4 if near && tick % 3 == 0 => 0.03,
                _ => struck[usize::from(level)] * if length > 24 && level > 2 { 0.2 } else { 1.0 },
            };
            if chance == 0.0 {
                return f32::INFINITY;
            }
            let cost = passed - chance.ln();
            // A note that is long already passes over further places cheaply.
            passed += (-(1.0 - chance).ln()).min(if length > 48 {
                1.15
            } else if length > 24 {
                2.9
            } else {
                9.0
            });
            (cost + self.stress(from, length as i64)) as f32
        };
        (0..=LONGEST).map(step).collect()
    }

    /// Long notes begin on strong places.
    fn stress(&self, from: i64, length: i64) -> f64 {
        [-0.5, -0.1, 0.85, 1.0, 1.0, 0.0][usize::from(self.level(from))] * (length as f64 / 15.0).ln().clamp(-0.5, 1.4)
    }

    fn long_cost(&self, from: i64, length: i64) -> f64 {
        let level = self.level(from + length);
        if level > 2 { f64::INFINITY } else { 9.0 + f64::from(level) + self.stress(from, length) }
    }

    /// The cheapest reading. `quarter` is the rough tempo, if known; `downbeat`, a time at which a bar begins.
    pub fn read(&self, onsets: &[Onset], quarter: Option<f64>, downbeat: Option<f64>) -> Reading {
        // A downbeat where nothing is sung is given an onset of its own for the search.
        let near = downbeat.and_then(|time| onsets.iter().position(|onset| (onset - time).abs() < 0.12));
        let added =
            downbeat.filter(|_| near.is_none()).map(|time| (onsets.partition_point(|&onset| onset < time), time));
        let mut all = onsets.to_vec();
        if let Some((index, time)) = added {
            all.insert(index, time);
        }
        let downbeat = near.or(added.map(|added| added.0));
        let paces = self.paces(&all, quarter, downbeat, BEAM / 5);
        let (tried, beam) = if all.len() > 150 { (1, BEAM / 3) } else { (3, BEAM) };
        let mut reading = self.best_of(&all, &paces[..tried], quarter, downbeat, beam);
        if let Some((index, _)) = added {
            reading.places.remove(index);
        }
        let empty = reading.places[0].0 / self.bar * self.bar;
        for place in &mut reading.places {
            place.0 -= empty;
        }
        reading
    }

    /// Tempi in seconds a quarter, likeliest first. Each gets a search of its own over the opening, or the early
    /// leader would crowd out the rest.
    pub fn paces(&self, onsets: &[Onset], quarter: Option<f64>, downbeat: Option<usize>, beam: usize) -> Vec<f64> {
        let usual = usual_length(onsets);
        let paces = if quarter.is_some() { -2..=2 } else { -9..=10 }
            .map(|step| quarter.unwrap_or(1.7 * usual) * (0.1 * f64::from(step)).exp());
        let cost = |pace: f64| {
            self.search(&onsets[..onsets.len().min(OPENING)], pace, downbeat, beam).cost + self.oddness(pace, quarter)
        };
        let mut tried: Vec<(f64, f64)> =
            paces.collect::<Vec<_>>().into_par_iter().map(|pace| (pace, cost(pace))).collect();
        tried.sort_by(|a, b| a.1.total_cmp(&b.1));
        tried.into_iter().map(|tried| tried.0).collect()
    }

    /// The cheapest reading that sets out at one of these tempi.
    pub fn best_of(
        &self,
        onsets: &[Onset],
        paces: &[f64],
        quarter: Option<f64>,
        downbeat: Option<usize>,
        beam: usize,
    ) -> Reading {
        let read = |&pace: &f64| {
            let reading = self.search(onsets, pace, downbeat, beam);
            Reading {
                cost: reading.cost
                    + self.oddness(reading.quarter(), quarter) * (onsets.len() as f64 / OPENING as f64).max(1.0),
                ..reading
            }
        };
        let mut readings: Vec<Reading> = paces.par_iter().map(read).collect();
        readings.swap_remove(crate::numeric::argmin(readings.iter().map(|reading| reading.cost)).unwrap_or(0))
    }

    /// The price of a tempo far from the one given, or from a walking pace: steep below 56 and above 138 a minute.
    fn oddness(&self, quarter: f64, given: Option<f64>) -> f64 {
        let off = (quarter / WALKING).ln().abs();
        given.map_or(4.7 * off.powi(2) + 80.0 * (off - 0.45).max(0.0).powi(2), |given| {
            30.0 * (quarter / given).ln().powi(2)
        })
    }

    fn search(&self, onsets: &[Onset], quarter: f64, downbeat: Option<usize>, beam: usize) -> Reading {
        let start = |tick: i64| {
            let cost = [0.0, 2.55, 3.0, 5.0, f64::INFINITY, f64::INFINITY][usize::from(self.level(tick))];
            Track {
                cost,
                tick,
                time: onsets[0],
                quarter,
                spread: [JITTER * JITTER, 0.0, (0.05 * quarter).powi(2)],
                parent: 0,
                opening: tick,
                figures: 0,
                visited: 0,
            }
        };
        let allowed = |index: usize, track: &Track| {
            track.cost.is_finite() && (downbeat != Some(index) || track.tick % self.bar == 0)
        };
        let mut tracks: Vec<Track> = (0..self.bar).map(start).filter(|track| allowed(0, track)).collect();
        let usual = usual_length(onsets);
        let row = usize::from(usual > 0.75 * quarter);
        let costs =
            self.costs[row].get_or_init(|| (0..self.bar).map(|tick| self.step_costs(tick, STRUCK[row])).collect());
        let mut history: Vec<Vec<(u32, i64, f32)>> = Vec::new();
        for (index, pair) in onsets.windows(2).enumerate() {
            let mut next = Vec::with_capacity(4 * beam);
            let mut least = f64::INFINITY;
            for (parent, track) in tracks.iter().enumerate() {
                let ticks = (pair[1] - track.time) / track.quarter * TICKS as f64;
                let costs = &costs[(track.tick % self.bar) as usize];
                let held = pair[1] - pair[0] > HELD * usual;
                let reach = if held { 0.4 } else { 0.2 } * ticks + 4.0;
                for length in ((ticks - reach).max(3.0) as i64..=(ticks + reach).max(8.0) as i64).take(160) {
                    let price = costs
                        .get(length as usize)
                        .map_or_else(|| self.long_cost(track.tick, length), |&cost| cost.into());
                    if !price.is_finite() {
                        continue;
                    }
                    let (mut price, figures, visited) = self.recalled(track, length, price);
                    if held {
                        price += self.phrase_cost(track, length);
                    }
                    if track.cost + price + LEAST_SURPRISE < least + HOPELESS {
                        let step = Track {
                            parent,
                            figures,
                            visited,
                            ..track.advanced(length, pair[1], price, if held { FREEDOM_IF_HELD } else { FREEDOM })
                        };
                        if step.cost < least + HOPELESS && allowed(index + 1, &step) {
                            least = least.min(step.cost);
                            next.push(step);
                        }
                    }
                }
                let pauses = ticks > 30.0 || downbeat == Some(index + 1) || next.is_empty();
                if pauses && track.cost + PAUSE < least + HOPELESS {
                    let paused = self.after_pause(track, ticks, pair[1]).filter(|paused| allowed(index + 1, paused));
                    next.extend(paused.map(|paused| Track { parent, ..paused }));
                }
            }
            history.push(tracks.iter().map(|track| (track.parent as u32, track.tick, track.quarter as f32)).collect());
            tracks = self.survivors(next, beam);
        }
        let mut places = vec![(tracks[0].tick, tracks[0].quarter)];
        history.iter().rev().fold(tracks[0].parent, |own, step| {
            places.push((step[own].1, step[own].2.into()));
            step[own].0 as usize
        });
        places.reverse();
        Reading { places, cost: tracks[0].cost }
    }

    /// Songs repeat their rhythms. A value that was sung at this place in the bar before is cheaper, and another is
    /// dearer. Also gives the track's memory with this value in it.
    fn recalled(&self, track: &Track, length: i64, price: f64) -> (f64, u128, u64) {
        let place = track.tick % self.bar;
        let figure = 1 << (((place * 193 + length) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 57);
        let visit = 1 << (place / 3 % 64);
        let price = match (track.figures & figure != 0, track.visited & visit != 0) {
            (true, true) => price.min(0.18 + 0.68 * price),
            (false, true) => price + 0.85,
            (_, false) => price,
        };
        (price, track.figures | figure, track.visited | visit)
    }

    /// After a long note a new phrase tends to begin, and where in the bar the first one did.
    fn phrase_cost(&self, track: &Track, length: i64) -> f64 {
        let next = (track.tick + length) % self.bar;
        if next == track.opening {
            -1.0
        } else if next == 0 {
            -0.3
        } else {
            0.0
        }
    }

    /// Readings in which the singer held a note or breathed at leisure, and went on at a beat near the due one.
    fn after_pause(&self, track: &Track, ticks: f64, time: f64) -> impl Iterator<Item = Track> {
        let from = (0.5 * ticks).min(ticks - 12.0).max(ticks - 2.0 * self.bar as f64).max(3.0) as i64;
        let lengths =
            (from..=from.max(ticks as i64) + self.bar).filter(move |&length| self.level(track.tick + length) <= 2);
        lengths.map(move |length| {
            let cost = track.cost
                + PAUSE
                + 1.2 * f64::from(self.level(track.tick + length))
                + 3.0 * (length as f64 / ticks.max(1.0)).ln().abs();
            Track {
                cost,
                tick: track.tick + length,
                time,
                spread: [JITTER * JITTER, 0.0, track.spread[2] + (0.04 * track.quarter).powi(2)],
                ..*track
            }
        })
    }

    /// The cheapest track for each place in the bar and each tempo, cheapest first.
    fn survivors(&self, mut tracks: Vec<Track>, beam: usize) -> Vec<Track> {
        let least = tracks.iter().map(|track| track.cost).fold(f64::INFINITY, f64::min);
        tracks.retain(|track| track.cost < least + HOPELESS);
        tracks.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        // For each place in the bar, a bit for each tempo in steps of 1/30 nepers.
        let mut seen = vec![0u128; self.bar as usize];
        let mut room = beam;
        tracks.retain(|track| {
            let place = &mut seen[(track.tick % self.bar) as usize];
            let tempo = if room > 0 { 1 << (((track.quarter as f32).ln() * 30.0) as i32 & 127) } else { 0 };
            let fresh = tempo & !*place != 0;
            *place |= tempo;
            room -= usize::from(fresh);
            fresh
        });
        tracks
    }
}

impl Track {
    /// One step of the Kalman filter.
    fn advanced(&self, length: i64, heard: f64, price: f64, freedom: f64) -> Self {
        let quarters = length as f64 / TICKS as f64;
        let [tt, tq, qq] = self.spread;
        let seconds = quarters * self.quarter;
        let tt = tt + 2.0 * quarters * tq + quarters * quarters * qq + (freedom * seconds).powi(2);
        let tq = tq + quarters * qq;
        let error = heard - self.time - seconds;
        let variance = tt + JITTER * JITTER;
        let kept = JITTER * JITTER / variance;
        // Student's tails keep one wrong onset from deciding everything.
        let surprise = 0.5 * ((1.0 + error * error / variance / 8.0).powi(9) * std::f64::consts::TAU * variance).ln();
        Self {
            cost: self.cost + HABIT * price + surprise,
            tick: self.tick + length,
            time: heard - kept * error,
            quarter: (self.quarter + tq / variance * error).clamp(0.9 * self.quarter, 1.1 * self.quarter),
            spread: [tt * kept, tq * kept, qq - tq * tq / variance + (WANDER * self.quarter).powi(2) * seconds],
            parent: 0,
            ..*self
        }
    }
}

impl Reading {
    /// The usual seconds a quarter.
    pub fn quarter(&self) -> f64 {
        median(self.places.iter().map(|place| place.1)).unwrap_or(1.0)
    }
}

fn usual_length(onsets: &[Onset]) -> f64 {
    median(onsets.windows(2).map(|pair| pair[1] - pair[0])).unwrap_or(0.5).clamp(0.08, 2.0)
}

/// The cost of the same onsets in free rhythm: each length drawn on its own from a log-normal curve fitted to all.
pub fn free_cost(onsets: &[Onset]) -> f64 {
    let logs: Vec<f64> = onsets.windows(2).map(|pair| (pair[1] - pair[0]).max(0.01).ln()).collect();
    let centre = crate::numeric::mean(logs.iter().copied()).unwrap_or(0.0);
    let variance = crate::numeric::mean(logs.iter().map(|log| (log - centre).powi(2))).unwrap_or(0.0).max(0.12);
    logs.iter()
        .map(|log| log + 0.5 * (std::f64::consts::TAU * variance).ln() + 0.5 * (log - centre).powi(2) / variance)
        .sum()
}
