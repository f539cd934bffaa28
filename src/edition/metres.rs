//! Our notes in their rhythm: the piece's own, and from each of an editor's changes of metre the new one.

use crate::notation::beat::Grid;
use crate::notation::rubato::{self, Timed};
use crate::notation::{Event, Meter, Staff, metred};
use crate::notes::Note;
use crate::study::metre;
use crate::transcription::Transcription;

impl Transcription {
    /// In free rhythm a bar begins with each of the `breaths`.
    pub(super) fn in_rhythm(&self, mut notes: Vec<Note>, events: Vec<Event>, breaths: &[usize]) -> Staff {
        let (rhythm, main) = (&self.decided.rhythm, metred::main_notes(&notes));
        let with_graces =
            |note: usize| main[..main.partition_point(|&own| own < note)].last().map_or(0, |before| before + 1);
        let changes = self
            .decided
            .marks
            .iter()
            .filter_map(|marks| Some((with_graces(marks.note), metre::parse(marks.meter.as_ref()?))));
        let mut passages: Vec<(usize, Option<Meter>)> = vec![(0, rhythm.meter())];
        passages.extend(changes);
        let (mut staff, mut events) = (Staff::default(), events.into_iter());
        for (index, (from, meter)) in passages.iter().enumerate() {
            let to = passages.get(index + 1).map_or(notes.len(), |(next, _)| *next);
            let mut until = notes[to..].iter().find_map(|next| next.place);
            if let Some(meter) = meter.as_ref().filter(|_| index > 0 && *from < to) {
                let origin = begin_bar(&mut notes[*from..to], meter, rhythm.quarter.0);
                until = until.zip(origin).map(|(until, origin)| until - origin);
            }
            let timed: Vec<Timed> =
                notes[*from..to].iter().zip(&mut events).map(|(note, event)| Timed { note, event }).collect();
            let starts = breaths.iter().filter(|start| (*from..to).contains(start)).map(|start| start - from);
            match meter {
                _ if timed.is_empty() => {}
                Some(meter) => staff.append(metred::staff(&timed, meter, rhythm.quarter.0, until)),
                None => staff.append(rubato::staff(&timed, &starts.collect::<Vec<_>>(), rhythm.quarter.0)),
            }
        }
        staff
    }
}

/// Puts the first note on a downbeat. Notes that have places keep their lengths, and the first one's old place is given.
fn begin_bar(notes: &mut [Note], meter: &Meter, quarter: f64) -> Option<i64> {
    let known = notes.iter().find_map(|note| note.place);
    if known.is_none() {
        let main = metred::main_notes(notes);
        let onsets = metred::onsets(notes, &main);
        let reading = Grid::new(meter).read(&onsets, Some(quarter), onsets.first().copied());
        main.iter().zip(&reading.places).for_each(|(&note, &(tick, _))| notes[note].place = Some(tick));
    }
    let origin = notes.iter().find_map(|note| note.place).unwrap_or(0);
    notes.iter_mut().for_each(|note| note.place = note.place.map(|place| place - origin));
    known
}
