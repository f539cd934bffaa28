//! Numbers, times and words as people type them.

use unicode_normalization::UnicodeNormalization;

/// A number with a decimal point or comma.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let typed = || text.replace(',', ".").replace('−', "-").parse().ok();
    text.parse().ok().or_else(typed).filter(|number: &f64| number.is_finite())
}

/// A name that is safe in a link and on any file system.
pub fn slug(text: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(60).collect()
}

/// Seconds, `m:ss`, `h:mm:ss`, or with units as in `1'03"` and `1h02m03s`.
pub fn time(text: &str) -> Option<f64> {
    let text = text.trim();
    if text.contains(['\'', '’', '′', 'h', 'm']) {
        return with_units(text);
    }
    (text.matches(':').count() <= 2).then_some(())?;
    text.split(':').try_fold(0.0, |total, part| Some(total * 60.0 + number(part)?))
}

fn with_units(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once('h').unwrap_or(("0", text));
    let (minutes, rest) = rest.split_once(['\'', '’', '′', 'm'])?;
    let seconds = rest.trim_start_matches("in").trim_end_matches(['"', '”', '″', '\'', '’', 's']).trim();
    // In 1'003 the sign parts thousands.
    let is_seconds = seconds.chars().take_while(char::is_ascii_digit).count() < 3;
    let seconds = if seconds.is_empty() { 0.0 } else { number(seconds).filter(|&own| own < 60.0 && is_seconds)? };
    Some(3600.0 * number(hours)? + 60.0 * number(minutes)? + seconds)
}

/// One line without control characters, which XML forbids and terminals obey.
pub fn plain(text: &str) -> String {
    let printable = |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    text.chars().map(printable).collect()
}

/// Lines of at most `width` letters, broken at spaces.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in plain(text).split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// Joins letters and their accents, which some systems type apart. Other marks keep their order.
pub fn composed(text: String) -> String {
    if text.is_ascii() || unicode_normalization::is_nfc(&text) {
        return text;
    }
    let word = |word: &str| {
        Some(word.nfc().collect::<String>())
            .filter(|new| new.chars().count() < word.chars().count())
            .unwrap_or(word.into())
    };
    text.split_inclusive(|sign: char| sign.is_whitespace() || sign.is_ascii_punctuation()).map(word).collect()
}

/// A letter with a combining accent, as one character if there is one.
pub fn accented(letter: char, accent: char) -> String {
    [letter, accent].into_iter().nfc().collect()
}

pub fn capitalized(text: &str) -> String {
    let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
    first.to_uppercase() + rest
}
