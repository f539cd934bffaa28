//! Note names in each of LilyPond's languages, and in the files that it ships for Arabic, Persian and Turkish music.

use crate::notation::{Pitch, SIGNS, Sign, Signs};

const LETTERS: [&str; 7] = ["c", "d", "e", "f", "g", "a", "b"];
const WITH_H: [&str; 7] = ["c", "d", "e", "f", "g", "a", "h"];
const SYLLABLES: [&str; 7] = ["do", "re", "mi", "fa", "sol", "la", "si"];

/// A note's name is one of seven, and a suffix.
pub struct Language {
    names: &'static str,
    naturals: [&'static str; 7],
    /// Pairs of a suffix and its alteration, in parts of a whole tone.
    suffixes: &'static str,
    parts: f64,
}

const fn language(names: &'static str, naturals: [&'static str; 7], parts: f64, suffixes: &'static str) -> Language {
    Language { names, naturals, suffixes, parts }
}

static LANGUAGES: [Language; 13] = [
    language("nederlands", LETTERS, 4.0, "eses -4 eseh -3 es -2 eh -1 ih 1 is 2 isih 3 isis 4"),
    language("deutsch suomi", WITH_H, 4.0, "eses -4 esas -4 eseh -3 esah -3 es -2 eh -1 ih 1 is 2 isih 3 isis 4"),
    language(
        "norsk svenska",
        WITH_H,
        4.0,
        "essess -4 eses -4 esseh -3 eseh -3 ess -2 es -2 eh -1 ih 1 iss 2 is 2 issih 3 isih 3 ississ 4 isis 4",
    ),
    language(
        "english",
        LETTERS,
        4.0,
        "ff -4 -flatflat -4 flatflat -4 tqf -3 f -2 -flat -2 flat -2 qf -1 -natural 0 qs 1 s 2 -sharp 2 sharp 2 tqs 3 ss 4 x 4 -sharpsharp 4 sharpsharp 4",
    ),
    language("italiano français", SYLLABLES, 4.0, "bb -4 bsb -3 b -2 sb -1 sd 1 d 2 dsd 3 dd 4 x 4"),
    language("español espanol", SYLLABLES, 4.0, "bb -4 tcb -3 b -2 cb -1 cs 1 s 2 tcs 3 ss 4 x 4"),
    language("català catalan", SYLLABLES, 4.0, "bb -4 tqb -3 b -2 qb -1 qd 1 qs 1 d 2 s 2 tqd 3 tqs 3 dd 4 ss 4"),
    language("português portugues", SYLLABLES, 4.0, "bb -4 btqt -3 b -2 bqt -1 sqt 1 s 2 stqt 3 ss 4"),
    language("vlaams", SYLLABLES, 4.0, "bb -4 bhb -3 b -2 hb -1 hk 1 k 2 khk 3 kk 4"),
    language("arabic hel-arabic", LETTERS, 4.0, "tqb -3 b -2 db -1 dd 1 d 2 tqd 3"),
    language("persian", LETTERS, 10.0, "ff -10 fv -6 f -5 k -3 v -1 o 2 sv 4 s 5 ss 10 x 10"),
    language("makam", LETTERS, 9.0, "fbm -8 fk -5 fb -4 fu -3 fi -2.5 fc -1 c 1 b 4 k 5 bm 8"),
    language(
        "turkish-makam",
        LETTERS,
        12.0,
        "ft -11 fbm -10 fk -6 fb -5 fu -4 fi -3 fc -1 c 1 eb 4 b 5 k 6 bm 10 t 11",
    ),
];

/// A note as it is written, and how many cents it sounds from that.
#[derive(Clone, Copy)]
pub struct Named {
    pub pitch: Pitch,
    pub cents: f64,
}

impl Language {
    pub const USUAL: &Self = &LANGUAGES[0];

    pub fn named(name: &str) -> Option<&'static Self> {
        LANGUAGES.iter().find(|language| language.names.split(' ').any(|own| own == name))
    }

    /// The language that `\include` sets. Arabic music is written with Italian names.
    pub fn of_file(file: &str) -> Option<&'static Self> {
        Self::named(if file == "arabic.ly" { "italiano" } else { file.strip_suffix(".ly")? })
    }

    fn alteration(&self, suffix: &str) -> Option<f64> {
        let words: Vec<&str> = self.suffixes.split(' ').collect();
        let listed = words.chunks(2).find(|pair| pair[0] == suffix).and_then(|pair| pair[1].parse::<f64>().ok());
        // Our own files add names to the Dutch ones.
        let ours =
            || SIGNS.iter().find(|sign| sign.lilypond.0 == suffix && (suffix.is_empty() || self.names == "nederlands"));
        listed.map(|parts| 200.0 * parts / self.parts).or_else(|| ours().map(|sign| sign.cents.into()))
    }

    /// In the octave below middle C.
    pub fn note(&self, word: &str) -> Option<Named> {
        let word = word.replace('é', "e");
        let spelled = |(letter, natural): (usize, &&str)| {
            let suffix = word.strip_prefix(natural)?;
            // After a vowel the e of a flat is dropped: as, es, ases.
            let short = || {
                self.alteration(&format!("e{suffix}")).filter(|_| matches!(*natural, "a" | "e") && self.parts == 4.0)
            };
            Some((letter, self.alteration(suffix).or_else(short)?))
        };
        let (letter, alteration) = match word.as_str() {
            "b" if self.naturals == WITH_H => (6, -100.0),
            "beh" if self.naturals == WITH_H => (6, -150.0),
            "bb" | "bes" | "bess" if self.naturals == WITH_H => (6, -200.0),
            _ => self.naturals.iter().enumerate().find_map(spelled)?,
        };
        let alter = match self.names {
            "makam" | "turkish-makam" => Signs::Commas.nearest(alteration * if self.parts == 12.0 { 1.1 } else { 1.0 }),
            _ => Sign::of(alteration.round() as i16).cents,
        };
        Some(Named { pitch: Pitch::new(letter, 3, alter), cents: alteration - f64::from(alter) })
    }
}
