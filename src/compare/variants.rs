//! Strophes as Bartók printed them: the first in full, and under it, bar under bar, only what later ones do otherwise.

use super::agreement::agreement;
use crate::notation::{Bar, BarLine, Event, Pitch, Played, Quarters, Sound, Staff, Syllable, Value};
use std::ops::Range;

/// One way to sing a bar, and the strophes or passes that take it.
pub(super) struct Variant {
    pub events: Vec<Event>,
    pub times: Vec<String>,
}

/// What tells two bars apart: their notes and, in a metre, where those begin.
pub(super) fn reading(events: &[Event], metred: bool) -> Vec<(Pitch, Quarters)> {
    let mut notes = Vec::new();
    let mut position = Quarters::from(0);
    let mut tied = false;
    for event in events {
        notes.extend(event.pitch().filter(|_| !tied).map(|pitch| (pitch, if metred { position } else { 0.into() })));
        position += event.length();
        tied = event.tie;
    }
    notes
}

fn length(events: &[Event]) -> Quarters {
    events.iter().map(Event::length).sum()
}

/// `strophes` are ranges of `whole`'s notes, and the first begins with it. The first staff is that strophe's.
pub fn synopsis(whole: &Staff, strophes: &[Range<usize>]) -> Vec<Staff> {
    let melody = whole.melody();
    let events: Vec<&Event> = whole.events().collect();
    let event_of = |note: usize| melody.get(note).map_or(events.len(), |note| note.events.start);
    let mut lead = whole.clone();
    let mut kept = 0..event_of(strophes[0].end);
    for bar in &mut lead.bars {
        bar.events.retain(|_| kept.next().is_some());
    }
    lead.crop(
        0..melody[strophes[0].end - 1]
            .bar
            .max(lead.bars.iter().rposition(|bar| bar.events.iter().any(|event| event.pitch().is_some())).unwrap_or(0))
            + 1,
    );
    let metred = lead.meters()[0].is_some();
    let mut variants = Vec::from_iter(lead.bars.iter().map(|_| Vec::<Variant>::new()));
    for (number, notes) in (2..).zip(&strophes[1..]) {
        let own = &events[event_of(notes.start)..event_of(notes.end)];
        let cuts = cuts(&lead, &melody[strophes[0].clone()], &melody[notes.clone()], own);
        for ((bar, known), cut) in lead.bars.iter().zip(&mut variants).zip(cuts.windows(2)) {
            let sung = bare(&own[cut[0]..cut[1]], bar);
            let is_same = |other: &[Event]| {
                reading(other, metred) == reading(&sung, metred)
                    && other.iter().any(|e| e.bracketed) == sung.iter().any(|e| e.bracketed)
            };
            match known.iter_mut().find(|variant| is_same(&variant.events)) {
                _ if is_same(&bar.events) => {}
                Some(variant) => variant.times.push(number.to_string()),
                None => known.push(Variant { events: sung, times: vec![number.to_string()] }),
            }
        }
    }
    stacked(Staff { name: "Strophe 1".into(), ..lead }, variants, "str. ")
}

/// The `lead`, and under it staves with the `variants` of each of its bars. `label` goes before their times.
pub(super) fn stacked(lead: Staff, variants: Vec<Vec<Variant>>, label: &str) -> Vec<Staff> {
    let empty = |bar: &Bar| Bar { events: Vec::new(), ..bar.clone() };
    let blank = Staff { bars: lead.bars.iter().map(empty).collect(), name: "Variants".into(), ..lead };
    let mut staves = vec![blank; 1 + variants.iter().map(Vec::len).max().unwrap_or(0)];
    staves[0] = lead;
    for (bar, variants) in variants.into_iter().enumerate() {
        for (staff, Variant { mut events, times }) in staves[1..].iter_mut().zip(variants) {
            let text = format!("{label}{}", times.join(", "));
            if let Some(first) = events.iter_mut().find(|event| event.pitch().is_some() && !event.grace) {
                first.lyrics = vec![Syllable { text, ..Syllable::default() }];
            }
            staff.bars[bar].events = events;
        }
        let longest = staves.iter().map(|staff| staff.bars[bar].length()).max().unwrap_or_default();
        for events in staves.iter_mut().map(|staff| &mut staff.bars[bar].events) {
            let spaces = Value::tied(longest - length(events)).unwrap_or_default();
            events.extend(spaces.into_iter().map(|value| Event::new(Sound::Space, value)));
        }
    }
    for staff in &mut staves {
        for last in staff.bars.iter_mut().rev().take(1) {
            last.line = BarLine::Final;
        }
        staff.finish();
    }
    staves
}

/// For each bar of the `first` strophe, the event of a `later` one at which it begins there; and then their count.
fn cuts(lead: &Staff, first: &[Played], later: &[Played], events: &[&Event]) -> Vec<usize> {
    let pairs = agreement(first, later, Some(0.0)).map(|found| found.pairs).unwrap_or_default();
    let positions: Vec<Quarters> = events
        .iter()
        .scan(later[0].position, |position, event| Some(std::mem::replace(position, *position + event.length())))
        .collect();
    let starts = lead.bar_starts();
    let mut cuts = vec![0];
    let mut position = later[0].position - first[0].position;
    for bar in 1..lead.bars.len() {
        let paired = pairs.iter().find(|pair| first[pair.0].bar == bar);
        position = paired.map_or(position + starts[bar] - starts[bar - 1], |&(ours, theirs, _)| {
            later[theirs].position - (first[ours].position - starts[bar])
        });
        cuts.push(positions.partition_point(|&own| own < position).max(cuts[bar - 1]));
    }
    cuts.push(events.len());
    cuts
}

/// A later strophe's events for one bar, without words and marks. Where it has no notes, the bar's own stand in brackets.
pub(super) fn bare(events: &[&Event], bar: &Bar) -> Vec<Event> {
    let end = events.iter().rposition(|event| event.pitch().is_some());
    let (own, left_out): (Vec<&Event>, _) =
        end.map_or((bar.events.iter().collect(), true), |end| (events[..=end].to_vec(), false));
    let mut bare: Vec<Event> = own.into_iter().cloned().collect();
    // A triplet that the cut has broken would leave a length that no space can fill.
    let broken = length(&bare).denom() % 3 == 0;
    for event in &mut bare {
        (event.lyrics, event.mark, event.bracket_start, event.bracket_stop) = Default::default();
        event.clef = None;
        event.value.tuplet = event.value.tuplet.filter(|_| !broken);
        if left_out {
            *event = Event {
                bracketed: event.pitch().is_some(),
                grace: event.grace,
                tie: event.tie,
                ..Event::new(event.sound, event.value)
            };
        }
    }
    // Slurs and slides would reach across the empty bars to the next variant.
    let open = bare
        .iter()
        .rposition(|event| event.slur.start)
        .filter(|&start| !bare[start + 1..].iter().any(|event| event.slur.stop));
    if let Some(start) = open {
        bare[start].slur.start = false;
    }
    if let Some(last) = bare.last_mut() {
        last.tie = false;
        last.ornaments.retain(|&sign| sign != crate::notes::Ornament::Slide);
    }
    bare
}
