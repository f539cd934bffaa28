//! What pitch a letter means: the key, the accidentals so far, and the temperaments of abc2midi.

use crate::notation::{Key, Pitch, Sign, Signs};
use crate::typed;
use crate::units::Cents;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub enum Accidental {
    /// So many sharps; flats are negative.
    Sharps(f64),
    /// With a whole number after it, as `_1B`: steps of the temperament, or else semitones.
    Steps(f64),
}

impl Default for Accidental {
    fn default() -> Self {
        Self::Sharps(0.0)
    }
}

/// How far an accidental holds within its bar.
#[derive(Clone, Copy, Default, PartialEq)]
enum Reach {
    Note,
    Octave,
    #[default]
    EveryOctave,
}

/// In cents.
#[derive(Clone, Copy)]
struct Temperament {
    octave: f64,
    fifth: f64,
    sharp: f64,
    step: f64,
}

const EQUAL: Temperament = Temperament { octave: 1200.0, fifth: 700.0, sharp: 100.0, step: 100.0 };

#[derive(Default)]
pub struct Tuning {
    pub key: [Accidental; 7],
    /// By staff position, or by letter where they hold in every octave.
    in_bar: BTreeMap<i32, Accidental>,
    reach: Reach,
    temperament: Option<Temperament>,
    /// Cents added to each of the twelve pitch classes, from c.
    offsets: [f64; 12],
}

impl Tuning {
    /// False for a directive about tuning that cannot be followed.
    pub fn obey(&mut self, words: &[&str]) -> bool {
        let numbers: Vec<f64> = words.iter().filter_map(|word| typed::number(word)).collect();
        match (words, &numbers[..]) {
            (["propagate-accidentals", reach], _) => {
                self.reach = [("not", Reach::Note), ("octave", Reach::Octave)]
                    .into_iter()
                    .find(|(name, _)| name == reach)
                    .map_or(Reach::EveryOctave, |(_, reach)| reach)
            }
            (["MIDI", "temperamentequal", ..], &[steps @ 5.0..=1200.0, ref rest @ ..]) => self.divide(steps, rest),
            (["MIDI", "tuningsystem", "comma53"], _) => self.divide(53.0, &[]),
            (["MIDI", "temperamentlinear", ..], &[octave, fifth]) => {
                let sharp = 7.0 * fifth - 4.0 * octave;
                self.temperament = Some(Temperament { octave, fifth, sharp, step: sharp });
            }
            (["MIDI", "temperament", ..], _) if numbers.len() <= 12 => {
                self.offsets = std::array::from_fn(|class| numbers.get(class).copied().unwrap_or(0.0))
            }
            (["MIDI", "temperamentnormal"], _) => (self.temperament, self.offsets) = Default::default(),
            (["MIDI", name, ..], _) => return !name.starts_with("temperament") && !name.starts_with("tuning"),
            _ => {}
        }
        true
    }

    /// `given` may have the octave in cents, and the steps in a fifth and in a sharp.
    fn divide(&mut self, steps: f64, given: &[f64]) {
        let [octave, fifth, sharp] = [0, 1, 2].map(|place| given.get(place).copied().filter(|&number| number > 0.0));
        let step = octave.unwrap_or(1200.0) / steps;
        let octave = step * steps;
        let fifth = step * fifth.unwrap_or((1200.0 * 1.5f64.log2() / step).round());
        self.temperament = Some(Temperament {
            octave,
            fifth,
            sharp: sharp.map_or(7.0 * fifth - 4.0 * octave, |steps| steps * step),
            step,
        });
    }

    pub fn set_key(&mut self, key: [Accidental; 7]) {
        self.key = key;
        self.end_bar();
    }

    pub fn is_tempered(&self) -> bool {
        self.temperament.is_some()
    }

    pub fn end_bar(&mut self) {
        self.in_bar.clear();
    }

    pub fn signature(&self) -> Key {
        Key(self.key.map(|accidental| self.sign(accidental)))
    }

    fn cents(&self, accidental: Accidental) -> f64 {
        let Temperament { sharp, step, .. } = self.temperament.unwrap_or(EQUAL);
        match accidental {
            Accidental::Sharps(sharps) => sharps * sharp,
            Accidental::Steps(steps) => steps * step,
        }
    }

    fn sign(&self, accidental: Accidental) -> i16 {
        match accidental {
            Accidental::Sharps(sharps) => Sign::of((100.0 * sharps) as i16).cents,
            Accidental::Steps(_) if self.temperament.is_some_and(|own| own.step < 25.0) => {
                Signs::Commas.nearest(self.cents(accidental))
            }
            Accidental::Steps(_) => Sign::of(self.cents(accidental) as i16).cents,
        }
    }

    /// The note at a staff position, and how far it sounds from that. In any temperament a′ stays at 440 Hz.
    pub fn note(&mut self, step: i32, typed: Option<Accidental>) -> (Pitch, Cents) {
        let natural = Pitch { step, alter: 0 };
        let place = if self.reach == Reach::Octave { step } else { step.rem_euclid(7) };
        self.in_bar.extend(typed.filter(|_| self.reach != Reach::Note).map(|typed| (place, typed)));
        let accidental = typed.or(self.in_bar.get(&place).copied()).unwrap_or(self.key[natural.letter()]);
        let Temperament { octave, fifth, .. } = self.temperament.unwrap_or(EQUAL);
        let fifths = natural.fifths() - 3.0;
        let octaves = (natural.cents().0 - 6900.0 - 700.0 * fifths) / 1200.0;
        let written = Pitch { step, alter: self.sign(accidental) };
        let offset = self.offsets[((written.cents().0 / 100.0).round() as i64).rem_euclid(12) as usize];
        (written, Cents(6900.0 + fifths * fifth + octaves * octave + self.cents(accidental) + offset) - written.cents())
    }
}
