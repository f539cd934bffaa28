//! Writes one voice in the bars of the rhythm that all voices share, so that what sounds together stands together.

use super::rubato::{self, Timed};
use super::{Bar, Event, Meter, Quarters, Sound, Staff, Value, as_f64, metred};
use crate::notes::Note;

/// A pause this long is written as a rest, in seconds.
const REST: f64 = 0.25;

/// What a voice does for some of the common values within one bar.
struct Run {
    /// The place of its note; none for a rest.
    note: Option<usize>,
    begins: bool,
    length: Quarters,
    /// The first of those values, and whether the last has a fermata.
    common: Event,
    fermata: bool,
}

/// `attacks` says for each of the `notes` with which note of the `common` staff it begins; a grace note has none.
pub fn staff(common: &Staff, notes: &[Timed], attacks: &[Option<usize>]) -> Staff {
    let mut staff = Staff { tempo: common.tempo, ..Staff::default() };
    let mut place = Quarters::from(0);
    for ((bar, meter), runs) in common.bars.iter().zip(common.meters()).zip(runs(common, notes, attacks)) {
        if let Some(meter) = meter.as_ref().filter(|_| bar.time.is_some()) {
            let is_upbeat = staff.bars.is_empty() && bar.length() < meter.length();
            place = if is_upbeat { meter.length() - bar.length() } else { 0.into() };
        }
        let mut events = Vec::new();
        for run in runs {
            if let Some(note) = run.note.filter(|_| run.begins) {
                let count = attacks[..note].iter().rev().take_while(|attack| attack.is_none()).count();
                let value = Value::of_grace(count == 1);
                let graces = notes[note - count..note].iter();
                events.extend(graces.map(|grace| Event { grace: true, value, ..grace.event.clone() }));
            }
            events.extend(written(&run, notes, meter.as_ref(), place));
            place += run.length;
        }
        staff.bars.push(Bar { events, ..bar.clone() });
    }
    tie(&mut staff);
    rubato::slur_melismas(&mut staff.events_mut().collect::<Vec<_>>(), notes);
    staff
}

/// For each bar.
fn runs(common: &Staff, notes: &[Timed], attacks: &[Option<usize>]) -> Vec<Vec<Run>> {
    let mut coming = attacks.iter().enumerate().filter_map(|(note, attack)| Some((note, (*attack)?))).peekable();
    let mut passed = 0;
    let mut sounding = None;
    let mut held = Quarters::from(0);
    let mut bars = Vec::new();
    for bar in &common.bars {
        let mut runs: Vec<Run> = Vec::new();
        for event in &bar.events {
            let begun = event.sung.and_then(|_| coming.next_if(|&(_, attack)| attack <= passed));
            passed += usize::from(event.sung.is_some());
            if let Some((note, _)) = begun {
                sounding = Some(note);
                held = 0.into();
            } else {
                let next = |note: usize| notes.get(note + 1).map(|next| next.note);
                sounding = sounding.filter(|&note| holds(notes[note].note, next(note), held, event));
            }
            held += event.length();
            match runs.last_mut().filter(|run| run.note == sounding) {
                Some(run) => {
                    run.length += event.length();
                    run.fermata = event.fermata;
                }
                None => runs.push(Run {
                    note: sounding,
                    begins: begun.is_some(),
                    length: event.length(),
                    common: event.clone(),
                    fermata: event.fermata,
                }),
            }
        }
        bars.push(runs);
    }
    bars
}

/// Whether a note that is written so long already lasts through a further common value.
fn holds(note: &Note, next: Option<&Note>, held: Quarters, common: &Event) -> bool {
    match (note.quarters, common.sung) {
        _ if common.pitch().is_none() => false,
        (Some(quarters), _) => as_f64(held) < quarters - 0.01,
        (None, None) => true,
        (None, Some(sung)) => {
            let is_sounding = (note.offset - sung.onset).0 > ((sung.offset - sung.onset).0 / 2.0).min(2.0 * REST);
            is_sounding || next.is_some_and(|next| (next.onset - note.offset).0 < REST)
        }
    }
}

fn written(run: &Run, notes: &[Timed], meter: Option<&Meter>, place: Quarters) -> Vec<Event> {
    let own = run.note.map_or_else(Event::default, |note| notes[note].event.clone());
    let values = match meter {
        _ if run.length == run.common.length() && run.note.is_some() => vec![run.common.value],
        Some(meter) => metred::values(meter, place % meter.length(), run.length, own.sound),
        None => Value::tied(run.length).unwrap_or_default(),
    };
    let tempo = run.common.tempo;
    let held = |&value: &Value| Event { cents: own.cents, tier: own.tier, tempo, ..Event::new(own.sound, value) };
    let mut events: Vec<Event> = values.iter().map(held).collect();
    if let Some(first) = events.first_mut().filter(|_| run.begins) {
        *first = Event { value: first.value, tempo, ..own.clone() };
    }
    if let Some(last) = events.last_mut() {
        last.fermata = run.fermata;
    }
    events
}

/// Only the first value of a note says when it was sung.
fn tie(staff: &mut Staff) {
    let mut goes_on = false;
    for event in staff.events_mut().rev() {
        event.tie = goes_on;
        goes_on = event.sound != Sound::Rest && event.sung.is_none();
    }
}
