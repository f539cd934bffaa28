//! Written pitches, their accidentals and their names.

use crate::units::Cents;
use std::str::FromStr;

pub const LETTERS: [char; 7] = ['c', 'd', 'e', 'f', 'g', 'a', 'b'];
const NATURALS: [i32; 7] = [0, 200, 400, 500, 700, 900, 1100];
/// One Holdrian comma, the unit of Turkish theory, in cents.
pub const COMMA: f64 = 1200.0 / 53.0;

/// An accidental, with its names in the formats that we read and write.
pub struct Sign {
    pub cents: i16,
    pub text: &'static str,
    pub musicxml: &'static str,
    pub mei: &'static str,
    /// The suffix of the LilyPond note name, and the glyph where LilyPond has no such name of its own.
    pub lilypond: (&'static str, &'static str),
}

const fn sign(
    cents: i16,
    text: &'static str,
    musicxml: &'static str,
    mei: &'static str,
    suffix: &'static str,
    glyph: &'static str,
) -> Sign {
    Sign { cents, text, musicxml, mei, lilypond: (suffix, glyph) }
}

/// Every written alteration is one of these. The last eight are the commas of Arel, Ezgi and Uzdilek.
pub const SIGNS: [Sign; 25] = [
    sign(0, "", "natural", "n", "", ""),
    sign(100, "♯", "sharp", "s", "is", ""),
    sign(-100, "♭", "flat", "f", "es", ""),
    sign(200, "♯♯", "double-sharp", "x", "isis", ""),
    sign(-200, "♭♭", "flat-flat", "ff", "eses", ""),
    sign(50, "½♯", "quarter-sharp", "1qs", "ih", ""),
    sign(-50, "½♭", "quarter-flat", "1qf", "eh", ""),
    sign(150, "1½♯", "three-quarters-sharp", "3qs", "isih", ""),
    sign(-150, "1½♭", "three-quarters-flat", "3qf", "eseh", ""),
    sign(25, "↑", "natural-up", "nu", "up", "natural.arrowup"),
    sign(-25, "↓", "natural-down", "nd", "down", "natural.arrowdown"),
    sign(125, "♯↑", "sharp-up", "su", "isup", "sharp.arrowup"),
    sign(75, "♯↓", "sharp-down", "sd", "isdown", "sharp.arrowdown"),
    sign(-75, "♭↑", "flat-up", "fu", "esup", "flat.arrowup"),
    sign(-125, "♭↓", "flat-down", "fd", "esdown", "flat.arrowdown"),
    sign(40, "(sori)", "sori", "sori", "sori", "sharp.sori"),
    sign(-60, "(koron)", "koron", "koron", "koron", "flat.koron"),
    sign(23, "♯¹", "quarter-sharp", "ks", "iskoma", "sharp.slashslash.stem"),
    sign(91, "♯⁴", "sharp", "bs", "isbakiye", "sharp"),
    sign(113, "♯⁵", "slash-quarter-sharp", "kms", "iskucuk", "sharp.slashslashslash.stem"),
    sign(181, "♯⁸", "slash-sharp", "bms", "isbuyuk", "sharp.slashslashslash.stemstem"),
    sign(-23, "♭¹", "quarter-flat", "kf", "eskoma", "mirroredflat"),
    sign(-91, "♭⁴", "slash-flat", "bf", "esbakiye", "flat.slash"),
    sign(-113, "♭⁵", "flat", "kmf", "eskucuk", "flat"),
    sign(-181, "♭⁸", "double-slash-flat", "bmf", "esbuyuk", "flat.slashslash"),
];

/// A family of accidentals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signs {
    Semitones,
    QuarterTones,
    Arrows,
    Commas,
}

impl Signs {
    /// The family's alterations, in cents.
    pub fn alterations(self) -> Vec<i16> {
        let places = match self {
            Self::Semitones => 1..5,
            Self::QuarterTones => 1..9,
            Self::Arrows => 1..15,
            Self::Commas => 17..25,
        };
        SIGNS[..1].iter().chain(&SIGNS[places]).map(|sign| sign.cents).collect()
    }

    pub fn nearest(self, cents: f64) -> i16 {
        let distance = |alter: &i16| (f64::from(*alter) - cents).abs();
        self.alterations().into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }

    /// The smallest family that holds this alteration.
    pub fn of(alter: i16) -> Self {
        let families = [Self::Semitones, Self::QuarterTones, Self::Commas];
        families.into_iter().find(|family| family.alterations().contains(&alter)).unwrap_or(Self::Arrows)
    }
}

impl Sign {
    pub fn of(alter: i16) -> &'static Self {
        SIGNS.iter().min_by_key(|sign| (i32::from(sign.cents) - i32::from(alter)).abs()).unwrap_or(&SIGNS[0])
    }
}

/// A written pitch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pitch {
    /// Lines and spaces above C0: middle C is 28.
    pub step: i32,
    /// The accidental, in cents.
    pub alter: i16,
}

impl Pitch {
    pub const G4: Self = Self { step: 32, alter: 0 };

    pub fn new(letter: usize, octave: i32, alter: i16) -> Self {
        Self { step: octave.clamp(-1000, 1000) * 7 + letter as i32, alter }
    }

    /// From 0 for c to 6 for b.
    pub fn letter_of(name: char) -> Option<usize> {
        LETTERS.iter().position(|&letter| letter == name.to_ascii_lowercase())
    }

    pub fn letter(self) -> usize {
        self.step.rem_euclid(7) as usize
    }

    /// As in scientific pitch notation: middle C begins octave 4.
    pub fn octave(self) -> i32 {
        self.step.div_euclid(7)
    }

    pub fn cents(self) -> Cents {
        Cents(f64::from((self.octave() + 1) * 1200 + NATURALS[self.letter()] + i32::from(self.alter)))
    }

    /// Its place on the line of fifths, counted from c.
    pub fn fifths(self) -> f64 {
        f64::from((2 * self.letter() as i32 + 1) % 7 - 1) + 7.0 * f64::from(self.alter) / 100.0
    }

    /// The nearest equal-tempered pitch, in its commonest spelling.
    pub fn nearest(pitch: Cents) -> Self {
        const SPELLINGS: [(usize, i16); 12] = [
            (0, 0),
            (0, 100),
            (1, 0),
            (2, -100),
            (2, 0),
            (3, 0),
            (3, 100),
            (4, 0),
            (5, -100),
            (5, 0),
            (6, -100),
            (6, 0),
        ];
        let midi = (pitch.0 / 100.0).round() as i32;
        let (letter, alter) = SPELLINGS[midi.rem_euclid(12) as usize];
        Self::new(letter, midi.div_euclid(12) - 1, alter)
    }

    /// The Helmholtz name, as Bartók used: `B♭`, `d`, `g′`, `c″`.
    pub fn name(self) -> String {
        let letter = LETTERS[self.letter()];
        let sign = Sign::of(self.alter).text;
        match self.octave() {
            low @ ..=2 => format!("{}{sign}{}", letter.to_ascii_uppercase(), ",".repeat((2 - low) as usize)),
            5 => format!("{letter}{sign}″"),
            high => format!("{letter}{sign}{}", "′".repeat((high - 3) as usize)),
        }
    }

    /// Bartók's number of its letter: 1 is the finalis, 2 the letter above it, VII the letter below.
    pub fn number_from(self, finalis: Self) -> String {
        let steps = self.step - finalis.step;
        let below = ["I", "II", "III", "IV", "V", "VI", "VII"][steps.rem_euclid(7) as usize];
        if steps >= 0 { (steps + 1).to_string() } else { format!("{below}{}", ",".repeat((-steps - 1) as usize / 7)) }
    }

    /// The scientific name: `B♭2`, `G4`.
    pub fn scientific(self) -> String {
        format!("{}{}{}", LETTERS[self.letter()].to_ascii_uppercase(), Sign::of(self.alter).text, self.octave())
    }

    /// A sung pitch as its nearest note and the cents from it: `d′ −3`.
    pub fn describe(pitch: Cents) -> String {
        let near = Self::nearest(pitch);
        match (pitch - near.cents()).signed().as_str() {
            "0" => near.name(),
            cents => format!("{} {cents}", near.name()),
        }
    }
}

impl FromStr for Pitch {
    type Err = ();

    /// Scientific (`Bb2`, `F#4`) or Helmholtz (`B♭`, `g'`, `c″`).
    fn from_str(text: &str) -> Result<Self, ()> {
        let mut rest = text.trim().chars();
        let first = rest.next().ok_or(())?;
        let letter = Self::letter_of(first).ok_or(())?;
        let signs =
            [("##", 200), ("bb", -200), ("#", 100), ("♯", 100), ("is", 100), ("b", -100), ("♭", -100), ("es", -100)];
        let signed = signs.iter().find_map(|&(sign, alter)| Some((alter, rest.as_str().strip_prefix(sign)?)));
        let (alter, marks) = signed.unwrap_or((0, rest.as_str()));
        let mark = |mark: char| match mark {
            '\'' | '′' | '’' => Ok(1),
            '"' | '″' => Ok(2),
            ',' => Ok(-1),
            _ => Err(()),
        };
        let helmholtz =
            || Ok::<i32, ()>(2 + i32::from(first.is_lowercase()) + marks.chars().map(mark).sum::<Result<i32, ()>>()?);
        let octave = marks.parse().or_else(|_| helmholtz())?;
        if (0..=8).contains(&octave) { Ok(Self::new(letter, octave, alter)) } else { Err(()) }
    }
}

/// A key signature: each letter's alteration, from c to b, in cents.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Key(pub [i16; 7]);

impl Key {
    /// The letters in the order that sharps are written.
    const SHARPS: [usize; 7] = [3, 0, 4, 1, 5, 2, 6];

    /// The usual signature of so many sharps, or flats if negative.
    pub fn from_fifths(fifths: i32) -> Self {
        let mut key = Self::default();
        for (place, letter) in (0..).zip(Self::SHARPS) {
            key.0[letter] = 100 * (fifths.clamp(-14, 14) + 6 - place).div_euclid(7) as i16;
        }
        key
    }

    /// The number of sharps, or flats if negative, if this is a usual signature.
    pub fn fifths(self) -> Option<i32> {
        (-7..=7).find(|&fifths| Self::from_fifths(fifths) == self)
    }

    /// Letters and alterations in the order they are printed: flats, then sharps.
    pub fn signs(self) -> Vec<(usize, i16)> {
        let signed = Self::SHARPS.map(|letter| (letter, self.0[letter]));
        signed.iter().rev().filter(|sign| sign.1 < 0).chain(signed.iter().filter(|sign| sign.1 > 0)).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_naming_systems_give_the_same_notes() {
        for (scientific, helmholtz, midi) in
            [("G4", "g′", 67.0), ("Bb2", "B♭", 46.0), ("F#5", "f♯″", 78.0), ("B3", "b", 59.0)]
        {
            let pitch: Pitch = scientific.parse().unwrap();
            assert_eq!(
                (pitch.cents().0 / 100.0, pitch.name().as_str(), helmholtz.parse()),
                (midi, helmholtz, Ok(pitch))
            );
        }
        assert!("h4".parse::<Pitch>().is_err());
    }

    #[test]
    fn usual_keys_have_their_signs_in_order() {
        assert_eq!(Key::from_fifths(-2).signs(), [(6, -100), (2, -100)]);
        assert_eq!(Key::from_fifths(3).signs(), [(3, 100), (0, 100), (4, 100)]);
        assert_eq!(Key([0, 0, 0, 100, 0, 0, -100]).fifths(), None);
    }
}
