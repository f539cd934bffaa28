//! Parlando-rubato rhythm: no time signature, a bar line at each breath, and a few values against one pulse.

use super::{Bar, BarLine, Event, Quarters, Sound, Staff, Time, Value, as_f64};
use crate::notes::Note;
use crate::numeric::{argmin, median, weighted_mean};

/// From a sixteenth to a whole note, each with a handicap that favours the plainer of two near values.
const VALUES: [(Value, f64); 8] = [
    (Value::plain(4, 0), 0.06),
    (Value::plain(3, 0), 0.0),
    (Value::plain(3, 1), 0.16),
    (Value::plain(2, 0), 0.0),
    (Value::plain(2, 1), 0.06),
    (Value::plain(1, 0), 0.0),
    (Value::plain(1, 1), 0.05),
    (Value::plain(0, 0), 0.0),
];
/// The length of an ordinary note, where nothing else is known, in seconds.
const ORDINARY: f64 = 0.35;
/// A note no longer than this, slurred to or from another, is an ornament, in seconds.
pub const ORNAMENT: f64 = 0.11;
/// A shorter gap is a consonant, not a rest, in seconds.
const SHORTEST_REST: f64 = 0.22;
/// A long phrase is cut by hidden bar lines about this often, since editors cannot break a line inside a bar.
const EVENTS_A_BAR: usize = 7;

/// On a steady pulse: each value in eighths, and up to how many eighths long a note takes it. Singers vary equal notes
/// widely, and transcribers write them equal all the same.
const PLAIN_VALUES: [(Value, f64); 7] = [
    (Value::plain(4, 0), 0.42),
    (Value::plain(3, 0), 1.42),
    (Value::plain(2, 0), 2.7),
    (Value::plain(2, 1), 3.5),
    (Value::plain(1, 0), 5.2),
    (Value::plain(1, 1), 7.0),
    (Value::plain(0, 0), f64::MAX),
];
/// Notes keep a steady pulse if half of them lie this near to one or two usual lengths, as a log ratio; and this near
/// where the accents keep one.
const STEADY: f64 = 0.15;
const STEADY_IF_ACCENTED: f64 = 0.32;

/// Lengths within about this log ratio count towards the usual one.
const USUAL_WIDTH: f64 = 0.45;

/// What notes without bars are written against.
#[derive(Clone, Copy)]
pub struct Pulse {
    /// In seconds.
    pub quarter: f64,
    /// Whether the notes keep to it, and so take only the plainest values.
    pub is_steady: bool,
}

impl Pulse {
    pub fn free(quarter: f64) -> Self {
        Self { quarter, is_steady: false }
    }

    /// The pulse of the usual note, if most notes keep to it.
    pub fn steady(notes: &[Note], is_accented: bool) -> Option<Self> {
        let logs: Vec<f64> = spans(notes).into_iter().filter(|&span| span > ORNAMENT).map(f64::ln).collect();
        let mut usual = median(logs.iter().copied()).filter(|_| logs.len() >= 8)?;
        for _ in 0..3 {
            usual = weighted_mean(logs.iter().map(|&log| (log, (-0.5 * ((log - usual) / USUAL_WIDTH).powi(2)).exp())))?;
        }
        let off = |log: &f64| (log - usual).abs().min((log - usual - std::f64::consts::LN_2).abs());
        let quarter = 2.0 * usual.exp();
        let reach = if is_accented { STEADY_IF_ACCENTED } else { STEADY };
        (median(logs.iter().map(off))? <= reach).then_some(Self { quarter, is_steady: true })
    }

    fn value(self, quarters: f64) -> Value {
        if !self.is_steady {
            return nearest_value(quarters).0;
        }
        let eighths = 2.0 * quarters;
        PLAIN_VALUES.iter().find(|(_, longest)| eighths <= *longest).map_or(Value::plain(0, 0), |(value, _)| *value)
    }
}

/// Whether nearly all notes between rests are equally long. Their onsets then tell nothing of a bar.
pub fn is_even(notes: &[Note]) -> bool {
    let spans = spans(notes);
    let usual = median(spans.iter().copied()).unwrap_or(ORDINARY);
    let uneven = spans.iter().filter(|&&span| (span / usual).ln().abs() > USUAL_WIDTH).count();
    20 * uneven < spans.len()
}

/// A note as the rhythm sees it, already spelled and dressed.
pub struct Timed<'a> {
    pub note: &'a Note,
    pub event: Event,
}

/// Whether each note is written as a grace note before the next. At most three in a row are.
pub fn graces(notes: &[Timed], quarter: f64) -> Vec<bool> {
    let mut graces = vec![false; notes.len()];
    for index in (0..notes.len().saturating_sub(1)).rev() {
        let Timed { note, event } = &notes[index];
        let next = notes[index + 1].note;
        let short = note.length() <= ORNAMENT.min(0.24 * quarter) + 1e-6 && (next.onset - note.offset).0 < 0.06;
        let room = graces[index + 1..].iter().take_while(|&&grace| grace).count() < 3;
        let unbracketed = event.bracket_start.is_none() && !event.bracket_stop;
        graces[index] =
            unbracketed && note.grace.or(note.cut).unwrap_or(short && room && !(note.attack && next.attack));
    }
    graces
}

/// The length of a quarter note in seconds: near two ordinary notes, where the values fit well.
pub fn pulse(notes: &[Note]) -> f64 {
    // A mean over the tempi that fit moves a little when the notes do; the best alone would jump.
    let tempi = tempi(notes, ordinary_length(&spans(notes)));
    weighted_mean(tempi.into_iter().map(|(quarter, misfit)| (quarter, (-5.0 * misfit).exp()))).unwrap_or(2.0 * ORDINARY)
}

/// The pulse that a result of format 1 was written against. That format does not store it.
pub fn pulse_of_format_1(notes: &[Note]) -> f64 {
    let tempi = tempi(notes, median(spans(notes).into_iter().filter(|&span| span > ORNAMENT)).unwrap_or(ORDINARY));
    tempi[argmin(tempi.iter().map(|(_, misfit)| *misfit)).unwrap_or(0)].0
}

/// The seconds from each note to the next, where no rest parts them.
fn spans(notes: &[Note]) -> Vec<f64> {
    let pairs = notes.windows(2).filter(|pair| pair[1].pause_after(&pair[0]) < SHORTEST_REST);
    pairs.map(|pair| (pair[1].onset - pair[0].onset).0).collect()
}

/// Quarters of about twice the `ordinary` length, each with how badly the values fit it.
fn tempi(notes: &[Note], ordinary: f64) -> Vec<(f64, f64)> {
    let spans: Vec<f64> = spans(notes).into_iter().filter(|&span| span > ORNAMENT).collect();
    let usual = (2.0 * ordinary).clamp(0.4, 1.0);
    let misfit = |quarter: f64| {
        let each = spans.iter().map(|span| nearest_value(span / quarter).1.min(0.25));
        each.sum::<f64>() / spans.len().max(1) as f64 + 0.04 * (quarter / usual).ln().abs()
    };
    (-12..=12).map(|step| usual * (f64::from(step) / 30.0).exp()).map(|quarter| (quarter, misfit(quarter))).collect()
}

/// A geometric mean in which ornaments and held notes count little, and which a few notes alone hardly move.
fn ordinary_length(lengths: &[f64]) -> f64 {
    const REACH: f64 = 0.6;
    const BORROWED_NOTES: f64 = 6.0;
    let refined = |usual: f64, _| {
        let weighted = lengths
            .iter()
            .map(|length| (length.ln().clamp(usual - REACH, usual + REACH), (length / ORNAMENT - 0.5).clamp(0.0, 1.0)));
        weighted_mean(weighted.chain([(ORDINARY.ln(), BORROWED_NOTES)])).unwrap_or(usual)
    };
    (0..6).fold(ORDINARY.ln(), refined).exp()
}

fn nearest_value(quarters: f64) -> (Value, f64) {
    const LOGS: [f64; 8] = [-1.386, -std::f64::consts::LN_2, -0.288, 0.0, 0.405, std::f64::consts::LN_2, 1.099, 1.386];
    let log = quarters.max(1e-3).ln();
    let costs: [f64; 8] = std::array::from_fn(|index| (log - LOGS[index]).abs() + VALUES[index].1);
    let best = argmin(costs).unwrap_or(0);
    (VALUES[best].0, costs[best])
}

/// The tied values of a length that an editor gave, or the nearest plain one if it is no whole number of 24ths.
fn as_given(quarters: f64) -> Vec<Value> {
    let ticks = (24.0 * quarters).round();
    let exact = Value::tied(Quarters::new(ticks as i64, 24)).filter(|_| (24.0 * quarters - ticks).abs() < 0.1);
    exact.unwrap_or_else(|| Vec::from_iter((ticks > 0.0).then(|| nearest_value(quarters).0)))
}

/// Writes the notes without a time signature. A bar begins with each of the `starts`.
pub fn staff(notes: &[Timed], starts: &[usize], pulse: Pulse) -> Staff {
    let edges: std::collections::BTreeSet<usize> = starts.iter().copied().chain([0, notes.len()]).collect();
    let phrases = edges.iter().zip(edges.iter().skip(1)).map(|(&from, &to)| &notes[from..to]);
    let mut bars: Vec<Bar> = phrases.flat_map(|phrase| cut(events(phrase, pulse))).collect();
    if let Some(first) = bars.first_mut() {
        first.time = Some(Time::Free);
    }
    Staff { bars, tempo: Some((60.0 / pulse.quarter).round()), ..Staff::default() }
}

fn events(notes: &[Timed], pulse: Pulse) -> Vec<Event> {
    let quarter = pulse.quarter;
    let graces = graces(notes, quarter);
    let mut events = Vec::new();
    for (index, Timed { note, event }) in notes.iter().enumerate() {
        if graces[index] {
            let alone = !graces[index + 1] && (index == 0 || !graces[index - 1]);
            events.push(Event { grace: true, value: Value::of_grace(alone), ..event.clone() });
            continue;
        }
        let gap = notes.get(index + 1).map_or(0.0, |next| (next.note.onset - note.offset).0);
        let rests =
            notes.get(index + 1).is_some_and(|next| next.note.pause_after(note) >= SHORTEST_REST.max(0.35 * quarter));
        let quarters = (note.length() + if rests { 0.0 } else { gap }) / quarter;
        let values = note.quarters.map_or_else(|| vec![pulse.value(quarters)], as_given);
        let fermata = note.quarters.is_none() && quarters > 1.3 * as_f64(Quarters::from(4));
        let held = Event { cents: event.cents, tier: event.tier, ..Event::new(event.sound, event.value) };
        for (place, &value) in values.iter().enumerate() {
            let own = if place == 0 { event } else { &held };
            let tie = place + 1 < values.len();
            events.push(Event { value, fermata, tie, bracket_stop: event.bracket_stop && !tie, ..own.clone() });
        }
        let heard = || Vec::from_iter(rests.then(|| Value { dots: 0, ..pulse.value(gap / quarter) }));
        events.extend(note.rest.map_or_else(heard, as_given).into_iter().map(|value| Event::new(Sound::Rest, value)));
    }
    slur_melismas(&mut events.iter_mut().collect::<Vec<_>>(), notes);
    events
}

/// Slurs each run of main notes that is sung without a new attack. `events` hold the `notes` in order.
pub fn slur_melismas(events: &mut [&mut Event], notes: &[Timed]) {
    let mut notes = notes.iter();
    let mut runs = Vec::<Vec<usize>>::new();
    let mut attacked = true;
    let mut tied = false;
    for (index, event) in events.iter().enumerate() {
        if event.pitch().is_none() {
            attacked = true;
        } else if !std::mem::replace(&mut tied, event.tie) {
            attacked |= notes.next().is_none_or(|timed| timed.note.attack);
            if !event.grace {
                runs.extend(std::mem::take(&mut attacked).then(Vec::new));
                if let Some(run) = runs.last_mut() {
                    run.push(index);
                }
            }
        }
    }
    for run in runs {
        // A slur between two notes on one line would be read as a tie.
        if let [first, .., last] = run[..]
            && (run.len() > 2 || events[first].pitch() != events[last].pitch())
        {
            events[first].slur.start = true;
            events[last].slur.stop = true;
        }
    }
}

/// One phrase as bars, cut between syllables where possible.
pub fn cut(events: Vec<Event>) -> Vec<Bar> {
    let mut bars = vec![Bar::default()];
    let mut slurred = false;
    let count = events.len();
    for (index, event) in events.into_iter().enumerate() {
        let held = &bars[bars.len() - 1].events;
        let plain = held.iter().map(Event::length).sum::<Quarters>().denom().count_ones() == 1;
        let free = plain && held.last().is_some_and(|last| !last.grace && !last.tie);
        let unbeamed = held.last().is_some_and(|last| !last.value.has_flag() || last.slur.stop)
            || event.slur.start
            || !event.value.has_flag();
        let due = EVENTS_A_BAR + if slurred { 4 } else { 0 } + if unbeamed { 0 } else { 4 };
        if free && held.len() >= due && count - index >= 4 {
            if let Some(bar) = bars.last_mut() {
                bar.line = BarLine::Hidden;
            }
            bars.push(Bar::default());
        }
        slurred = event.slur.start || slurred && !event.slur.stop;
        if let Some(bar) = bars.last_mut() {
            bar.events.push(event.clone());
        }
    }
    bars
}
