//! The originals, and under them what was sung.

use super::prepared::{Edition, Original};
use super::{company, labels, own_staff, underlay};
use crate::compare::Placed;
use crate::compare::differences::Change;
use crate::compare::paired::{self, Pass};
use crate::compare::room::Lane;
use crate::notation::system::{Follower, in_one_system};
use crate::notation::{Event, Key, Palette, Sound, Staff};
use crate::settings::Rhythm;
use std::ops::Range;

/// The originals, and under them a staff for each strophe.
pub fn of(edition: &Edition) -> Vec<Staff> {
    let lanes = if edition.result.settings.rhythm == Rhythm::Own { Vec::new() } else { lanes(edition) };
    among(edition, &lanes, 0)
}

/// The same with room for the passages of all `lanes`, among which its own begin at `first`.
pub fn among(edition: &Edition, lanes: &[Lane], first: usize) -> Vec<Staff> {
    let Edition { result, originals, notator, .. } = edition;
    let lead = &originals[0];
    let alignment = &lead.comparison.alignment;
    let in_own_rhythm = result.settings.rhythm == Rhythm::Own;
    let shares = alignment.shares(&result.decided.notes);
    let lead_with_times = |placed: &[Placed]| {
        let staff = timed(lead, placed);
        Lane::of(&staff).staff(&staff, lanes)
    };

    let mut leads = vec![lead_with_times(&alignment.notes)];
    let mut followers = Vec::new();
    for other in &originals[1..] {
        followers.push(following(signposted(other, notator.key), &leads[0]));
    }
    for (number, (strophe, share)) in alignment.strophes.iter().zip(&shares).enumerate() {
        let name = name(edition, share, (shares.len() > 1).then_some(number + 1));
        if in_own_rhythm {
            let staff = Staff { name, ..own_share(edition, share.clone()) };
            followers.push(following(staff, &lead_with_times(&strophe.notes)));
        } else {
            let mut staff = Staff { name, ..lanes[first + number].staff(&timed(lead, &[]), lanes) };
            dress(edition, &mut staff, &strophe.notes);
            leads.push(staff);
        }
    }
    if !followers.is_empty() {
        leads[0].signpost();
    }
    if shares.len() == 1 {
        underlay::mark_verses(&mut main_notes(&mut leads[0]), &result.decided.segments);
        company::mark(result, &mut leads[0], notator);
    }
    let sung = leads.len() - 1;
    let mut staves = in_one_system(leads, followers);
    // Every original stands above what was sung.
    staves[1..sung + originals.len()].rotate_left(sung);
    staves
}

fn main_notes(staff: &mut Staff) -> Vec<&mut Event> {
    staff.events_mut().filter(|event| event.sung.is_some() && !event.grace).collect()
}

/// The bars that are sung, with the times of these notes.
pub fn timed(original: &Original, placed: &[Placed]) -> Staff {
    let mut staff = original.staff.clone();
    paired::time(&mut staff, &original.melody, placed);
    staff.crop(original.bars.clone());
    staff
}

/// An original that is to follow the bars of another staff.
pub fn signposted(original: &Original, key: Key) -> Staff {
    let mut staff = timed(original, &original.comparison.alignment.notes);
    staff.set_key(key);
    staff.signpost();
    staff
}

/// Times and phrases are told once, over the system.
pub fn clear_marks(staff: &mut Staff) {
    for event in staff.events_mut() {
        event.mark.clear();
    }
}

pub fn following(mut staff: Staff, lead: &Staff) -> Follower {
    clear_marks(&mut staff);
    Follower { pairs: paired::simultaneous(&staff, lead), staff }
}

fn name(edition: &Edition, share: &Range<usize>, number: Option<usize>) -> String {
    let start = edition.result.decided.notes[share.start].onset.clock();
    edition.performer.word(&number.map_or("As sung".into(), |number| format!("As sung {number} at {start}")))
}

/// The text of each box over a note of the transcription, in one strophe of the first original.
fn boxes(edition: &Edition, strophe: usize) -> Vec<(usize, String)> {
    let lead = &edition.originals[0];
    let mut boxes = Vec::new();
    for difference in &lead.differences[strophe] {
        let text = match difference.change {
            Change::Pitch => lead.deviation(strophe, difference).unwrap_or_default().signed(),
            Change::Repeated => "rep.".into(),
            Change::Added => "add.".into(),
            Change::Ornament => "orn.".into(),
            Change::LeftOut | Change::Merged => continue,
        };
        boxes.push((difference.notes.start, text));
    }
    boxes
}

/// Each strophe's notes in the rhythm of the first original.
pub fn lanes(edition: &Edition) -> Vec<Lane> {
    let lead = &edition.originals[0];
    let decided = &edition.result.decided;
    let shares = lead.comparison.alignment.shares(&decided.notes);
    let mut events = own_staff::events(&edition.result, &edition.notator);
    for marks in &decided.marks {
        marks.sign(&mut [&mut events[marks.note]]);
    }
    for (note, text) in (0..shares.len()).flat_map(|strophe| boxes(edition, strophe)) {
        events[note].label = text;
        events[note].boxed = true;
    }
    let original = timed(lead, &[]);
    let skipped = lead.staff.bars[..lead.bars.start].iter().map(|bar| bar.events.len()).sum();
    let mut lanes = Vec::new();
    for (number, strophe) in lead.comparison.alignment.strophes.iter().enumerate() {
        let pass = Pass {
            original: &original,
            skipped,
            melody: &lead.melody,
            strophe,
            differences: &lead.differences[number],
            share: shares[number].clone(),
            notes: &decided.notes,
            events: &events,
        };
        lanes.push(pass.lane());
    }
    lanes
}

/// Adds the words, brackets and cents.
fn dress(edition: &Edition, staff: &mut Staff, placed: &[Placed]) {
    let Edition { result, notator, .. } = edition;
    let mut sung = main_notes(staff);
    underlay::set_text(&mut sung, &result.decided.segments);
    underlay::bracket(&mut sung, &result.decided.segments, notator, result.settings.palette != Palette::BlackWhite);
    labels::label(result, staff, placed);
}

/// Our own staff, with a box on each difference from the first original.
pub fn with_boxes(edition: &Edition) -> Staff {
    let mut staff = edition.own_staff.clone();
    let melody = staff.melody();
    let mut events: Vec<&mut Event> = staff.events_mut().collect();
    let strophes = edition.originals.first().map_or(0, |lead| lead.differences.len());
    for (note, text) in (0..strophes).flat_map(|strophe| boxes(edition, strophe)) {
        let event = &mut events[melody[note].events.start];
        event.label = text;
        event.boxed = true;
    }
    staff
}

/// One strophe's notes in our own rhythm, and none of its neighbours'.
fn own_share(edition: &Edition, share: Range<usize>) -> Staff {
    let mut staff = with_boxes(edition);
    let melody = staff.melody();
    let kept = melody[share.start].events.start..melody[share.end - 1].events.end;
    for (_, event) in staff.events_mut().enumerate().filter(|(index, _)| !kept.contains(index)) {
        *event = Event { grace: event.grace, ..Event::new(Sound::Space, event.value) };
    }
    let last = staff.bars.iter().rposition(|bar| bar.events.iter().any(|event| event.pitch().is_some()));
    staff.crop(melody[share.start].bar..last.unwrap_or(0) + 1);
    for bar in &mut staff.bars {
        bar.events.retain(|event| !event.grace || event.sound != Sound::Space);
    }
    staff
}
