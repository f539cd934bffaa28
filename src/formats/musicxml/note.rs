//! Reads one `<note>`.

use super::{OURS, TYPES};
use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::xml::Element;
use crate::formats::{annotation, symbtr};
use crate::notation::{Ends, Event, Pitch, SIGNS, Sign, Signs, Sound, Syllable, Value};
use crate::notes::Ornament;
use crate::units::Cents;

/// Programs whose MusicXML means something of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Standard,
    Finalis,
    /// Its accidentals are commas, whatever `<alter>` says.
    SymbTr,
    /// Before version 4 it leaves `<alter>` off a note that a microtonal key or an earlier sign alters.
    MuseScore,
}

/// The written accidental and the cents beyond it, from `<alter>` and the accidental's name.
pub fn alteration(alter: Option<f64>, name: Option<&str>, dialect: Dialect) -> (i16, Cents) {
    let named = || SIGNS.iter().filter(|sign| Some(sign.musicxml) == name).map(|sign| sign.cents);
    // A slashed sign also serves as the Arabic half flat, and then `<alter>` says so.
    let in_quarter_tones = dialect != Dialect::Finalis && alter.is_some_and(|alter| alter.fract().abs() == 0.5);
    let in_commas = dialect == Dialect::SymbTr || !in_quarter_tones && name.is_some_and(|name| name.contains("slash"));
    if let Some(sign) = named().find(|&sign| Signs::of(sign) == Signs::Commas).filter(|_| in_commas) {
        return (sign, Cents(0.0));
    }
    let cents = 100.0 * alter.unwrap_or(0.0).clamp(-12.0, 12.0);
    let exact = SIGNS.iter().map(|sign| sign.cents).find(|&sign| (f64::from(sign) - cents).abs() < 1.5);
    let sign = match named().next().filter(|&sign| !in_quarter_tones || Signs::of(sign) != Signs::Commas) {
        // To MusicXML an arrow is a quarter tone, twice what it is in our own scores.
        Some(sign) if cents % 100.0 == 0.0 && sign.abs() % 50 == 25 && dialect != Dialect::Finalis => {
            return (sign, Cents((sign - Signs::Semitones.nearest(sign.into())).into()));
        }
        // A microtonal sign on a whole number of semitones is the only word on the pitch.
        Some(sign) if cents % 100.0 == 0.0 && Signs::of(sign) != Signs::Semitones => return (sign, Cents(0.0)),
        Some(sign) if cents % 100.0 != 0.0 && exact.is_none_or(|exact| !named().any(|sign| sign == exact)) => sign,
        _ => exact
            .filter(|&sign| Signs::of(sign) != Signs::Arrows || name.is_some())
            .unwrap_or(Signs::Semitones.nearest(cents)),
    };
    (sign, Cents(cents - f64::from(sign)))
}

/// Adds one of a group of ornaments or articulations.
fn attach(sign: &Element, group: &Element, event: &mut Event, builder: &mut Builder) {
    event.ornaments.push(match sign.name.as_ref() {
        "breath-mark" => return event.breath = true,
        "wavy-line" if sign.get("type") != Some("start") || group.child("trill-mark").is_some() => return,
        "wavy-line" => Ornament::Vibrato,
        "scoop" => Ornament::Scoop,
        "falloff" => Ornament::Fall,
        "tremolo" if sign.get("type").is_none_or(|kind| kind == "single") => Ornament::Tremolo,
        "trill-mark" => Ornament::Trill,
        "inverted-mordent" => Ornament::UpperMordent,
        "mordent" => Ornament::LowerMordent,
        _ if group.name == "ornaments" => return builder.leave_out("ornament signs"),
        _ => return builder.leave_out("articulations"),
    });
}

impl Dialect {
    pub fn of(root: &Element) -> Self {
        let made_by = |name: &str| {
            root.all("identification").flat_map(|id| id.descendants("software")).any(|s| s.text.contains(name))
        };
        let comma_key = root
            .descendants("key-alter")
            .any(|alter| alter.text.trim().parse::<i32>().is_ok_and(|n| n.unsigned_abs() >= 4));
        match made_by("Finalis") {
            true => Self::Finalis,
            false if made_by("MusicXMLConverter") || comma_key => Self::SymbTr,
            false if made_by("MuseScore 3") || made_by("MuseScore 2") => Self::MuseScore,
            false => Self::Standard,
        }
    }

    /// The event, and its written value if it has one.
    pub fn note(self, note: &Element, builder: &mut Builder) -> Result<(Event, Option<Value>)> {
        let mut event = Event { grace: note.child("grace").is_some(), ..Event::default() };
        if note.child("cue").is_some() {
            builder.leave_out("cue notes, which are not sung");
            event.sound = Sound::Space;
        } else if let Some(pitch) = note.child("pitch") {
            (event.sound, event.cents) = self.pitch(pitch, note, builder)?;
        } else if note.child("unpitched").is_some() {
            builder.leave_out("unpitched notes, which become rests");
        } else if note.get("print-object") == Some("no") {
            event.sound = Sound::Space;
        }
        let notations = || note.all("notations").flat_map(|notations| &notations.children);
        let has = |name: &str, kind: &str| {
            notations().chain(note.all("tie")).any(|sign| sign.name == name && sign.get("type") == Some(kind))
        };
        event.tie = has("tie", "start") || has("tied", "start");
        event.slur = Ends { start: has("slur", "start"), stop: has("slur", "stop") };
        event.fermata = notations().any(|sign| sign.name == "fermata");
        event.bracketed = note.child("notehead").is_some_and(|head| head.get("parentheses") == Some("yes"));
        event.crossed = matches!(note.text_of("notehead"), Some("x" | "cross"));
        let beam = note
            .all("beam")
            .find(|beam| beam.get("number").is_none_or(|number| number == "1"))
            .map(|beam| beam.text.trim());
        event.beam = Ends { start: beam == Some("begin"), stop: beam == Some("end") };
        for sign in notations() {
            match sign.name.as_ref() {
                "tied" | "slur" | "fermata" | "tuplet" => {}
                "glissando" | "slide" => {
                    event.ornaments.extend((sign.get("type") == Some("start")).then_some(Ornament::Slide))
                }
                "ornaments" | "articulations" => {
                    sign.children.iter().for_each(|one| attach(one, sign, &mut event, builder))
                }
                _ => builder.leave_out("articulations"),
            }
        }
        for (place, lyric) in note.all("lyric").enumerate() {
            self.lyric(place, lyric, &mut event);
        }
        if let Some(words) =
            note.all("play").flat_map(|play| play.all("other-play")).find(|play| play.get("type") == Some(OURS))
        {
            annotation::read(&words.text, &mut event);
        }
        let ratio = match note.child("time-modification") {
            Some(ratio) => ratio.number_of("actual-notes")?.zip(ratio.number_of("normal-notes")?),
            None => None,
        };
        let log = TYPES.iter().position(|&name| Some(name) == note.text_of("type"));
        Ok((event, log.and_then(|log| Value::new(log as i32 - 3, note.all("dot").count(), ratio))))
    }

    fn pitch(self, pitch: &Element, note: &Element, builder: &mut Builder) -> Result<(Sound, Cents)> {
        let letter = pitch
            .text_of("step")
            .filter(|step| step.len() == 1)
            .and_then(|step| Pitch::letter_of(step.chars().next()?));
        let letter = letter.ok_or_else(|| pitch.fault("this pitch has no step from A to G"))?;
        let octave = pitch.number_of("octave")?.ok_or_else(|| pitch.fault("this pitch has no octave"))?;
        let mut alter: Option<f64> = pitch.number_of("alter")?;
        // Our decimal alters include the cents, which the note also states on their own.
        let ours = note
            .descendants("other-play")
            .flat_map(|play| play.text.split(' '))
            .find_map(|word| word.strip_prefix("cents:"));
        if let Some(cents) = ours.and_then(|cents| cents.parse::<f64>().ok()).filter(|cents| cents.is_finite()) {
            let without = 100.0 * alter.unwrap_or(0.0) - cents;
            let decimal =
                (without - 50.0 * (without / 50.0).round()).abs() < 0.11 && (alter.unwrap_or(0.0) * 2.0).fract() != 0.0;
            alter = if decimal { Some((without / 50.0).round() / 2.0) } else { alter };
        }
        let (step, mut name) = (Pitch::new(letter, octave, 0).step, note.text_of("accidental"));
        let printed = builder.implied(step, name.map(|_| alteration(alter, name, self).0)).alter;
        if alter.is_none() && name.is_none() && Signs::of(printed) != Signs::Semitones {
            match self {
                Self::MuseScore => name = Some(Sign::of(printed).musicxml),
                Self::Standard => {
                    builder.leave_out("microtones that a key or an earlier sign asks for and the note does not state")
                }
                Self::Finalis | Self::SymbTr => {}
            }
        }
        let (alter, cents) = alteration(alter, name, self);
        let written = Pitch::new(letter, octave, alter);
        Ok((Sound::Note(written), if self == Self::SymbTr { symbtr::pythagorean(written) } else { cents }))
    }

    fn lyric(self, place: usize, lyric: &Element, event: &mut Event) {
        let text = lyric.all("text").map(|text| text.text.as_str()).collect::<Vec<_>>().join("‿");
        if self == Self::SymbTr {
            return symbtr::set_text(event, &text);
        }
        let number =
            lyric.get("number").and_then(|n| n.rsplit(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok());
        let verse = number.filter(|number| (1..=20).contains(number)).map_or(place, |number| number - 1);
        let hyphen = matches!(lyric.text_of("syllabic"), Some("begin" | "middle"));
        if !text.trim().is_empty() && event.pitch().is_some() && event.lyrics.iter().all(|other| other.verse != verse) {
            event.lyrics.push(Syllable {
                verse,
                text: text.trim().into(),
                hyphen,
                extender: lyric.child("extend").is_some(),
                italic: lyric.all("text").any(|text| text.get("font-style") == Some("italic")),
            });
        }
    }
}
