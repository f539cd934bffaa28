//! The outlines of glyphs, from the fonts that LilyPond used.

use super::listing::Atom;
use super::picture::{Step, path_data};
use crate::formats::files;
use std::collections::BTreeMap;
use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// Glyphs are kept at this size, whatever their font's.
pub const EM: f32 = 1000.0;

pub struct UnreadableFont;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    file: String,
    face: u32,
    glyph: String,
}

#[derive(Default)]
pub struct Glyphs {
    fonts: BTreeMap<String, Vec<u8>>,
    names: BTreeMap<Key, Option<String>>,
    /// By their names in the picture.
    pub outlines: BTreeMap<String, Vec<Step>>,
}

impl Glyphs {
    /// The name of a glyph's outline; `None` for a blank.
    pub fn name(&mut self, file: &str, face: u32, glyph: &Atom) -> Result<Option<String>, UnreadableFont> {
        let key = Key { file: file.into(), face, glyph: format!("{glyph:?}") };
        if let Some(known) = self.names.get(&key) {
            return Ok(known.clone());
        }
        let bytes = self.fonts.entry(file.into()).or_insert_with(|| std::fs::read(file).unwrap_or_default());
        // The upper half of the index chooses an instance of a variable font.
        let face = Face::parse(bytes, face & 0xFFFF).map_err(|_| UnreadableFont)?;
        let mut pen = Pen { steps: Vec::new(), scale: EM / f32::from(face.units_per_em()) };
        let mut name = None;
        if face.outline_glyph(glyph_id(&face, glyph), &mut pen).is_some() {
            let own = format!("g{}", &files::checksum(path_data(&pen.steps).as_bytes())[..10]);
            self.outlines.insert(own.clone(), pen.steps);
            name = Some(own);
        }
        self.names.insert(key, name.clone());
        Ok(name)
    }
}

/// LilyPond gives a glyph's number or its name; where a font has no names it makes one from the letter or the number.
fn glyph_id(face: &Face, glyph: &Atom) -> GlyphId {
    let Atom::Word(name) = glyph else { return GlyphId(glyph.number().unwrap_or(0.0) as u16) };
    let hexadecimal = |prefix: &str| u32::from_str_radix(name.strip_prefix(prefix)?, 16).ok();
    face.glyph_index_by_name(name)
        .or_else(|| hexadecimal("glyphIndex").map(|number| GlyphId(number as u16)))
        .or_else(|| face.glyph_index(char::from_u32(hexadecimal("uni").or(hexadecimal("u"))?)?))
        .unwrap_or_default()
}

struct Pen {
    steps: Vec<Step>,
    scale: f32,
}

impl Pen {
    fn step(&mut self, command: char, points: &[f32]) {
        self.steps.push(Step(command, points.iter().map(|point| (10.0 * point * self.scale).round() / 10.0).collect()));
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.step('M', &[x, y]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.step('L', &[x, y]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.step('Q', &[x1, y1, x, y]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.step('C', &[x1, y1, x2, y2, x, y]);
    }

    fn close(&mut self) {
        self.step('Z', &[]);
    }
}
