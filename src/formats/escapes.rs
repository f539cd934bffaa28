//! Letters that Praat and ABC spell with a backslash.

use crate::typed;

/// Praat's signs that are not a letter and an accent: each pair of characters, then what it stands for.
const PRAAT: &str = r"bs\ ssß aeæ AeÆ oeœ OeŒ o/ø O/Ø l/ł L/Ł d-đ D-Đ h-ħ i-ɨ u-ʉ o-ɵ thþ ThÞ dhð ngŋ njɲ shʃ zhʒ swə epε efɛ ctɔ asɑ atɐ abɒ erɜ icɪ ycʏ hsʊ vtʌ mtɯ rhɤ tfθ gfɣ cfχ bfβ ffɸ gsɡ fhɾ rtɹ rcʀ riʁ ytʎ h^ɦ ?gʔ 9eʕ :fː .fˑ '1ˈ '2ˌ t.ʈ d.ɖ n.ɳ s.ʂ z.ʐ l.ɭ r.ɻ f.ɽ ccɕ zcʑ alα beβ gaγ deδ zeζ etη teθ ioι kaκ laλ muμ nuν xiξ onο piπ roρ siσ taτ upυ fiφ ciχ psψ omω !d¡ ?d¿ dg° --–";
/// The same for ABC (standard 2.1, section 14.1).
const ABC: &str = "ssß aeæ AEÆ oeœ OEŒ aaå AAÅ /oø /OØ /lł /LŁ /dđ /DĐ dhð DHÐ thþ THÞ";

/// Pairs of a sign and the combining accent that it stands for.
const COMMON_ACCENTS: [(char, char); 6] =
    [('`', '\u{300}'), ('\'', '\u{301}'), ('^', '\u{302}'), ('~', '\u{303}'), ('"', '\u{308}'), (',', '\u{327}')];
const PRAAT_ACCENTS: [(char, char); 7] = [
    ('o', '\u{30A}'),
    ('<', '\u{30C}'),
    (':', '\u{30B}'),
    ('!', '\u{307}'),
    (';', '\u{328}'),
    ('-', '\u{304}'),
    ('u', '\u{306}'),
];
const ABC_ACCENTS: [(char, char); 8] = [
    ('o', '\u{30A}'),
    ('v', '\u{30C}'),
    ('H', '\u{30B}'),
    ('.', '\u{307}'),
    (';', '\u{328}'),
    ('=', '\u{304}'),
    ('u', '\u{306}'),
    ('c', '\u{327}'),
];
const ENTITIES: [(&str, char); 9] = [
    ("grave", '`'),
    ("acute", '\''),
    ("circ", '^'),
    ("tilde", '~'),
    ("uml", '"'),
    ("cedil", ','),
    ("ring", 'o'),
    ("caron", 'v'),
    ("slash", '/'),
];

fn listed(table: &str, pair: [char; 2]) -> Option<String> {
    table.split(' ').find_map(|entry| entry.strip_prefix(&String::from_iter(pair))).map(String::from)
}

fn accented(letter: char, sign: char, own: &[(char, char)]) -> Option<String> {
    let (_, accent) = COMMON_ACCENTS.iter().chain(own).find(|(own, _)| *own == sign)?;
    Some(typed::accented(letter, *accent)).filter(|letter| letter.chars().count() == 1)
}

/// `meaning` is given what follows an `opening`, and says what it stands for and how many bytes that takes.
fn replaced(text: &str, opening: char, meaning: impl Fn(&str) -> Option<(String, usize)>) -> String {
    let mut out = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once(opening) {
        let (new, length) = meaning(after).unwrap_or((opening.into(), 0));
        out += before;
        out += &new;
        rest = &after[length..];
    }
    out + rest
}

fn pair(text: &str) -> Option<[char; 2]> {
    let &[first, second] = text.as_bytes().first_chunk().filter(|pair| pair.is_ascii())?;
    Some([first.into(), second.into()])
}

pub fn praat(text: &str) -> String {
    replaced(text, '\\', |after| {
        let own @ [letter, sign] = pair(after)?;
        let is_plain = "%#^_".contains(letter) && sign == ' ';
        Some((
            is_plain
                .then(|| letter.into())
                .or_else(|| listed(PRAAT, own))
                .or_else(|| accented(letter, sign, &PRAAT_ACCENTS))?,
            2,
        ))
    })
}

fn abc_pair(own @ [sign, letter]: [char; 2]) -> Option<String> {
    listed(ABC, own).or_else(|| accented(letter, sign, &ABC_ACCENTS))
}

/// Also named entities, and numbers in Unicode or Latin-1.
pub fn abc(text: &str) -> String {
    let named = replaced(text, '&', |after| {
        let name = after.split_once(';')?.0;
        let (letter, accent) = name.split_at_checked(1)?;
        let own = match (name, ENTITIES.iter().find(|(own, _)| *own == accent)) {
            (_, Some((_, sign))) => abc_pair([*sign, letter.chars().next()?])?,
            ("szlig", _) => "ß".into(),
            _ if name.ends_with("lig") => abc_pair(pair(name)?)?,
            _ => quick_xml::escape::resolve_xml_entity(name)?.into(),
        };
        Some((own, name.len() + 1))
    });
    replaced(&named, '\\', |after| {
        let numbered = |start: &str, digits: usize, radix: u32| {
            let number = u32::from_str_radix(after.strip_prefix(start)?.get(..digits)?, radix).ok()?;
            Some((char::from_u32(number)?.to_string(), start.len() + digits))
        };
        let itself = || after.get(..1).filter(|sign| "\\%&".contains(sign)).map(|sign| (sign.into(), 1));
        numbered("u", 4, 16)
            .or_else(|| numbered("U", 8, 16))
            .or_else(|| numbered("", 3, 8))
            .or_else(itself)
            .or_else(|| Some((abc_pair(pair(after)?)?, 2)))
    })
}
