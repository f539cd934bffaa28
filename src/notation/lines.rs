//! How much room music takes, roughly, and where its lines can begin.

use super::{Bar, Event, Layout, Quarters, Score, Sound, Staff, Time, as_f64};
use crate::notes::Ornament;
use std::ops::Range;
use unicode_width::UnicodeWidthChar;

/// A verse begins a line only if the lines before it are then this full.
const FULL_ENOUGH: f64 = 0.8;
/// A passage of so many lines is shared out evenly among them.
const PARAGRAPH: f64 = 3.0;

/// A bar wider than so much of a line may be broken.
const BREAKABLE: f64 = 0.9;

/// The same of a beam, which may have to share its line with a time signature.
const WIDEST_BEAM: f64 = 0.6;

/// In staff spaces.
fn bar_width(bar: &Bar) -> f64 {
    width(&bar.events)
}

fn width(events: &[Event]) -> f64 {
    let mut reached = 0.8;
    let mut text_end = 0.0f64;
    for event in events {
        let letters = event.lyrics.iter().map(|syllable| {
            syllable.text.chars().filter(|sign| sign.is_alphabetic()).filter_map(UnicodeWidthChar::width).sum::<usize>()
        });
        if let Some(letters) = letters.max() {
            reached = text_end.max(reached);
            text_end = reached + 1.05 * letters as f64 + 1.2;
        }
        let held = if event.grace { 1.9 } else { (5.6 + 1.4 * as_f64(event.length()).log2()).max(2.4) };
        let slide = if event.ornaments.contains(&Ornament::Slide) { 4.5 } else { 0.0 };
        reached +=
            held.max(slide).max(0.85 * event.label.chars().count() as f64) + 0.7 * f64::from(event.shows_accidental);
    }
    text_end.max(reached)
}

impl Score {
    fn bar_widths(&self) -> Vec<f64> {
        let widest =
            |bar: usize| self.staves.iter().filter_map(|staff| staff.bars.get(bar)).map(bar_width).reduce(f64::max);
        (0..).map_while(widest).collect()
    }

    /// What a line holds after its clef and key, in staff spaces.
    fn room(&self) -> f64 {
        self.layout.line_width() / self.layout.staff_space() - if self.staves.len() > 2 { 21.0 } else { 7.0 }
    }

    /// Whether all of it would leave much of one line empty.
    pub fn is_short(&self) -> bool {
        self.bar_widths().iter().sum::<f64>() < 0.5 * self.room()
    }

    /// For each bar, the places inside it at which a line may end, if it could be too wide for one. They lie under no
    /// tuplet, and under a beam only if that is itself too wide.
    pub fn inner_breaks(&self) -> Vec<Vec<Quarters>> {
        let free = |bar: &Bar| {
            let mut places = Vec::new();
            let mut position = Quarters::from(0);
            let mut beamed = false;
            let mut in_tuplet = false;
            for (index, event) in bar.events.iter().enumerate().filter(|(_, event)| !event.grace) {
                places.extend((position > 0.into() && !beamed && !in_tuplet).then_some(position));
                if event.beam.start {
                    let rest = &bar.events[index..];
                    let count = rest.iter().position(|last| last.beam.stop).map_or(rest.len(), |last| last + 1);
                    beamed = width(&rest[..count]) <= WIDEST_BEAM * self.room();
                }
                beamed &= !event.beam.stop;
                in_tuplet = (event.tuplet.start || in_tuplet) && !event.tuplet.stop;
                position += event.length();
            }
            places
        };
        let Some(lead) = self.staves.first() else { return Vec::new() };
        let breaks = |((index, bar), width): ((usize, &Bar), f64)| {
            let mut places = if width > BREAKABLE * self.room() { free(bar) } else { Vec::new() };
            let others = || self.staves[1..].iter().filter_map(|staff| staff.bars.get(index));
            places.retain(|place| others().all(|other| free(other).contains(place)));
            places
        };
        lead.bars.iter().enumerate().zip(self.bar_widths()).map(breaks).collect()
    }

    /// Begins a line with each of these bars where that leaves the lines full.
    pub fn begin_lines_at(&mut self, wanted: impl Fn(&Bar) -> bool) {
        let widths = self.bar_widths();
        let room = self.room();
        let mut start = 0;
        let is_full = |widths: &[f64]| {
            let lines = widths.iter().sum::<f64>() / room;
            lines > FULL_ENOUGH * (lines - 0.05).ceil().max(1.0)
        };
        for (index, bar) in self.staves[0].bars.iter_mut().enumerate().skip(1) {
            bar.new_line |= wanted(bar) && is_full(&widths[start..index]);
            start = if bar.new_line { index } else { start };
        }
    }

    /// Its headings, lines, legend and scale as scores of their own. The lines are cut at the longest pauses first,
    /// so a change to one note moves no line but its neighbours.
    pub fn lines(&self) -> Vec<Self> {
        let blank = || Self { layout: self.layout.clone(), ..Self::default() };
        let mut cutter =
            Cutter { widths: self.bar_widths(), room: self.room(), starts: self.openings(), lines: Vec::new() };
        let bars = &self.staves[0].bars;
        let forced: Vec<usize> = (0..=bars.len())
            .filter(|&bar| bar == 0 || bars.get(bar).is_none_or(|own| own.new_line && cutter.starts[bar].is_some()))
            .collect();
        for ends in forced.windows(2) {
            cutter.cut(ends[0]..ends[1]);
        }
        let line = |own: Range<usize>| Self {
            staves: self.staves.iter().map(|staff| staff.line(own.clone(), self.staves.len() > 2)).collect(),
            layout: Layout { goes_on: own.end < bars.len(), ..self.layout.clone() },
            ..Self::default()
        };
        let head = Self { headings: self.headings.clone(), ..blank() };
        let foot = Self {
            legend: self.legend.clone(),
            remarks: self.remarks.clone(),
            footnotes: self.footnotes.clone(),
            ..blank()
        };
        let all = [head]
            .into_iter()
            .chain(cutter.lines.into_iter().map(line))
            .chain([foot, Self { figures: self.figures.clone(), ..blank() }]);
        all.filter(|part| *part != blank()).collect()
    }

    /// For each bar that no tie, slur, slide or bracket reaches into: when it begins, and after how long a pause.
    fn openings(&self) -> Vec<Option<Opening>> {
        let mut open = vec![[false; 3]; self.staves.len()];
        let mut silent_since = 0.0;
        let opening = |index: usize| {
            let sung = || self.staves.iter().flat_map(|staff| &staff.bars[index].events).filter_map(|event| event.sung);
            let time = sung().next().map_or(silent_since, |sung| sung.onset.0);
            let opening =
                open.iter().all(|own| *own == [false; 3]).then_some(Opening { time, pause: time - silent_since });
            silent_since = sung().map(|sung| sung.offset.0).fold(silent_since, f64::max);
            for (staff, [joined, slur, bracket]) in self.staves.iter().zip(&mut open) {
                for event in staff.bars[index].events.iter().filter(|event| event.sound != Sound::Space) {
                    *joined = event.tie || event.ornaments.contains(&Ornament::Slide);
                    *slur = event.slur.start || *slur && !event.slur.stop;
                    *bracket = (*bracket || event.bracket_start.is_some()) && !event.bracket_stop;
                }
            }
            opening
        };
        (0..self.staves[0].bars.len()).map(opening).collect()
    }
}

#[derive(Clone, Copy)]
struct Opening {
    time: f64,
    pause: f64,
}

struct Cutter {
    widths: Vec<f64>,
    room: f64,
    starts: Vec<Option<Opening>>,
    lines: Vec<Range<usize>>,
}

impl Cutter {
    fn cut(&mut self, bars: Range<usize>) {
        let lines = |bars: Range<usize>| self.widths[bars].iter().sum::<f64>() / self.room;
        let inner: Vec<(usize, Opening)> =
            bars.clone().skip(1).filter_map(|bar| Some((bar, self.starts[bar]?))).collect();
        let whole = lines(bars.clone());
        let Some(((_, first), (_, last))) = inner.first().zip(inner.last()).filter(|_| whole > 0.97) else {
            return self.lines.push(bars);
        };
        let misfit = |(bar, opening): &(usize, Opening)| {
            let off_centre = ((opening.time - first.time) / (last.time - first.time + 1e-6) - 0.5).abs();
            if whole > PARAGRAPH {
                100.0 * (off_centre - 0.2).max(0.0) + 0.01 * off_centre - opening.pause
            } else {
                (lines(bars.start..*bar) - whole / (whole / 0.97).ceil()).abs()
            }
        };
        let (at, _) = inner[crate::numeric::argmin(inner.iter().map(misfit)).unwrap_or(0)];
        self.cut(bars.start..at);
        self.cut(at..bars.end);
    }
}

impl Staff {
    /// The key, metre and clef in force at the start of a bar.
    pub fn in_force_at(&self, bar: usize) -> (Option<super::Key>, Time, super::Clef) {
        let earlier = || self.bars[..=bar].iter().rev();
        let clef = earlier().skip(1).flat_map(|bar| bar.events.iter().rev()).find_map(|event| event.clef);
        let time = earlier().find_map(|bar| bar.time.clone()).unwrap_or(Time::Free);
        (earlier().find_map(|bar| bar.key), time, clef.unwrap_or(self.clef))
    }

    fn line(&self, bars: Range<usize>, always_named: bool) -> Self {
        let (key, time, clef) = self.in_force_at(bars.start);
        let name = if always_named || bars.start == 0 { self.name.clone() } else { String::new() };
        let mut line = Self { name, clef, tempo: None, bars: self.bars[bars].to_vec() };
        line.bars[0].key = key;
        line.bars[0].new_line = false;
        line.bars[0].restated = line.bars[0].time.replace(time).is_none();
        for last in line
            .events_mut()
            .rev()
            .find(|event: &&mut Event| !event.lyrics.is_empty())
            .into_iter()
            .flat_map(|event| &mut event.lyrics)
        {
            last.text += if std::mem::take(&mut last.hyphen) { "-" } else { "" };
        }
        line
    }
}
