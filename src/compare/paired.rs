//! The staff under an original: its rhythm with the pitches that were sung (Biró and van Kranenburg 2014, Figure 7).

use super::{Alignment, Placed, Strophe};
use crate::notation::{Ends, Event, Notator, Played, Sound, Staff, Sung, Value};
use crate::notes::Note;
use crate::units::Seconds;
use std::ops::Range;

/// The most added notes written before one main note.
const MOST_ORNAMENTS: usize = 3;

/// The bars that the recording sings.
pub fn sung_bars(melody: &[Played], alignment: &Alignment, staff: &Staff) -> Range<usize> {
    let indices = || alignment.sung().map(|note| note.index);
    let (first, last) = (indices().min().unwrap_or(0), indices().max().unwrap_or(melody.len() - 1));
    // A few unsung notes at either end were left out by the singer, and belong on the page.
    let start = if first < 6 { 0 } else { melody[first].bar };
    let end = melody
        .get(last + 1)
        .filter(|_| last + 6 < melody.len())
        .map_or(staff.bars.len(), |next| next.bar.max(melody[last].bar + 1));
    start..end
}

/// Gives the original's notes the times at which they were sung, so that a page can follow them too.
pub fn time(original: &mut Staff, melody: &[Played], notes: &[Placed]) {
    let mut events: Vec<&mut Event> = original.events_mut().collect();
    notes.iter().for_each(|placed| events[melody[placed.index].events.start].sung = sung(placed));
}

fn sung(placed: &Placed) -> Option<Sung> {
    Some(Sung { onset: placed.onset?, offset: placed.offset?, hz: placed.hz? })
}

/// `original` is transposed already, and `melody` is its melody; `heard` are our own notes.
pub fn as_sung(original: &Staff, melody: &[Played], strophe: &Strophe, heard: &[Note], notator: &Notator) -> Staff {
    let mut events: Vec<Event> = original.events().map(unsung).collect();
    let mut ornaments: Vec<Vec<Event>> = vec![Vec::new(); events.len()];
    let (first, last) = (strophe.notes[0].index, strophe.notes[strophe.notes.len() - 1].index);
    // Far from what this strophe sings, the staff stays empty rather than full of brackets.
    for (_, note) in melody.iter().enumerate().filter(|(index, note)| {
        (note.bar < melody[first].bar && index + 6 < first) || (note.bar > melody[last].bar && *index > last + 6)
    }) {
        events[note.events.clone()]
            .iter_mut()
            .for_each(|event| *event = Event { grace: event.grace, ..Event::new(Sound::Space, event.value) });
    }
    let mut before: Option<Note> = None;
    for (placed, sung) in strophe.notes.iter().filter_map(|placed| Some((placed, sung(placed)?))) {
        let (tone, degree) = notator.scale.place(sung.hz.cents() - notator.drift.correction(sung.onset));
        let note = Note { tone, degree, ..Note::new(sung.onset, sung.offset, sung.hz) };
        let (own, dressed) = (melody[placed.index].events.clone(), notator.event(&note));
        for event in events[own.clone()].iter_mut().filter(|event| event.pitch().is_some()) {
            (event.sound, event.cents, event.tier, event.bracketed) =
                (dressed.sound, dressed.cents, dressed.tier, false);
        }
        (events[own.start].sung, events[own.start].boxed) = (dressed.sung, placed.disagrees());
        if !events[own.start].grace && own.start.checked_sub(1).is_none_or(|before| !events[before].grace) {
            ornaments[own.start] = added(heard, before.as_ref(), &note, notator);
        }
        before = Some(note);
    }
    let mut staff = Staff { name: String::new(), ..original.clone() };
    let mut events = events.into_iter().zip(ornaments);
    for bar in &mut staff.bars {
        bar.events = events
            .by_ref()
            .take(bar.events.len())
            .flat_map(|(event, graces)| graces.into_iter().chain([event]))
            .collect();
        bar.key = None;
    }
    staff.bars[0].key = Some(notator.key);
    staff.finish();
    staff
}

/// A written event as it stands until a sung note is found for it.
fn unsung(event: &Event) -> Event {
    let Event { sound, value, grace, tie, slur, beam, fermata, cents, .. } = *event;
    Event {
        sound,
        value,
        grace,
        tie,
        slur,
        beam,
        fermata,
        cents,
        bracketed: event.pitch().is_some(),
        ..Event::default()
    }
}

/// The heard notes between two main notes that are on neither's degree, as grace notes.
fn added(heard: &[Note], before: Option<&Note>, note: &Note, notator: &Notator) -> Vec<Event> {
    let within = |main: &Note| {
        let from = heard.partition_point(|heard| heard.middle() < main.onset);
        let own =
            heard[from..].iter().take_while(|heard| heard.middle() < main.offset).position(|heard| heard.hz == main.hz);
        own.map(|own| from + own)
    };
    let after = |time: Seconds| heard.partition_point(|heard| heard.middle() < time);
    let from = before.map_or(after(note.onset), |before| within(before).map_or(after(before.offset), |own| own + 1));
    let between = heard.get(from..within(note).unwrap_or(after(note.onset))).unwrap_or(&[]);
    let foreign = |other: &&Note| {
        [Some(note), before]
            .into_iter()
            .flatten()
            .all(|main| (other.cents() - main.cents()).0.abs() > super::OTHER_DEGREE)
    };
    let added: Vec<&Note> = between.iter().filter(foreign).collect();
    let added = &added[added.len().saturating_sub(MOST_ORNAMENTS)..];
    let value = Value::plain(if added.len() == 1 { 3 } else { 4 }, 0);
    added.iter().map(|note| Event { grace: true, value, beam: Ends::default(), ..notator.event(note) }).collect()
}

/// Pairs of events, of `follower` and of `lead`, that were sung at the same time.
pub fn simultaneous(follower: &Staff, lead: &Staff) -> Vec<(usize, usize)> {
    let onsets = |staff: &Staff| -> Vec<(usize, f64)> {
        staff
            .events()
            .enumerate()
            .filter(|(_, event)| !event.grace)
            .filter_map(|(index, event)| Some((index, event.sung?.onset.0)))
            .collect()
    };
    let theirs = onsets(lead);
    let partner = |(own, onset): (usize, f64)| {
        let near = theirs.get(theirs.partition_point(|other| other.1 < onset - 0.1))?;
        (near.1 <= onset + 0.1).then_some((own, near.0))
    };
    onsets(follower).into_iter().filter_map(partner).collect()
}
