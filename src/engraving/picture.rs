//! An engraved score as outlines, so that it looks the same wherever it is shown and needs no font.

use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt::Write;
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

/// The room around a line of music, and around a line of text, in staff spaces.
const GAPS: [f32; 2] = [2.0, 1.0];

/// Lengths are in staff spaces, and y runs downwards.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Picture {
    /// The millimetres in a staff space.
    pub unit: f32,
    pub width: f32,
    /// On either side, in millimetres.
    pub margin: f32,
    /// By a checksum of the outline, so that the pictures of one web page can share them.
    pub glyphs: BTreeMap<String, Vec<Step>>,
    pub lines: Vec<Line>,
}

/// A system, or a block of text.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Line {
    pub top: f32,
    pub bottom: f32,
    pub is_music: bool,
    pub groups: Vec<Group>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    pub meaning: Meaning,
    pub shapes: Vec<Shape>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Meaning {
    #[default]
    None,
    /// A note head, with the times at which it sounds.
    Note(f64, f64),
    Text(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shape {
    pub outline: Outline,
    /// As SVG's `matrix`.
    pub placed: [f32; 6],
    pub colour: [u8; 3],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Outline {
    Glyph(String),
    Drawn { steps: Vec<Step>, pen: f32, filled: bool },
}

/// One of SVG's `M`, `L`, `Q`, `C` and `Z`, with its coordinates.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step(pub char, pub Vec<f32>);

/// Lines one under the other.
struct Page<'a> {
    left: f32,
    width: f32,
    height: f32,
    lines: Vec<Placed<'a>>,
}

struct Placed<'a> {
    /// How far it is moved.
    down: f32,
    line: &'a Line,
}

fn numbers(all: &[f32], scale: f32) -> String {
    all.iter().map(|number| ((number * scale).round() / scale + 0.0).to_string()).collect::<Vec<_>>().join(" ")
}

pub fn path_data(steps: &[Step]) -> String {
    steps.iter().map(|Step(command, points)| format!("{command}{}", numbers(points, 1e3))).collect()
}

impl Line {
    fn height(&self) -> f32 {
        self.bottom - self.top + self.gap()
    }

    fn gap(&self) -> f32 {
        GAPS[usize::from(!self.is_music)]
    }
}

impl Picture {
    /// Adds the lines of another under its own.
    pub fn append(&mut self, other: &Self) {
        self.unit = other.unit;
        self.width = other.width;
        self.margin = other.margin;
        for (name, steps) in &other.glyphs {
            self.glyphs.entry(name.clone()).or_insert_with(|| steps.clone());
        }
        self.lines.extend_from_slice(&other.lines);
    }

    fn laid_out<'a>(&self, lines: &'a [Line]) -> Page<'a> {
        let margin = self.margin / self.unit;
        let mut page = Page { left: -margin, width: self.width + 2.0 * margin, height: 0.0, lines: Vec::new() };
        for line in lines {
            page.height += line.height();
            page.lines.push(Placed { down: page.height - line.bottom - line.gap() / 2.0, line });
        }
        page
    }

    /// Whether something stands beyond its right edge.
    pub fn is_cut_off(&self) -> bool {
        let edge = self.width + self.margin / self.unit;
        let mut shapes = self.lines.iter().flat_map(|line| &line.groups).flat_map(|group| &group.shapes);
        shapes.any(|shape| shape.placed[4] > edge)
    }

    /// Some of its lines as one SVG picture.
    pub fn svg(&self, lines: &[Line]) -> String {
        let Page { left, width, height, lines: placed } = self.laid_out(lines);
        let mut used = BTreeMap::new();
        let mut body = String::new();
        for Placed { down, line } in placed {
            let _ = writeln!(body, "<g transform=\"translate(0 {down:.3})\">");
            for Group { meaning, shapes } in &line.groups {
                let _ = match meaning {
                    Meaning::None => write!(body, "<g>"),
                    Meaning::Note(on, off) => write!(body, "<g class=\"note\" data-on=\"{on}\" data-off=\"{off}\">"),
                    Meaning::Text(text) => write!(body, "<g><desc>{}</desc>", quick_xml::escape::escape(text)),
                };
                for shape in shapes {
                    if let Outline::Glyph(name) = &shape.outline {
                        used.extend(self.glyphs.get_key_value(name));
                    }
                    shape.write(&mut body);
                }
                body += "</g>\n";
            }
            body += "</g>\n";
        }
        let glyphs: String =
            used.iter().map(|(name, steps)| format!("<path id=\"{name}\" d=\"{}\"/>\n", path_data(steps))).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{:.2}mm\" height=\"{:.2}mm\" viewBox=\"{left:.3} 0 {width:.3} {height:.3}\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n<defs>\n{glyphs}</defs>\n{body}</svg>\n",
            width * self.unit,
            height * self.unit
        )
    }

    /// A picture for each line, between which a page may be turned. `skip` lines are left out.
    pub fn line_by_line(&self, skip: usize) -> String {
        self.lines.chunks(1).skip(skip).map(|line| self.svg(line)).collect()
    }

    /// On white, with its resolution stated in the file.
    pub fn png(&self, dpi: f64) -> Result<Vec<u8>> {
        let Page { left, width, height, lines: placed } = self.laid_out(&self.lines);
        let scale = self.unit * dpi as f32 / 25.4;
        let [columns, rows] = [width, height].map(|length| (length * scale).round() as u32);
        let fits = u64::from(columns) * u64::from(rows) <= crate::limits::PIXELS;
        let mut canvas = fits.then(|| Pixmap::new(columns, rows)).flatten().ok_or_else(|| {
            Error::new(
                format!("a picture of {columns} × {rows} points is too large"),
                "Give a lower --dpi, or an --excerpt",
            )
        })?;
        canvas.fill(tiny_skia::Color::WHITE);
        for Placed { down, line } in placed {
            let view = Transform::from_scale(scale, scale).pre_translate(-left, down);
            for shape in line.groups.iter().flat_map(|group| &group.shapes) {
                shape.paint(self, view, &mut canvas);
            }
        }
        let mut bytes = Vec::new();
        let per_metre = (dpi / 0.0254).round() as u32;
        let mut encoder = png::Encoder::new(&mut bytes, columns, rows);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
        let opaque: Vec<u8> =
            canvas.data().as_chunks().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&opaque));
        written.expect("writing to memory cannot fail");
        Ok(bytes)
    }
}

impl Shape {
    fn write(&self, out: &mut String) {
        let colour = u32::from_be_bytes([0, self.colour[0], self.colour[1], self.colour[2]]);
        let matrix = &self.placed;
        let _ = match &self.outline {
            Outline::Glyph(name) => write!(out, "<use xlink:href=\"#{name}\" fill=\"#{colour:06X}\""),
            Outline::Drawn { steps, pen, filled } => {
                let fill = if *filled { format!("#{colour:06X}") } else { "none".into() };
                write!(
                    out,
                    "<path d=\"{}\" fill=\"{fill}\" stroke=\"#{colour:06X}\" stroke-width=\"{pen:.3}\"",
                    path_data(steps)
                )
            }
        };
        let _ = write!(out, " transform=\"matrix({} {})\"/>", numbers(&matrix[..4], 1e6), numbers(&matrix[4..], 1e3));
    }

    fn paint(&self, picture: &Picture, view: Transform, canvas: &mut Pixmap) {
        let (steps, pen, filled) = match &self.outline {
            Outline::Glyph(name) => (picture.glyphs.get(name).map_or(&[][..], Vec::as_slice), 0.0, true),
            Outline::Drawn { steps, pen, filled } => (&steps[..], *pen, *filled),
        };
        let mut path = PathBuilder::new();
        for Step(command, points) in steps {
            match (command, &points[..]) {
                ('M', &[x, y]) => path.move_to(x, y),
                ('L', &[x, y]) => path.line_to(x, y),
                ('Q', &[x1, y1, x, y]) => path.quad_to(x1, y1, x, y),
                ('C', &[x1, y1, x2, y2, x, y]) => path.cubic_to(x1, y1, x2, y2, x, y),
                _ => path.close(),
            }
        }
        let Some(path) = path.finish() else { return };
        let [sx, ky, kx, sy, tx, ty] = self.placed;
        let [red, green, blue] = self.colour;
        let mut ink = Paint::default();
        let placed = view.pre_concat(Transform::from_row(sx, ky, kx, sy, tx, ty));
        ink.set_color_rgba8(red, green, blue, 255);
        if filled {
            canvas.fill_path(&path, &ink, FillRule::Winding, placed, None);
        }
        if pen > 0.0 {
            let stroke =
                Stroke { width: pen, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
            canvas.stroke_path(&path, &ink, &stroke, placed, None);
        }
    }
}
