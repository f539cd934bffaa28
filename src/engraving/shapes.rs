//! Reads LilyPond's list of what it drew into a [`Picture`], with each glyph's outline from its font.

use super::picture::{Group, Line, Meaning, Outline, Picture, Shape, Step, path_data};
use crate::formats::files;
use std::collections::BTreeMap;
use tiny_skia::Transform;
use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// Glyphs are kept at this size, whatever their font's.
const EM: f32 = 1000.0;

/// What the enclosing groups give a shape.
#[derive(Clone)]
struct Style {
    placed: Transform,
    colour: [u8; 3],
    meaning: Meaning,
}

#[derive(Default)]
struct Reader<'a> {
    picture: Picture,
    fonts: BTreeMap<&'a str, Vec<u8>>,
    /// The name in the picture of each font's glyph; `None` for a blank.
    known: BTreeMap<[&'a str; 3], Option<String>>,
    starts_group: bool,
}

/// `None` if the list was cut short, or a font cannot be read.
pub fn read(list: &str) -> Option<Picture> {
    let plain = Style { placed: Transform::from_scale(1.0, -1.0), colour: [0; 3], meaning: Meaning::None };
    let (mut reader, mut styles) = (Reader::default(), vec![plain]);
    for row in list.lines() {
        let fields: Vec<&str> = row.split_terminator('\t').collect();
        let numbers: Vec<f32> = fields.iter().filter_map(|field| field.parse().ok()).collect();
        let mut style = styles.last()?.clone();
        match (&fields[..], &numbers[..]) {
            (["whole"], _) => return Some(reader.picture),
            (["paper", ..], &[unit, width]) => (reader.picture.unit, reader.picture.width) = (unit, width),
            (["line", .., is_music], extent) => {
                let [top, bottom] = extent.try_into().map_or([0.0; 2], |extent: [f32; 2]| extent.map(|y| -y));
                reader.picture.lines.push(Line { top, bottom, is_music: *is_music == "#t", groups: Vec::new() });
            }
            (["end"], _) => drop(styles.pop()),
            (["colour" | "note" | "text" | "scale" | "rotate", ..], _) => {
                reader.starts_group |= matches!(fields[0], "note" | "text");
                style.open(&fields, &numbers);
                styles.push(style);
            }
            (&["glyph", _, _, _, face, file, glyph], &[x, y, size, ..]) => {
                style.placed = style.placed.pre_translate(x, y).pre_scale(size / EM, size / EM);
                if let Some(name) = reader.glyph([file, face, glyph])? {
                    reader.add(Outline::Glyph(name), style);
                }
            }
            (_, &[x, y, ref rest @ ..]) => {
                style.placed = style.placed.pre_translate(x, y);
                reader.add(drawn(&fields, rest)?, style);
            }
            _ => return None,
        }
    }
    None
}

impl Style {
    fn open(&mut self, fields: &[&str], numbers: &[f32]) {
        match (fields, numbers) {
            (["colour", ..], &[red, green, blue, ..]) => {
                self.colour = [red, green, blue].map(|part| (255.0 * part).round() as u8)
            }
            (["note", on, off], _) => {
                self.meaning =
                    on.parse().ok().zip(off.parse().ok()).map_or(Meaning::None, |(on, off)| Meaning::Note(on, off))
            }
            (["text", text], _) => self.meaning = Meaning::Text((*text).into()),
            (["scale", ..], &[x, y, wide, high]) => self.placed = self.placed.pre_translate(x, y).pre_scale(wide, high),
            (["rotate", ..], &[x, y, angle, about_x, about_y]) => {
                self.placed = self.placed.pre_translate(x, y).pre_rotate_at(angle, about_x, about_y)
            }
            _ => {}
        }
    }
}

impl<'a> Reader<'a> {
    fn add(&mut self, outline: Outline, Style { placed: at, colour, meaning }: Style) {
        let Some(line) = self.picture.lines.last_mut() else { return };
        let shape = Shape { outline, placed: [at.sx, at.ky, at.kx, at.sy, at.tx, at.ty], colour };
        let starts_group = std::mem::take(&mut self.starts_group);
        match line.groups.last_mut() {
            Some(group) if group.meaning == meaning && !starts_group => group.shapes.push(shape),
            _ => line.groups.push(Group { meaning, shapes: vec![shape] }),
        }
    }

    fn glyph(&mut self, key @ [file, face, glyph]: [&'a str; 3]) -> Option<Option<String>> {
        if !self.known.contains_key(&key) {
            let bytes = self.fonts.entry(file).or_insert_with(|| std::fs::read(file).unwrap_or_default());
            // The upper half of the index chooses an instance of a variable font.
            let face = Face::parse(bytes, face.parse::<f64>().ok()? as u32 & 0xFFFF).ok()?;
            let mut pen = Pen { steps: Vec::new(), scale: EM / f32::from(face.units_per_em()) };
            let name = face.outline_glyph(glyph_id(&face, glyph), &mut pen).map(|_| {
                let name = format!("g{}", &files::checksum(path_data(&pen.steps).as_bytes())[..10]);
                self.picture.glyphs.insert(name.clone(), pen.steps);
                name
            });
            self.known.insert(key, name);
        }
        self.known.get(&key).cloned()
    }
}

/// LilyPond gives a glyph's number or its name; where a font has no names it makes one from the letter or the number.
fn glyph_id(face: &Face, glyph: &str) -> GlyphId {
    let hexadecimal = |prefix: &str| u32::from_str_radix(glyph.strip_prefix(prefix)?, 16).ok();
    let numbered = glyph.strip_suffix(".0").and_then(|number| number.parse().ok()).map(GlyphId);
    numbered
        .or_else(|| face.glyph_index_by_name(glyph))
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

/// A line, box or curve, from its row and the numbers after its place.
fn drawn(fields: &[&str], numbers: &[f32]) -> Option<Outline> {
    let through = |points: &[f32]| -> Vec<Step> {
        points
            .chunks(2)
            .enumerate()
            .map(|(index, point)| Step(if index == 0 { 'M' } else { 'L' }, point.into()))
            .collect()
    };
    let closed = |points: &[f32]| [through(points), vec![Step('Z', Vec::new())]].concat();
    let (steps, pen, filled) = match (fields[0], numbers) {
        ("draw-line", &[pen, ref ends @ ..]) => (through(ends), pen, false),
        ("dashed-line", &[pen, on, off, x, y, phase]) => {
            let (length, period) = (x.hypot(y).max(1e-3), (on + off).max(0.05));
            let starts = (0..=((length + phase) / period) as usize).map(|dash| dash as f32 * period - phase);
            let dash = |start: f32| [start, start + on].map(|along| along.clamp(0.0, length) / length);
            (
                starts.map(dash).flat_map(|[from, to]| through(&[x * from, y * from, x * to, y * to])).collect(),
                pen,
                false,
            )
        }
        ("round-filled-box", &[left, right, bottom, top, pen]) => {
            let [left, right, bottom, top] = [left, right, bottom, top].map(|edge| edge - pen / 2.0);
            (closed(&[-left, -bottom, right, -bottom, right, top, -left, top]), pen, true)
        }
        ("polygon", &[pen, ref corners @ ..]) => (closed(corners), pen, *fields.get(4)? == "#t"),
        ("path", &[pen, ..]) => (curve(fields.get(5..)?), pen, fields[4] == "#t"),
        _ => return None,
    };
    Some(Outline::Drawn { steps, pen, filled })
}

/// From PostScript's words, of which those with an `r` count from the point reached.
fn curve(words: &[&str]) -> Vec<Step> {
    let mut reached = [0.0; 2];
    let step = |words: &[&str]| {
        let (name, from) = words[0].strip_prefix('r').map_or((words[0], [0.0; 2]), |name| (name, reached));
        let given = words[1..].iter().filter_map(|word| word.parse::<f32>().ok());
        let points: Vec<f32> = given.zip(from.iter().cycle()).map(|(own, from)| own + from).collect();
        reached = points.last_chunk().copied().unwrap_or(reached);
        let commands = [("moveto", 'M'), ("lineto", 'L'), ("curveto", 'C')];
        Step(commands.iter().find(|(own, _)| *own == name).map_or('Z', |(_, command)| *command), points)
    };
    words.chunk_by(|_, next| next.parse::<f32>().is_ok()).map(step).collect()
}
