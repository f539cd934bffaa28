//! Turns LilyPond's listing of what it drew into a [`Picture`].

use super::glyphs::{EM, Glyphs, UnreadableFont};
use super::listing::{Atom, Dashes, Point, Row};
use super::picture::{Group, Line, Meaning, Outline, Picture, Shape, Step};
use std::collections::BTreeSet;
use tiny_skia::Transform;

pub struct Drawing {
    pub picture: Picture,
    /// The kinds of shape that it lacks.
    pub left_out: BTreeSet<String>,
}

/// What the enclosing groups give a shape.
#[derive(Clone)]
struct Style {
    placed: Transform,
    colour: [u8; 3],
    meaning: Meaning,
}

struct Reader {
    drawing: Drawing,
    glyphs: Glyphs,
    style: Style,
    enclosing: Vec<Style>,
    starts_group: bool,
}

/// `None` if the listing was cut short, or a font cannot be read.
pub fn read(listing: &str) -> Option<Drawing> {
    let mut reader = Reader {
        drawing: Drawing { picture: Picture::default(), left_out: BTreeSet::new() },
        glyphs: Glyphs::default(),
        style: Style { placed: Transform::from_scale(1.0, -1.0), colour: [0; 3], meaning: Meaning::None },
        enclosing: Vec::new(),
        starts_group: false,
    };
    for line in listing.lines() {
        let row = serde_json::from_str(line).ok()?;
        if matches!(row, Row::Whole) {
            reader.drawing.picture.glyphs = reader.glyphs.outlines;
            return Some(reader.drawing);
        }
        reader.take(row).ok()?;
    }
    None
}

impl Reader {
    fn take(&mut self, row: Row) -> Result<(), UnreadableFont> {
        let placed = self.style.placed;
        match row {
            Row::Paper { unit, width } => {
                self.drawing.picture.unit = unit;
                self.drawing.picture.width = width;
            }
            Row::Line { top, bottom, music } => {
                let (top, bottom) = top.zip(bottom).map_or((0.0, 0.0), |(top, bottom)| (-top, -bottom));
                self.drawing.picture.lines.push(Line { top, bottom, is_music: music, groups: Vec::new() });
            }
            Row::Colour { parts } => {
                for (own, part) in self.open().colour.iter_mut().zip(parts) {
                    *own = (255.0 * part).round() as u8;
                }
            }
            Row::Note { on, off } => {
                let times = on.number().zip(off.number());
                self.open().meaning = times.map_or(Meaning::None, |(on, off)| Meaning::Note(on, off));
                self.starts_group = true;
            }
            Row::Text { text } => {
                self.open().meaning = Meaning::Text(text);
                self.starts_group = true;
            }
            Row::Scale { at, by } => self.open().placed = placed.pre_translate(at.x, at.y).pre_scale(by.x, by.y),
            Row::Rotate { at, angle, about } => {
                self.open().placed = placed.pre_translate(at.x, at.y).pre_rotate_at(angle, about.x, about.y);
            }
            Row::End => {
                if let Some(outer) = self.enclosing.pop() {
                    self.style = outer;
                }
            }
            Row::Glyph { at, size, face, file, glyph } => {
                if let Some(name) = self.glyphs.name(&file, face as u32, &glyph)? {
                    self.add(Outline::Glyph(name), placed.pre_translate(at.x, at.y).pre_scale(size / EM, size / EM));
                }
            }
            Row::Stroke { at, pen, ends } => self.draw(at, through(&ends), pen, false),
            Row::Dashes(line) => self.draw(line.at, dashes(&line), line.pen, false),
            Row::Box { at, left, right, bottom, top, pen } => {
                let [left, right, bottom, top] = [left, right, bottom, top].map(|edge| edge - pen / 2.0);
                self.draw(at, closed(&[-left, -bottom, right, -bottom, right, top, -left, top]), pen, true);
            }
            Row::Polygon { at, corners, pen, filled } => self.draw(at, closed(&corners), pen, filled),
            Row::Path { at, pen, words, filled } => self.draw(at, curve(&words), pen, filled),
            Row::Other { name } => drop(self.drawing.left_out.insert(name)),
            Row::Whole => {}
        }
        Ok(())
    }

    /// Begins a group, and gives its style to be changed.
    fn open(&mut self) -> &mut Style {
        self.enclosing.push(self.style.clone());
        &mut self.style
    }

    fn draw(&mut self, at: Point, steps: Vec<Step>, pen: f32, filled: bool) {
        self.add(Outline::Drawn { steps, pen, filled }, self.style.placed.pre_translate(at.x, at.y));
    }

    fn add(&mut self, outline: Outline, at: Transform) {
        let Some(line) = self.drawing.picture.lines.last_mut() else { return };
        let shape = Shape { outline, placed: [at.sx, at.ky, at.kx, at.sy, at.tx, at.ty], colour: self.style.colour };
        let starts_group = std::mem::take(&mut self.starts_group);
        match line.groups.last_mut() {
            Some(group) if group.meaning == self.style.meaning && !starts_group => group.shapes.push(shape),
            _ => line.groups.push(Group { meaning: self.style.meaning.clone(), shapes: vec![shape] }),
        }
    }
}

fn through(points: &[f32]) -> Vec<Step> {
    let mut steps = Vec::new();
    for point in points.chunks(2) {
        steps.push(Step(if steps.is_empty() { 'M' } else { 'L' }, point.into()));
    }
    steps
}

fn closed(points: &[f32]) -> Vec<Step> {
    let mut steps = through(points);
    steps.push(Step('Z', Vec::new()));
    steps
}

fn dashes(&Dashes { on, off, to, phase, .. }: &Dashes) -> Vec<Step> {
    let length = to.x.hypot(to.y).max(1e-3);
    let period = (on + off).max(0.05);
    let mut steps = Vec::new();
    for dash in 0..=((length + phase) / period) as usize {
        let start = dash as f32 * period - phase;
        let [begins, ends] = [start, start + on].map(|along| along.clamp(0.0, length) / length);
        steps.extend(through(&[to.x * begins, to.y * begins, to.x * ends, to.y * ends]));
    }
    steps
}

/// From PostScript's words, of which those with an `r` count from the point reached.
fn curve(words: &[Atom]) -> Vec<Step> {
    let mut reached = [0.0; 2];
    let mut steps = Vec::new();
    for order in words.chunk_by(|_, next| matches!(next, Atom::Number(_))) {
        let Atom::Word(word) = &order[0] else { continue };
        let origin = if word.starts_with('r') { reached } else { [0.0; 2] };
        let given = order[1..].iter().filter_map(Atom::number);
        let points: Vec<f32> = given.zip(origin.iter().cycle()).map(|(own, origin)| own as f32 + origin).collect();
        reached = points.last_chunk().copied().unwrap_or(reached);
        let command = match word.trim_start_matches('r') {
            "moveto" => 'M',
            "lineto" => 'L',
            "curveto" => 'C',
            _ => 'Z',
        };
        steps.push(Step(command, points));
    }
    steps
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(rows: &[&str]) -> Drawing {
        let head = [r#"{"is":"paper","unit":2,"width":50}"#, r#"{"is":"line","top":4,"bottom":-4,"music":true}"#];
        read(&[&head, rows, &[r#"{"is":"whole"}"#]].concat().join("\n")).unwrap()
    }

    fn svg(rows: &[&str]) -> String {
        let picture = drawn(rows).picture;
        picture.svg(&picture.lines)
    }

    const STROKE: &str = r#"{"is":"stroke","at":[1,2],"pen":0.1,"ends":[0,0,3,0]}"#;

    #[test]
    fn a_group_colours_and_times_only_what_it_holds() {
        let end = r#"{"is":"end"}"#;
        let svg = svg(&[
            r#"{"is":"note","on":"1.5","off":2}"#,
            r#"{"is":"colour","parts":[1,0,0,1]}"#,
            STROKE,
            end,
            end,
            STROKE,
        ]);
        let groups: Vec<&str> = svg.lines().filter(|line| line.contains("M0 0L3 0")).collect();
        assert!(groups[0].contains(r#"data-on="1.5" data-off="2""#) && groups[0].contains("#FF0000"), "{svg}");
        assert!(!groups[1].contains("data-on") && groups[1].contains("#000000"), "{svg}");
        assert!(groups[1].contains("matrix(1 0 0 -1 1 -2)"), "{svg}");
    }

    #[test]
    fn relative_paths_and_dashes_become_absolute() {
        let path = r#"{"is":"path","at":[0,0],"pen":0,"filled":true,"words":["moveto",1,1,"rlineto",2,0,"closepath"]}"#;
        assert!(svg(&[path]).contains("M1 1L3 1Z"));
        let dashes = r#"{"is":"dashes","at":[0,0],"pen":0.1,"on":1,"off":1,"to":[3,0],"phase":0}"#;
        assert!(svg(&[dashes]).contains("M0 0L1 0M2 0L3 0"));
    }

    #[test]
    fn an_unknown_shape_is_named_and_the_rest_is_drawn() {
        let drawing = drawn(&[r#"{"is":"other","name":"ellipse"}"#, STROKE]);
        assert_eq!(Vec::from_iter(drawing.left_out), ["ellipse"]);
        assert_eq!(drawing.picture.lines[0].groups.len(), 1);
    }

    #[test]
    fn a_listing_that_breaks_off_or_lacks_its_font_is_no_picture() {
        assert!(read(STROKE).is_none());
        let glyph = r#"{"is":"glyph","at":[0,0],"size":4,"face":0,"file":"no such font","glyph":"clefs.G"}"#;
        assert!(read(&[glyph, r#"{"is":"whole"}"#].join("\n")).is_none());
    }

    #[test]
    fn a_png_has_the_size_of_its_resolution() {
        let png = drawn(&[STROKE]).picture.png(254.0).unwrap();
        let reader = png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap();
        // 50 by 10 staff spaces of 2 mm, at 10 points a millimetre.
        assert_eq!(reader.info().size(), (1000, 200));
    }
}
