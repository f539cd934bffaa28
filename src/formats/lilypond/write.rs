//! Prints a score as LilyPond source that a person can edit.

use crate::notation::*;
use crate::typed;
use askama::Template;
use std::fmt::Write;

#[derive(Template)]
#[template(path = "formats/score.ly")]
struct Source {
    version: &'static str,
    paper: String,
    /// The width of one cropped picture, and its margins.
    picture: Option<(f64, f64)>,
    staff_size: f64,
    indent: f64,
    short_indent: f64,
    pdf_title: String,
    title: Vec<String>,
    headings: Vec<String>,
    inks: Vec<(&'static str, &'static str, &'static str)>,
    signs: Vec<(&'static str, i16, &'static str)>,
    /// The staff spaces that each system is taken to need for its labels.
    label_room: usize,
    in_parts: bool,
    has_brackets: bool,
    has_strokes: bool,
    has_ornaments: bool,
    has_remarks: bool,
    has_additive_time: bool,
    has_odd_bars: bool,
    has_wide_bars: bool,
    counts_bars: bool,
    ragged: bool,
    staves: Vec<Part>,
    /// Rows of colours and texts.
    legend: Vec<Vec<(&'static str, String)>>,
    /// Whether it stands in a journal's column.
    narrow: bool,
    small_print: f64,
    remarks: Vec<String>,
    footnotes: Vec<String>,
    figures: Vec<Part>,
}

struct Part {
    variable: String,
    with: String,
    music: String,
    /// Each line of text, and whether it is in italics.
    verses: Vec<(String, bool)>,
}

/// A LilyPond string. Nothing inside one is code.
fn quoted(text: &str) -> String {
    format!("\"{}\"", typed::plain(text).replace('\\', "\\\\").replace('"', "\\\""))
}

/// Lines of at most `width` letters. LilyPond's own wrapping would reverse the words of Arabic and Hebrew.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    typed::wrapped(text, width).iter().map(|line| quoted(line)).collect()
}

/// A staff's name in at most three short lines; the middle of a long file name is left out.
fn name_lines(name: &str) -> Vec<String> {
    const WIDTH: usize = 13;
    let piece = |word: &str| -> Vec<String> {
        let letters: Vec<char> = word.chars().collect();
        letters.chunks(WIDTH).map(String::from_iter).collect()
    };
    let words = name.split(' ').flat_map(|word| {
        if word.chars().count() > WIDTH { word.split(['-', '_']).flat_map(piece).collect() } else { piece(word) }
    });
    let lines = wrapped(&words.collect::<Vec<_>>().join(" "), WIDTH);
    match &lines[..] {
        [first, _, _, .., last] => vec![first.clone(), quoted("…"), last.clone()],
        _ => lines,
    }
}

/// How long the grace notes that open a bar are.
fn opening_graces(bar: &Bar) -> Quarters {
    bar.events.iter().take_while(|event| event.grace).map(|event| event.value.length()).sum()
}

pub fn write(score: &Score) -> String {
    source(score, false)
}

/// The same, with the times of its notes on their heads.
pub fn write_timed(score: &Score) -> String {
    source(score, true)
}

fn source(score: &Score, timed: bool) -> String {
    let Layout { paper, staff_size, inks, width: cropped, goes_on, .. } = score.layout;
    let narrow = score.layout.line_width() < 6.5 * staff_size;
    let letters = (if narrow { 13.5 } else { 11.5 } * score.layout.line_width() / staff_size) as usize;
    let entry =
        |(tier, text): &(usize, String)| (inks[*tier].colour, quoted(&format!("{} {text}", inks[*tier].head.symbol())));
    let longest_entry = score.legend.iter().map(|(_, text)| text.chars().count() + 3).max().unwrap_or(1);
    let events = || score.staves.iter().chain(&score.figures).flat_map(Staff::events);
    let has_brackets = events().any(|event| event.bracket_start.is_some());
    let keys = score.staves.iter().flat_map(|staff| &staff.bars).filter_map(|bar| bar.key).flat_map(|key| key.0);
    let used: std::collections::BTreeSet<i16> =
        events().filter_map(Event::pitch).map(|pitch| pitch.alter).chain(keys).collect();
    let special = SIGNS.iter().filter(|sign| used.contains(&sign.cents) && !sign.lilypond.1.is_empty());
    let named = score.staves.iter().any(|staff| !staff.name.is_empty());
    let many = score.staves.len() > 2;
    let name_width = (1.24 * staff_size).round();
    let longest = |bar: usize| score.staves.iter().filter_map(|staff| staff.bars.get(bar)).map(opening_graces).max();
    let graces: Vec<Quarters> = (0..).map_while(longest).collect();
    let breaks = score.inner_breaks();
    let staff = |(index, staff): (usize, &Staff)| {
        let name = format!(
            "\\markup \\override #'(baseline-skip . 2.4) \\center-column {{ {} }}",
            name_lines(&staff.name).join(" ")
        );
        let short = if many { format!(" shortInstrumentName = {name}") } else { String::new() };
        let with = if named { format!("\\with {{ instrumentName = {name}{short} }} ") } else { String::new() };
        part(staff, format!("staff{}", roman(index)), with, timed, (index == 0).then_some(&breaks), &graces)
    };
    let figure = |(index, staff): (usize, &Staff)| {
        part(staff, format!("figure{}", roman(index)), quoted(&staff.name), false, Some(&[]), &[])
    };
    let staves: Vec<Part> = score.staves.iter().enumerate().map(staff).collect();
    let uses = |command: &str| staves.iter().any(|staff| staff.music.contains(command));
    // A system's bracket stands left of its staves.
    let bracket = if cropped.is_some() && score.staves.len() > 1 { score.layout.staff_space() } else { 0.0 };
    let source = Source {
        version: crate::VERSION,
        paper: format!("{paper:?}").to_lowercase(),
        picture: cropped.map(|width| (width, Layout::CROPPED_MARGIN)),
        staff_size,
        indent: if named { name_width } else { bracket },
        short_indent: if named && many { name_width } else { bracket },
        pdf_title: quoted(&score.details.title),
        title: wrapped(&score.details.title, letters / 2),
        headings: score.headings.iter().flat_map(|line| wrapped(line, letters)).collect(),
        inks: TIERS
            .iter()
            .zip(inks)
            .map(|(&name, ink)| (name, ink.colour, ["default", "laThin", "do", "mi"][ink.head as usize]))
            .collect(),
        signs: special.map(|sign| (sign.lilypond.0, sign.cents, sign.lilypond.1)).collect(),
        label_room: 1 + 2 * score.layout.voices + 2 * usize::from(has_brackets),
        has_brackets,
        in_parts: score.layout.voices > 1,
        has_strokes: events().any(|event| event.stroke),
        has_ornaments: events().any(|event| !event.ornaments.is_empty()),
        counts_bars: cropped.is_none()
            && score.staves.first().is_some_and(|lead| lead.meters().iter().all(Option::is_some)),
        ragged: score.is_short() && !goes_on,
        has_remarks: uses("\\remark"),
        has_additive_time: uses("\\additive"),
        has_odd_bars: uses("\\barLength"),
        has_wide_bars: uses("\\mayBreak"),
        footnotes: score.footnotes.iter().flat_map(|line| wrapped(line, letters)).collect(),
        staves,
        legend: score
            .legend
            .chunks((letters / longest_entry).max(1))
            .map(|row| row.iter().map(entry).collect())
            .collect(),
        narrow,
        small_print: if narrow { -2.5 } else { -1.0 },
        remarks: score.remarks.iter().flat_map(|line| wrapped(line, letters)).collect(),
        figures: score.figures.iter().enumerate().map(figure).collect(),
    };
    source.render().expect("the template only joins strings") + "\n"
}

/// LilyPond's variables take letters only: A to Z, then BA.
fn roman(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    if index < 26 { letter.into() } else { format!("{}{letter}", roman(index / 26)) }
}

/// Bar lines, repeats and breaks belong to the whole system, so only the lead staff states them; it is given the
/// `breaks` inside each bar. `graces` is
/// the longest run of grace notes that opens each bar on any staff.
fn part(
    staff: &Staff,
    variable: String,
    with: String,
    timed: bool,
    breaks: Option<&[Vec<Quarters>]>,
    graces: &[Quarters],
) -> Part {
    let lead = breaks.is_some();
    let mut music = format!("  {}\n", clef(staff.clef));
    let meters = staff.meters();
    let mut tied = staff.tied_over().into_iter();
    let mut bar_length = None;
    for (index, bar) in staff.bars.iter().enumerate() {
        let mut words: Vec<String> = bar.key.map(|key| key_signature(key, index == 0)).into_iter().collect();
        words.extend(bar.time.as_ref().map(|time| time_signature(time, index == 0)));
        words.extend(bar.restated.then(|| "\\once \\omit Staff.TimeSignature".into()));
        if let Some(meter) = meters[index].as_ref().filter(|_| lead) {
            bar_length = bar_length.filter(|_| bar.time.is_none());
            words.extend(metred_bar(bar, meter, index, &mut bar_length));
            words.extend(renumbered(bar, index.checked_sub(1).map(|before| &staff.bars[before]), bar_length.is_some()));
        }
        if lead {
            words.extend(bar_opening(bar, index.checked_sub(1).map(|before| &staff.bars[before])));
        }
        // Without this, LilyPond prints clefs, signatures and bar lines twice.
        let lacking =
            graces.get(index).map(|longest| (longest - opening_graces(bar)) / 4).filter(|lacking| *lacking > 0.into());
        words.extend(lacking.map(|whole| format!("\\grace s1*{whole}")));
        let is_rest = |event: &Event| *event == Event::new(Sound::Rest, event.value);
        let silent = bar.events.iter().all(is_rest)
            && meters[index].as_ref().is_some_and(|meter| meter.length() == bar.length());
        words.extend(silent.then(|| format!("R1*{}", bar.length() / 4)));
        let mut sung = None;
        let mut position = Quarters::from(0);
        let breaks = breaks.and_then(|all| all.get(index));
        for (place, (event, tied)) in bar.events.iter().zip(&mut tied).enumerate().filter(|_| !silent) {
            let is_grace =
                |place: Option<usize>| place.and_then(|place| bar.events.get(place)).is_some_and(|event| event.grace);
            let opens = event.grace && !is_grace(place.checked_sub(1));
            let closes = event.grace && !is_grace(Some(place + 1));
            let may_break = !is_grace(place.checked_sub(1)) && breaks.is_some_and(|own| own.contains(&position));
            words.extend(may_break.then(|| "\\mayBreak".into()));
            position += event.length();
            words.extend(event.clef.map(clef));
            words.extend((!event.mark.is_empty()).then(|| format!("\\textMark {}", quoted(&event.mark))));
            words.extend(
                event
                    .value
                    .tuplet
                    .filter(|_| event.tuplet.start)
                    .map(|(actual, normal)| format!("\\tuplet {actual}/{normal} {{")),
            );
            words.extend(
                opens.then(|| if closes && event.value.log == 3 { "\\slashedGrace {" } else { "\\grace {" }.into()),
            );
            sung = event.sung.or(sung.filter(|_| tied));
            words.push(note(event, sung.filter(|_| timed)));
            words.extend([closes, event.tuplet.stop].into_iter().filter(|&ends| ends).map(|_| "}".into()));
            words.extend(
                [(event.stroke, "\\stroke"), (event.breath, "\\breathe")]
                    .into_iter()
                    .find(|(wanted, _)| *wanted)
                    .map(|(_, sign)| sign.into()),
            );
        }
        words.extend(lead.then(|| bar_ending(bar, staff.bars.get(index + 1), meters[index].is_some())));
        fill_lines(&mut music, &words);
    }
    let italic =
        |verse: usize| staff.events().flat_map(|event| &event.lyrics).any(|own| own.verse == verse && own.italic);
    Part {
        variable,
        with,
        music,
        verses: (0..staff.verses()).map(|verse| (lyrics(staff, verse), italic(verse))).collect(),
    }
}

fn clef(clef: Clef) -> String {
    format!("\\clef {}", ["treble", "\"treble_8\"", "bass"][clef as usize])
}

fn fill_lines(out: &mut String, words: &[String]) {
    let mut start = out.len();
    out.push(' ');
    for word in words {
        if out.len() - start + word.len() > 110 && out.len() - start > 4 {
            start = out.len();
            out.push_str("\n   ");
        }
        let _ = write!(out, " {word}");
    }
    out.push('\n');
}

fn key_signature(key: Key, first: bool) -> String {
    const MAJORS: [&str; 15] =
        ["ces", "ges", "des", "aes", "ees", "bes", "f", "c", "g", "d", "a", "e", "b", "fis", "cis"];
    if let Some(fifths) = key.fifths() {
        return format!("\\key {} \\major", MAJORS[(fifths + 7) as usize]);
    }
    let signs: Vec<String> = key.signs().iter().map(|(letter, alter)| format!("({letter} . {alter}/200)")).collect();
    format!(
        "{}\\set Staff.keyAlterations = #'({})",
        if first { "" } else { "\\once \\omit Staff.KeyCancellation " },
        signs.join(" ")
    )
}

fn time_signature(time: &Time, first: bool) -> String {
    match time {
        Time::Free => format!(
            "\\cadenzaOn \\omit Staff.TimeSignature \\accidentalStyle forget{}",
            if first { "" } else { " \\allowBreak" }
        ),
        Time::Measured(meter) => {
            let resume =
                if first { "" } else { "\\cadenzaOff \\undo \\omit Staff.TimeSignature \\accidentalStyle default " };
            match meter.groups[..] {
                [_] => format!("{resume}\\time {meter}"),
                _ => {
                    let upper = meter.upper();
                    let count = meter.count();
                    let unit = meter.unit;
                    format!(
                        "{resume}\\additive \"{upper}\" \"{unit}\" \\time {} {count}/{unit}",
                        upper.replace('+', ",")
                    )
                }
            }
        }
    }
}

/// What makes LilyPond count this bar as the source does. `in_force` is the length last set, if irregular.
fn metred_bar(bar: &Bar, meter: &Meter, index: usize, in_force: &mut Option<Quarters>) -> Vec<String> {
    let whole = bar.length() / 4;
    let mut words = Vec::new();
    if index == 0 && bar.length() < meter.length() {
        words.push(format!("\\partial 1*{whole}"));
    } else if in_force.unwrap_or(meter.length()) != bar.length() {
        words.push(format!("\\barLength #{whole}"));
        *in_force = Some(bar.length());
    }
    words
}

/// Keeps the source's bar numbers where they do not simply count on, as in an excerpt or after a repeat.
fn renumbered(bar: &Bar, before: Option<&Bar>, irregular: bool) -> Option<String> {
    let number = |bar: &Bar| bar.number.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u16>().ok().map(u32::from);
    let counts_on = |own: u32| before.map_or(own <= 1, |before| number(before).is_some_and(|before| before + 1 == own));
    number(bar).filter(|&own| irregular || !counts_on(own)).map(|own| format!("\\set Score.currentBarNumber = #{own}"))
}

fn bar_opening(bar: &Bar, before: Option<&Bar>) -> Option<String> {
    let earlier = before.map_or(&[][..], |before| &before.ending);
    let passes = bar.ending.iter().map(|pass| format!("{pass}.")).collect::<Vec<_>>().join(" ");
    let mut commands = Vec::new();
    commands.extend((earlier != bar.ending && !earlier.is_empty()).then(|| "(volta #f)".to_string()));
    commands.extend((earlier != bar.ending && !passes.is_empty()).then(|| format!("(volta \"{passes}\")")));
    (!commands.is_empty()).then(|| format!("\\set Score.repeatCommands = #'({})", commands.join(" ")))
}

fn bar_ending(bar: &Bar, next: Option<&Bar>, metred: bool) -> String {
    let line = match (bar.repeat_end.is_some(), next.is_some_and(|next| next.repeat_start), bar.line) {
        (true, true, _) => ":..:",
        (true, false, _) => ":|.",
        (false, true, _) => ".|:",
        (.., BarLine::Single) => "|",
        (.., BarLine::Hidden) => "",
        (.., BarLine::Dashed) => "!",
        (.., BarLine::Double) => "||",
        (.., BarLine::Final) => "|.",
    };
    let line = if line == "|" && metred { "|".into() } else { format!("\\bar \"{line}\"") };
    let closing =
        if next.is_none() && !bar.ending.is_empty() { " \\set Score.repeatCommands = #'((volta #f))" } else { "" };
    format!("{line}{closing}{}", if next.is_some_and(|next| next.new_line) { " \\break" } else { "" })
}

fn note(event: &Event, timed: Option<Sung>) -> String {
    let mut out = event.tier.map_or(String::new(), |tier| format!("\\{} ", TIERS[tier]));
    if let Some(Sung { onset, offset, .. }) = timed {
        let _ = write!(out, "\\tweak output-attributes #'((data-on . {}) (data-off . {})) ", onset.0, offset.0);
    }
    out += if event.crossed { "\\tweak style #'cross " } else { "" };
    out += if event.bracketed { "\\parenthesize " } else { "" };
    match event.sound {
        Sound::Note(pitch) => {
            let marks = if pitch.octave() > 3 { "'" } else { "," }.repeat(pitch.octave().abs_diff(3) as usize);
            let forced = if event.shows_accidental { "!" } else { "" };
            let _ = write!(out, "{}{}{marks}{forced}", LETTERS[pitch.letter()], Sign::of(pitch.alter).lilypond.0);
        }
        Sound::Rest => out.push('r'),
        Sound::Space => out.push('s'),
    }
    let _ = match event.value.log {
        log @ ..0 => write!(out, "\\{}", ["breve", "longa", "maxima"][(-1 - log) as usize]),
        log => write!(out, "{}", 1 << log),
    };
    out += &".".repeat(event.value.dots.into());
    let Event { tie, slur, beam, fermata, .. } = *event;
    let signs =
        [(tie, "~"), (slur.stop, ")"), (beam.stop, "]"), (beam.start, "["), (slur.start, "("), (fermata, "\\fermata")];
    out.extend(signs.into_iter().filter(|sign| sign.0).map(|sign| sign.1));
    out.extend(event.ornaments.iter().map(|&ornament| format!("\\{}", super::ORNAMENTS[ornament as usize])));
    if !event.label.is_empty() {
        let _ = write!(out, "\\cents{} {}", if event.boxed { "Boxed" } else { "" }, quoted(&event.label));
    }
    if !event.remark.is_empty() {
        let _ = write!(out, "\\remark \\markup \\column {{ {} }}", wrapped(&event.remark, 28).join(" "));
    }
    if let Some(Bracket { label, colour }) = &event.bracket_start {
        let _ = write!(out, "\\marked{} \"{colour}\" {}", if event.bracket_stop { "Note" } else { "" }, quoted(label));
    }
    out + if event.bracket_stop && event.bracket_start.is_none() { "\\stopGroup" } else { "" }
}

/// One word for every note, `_` where a syllable is held, so that slurs and ties cannot shift the text.
fn lyrics(staff: &Staff, verse: usize) -> String {
    let syllable = |event: &Event| event.lyrics.iter().find(|syllable| syllable.verse == verse).cloned();
    let mut to_come = staff.events().filter(|event| syllable(event).is_some()).count();
    let mut words: Vec<String> = Vec::new();
    let mut held: bool = false;
    for (bar, meter) in staff.bars.iter().zip(staff.meters()) {
        for (place, event) in bar.events.iter().enumerate() {
            let unsung = event.bracketed && bar.events.get(place + 1).is_none_or(|next| next.bracketed);
            held &= event.sound != Sound::Rest && !unsung;
            let word = event.pitch().map(|_| match syllable(event) {
                Some(Syllable { text, hyphen, extender, .. }) => {
                    held = true;
                    to_come -= 1;
                    // A tilde would print as a lyric tie.
                    let text = if text.contains('~') {
                        format!("\\markup \\concat {{ {} }}", quoted(&text))
                    } else {
                        quoted(&text)
                    };
                    format!(
                        "{text}{}",
                        if hyphen && to_come > 0 {
                            " --"
                        } else if extender {
                            " __"
                        } else {
                            ""
                        }
                    )
                }
                // An empty syllable ends an extender, but would also cut a hyphen short.
                None if held || words.iter().rfind(|word| *word != "_").is_some_and(|word| word.ends_with("--")) => {
                    "_".into()
                }
                None => "\"\"".into(),
            });
            words.extend(word);
        }
        held &= meter.is_some() || bar.line == BarLine::Hidden;
    }
    let mut out = String::from("\n");
    fill_lines(&mut out, &words);
    out + "   "
}
