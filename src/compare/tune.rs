//! A tune in bars that is played several times, as players write it: once, in parts with repeat signs and endings,
//! and under it what was played otherwise.

use super::variants::{Variant, bare, reading, stacked};
use crate::notation::{Bar, BarLine, Pitch, Quarters, Staff};
use crate::numeric::{argmax, mean};
use std::ops::{Range, RangeInclusive};

/// The bars of a part, and the most that an ending has.
const PART: RangeInclusive<usize> = 4..=16;
const LONGEST_ENDING: usize = 2;
/// Passages are the same if they have the same pitch for this part of the time, and bars have other endings below this.
const SAME: f64 = 0.68;
const OTHER_ENDING: f64 = 0.8;
/// Of lengths that fit within this of the best, the shortest is the tune's and the longest a part's.
const AS_WELL: f64 = 0.06;
/// A pass may begin so many bars early or late.
const SLACK: usize = 2;

/// A passage of the tune, by its bars from the start of a pass.
struct Part {
    bars: Range<usize>,
    is_repeated: bool,
    /// How many last bars differ in the repeat.
    ending: usize,
}

impl Part {
    fn end(&self) -> usize {
        self.bars.end + if self.is_repeated { self.bars.len() } else { 0 }
    }
}

pub struct Tune {
    /// The bar of the performance at which each pass begins, and the bars of a pass.
    pub passes: Vec<usize>,
    pub length: usize,
    parts: Vec<Part>,
}

/// For each bar, the pitch that sounds in each sixteenth.
struct Outlines(Vec<Vec<Option<Pitch>>>);

impl Outlines {
    fn of(staff: &Staff) -> Self {
        let mut held = None;
        let outline = |bar: &Bar| {
            let mut pitches = Vec::new();
            let mut position = Quarters::from(0);
            for event in bar.events.iter().filter(|event| !event.grace) {
                // A player breathes where the tune has a note.
                held = event.pitch().or(held);
                position += event.length();
                pitches.resize((position * 4).round().to_integer() as usize, held);
            }
            pitches
        };
        Self(staff.bars.iter().map(outline).collect())
    }

    /// How alike so many bars from `first` and from `second` are; `None` if either lies beyond the end.
    fn likeness(&self, first: usize, second: usize, count: usize) -> Option<f64> {
        let bars = self.0.get(first..first + count)?.iter().zip(self.0.get(second..second + count)?);
        mean(
            bars.map(|(a, b)| {
                a.iter().zip(b).filter(|(a, b)| a == b).count() as f64 / a.len().max(b.len()).max(1) as f64
            }),
        )
    }

    /// The bars after which all of it recurs, if at least half of them do.
    fn period(&self) -> Option<usize> {
        let count = self.0.len();
        let lengths: Vec<usize> = (*PART.start()..=2 * count / 3).collect();
        let fits: Vec<f64> =
            lengths.iter().map(|&length| self.likeness(0, length, count - length).unwrap_or(0.0)).collect();
        let least = (fits.iter().copied().fold(0.0, f64::max) - AS_WELL).max(SAME - AS_WELL);
        Some(lengths[fits.iter().position(|&fit| fit >= least)?])
    }

    /// The parts of the pass of so many bars from `start`.
    fn parts(&self, start: usize, length: usize) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        let mut from = 0;
        while from < length {
            let fit = |bars: usize| {
                self.likeness(start + from, start + from + bars, bars).filter(|_| from + 2 * bars <= length)
            };
            let least = (PART.filter_map(fit).fold(0.0, f64::max) - AS_WELL).max(SAME);
            match (PART.rev().find(|&bars| fit(bars) >= Some(least)), parts.last_mut()) {
                (Some(bars), _) => {
                    let end = start + from + bars;
                    let differs = |back: &usize| self.likeness(end - back, end + bars - back, 1) < Some(OTHER_ENDING);
                    let ending = (1..=LONGEST_ENDING).take_while(differs).count();
                    parts.push(Part { bars: from..from + bars, is_repeated: true, ending });
                }
                (None, Some(plain)) if !plain.is_repeated => plain.bars.end += 1,
                (None, _) => parts.push(Part { bars: from..from + 1, is_repeated: false, ending: 0 }),
            }
            from = parts.last().map_or(length, Part::end);
        }
        parts
    }
}

impl Tune {
    /// `None` unless the staff has one metre, and something in it is repeated.
    pub fn of(staff: &Staff) -> Option<Self> {
        let meters = staff.meters();
        let meter = meters[0].as_ref().filter(|_| meters.iter().all(|other| *other == meters[0]))?;
        let outlines = Outlines::of(staff);
        let first = usize::from(staff.bars[0].length() < meter.length());
        let count = staff.bars.len();
        let period = outlines.period();
        let length = period.unwrap_or(count - first);
        // The recording may begin with an introduction or in the middle. The tune begins where its parts come out whole.
        let merit = |start: usize| {
            let repeated = outlines.parts(start, length).into_iter().filter(|part| part.is_repeated);
            let fits = repeated.map(|part| {
                part.bars.len() as f64
                    * outlines.likeness(start + part.bars.start, start + part.bars.end, part.bars.len()).unwrap_or(0.0)
            });
            let recurs = outlines.likeness(start, start + length, 1).is_none_or(|fit| fit >= SAME / 2.0);
            2.0 * fits.sum::<f64>() / length as f64 + if recurs { AS_WELL * 2.0 } else { 0.0 }
        };
        let merits: Vec<f64> = (first..=(count - length).min(first + length).max(first)).map(merit).collect();
        let best = merits[argmax(merits.iter().copied())?];
        let start = first + merits.iter().position(|&merit| merit >= best - AS_WELL)?;
        let length = length.min(count - start);
        let mut passes = vec![start];
        while let Some(due) = period.map(|_| passes[passes.len() - 1] + length).filter(|due| due + SLACK < count) {
            let bars = length.min(count - due - SLACK);
            let fit = |from: usize| {
                outlines.likeness(start, from, bars).unwrap_or(0.0) + if from == due { AS_WELL } else { 0.0 }
            };
            passes.push(due - SLACK + argmax((due - SLACK..=due + SLACK).map(fit))?);
        }
        let parts = outlines.parts(start, length);
        (passes.len() > 1 || parts.iter().any(|part| part.is_repeated)).then_some(Self { passes, length, parts })
    }

    /// The tune's staff, and those of its variants. `whole` is the staff that it was found in.
    pub fn synopsis(&self, whole: &Staff) -> Vec<Staff> {
        let start = self.passes[0];
        let mut lead = whole.clone();
        let has_upbeat = start == 1 && whole.bars[0].number == "0";
        lead.crop(start - usize::from(has_upbeat)..start + self.length);
        let played = lead.bars.split_off(usize::from(has_upbeat));
        // For each written bar, the bars of a pass that it stands for.
        let mut sources: Vec<Vec<usize>> = vec![Vec::new(); lead.bars.len()];
        for part in &self.parts {
            let common = part.bars.end - part.ending;
            for bar in part.bars.clone() {
                lead.bars.push(Bar {
                    repeat_start: part.is_repeated && bar == part.bars.start,
                    repeat_end: (part.is_repeated && bar + 1 == part.bars.end).then_some(2),
                    ending: if bar < common { Vec::new() } else { vec![1] },
                    ..played[bar].clone()
                });
                sources.push(if part.is_repeated && bar < common {
                    vec![bar, bar + part.bars.len()]
                } else {
                    vec![bar]
                });
            }
            for (bar, own) in played.iter().enumerate().take(part.end()).skip(part.end() - part.ending) {
                let line = if bar + 1 == part.end() { BarLine::Double } else { BarLine::Single };
                lead.bars.push(Bar { ending: vec![2], line, ..own.clone() });
                sources.push(vec![bar]);
            }
        }
        for (number, bar) in (usize::from(!has_upbeat)..).zip(&mut lead.bars) {
            bar.number = number.to_string();
        }
        let variants =
            lead.bars.iter().zip(&sources).map(|(bar, sources)| self.variants(bar, sources, whole)).collect();
        lead.name = "Tune".into();
        stacked(lead, variants, "")
    }

    /// The other ways in which a written bar was played. Grace notes alone make no variant.
    fn variants(&self, written: &Bar, sources: &[usize], whole: &Staff) -> Vec<Variant> {
        let main_notes = |events: &[crate::notation::Event]| {
            reading(&events.iter().filter(|event| !event.grace).cloned().collect::<Vec<_>>(), true)
        };
        let mut variants: Vec<Variant> = Vec::new();
        for (number, pass) in (1..).zip(&self.passes) {
            for (source, repeat) in sources.iter().zip(["a", "b"]) {
                let Some(played) = whole.bars.get(pass + source) else { continue };
                let notes = main_notes(&played.events);
                let name = format!("{number}{}", if sources.len() > 1 { repeat } else { "" });
                match variants.iter_mut().find(|variant| main_notes(&variant.events) == notes) {
                    _ if notes.is_empty() || notes == main_notes(&written.events) => {}
                    Some(variant) => variant.times.push(name),
                    None => variants.push(Variant {
                        events: bare(&played.events.iter().collect::<Vec<_>>(), written),
                        times: vec![name],
                    }),
                }
            }
        }
        variants
    }
}
