//! Reads one voice of a MusicXML score.

use super::dialect::Dialect;
use crate::error::{Error, Result};
use crate::formats::builder::{self, Builder};
use crate::formats::text;
use crate::formats::xml::{self, Element};
use crate::notation::Jump;
use crate::notation::{BarLine, Bracket, Clef, Details, Event, Key, Meter, Pitch, Quarters, Score, Sound, TICKS};
use crate::typed;
use crate::warning::Warnings;
use num_rational::Ratio;

/// The score inside a compressed `.mxl` file.
pub fn unpack(bytes: &[u8]) -> Result<Vec<u8>> {
    let damaged = |error: zip::result::ZipError| {
        Error::new(format!("it cannot be unpacked: {error}"), "Export it again as MusicXML")
    };
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
    let container = text::read_limited(archive.by_name("META-INF/container.xml").map_err(damaged)?)?;
    let container = xml::parse(&text::decode(&container, &mut Warnings::new())?)?;
    let name = container.descendants("rootfile").find_map(|root| root.get("full-path")).unwrap_or("");
    let file = archive.by_name(name).map_err(damaged)?;
    text::read_limited(file)
}

/// A measure of one part, with its number.
type Measure<'a> = (&'a str, &'a Element);

pub fn read(root: &Element, wanted: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let mut voices = Vec::new();
    let mut names = Vec::new();
    let parts = parts(root);
    for (id, measures) in &parts {
        let listed = root.descendants("score-part").find(|part| part.get("id") == Some(id));
        let name = listed.and_then(|part| part.text_of("part-name")).filter(|name| !name.is_empty()).unwrap_or(id);
        let mut own: Vec<&str> = Vec::new();
        for note in measures
            .iter()
            .flat_map(|measure| measure.1.all("note"))
            .filter(|note| note.child("pitch").is_some() && note.child("cue").is_none())
        {
            let voice = note.text_of("voice").unwrap_or("1");
            own.extend((!own.contains(&voice) && note.child("chord").is_none()).then_some(voice));
        }
        names
            .extend(own.iter().map(|voice| if own.len() > 1 { format!("{name}, voice {voice}") } else { name.into() }));
        voices.extend(own.into_iter().map(|voice| (measures, voice)));
    }
    let (measures, voice) = voices[builder::choose(&names, wanted, warnings)?];
    let mut reader = Voice {
        voice,
        dialect: Dialect::of(root),
        divisions: 1.0,
        has_staves: false,
        builder: Builder::default(),
        words: Event::default(),
    };
    for &(number, measure) in measures {
        reader.measure(number, measure).map_err(|error| error.at_line(measure.line))?;
    }
    Ok(Score { details: details(root), staves: vec![reader.builder.finish("", warnings)?], ..Score::default() })
}

fn parts(root: &Element) -> Vec<(&str, Vec<Measure<'_>>)> {
    let mut parts: Vec<(&str, Vec<Measure>)> = Vec::new();
    let partwise = root.all("part").flat_map(|part| part.all("measure").map(move |measure| (part, measure, measure)));
    let timewise = root.all("measure").flat_map(|measure| measure.all("part").map(move |part| (part, measure, part)));
    for (part, measure, content) in partwise.chain(timewise) {
        let id = part.get("id").unwrap_or("P1");
        let measure = (measure.get("number").unwrap_or(""), content);
        match parts.iter_mut().find(|part| part.0 == id) {
            Some(part) => part.1.push(measure),
            None => parts.push((id, vec![measure])),
        }
    }
    parts
}

fn details(root: &Element) -> Details {
    let title =
        ["work-title", "movement-title"].into_iter().flat_map(|name| root.descendants(name)).map(Element::words);
    let field = |name: &str| {
        root.descendants("miscellaneous-field").find(|field| field.get("name") == Some(name)).map(Element::words)
    };
    Details::from_named(title.into_iter().find(|title| !title.is_empty()), field)
}

struct Voice<'a> {
    voice: &'a str,
    dialect: Dialect,
    divisions: f64,
    /// Whether its part has several, whose clefs need not be its own.
    has_staves: bool,
    builder: Builder,
    /// The words, clef and bracket that wait for the next note.
    words: Event,
}

impl Voice<'_> {
    fn measure(&mut self, number: &str, measure: &Element) -> Result<()> {
        // `reached` is where our voice has got to by the file's own durations, which may be rounded.
        let [mut position, mut reached, mut longest] = [Quarters::from(0); 3];
        let mut ours = false;
        let mut right_lines = Vec::new();
        // SymbTr numbers a bar `10-0`, with a count of its own after the hyphen.
        let is_count = |(_, count): &(&str, &str)| count.parse::<u32>().is_ok();
        self.builder.bar.number = number.split_once('-').filter(is_count).map_or(number, |(bar, _)| bar).into();
        for child in &measure.children {
            let at_line = |error: Error| error.at_line(child.line);
            self.builder.line = child.line;
            match child.name.as_ref() {
                "attributes" => self.attributes(child)?,
                "note" if child.child("chord").is_some() && ours => self.chord_note(child)?,
                "note" if child.child("chord").is_some() => {}
                "note" => {
                    let length = if child.child("grace").is_some() { 0.into() } else { self.duration(child)? };
                    ours = child.text_of("voice").unwrap_or("1") == self.voice;
                    if ours && position < reached {
                        self.builder.leave_out("notes that overlap in one voice");
                        ours = false;
                    } else if ours {
                        self.fill(position - reached, Sound::Rest).map_err(at_line)?;
                        self.note(child, length).map_err(at_line)?;
                        reached = position + length;
                    }
                    position += length;
                }
                "forward" => position += self.duration(child)?,
                "backup" => position = (position - self.duration(child)?).max(0.into()),
                "barline" if child.get("location") == Some("left") => self.left_line(child),
                "barline" if child.get("location") == Some("middle") => {
                    if let Some(last) = self.builder.last() {
                        last.stroke = true;
                    }
                }
                "barline" => right_lines.push(child),
                "direction" | "sound" => self.direction(child),
                "harmony" | "figured-bass" => self.builder.leave_out("chord symbols"),
                _ => {}
            }
            longest = longest.max(position);
            if longest > 20_000.into() {
                return Err(child.fault("this bar is impossibly long"));
            }
        }
        self.fill(longest - reached, if reached > 0.into() { Sound::Space } else { Sound::Rest })?;
        if right_lines.is_empty() {
            self.builder.bar_line(BarLine::Single);
        }
        right_lines.into_iter().try_for_each(|line| self.right_line(line))
    }

    fn fill(&mut self, length: Quarters, sound: Sound) -> Result<()> {
        // Anything shorter is the rounding of tuplets in another voice.
        if length < Ratio::new(1, 48) {
            Ok(())
        } else {
            self.builder.push_length(Event { sound, ..Event::default() }, length)
        }
    }

    fn duration(&self, element: &Element) -> Result<Quarters> {
        let quarters = element.number_of::<f64>("duration")?.unwrap_or(0.0) / self.divisions;
        if !(0.0..=4096.0).contains(&quarters) {
            return Err(element.fault("this duration is negative or impossibly long"));
        }
        let denominator = (1..=4096)
            .chain([TICKS])
            .find(|&d| TICKS % d == 0 && ((quarters * d as f64).round() - quarters * d as f64).abs() < 1e-6);
        let denominator = denominator.filter(|&d| d != TICKS).unwrap_or(192);
        Ok(Ratio::new((quarters * denominator as f64).round() as i64, denominator))
    }

    fn note(&mut self, note: &Element, length: Quarters) -> Result<()> {
        let (mut event, value) = self.dialect.note(note, &mut self.builder)?;
        event.label = std::mem::take(&mut self.words.label);
        event.boxed = std::mem::take(&mut self.words.boxed);
        event.mark = Some(std::mem::take(&mut self.words.mark)).filter(|mark| !mark.is_empty()).unwrap_or(event.mark);
        event.remark = std::mem::take(&mut self.words.remark);
        event.clef = self.words.clef.take();
        if self.words.bracket_start.take().is_some() {
            let (remark, label) = event.remark.rsplit_once(" · ").unwrap_or(("", &event.remark));
            event.bracket_start = Some(Bracket { label: label.into(), colour: "#000000" });
            event.remark = remark.into();
        }
        // Tuplets often have rounded durations, and then the written value is the exact one.
        let agrees = |value: &crate::notation::Value| {
            let off = crate::notation::as_f64(value.length() - length).abs();
            event.grace
                || length == 0.into()
                || off == 0.0
                || value.tuplet.is_some() && off <= (1.01 / self.divisions).min(0.1)
        };
        match value.filter(agrees) {
            Some(value) => self.builder.push(Event { value, ..event }),
            None if event.grace => self.builder.push(Event { value: crate::notation::Value::plain(3, 0), ..event }),
            None if length == 0.into() => Err(note.fault("this note has no length")),
            None => self.builder.push_length(event, length),
        }
    }

    /// Of a chord, the highest note is the melody.
    fn chord_note(&mut self, note: &Element) -> Result<()> {
        let (other, _) = self.dialect.note(note, &mut self.builder)?;
        self.builder.leave_out("lower notes of chords");
        if let Some(last) = self.builder.last().filter(|last| other.sounding() > last.sounding()) {
            last.sound = other.sound;
            last.cents = other.cents;
            last.tie = other.tie;
        }
        Ok(())
    }

    fn attributes(&mut self, attributes: &Element) -> Result<()> {
        if let Some(divisions) = attributes.number_of::<f64>("divisions")? {
            self.divisions =
                Some(divisions).filter(|&d| d > 0.0).ok_or_else(|| attributes.fault("divisions must be above zero"))?;
        }
        self.has_staves |= attributes.text_of("staves").is_some_and(|count| count != "1");
        if let Some(key) = attributes.child("key") {
            let key = self.key(key)?;
            self.builder.set_key(key);
        }
        if let Some(time) = attributes.child("time") {
            // Programs that must count beats hide the signature of free rhythm.
            let hidden = time.get("print-object") == Some("no") && self.builder.meter.is_none();
            let meter = meter(time).filter(|_| !hidden);
            if meter.is_none() && time.child("beats").is_some() && !hidden {
                self.builder.leave_out("unusual time signatures");
            }
            self.builder.set_meter(meter);
        }
        if let Some(clef) = attributes.child("clef").filter(|clef| clef.get("number").is_none() || !self.has_staves) {
            self.words.clef = match (clef.text_of("sign"), clef.text_of("clef-octave-change")) {
                (Some("G"), Some("-1")) => Some(Clef::Tenor),
                (Some("G"), _) => Some(Clef::Treble),
                (Some("F"), _) => Some(Clef::Bass),
                _ => None,
            };
        }
        if attributes.child("transpose").is_some() {
            self.builder.leave_out("an instrument's transposition");
        }
        Ok(())
    }

    fn key(&mut self, key: &Element) -> Result<Key> {
        let mut signature = Key::from_fifths(key.number_of("fifths")?.unwrap_or(0));
        for (index, step) in key.children.iter().enumerate().filter(|child| child.1.name == "key-step") {
            let letter = step
                .text
                .trim()
                .chars()
                .next()
                .and_then(Pitch::letter_of)
                .ok_or_else(|| step.fault("this is not a letter from A to G"))?;
            let own = |name: &str| {
                key.children[index + 1..]
                    .iter()
                    .take_while(|next| next.name != "key-step")
                    .find(|next| next.name == name)
            };
            let alter = own("key-alter").and_then(|alter| typed::number(&alter.text));
            let name = own("key-accidental").map(|sign| sign.text.trim());
            let alteration = self.dialect.habits().alteration(alter, name);
            signature.0[letter] = alteration.sign;
            self.builder.meant.insert((letter, alteration.sign), alteration.beyond);
        }
        Ok(signature)
    }

    fn direction(&mut self, direction: &Element) {
        for sound in direction.descendants("sound") {
            self.builder.set_tempo(sound.get("tempo").and_then(typed::number));
        }
        let ordered =
            |name: &&str| direction.descendants("sound").any(|sound| sound.get(name).is_some_and(|to| to != "no"));
        let orders: Vec<&str> =
            ["segno", "fine", "tocoda", "dacapo", "dalsegno", "coda"].into_iter().filter(ordered).collect();
        for jump in orders.iter().filter_map(|name| Jump::named(name)) {
            self.builder.jump(jump);
        }
        for kind in direction.all("direction-type").flat_map(|kinds| &kinds.children) {
            match kind.name.as_ref() {
                "words" if self.dialect == Dialect::Finalis && kind.get("halign").is_some() => {
                    self.words.label = kind.words();
                    self.words.boxed = kind.get("enclosure").is_some();
                }
                "words" if builder::is_label(&kind.words()) => self.words.label += &kind.words(),
                "bracket" if kind.get("type") == Some("start") => {
                    self.words.bracket_start = Some(Bracket { label: String::new(), colour: "#000000" })
                }
                "bracket" => self
                    .builder
                    .last()
                    .into_iter()
                    .for_each(|last| last.bracket_stop |= kind.get("type") == Some("stop")),
                "rehearsal" => self.words.mark = kind.words(),
                "metronome" => {}
                "dynamics" | "wedge" => self.builder.leave_out("dynamics"),
                name => match Jump::named(name).or(Jump::named(&kind.words())) {
                    Some(jump) if orders.is_empty() => self.builder.jump(jump),
                    Some(_) => {}
                    None if name == "words" => self.words.add_remark(&kind.words()),
                    None => self.builder.leave_out("written directions"),
                },
            }
        }
    }

    fn left_line(&mut self, line: &Element) {
        if line.child("repeat").is_some_and(|repeat| repeat.get("direction") == Some("forward")) {
            self.builder.repeat_start();
        }
        if let Some(ending) = line.child("ending").filter(|ending| ending.get("type") == Some("start")) {
            self.builder.ending = builder::passes(ending.get("number").unwrap_or(""));
        }
    }

    fn right_line(&mut self, line: &Element) -> Result<()> {
        self.builder.bar_line(match line.text_of("bar-style") {
            Some("none") => BarLine::Hidden,
            Some("dashed" | "dotted" | "tick" | "short") => BarLine::Dashed,
            Some("light-light") => BarLine::Double,
            Some("light-heavy" | "heavy-heavy" | "heavy") if line.child("repeat").is_none() => BarLine::Final,
            _ => BarLine::Single,
        });
        if let Some(repeat) = line.child("repeat").filter(|repeat| repeat.get("direction") == Some("backward")) {
            self.builder
                .repeat_end(repeat.number("times")?.unwrap_or(2))
                .map_err(|error| error.at_line(repeat.line))?;
        }
        if line.child("ending").is_some() {
            self.builder.ending.clear();
        }
        self.left_line(line);
        Ok(())
    }
}

fn meter(time: &Element) -> Option<Meter> {
    let parts = time
        .all("beats")
        .zip(time.all("beat-type"))
        .map(|(beats, unit)| format!("{}/{}", beats.text, unit.text).parse().ok());
    Meter::sum(&parts.collect::<Option<Vec<_>>>()?)
}
