//! What LilyPond drew, as `templates/engraving/next.ly` lists it: one object of JSON a line.
//! Lengths are in staff spaces, and y runs upwards.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "is", rename_all = "kebab-case")]
pub enum Row {
    /// `unit` is the millimetres in a staff space.
    Paper {
        unit: f32,
        width: f32,
    },
    /// A system, or a block of text. An empty one has no extent.
    Line {
        top: Option<f32>,
        bottom: Option<f32>,
        music: bool,
    },
    /// These five open a group, which `End` closes. `parts` are red, green and blue, and perhaps opacity.
    Colour {
        parts: Vec<f32>,
    },
    Note {
        on: Atom,
        off: Atom,
    },
    Text {
        text: String,
    },
    Scale {
        at: Point,
        by: Point,
    },
    Rotate {
        at: Point,
        angle: f32,
        about: Point,
    },
    End,
    Glyph {
        at: Point,
        size: f32,
        face: f64,
        file: String,
        glyph: Atom,
    },
    Stroke {
        at: Point,
        pen: f32,
        ends: [f32; 4],
    },
    Dashes(Dashes),
    /// Its edges are counted outwards from `at`.
    Box {
        at: Point,
        left: f32,
        right: f32,
        bottom: f32,
        top: f32,
        pen: f32,
    },
    Polygon {
        at: Point,
        corners: Vec<f32>,
        pen: f32,
        filled: bool,
    },
    /// In PostScript's words, each followed by its numbers.
    Path {
        at: Point,
        pen: f32,
        words: Vec<Atom>,
        filled: bool,
    },
    /// A shape that we cannot draw.
    Other {
        name: String,
    },
    /// The last row.
    Whole,
}

#[derive(Debug, Deserialize)]
pub struct Dashes {
    pub at: Point,
    pub pen: f32,
    pub on: f32,
    pub off: f32,
    pub to: Point,
    pub phase: f32,
}

/// A value of Scheme's that may be of several types.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged)]
pub enum Atom {
    Number(f64),
    Word(String),
    Absent(bool),
}

impl Atom {
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Word(word) => word.parse().ok(),
            Self::Absent(_) => None,
        }
    }
}
