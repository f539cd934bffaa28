//! How many units make a bar, from the lengths after which melody and accents recur; and where each bar begins.

use super::accents::Accents;
use super::units::Units;
use crate::notation::Meter;
use crate::notes::Note;
use crate::numeric::{argmax, mean, median};

/// A way of counting units.
struct Count {
    /// The units of each beat.
    beats: &'static [u32],
    /// The lengths within a bar after which accents recur.
    echoes: &'static [usize],
    /// For being rare.
    handicap: f64,
}

const COUNTS: [Count; 7] = [
    Count { beats: &[2, 2, 2, 2], echoes: &[2, 4], handicap: 0.0 },
    Count { beats: &[3, 3], echoes: &[3], handicap: 0.0 },
    Count { beats: &[2, 2, 2], echoes: &[2, 4], handicap: 0.0 },
    Count { beats: &[3, 3, 3], echoes: &[3, 6], handicap: 0.05 },
    Count { beats: &[2, 3], echoes: &[], handicap: 0.1 },
    Count { beats: &[2, 2, 3], echoes: &[], handicap: 0.1 },
    Count { beats: &[2, 2, 2, 3], echoes: &[], handicap: 0.1 },
];
/// Tunes recur after so many bars.
const PERIODS: [usize; 4] = [1, 2, 4, 8];
/// The longest length that is looked at, in units and as a part of the whole; and how many on either side tell what is chance.
const LONGEST: usize = 80;
const LONGEST_PART: f64 = 0.7;
const NEIGHBOURS: usize = 6;
/// Pitches this far apart are 0.6 alike, in cents.
const ALIKE: f64 = 70.0;
/// A bar longer than this many seconds is halved, and one shorter than this is doubled or counted in halves.
const LONG_BAR: f64 = 3.4;
const SHORT_BAR: f64 = 1.05;
const QUICK_UNIT: f64 = 0.2;
/// What a stress of usual size gains on a downbeat, in the middle of four beats, on another beat, and between beats.
const DOWNBEAT: f64 = 0.6;
const HALF_BAR: f64 = 0.35;
const BEAT: f64 = 0.2;
const OFF_BEAT: f64 = -0.15;
/// What a piece gains by beginning on a downbeat, and with an upbeat of at most a beat.
const OPENING: f64 = 2.0;
const UPBEAT: f64 = 1.5;
/// What it costs to lose or gain a unit, and to begin the count afresh in a pause of so many units.
const SLIP: f64 = 9.0;
const AFRESH: f64 = 5.0;
const PAUSE: usize = 5;

pub struct Bars {
    pub meter: Meter,
    /// For each unit, its count from the start of the first bar. Where time is stolen, counts recur or are passed over.
    pub counts: Vec<i64>,
    /// Whether all beats have two units.
    pub is_simple: bool,
    pub score: f64,
    pub recurrence: f64,
}

/// What happens in one unit.
struct Moment {
    pitch: Option<f64>,
    accent: f64,
    /// In units, of the note that begins here.
    length: f64,
}

/// By length in units: how much more the melody recurs after it than after its neighbours, and how much the accents do.
struct Echoes {
    melody: Vec<f64>,
    accents: Vec<f64>,
}

impl Bars {
    pub fn of(notes: &[Note], units: &Units, accents: &Accents) -> Option<Self> {
        let moments = moments(notes, units, accents);
        let echoes = Echoes::of(&moments)?;
        let fits = |count: &&Count| !units.is_swung || count.beats.iter().all(|&beat| beat as usize == units.to_a_beat);
        let counts: Vec<&Count> = COUNTS.iter().filter(fits).collect();
        let count = counts[argmax(counts.iter().map(|count| echoes.score(count)))?];
        let length = count.beats.iter().sum::<u32>() as usize;
        let seconds = length as f64 * units.usual_length();
        let beats = match count.beats {
            [2, 2, 2, 2] if seconds > LONG_BAR => vec![2, 2],
            [3, 3] if seconds < SHORT_BAR && echoes.at(12) > 2.0 * echoes.at(6) => vec![3; 4],
            beats => beats.to_vec(),
        };
        // An additive bar may begin with any of its beats.
        let mut ways = vec![Counted::along(&moments, units, beats.clone())];
        if beats.first() != beats.last() {
            ways.push(Counted::along(&moments, units, beats.iter().rev().copied().collect()));
        }
        let Counted { beats, counts, .. } = ways.swap_remove(argmax(ways.iter().map(|way| way.gain))?);
        let is_simple = beats.iter().all(|&beat| beat == 2);
        let meter = match beats.len() as u32 {
            4 if is_simple && units.usual_length() < QUICK_UNIT => Meter { groups: vec![2], unit: 2 },
            number if is_simple => Meter { groups: vec![number], unit: 4 },
            number if beats.iter().all(|&beat| beat == 3) => Meter { groups: vec![3 * number], unit: 8 },
            _ => Meter { groups: beats, unit: 8 },
        };
        let recurrence = echoes.periods(length).map(|lag| echoes.melody[lag]).fold(0.0, f64::max);
        Some(Self { meter, counts, is_simple, score: echoes.score(count), recurrence })
    }
}

fn moments(notes: &[Note], units: &Units, accents: &Accents) -> Vec<Moment> {
    let moment = |times: &[f64]| {
        let middle = times[0].midpoint(times[1]);
        let begun = notes[..notes.partition_point(|note| note.onset.0 < middle)].last();
        let sounding = begun.filter(|note| middle < note.offset.0 + 0.1);
        Moment { pitch: sounding.map(|note| note.cents().0), accent: accents.at(times[0]), length: 0.0 }
    };
    let mut moments: Vec<Moment> = units.times.windows(2).map(moment).collect();
    for (index, note) in notes.iter().enumerate() {
        let place = units.place(note.onset.0);
        let end = units.place(notes.get(index + 1).map_or(note.offset, |next| next.onset).0);
        if let Some(moment) = moments.get_mut(place.round() as usize) {
            moment.length = moment.length.max((end - place).min(3.0));
        }
    }
    moments
}

/// With a mean of 0 and a deviation of 1.
fn standardized(values: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let centre = mean(values.clone()).unwrap_or(0.0);
    let deviation = mean(values.clone().map(|value| (value - centre).powi(2))).unwrap_or(0.0).sqrt();
    values.map(|value| (value - centre) / deviation.max(1e-9)).collect()
}

impl Echoes {
    fn of(moments: &[Moment]) -> Option<Self> {
        let first = moments.iter().position(|moment| moment.pitch.is_some())?;
        let moments = &moments[first..=moments.iter().rposition(|moment| moment.pitch.is_some())?];
        let longest =
            Some(LONGEST.min((LONGEST_PART * moments.len() as f64) as usize)).filter(|&longest| longest > 9)?;
        let stresses = [
            standardized(moments.iter().map(|moment| moment.accent)),
            standardized(moments.iter().map(|moment| moment.length)),
        ];
        let mut likeness = Vec::new();
        let mut accents = Vec::new();
        for lag in 0..longest {
            let steps = moments.iter().zip(&moments[lag.max(1)..]).filter_map(|(a, b)| Some(a.pitch? - b.pitch?));
            let alike: f64 = steps.clone().map(|step| (1.0 + (step / ALIKE).powi(2) / 8.0).powi(-4)).sum();
            likeness.push(alike / (steps.count() + 5) as f64);
            let products: f64 = stresses.iter().flat_map(|own| own.iter().zip(&own[lag..]).map(|(a, b)| a * b)).sum();
            accents.push(products / (2 * (moments.len() - lag + 5)) as f64);
        }
        let over_chance = |lag: usize| {
            let near = (0..=2 * NEIGHBOURS).map(|at| likeness[(lag + at).saturating_sub(NEIGHBOURS).min(longest - 1)]);
            if lag < 3 { 0.0 } else { likeness[lag] - median(near).unwrap_or(0.0) }
        };
        Some(Self { melody: (0..longest).map(over_chance).collect(), accents })
    }

    fn at(&self, lag: usize) -> f64 {
        self.melody.get(lag).map_or(0.0, |melody| melody + self.accents[lag])
    }

    fn periods(&self, bar: usize) -> impl Iterator<Item = usize> + Clone {
        PERIODS.into_iter().map(move |bars| bars * bar).filter(|&lag| lag < self.melody.len())
    }

    fn score(&self, count: &Count) -> f64 {
        let of_bars = self.periods(count.beats.iter().sum::<u32>() as usize).map(|lag| self.at(lag));
        let of_beats = mean(count.echoes.iter().map(|&lag| self.at(lag))).unwrap_or(0.0);
        mean(of_bars.clone()).unwrap_or(0.0) + 0.5 * of_bars.fold(f64::MIN, f64::max) + of_beats - count.handicap
    }
}

/// The units counted through bars of some beats.
struct Counted {
    beats: Vec<u32>,
    counts: Vec<i64>,
    gain: f64,
}

impl Counted {
    /// The count that puts long and loud notes on strong places: a Viterbi pass over the places in the bar.
    fn along(moments: &[Moment], units: &Units, beats: Vec<u32>) -> Self {
        let mut strengths = Vec::new();
        for (number, &beat) in beats.iter().enumerate() {
            strengths.push(if number == 0 {
                DOWNBEAT
            } else if 2 * number == beats.len() && number > 1 {
                HALF_BAR
            } else {
                BEAT
            });
            strengths.extend(vec![OFF_BEAT; beat as usize - 1]);
        }
        let bar = strengths.len();
        let accents = standardized(moments.iter().map(|moment| moment.accent));
        let lengths = standardized(moments.iter().map(|moment| moment.length));
        let first = moments.iter().position(|moment| moment.length > 0.5);
        let mut totals = vec![0.0; bar];
        let mut sources: Vec<Vec<usize>> = Vec::new();
        let mut since_onset = 0;
        for (unit, moment) in moments.iter().enumerate() {
            let price = |from: usize, to: usize| match (to + bar - from) % bar {
                1 => 0.0,
                _ if since_onset >= PAUSE => AFRESH,
                0 | 2 => SLIP,
                _ => f64::INFINITY,
            };
            let source = |to: usize| argmax((0..bar).map(|from| totals[from] - price(from, to))).unwrap_or(0);
            let from: Vec<usize> = (0..bar).map(source).collect();
            let total = |to: usize| {
                let mut gain = strengths[to] * (0.5 * accents[unit] + lengths[unit]);
                if units.is_swung && to % units.to_a_beat != unit % units.to_a_beat {
                    gain -= 0.5;
                }
                if Some(unit) == first {
                    gain += if to == 0 {
                        OPENING
                    } else if to + beats[beats.len() - 1] as usize >= bar {
                        UPBEAT
                    } else {
                        0.0
                    };
                }
                totals[from[to]] - price(from[to], to) + gain
            };
            totals = (0..bar).map(total).collect();
            sources.push(from);
            since_onset = if moment.length > 0.0 { 0 } else { since_onset + 1 };
        }
        let mut place = argmax(totals.iter().copied()).unwrap_or(0);
        let gain = totals[place];
        let mut places = Vec::new();
        for from in sources.iter().rev() {
            places.push(place);
            place = from[place];
        }
        let mut counts: Vec<i64> = Vec::new();
        for &place in places.iter().rev() {
            let last = counts.last().copied().unwrap_or(0);
            counts.push(last + (place as i64 - last).rem_euclid(bar as i64));
        }
        Self { beats, counts, gain }
    }
}
