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
    /// Consonants that make a syllable between two others.
    pub syllabic: &'static str,
    /// Whether a word's last e is silent after a single consonant.
    pub silent_e: bool,
    /// Whether articles are joined by a hyphen, when it is written in Latin letters.
    pub hyphenates: bool,
}

const fn spoken(
    names: &'static str,
    diphthongs: Option<&'static str>,
    onsets: &'static str,
    before_liquids: bool,
) -> Language {
    Language { names, diphthongs, onsets, before_liquids, syllabic: "", silent_e: false, hyphenates: false }
}

const IBERIAN: &str = "ai au ei eu oi ou ia ie io iu ua ue ui uo";
const LANGUAGES: [Language; 16] = [
    Language { silent_e: true, ..spoken("en english", None, "ch sh th ph qu wh", true) },
    spoken("de german nl dutch", Some("aa ai au ee ei eu ie oe oo ou ui uu"), "ch ck ph qu th sch", true),
    spoken("fr french", None, "ch gn ph qu th", true),
    spoken("it italian", Some(IBERIAN), "ch gh gn qu sb sc sf sm sp st sv sch scr spr str", true),
    spoken("es spanish", Some(IBERIAN), "ch ll qu rr", true),
    spoken("pt portuguese", Some("ai au ei eu oi ou iu ui ua ue ao ae oe"), "ch lh nh qu", true),
    spoken("la latin", Some("ae au oe"), "ch gn ph qu th", true),
    spoken("ro romanian", Some("ai au ea ei eu ia ie ii io iu oa oi ou ua ui"), "ch gh", true),
    spoken("hu hungarian", Some(""), "cs dz gy ly ny sz ty zs dzs", false),
    spoken("tr turkish az azerbaijani ja japanese", Some(""), "ch sh ts", false),
    spoken("fi finnish et estonian", Some("aa ee ii oo uu yy ai ei oi ui yi au eu iu ou ay oy ie uo yo"), "", false),
    spoken("pl polish", Some("ia ie io iu au eu"), "ch cz dz dź dż rz sz", true),
    Language { syllabic: "rl", ..spoken("cs czech sk slovak", Some("ou au eu ia ie iu"), "ch dž", true) },
    Language {
        syllabic: "rр",
        ..spoken(
            "ru russian uk ukrainian bg bulgarian mk macedonian sr serbian hr croatian bs bosnian sl slovene",
            Some(""),
            "lj nj dž",
            true,
        )
    },
    spoken("el greek", Some("αι ει οι ου αυ ευ υι"), "μπ ντ γκ στ σπ σκ σμ τσ τζ στρ", true),
    Language {
        hyphenates: true,
        ..spoken("ar arabic he hebrew fa persian", Some("aa ee ii oo uu ai au ei"), "ch sh th kh gh dh ts tz", false)
    },
];

/// For a text whose language is not named.
pub const ANY: Language = spoken("", None, "ch sh th ph kh gh dh sz zs cs gy ny ly ty", false);

fn unaccented(letter: char) -> char {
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

    /// Whether two vowels are one syllable. A diaeresis parts them, and so does a stress on i or u.
    pub fn joins(&self, first: char, second: char) -> bool {
        let pair = String::from_iter([first, second].map(unaccented));
        let listed = |all: &str| all.split(' ').any(|own| own == pair) && !"íú".contains([first, second]);
        !"ïëϊϋ".contains(second) && self.diphthongs.is_none_or(listed)
    }

    /// How many of the consonants between two vowels go with the second.
    pub fn onset(&self, consonants: &[char]) -> usize {
        let can_begin = |group: &[char]| {
            let liquid = matches!(*group, [stop, 'r' | 'р' | 'ρ'] if "bcdfgkptvбвгдкптфβγδθκπτφχ".contains(stop))
                || matches!(*group, [stop, 'l' | 'л' | 'λ'] if "bcfgkpбвгкпфβγκπφχ".contains(stop));
            self.before_liquids && liquid || self.onsets.split(' ').any(|own| own.chars().eq(group.iter().copied()))
        };
        (1..=consonants.len().min(3))
            .rfind(|&count| count == 1 || can_begin(&consonants[consonants.len() - count..]))
            .unwrap_or(0)
    }
}
