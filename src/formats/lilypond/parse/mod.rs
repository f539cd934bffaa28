//! Parses LilyPond's tokens into a tree of the music that a melody needs.

mod lyrics;
mod note;

use super::lex::{Kind, Token};
use crate::error::{Error, Result};
use crate::formats::builder;
use crate::limits;
use crate::notation::{Clef, Event, Key, Meter, Pitch, Quarters, Sign, Sound, Syllable, TIERS, Value};
use num_rational::Ratio;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Our own files define these in Scheme.
const OUR_COMMANDS: [&str; 5] = [TIERS[0], TIERS[1], TIERS[2], "additive", "barLength"];

/// A written duration and its multiplier.
pub type Duration = (Value, Quarters);

pub enum Music {
    Nothing,
    Sequence(Vec<Rc<Music>>),
    Together(Vec<Rc<Music>>),
    /// A note, chord or rest on some line; the pitches' octaves are as typed.
    Event(Vec<Pitch>, Box<Event>, Duration, usize),
    Within(Frame, Rc<Music>),
    Repeat {
        written_out: bool,
        times: u32,
        body: Rc<Music>,
        endings: Vec<Rc<Music>>,
    },
    /// Words, with the name of the voice they follow; `None` for a note passed over.
    Lyrics(Option<String>, Vec<Option<Syllable>>),
    Key(Key),
    Time(Meter),
    Cadenza(bool),
    Upbeat(Quarters),
    BarLength(Quarters),
    Bar(String),
    Volta(Vec<u32>),
    Tempo(f64),
    Mark(String),
    Tier(usize),
    Bracketed,
    Crossed,
    Clef(Clef),
}

#[derive(Clone)]
pub enum Frame {
    Relative(Option<Pitch>),
    /// Octaves added to every note.
    Fixed(i32),
    Transposed(Pitch, Pitch),
    Tuplet(i64, i64),
    Grace,
    Named(String),
}

pub struct Parser<'a> {
    tokens: &'a [Token<'a>],
    at: usize,
    depth: usize,
    language: String,
    duration: Duration,
    variables: BTreeMap<&'a str, Rc<Music>>,
    pub title: String,
    pub ignored: BTreeSet<&'a str>,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token<'a>]) -> Self {
        let (variables, ignored, duration) = (BTreeMap::new(), BTreeSet::new(), (Value::default(), 1.into()));
        Self { tokens, at: 0, depth: 0, language: String::new(), duration, variables, title: String::new(), ignored }
    }

    /// The file's scores; if it has none, the music that it keeps in variables.
    pub fn file(&mut self) -> Result<Vec<Rc<Music>>> {
        let (mut scores, mut stored) = (Vec::new(), Vec::new());
        while let Some(token) = self.peek() {
            if token.kind == Kind::Word && self.tokens.get(self.at + 1).is_some_and(|next| next.text == "=") {
                self.at += 2;
                stored.push(self.music()?);
                self.variables.insert(token.text, Rc::clone(&stored[stored.len() - 1]));
            } else {
                scores.push(self.music()?);
            }
        }
        scores.retain(|music| {
            matches!(**music, Music::Sequence(_) | Music::Together(_) | Music::Within(..) | Music::Repeat { .. })
        });
        Ok(if scores.is_empty() { stored } else { scores })
    }

    fn peek(&self) -> Option<Token<'a>> {
        self.tokens.get(self.at).copied()
    }

    fn take(&mut self, kind: Kind) -> Option<Token<'a>> {
        self.peek().filter(|token| token.kind == kind).inspect(|_| self.at += 1)
    }

    fn accept(&mut self, kind: Kind, text: &str) -> bool {
        self.peek().is_some_and(|token| token.text == text) && self.take(kind).is_some()
    }

    fn sign(&mut self, text: &str) -> bool {
        self.accept(Kind::Sign, text)
    }

    fn fault(&self, cause: impl Into<String>) -> Error {
        let line = self.tokens.get(self.at.saturating_sub(1)).map_or(1, |token| token.line);
        Error::new(cause, "Correct that line, or give the melody as MusicXML").at_line(line)
    }

    fn number(&mut self) -> Result<i64> {
        let number =
            self.take(Kind::Number).and_then(|token| token.text.parse::<u16>().ok()).filter(|&number| number > 0);
        number.map(i64::from).ok_or_else(|| self.fault("a number is missing"))
    }

    fn fraction(&mut self) -> Result<(i64, i64)> {
        Ok((self.number()?, if self.sign("/") { self.number()? } else { 1 }))
    }

    fn music(&mut self) -> Result<Rc<Music>> {
        let token = self.peek().ok_or_else(|| self.fault("the file ends in the middle of the music"))?;
        self.depth += 1;
        if self.depth > limits::DEPTH / 4 {
            return Err(self.fault("the music is nested too deeply"));
        }
        self.at += 1;
        let mut music = match (token.kind, token.text) {
            (Kind::Command, name) if self.variables.contains_key(name) && !OUR_COMMANDS.contains(&name) => {
                Rc::clone(&self.variables[name])
            }
            (Kind::Command, name) => Rc::new(self.command(name)?),
            (Kind::Sign, "{") => Rc::new(Music::Sequence(self.until("}")?)),
            (Kind::Sign, "<<") => Rc::new(Music::Together(self.until(">>")?)),
            (Kind::Sign, "}" | ">>") => return Err(self.fault(format!("this {} closes nothing", token.text))),
            (Kind::Sign, "<") | (Kind::Word, _) => Rc::new(self.event(token)?),
            _ => Rc::new(Music::Nothing),
        };
        while !matches!(*music, Music::Event(..)) && self.accept(Kind::Command, "addlyrics") {
            music = Rc::new(Music::Sequence(vec![music, Rc::new(Music::Lyrics(None, self.lyrics()?))]));
            self.deeper()?;
        }
        self.depth -= 1;
        Ok(music)
    }

    /// Guards against a chain of lyrics long enough to overflow the stack.
    fn deeper(&self) -> Result<()> {
        let chained = self.tokens[..self.at]
            .iter()
            .filter(|token| token.kind == Kind::Command && token.text == "addlyrics")
            .count();
        if chained > limits::DEPTH { Err(self.fault("there are too many lines of lyrics")) } else { Ok(()) }
    }

    fn until(&mut self, closing: &str) -> Result<Vec<Rc<Music>>> {
        let (mut items, opened) = (Vec::new(), self.fault(format!("what opens here has no closing {closing}")));
        while !self.sign(closing) {
            self.peek().ok_or_else(|| opened.clone())?;
            items.push(self.music()?);
        }
        Ok(items)
    }

    fn within(&mut self, frame: Frame) -> Result<Music> {
        Ok(Music::Within(frame, self.music()?))
    }

    fn command(&mut self, name: &'a str) -> Result<Music> {
        Ok(match name {
            "relative" => {
                let start =
                    if self.peek().is_some_and(|token| token.kind == Kind::Word) { Some(self.pitch()?) } else { None };
                self.within(Frame::Relative(start))?
            }
            "fixed" => self.pitch().and_then(|pitch| self.within(Frame::Fixed(pitch.octave() - 3)))?,
            "transposition" | "octaveCheck" | "resetRelativeOctave" => {
                self.pitch()?;
                self.other_command(name)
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
            "grace" | "slashedGrace" | "acciaccatura" | "appoggiatura" => self.within(Frame::Grace)?,
            "afterGrace" => Music::Sequence(vec![self.music()?, Rc::new(self.within(Frame::Grace)?)]),
            "repeat" => self.repeat()?,
            "new" | "context" => self.context()?,
            "score" | "book" | "bookpart" => Music::Sequence(vec![self.music()?]),
            "lyricmode" | "lyrics" | "addlyrics" => Music::Lyrics(None, self.lyrics()?),
            "lyricsto" => Music::Lyrics(
                self.take(Kind::Text).or_else(|| self.take(Kind::Word)).map(|voice| voice.text.into()),
                self.lyrics()?,
            ),
            "key" => self.key()?,
            "time" => self.time()?,
            "compoundMeter" => {
                let mut numbers: Vec<u32> = self
                    .take(Kind::Scheme)
                    .map_or(Vec::new(), |list| scheme_numbers(list.text))
                    .iter()
                    .map(|&n| n as u32)
                    .collect();
                let unit = numbers.pop().unwrap_or(0);
                Music::Time(Meter::new(numbers, unit).ok_or_else(|| self.fault("this time signature cannot be read"))?)
            }
            "barLength" => bar_length(&self.value().unwrap_or_default()),
            "additive" => Music::Nothing,
            "cadenzaOn" | "cadenzaOff" => Music::Cadenza(name == "cadenzaOn"),
            "partial" => self
                .written_duration()?
                .map_or(Music::Nothing, |(value, factor)| Music::Upbeat(value.length() * factor)),
            "skip" => Music::Event(
                Vec::new(),
                Event::new(Sound::Space, Value::default()).into(),
                self.written_duration()?.unwrap_or(self.duration),
                0,
            ),
            "bar" => Music::Bar(self.take(Kind::Text).map_or("|", |line| line.text).into()),
            "fine" => Music::Sequence(vec![Music::Mark(name.into()).into(), Music::Bar("|.".into()).into()]),
            "section" => Music::Bar("||".into()),
            "segnoMark" | "codaMark" => {
                let _ = self.accept(Kind::Command, "default") || self.take(Kind::Number).is_some();
                Music::Mark(name.trim_end_matches("Mark").into())
            }
            "tempo" => self.tempo()?,
            "textMark" | "textEndMark" | "jump" | "mark" => self.value().map_or(Music::Nothing, Music::Mark),
            "parenthesize" => Music::Bracketed,
            "xNote" | "deadNote" => Music::Crossed,
            "primary" | "secondary" | "tertiary" => {
                Music::Tier(TIERS.iter().position(|&tier| tier == name).unwrap_or(0))
            }
            "set" | "override" | "tweak" | "revert" | "unset" | "omit" | "hide" | "clef" | "accidentalStyle"
            | "change" => self.property(name),
            _ => self.other_command(name),
        })
    }

    fn other_command(&mut self, name: &'a str) -> Music {
        match name {
            "language" | "include" => {
                let file = self.value().unwrap_or_default();
                let known = ["nederlands", "english", "deutsch", "italiano", "espanol", "español", "français"];
                match known.into_iter().find(|language| file.trim_end_matches(".ly") == *language) {
                    Some(language) => self.language = language.into(),
                    None => self.ignored.extend([name]),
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
            "layout" | "paper" | "midi" | "with" | "version" => drop(self.value()),
            "chordmode" | "chords" | "drummode" | "figuremode" | "figures" => {
                self.value();
                self.ignored.extend([name]);
            }
            "once"
            | "undo"
            | "break"
            | "noBreak"
            | "pageBreak"
            | "noPageBreak"
            | "allowBreak"
            | "pointAndClickOff"
            | "numericTimeSignature"
            | "ink" => {}
            "autoBeamOff" | "autoBeamOn" | "voiceOne" | "voiceTwo" | "oneVoice" | "stemUp" | "stemDown"
            | "stemNeutral" | "\\" => {}
            _ => self.ignored.extend([name]),
        }
        Music::Nothing
    }

    /// Passes over one value: a string, number, name, block or markup. Gives the text in it.
    fn value(&mut self) -> Option<String> {
        let markup = self.accept(Kind::Command, "markup") || self.accept(Kind::Command, "markuplist");
        while markup && self.take(Kind::Command).or_else(|| self.take(Kind::Scheme)).is_some() {}
        let (mut depth, mut words) = (0, Vec::new());
        while let Some(token) =
            self.peek().filter(|token| depth > 0 || !(token.kind == Kind::Sign && token.text == "}"))
        {
            self.at += 1;
            match (token.kind, token.text) {
                (Kind::Sign, "{") => depth += 1,
                (Kind::Sign, "}") => depth -= 1,
                (Kind::Text | Kind::Word | Kind::Scheme, _) => words.push(token.unescaped()),
                _ => {}
            }
            let goes_on = matches!(token.kind, Kind::Word | Kind::Number | Kind::Sign)
                && self.peek().is_some_and(|next| next.attached && next.kind != Kind::Command);
            if depth == 0 && (!goes_on || token.text == "}") {
                break;
            }
        }
        (!words.is_empty()).then(|| words.join(" "))
    }

    fn property(&mut self, command: &str) -> Music {
        let path = self.value().unwrap_or_default();
        while command == "override" && self.take(Kind::Scheme).is_some() {}
        let value = if self.sign("=") || command == "tweak" { self.value().unwrap_or_default() } else { String::new() };
        match path.rsplit(' ').next() {
            Some("treble" | "violin" | "G") if command == "clef" => Music::Clef(Clef::Treble),
            Some("treble_8" | "G_8") if command == "clef" => Music::Clef(Clef::Tenor),
            Some("bass" | "F") if command == "clef" => Music::Clef(Clef::Bass),
            Some("style") if command == "tweak" && value == "#'cross" => Music::Crossed,
            Some("keyAlterations" | "keySignature") => Music::Key(custom_key(&value)),
            Some("measureLength") => bar_length(&value),
            Some("repeatCommands") => Music::Volta(builder::passes(value.split('"').nth(1).unwrap_or(""))),
            _ => Music::Nothing,
        }
    }

    fn context(&mut self) -> Result<Music> {
        let kind = self.take(Kind::Word).map_or("", |kind| kind.text);
        let name = if self.sign("=") {
            self.take(Kind::Text).or_else(|| self.take(Kind::Word)).map(|name| name.text.to_string())
        } else {
            None
        };
        while self.accept(Kind::Command, "with") {
            self.value();
        }
        if kind == "Lyrics" && self.peek().is_some_and(|token| token.text == "{") {
            return Ok(Music::Lyrics(None, self.lyrics()?));
        }
        self.within(Frame::Named(name.unwrap_or_default()))
    }

    fn repeat(&mut self) -> Result<Music> {
        let kind = self.take(Kind::Word).or_else(|| self.take(Kind::Text)).map_or("", |kind| kind.text);
        let written_out = !matches!(kind, "volta" | "segno");
        let (times, mut body) = (self.number()? as u32, self.music()?);
        let alternatives = |parser: &mut Self| {
            if parser.sign("{") { parser.until("}") } else { Err(parser.fault("\\alternative needs { }")) }
        };
        let mut endings = if self.accept(Kind::Command, "alternative") { alternatives(self)? } else { Vec::new() };
        // Since 2.24 the alternatives may stand last inside the repeat, where they were read as a plain block.
        if let Music::Sequence(items) = &*body
            && let [main @ .., _, last] = &items[..]
            && let Music::Sequence(inner) = &**last
            && self.ignored.remove("alternative")
        {
            self.ignored.remove("volta");
            (endings, body) = (inner.clone(), Rc::new(Music::Sequence(main.to_vec())));
        }
        endings.retain(|ending| !matches!(**ending, Music::Nothing));
        if kind == "segno" && times == 2 && endings.is_empty() {
            return Ok(Music::Sequence(vec![Music::Mark(kind.into()).into(), body, Music::Mark("D.S.".into()).into()]));
        }
        Ok(Music::Repeat { written_out, times, body, endings })
    }

    fn key(&mut self) -> Result<Music> {
        let modes = ["lydian", "major", "mixolydian", "dorian", "minor", "phrygian", "locrian"];
        let tonic = self.pitch()?;
        let mode =
            self.take(Kind::Command).map(|mode| mode.text.replace("ionian", "major").replace("aeolian", "minor"));
        let place = modes
            .iter()
            .position(|&name| Some(name) == mode.as_deref())
            .ok_or_else(|| self.fault("this mode is not known"))?;
        Ok(Music::Key(Key::from_fifths(tonic.fifths() as i32 + 1 - place as i32)))
    }

    fn time(&mut self) -> Result<Music> {
        let mut groups: Vec<u32> = self
            .take(Kind::Scheme)
            .map_or(Vec::new(), |list| scheme_numbers(list.text))
            .iter()
            .map(|&n| n as u32)
            .collect();
        let mut number = self.number()? as u32;
        if self.sign(",") {
            groups.push(number);
            loop {
                groups.push(self.number()? as u32);
                if !self.sign(",") {
                    break;
                }
            }
            number = self.number()? as u32;
        }
        let unit = if self.sign("/") { self.number()? as u32 } else { 0 };
        let meter = Meter::new(groups, unit).filter(|meter| meter.count() == number).or(Meter::new(vec![number], unit));
        meter.map(Music::Time).ok_or_else(|| self.fault("this time signature cannot be read"))
    }

    fn tempo(&mut self) -> Result<Music> {
        if self.peek().is_some_and(|token| token.kind != Kind::Number) {
            self.value();
        }
        let Some((beat, _)) = self.written_duration()? else { return Ok(Music::Nothing) };
        self.sign("=");
        Ok(Music::Tempo(self.number()? as f64 * crate::notation::as_f64(beat.length())))
    }
}

/// From a fraction of a whole note, or a moment.
fn bar_length(value: &str) -> Music {
    match scheme_numbers(value)[..] {
        [upper] if upper > 0 => Music::BarLength((4 * upper).into()),
        [upper, lower, ..] if upper * lower > 0 => Music::BarLength(Ratio::new(4 * upper, lower)),
        _ => Music::Nothing,
    }
}

fn scheme_numbers(text: &str) -> Vec<i64> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<u16>().ok()).map(i64::from).collect()
}

/// From a list such as `((6 . ,FLAT) (3 . 1/2))`.
fn custom_key(list: &str) -> Key {
    let named = [
        ("THREE-Q-FLAT", -150),
        ("THREE-Q-SHARP", 150),
        ("SEMI-FLAT", -50),
        ("SEMI-SHARP", 50),
        ("FLAT", -100),
        ("SHARP", 100),
    ];
    let mut key = Key::default();
    let pairs: Vec<&str> = list.split(" . ").collect();
    for pair in pairs.windows(2) {
        let letter =
            pair[0].trim_end_matches(')').rsplit(['(', ' ']).next().and_then(|step| step.parse::<usize>().ok());
        let value = pair[1].split(')').next().unwrap_or("").trim_start_matches(',');
        let fraction = || {
            value
                .split_once('/')
                .and_then(|(a, b)| Some((200.0 * a.parse::<f64>().ok()? / b.parse::<f64>().ok()?) as i16))
        };
        if let Some((letter, alter)) =
            letter.zip(named.iter().find(|name| name.0 == value).map(|name| name.1).or_else(fraction))
        {
            key.0[letter % 7] = Sign::of(alter).cents;
        }
    }
    key
}
