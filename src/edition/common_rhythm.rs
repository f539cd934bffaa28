//! The bars that the voices of part-singing share.

use super::metres;
use crate::notation::attacks::Attacks;
use crate::notation::marks::Marks;
use crate::notation::rubato::Timed;
use crate::notation::{Event, Pitch, Sound, Staff, Sung, parts};
use crate::notes::{self, Note};
use crate::transcription::Transcription;
use std::collections::BTreeMap;

/// Singers who breathe one after another within so many seconds get one bar line.
const SHORTEST_BAR: f64 = 1.5;

pub struct CommonRhythm {
    /// A note for each attack.
    pub staff: Staff,
    /// By the number of each voice, the attack that each of its notes begins with.
    attacks: BTreeMap<usize, Vec<Option<usize>>>,
}

impl CommonRhythm {
    pub fn of(voices: &[Transcription]) -> Self {
        let all = voices[0].all_notes();
        let Attacks { notes, of } = Attacks::new(&all);
        let of_voice = |voice: &Transcription| (voice.voice(), of[notes::of_voice(&all, voice.voice() - 1)].to_vec());
        let mut common = Self { staff: Staff::default(), attacks: voices.iter().map(of_voice).collect() };
        let event = |&Note { onset, offset, hz, .. }: &Note| Event {
            sound: Sound::Note(Pitch::G4),
            sung: Some(Sung { onset, offset, hz }),
            ..Event::default()
        };
        let events = notes.iter().map(event).collect();
        let marks = common.marks(voices);
        let breaths = common.breaths(voices, &notes);
        common.staff = metres::in_rhythm(&voices[0], &marks, notes, events, &breaths);
        common.staff.mark(&marks);
        common
    }

    /// That of a voice's note, or of the one that a grace note leads to.
    fn attack(&self, voice: &Transcription, note: usize) -> usize {
        self.attacks[&voice.voice()][note..].iter().find_map(|attack| *attack).unwrap_or(0)
    }

    /// An editor's bar lines, metres and line breaks, in whichever voice they were made.
    fn marks(&self, voices: &[Transcription]) -> Vec<Marks> {
        let mut all: BTreeMap<usize, Marks> = BTreeMap::new();
        for voice in voices {
            for own in &voice.decided.marks {
                let note = self.attack(voice, own.note);
                let marks = all.entry(note).or_insert(Marks { note, ..Marks::default() });
                marks.bar = marks.bar.or(own.bar);
                marks.meter = marks.meter.take().or(own.meter.clone());
                marks.new_line |= own.new_line;
            }
        }
        all.into_values().collect()
    }

    /// The attacks at which at least half of those who move begin a phrase.
    fn breaths(&self, voices: &[Transcription], attacks: &[Note]) -> Vec<usize> {
        let mut moving = vec![0; attacks.len()];
        let mut beginning = vec![0; attacks.len()];
        for &attack in self.attacks.values().flatten().flatten() {
            moving[attack] += 1;
        }
        for voice in voices {
            for phrase in &voice.decided.phrases {
                beginning[self.attack(voice, phrase.notes.start)] += 1;
            }
        }
        let mut breaths = vec![0];
        for index in (0..attacks.len()).filter(|&index| beginning[index] > 0 && 2 * beginning[index] >= moving[index]) {
            if (attacks[index].onset - attacks[breaths[breaths.len() - 1]].onset).0 >= SHORTEST_BAR {
                breaths.push(index);
            }
        }
        breaths
    }

    /// The `notes` of a voice, each with its event, in these bars.
    pub fn staff_of(&self, voice: &Transcription, notes: &[Note], events: Vec<Event>) -> Staff {
        let timed: Vec<Timed> = notes.iter().zip(events).map(|(note, event)| Timed { note, event }).collect();
        Staff { name: voice.voice_name(), ..parts::staff(&self.staff, &timed, &self.attacks[&voice.voice()]) }
    }
}
