//! LilyPond's own commands.

use super::{Parser, values};
use crate::error::Result;
use crate::formats::builder;
use crate::formats::lilypond::lex::Kind;
use crate::formats::lilypond::music::{Command, Follows, Frame, Heads, Music, Typed};
use crate::formats::lilypond::names::Language;
use crate::notation::{Event, Key, Meter, Sound, TIERS};
use num_rational::Ratio;
use std::rc::Rc;

/// Commands that begin so change only the look of the page, and take nothing after them.
const LOOKS: [&str; 36] = [
    "break",
    "noBreak",
    "pageBreak",
    "noPageBreak",
    "allow",
    "pointAndClickO",
    "numericTime",
    "defaultTime",
    "voiceO",
    "voiceT",
    "voiceF",
    "voiceN",
    "oneVoice",
    "stem",
    "slur",
    "tie",
    "phrasingSlur",
    "dynamic",
    "dots",
    "tupletU",
    "tupletD",
    "tupletN",
    "shiftO",
    "merge",
    "textLength",
    "tiny",
    "small",
    "normalsize",
    "large",
    "once",
    "undo",
    "temporary",
    "single",
    "compress",
    "expand",
    "newSpacing",
];

impl<'a> Parser<'a> {
    pub(super) fn command(&mut self, name: &'a str) -> Result<Music> {
        Ok(match name {
            "relative" => {
                let start = if self.is_at(Kind::Word) { Some(self.pitch()?.pitch) } else { None };
                self.within(Frame::Relative(start))?
            }
            "fixed" => self.pitch().and_then(|note| self.within(Frame::Fixed(note.pitch.octave() - 3)))?,
            "octaveCheck" | "resetRelativeOctave" => {
                Music::Reference { pitch: self.pitch()?.pitch, whole: name != "octaveCheck" }
            }
            "absolute" => self.within(Frame::Fixed(0))?,
            "transpose" => {
                let frame = Frame::Transposed(self.pitch()?, self.pitch()?);
                self.within(frame)?
            }
            "tuplet" | "times" => {
                let (upper, lower) = self.fraction()?;
                self.written_duration()?;
                self.within(if name == "tuplet" { Frame::Tuplet(upper, lower) } else { Frame::Tuplet(lower, upper) })?
            }
            "scaleDurations" => {
                self.fraction().and_then(|(upper, lower)| self.within(Frame::Scaled(Ratio::new(upper, lower))))?
            }
            "grace" | "slashedGrace" | "acciaccatura" | "appoggiatura" => self.within(Frame::Grace)?,
            "afterGrace" => {
                self.arguments();
                Music::Sequence(vec![self.music()?, Rc::new(self.within(Frame::Grace)?)])
            }
            "pitchedTrill" => {
                let main = self.music()?;
                self.music()?;
                Music::Sequence(vec![main, self.left_out("the upper notes of trills").into()])
            }
            "repeat" => self.repeat()?,
            "alternative" => Music::Alternatives(self.alternatives()?),
            "volta" => {
                let passes = builder::passes(&self.numbers().join(","));
                self.within(Frame::Passes(passes))?
            }
            "tag" | "keepWithTag" | "removeWithTag" => {
                let tags = self.path().split('.').map(String::from).collect();
                self.within(if name == "tag" {
                    Frame::Tagged(tags)
                } else {
                    Frame::Filtered(tags, name == "keepWithTag")
                })?
            }
            "new" | "context" => self.context()?,
            "score" => Music::Score(self.music()?),
            "book" | "bookpart" | "sequential" | "notemode" | "unfoldRepeats" | "articulate" => {
                Music::Sequence(vec![self.music()?])
            }
            "simultaneous" if self.sign("{") => Music::Together(self.until("}")?),
            "partCombine" | "partcombine" => Music::Together(vec![self.music()?, self.music()?]),
            "\\" => Music::Separator,
            "lyricmode" | "lyrics" => Music::Lyrics(Follows::Time, self.lyrics()?),
            "addlyrics" => {
                self.lyrics()?;
                self.left_out("words that follow no music")
            }
            "lyricsto" => Music::Lyrics(Follows::Voice(self.name()), self.lyrics()?),
            "skip" => {
                let heads = Heads::Named { notes: Vec::new(), is_chord: false };
                let duration = self.written_duration()?;
                let event = Event { sound: Sound::Space, ..Event::default() };
                Music::Event(
                    Typed { heads, event, duration: duration.unwrap_or(self.duration), line: self.line() }.into(),
                )
            }
            "retrograde" | "inversion" | "modalTranspose" | "modalInversion" | "parallelMusic" | "shiftDurations" => {
                return Err(self.fault(format!("\\{name} makes notes that are not written out")));
            }
            _ => self.sign_or_signature(name)?,
        })
    }

    fn sign_or_signature(&mut self, name: &'a str) -> Result<Music> {
        Ok(Music::Command(match name {
            "key" => return self.key(),
            "time" => return self.time(),
            "compoundMeter" | "timeAbbrev" => {
                let list = self.take(Kind::Scheme).map_or("", |list| list.text);
                Command::Time(
                    values::added_meter(list).ok_or_else(|| self.fault("this time signature cannot be read"))?,
                )
            }
            "barLength" => return Ok(values::bar_length(&self.value().unwrap_or_default())),
            "cadenzaOn" | "cadenzaOff" => Command::Cadenza(name == "cadenzaOn"),
            "partial" => {
                let (value, factor) =
                    self.written_duration()?.ok_or_else(|| self.fault("\\partial needs a duration"))?;
                Command::Upbeat(value.length() * factor)
            }
            "bar" => Command::Bar(self.value().unwrap_or_default()),
            "fine" => return Ok(Music::of([Command::Mark(name.into()), Command::Bar("|.".into())])),
            "section" | "finalis" => Command::Bar("||".into()),
            "divisioMaior" | "divisioMaxima" => Command::Bar("|".into()),
            "breathe" | "divisioMinima" | "virgula" | "caesura" => {
                Command::Attached(Event { breath: true, ..Event::default() }.into())
            }
            "segnoMark" | "codaMark" => {
                let _ = self.accept(Kind::Command, "default") || self.take(Kind::Number).is_some();
                Command::Mark(name.trim_end_matches("Mark").into())
            }
            "tempo" => return self.tempo(),
            "textMark" | "textEndMark" | "jump" | "mark" | "sectionLabel" => {
                Command::Mark(self.value().unwrap_or_default().trim_start_matches("scripts.").into())
            }
            "parenthesize" => Command::Bracketed,
            "xNote" | "deadNote" => Command::Crossed,
            "melisma" | "melismaEnd" => Command::Melisma(name == "melisma"),
            "autoBeamOn" | "autoBeamOff" => Command::AutoBeams(name == "autoBeamOn"),
            "primary" | "secondary" | "tertiary" => {
                Command::Tier(TIERS.iter().position(|&tier| tier == name).unwrap_or(0))
            }
            "set" | "override" | "tweak" | "revert" | "unset" | "clef" | "accidentalStyle" | "change" => {
                return Ok(self.property(name));
            }
            _ => return self.other_command(name),
        }))
    }

    fn other_command(&mut self, name: &'a str) -> Result<Music> {
        match name {
            "language" | "include" => {
                let file = self.value().unwrap_or_default();
                let chant = file == "gregorian.ly";
                self.general.extend(chant.then_some(Command::Cadenza(true)));
                match if name == "include" { Language::of_file(&file) } else { Language::named(&file) } {
                    Some(language) => self.language = language,
                    None if name == "language" => {
                        return Err(self.fault(format!("the note names of “{file}” are not known")));
                    }
                    None if chant => {}
                    None => return Ok(self.left_out(&format!("the file {file}"))),
                }
            }
            "header" => {
                let start = self.at;
                self.value();
                let title = self.tokens[start..self.at]
                    .windows(3)
                    .find(|t| matches!(t[0].text, "title" | "pdftitle") && t[2].kind == Kind::Text);
                self.title = title.map_or(std::mem::take(&mut self.title), |tokens| tokens[2].unescaped());
            }
            "markup" | "markuplist" => {
                self.at -= 1;
                self.value();
            }
            "layout" => {
                let (commands, _) = self.block_of_settings();
                self.general.extend(commands);
            }
            "paper" | "midi" | "with" | "version" => drop(self.value()),
            "chordmode" | "chords" | "drummode" | "drums" | "figuremode" | "figures" => {
                let left_out = self.left_out(&format!("\\{name}"));
                self.value();
                return Ok(left_out);
            }
            "transposition" => return self.pitch().map(|_| self.left_out("an instrument's transposition")),
            "after" => {
                self.written_duration()?;
                self.music()?;
                return Ok(self.left_out("\\after"));
            }
            "footnote" => {
                let left_out = self.left_out("footnotes");
                self.arguments();
                return Ok(left_out);
            }
            "omit" | "hide" | "shape" | "vshape" | "offset" | "alterBroken" | "ottava" | "barNumberCheck"
            | "tupletSpan" | "magnifyStaff" | "magnifyMusic" | "overrideProperty" | "slurDashPattern"
            | "tieDashPattern" | "additive" | "ink" => self.arguments(),
            "[" | "]" => {}
            _ if LOOKS.iter().any(|start| name.starts_with(start)) => {}
            _ => {
                let left_out = self.left_out(&format!("\\{name}"));
                self.arguments();
                return Ok(left_out);
            }
        }
        Ok(Music::Nothing)
    }

    fn alternatives(&mut self) -> Result<Vec<Rc<Music>>> {
        let mut endings =
            if self.sign("{") { self.until("}")? } else { return Err(self.fault("\\alternative needs { }")) };
        endings.retain(|ending| !matches!(**ending, Music::Nothing));
        Ok(endings)
    }

    fn repeat(&mut self) -> Result<Music> {
        let kind = self.name();
        let times = self.fraction()?.0 as u32;
        let mut body = self.music()?;
        let mut endings = if self.accept(Kind::Command, "alternative") { self.alternatives()? } else { Vec::new() };
        // Since 2.24 the alternatives may stand last inside the repeat.
        if let Music::Sequence(items) = &*body
            && let Some(last) = items.iter().rposition(|item| !matches!(**item, Music::Nothing))
            && let Music::Alternatives(inner) = &*items[last]
        {
            endings = inner.clone();
            body = Rc::new(Music::Sequence(items[..last].to_vec()));
        }
        if kind == "segno" && times == 2 && endings.is_empty() {
            let [segno, back] = [kind, "D.S.".into()].map(|text| Rc::new(Command::Mark(text).into()));
            return Ok(Music::Sequence(vec![segno, body, back]));
        }
        Ok(Music::Repeat { written_out: !matches!(kind.as_str(), "volta" | "segno"), times, body, endings })
    }

    /// LilyPond's notes state their own accidentals, so a mode that we do not know costs only its signature.
    fn key(&mut self) -> Result<Music> {
        let modes = ["lydian", "major", "mixolydian", "dorian", "minor", "phrygian", "locrian"];
        if self.accept(Kind::Command, "default") {
            return Ok(Music::Nothing);
        }
        let tonic = self.pitch()?.pitch;
        let mode = self
            .take(Kind::Command)
            .or_else(|| self.take(Kind::Scheme))
            .ok_or_else(|| self.fault("this key has no mode"))?;
        let name = mode.text.replace("ionian", "major").replace("aeolian", "minor");
        Ok(match modes.iter().position(|&own| own == name).filter(|_| tonic.alter % 100 == 0) {
            Some(place) => Command::Key(Key::from_fifths(tonic.fifths() as i32 + 1 - place as i32)).into(),
            None => {
                let left_out = self.left_out("a key signature, in whose place the notes have accidentals");
                Music::Sequence(vec![Rc::new(Command::Key(Key::default()).into()), left_out.into()])
            }
        })
    }

    /// Numbers with commas between them, or a list of them in Scheme.
    fn numbers(&mut self) -> Vec<&'a str> {
        if let Some(list) = self.take(Kind::Scheme) {
            return list.text.split(|sign: char| !sign.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect();
        }
        let mut numbers = Vec::new();
        while numbers.is_empty() || self.sign(",") {
            numbers.push(self.take(Kind::Number).map_or("", |number| number.text));
        }
        numbers
    }

    fn time(&mut self) -> Result<Music> {
        // In Scheme a time signature stands alone, and beats are followed by one.
        if self.is_at(Kind::Scheme) && self.peek().is_some_and(|token| token.text.contains(" . ")) {
            let list = self.take(Kind::Scheme).map_or("", |list| list.text);
            let meter = values::added_meter(list).ok_or_else(|| self.fault("this time signature cannot be read"))?;
            return Ok(Command::Time(meter).into());
        }
        let mut groups: Vec<u32> = self.numbers().iter().filter_map(|number| number.parse().ok()).collect();
        let count = if self.is_at(Kind::Number) { self.number()? as u32 } else { groups.pop().unwrap_or(0) };
        let unit = if self.sign("/") { self.number()? as u32 } else { 0 };
        let meter = Meter::new(groups, unit).filter(|meter| meter.count() == count).or(Meter::new(vec![count], unit));
        meter.map(|meter| Command::Time(meter).into()).ok_or_else(|| self.fault("this time signature cannot be read"))
    }

    fn tempo(&mut self) -> Result<Music> {
        if !self.is_at(Kind::Number) {
            self.value();
        }
        let is_mark = self.tokens[self.at..]
            .iter()
            .take(6)
            .skip_while(|token| token.kind == Kind::Number || token.text == ".")
            .take(1)
            .any(|token| token.text == "=");
        let Some((beat, _)) = is_mark.then(|| self.written_duration()).transpose()?.flatten() else {
            return Ok(Music::Nothing);
        };
        self.sign("=");
        let least = self.fraction()?.0;
        let most = if self.sign("-") { self.number()? } else { least };
        Ok(Command::Tempo((least + most) as f64 / 2.0 * crate::notation::as_f64(beat.length())).into())
    }
}
