//! A staff for each voice, each under its own part of the originals.

use super::paired_staves;
use super::prepared::Edition;
use crate::compare::room::Lane;
use crate::notation::system::in_one_system;
use crate::notation::{Event, Staff, Syllable};
use crate::notes::Note;
use crate::settings::Rhythm;
use crate::study::harmony::{against, overlap};

/// Two notes that sound together for so many seconds are a held chord.
const HELD: f64 = 0.5;

/// Each voice as a solo stands under its part. `None` if one has no part, or adds a passage while another holds a note.
pub fn in_the_originals_bars(edition: &Edition) -> Option<Vec<Staff>> {
    let is_wanted = edition.result.settings.rhythm == Rhythm::Original;
    (is_wanted && edition.voices().all(|voice| voice.originals.len() == 1)).then_some(())?;
    let parts: Vec<Staff> = edition.voices().map(|voice| paired_staves::timed(&voice.originals[0], &[])).collect();
    let lanes: Vec<Vec<Lane>> = edition.voices().map(paired_staves::lanes).collect();
    let mut staves: Vec<Staff> = Vec::new();
    for (own, voice) in edition.voices().enumerate() {
        let mut all = Vec::new();
        for (other, part) in parts.iter().enumerate() {
            for lane in &lanes[other] {
                all.push(if other == own { lane.clone() } else { lane.seen_from(part, &parts[own])? });
            }
        }
        let first = lanes[..own].iter().map(Vec::len).sum();
        for (place, mut staff) in paired_staves::among(voice, &all, first).into_iter().enumerate() {
            staff.name = match place {
                0 => format!("{}, {}", staff.name, voice.result.voice()),
                _ => staff.name.replacen("As sung", &voice.result.voice_name(), 1),
            };
            if !staves.is_empty() {
                paired_staves::clear_marks(&mut staff);
            }
            staves.push(staff);
        }
    }
    let bars = staves[0].bar_starts();
    staves.iter().all(|staff| staff.bar_starts() == bars).then_some(staves)
}

/// `common` is the rhythm of all voices.
pub fn in_own_bars(edition: &Edition, common: &Staff) -> Vec<Staff> {
    let voices: Vec<&Edition> = edition.voices().collect();
    let mut leads = vec![common.clone()];
    let mut followers = Vec::new();
    for (place, voice) in voices.iter().enumerate() {
        let mut staff = paired_staves::with_boxes(voice);
        if let Some(lower) = voices.get(place + 1).filter(|_| edition.result.settings.intervals == Some(true)) {
            write_intervals(&mut staff, &voice.result.decided.notes, &lower.result.decided.notes);
        }
        if place > 0 {
            paired_staves::clear_marks(&mut staff);
        }
        leads.push(staff);
        for original in &voice.originals {
            let mut part = paired_staves::signposted(original, edition.notator.key);
            part.name = format!("{}, {}", part.name, voice.result.voice());
            followers.push(paired_staves::following(part, common));
        }
    }
    let mut sung = in_one_system(leads, followers);
    let mut parts = sung.split_off(1 + voices.len()).into_iter();
    let mut staves = Vec::new();
    for (voice, own) in voices.iter().zip(sung.into_iter().skip(1)) {
        staves.extend(parts.by_ref().take(voice.originals.len()));
        staves.push(own);
    }
    staves
}

/// Under each note, as a last line of text, the cents down to the note of the `lower` voice that it is held against.
fn write_intervals(staff: &mut Staff, notes: &[Note], lower: &[Note]) {
    let verse = staff.verses();
    let melody = staff.melody();
    let mut events: Vec<&mut Event> = staff.events_mut().collect();
    for (note, written) in notes.iter().zip(melody) {
        let longest = lower[against(note, lower)].iter().max_by(|a, b| overlap(note, a).total_cmp(&overlap(note, b)));
        if let Some(other) = longest.filter(|other| overlap(note, other) >= HELD) {
            let text = (note.cents() - other.cents()).signed().trim_start_matches('+').into();
            events[written.events.start].lyrics.push(Syllable { verse, text, italic: true, ..Syllable::default() });
        }
    }
}
