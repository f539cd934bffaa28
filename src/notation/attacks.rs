//! The rhythm that several voices make together: one note for each moment at which any of them moves.

use super::metred;
use crate::notes::{self, BREATH, Note};
use crate::units::Seconds;

/// Singers who begin within so many seconds mean to begin together.
pub const TOGETHER: f64 = 0.2;

pub struct Attacks {
    pub notes: Vec<Note>,
    /// For each note of the voices, the attack that it begins with. A grace note has none.
    pub of: Vec<Option<usize>>,
}

/// Notes that begin together. With none, it is where one voice stops while another holds on.
struct Group {
    onset: Seconds,
    members: Vec<usize>,
}

impl Attacks {
    /// `all` are the notes of each voice in turn.
    pub fn new(all: &[Note]) -> Self {
        let mut main = Vec::new();
        for voice in notes::by_voice(all) {
            let first = notes::of_voice(all, voice[0].singer()).start;
            main.extend(metred::main_notes(voice).into_iter().map(|note| first + note));
        }
        main.sort_by(|&a, &b| all[a].onset.0.total_cmp(&all[b].onset.0));
        let mut groups = together(all, &main);
        add_releases(all, &mut groups);

        let mut attacks = Self { notes: Vec::new(), of: vec![None; all.len()] };
        let mut sounds_until: f64 = 0.0;
        let mut last_place = -1;
        for (index, Group { onset, members }) in groups.iter().enumerate() {
            let next = groups.get(index + 1);
            for &member in members {
                attacks.of[member] = Some(index);
                sounds_until = sounds_until.max(all[member].offset.0);
            }
            let offset = Seconds(next.map_or(sounds_until, |next| sounds_until.min(next.onset.0)).max(onset.0 + 0.01));
            let place = members.iter().filter_map(|&member| all[member].place).find(|&place| place > last_place);
            last_place = place.unwrap_or(last_place);
            // An editor's value is that of all voices, unless others move while the note is held.
            let ends_here = |note: &Note| next.is_none_or(|next| note.offset.0 < next.onset.0 + TOGETHER);
            let valued = members.iter().map(|&own| &all[own]).find(|note| note.quarters.is_some() && ends_here(note));
            let highest = &all[members.iter().min().copied().unwrap_or(main[0])];
            attacks.notes.push(Note {
                confidence: highest.confidence,
                degree: highest.degree,
                attack: members.iter().any(|&member| all[member].attack),
                place,
                grace: Some(false),
                quarters: valued.and_then(|note| note.quarters),
                rest: valued.and_then(|note| note.rest),
                ..Note::new(*onset, offset, highest.hz)
            });
        }
        attacks
    }
}

/// Has the notes of all voices laid on the beats as one line. One voice is that line itself.
pub fn in_common<T>(all: &mut [Note], lay: impl FnOnce(&mut [Note]) -> T) -> T {
    if notes::by_voice(all).count() < 2 {
        return lay(all);
    }
    let mut attacks = Attacks::new(all);
    let before: Vec<Option<i64>> = attacks.notes.iter().map(|attack| attack.place).collect();
    let outcome = lay(&mut attacks.notes);
    for (note, attack) in all.iter_mut().zip(attacks.of) {
        if let Some(moved) = attack.filter(|&attack| attacks.notes[attack].place != before[attack]) {
            note.place = attacks.notes[moved].place;
        }
    }
    outcome
}

/// `main` are in order of time. No voice has two notes in a group.
fn together(all: &[Note], main: &[usize]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for &index in main {
        let note = &all[index];
        let joins = |group: &&mut Group| {
            let is_apart = |&member: &usize| all[member].voice == note.voice || all[member].offset <= note.onset;
            (note.onset - group.onset).0 < TOGETHER && !group.members.iter().any(is_apart)
        };
        match groups.last_mut().filter(joins) {
            Some(group) => {
                group.members.push(index);
                group.onset.0 += (note.onset - group.onset).0 / group.members.len() as f64;
            }
            None => groups.push(Group { onset: note.onset, members: vec![index] }),
        }
    }
    groups.sort_by(|a, b| a.onset.0.total_cmp(&b.onset.0));
    groups
}

/// Without them a voice could begin a rest only where another begins a note.
fn add_releases(all: &[Note], groups: &mut Vec<Group>) {
    let reach = 2.0 * BREATH.0;
    for (index, note) in all.iter().enumerate() {
        let end = note.offset;
        let next = all.get(index + 1).filter(|next| next.voice == note.voice);
        if next.is_some_and(|next| (next.onset - end).0 < reach) {
            continue;
        }
        let after = groups.partition_point(|group| group.onset.0 < end.0 - reach);
        let is_alone = groups.get(after).is_none_or(|group| group.onset.0 > end.0 + reach);
        let holds_on = |voice: &[Note]| {
            let begun = voice.partition_point(|other| other.onset < end);
            voice[..begun].last().is_some_and(|other| (other.offset - end).0 > reach)
        };
        if after > 0 && is_alone && notes::by_voice(all).any(holds_on) {
            groups.insert(after, Group { onset: end, members: Vec::new() });
        }
    }
}
