//! What a language's spelling says about its syllables, beyond the vowels of its script.

use unicode_normalization::UnicodeNormalization;

pub struct Language {
    /// Codes and English names, in lower case.
    names: &'static str,
    /// The pairs of vowels that are sung as one, without their accents; `None` if all are.
    diphthongs: Option<&'static str>,
    /// The groups of consonants that can begin a syllable inside a word.
    onsets: &'static str,
    /// Whether a stop or f before l or r can too.
    before_liquids: bool,
    /// Consonants that make a syllable between two others, and whether they do at the end of a word.
    pub syllabic: &'static str,
    pub syllabic_last: bool,
    /// Letters that are vowels in this language, and not in all of its script.
    pub vowels: &'static str,
    pub y: LetterY,
    /// Whether i and u are also consonants, as in Latin.
    pub has_semivowels: bool,
    /// Whether three vowels can be one syllable.
    pub triphthongs: bool,
    /// Accented vowels that are a syllable of their own.
    stressed: &'static str,
    /// Prefixes whose vowel joins no u.
    pub prefixes: &'static str,
    /// Whether a word's last e is silent after a single consonant.
    pub silent_e: bool,
    /// Whether articles are joined by a hyphen, when it is written in Latin letters.
    pub hyphenates: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LetterY {
    Vowel,
    Consonant,
    /// A vowel unless another stands beside it.
    Either,
    /// The same, but after g, l, n and t it is part of the consonant.
    Softening,
}

const fn spoken(
    names: &'static str,
    diphthongs: Option<&'static str>,
    onsets: &'static str,
    before_liquids: bool,
) -> Language {
    Language {
        names,
        diphthongs,
        onsets,
        before_liquids,
        syllabic: "",
        syllabic_last: false,
        vowels: "",
        y: LetterY::Either,
        has_semivowels: false,
        triphthongs: true,
        stressed: "",
        prefixes: "",
        silent_e: false,
        hyphenates: false,
    }
}

const IBERIAN: &str = "ai au ei eu oi ou ia ie io iu ua ue ui uo";
const LANGUAGES: [Language; 19] = [
    Language { silent_e: true, ..spoken("en english", None, "ch sh th ph qu wh", true) },
    spoken("de german nl dutch", Some("aa ai au ee ei eu ie oe oo ou ui uu"), "ch ck ph qu th sch", true),
    spoken("fr french", None, "ch gn ph qu th", true),
    spoken("it italian", Some(IBERIAN), "ch gh gn qu sb sc sf sm sp st sv sch scr spr str", true),
    Language { stressed: "íú", ..spoken("es spanish", Some(IBERIAN), "ch ll qu rr", true) },
    Language {
        stressed: "íú",
        ..spoken("pt portuguese", Some("ai au ei eu oi ou iu ui ua ue ao ae oe"), "ch lh nh qu", true)
    },
    Language {
        y: LetterY::Vowel,
        has_semivowels: true,
        ..spoken("la latin", Some("ae au oe"), "ch gn ph qu th sc sp st chr phr scr str", true)
    },
    spoken("ro romanian", Some("ai au ea ei eu ia ie ii io iu oa oi ou ua ui"), "ch gh", true),
    Language { y: LetterY::Softening, ..spoken("hu hungarian", Some(""), "cs dz gy ly ny sz ty zs dzs", false) },
    Language { y: LetterY::Consonant, ..spoken("tr turkish az azerbaijani ja japanese", Some(""), "ch sh ts", false) },
    Language {
        y: LetterY::Vowel,
        triphthongs: false,
        ..spoken(
            "fi finnish et estonian",
            Some("aa ee ii oo uu yy ai ei oi ui yi au eu iu ou ay oy ie uo yo"),
            "",
            false,
        )
    },
    Language {
        y: LetterY::Vowel,
        prefixes: "na za pra nie prze",
        ..spoken(
            "pl polish",
            Some("ia ie io iu au eu"),
            "ch cz dz dź dż rz sz sk sn sp st brz drz grz krz prz trz",
            true,
        )
    },
    Language {
        y: LetterY::Vowel,
        syllabic: "rl",
        syllabic_last: true,
        prefixes: "na za ne pra",
        ..spoken("cs czech", Some("ou au eu"), "ch dž bř dř kř př tř", true)
    },
    Language {
        y: LetterY::Vowel,
        syllabic: "rlŕĺ",
        stressed: "áéíú",
        ..spoken("sk slovak", Some("ou ia ie iu"), "ch dz dž", true)
    },
    spoken("ru russian uk ukrainian be belarusian", Some(""), "", true),
    Language { vowels: "ъ", ..spoken("bg bulgarian", Some(""), "дж", true) },
    Language {
        syllabic: "rр",
        ..spoken("mk macedonian sr serbian hr croatian bs bosnian sl slovene", Some(""), "lj nj dž", true)
    },
    Language {
        triphthongs: false,
        ..spoken("el greek", Some("αι ει οι ου αυ ευ ηυ υι"), "μπ ντ γκ στ σπ σκ σμ σθ σχ τσ τζ κτ πτ στρ", true)
    },
    Language {
        hyphenates: true,
        ..spoken("ar arabic he hebrew fa persian", Some("aa ee ii oo uu ai au ei"), "ch sh th kh gh dh ts tz", false)
    },
];

/// For a text whose language is not named.
pub const ANY: Language = spoken("", None, "ch sh th ph kh gh dh sz zs cs gy ny ly ty", false);

pub fn unaccented(letter: char) -> char {
    letter.nfd().next().unwrap_or(letter)
}

impl Language {
    /// By its code, such as `hu` or `pt-BR`, or its English name.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.trim().split(['-', '_']).next()?.to_lowercase();
        LANGUAGES.iter().find(|language| language.names.split(' ').any(|own| own == name))
    }

    pub fn codes() -> Vec<&'static str> {
        let mut codes: Vec<_> = LANGUAGES.iter().flat_map(|language| language.names.split(' ').step_by(2)).collect();
        codes.sort_unstable();
        codes
    }

    pub fn names() -> Vec<&'static str> {
        let mut names: Vec<_> =
            LANGUAGES.iter().flat_map(|language| language.names.split(' ').skip(1).step_by(2)).collect();
        names.sort_unstable();
        names
    }

    /// Whether two vowels are one syllable. A diaeresis parts them, and in Greek so does an accent on the first.
    pub fn joins(&self, first: char, second: char) -> bool {
        let plain = [first, second].map(unaccented);
        let has_diaeresis = "eiιυ".contains(plain[1]) && second.nfd().any(|mark| mark == '\u{308}');
        let is_marked_greek = ('α'..='ω').contains(&plain[0]) && first != plain[0];
        let is_listed = |all: &str| all.split(' ').any(|own| own.chars().eq(plain));
        !has_diaeresis
            && !is_marked_greek
            && !self.stressed.contains([first, second])
            && self.diphthongs.is_none_or(is_listed)
    }

    /// How many of the consonants between two vowels go with the second.
    pub fn onset(&self, consonants: &[char]) -> usize {
        let can_begin = |group: &[char]| {
            let liquid = matches!(*group, [stop, 'r' | 'р' | 'ρ'] if "bcdfgkptvбвгдкптфβγδθκπτφχ".contains(stop))
                || matches!(*group, [stop, 'l' | 'ł' | 'л' | 'λ'] if "bcfgkpбвгкпфβγκπφχ".contains(stop));
            self.before_liquids && liquid || self.onsets.split(' ').any(|own| own.chars().eq(group.iter().copied()))
        };
        (1..=consonants.len().min(3))
            .rfind(|&count| count == 1 || can_begin(&consonants[consonants.len() - count..]))
            .unwrap_or(0)
    }
}
