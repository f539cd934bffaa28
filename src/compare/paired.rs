//! The staff under an original: its rhythm with the pitches that were sung (Biró and van Kranenburg 2014, Figure 7).

use super::differences::{Change, Difference, heard_as};
use super::{Alignment, OTHER_DEGREE, Placed, Strophe};
use crate::notation::{Ends, Event, Notator, Pitch, Played, Sound, Staff, Value};
use crate::notes::{Note, Ornament};
use crate::units::Cents;
use std::ops::Range;

/// The most added notes written before one main note.
const MOST_ORNAMENTS: usize = 6;

/// The bars that the recording sings.
pub fn sung_bars(melody: &[Played], alignment: &Alignment, staff: &Staff) -> Range<usize> {
    let indices = || alignment.sung().map(|note| note.index);
    let first = indices().min().unwrap_or(0);
    let last = indices().max().unwrap_or(melody.len() - 1);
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
    for placed in notes.iter() {
        events[melody[placed.index].events.start].sung = placed.sung();
    }
}

/// How a pitch is written that is not the original's: as the nearest other degree, if one is near.
pub fn respelled(sung: Cents, written: Pitch, notator: &Notator) -> Pitch {
    let off = |pitch: &Pitch| (pitch.cents() - sung).0.abs();
    let others = notator.spelled.iter().copied().filter(|pitch| *pitch != written && off(pitch) < OTHER_DEGREE);
    others.min_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(Pitch::nearest(sung))
}

/// `original` is transposed already, and `melody` is its melody; `heard` are our own notes. A note is written as in
/// the original unless it is among the `differences`, whose boxes name them.
pub fn as_sung(
    original: &Staff,
    melody: &[Played],
    strophe: &Strophe,
    differences: &[Difference],
    heard: &[Note],
    notator: &Notator,
) -> Staff {
    let mut events: Vec<Event> = original.events().map(unsung).collect();
    let mut graces: Vec<Vec<Event>> = vec![Vec::new(); events.len()];
    let first = strophe.notes[0].index;
    let last = strophe.notes[strophe.notes.len() - 1].index;
    // What this strophe does not reach is no difference, and stays empty.
    for note in melody[..first].iter().chain(&melody[last + 1..]) {
        for event in events[note.events.clone()].iter_mut() {
            *event = Event { grace: event.grace, ..Event::new(Sound::Space, event.value) };
        }
    }
    let write = |events: &mut [Event], pitch: Pitch, sounding: Cents| {
        for event in events.iter_mut().filter(|event| event.pitch().is_some()) {
            event.sound = Sound::Note(pitch);
            event.cents = (sounding - pitch.cents()).in_tenths();
            event.bracketed = false;
        }
    };
    for (placed, sung) in strophe.notes.iter().filter_map(|placed| Some((placed, placed.sung()?))) {
        let (tone, degree) = notator.scale.place(sung.hz.cents() - notator.drift.correction(sung.onset));
        let note = Note { tone, degree, ..Note::new(sung.onset, sung.offset, sung.hz) };
        let written = &melody[placed.index];
        let own = &mut events[written.events.clone()];
        write(own, written.written, notator.shown(&note));
        for event in own.iter_mut() {
            event.tier = notator.tiers[degree];
        }
        let signs = heard_as(heard, &note).into_iter().flat_map(|note| heard[note].ornaments.iter().copied());
        // The next written note may not be the one that the voice slid to.
        own[0].sung = Some(sung);
        own[0].ornaments = signs.filter(|&sign| sign != Ornament::Slide).collect();
    }
    let mut left_out = None;
    for Difference { index, change, at } in differences {
        let own = &mut events[melody[*index].events.clone()];
        match change {
            Change::Pitch(off) => {
                let sung =
                    own[0].sung.map_or(melody[*index].cents + *off, |sung| notator.on_page(sung.hz.cents(), *at));
                write(own, respelled(sung, melody[*index].written, notator), sung);
                own[0].label = off.signed();
                own[0].boxed = true;
            }
            Change::LeftOut if left_out.replace(*index).is_some_and(|before| before + 1 == *index) => {}
            Change::LeftOut => (own[0].label, own[0].boxed) = ("out".into(), true),
            Change::Added(notes) | Change::Ornament(notes) => {
                let name = if matches!(change, Change::Added(_)) { "add." } else { "orn." };
                graces[melody[*index].events.start] = as_graces(notes, name, notator);
            }
        }
    }
    let mut staff = Staff { name: String::new(), ..original.clone() };
    let mut events = events.into_iter().zip(graces);
    for bar in &mut staff.bars {
        bar.events = events
            .by_ref()
            .take(bar.events.len())
            .flat_map(|(event, graces)| graces.into_iter().chain([event]))
            .collect();
    }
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

fn as_graces(notes: &[Note], name: &str, notator: &Notator) -> Vec<Event> {
    let notes = &notes[notes.len().saturating_sub(MOST_ORNAMENTS)..];
    let value = Value::plain(if notes.len() == 1 { 3 } else { 4 }, 0);
    let mut graces: Vec<Event> =
        notes.iter().map(|note| Event { grace: true, value, beam: Ends::default(), ..notator.event(note) }).collect();
    graces[0].label = name.into();
    graces[0].boxed = true;
    graces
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
