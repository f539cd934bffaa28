//! Puts each note on a unit, a half unit or a triplet. A cut or tap that has no room there becomes a grace note.

use super::bar::Bars;
use super::units::Units;
use crate::notation::beat::TICKS;
use crate::notes::Note;
use crate::numeric::argmin;

const UNIT: i64 = TICKS / 2;
/// Costs are negative log chances. The scatter of an onset is in units, and no onset costs more than the last.
const SCATTER: f64 = 0.3;
const FAR_OFF: f64 = 6.0;
/// Of beginning on a half unit, the same where those are common, and of beginning inside a triplet.
const HALF: f64 = 3.5;
const USUAL_HALF: f64 = 1.0;
const TRIPLET: f64 = 2.0;
/// Of a value that is no whole, half or third of a unit pair: a dotted eighth, or a note tied out of a triplet.
const UNEVEN: f64 = 1.5;
const BROKEN_TRIPLET: f64 = 8.0;
/// Of a grace note up to so many seconds long, and of each second more.
const GRACE: f64 = 0.3;
const QUICK: f64 = 0.08;
const SLOW_GRACE: f64 = 32.0;

/// A place that a note might begin on, with the cheapest way to it.
#[derive(Clone, Copy)]
struct Spot {
    tick: i64,
    cost: f64,
    /// Among the spots of the note before.
    source: usize,
}

/// Each note's ticks; none for a grace note.
pub fn of(notes: &[Note], units: &Units, bars: &Bars) -> Vec<Option<i64>> {
    let mut all: Vec<Vec<Spot>> = vec![spots(&notes[0], units, bars)];
    for pair in notes.windows(2) {
        let before = &all[all.len() - 1];
        let grace = GRACE + SLOW_GRACE * ((pair[1].onset - pair[0].onset).0 - QUICK).max(0.0);
        let mut own = spots(&pair[1], units, bars);
        // However the notes crowd, one can follow the latest.
        let latest = before.iter().map(|spot| spot.tick).max().unwrap_or(0);
        if own.iter().all(|spot| spot.tick < latest) {
            own.push(Spot { tick: latest, cost: FAR_OFF, source: 0 });
        }
        for spot in &mut own {
            let via =
                |from: &Spot| from.cost + if from.tick == spot.tick { grace } else { value_cost(from.tick, spot.tick) };
            let source = argmin(before.iter().map(via)).unwrap_or(0);
            *spot = Spot { cost: spot.cost + via(&before[source]), source, ..*spot };
        }
        all.push(own);
    }
    let mut chosen = argmin(all[all.len() - 1].iter().map(|spot| spot.cost)).unwrap_or(0);
    let mut places = vec![None; notes.len()];
    let mut next = None;
    for (place, spots) in places.iter_mut().zip(&all).rev() {
        let Spot { tick, source, .. } = spots[chosen];
        *place = Some(tick).filter(|_| next != Some(tick));
        next = Some(tick);
        chosen = source;
    }
    places
}

fn spots(note: &Note, units: &Units, bars: &Bars) -> Vec<Spot> {
    let place = units.place(note.onset.0).clamp(0.0, (bars.counts.len() - 1) as f64);
    let mut spots = Vec::new();
    let mut offer = |tick: i64, at: f64, price: f64| {
        spots.push(Spot { tick, cost: (0.5 * ((at - place) / SCATTER).powi(2)).min(FAR_OFF) + price, source: 0 });
    };
    for unit in (place as usize).saturating_sub(1)..bars.counts.len().min(place as usize + 3) {
        let tick = UNIT * bars.counts[unit];
        offer(tick, unit as f64, 0.0);
        offer(tick + UNIT / 2, unit as f64 + 0.5, if units.is_halved { USUAL_HALF } else { HALF });
        if let Some(end) = units.times.get(unit + 2).filter(|_| bars.is_simple && tick % TICKS == 0) {
            for third in [1, 2] {
                let time = units.times[unit] + (end - units.times[unit]) * third as f64 / 3.0;
                offer(tick + third * TICKS / 3, units.place(time), TRIPLET);
            }
        }
    }
    spots
}

fn value_cost(from: i64, to: i64) -> f64 {
    let in_triplet = from % (UNIT / 2) != 0 || to % (UNIT / 2) != 0;
    match to - from {
        ..=0 => f64::INFINITY,
        length if in_triplet && length == TICKS / 3 => 0.0,
        length if in_triplet && length < TICKS / 3 => f64::INFINITY,
        _ if in_triplet => BROKEN_TRIPLET,
        length if length % UNIT != 0 && length > UNIT => UNEVEN,
        _ => 0.0,
    }
}
