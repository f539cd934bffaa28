//! Prints a score as MusicXML 4.0.

use super::{OURS, TYPES};
use crate::formats::annotation;
use crate::formats::xml::{Element, element, leaf};
use crate::notation::*;
use crate::notes::Ornament;
use crate::typed;
use crate::units::round;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

const DOCTYPE: &str = r#"score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd""#;

/// In General MIDI.
const CHOIR: u8 = 53;

/// What `<alter>` holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Alters {
    /// The written accidental, which every program reads correctly
    Written,
    /// The accidental plus the cents; MuseScore 3 shows such notes as naturals
    Decimal,
}

pub fn write(score: &Score, alters: Alters) -> String {
    let name = |(index, staff): (usize, &Staff)| {
        let name = leaf("part-name", if staff.name.is_empty() { "Voice" } else { &staff.name });
        let instrument = |kind| element(kind).set("id", format!("P{}-I1", index + 1));
        element("score-part")
            .set("id", format!("P{}", index + 1))
            .with(name.set_if("print-object", staff.name.is_empty().then_some("no")))
            .with(
                instrument("score-instrument")
                    .with(leaf("instrument-name", "Voice"))
                    .with(leaf("instrument-sound", "voice.vocals")),
            )
            .with(instrument("midi-instrument").with(leaf("midi-program", CHOIR)))
    };
    let group = |kind: &str| (score.staves.len() > 1).then(|| element("part-group").set("type", kind));
    let names = element("part-list")
        .with_all(group("start").map(|group| group.with(leaf("group-symbol", "bracket"))))
        .with_all(score.staves.iter().enumerate().map(name))
        .with_all(group("stop"));
    let parts = score.staves.iter().enumerate().map(|(index, staff)| Part::new(score, staff, alters).write(index));
    let root =
        element("score-partwise").set("version", "4.0").with_all(front_matter(score)).with(names).with_all(parts);
    root.document(Some(DOCTYPE))
}

/// A compressed `.mxl` file.
pub fn pack(musicxml: &str) -> Vec<u8> {
    let root = element("rootfile").set("full-path", "score.musicxml");
    let container = element("container").with(element("rootfiles").with(root)).document(None);
    let files = [
        ("mimetype", "application/vnd.recordare.musicxml"),
        ("META-INF/container.xml", &container),
        ("score.musicxml", musicxml),
    ];
    crate::formats::files::zip(&files.map(|(name, content)| (name.into(), content.into())))
}

fn front_matter(score: &Score) -> Vec<Element> {
    const PAGE: (u32, u32) = (1320, 1870);
    let field = |(name, text): (&str, &str)| leaf("miscellaneous-field", text).set("name", name);
    let fields = element("miscellaneous").with_all(score.details.known().into_iter().map(field));
    let encoding = element("encoding").with(leaf("software", format!("Finalis {}", crate::VERSION)));
    // One element a line, since Verovio does not break lines within one.
    let credit = |lines: &[String], (x, y, size): (u32, u32, u32), (justify, valign): (&str, &str)| {
        let words = |(index, line): (usize, &String)| {
            let mut words = element("credit-words").set("default-x", x).set("default-y", y).set("font-size", size);
            words.text = format!("{line}{}", if index + 1 < lines.len() { "\n" } else { "" });
            words.set("justify", justify).set("valign", valign)
        };
        lines.iter().enumerate().map(words).collect::<Vec<_>>()
    };
    let legend = score.legend.iter().map(|(tier, text)| {
        let ink = score.layout.inks[*tier];
        format!("{} {}{}{text}", ink.head.symbol(), ink.name, if ink.name.is_empty() { "" } else { ": " })
    });
    // MuseScore 3 keeps no text from the foot of a page, and sets a second centred one over the title.
    let lines =
        score.headings.iter().cloned().chain([legend.collect::<Vec<_>>().join("; ")]).chain(score.small_print());
    let mut lines: Vec<String> = lines.flat_map(|line| typed::wrapped(&line, 95)).take(32).collect();
    lines.extend((!lines.is_empty()).then(|| "\u{A0}".into()));
    let title = credit(&typed::wrapped(&score.details.title, 55), (PAGE.0 / 2, PAGE.1 - 80, 20), ("center", "top"));
    let depth = 80 + 45 * title.len() + 23 * lines.len();
    let block = credit(&lines, (63, PAGE.1.saturating_sub(depth as u32), 9), ("left", "bottom"));
    let page_one = || element("credit").set("page", 1);
    let credits = [page_one().with(leaf("credit-type", "title")).with_all(title), page_one().with_all(block)];
    let scaling = element("scaling").with(leaf("millimeters", 6.35)).with(leaf("tenths", 40));
    let page = element("page-layout").with(leaf("page-height", PAGE.1)).with(leaf("page-width", PAGE.0));
    let head = [
        element("work").with(leaf("work-title", &score.details.title)),
        element("identification").with(encoding).with_all(fields.if_filled()),
        element("defaults").with(scaling).with(page),
    ];
    head.into_iter().chain(credits.into_iter().filter(|credit| credit.child("credit-words").is_some())).collect()
}

struct Part<'a> {
    score: &'a Score,
    staff: &'a Staff,
    alters: Alters,
    divisions: i64,
    tied: std::vec::IntoIter<bool>,
    /// Whether a beam is open, among main notes and among grace notes.
    beamed: [bool; 2],
    /// For each line of text, whether a word is unfinished.
    in_word: Vec<bool>,
    /// Whether the note before began a slide.
    sliding: bool,
}

impl<'a> Part<'a> {
    fn new(score: &'a Score, staff: &'a Staff, alters: Alters) -> Self {
        let divisions = staff.events().fold(1, |divisions, event| divisions * (event.length() * divisions).denom());
        let tied = staff.tied_over().into_iter();
        let in_word = vec![false; staff.verses()];
        Self { score, staff, alters, divisions, tied, beamed: [false; 2], in_word, sliding: false }
    }

    fn write(mut self, number: usize) -> Element {
        let bars = &self.staff.bars;
        let meters = self.staff.meters();
        let mut part = element("part").set("id", format!("P{}", number + 1));
        for (index, bar) in bars.iter().enumerate() {
            let irregular = meters[index].as_ref().is_none_or(|meter| meter.length() != bar.length());
            let name = if bar.number.is_empty() { (index + 1).to_string() } else { bar.number.clone() };
            let mut measure = element("measure").set("number", name).set_if("implicit", irregular.then_some("yes"));
            measure = measure.with_all((bar.new_line && index > 0).then(|| element("print").set("new-system", "yes")));
            measure = measure.with_all(left_line(bar, index.checked_sub(1).map(|before| &bars[before])));
            measure = measure.with_all(self.attributes(bar, index == 0));
            measure = measure.with_all(self.staff.tempo.filter(|_| index == 0 && number == 0).map(metronome));
            for event in &bar.events {
                measure = measure.with_all(event.clef.map(|new| element("attributes").with(clef(new))));
                measure = measure.with_all(self.directions(event)).with(self.note(event)).with_all(after_note(event));
            }
            part.children.push(measure.with_all(right_line(bar, bars.get(index + 1))));
        }
        part
    }

    fn attributes(&self, bar: &Bar, first: bool) -> Option<Element> {
        let key = |key: Key| match key.fifths() {
            Some(fifths) => element("key").with(leaf("fifths", fifths)),
            None => element("key").with_all(key.signs().into_iter().flat_map(|(letter, alter)| {
                let step = leaf("key-step", LETTERS[letter].to_ascii_uppercase());
                [step, leaf("key-alter", f64::from(alter) / 100.0), leaf("key-accidental", Sign::of(alter).musicxml)]
            })),
        };
        let time = |time: &Time| match time {
            Time::Free => element("time").set("print-object", "no").with(element("senza-misura")),
            Time::Measured(meter) => {
                element("time").with(leaf("beats", meter.upper())).with(leaf("beat-type", meter.unit))
            }
        };
        let attributes = element("attributes").with_all(first.then(|| leaf("divisions", self.divisions)));
        attributes
            .with_all(bar.key.map(key))
            .with_all(bar.time.as_ref().map(time))
            .with_all(first.then(|| clef(self.staff.clef)))
            .if_filled()
    }

    fn colour(&self, event: &Event) -> Option<&'static str> {
        event.tier.map(|tier| self.score.layout.inks[tier].colour)
    }

    fn directions(&self, event: &Event) -> Vec<Element> {
        let mut kinds = Vec::new();
        if !event.label.is_empty() {
            let words = leaf("words", &event.label)
                .set("font-size", 6.5)
                .set("halign", "center")
                .set_if("color", self.colour(event));
            kinds.push(words.set_if("enclosure", event.boxed.then_some("rectangle")));
        }
        kinds.extend(
            (!event.mark.is_empty())
                .then(|| leaf("rehearsal", &event.mark).set("font-size", 9).set("enclosure", "none")),
        );
        kinds.extend(
            (!event.remark.is_empty())
                .then(|| leaf("words", &event.remark).set("font-size", 9).set("font-style", "italic")),
        );
        if let Some(Bracket { label, colour }) = &event.bracket_start {
            kinds.push(leaf("words", label).set("font-size", 8).set("color", colour));
            kinds.push(element("bracket").set("type", "start").set("line-end", "down").set("color", colour));
        }
        kinds.into_iter().map(direction).collect()
    }

    fn note(&mut self, event: &Event) -> Element {
        let tied = self.tied.next().unwrap_or(false);
        let ornaments = self.ornaments(event);
        let ends = |name, stop: bool, start: bool| {
            [(stop, "stop"), (start, "start")]
                .into_iter()
                .filter(|end| end.0)
                .map(move |end| element(name).set("type", end.1))
        };
        let ratio = |(actual, normal)| {
            element("time-modification").with(leaf("actual-notes", actual)).with(leaf("normal-notes", normal))
        };
        let accidental =
            |pitch: Pitch| leaf("accidental", Sign::of(pitch.alter).musicxml).set_if("color", self.colour(event));
        let notations = element("notations")
            .with_all(ends("tied", tied, event.tie))
            .with_all(ends("slur", event.slur.stop, event.slur.start))
            .with_all(ends("tuplet", false, event.tuplet.start).chain(ends("tuplet", event.tuplet.stop, false)))
            .with_all(ornaments)
            .with_all(event.breath.then(|| element("articulations").with(element("breath-mark"))))
            .with_all(event.fermata.then(|| element("fermata")));
        let exact = Some(annotation::write(event)).filter(|words| !words.is_empty());
        element("note")
            .set_if("print-object", (event.sound == Sound::Space).then_some("no"))
            .with_all(event.grace.then(|| element("grace").set_if("slash", (event.value.log == 3).then_some("yes"))))
            .with(event.pitch().map_or(element("rest"), |pitch| self.pitch(pitch, event)))
            .with_all((!event.grace).then(|| leaf("duration", event.length() * self.divisions)))
            .with_all(ends("tie", tied, event.tie))
            .with(leaf("voice", 1))
            .with(leaf("type", TYPES[(event.value.log + 3) as usize]))
            .with_all((0..event.value.dots).map(|_| element("dot")))
            .with_all(event.pitch().filter(|_| event.shows_accidental).map(accidental))
            .with_all(event.value.tuplet.map(ratio))
            .with_all(self.head(event))
            .with_all(self.beam(event))
            .with_all(notations.if_filled())
            .with_all(event.lyrics.iter().map(|syllable| self.lyric(syllable)))
            .with_all(exact.map(|words| element("play").with(leaf("other-play", words).set("type", OURS))))
    }

    fn ornaments(&mut self, event: &Event) -> Vec<Element> {
        let slide = |end: &str| element("slide").set("type", end).set("line-type", "solid");
        let mut signs =
            Vec::from_iter((event.pitch().is_some() && std::mem::take(&mut self.sliding)).then(|| slide("stop")));
        let over = |name| element("ornaments").with(element(name));
        let beside = |name| element("articulations").with(element(name));
        self.sliding |= event.ornaments.contains(&Ornament::Slide);
        signs.extend(event.ornaments.iter().map(|ornament| match ornament {
            Ornament::Scoop => beside("scoop"),
            Ornament::Vibrato => {
                element("ornaments").with_all(["start", "stop"].map(|end| element("wavy-line").set("type", end)))
            }
            Ornament::Trill => over("trill-mark"),
            Ornament::UpperMordent => over("inverted-mordent"),
            Ornament::LowerMordent => over("mordent"),
            Ornament::Tremolo => element("ornaments").with(leaf("tremolo", 3).set("type", "single")),
            Ornament::Slide => slide("start"),
            Ornament::Fall => beside("falloff"),
        }));
        signs
    }

    fn pitch(&self, pitch: Pitch, event: &Event) -> Element {
        let alter = match (self.alters, Signs::of(pitch.alter)) {
            (Alters::Decimal, _) => round((f64::from(pitch.alter) + event.cents.0) / 100.0, 3),
            (_, Signs::QuarterTones) => f64::from(pitch.alter) / 100.0,
            _ => round(f64::from(pitch.alter) / 100.0, 0),
        };
        let step = leaf("step", LETTERS[pitch.letter()].to_ascii_uppercase());
        element("pitch")
            .with(step)
            .with_all((alter != 0.0).then(|| leaf("alter", alter)))
            .with(leaf("octave", pitch.octave().clamp(0, 9)))
    }

    fn head(&self, event: &Event) -> Option<Element> {
        let shape = event.tier.map_or(Head::Oval, |tier| self.score.layout.inks[tier].head);
        let head = leaf("notehead", if event.crossed { "x" } else { ["normal", "la", "do", "mi"][shape as usize] })
            .set_if("parentheses", event.bracketed.then_some("yes"));
        (event.tier.is_some() || event.bracketed || event.crossed).then(|| head.set_if("color", self.colour(event)))
    }

    fn beam(&mut self, event: &Event) -> Option<Element> {
        let open = &mut self.beamed[usize::from(event.grace)];
        let place = if event.beam.start {
            "begin"
        } else if event.beam.stop {
            "end"
        } else {
            open.then_some("continue")?
        };
        *open = !event.beam.stop;
        Some(leaf("beam", place).set("number", 1))
    }

    fn lyric(&mut self, syllable: &Syllable) -> Element {
        let within = std::mem::replace(&mut self.in_word[syllable.verse], syllable.hyphen);
        let place = [["single", "begin"], ["end", "middle"]][usize::from(within)][usize::from(syllable.hyphen)];
        let lyric = element("lyric")
            .set("number", syllable.verse + 1)
            .with(leaf("syllabic", place))
            .with(leaf("text", &syllable.text).set_if("font-style", syllable.italic.then_some("italic")));
        lyric.with_all(syllable.extender.then(|| element("extend")))
    }
}

fn clef(clef: Clef) -> Element {
    let (sign, line) = if clef == Clef::Bass { ("F", 4) } else { ("G", 2) };
    let lowered = (clef == Clef::Tenor).then(|| leaf("clef-octave-change", -1));
    element("clef").with(leaf("sign", sign)).with(leaf("line", line)).with_all(lowered)
}

fn metronome(tempo: f64) -> Element {
    let mark = element("metronome").with(leaf("beat-unit", "quarter")).with(leaf("per-minute", tempo.round()));
    direction(mark).with(element("sound").set("tempo", tempo))
}

fn direction(kind: Element) -> Element {
    element("direction").set("placement", "above").with(element("direction-type").with(kind))
}

fn after_note(event: &Event) -> impl Iterator<Item = Element> {
    let bracket = event.bracket_stop.then(|| direction(element("bracket").set("type", "stop").set("line-end", "down")));
    bracket
        .into_iter()
        .chain(event.stroke.then(|| element("barline").set("location", "middle").with(leaf("bar-style", "tick"))))
}

/// The sign of `bar`'s ending, if its neighbour lies under another.
fn ending(bar: &Bar, neighbour: Option<&Bar>, kind: &str) -> Option<Element> {
    let passes = bar.ending.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
    let edge = !bar.ending.is_empty() && neighbour.is_none_or(|neighbour| neighbour.ending != bar.ending);
    edge.then(|| element("ending").set("number", passes).set("type", kind))
}

fn left_line(bar: &Bar, before: Option<&Bar>) -> Option<Element> {
    let line = element("barline").set("location", "left").with_all(ending(bar, before, "start"));
    line.with_all(bar.repeat_start.then(|| element("repeat").set("direction", "forward"))).if_filled()
}

fn right_line(bar: &Bar, after: Option<&Bar>) -> Option<Element> {
    let style = match bar.line {
        _ if bar.repeat_end.is_some() => Some("light-heavy"),
        BarLine::Single => None,
        BarLine::Hidden => Some("none"),
        BarLine::Dashed => Some("dashed"),
        BarLine::Double => Some("light-light"),
        BarLine::Final => Some("light-heavy"),
    };
    let repeat =
        |times: u32| element("repeat").set("direction", "backward").set_if("times", (times != 2).then_some(times));
    let line = element("barline").set("location", "right").with_all(style.map(|style| leaf("bar-style", style)));
    line.with_all(ending(bar, after, "stop")).with_all(bar.repeat_end.map(repeat)).if_filled()
}
