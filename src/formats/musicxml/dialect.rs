//! What each program means by an accidental and an `<alter>`.

use crate::formats::xml::Element;
use crate::notation::{COMMA, SIGNS, Signs};
use crate::units::Cents;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Standard,
    Finalis,
    SymbTr,
    MuseScore,
}

/// How a program writes microtones.
pub struct Habits {
    /// Whether every accidental that can be is in commas, whatever `<alter>` says.
    all_in_commas: bool,
    /// Whether a slashed sign is the Arabic half flat or sharp where `<alter>` gives a quarter tone.
    slashes_serve_as_quarter_tones: bool,
    /// Whether an arrow is a quarter tone, as the standard says, and not half of one.
    arrows_are_quarter_tones: bool,
    pub unstated: Unstated,
}

/// What it means when a note states no microtone, though its key or an earlier sign asks for one.
#[derive(Clone, Copy, PartialEq)]
pub enum Unstated {
    Natural,
    /// The same, but the user is told.
    Doubtful,
    Implied,
}

const STANDARD: Habits = Habits {
    all_in_commas: false,
    slashes_serve_as_quarter_tones: true,
    arrows_are_quarter_tones: true,
    unstated: Unstated::Doubtful,
};
const FINALIS: Habits = Habits {
    all_in_commas: false,
    slashes_serve_as_quarter_tones: false,
    arrows_are_quarter_tones: false,
    unstated: Unstated::Natural,
};
const SYMBTR: Habits = Habits { all_in_commas: true, unstated: Unstated::Natural, ..STANDARD };
const MUSESCORE: Habits = Habits { unstated: Unstated::Implied, ..STANDARD };

/// A pitch's distance from its plain letter.
pub struct Alteration {
    /// The written accidental, in cents.
    pub sign: i16,
    pub beyond: Cents,
}

impl Dialect {
    pub fn of(root: &Element) -> Self {
        let programs = || root.all("identification").flat_map(|id| id.descendants("software"));
        let made_by = |name: &str| programs().any(|program| program.text.contains(name));
        let is_commas = |alter: &Element| alter.text.trim().parse::<i32>().is_ok_and(|count| count.unsigned_abs() >= 4);
        if made_by("Finalis") {
            Self::Finalis
        } else if made_by("MusicXMLConverter") || root.descendants("key-alter").any(is_commas) {
            Self::SymbTr
        } else if made_by("MuseScore") {
            Self::MuseScore
        } else {
            Self::Standard
        }
    }

    pub fn habits(self) -> Habits {
        match self {
            Self::Standard => STANDARD,
            Self::Finalis => FINALIS,
            Self::SymbTr => SYMBTR,
            Self::MuseScore => MUSESCORE,
        }
    }
}

/// The cents of an accidental such as `flat-2`, which counts commas.
fn numbered(name: &str) -> Option<f64> {
    let (kind, count) = name.split_once('-')?;
    let direction = [("flat", -1.0), ("sharp", 1.0)].into_iter().find(|(own, _)| *own == kind)?.1;
    Some(direction * f64::from(count.parse::<u8>().ok().filter(|count| (1..9).contains(count))?) * COMMA)
}

impl Habits {
    /// From `<alter>` and the accidental's name.
    pub fn alteration(&self, alter: Option<f64>, name: Option<&str>) -> Alteration {
        if let Some(cents) = name.and_then(numbered).filter(|_| alter.is_none()) {
            let sign = Signs::Commas.nearest(cents);
            return Alteration { sign, beyond: Cents(cents - f64::from(sign)) };
        }
        let named: Vec<i16> = SIGNS.iter().filter(|sign| Some(sign.musicxml) == name).map(|sign| sign.cents).collect();
        let is_comma = |sign: i16| Signs::of(sign) == Signs::Commas;
        let in_quarter_tones = self.slashes_serve_as_quarter_tones && alter.is_some_and(|own| own.fract().abs() == 0.5);
        let is_slashed = name.is_some_and(|name| name.contains("slash"));
        if (self.all_in_commas || is_slashed && !in_quarter_tones)
            && let Some(&sign) = named.iter().find(|&&sign| is_comma(sign))
        {
            return Alteration { sign, beyond: Cents(0.0) };
        }
        let cents = 100.0 * alter.unwrap_or(0.0).clamp(-12.0, 12.0);
        let with = |sign: i16| Alteration { sign, beyond: Cents(cents - f64::from(sign)) };
        let exact = SIGNS.iter().map(|sign| sign.cents).find(|&sign| (f64::from(sign) - cents).abs() < 1.5);
        if let Some(&sign) = named.first().filter(|&&sign| !(in_quarter_tones && is_comma(sign))) {
            let is_whole = cents % 100.0 == 0.0;
            // A microtonal sign on a whole number of semitones is the only word on the pitch.
            if is_whole && Signs::of(sign) != Signs::Semitones {
                let is_doubled = self.arrows_are_quarter_tones && sign.abs() % 50 == 25;
                let beyond = if is_doubled { sign - Signs::Semitones.nearest(sign.into()) } else { 0 };
                return Alteration { sign, beyond: Cents(beyond.into()) };
            }
            if !is_whole && exact.is_none_or(|exact| !named.contains(&exact)) {
                return with(sign);
            }
        }
        // An arrow is never read into a bare number.
        let written = exact.filter(|&sign| Signs::of(sign) != Signs::Arrows || name.is_some());
        with(written.unwrap_or(Signs::Semitones.nearest(cents)))
    }
}
