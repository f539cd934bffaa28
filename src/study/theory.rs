//! Scales as theory gives them: the built-in ones of `scores/theories.toml`, or any Scala file.

use crate::error::{Error, Result};
use crate::notation::{COMMA, Pitch, Signs};
use crate::scale::Tuning;
use crate::units::{Cents, fold_octave};
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Theory {
    /// `echos`, `makam`, `maqam`, `equal`, or empty for a Scala file.
    pub system: String,
    pub tuning: Tuning,
    /// The name of its unit, and how many make an octave.
    pub unit: (String, f64),
}

#[derive(Deserialize)]
struct Listing {
    system: Vec<System>,
}

#[derive(Deserialize)]
struct System {
    name: String,
    unit: String,
    parts: f64,
    modes: Vec<Mode>,
    #[serde(default)]
    letters: Vec<String>,
    #[serde(default)]
    gamut: Vec<(String, f64)>,
}

/// A pitch this near to a degree of its mode is that degree, and one this far from every named note has no name, in cents.
const OF_MODE: f64 = 40.0;
const NAMED: f64 = 60.0;

/// A note as a tradition knows it.
pub struct Named {
    pub name: &'static str,
    /// Above the tonic, in theory.
    pub cents: f64,
}

/// As `scores/theories.toml` describes it.
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Mode {
    pub name: String,
    also: Vec<String>,
    tonic: String,
    steps: Vec<f64>,
    cents: Vec<f64>,
    pub jins: Vec<f64>,
    pub joint: usize,
    pub above: Vec<String>,
    pub rare: bool,
    pub ajnas: Vec<String>,
}

/// The maqamat with their ajnas.
pub fn maqamat() -> impl Iterator<Item = (&'static Theory, &'static Mode)> + Clone {
    BUILT_IN.iter().filter(|(theory, ..)| theory.system == "maqam").map(|(theory, _, mode)| (theory, mode))
}

static LISTING: LazyLock<Listing> = LazyLock::new(|| {
    toml::from_str(include_str!("../../scores/theories.toml")).expect("a test reads the built-in theories")
});

/// Each theory with all its names.
static BUILT_IN: LazyLock<Vec<(Theory, Vec<String>, Mode)>> = LazyLock::new(|| {
    let theory = |system: &System, mode: &Mode| {
        let summed = (1..mode.steps.len()).map(|count| mode.steps[..count].iter().sum::<f64>() * 1200.0 / system.parts);
        let steps = [0.0].into_iter().chain(summed).chain(mode.cents.iter().copied()).collect();
        let tuning = Tuning { name: mode.name.clone(), steps, period: 1200.0, tonic: None };
        let names = [&mode.name]
            .into_iter()
            .chain(&mode.also)
            .flat_map(|name| [key(name), key(&format!("{} {name}", system.name))]);
        (
            Theory { system: system.name.clone(), tuning, unit: (system.unit.clone(), system.parts) },
            names.collect(),
            mode.clone(),
        )
    };
    LISTING.system.iter().flat_map(|system| system.modes.iter().map(move |mode| theory(system, mode))).collect()
});

/// A name without case, spaces or punctuation.
pub fn key(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

impl Theory {
    /// By name, such as `first-plagal` or `hicaz`. Plain `rast` is the makam; `maqam-rast` is the Arabic one.
    pub fn named(name: &str) -> Result<Self> {
        BUILT_IN.iter().find(|theory| theory.1.contains(&key(name))).map(|theory| theory.0.clone()).ok_or_else(|| {
            let names: Vec<String> =
                BUILT_IN.iter().map(|theory| theory.0.title().to_lowercase().replace(' ', "-")).collect();
            Error::usage(
                format!("there is no built-in theory “{name}”"),
                format!("Give a .scl file, or one of {}", names.join(", ")),
            )
        })
    }

    /// The modes of one system, or with `all` of the three traditions. A family of maqamat is given by its head.
    pub fn system(name: &str) -> Result<Vec<Self>> {
        let of_system = |theory: &&Self| theory.system == key(name) || name == "all" && theory.system != "equal";
        let found: Vec<Self> = BUILT_IN
            .iter()
            .filter(|(.., mode)| mode.ajnas.is_empty())
            .map(|theory| &theory.0)
            .filter(of_system)
            .cloned()
            .collect();
        if found.is_empty() {
            Err(Error::usage(format!("there is no system “{name}”"), "Give makam, maqam, echos or all"))
        } else {
            Ok(found)
        }
    }

    pub fn of(tuning: Tuning) -> Self {
        Self { system: String::new(), tuning, unit: ("cents".into(), 1200.0) }
    }

    /// `Makam Hicaz`
    pub fn title(&self) -> String {
        match self.system.as_str() {
            "" | "equal" => self.tuning.name.clone(),
            system => format!("{}{} {}", system[..1].to_uppercase(), &system[1..], self.tuning.name),
        }
    }

    /// Its degrees within one octave, ascending from 0.
    pub fn classes(&self) -> Vec<f64> {
        Tuning::folded(String::new(), self.tuning.steps.iter().map(|step| 6900.0 + step), crate::Hertz(440.0), 1.0)
            .steps
    }

    /// The degree nearest a pitch, both in cents above the tonic.
    pub fn nearest(&self, cents: f64) -> f64 {
        let offs: Vec<f64> = self.classes().iter().map(|class| fold_octave(class - cents)).collect();
        cents + offs[crate::numeric::argmin(offs.iter().map(|off| off.abs())).unwrap_or(0)]
    }

    /// How a theory of seven degrees writes the one near a pitch, given in cents above the tonic, which is written
    /// `home`: a letter for each degree, with the tradition's own accidentals.
    pub fn spelling(&self, cents: f64, home: Pitch) -> Option<Pitch> {
        let classes = Some(self.classes()).filter(|classes| classes.len() == 7)?;
        let degree = self.nearest(cents);
        let index = classes
            .iter()
            .position(|class| fold_octave(class - degree).abs() < 0.5)
            .filter(|_| (degree - cents).abs() <= 70.0)?;
        let natural = Pitch {
            step: home.step + index as i32 + 7 * ((degree - classes[index]) / 1200.0).round() as i32,
            alter: 0,
        };
        Some(self.with_sign(natural, degree, home))
    }

    /// The letter of `pitch` with the tradition's accidental that puts it so many cents above `home`.
    pub fn with_sign(&self, pitch: Pitch, cents: f64, home: Pitch) -> Pitch {
        let (signs, fifth_excess) = match self.system.as_str() {
            // Turkish notation counts its commas from Pythagorean naturals.
            "makam" => (Signs::Commas, 31.0 * COMMA - 700.0),
            "maqam" => (Signs::QuarterTones, 0.0),
            _ => (Signs::Semitones, 0.0),
        };
        let natural = Pitch { alter: 0, ..pitch };
        let interval = (natural.cents() - home.cents()).0 + fifth_excess * (natural.fifths() - home.fifths());
        Pitch { alter: signs.nearest(cents - interval), ..natural }
    }

    /// What the tradition calls the note that lies so many cents, and so many letters, above this mode's tonic.
    pub fn note(&self, cents: f64, letters: i32) -> Option<Named> {
        let system = LISTING.system.iter().find(|system| system.name == self.system)?;
        let tonic = &system.modes.iter().find(|mode| mode.name == self.tuning.name)?.tonic;
        if let Some(first) = system.letters.iter().position(|letter| letter == tonic) {
            return Some(Named { name: &system.letters[(first as i32 + letters).rem_euclid(7) as usize], cents });
        }
        let origin = system.gamut.iter().find(|(name, _)| name == tonic)?.1;
        let in_mode = Some(self.nearest(cents)).filter(|degree| (degree - cents).abs() <= OF_MODE);
        let distances = system.gamut.iter().map(|(_, own)| (own - origin - in_mode.unwrap_or(cents)).abs());
        let (name, own) = &system.gamut[crate::numeric::argmin(distances)?];
        ((own - origin - cents).abs() <= NAMED).then_some(Named { name, cents: own - origin })
    }

    /// An interval in the theory's own unit, with its sign.
    pub fn signed(&self, interval: Cents) -> String {
        let parts = crate::units::round(interval.0 * self.unit.1 / 1200.0, 1);
        if self.unit.1 == 1200.0 || parts == 0.0 {
            Cents(parts).signed()
        } else {
            format!("{parts:+.1}").replace('-', "−")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_theories_are_those_of_the_papers() {
        assert_eq!(["echos", "makam", "maqam"].map(|system| Theory::system(system).unwrap().len()), [8, 9, 10]);
        let moria = |name| {
            Theory::named(name).unwrap().tuning.steps.iter().map(|cents| (cents * 0.06).round()).collect::<Vec<_>>()
        };
        assert_eq!(moria("second-plagal"), [0.0, 6.0, 26.0, 30.0, 42.0, 48.0, 68.0]);
        assert_eq!(Theory::named("rast").unwrap().tuning.steps[2], 384.0);
        assert_eq!(Theory::named("maqam-rast").unwrap().tuning.steps[2].round(), 362.0);
    }

    #[test]
    fn each_tradition_names_the_degrees_of_its_modes() {
        let names = |mode: &str| {
            let theory = Theory::named(mode).unwrap();
            let degrees = (0..).zip(&theory.tuning.steps[..4]);
            degrees
                .map(|(letters, &cents)| theory.note(cents + 15.0, letters).unwrap().name)
                .collect::<Vec<_>>()
                .join(", ")
        };
        assert_eq!(names("hicaz"), "Dügâh, Dik kürdi, Nim hicaz, Neva");
        assert_eq!(names("bayati"), "Dukah, Sikah, Jiharkah, Nawa");
        assert_eq!(names("second-plagal"), "Pa, Vou, Ga, Di");
        assert!(Theory::system("all").unwrap().iter().all(|theory| theory.note(0.0, 0).is_some()));
    }

    #[test]
    fn every_mode_given_in_steps_fills_its_octave() {
        let listing: Listing = toml::from_str(include_str!("../../scores/theories.toml")).unwrap();
        for system in &listing.system {
            assert!(
                system.modes.iter().all(|mode| mode.steps.is_empty() || mode.steps.iter().sum::<f64>() == system.parts),
                "{}",
                system.name
            );
        }
    }
}
