//! LilyPond's music as a tree, as far as a melody needs it.

use super::names::Named;
use crate::notation::{Clef, Event, Key, Meter, Pitch, Quarters, Syllable, Value};
use std::rc::Rc;

/// A written duration and its multiplier.
pub type Duration = (Value, Quarters);

pub enum Music {
    Nothing,
    Sequence(Vec<Rc<Music>>),
    Together(Vec<Rc<Music>>),
    Score(Rc<Music>),
    Event(Box<Typed>),
    Within(Frame, Rc<Music>),
    Repeat {
        written_out: bool,
        times: u32,
        body: Rc<Music>,
        endings: Vec<Rc<Music>>,
    },
    /// Endings that have not been joined to their repeat.
    Alternatives(Vec<Rc<Music>>),
    /// Lines of text, and the notes that they follow.
    Lyrics(Follows, Vec<Verse>),
    /// Music with the lines of text that `\addlyrics` gives it.
    Sung(Rc<Music>, Vec<Verse>),
    /// The `\\` between two voices.
    Separator,
    /// In relative mode: the note that the next is counted from, or only its octave.
    Reference {
        pitch: Pitch,
        whole: bool,
    },
    /// What cannot be followed, and its line.
    LeftOut(String, usize),
    Command(Command),
}

#[derive(Clone)]
pub enum Command {
    Key(Key),
    Time(Meter),
    Cadenza(bool),
    Upbeat(Quarters),
    BarLength(Quarters),
    Bar(String),
    RepeatStart,
    RepeatEnd(u32),
    /// The passes of the ending that begins; none when it is over.
    Volta(Vec<u32>),
    Tempo(f64),
    Mark(String),
    Tier(usize),
    Bracketed,
    Crossed,
    Clef(Clef),
    /// Signs that stand apart from the note before, which they belong to.
    Attached(Box<Event>),
    Melisma(bool),
    AutoBeams(bool),
    /// Whether slurs, ties and beams hold a syllable.
    Holding(Holding),
}

#[derive(Clone, Copy)]
pub struct Holding {
    pub slurs: bool,
    pub ties: bool,
    pub beams: bool,
}

impl Default for Holding {
    fn default() -> Self {
        Self { slurs: true, ties: true, beams: true }
    }
}

/// A note, chord or rest.
pub struct Typed {
    pub heads: Heads,
    pub event: Event,
    pub duration: Duration,
    pub line: usize,
}

pub enum Heads {
    /// None for a rest. The octaves are as typed, and each may have the one that it must come out in.
    Named { notes: Vec<(Named, Option<i32>)>, is_chord: bool },
    /// A rest at a pitch's height, which counts in relative mode.
    RestAt(Named),
    /// A duration by itself.
    AsBefore,
    /// `q`
    LastChord,
}

#[derive(Clone)]
pub enum Frame {
    Relative(Option<Pitch>),
    /// Octaves added to every note.
    Fixed(i32),
    Transposed(Named, Named),
    Tuplet(i64, i64),
    Scaled(Quarters),
    Grace,
    /// A staff, or with true a voice, and its name.
    Context(String, bool),
    /// The passes of a repeat on which it is sung.
    Passes(Vec<u32>),
    Tagged(Vec<String>),
    /// Keeps only, or with false removes, the music that has one of these tags.
    Filtered(Vec<String>, bool),
}

#[derive(Clone)]
pub enum Follows {
    Voice(String),
    /// Each syllable has its own duration.
    Time,
}

pub type Verse = Vec<Word>;

#[derive(Clone, Default)]
pub struct Word {
    /// `None` passes over a note.
    pub syllable: Option<Syllable>,
    pub length: Quarters,
    /// Changes that hold from this word on.
    pub ignores_melismas: Option<bool>,
    pub includes_graces: Option<bool>,
}

impl From<Command> for Music {
    fn from(command: Command) -> Self {
        Self::Command(command)
    }
}

impl Music {
    pub fn of(commands: impl IntoIterator<Item = Command>) -> Self {
        Self::Sequence(commands.into_iter().map(|command| Rc::new(command.into())).collect())
    }

    /// Whether there is a note in it. It is taken to have one when the `budget` of steps is spent.
    pub fn has_notes(&self, budget: &mut usize) -> bool {
        *budget = budget.saturating_sub(1);
        match self {
            _ if *budget == 0 => true,
            Self::Event(typed) => matches!(&typed.heads, Heads::Named { notes, .. } if !notes.is_empty()),
            Self::Sequence(items) | Self::Together(items) => items.iter().any(|item| item.has_notes(budget)),
            Self::Repeat { body, endings, .. } => endings.iter().chain([body]).any(|item| item.has_notes(budget)),
            Self::Within(_, inner) | Self::Score(inner) | Self::Sung(inner, _) => inner.has_notes(budget),
            _ => false,
        }
    }
}
