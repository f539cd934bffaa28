//! Steady pitches beside the melody.

use crate::numeric::median;
use crate::units::{Cents, Hertz, Seconds};
use serde::{Deserialize, Serialize};

/// Readings within so many cents are one drone. It lasts at least so many seconds, and may be hidden for so many.
const SAME_DRONE: f64 = 40.0;
const SHORTEST_DRONE: f64 = 2.5;
const HIDDEN_DRONE: f64 = 15.0;

/// A pitch that sounds on under the melody: an ison, a pipe, or the hum of a machine.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Drone {
    pub start: Seconds,
    pub end: Seconds,
    pub hz: Hertz,
}

impl Drone {
    /// Joins the readings of one pitch. They are `step` apart, and a reading of none may hide a drone that goes on.
    pub fn from_readings(readings: &[Option<f32>], step: Seconds) -> Vec<Self> {
        let mut runs: Vec<Vec<(usize, f64)>> = Vec::new();
        for (index, cents) in
            readings.iter().enumerate().filter_map(|(index, cents)| Some((index, f64::from((*cents)?))))
        {
            let goes_on = |run: &&mut Vec<(usize, f64)>| {
                let (_, usual) = run[run.len() / 2];
                let (last, _) = run[run.len() - 1];
                (cents - usual).abs() < SAME_DRONE && (index - last) as f64 * step.0 < HIDDEN_DRONE
            };
            match runs.iter_mut().rev().enumerate().take(3).find(|(_, run)| goes_on(run)).map(|(back, _)| back) {
                Some(back) if runs.iter().rev().take(back).all(|run| (run.len() as f64) * step.0 < SHORTEST_DRONE) => {
                    runs.truncate(runs.len() - back);
                    if let Some(run) = runs.last_mut() {
                        run.push((index, cents));
                    }
                }
                _ => runs.push(vec![(index, cents)]),
            }
        }
        let time = |index: usize| Seconds::stored(index as f64 * step.0);
        let drone = |run: &Vec<(usize, f64)>| {
            let hz = Cents(median(run.iter().map(|reading| reading.1))?).stored_hertz();
            (run.len() as f64 * step.0 >= SHORTEST_DRONE).then(|| Self {
                start: time(run[0].0),
                end: time(run[run.len() - 1].0 + 1),
                hz,
            })
        };
        runs.iter().filter_map(drone).collect()
    }

    /// Whether it lies on the mains frequency or its double.
    pub fn is_hum(&self) -> bool {
        [50.0, 60.0, 100.0, 120.0].iter().any(|&mains| (self.hz.cents() - Hertz(mains).cents()).0.abs() < 12.0)
    }
}
