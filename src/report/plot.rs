//! A plain plot on two axes, as SVG that stands alone in print.

use super::table::Figure;
use crate::typed;

use askama::Template;
use std::fmt::Write;

pub const INK: &str = "#222222";
pub const FAINT: &str = "#BBBBBB";
/// Okabe and Ito's colours, each with a dash of its own so that colour is never the only signal.
pub const SERIES: [(&str, &str); 6] = [
    ("#0072B2", ""),
    ("#D55E00", "7 3"),
    ("#009E73", "2 2"),
    ("#222222", "9 3 2 3"),
    ("#CC79A7", "4 4"),
    ("#B8860B", "12 3"),
];

enum Mark {
    Path { data: String, stroke: &'static str, fill: &'static str, width: f64, dashes: &'static str },
    Text { x: f64, y: f64, text: String, colour: &'static str, anchor: &'static str, size: f64, upright: bool },
}

#[derive(Template)]
#[template(path = "report/plot.svg")]
pub struct Plot {
    title: String,
    width: f64,
    height: f64,
    /// The data at the two ends of each axis, and the pixels there.
    x: [(f64, f64); 2],
    y: [(f64, f64); 2],
    marks: Vec<Mark>,
}

fn scaled([(from, start), (to, end)]: [(f64, f64); 2], value: f64) -> f64 {
    start + (end - start) * (value - from) / if to == from { 1.0 } else { to - from }
}

/// About `count` round numbers between two values.
fn ticks(low: f64, high: f64, count: f64) -> Vec<f64> {
    let rough = (high - low).max(1e-9) / count;
    let unit = 10f64.powf(rough.log10().floor());
    let step = unit * [1.0, 2.0, 5.0].into_iter().find(|&step| step * unit >= rough).unwrap_or(10.0);
    ((low / step).ceil() as i64..=(high / step + 1e-9).floor() as i64)
        .map(|n| crate::units::round(n as f64 * step, 6))
        .collect()
}

impl Plot {
    /// `margin` is the room on the left for the vertical axis, in pixels.
    pub fn new(x: (f64, f64), y: (f64, f64), height: f64, margin: f64) -> Self {
        let width = 860.0;
        Self {
            title: String::new(),
            width,
            height,
            x: [(x.0, margin), (x.1, width - 20.0)],
            y: [(y.0, height - 46.0), (y.1, 14.0)],
            marks: Vec::new(),
        }
    }

    /// What a script needs to turn a click into a value.
    fn axes(&self) -> String {
        format!("{} {} {} {}", self.x[0].0, self.x[1].0, self.x[0].1, self.x[1].1)
    }

    fn pixel(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (scaled(self.x, x), scaled(self.y, y))
    }

    fn write(&mut self, (x, y): (f64, f64), text: &str, colour: &'static str, anchor: &'static str, size: f64) {
        self.marks.push(Mark::Text { x, y, text: typed::plain(text), colour, anchor, size, upright: true });
    }

    fn stroke(
        &mut self,
        pixels: impl IntoIterator<Item = (f64, f64)>,
        (stroke, dashes): (&'static str, &'static str),
        width: f64,
        fill: &'static str,
    ) {
        let mut data = String::new();
        let mut last = None::<(f64, f64)>;
        for (x, y) in pixels {
            // Points closer than the eye can tell only make the file larger.
            if !y.is_nan() && last.is_none_or(|last| (x - last.0).hypot(y - last.1) >= 0.8) {
                let _ = write!(data, "{}{x:.1} {y:.1}", if last.is_some() { "L" } else { "M" });
                last = Some((x, y));
            }
            last = last.filter(|_| !y.is_nan());
        }
        self.marks.push(Mark::Path { data, stroke, fill, width, dashes });
    }

    pub fn x_axis(&mut self, name: &str) {
        let base = self.y[0].1;
        self.stroke([(self.x[0].1, base), (self.x[1].1, base)], (INK, ""), 1.0, "none");
        for tick in ticks(self.x[0].0, self.x[1].0, 13.0) {
            let x = scaled(self.x, tick);
            self.stroke([(x, base), (x, base + 5.0)], (INK, ""), 1.0, "none");
            self.write((x, base + 19.0), &tick.to_string().replace('-', "−"), INK, "middle", 12.0);
        }
        self.write(((self.x[0].1 + self.x[1].1) / 2.0, base + 39.0), name, INK, "middle", 13.0);
    }

    pub fn y_axis(&mut self, name: &str) {
        for tick in ticks(self.y[0].0, self.y[1].0, 6.0) {
            self.row(tick, &tick.to_string().replace('-', "−"));
        }
        let y = (self.y[0].1 + self.y[1].1) / 2.0;
        self.marks.push(Mark::Text {
            x: 14.0,
            y,
            text: name.into(),
            colour: INK,
            anchor: "middle",
            size: 13.0,
            upright: false,
        });
    }

    /// A faint horizontal line, named on the left. A long name keeps its end, where paths differ.
    pub fn row(&mut self, y: f64, name: &str) {
        let excess = name.chars().count().saturating_sub(32);
        let name =
            &if excess > 0 { format!("…{}", name.chars().skip(excess + 1).collect::<String>()) } else { name.into() };
        let y = scaled(self.y, y);
        self.stroke([(self.x[0].1, y), (self.x[1].1, y)], ("#E2E2E2", ""), 0.8, "none");
        self.write((self.x[0].1 - 7.0, y + 4.0), name, INK, "end", 12.0);
    }

    /// A name under the horizontal axis.
    pub fn column(&mut self, x: f64, name: &str) {
        self.write((scaled(self.x, x), self.y[0].1 + 19.0), name, INK, "middle", 12.0);
    }

    /// A line through points; a NaN breaks it.
    pub fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        pen: (&'static str, &'static str),
        width: f64,
    ) {
        let pixels: Vec<_> = points.into_iter().map(|point| self.pixel(point)).collect();
        self.stroke(pixels, pen, width, "none");
    }

    /// The area under a curve.
    pub fn area(&mut self, points: &[(f64, f64)], fill: &'static str) {
        let ends = points.last().into_iter().chain(points.first()).map(|end| (end.0, self.y[0].0));
        let pixels: Vec<_> = points.iter().copied().chain(ends).map(|point| self.pixel(point)).collect();
        self.stroke(pixels, ("none", ""), 0.0, fill);
    }

    /// A vertical line from the axis up to `y`.
    pub fn post(&mut self, x: f64, y: f64, pen: (&'static str, &'static str)) {
        self.line([(x, self.y[0].0), (x, y)], pen, 1.1);
    }

    /// Text centred on a point, or so many pixels above it.
    pub fn label(&mut self, point: (f64, f64), above: f64, text: &str, colour: &'static str, size: f64) {
        let (x, y) = self.pixel(point);
        self.write((x, y - above + 0.33 * size), text, colour, "middle", size);
    }

    /// Names the pens in the top right corner.
    pub fn legend(&mut self, entries: &[(&str, (&'static str, &'static str))]) {
        for (index, (name, pen)) in entries.iter().enumerate() {
            let x = self.x[1].1;
            let y = 20.0 + 17.0 * index as f64;
            self.stroke([(x - 30.0, y - 4.0), (x, y - 4.0)], *pen, 2.0, "none");
            self.write((x - 36.0, y), name, INK, "end", 12.0);
        }
    }

    pub fn figure(mut self, name: &str, caption: impl Into<String>) -> Figure {
        self.title = typed::plain(&caption.into());
        Figure { name: name.into(), svg: format!("{self}\n"), caption: self.title }
    }
}

pub const SERIF: &str = "C059, 'Century Schoolbook', Georgia, 'Noto Serif', serif";
