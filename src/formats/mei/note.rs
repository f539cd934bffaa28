//! What the attributes and children of one MEI note say.

use crate::error::Result;
use crate::formats::builder;
use crate::formats::xml::Element;
use crate::notation::{Pitch, SIGNS, Signs, Syllable};

pub fn accidental<'a>(note: &'a Element, name: &str) -> Option<&'a str> {
    note.get(name).or(note.descendants("accid").find_map(|sign| sign.get(name)))
}

pub fn sounding(note: &Element) -> Option<i16> {
    match accidental(note, "accid.ges")? {
        "sd" => Some(50),
        "fu" => Some(-50),
        "su" => Some(150),
        "fd" => Some(-150),
        name => written(name),
    }
}

/// How far a note sounds from its sign. To MEI an arrow is a quarter tone, twice what it is in our own scores.
pub fn beyond_sign(note: &Element, pitch: Pitch) -> crate::Cents {
    let arrow =
        if pitch.alter.abs() % 50 == 25 { pitch.alter - Signs::Semitones.nearest(pitch.alter.into()) } else { 0 };
    crate::Cents(sounding(note).map_or(arrow, |sounding| sounding - pitch.alter).into())
}

pub fn letter(element: &Element) -> Option<usize> {
    Pitch::letter_of(element.get("pname")?.parse().ok()?)
}

pub fn written(name: &str) -> Option<i16> {
    let name = match name {
        "ss" => "x",
        "nf" => "f",
        "ns" => "s",
        name => name,
    };
    SIGNS.iter().find(|sign| sign.mei == name).map(|sign| sign.cents)
}

pub fn ratio(tuplet: &Element) -> Result<(i64, i64)> {
    let actual = tuplet.number::<u16>("num")?.unwrap_or(3).max(1);
    Ok((actual.into(), tuplet.number::<u16>("numbase")?.unwrap_or(1 << actual.ilog2()).into()))
}

pub fn lyrics(note: &Element) -> Vec<Syllable> {
    let mut lyrics: Vec<Syllable> = note.get("syl").and_then(|text| builder::syllable(0, text)).into_iter().collect();
    for verse in note.descendants("verse").chain(note.child("syl").map(|_| note)) {
        let number = verse
            .get("n")
            .and_then(|n| n.parse::<usize>().ok())
            .filter(|n| (1..=20).contains(n) && verse.name == "verse");
        let text = verse.descendants("syl").map(Element::words).collect::<Vec<_>>().join("‿");
        let Some(last) = verse.descendants("syl").last().filter(|_| !text.is_empty()) else { continue };
        let hyphen = last.get("con") == Some("d") || matches!(last.get("wordpos"), Some("i" | "m"));
        let verse = number.map_or(lyrics.len(), |number| number - 1);
        if lyrics.iter().all(|other| other.verse != verse) {
            lyrics.push(Syllable {
                verse,
                text,
                hyphen,
                extender: last.get("con") == Some("u"),
                italic: last.get("fontstyle") == Some("italic"),
            });
        }
    }
    lyrics
}
