//! Praat's text files, long, short or chronological: TextGrid and PitchTier.
//!
//! The first two hold the same strings and numbers in the same order; the long one only adds names to them.

use super::escapes;
use crate::error::{Error, Result};
use crate::pitch::Points;
use crate::typed;
use crate::units::{Hertz, Seconds};
use crate::warning::{Kind, Warning, Warnings};
use crate::words::Span;
use std::fmt::Write;

const CHRONOLOGICAL: &str = "\"Praat chronological TextGrid";

pub fn is_praat(content: &str) -> bool {
    content.lines().take(8).any(|line| line.contains("\"ooTextFile") || line.contains(CHRONOLOGICAL))
}

struct Values<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Values<'a> {
    fn of_class(content: &'a str, class: &str) -> Result<Self> {
        let start = content.find("\"ooTextFile").unwrap_or(0);
        let mut values = Self { rest: &content[start..], line: 1 + content[..start].matches('\n').count() };
        values.string()?;
        match values.string()? {
            found if found.starts_with(class) => Ok(values),
            found => Err(Error::new(
                format!("this is a Praat {} file", typed::plain(&found)),
                format!("Save a {class} as a text file"),
            )),
        }
    }

    fn skip(&mut self, length: usize) -> &'a str {
        let (skipped, rest) = self.rest.split_at(length);
        self.line += skipped.matches('\n').count();
        self.rest = rest;
        skipped
    }

    /// Moves to the next string or number, and gives the number if it is one.
    fn next(&mut self) -> Option<f64> {
        loop {
            self.skip(self.rest.len() - self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '=').len());
            let end = match self.rest.chars().next() {
                None | Some('"') => return None,
                Some('!') => self.rest.find('\n'),
                Some('[') => self.rest.find(']'),
                _ => self.rest.find(|c: char| c.is_whitespace() || c == '=' || c == '"'),
            };
            if let Some(number) = typed::number(self.skip(end.unwrap_or(self.rest.len()))) {
                return Some(number);
            }
        }
    }

    fn missing(&self, what: &str) -> Error {
        Error::new(format!("{what} is missing here"), "Open the file in Praat and save it again as a text file")
            .at_line(self.line)
    }

    fn number(&mut self) -> Result<f64> {
        self.next().ok_or_else(|| self.missing("a number"))
    }

    fn string(&mut self) -> Result<String> {
        if self.next().is_some() || self.rest.is_empty() {
            return Err(self.missing("a text in quotation marks"));
        }
        let mut parts = Vec::new();
        // A doubled quotation mark stands for one.
        while self.rest.starts_with('"') {
            let end = self.rest[1..].find('"').ok_or_else(|| self.missing("a closing quotation mark"))?;
            parts.push(&self.skip(end + 2)[1..=end]);
        }
        Ok(parts.join("\""))
    }
}

pub fn pitch_tier(content: &str) -> Result<Points> {
    let mut values = Values::of_class(content, "PitchTier")?;
    let _start = values.number()?;
    let _end = values.number()?;
    let count = values.number()?;
    (0..count as usize).map(|_| Ok((Seconds(values.number()?), Hertz(values.number()?)))).collect()
}

struct Tier {
    name: String,
    has_points: bool,
    end: Seconds,
    spans: Vec<Span>,
}

impl Tier {
    fn begin(values: &mut Values) -> Result<Self> {
        let class = values.string()?;
        let name = values.string()?;
        let _start = values.number()?;
        Ok(Self { name, has_points: class != "IntervalTier", end: Seconds(values.number()?), spans: Vec::new() })
    }

    /// A point lasts until the next.
    fn add(&mut self, values: &mut Values) -> Result<()> {
        let start = Seconds(values.number()?);
        if let Some(before) = self.spans.last_mut().filter(|_| self.has_points) {
            before.end = start;
        }
        let end = if self.has_points { self.end } else { Seconds(values.number()?) };
        self.spans.push(Span { tier: self.name.clone(), start, end, label: values.string()? });
        Ok(())
    }
}

/// Every interval of every tier.
pub fn text_grid(content: &str, warnings: &mut Warnings) -> Result<Vec<Span>> {
    let chronological =
        content.find(CHRONOLOGICAL).filter(|_| !content.lines().take(8).any(|line| line.contains("ooTextFile")));
    let mut values = match chronological {
        Some(start) => Values { rest: content[start + 1..].split_once('"').map_or("", |(_, rest)| rest), line: 1 },
        None => Values::of_class(content, "TextGrid")?,
    };
    let _start = values.number()?;
    let _end = values.number()?;
    let count = values.number()?;
    let mut tiers = Vec::new();
    for _ in 0..count as usize {
        let mut tier = Tier::begin(&mut values)?;
        let own = if chronological.is_some() { 0 } else { values.number()? as usize };
        (0..own).try_for_each(|_| tier.add(&mut values))?;
        tiers.push(tier);
    }
    while let Some(number) = chronological.and_then(|_| values.next()) {
        tiers
            .get_mut((number as usize).wrapping_sub(1))
            .ok_or_else(|| values.missing("the number of a tier"))?
            .add(&mut values)?;
    }
    if values.next().is_some() || !values.rest.is_empty() {
        return Err(Error::new("there are more intervals than the file announces", "Correct its “size” lines")
            .at_line(values.line));
    }
    let mut spans: Vec<Span> = tiers.into_iter().flat_map(|tier| tier.spans).collect();
    if let Some(span) = spans.iter().find(|span| escapes::praat(&span.label.replace("\\bs", "")).contains('\\')) {
        let text = format!(
            "the label “{}” at {} has a backslash sign that is not known",
            typed::plain(&span.label),
            span.start.clock()
        );
        warnings.push(Warning::new(Kind::Encoding, text).advice("in Praat, choose Modify, Convert to Unicode"));
    }
    for span in spans.iter_mut() {
        (span.tier, span.label) = (escapes::praat(&span.tier), escapes::praat(&span.label));
    }
    Ok(spans)
}

/// A long TextGrid. Spans come tier by tier, in order of time.
pub fn write_text_grid(spans: &[Span], end: Seconds) -> String {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace('\\', "\\bs"));
    let end = spans.iter().map(|span| span.end.0).fold(end.0, f64::max);
    let tiers: Vec<&[Span]> = spans.chunk_by(|a, b| a.tier == b.tier).collect();
    let mut out = format!("File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n\nxmin = 0\nxmax = {end}\n");
    let _ = writeln!(out, "tiers? <exists>\nsize = {}\nitem []:", tiers.len());
    for (number, tier) in (1..).zip(tiers) {
        let mut intervals = Vec::new();
        let mut time = 0.0;
        for (until, label) in
            tier.iter().flat_map(|s| [(s.start.0, ""), (s.end.0, s.label.as_str())]).chain([(end, "")])
        {
            if until > time {
                intervals.push((std::mem::replace(&mut time, until), until, label));
            }
        }
        let _ = writeln!(
            out,
            "    item [{number}]:\n        class = \"IntervalTier\"\n        name = {}",
            quoted(&tier[0].tier)
        );
        let _ = writeln!(out, "        xmin = 0\n        xmax = {end}\n        intervals: size = {}", intervals.len());
        for (number, (from, to, label)) in (1..).zip(intervals) {
            let _ = writeln!(out, "        intervals [{number}]:\n            xmin = {from}\n            xmax = {to}");
            let _ = writeln!(out, "            text = {}", quoted(label));
        }
    }
    out
}
