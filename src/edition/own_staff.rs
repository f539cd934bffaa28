//! Our own notes in our own rhythm, with their words and marks.

use super::common_rhythm::CommonRhythm;
use super::{company, labels, metres, underlay};
use crate::notation::{BarLine, Event, Notator, Palette, Staff, marks};
use crate::transcription::{Transcription, estimates};

/// Each note with its spelling, ink and cents.
pub fn events(result: &Transcription, notator: &Notator) -> Vec<Event> {
    let mut events: Vec<Event> = result.decided.notes.iter().map(|note| notator.event(note)).collect();
    for marks in &result.decided.marks {
        marks.spell(&mut events[marks.note], notator.spelled[notator.finalis]);
    }
    events
}

/// In part-singing it has the bars of the `common` rhythm.
pub fn of(result: &Transcription, notator: &Notator, common: Option<&CommonRhythm>) -> Staff {
    let mut events = events(result, notator);
    let mut notes = result.decided.notes.clone();
    let mut each = events.iter_mut().collect::<Vec<_>>();
    let mut marks = result.decided.marks.clone();
    for (run, one_syllable) in underlay::set_text(&mut each, &result.decided.segments) {
        for index in run.clone() {
            notes[index].attack = index == run.start || notes[index].attack && !one_syllable;
        }
    }
    underlay::bracket(&mut each, &result.decided.segments, notator, result.settings.palette != Palette::BlackWhite);
    underlay::bracket_as_marked(&mut each, &marks);
    let verses = underlay::mark_verses(&mut each, &result.decided.segments);
    for (index, (event, note)) in events.iter_mut().zip(&notes).enumerate() {
        let has_arrow = marks.iter().any(|marks| marks.note == index && marks.arrow != marks::Arrow::None);
        let is_doubtful = result.settings.mark_doubtful.is_some_and(|least| note.confidence < least);
        let arrow = if has_arrow { "" } else { notator.arrow(note) };
        event.label = format!("{arrow}{}", if is_doubtful { "?" } else { "" });
    }
    let starts = result.decided.phrases.iter().map(|phrase| phrase.notes.start).chain(verses.iter().copied());
    let mut staff = match common {
        Some(common) => {
            for own in &mut marks {
                own.bar = None;
                own.new_line = false;
            }
            common.staff_of(result, &notes, events)
        }
        None => metres::in_rhythm(result, &marks, notes, events, &starts.collect::<Vec<_>>()),
    };
    // Bars are counted, and phrases need no numbers of their own.
    if staff.meters()[0].is_some() && verses.is_empty() {
        for event in staff.events_mut() {
            event.mark = event.mark.split_once(" · ").map_or(String::new(), |mark| mark.1.into());
        }
    }
    underlay::mark_changes(&mut staff, &estimates::maqam_changes(result));
    company::mark(result, &mut staff, notator);
    staff.close(notator.key, BarLine::Final, &marks);
    staff.extend_held_words();
    labels::label(result, &mut staff, &[]);
    staff
}
