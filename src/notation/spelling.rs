//! Gives each degree one letter and accidental, and finds the key signature that follows.

use super::{Key, Pitch, Signs};
use crate::numeric::argmin;
use crate::units::{Cents, fold_octave};

/// A degree to be spelled.
#[derive(Clone, Debug, Default)]
pub struct Unspelled {
    /// Its pitch after transposition.
    pub cents: Cents,
    pub share: f64,
    /// Put in by an editor, and so with no say in how the others are spelled.
    pub added: bool,
    /// A spelling that is not open to choice.
    pub fixed: Option<Pitch>,
    /// A spelling to take if it is near enough, such as the original's.
    pub favoured: Option<Pitch>,
    /// The semitone that it is to be written on, if that is decided. It then shares its note with no other degree.
    pub semitone: Option<Cents>,
}

/// In cents: what it costs to write a degree on another semitone than its own, and two degrees as one note.
const OTHER_SEMITONE: f64 = 150.0;
const ONE_NOTE: f64 = 2000.0;
/// A sign in the key costs as much as accidentals on this share of the time.
const SIGN_PRICE: f64 = 0.02;

/// The spellings of ascending degrees. All costs are in cents: a second a♮ beside an a♭ is as bad as 45 cents
/// of distance. `home` is the finalis, near which on the line of fifths spellings should stay.
pub fn spell(degrees: &[Unspelled], home: Pitch, signs: Signs) -> Vec<Pitch> {
    let own: Vec<Unspelled> = degrees.iter().filter(|degree| !degree.added).cloned().collect();
    if !own.is_empty() && own.len() < degrees.len() {
        let mut settled = spell(&own, home, signs).into_iter();
        let fixed = |degree: &Unspelled| Unspelled {
            fixed: if degree.added { degree.fixed } else { settled.next() },
            added: false,
            ..degree.clone()
        };
        return spell(&degrees.iter().map(fixed).collect::<Vec<_>>(), home, signs);
    }
    let first = cheapest(degrees, home, signs);
    // A second pass lets each degree follow a more important one an octave away.
    let echo = |degree: &Unspelled| {
        let octaves = |other: &Unspelled| ((degree.cents - other.cents).0 / 1200.0).round() as i32;
        let model = degrees.iter().zip(&first).find(|(other, _)| {
            octaves(other) != 0
                && other.share > degree.share
                && fold_octave((degree.cents - other.cents).0).abs() < 45.0
        });
        let model = model.map(|(other, pitch)| Pitch { step: pitch.step + 7 * octaves(other), ..*pitch });
        Unspelled { favoured: degree.favoured.or(model), ..degree.clone() }
    };
    cheapest(&degrees.iter().map(echo).collect::<Vec<_>>(), home, signs)
}

fn cheapest(degrees: &[Unspelled], home: Pitch, signs: Signs) -> Vec<Pitch> {
    let weight = |degree: &Unspelled| 1.0 + 20.0 * degree.share;
    // For each spelling of the latest degree: the cost of the best way to it, and that way.
    let mut ways: Vec<(f64, Vec<Pitch>)> = vec![(0.0, Vec::new())];
    for (index, degree) in degrees.iter().enumerate() {
        let extend = |pitch: Pitch| {
            let via = |(cost, way): &(f64, Vec<Pitch>)| match way.last() {
                Some(&below) => {
                    let lower = &degrees[index - 1];
                    let step = step_cost(below, pitch, (degree.cents - lower.cents).0);
                    let is_shared = below == pitch && degree.semitone.or(lower.semitone).is_some();
                    cost + weight(lower).min(weight(degree)) * step + if is_shared { ONE_NOTE } else { 0.0 }
                }
                None => *cost,
            };
            let best = &ways[argmin(ways.iter().map(via)).unwrap_or(0)];
            (via(best) + weight(degree) * own_cost(degree, pitch, home), [&best.1[..], &[pitch]].concat())
        };
        ways = choices(degree, signs).into_iter().map(extend).collect();
    }
    ways.swap_remove(argmin(ways.iter().map(|way| way.0)).unwrap_or(0)).1
}

fn choices(degree: &Unspelled, signs: Signs) -> Vec<Pitch> {
    if let Some(pitch) = degree.fixed {
        return vec![pitch];
    }
    let near = Pitch::nearest(degree.cents).step;
    let alterations = signs.alterations();
    let all = (near - 1..=near + 1).flat_map(|step| alterations.iter().map(move |&alter| Pitch { step, alter }));
    let all = all.filter(|pitch| pitch.alter.abs() < 120).chain(degree.favoured);
    let reach = if degree.semitone.is_some() { 110.0 } else { 90.0 };
    all.filter(|pitch| (pitch.cents() - degree.cents).0.abs() <= reach).collect()
}

fn own_cost(degree: &Unspelled, pitch: Pitch, home: Pitch) -> f64 {
    let distance = (pitch.cents() - degree.cents).0.abs();
    let remote = (pitch.fifths() - home.fifths()).abs();
    // The small constants also settle a degree that lies exactly between two notes the same way every time.
    let sign = match pitch.alter {
        0 => 0.0,
        alter if alter.abs() >= 90 => {
            5.0 + 0.7 * remote + 12.0 * (remote - 5.5).max(0.0) + if pitch.fifths().abs() > 8.5 { 20.0 } else { 0.0 }
        }
        _ => 12.0 + 2.0 * remote,
    };
    let misfit = match degree.semitone {
        Some(semitone) if (pitch.cents() - semitone).0.abs() < 50.0 => 0.0,
        Some(_) => distance + OTHER_SEMITONE,
        None => distance + (distance - 55.0).max(0.0),
    };
    misfit + sign - if degree.favoured == Some(pitch) { 50.0 } else { 0.0 }
}

fn step_cost(below: Pitch, above: Pitch, interval: f64) -> f64 {
    match above.step - below.step {
        ..0 => 500.0,
        0 if below.alter == above.alter => 60.0,
        0 => 45.0,
        1 => 0.0,
        letters => {
            if interval < 171.0 * f64::from(letters) - 100.0 {
                45.0
            } else {
                0.0
            }
        }
    }
}

/// Spells a bare run of pitches, and finds its key. `tuning` is how far the whole melody lies from A = 440.
pub fn spell_melody(pitches: &[Cents], tuning: f64) -> (Vec<Pitch>, Key) {
    let semitone = |pitch: &Cents| ((pitch.0 - tuning) / 100.0).round() as i64;
    let mut counts = std::collections::BTreeMap::new();
    for pitch in pitches.iter() {
        *counts.entry(semitone(pitch)).or_insert(0.0) += 1.0 / pitches.len() as f64;
    }
    let degree = |(&semitone, &share): (&i64, &f64)| Unspelled {
        cents: Cents(100.0 * semitone as f64),
        share,
        ..Unspelled::default()
    };
    let degrees: Vec<Unspelled> = counts.iter().map(degree).collect();
    let home = pitches.last().map_or(Pitch::G4, |last| Pitch::nearest(Cents(100.0 * semitone(last) as f64)));
    let spelled = spell(&degrees, home, Signs::Semitones);
    let names: std::collections::BTreeMap<i64, Pitch> = counts.keys().copied().zip(spelled.iter().copied()).collect();
    (
        pitches.iter().map(|pitch| names[&semitone(pitch)]).collect(),
        key_of(spelled.iter().copied().zip(counts.values().copied())),
    )
}

/// The usual signature that leaves the fewest accidentals. Microtonal signs stand in the key, as their traditions have it.
pub fn usual_key(spelled: impl Iterator<Item = (Pitch, f64)> + Clone) -> Key {
    if spelled.clone().any(|(pitch, _)| pitch.alter % 100 != 0) {
        return key_of(spelled);
    }
    let keys: Vec<Key> = (0..=6).flat_map(|count| [-count, count]).map(Key::from_fifths).collect();
    let burden = |key: &Key| {
        let altered = spelled.clone().filter(|(pitch, _)| key.0[pitch.letter()] != pitch.alter);
        altered.map(|(_, share)| share).sum::<f64>() + SIGN_PRICE * key.signs().len() as f64
    };
    keys[argmin(keys.iter().map(burden)).unwrap_or(0)]
}

/// Each letter takes the accidental it is sung with most. If a usual signature agrees, that one is used.
pub fn key_of(spelled: impl Iterator<Item = (Pitch, f64)> + Clone) -> Key {
    let mut times = std::collections::BTreeMap::new();
    for (pitch, time) in spelled.clone() {
        *times.entry((pitch.letter(), pitch.alter)).or_insert(0.0) += time;
    }
    let time = |letter: usize, alter: i16| times[&(letter, alter)];
    let total: f64 = spelled.clone().map(|pair| pair.1).sum();
    let usual = |letter: usize| {
        let alters = spelled.clone().filter(|(pitch, _)| pitch.letter() == letter).map(|(pitch, _)| pitch.alter);
        // A passing note does not earn a place in the signature.
        let alter = alters.max_by(|&a, &b| time(letter, a).total_cmp(&time(letter, b)))?;
        (time(letter, alter) >= 0.015 * total).then_some(alter)
    };
    let wanted: [Option<i16>; 7] = std::array::from_fn(usual);
    let agrees =
        |key: &Key| key.0.iter().zip(wanted).all(|(&alter, wanted)| wanted.is_none_or(|wanted| wanted == alter));
    let own = Key(wanted.map(|alter| alter.unwrap_or(0)));
    let by_size = (0..=7).flat_map(|count| [-count, count]).map(Key::from_fifths);
    by_size.filter(|key| key.signs().len() <= own.signs().len() + 2).find(agrees).unwrap_or(own)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(steps: &[f64], signs: Signs) -> (String, Key) {
        let degree = |step: &f64| Unspelled { cents: Cents(6700.0 + step), share: 0.15, ..Unspelled::default() };
        let spelled = spell(&steps.iter().map(degree).collect::<Vec<_>>(), Pitch::G4, signs);
        let key = key_of(spelled.iter().map(|&pitch| (pitch, 1.0)));
        (spelled.iter().map(|pitch| pitch.name()).collect::<Vec<_>>().join(" "), key)
    }

    #[test]
    fn hijaz_has_its_augmented_second_and_a_mixed_key() {
        let (spelled, key) = names(&[0.0, 115.0, 385.0, 500.0, 700.0], Signs::Semitones);
        assert_eq!((spelled.as_str(), key.signs()), ("g′ a♭′ b′ c″ d″", vec![(5, -100)]));
    }

    #[test]
    fn a_usual_key_is_never_a_lone_a_flat() {
        let key = |names: &str| usual_key(names.split(' ').map(|name| (name.parse().unwrap(), 0.2))).fifths();
        assert_eq!([key("g ab c d"), key("g ab b c d eb"), key("d f# g a"), key("g a c d")], [-3, -3, 1, 0].map(Some));
    }

    #[test]
    fn a_minor_scale_takes_the_usual_key() {
        let (spelled, key) = names(&[-200.0, 0.0, 200.0, 300.0, 500.0, 700.0, 800.0], Signs::Semitones);
        assert_eq!((spelled.as_str(), key.fifths()), ("f′ g′ a′ b♭′ c″ d″ e♭″", Some(-2)));
    }

    #[test]
    fn neighbours_take_neighbouring_letters_even_past_fifty_cents() {
        assert_eq!(names(&[0.0, 200.0, 300.0, 440.0, 700.0], Signs::Semitones).0, "g′ a′ b♭′ c″ d″");
    }

    #[test]
    fn rast_has_a_half_flat_third() {
        assert_eq!(names(&[0.0, 200.0, 350.0, 500.0], Signs::QuarterTones).0, "g′ a′ b½♭′ c″");
    }
}
