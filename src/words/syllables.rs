//! Divides a word into syllables by its script's vowels, and says roughly how each sounds.

use super::language::{Language, LetterY, unaccented};
use unicode_normalization::char::is_combining_mark;

/// How a syllable begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opening {
    Vowel,
    /// m, n, l, r, y or w: the voice goes on.
    Sonorant,
    Voiced,
    /// The voice stops.
    Voiceless,
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Syllable {
    pub text: String,
    pub opening: Opening,
    /// Its place in [`VOWELS`].
    pub vowel: Option<usize>,
}

/// Letters and marks that sound like a, e, i, o and u. Unicode's decompositions give all their accented forms.
pub const VOWELS: [&str; 5] = [
    "aɑɐαаяәაաअआा\u{5B2}\u{5B7}\u{5B8}\u{64B}\u{64E}\u{670}",
    "eæöőøœəɛεеэєөეեէըएऐऎेैॆ\u{5B1}\u{5B5}\u{5B6}",
    "iýüűɨɪηιυиіүიիइईऋिीृ\u{5B4}\u{64D}\u{650}",
    "oɔοωоёოոօओऔऒोौॊ\u{5B3}\u{5B9}\u{5BA}",
    "uıʉʊɯуюыұუउऊुू\u{5BB}\u{64C}\u{64F}",
];
/// These only colour or lengthen the kana before them.
const SMALL_KANA: &str = "ぁぃぅぇぉゃゅょゎっァィゥェォャュョヮッーｧｨｩｪｫｬｭｮｯｰﾞﾟ";
const SONORANTS: &str = "mnñńňlłryjwğμνλρмнлрйמםנןלריوملنريमनलरय";
const VOICELESS: &str = "ptkqcçčćsşšśfxπτκσςφθχξψпткфсшщхцчפףתטכךקסשצץחتطكقسشصثفحخकखचछटठतथपफसशष";
const SILENT: &str = "אעاأإآء";

/// Unicode lays out the scripts of India alike, so Devanagari stands for all.
fn as_devanagari(sign: char) -> char {
    let is_indic = ('\u{980}'..'\u{D80}').contains(&sign);
    char::from_u32(0x900 + u32::from(sign) % 0x80).filter(|_| is_indic).unwrap_or(sign)
}

fn vowel_of(sign: char) -> Option<usize> {
    let listed = |sign: char| VOWELS.iter().position(|vowels| vowels.contains(sign));
    // A breve makes a Cyrillic vowel a consonant.
    listed(as_devanagari(sign)).or(listed(unaccented(sign))).filter(|_| !"йў".contains(sign))
}

pub fn runs_right_to_left(word: &str) -> bool {
    word.contains(|sign| matches!(sign, '\u{590}'..='\u{8FF}'))
}

/// A letter with its marks.
struct Letter {
    text: String,
    base: char,
    consonant: bool,
    vowel: Option<usize>,
    /// Kana, Han and Hangul write a syllable with one sign.
    whole: bool,
}

fn letter(signs: &[char]) -> Letter {
    let base = as_devanagari(signs[0].to_lowercase().next().unwrap_or(signs[0]));
    let marked = signs[1..].iter().copied().find_map(vowel_of);
    let is_syllabary =
        matches!(base, '々' | '\u{1200}'..='\u{135A}' | '\u{3041}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7A3}' | 'ｦ'..='ﾝ');
    let whole = is_syllabary && base.is_alphabetic() && !SMALL_KANA.contains(base);
    let (consonant, vowel) = match base {
        // With a dot and no other vowel, vav is o or u.
        'ו' if marked == Some(3) || marked.is_none() && signs.contains(&'\u{5BC}') => (false, marked.or(Some(4))),
        'क'..='ह' if signs.iter().all(|&sign| as_devanagari(sign) != '\u{94D}') => (true, marked.or(Some(0))),
        _ => (base.is_alphabetic() && vowel_of(base).is_none(), vowel_of(base).or(marked)),
    };
    Letter { text: signs.iter().collect(), base, consonant, vowel, whole }
}

impl Letter {
    fn sound_as(&mut self, vowel: Option<usize>) {
        self.consonant = vowel.is_none();
        self.vowel = vowel;
    }
}

fn letters(word: &str, language: &Language) -> Vec<Letter> {
    let signs: Vec<char> = word.chars().collect();
    let mut letters: Vec<Letter> = signs.chunk_by(|_, &next| is_combining_mark(next)).map(letter).collect();
    for index in 0..letters.len() {
        let before = index.checked_sub(1).map(|before| &letters[before]).filter(|before| before.base.is_alphabetic());
        let stands_alone = before.is_some_and(|own| own.vowel.is_none())
            && letters.get(index + 1).is_none_or(|next| next.vowel.is_none());
        let y_is_vowel = match language.y {
            LetterY::Vowel => true,
            LetterY::Consonant => false,
            LetterY::Either => stands_alone,
            LetterY::Softening => stands_alone && before.is_some_and(|own| !"glnt".contains(own.base)),
        };
        let own = &mut letters[index];
        if unaccented(own.base) == 'y' && y_is_vowel {
            own.sound_as(Some(2));
        } else if language.vowels.contains(own.base) {
            own.sound_as(Some(0));
        } else if index == 0 && own.text.contains('\u{5B0}') {
            // A sheva is sounded at the start of a word.
            own.vowel = Some(1);
        }
    }
    letters
}

/// Whether an i or u before a vowel is a consonant in Latin: `Iesu`, `eius`, `adiuva`, `sanguis`, `cui`.
fn is_semivowel(letters: &[Letter], index: usize) -> bool {
    let spelled = |letters: &[Letter]| -> String {
        letters.iter().map(|own| own.base).filter(|own| own.is_alphabetic()).collect()
    };
    let before = spelled(&letters[..index]);
    let after = spelled(&letters[index + 1..]);
    let follows_vowel = index > 0 && letters[index - 1].vowel.is_some();
    let is_own = match letters[index].base {
        'i' => {
            before.is_empty() && after != "i"
                || follows_vowel
                || ["ad", "con", "in"].contains(&&before[..]) && after.starts_with('u')
        }
        'u' => {
            before.is_empty()
                || before.ends_with("ng")
                || before == "s" && after.starts_with("av")
                || before == "c" && after == "i"
        }
        _ => false,
    };
    is_own && letters.get(index + 1).is_some_and(|next| next.vowel.is_some())
}

/// Whether a vowel is sung together with the one before it. `after_pair` says that that one is, too.
fn is_joined(letters: &[Letter], index: usize, after_pair: bool, language: &Language) -> bool {
    let [.., before, own] = &letters[..=index] else { return false };
    let opening: String = letters[..index].iter().map(|own| own.base).filter(|own| own.is_alphabetic()).collect();
    let after_prefix = own.base == 'u' && language.prefixes.split(' ').any(|prefix| prefix == opening);
    // Hebrew names: Israel, Michael.
    let ends_name = language.has_semivowels
        && matches!(&letters[index..], [e, l, rest @ ..] if e.base == 'e' && l.base == 'l' && rest.iter().all(|own| !own.base.is_alphabetic()));
    !own.consonant
        && before.vowel.is_some()
        && (language.triphthongs || !after_pair)
        && !after_prefix
        && !ends_name
        && language.joins(before.base, own.base)
}

/// Silences the vowels that are only spelling, and sounds the consonants that make a syllable.
fn respell(letters: &mut [Letter], language: &Language) {
    let end = letters.iter().rposition(|letter| letter.base.is_alphabetic()).map_or(0, |last| last + 1);
    for index in (0..end).filter(|_| language.has_semivowels) {
        // The u of qu is silenced below, and its i is a vowel.
        let follows_qu = index > 1 && letters[index - 2].base == 'q';
        if !follows_qu && is_semivowel(letters, index) {
            letters[index].sound_as(None);
        }
    }
    for index in 1..end {
        let before = letters[index - 1].base;
        let own = letters[index].base;
        let rest: String = letters[index + 1..end].iter().map(|letter| letter.base).collect();
        let is_vowel = |place: usize| letters.get(place).is_some_and(|letter| letter.vowel.is_some());
        let mute = match &rest[..] {
            "" => before != 'l' || is_vowel(index.wrapping_sub(2)),
            "s" => !"scxzgh".contains(before),
            "d" => !"td".contains(before),
            _ => false,
        };
        let silent_e = language.silent_e && own == 'e' && mute && (0..index - 1).any(is_vowel);
        if silent_e || before == 'q' && own == 'u' && is_vowel(index + 1) && language.onset(&['q', 'u']) == 2 {
            letters[index].vowel = None;
        } else if language.syllabic.contains(own)
            && (!rest.is_empty() || language.syllabic_last)
            && !is_vowel(index - 1)
            && !is_vowel(index + 1)
            && !rest.starts_with('j')
        {
            letters[index].consonant = false;
            letters[index].vowel = Some(1);
        }
    }
}

fn syllable(letters: &[Letter]) -> Syllable {
    let opening = match letters.iter().find(|letter| letter.base.is_alphabetic()) {
        Some(first) if first.whole => Opening::Unknown,
        Some(first) if !first.consonant || SILENT.contains(first.base) => Opening::Vowel,
        Some(first) if SONORANTS.contains(first.base) => Opening::Sonorant,
        Some(first) if VOICELESS.contains(first.base) => Opening::Voiceless,
        _ => Opening::Voiced,
    };
    Syllable {
        text: letters.iter().map(|letter| &letter.text[..]).collect(),
        opening,
        vowel: letters.iter().find_map(|letter| letter.vowel),
    }
}

/// Divides each part between hyphens. One with no vowel goes with the next.
pub fn divide_compound(word: &str, language: &Language) -> Vec<Syllable> {
    let mut all = Vec::<Syllable>::new();
    let mut waiting = String::new();
    for part in word.split('-').filter(|part| !part.is_empty()) {
        let (mut own, _) = divide(part, language);
        if own.iter().all(|syllable| syllable.vowel.is_none()) {
            waiting += &format!("{part}-");
        } else {
            own[0].text.insert_str(0, &std::mem::take(&mut waiting));
            all.append(&mut own);
        }
    }
    all.extend((!waiting.is_empty()).then(|| syllable(&letters(waiting.trim_end_matches('-'), language))));
    all
}

/// Hyphens divide a word, if it has any. The second value is false if it writes no vowels, so that the count is a guess.
pub fn divide(word: &str, language: &Language) -> (Vec<Syllable>, bool) {
    let parts: Vec<&str> = word.split('-').filter(|part| !part.is_empty()).collect();
    if parts.len() > 1 {
        return (parts.iter().map(|part| syllable(&letters(part, language))).collect(), true);
    }
    let mut letters = letters(word, language);
    respell(&mut letters, language);
    let mut nuclei = Vec::new();
    let mut joined = false;
    for (index, own) in letters.iter().enumerate() {
        joined = own.vowel.is_some() && is_joined(&letters, index, joined, language);
        if own.whole || own.vowel.is_some() && !joined {
            nuclei.push(index);
        }
    }
    // In an alphabet such a word is a hum, or a number.
    if nuclei.is_empty() && word.chars().all(|sign| sign < '\u{590}' || !sign.is_alphabetic()) {
        return (vec![syllable(&letters)], true);
    }
    if nuclei.is_empty() {
        let guessed = letters.chunks(2).take((letters.len() / 2).max(1));
        return (
            guessed.map(|pair| Syllable { opening: Opening::Unknown, ..syllable(pair) }).collect(),
            letters.len() < 3,
        );
    }
    // A syllable takes those consonants before its vowel that can begin one.
    let start = |pair: &[usize]| {
        let before = pair[0];
        let own = pair[1];
        let is_free = |index: usize| index > before && letters[index].vowel.is_none();
        if letters[own].consonant || letters[own].whole || !is_free(own - 1) {
            return own;
        }
        let first = (before..own).rfind(|&index| !is_free(index)).map_or(own, |vowel| vowel + 1);
        let consonants: Vec<char> = letters[first..own].iter().map(|letter| letter.base).collect();
        // A soft or hard sign belongs to the consonant before it, and so does the u of Latin gu.
        own - language.onset(&consonants).max(if consonants.len() > 1 && "ьъu".contains(letters[own - 1].base) {
            2
        } else {
            1
        })
    };
    let edges: Vec<usize> = [0].into_iter().chain(nuclei.windows(2).map(start)).chain([letters.len()]).collect();
    (edges.windows(2).map(|edge| syllable(&letters[edge[0]..edge[1]])).collect(), true)
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::words::language::ANY;

    fn divide(word: &str) -> (Vec<Syllable>, bool) {
        super::divide(word, &ANY)
    }

    #[test]
    fn a_named_language_divides_by_its_own_rules() {
        for (language, words) in [
            ("hu", "fi-a-im ap-ró"),
            ("latin", "glo-ri-a cae-li pa-tris a-qua"),
            ("en", "grace a-maz-ing saved lit-tle"),
            ("es", "dí-a cie-lo ca-lle po-e-ta"),
            ("cs", "srd-ce lou-ka"),
            ("el", "Κύ-ρι-ε ου-ρα-νός"),
            ("ru", "мо-я до-бро те-атр сен-тябрь май-ка Ки-ев"),
            ("bg", "сър-це"),
            ("pl", "dziew-czy-ny na-u-ka mi-ły wio-sną"),
            ("cs", "ne-sl Ma-ri-e ví-tr by-ly"),
            ("la", "e-ius Ie-ru-sa-lem san-guis Ky-ri-e Is-ra-el qui-a ad-iu-va"),
            ("el", "Ἅ-γι-ος υἱ-ὸς ἡ-μῶν ἀ-ΐ-δι-ος νε-ρά-ι-δα"),
            ("hu", "a-rany gyön-gyöm as-szony"),
            ("ja", "ふぁ-ら きょ-う ラー-メ-ン"),
        ] {
            for divided in words.split(' ') {
                let (found, _) = super::divide(&divided.replace('-', ""), Language::named(language).unwrap());
                assert_eq!(found.len(), divided.split('-').count(), "{divided}: {found:?}");
                if language != "en" {
                    assert_eq!(found.iter().map(|one| &one.text[..]).collect::<Vec<_>>().join("-"), divided);
                }
            }
        }
    }

    #[test]
    fn the_hyphen_of_an_article_is_no_division() {
        let texts =
            |word: &str| divide_compound(word, &ANY).into_iter().map(|one| one.text).collect::<Vec<_>>().join(" ");
        assert_eq!(["r-raḥmāni", "al-ḥamdu", "bis-mi"].map(texts), ["r-raḥ mā ni", "al ḥam du", "bis mi"]);
    }

    #[test]
    fn words_are_divided_as_their_dictionaries_do() {
        for divided in ["çam-lı-ca-ya", "gü-ze-lim", "é-des-a-nyám", "θά-λασ-σα", "го-лу-бу-шка", "さ-く-ら", "न-म-स्ते"]
        {
            assert_eq!(divide(&divided.replace('-', "")).0.len(), divided.split('-').count(), "{divided}");
            assert_eq!(divide(divided).0.iter().map(|one| &one.text[..]).collect::<Vec<_>>().join("-"), divided);
        }
        let texts = |word: &str| divide(word).0.into_iter().map(|one| one.text).collect::<Vec<_>>().join("-");
        assert_eq!(["çamlıcaya,", "asszonyom", "glory"].map(texts), ["çam-lı-ca-ya,", "as-szo-nyom", "glo-ry"]);
        assert_eq!(["בְּרֵאשִׁית", "שָׁלוֹם", "الرَّحِيمِ"].map(|word| divide(word).0.len()), [3, 2, 3]);
    }
}
