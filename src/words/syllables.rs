//! Divides a word into syllables by its script's vowels, and says roughly how each sounds.

use super::language::Language;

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

/// Letters and marks that sound like a, e, i, o and u.
pub const VOWELS: [&str; 5] = [
    "aáàâäãåāăąαάаяअआा\u{5B2}\u{5B7}\u{5B8}\u{64B}\u{64E}\u{670}",
    "eéèêëēėęěæöőøεέеэєएऐेै\u{5B1}\u{5B5}\u{5B6}",
    "iíìîïīýüűηήιίυύиіїइईिी\u{5B4}\u{64D}\u{650}",
    "oóòôõōοόωώоёओऔोौ\u{5B3}\u{5B9}\u{5BA}",
    "uúùûūůıуюыउऊुू\u{5BB}\u{64C}\u{64F}",
];
const SONORANTS: &str = "mnñńňlłryjwğμνλρмнлрйמםנןלריوملنريमनलरय";
const VOICELESS: &str = "ptkqcçčćsşšśfxπτκσςφθχξψпткфсшщхцчפףתטכךקסשצץחتطكقسشصثفحخकखचछटठतथपफसशष";
const SILENT: &str = "אעاأإآء";

fn is_mark(sign: char) -> bool {
    matches!(sign, '\u{300}'..='\u{36F}' | '\u{591}'..='\u{5BD}' | '\u{5BF}' | '\u{5C1}'..='\u{5C2}' | '\u{64B}'..='\u{65F}' | '\u{670}' | '\u{900}'..='\u{903}' | '\u{93A}'..='\u{94F}')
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

fn letters(word: &str) -> Vec<Letter> {
    let vowel_of = |sign: char| VOWELS.iter().position(|vowels| vowels.contains(sign));
    let signs: Vec<char> = word.chars().collect();
    let letter = |signs: &[char]| {
        let base = signs[0].to_lowercase().next().unwrap_or(signs[0]);
        let marked = signs[1..].iter().copied().find_map(vowel_of);
        let whole =
            matches!(base, '\u{3041}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7A3}') && !"ゃゅょっャュョッー".contains(base);
        let (consonant, vowel) = match base {
            // With a dot and no other vowel, vav is o or u.
            'ו' if marked == Some(3) || marked.is_none() && signs.contains(&'\u{5BC}') => (false, marked.or(Some(4))),
            'क'..='ह' if !signs.contains(&'\u{94D}') => (true, marked.or(Some(0))),
            _ => (base.is_alphabetic() && vowel_of(base).is_none(), vowel_of(base).or(marked)),
        };
        Letter { text: signs.iter().collect(), base, consonant, vowel, whole }
    };
    let mut letters: Vec<Letter> = signs.chunk_by(|_, &next| is_mark(next)).map(letter).collect();
    for index in 0..letters.len() {
        let bare =
            |place: Option<usize>| place.and_then(|place| letters.get(place)).is_none_or(|other| other.vowel.is_none());
        let is_y = letters[index].base == 'y' && index > 0 && bare(Some(index - 1)) && bare(Some(index + 1));
        let in_digraph = is_y && "gn".contains(letters[index - 1].base) && !bare(index.checked_sub(2));
        if is_y && !in_digraph {
            letters[index].consonant = false;
            letters[index].vowel = Some(2);
        } else if index == 0 && letters[0].text.contains('\u{5B0}') {
            // A sheva is sounded at the start of a word.
            letters[0].vowel = Some(1);
        }
    }
    letters
}

/// Silences the vowels that are only spelling, and sounds the consonants that make a syllable.
fn respell(letters: &mut [Letter], language: &Language) {
    let end = letters.iter().rposition(|letter| letter.base.is_alphabetic()).map_or(0, |last| last + 1);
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
            && !rest.is_empty()
            && !is_vowel(index - 1)
            && !is_vowel(index + 1)
            && !rest.starts_with(['j', 'ь', 'ъ'])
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
    all.extend((!waiting.is_empty()).then(|| syllable(&letters(waiting.trim_end_matches('-')))));
    all
}

/// Hyphens divide a word, if it has any. The second value is false if it writes no vowels, so that the count is a guess.
pub fn divide(word: &str, language: &Language) -> (Vec<Syllable>, bool) {
    let parts: Vec<&str> = word.split('-').filter(|part| !part.is_empty()).collect();
    if parts.len() > 1 {
        return (parts.iter().map(|part| syllable(&letters(part))).collect(), true);
    }
    let mut letters = letters(word);
    respell(&mut letters, language);
    let is_nucleus = |&index: &usize| {
        let own = &letters[index];
        own.whole
            || own.vowel.is_some()
                && (own.consonant
                    || index == 0
                    || letters[index - 1].vowel.is_none()
                    || !language.joins(letters[index - 1].base, own.base))
    };
    let nuclei: Vec<usize> = (0..letters.len()).filter(is_nucleus).collect();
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
        // A soft or hard sign belongs to the consonant before it.
        own - language.onset(&consonants).max(if consonants.len() > 1 && "ьъ".contains(letters[own - 1].base) {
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
            ("ru", "мо-я до-бро"),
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
        for divided in [
            "çam-lı-ca-ya",
            "gü-ze-lim",
            "é-des-a-nyám",
            "asz-szony",
            "θά-λασ-σα",
            "го-лу-бу-шка",
            "さ-く-ら",
            "न-म-स्ते",
        ] {
            assert_eq!(divide(&divided.replace('-', "")).0.len(), divided.split('-').count(), "{divided}");
            assert_eq!(divide(divided).0.iter().map(|one| &one.text[..]).collect::<Vec<_>>().join("-"), divided);
        }
        let texts = |word: &str| divide(word).0.into_iter().map(|one| one.text).collect::<Vec<_>>().join("-");
        assert_eq!(["çamlıcaya,", "asszonyom", "glory"].map(texts), ["çam-lı-ca-ya,", "as-szo-nyom", "glo-ry"]);
        assert_eq!(["בְּרֵאשִׁית", "שָׁלוֹם", "الرَّحِيمِ"].map(|word| divide(word).0.len()), [3, 2, 3]);
    }
}
