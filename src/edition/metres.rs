//! Our notes in their rhythm: that of each section of the piece, and from each of an editor's changes of metre the new one.

use crate::notation::beat::Grid;
use crate::notation::marks::Marks;
use crate::notation::rubato::{self, Pulse, Timed};
use crate::notation::{Event, Meter, Staff, metred};
use crate::notes::Note;
use crate::study::metre;
use crate::transcription::Transcription;

/// Notes in one metre and tempo, from the one at `from`.
struct Passage {
    from: usize,
    meter: Option<Meter>,
    pulse: Pulse,
    is_editors: bool,
}

/// In free rhythm a bar begins with each of the `breaths`.
pub fn in_rhythm(
    result: &Transcription,
    marks: &[Marks],
    mut notes: Vec<Note>,
    events: Vec<Event>,
    breaths: &[usize],
) -> Staff {
    let passages = passages(result, marks, &notes);
    let mut staff = Staff::default();
    let mut events = events.into_iter();
    for (index, Passage { from, meter, pulse, is_editors }) in passages.iter().enumerate() {
        let next = passages.get(index + 1);
        let own = *from..next.map_or(notes.len(), |next| next.from);
        if own.is_empty() {
            continue;
        }
        // An editor's change leaves the last note before it as long as it was.
        let mut until =
            notes[own.end..].iter().find_map(|next| next.place).filter(|_| next.is_some_and(|next| next.is_editors));
        if let Some(meter) = meter.as_ref().filter(|_| *is_editors) {
            let origin = begin_bar(&mut notes[own.clone()], meter, pulse.quarter);
            until = until.zip(origin).map(|(until, origin)| until - origin);
        }
        let timed: Vec<Timed> =
            notes[own.clone()].iter().zip(&mut events).map(|(note, event)| Timed { note, event }).collect();
        let starts: Vec<usize> = breaths.iter().filter(|start| own.contains(start)).map(|start| start - from).collect();
        let written = match meter {
            Some(meter) => metred::staff(&timed, meter, pulse.quarter, until),
            None => rubato::staff(&timed, &starts, *pulse),
        };
        if *is_editors { staff.append(written) } else { staff.begin_section(written) }
    }
    staff
}

fn passages(result: &Transcription, marks: &[Marks], notes: &[Note]) -> Vec<Passage> {
    let mut passages: Vec<Passage> = Vec::new();
    for section in result.decided.rhythm.all_sections() {
        let from = if passages.is_empty() { 0 } else { notes.partition_point(|note| note.middle() < section.start) };
        passages.push(Passage { from, meter: section.meter(), pulse: section.pulse(), is_editors: false });
    }
    let main = metred::main_notes(notes);
    for marks in marks {
        let Some(meter) = &marks.meter else { continue };
        // The grace notes before a note go with it.
        let from = main[..main.partition_point(|&own| own < marks.note)].last().map_or(0, |before| before + 1);
        let place = passages.partition_point(|passage| passage.from <= from);
        let pulse = passages[place - 1].pulse;
        passages.insert(place, Passage { from, meter: metre::parse(meter), pulse, is_editors: true });
    }
    passages
}

/// Puts the first note on a downbeat. Notes that have places keep their lengths, and the first one's old place is given.
fn begin_bar(notes: &mut [Note], meter: &Meter, quarter: f64) -> Option<i64> {
    let known = notes.iter().find_map(|note| note.place);
    if known.is_none() {
        let main = metred::main_notes(notes);
        let onsets = metred::onsets(notes, &main);
        let reading = Grid::new(meter).read(&onsets, Some(quarter), onsets.first().copied());
        for (&note, &(tick, _)) in main.iter().zip(&reading.places) {
            notes[note].place = Some(tick);
        }
    }
    let origin = notes.iter().find_map(|note| note.place).unwrap_or(0);
    for note in notes.iter_mut() {
        note.place = note.place.map(|place| place - origin);
    }
    known
}
