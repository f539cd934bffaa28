//! Reads one `<note>`.

use super::dialect::{Dialect, Unstated};
use super::{OURS, TYPES};
use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::xml::Element;
use crate::formats::{annotation, symbtr};
use crate::notation::{Ends, Event, Pitch, Sign, Signs, Sound, Syllable, Value};
use crate::notes::Ornament;
use crate::units::Cents;

/// Adds one of a group of ornaments or articulations.
fn attach(sign: &Element, group: &Element, event: &mut Event, builder: &mut Builder) {
    event.ornaments.push(match sign.name.as_ref() {
        "breath-mark" => return event.breath = true,
        "wavy-line" if sign.get("type") != Some("start") => return,
        // MuseScore 4 puts tr before every wavy line, so over one note that may still be our vibrato.
        "wavy-line" if group.child("trill-mark").is_some() && group.all("wavy-line").count() == 1 => return,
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
        let step = Pitch::new(letter, octave, 0).step;
        let mut name = note.text_of("accidental");
        let printed = builder.implied(step, name.map(|_| self.habits().alteration(alter, name).sign)).alter;
        if alter.is_none() && name.is_none() && Signs::of(printed) != Signs::Semitones {
            match self.habits().unstated {
                Unstated::Implied => match builder.meant.get(&(letter, printed)) {
                    Some(&beyond) => return Ok((Sound::Note(Pitch::new(letter, octave, printed)), beyond)),
                    None => name = Some(Sign::of(printed).musicxml),
                },
                Unstated::Doubtful => {
                    builder.leave_out("microtones that a key or an earlier sign asks for and the note does not state")
                }
                Unstated::Natural => {}
            }
        }
        let alteration = self.habits().alteration(alter, name);
        if name.is_some() {
            builder.meant.insert((letter, alteration.sign), alteration.beyond);
        }
        let written = Pitch::new(letter, octave, alteration.sign);
        Ok((Sound::Note(written), if self == Self::SymbTr { symbtr::pythagorean(written) } else { alteration.beyond }))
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
