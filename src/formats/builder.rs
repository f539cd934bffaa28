//! What all readers of scores share: choosing a part, filling bars, and keeping count of what is left out.

use crate::error::{Error, Result};
use crate::limits;
use crate::notation::{Bar, BarLine, Event, Jump, Key, Meter, Pitch, Quarters, Sound, Staff, Syllable, Time, Value};
use crate::typed;
use crate::warning::{Kind, Remedy, Warning, Warnings};
use std::collections::BTreeMap;

/// The place of the wanted melody among `names`: by number from 1 or by name, or else the first.
pub fn choose(names: &[String], wanted: Option<&str>, warnings: &mut Warnings) -> Result<usize> {
    let listed = |skip: Option<usize>| {
        let others = names.iter().enumerate().filter(|(index, _)| Some(*index) != skip);
        let mut shown: Vec<String> =
            others.map(|(index, name)| format!("{} ({})", index + 1, typed::plain(name))).collect();
        if shown.len() > 8 {
            shown = [&shown[..8], &[format!("and {} more", shown.len() - 8)]].concat();
        }
        shown.join(", ")
    };
    if names.is_empty() {
        return Err(no_melody());
    }
    let Some(wanted) = wanted.map(str::to_lowercase) else {
        warnings.extend((names.len() > 1).then(|| {
            Warning::new(Kind::LeftOut, format!("left out: part {}", listed(Some(0)))).remedy(Remedy::ChoosePart)
        }));
        return Ok(0);
    };
    let by_name =
        |matches: fn(&str, &str) -> bool| names.iter().position(|name| matches(&name.to_lowercase(), &wanted));
    let found = match wanted.parse::<usize>() {
        Ok(number) => number.checked_sub(1).filter(|&index| index < names.len()),
        Err(_) => by_name(|name, wanted| name == wanted)
            .or_else(|| by_name(|name, wanted| name.split(", ").any(|part| part == wanted))),
    };
    let found = found.or_else(|| by_name(|name, wanted| wanted.parse::<usize>().is_err() && name.contains(wanted)));
    found.ok_or_else(|| {
        Error::new(format!("there is no part “{wanted}”"), format!("Give --part one of {}", listed(None)))
    })
}

/// Which melodies of a file are to be read.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// One, as [`choose`] finds it.
    Part(Option<&'a str>),
    /// The first of each piece.
    EachPiece,
}

impl Wanted<'_> {
    /// Their places among `names`, of which there is at least one. `pieces` says which piece each name belongs to.
    pub fn among(self, names: &[String], pieces: &[usize], warnings: &mut Warnings) -> Result<Vec<usize>> {
        if let Self::Part(part) = self {
            return Ok(vec![choose(names, part, warnings)?]);
        }
        let mut firsts = Vec::new();
        for (place, name) in names.iter().enumerate() {
            if place > 0 && pieces[place - 1] == pieces[place] {
                warnings.push(Warning::new(
                    Kind::LeftOut,
                    format!("left out: part {} ({})", place + 1, typed::plain(name)),
                ));
            } else {
                firsts.push(place);
            }
        }
        if firsts.is_empty() { Err(no_melody()) } else { Ok(firsts) }
    }
}

fn no_melody() -> Error {
    Error::new("it holds no pitched notes", "Give a score with a melody")
}

fn too_long() -> Error {
    Error::new(format!("the score is longer than {} notes", limits::SCORE_EVENTS), "Split it into pieces")
}

pub fn unwritable() -> Error {
    Error::new("this note's length cannot be written", "Use values from a longa to a 1024th, and simpler tuplets")
}

#[derive(Default)]
pub struct Builder {
    bars: Vec<Bar>,
    /// The bar being filled, and how full it is.
    pub bar: Bar,
    filled: Quarters,
    pub meter: Option<Meter>,
    pub key: Key,
    /// The first tempo, and the one in force.
    pub tempo: Option<f64>,
    later_tempo: Option<f64>,
    /// The line of the source that is being read, or 0 if it has none.
    pub line: usize,
    /// The ending that new bars lie under.
    pub ending: Vec<u32>,
    /// The accidentals met so far in this bar, by staff position.
    accidentals: BTreeMap<i32, i16>,
    /// By letter and sign, the cents beyond it that its last accidental meant.
    pub meant: BTreeMap<(usize, i16), crate::Cents>,
    /// Signs that wait for the start of a bar, and whether any has led back yet.
    waiting: Vec<Jump>,
    has_jumped: bool,
    count: usize,
    /// How often each thing is left out, and where first.
    left_out: BTreeMap<String, (usize, String)>,
}

impl Builder {
    pub fn push(&mut self, event: Event) -> Result<()> {
        self.count += 1;
        self.filled += event.length();
        if self.count > limits::SCORE_EVENTS || self.filled > (64 * limits::SCORE_EVENTS as i64).into() {
            return Err(too_long());
        }
        if event.sounding().is_some_and(|pitch| !(0.0..=13_200.0).contains(&pitch.0)) {
            return Err(Error::new("this note lies outside the range of hearing", "Correct its octave"));
        }
        if self.bar.events.is_empty() {
            self.bar.ending = self.ending.clone();
            self.bar.jumps.append(&mut self.waiting);
        }
        self.bar.events.push(Event { tempo: self.later_tempo, ..event });
        Ok(())
    }

    /// Adds an event of any length, as tied notes if one value cannot show it.
    pub fn push_length(&mut self, event: Event, length: Quarters) -> Result<()> {
        let values = Value::tied(length).ok_or_else(unwritable)?;
        let count = if event.grace { 1 } else { values.len() };
        for (index, value) in values.into_iter().take(count).enumerate() {
            self.push(Event { value, ..piece(&event, index == 0, index + 1 == count) })?;
        }
        Ok(())
    }

    /// The same for sources with no bar lines: they are drawn from the metre, and long notes tied across them.
    pub fn push_in_meter(&mut self, event: Event, length: Quarters) -> Result<()> {
        let mut left = length;
        let mut first = true;
        while left > 0.into() {
            self.close_full_bar();
            let part = self.meter.as_ref().map_or(left, |meter| left.min(meter.length() - self.filled));
            left -= part;
            if part == length && event.value.length() == length {
                return self.push(event);
            }
            self.push_length(piece(&event, std::mem::take(&mut first), left == 0.into()), part)?;
        }
        Ok(())
    }

    pub fn close_full_bar(&mut self) {
        if self.meter.as_ref().is_some_and(|meter| self.filled >= meter.length()) {
            self.bar_line(BarLine::Single);
        }
    }

    /// Makes the bar being filled an upbeat with this much still to come.
    pub fn upbeat(&mut self, length: Quarters) {
        self.filled = self.meter.as_ref().map_or(0.into(), |meter| (meter.length() - length).max(0.into()));
    }

    pub fn filled(&self) -> Quarters {
        self.filled
    }

    /// Ends the bar. A second line at the same place only changes the look of the first.
    pub fn bar_line(&mut self, line: BarLine) {
        if self.bar.events.iter().any(|event| !event.grace) {
            self.bars.push(Bar { line, ..std::mem::take(&mut self.bar) });
            self.filled = 0.into();
        } else if let Some(last) = self.bars.last_mut().filter(|_| !matches!(line, BarLine::Single | BarLine::Hidden)) {
            last.line = line;
        }
        if line != BarLine::Hidden {
            self.accidentals.clear();
        }
    }

    pub fn repeat_start(&mut self) {
        self.bar_line(BarLine::Single);
        self.ending.clear();
        self.bar.repeat_start = true;
    }

    pub fn repeat_end(&mut self, times: u32) -> Result<()> {
        if times > limits::REPEATS {
            return Err(Error::new(
                format!("a passage is repeated {times} times"),
                format!("Repeat it at most {} times", limits::REPEATS),
            ));
        }
        self.bar_line(BarLine::Single);
        if let Some(last) = self.bars.last_mut() {
            last.repeat_end = Some(times);
        }
        self.ending.clear();
        Ok(())
    }

    /// A sign in the bar being filled. The coda's sign means "to the coda" until a jump has led back.
    pub fn jump(&mut self, jump: Jump) {
        let at_end = self.meter.as_ref().is_some_and(|meter| self.filled >= meter.length());
        self.has_jumped |= jump.goes_back();
        match jump {
            Jump::Coda if !self.has_jumped => self.jump_behind(Jump::ToCoda),
            Jump::Segno | Jump::Coda if at_end => self.waiting.push(jump),
            _ => self.bar.jumps.push(jump),
        }
    }

    /// The same for a sign that follows the notes which it belongs to.
    pub fn jump_behind(&mut self, jump: Jump) {
        self.has_jumped |= jump.goes_back();
        match self.bars.last_mut() {
            _ if matches!(jump, Jump::Segno | Jump::Coda) => self.jump(jump),
            Some(last) if self.bar.events.is_empty() => last.jumps.push(jump),
            _ => self.bar.jumps.push(jump),
        }
    }

    pub fn set_key(&mut self, key: Key) {
        if std::mem::replace(&mut self.key, key) != key {
            self.close_full_bar();
            self.bar_line(BarLine::Hidden);
            self.bar.key = Some(key);
        }
    }

    pub fn set_meter(&mut self, meter: Option<Meter>) {
        if self.meter != meter {
            self.bar_line(BarLine::Single);
            self.bar.time = Some(meter.clone().map_or(Time::Free, Time::Measured));
            self.meter = meter;
        }
    }

    /// In quarter notes a minute. The notes' times follow every tempo, but a written score shows the first alone.
    pub fn set_tempo(&mut self, tempo: Option<f64>) {
        let Some(tempo) = tempo.filter(|tempo| (5.0..=2000.0).contains(tempo)) else { return };
        if self.count == 0 {
            self.tempo = Some(tempo);
        } else if self.later_tempo.or(self.tempo) != Some(tempo) {
            self.leave_out("marks for changes of tempo, which the notes' times follow");
            self.later_tempo = Some(tempo);
        }
    }

    /// The pitch meant by a note with or without an accidental, given the key, the bar so far and any tie.
    pub fn implied(&mut self, step: i32, accidental: Option<i16>) -> Pitch {
        self.accidentals.extend(accidental.map(|alter| (step, alter)));
        let tied = self.last().filter(|last| last.tie).and_then(|last| last.pitch()).filter(|pitch| pitch.step == step);
        let in_key = self.key.0[step.rem_euclid(7) as usize];
        Pitch {
            step,
            alter: accidental
                .or(tied.map(|pitch| pitch.alter))
                .or(self.accidentals.get(&step).copied())
                .unwrap_or(in_key),
        }
    }

    pub fn last(&mut self) -> Option<&mut Event> {
        self.events_mut().next_back()
    }

    pub fn events_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut Event> {
        self.bars.iter_mut().flat_map(|bar| &mut bar.events).chain(&mut self.bar.events)
    }

    /// The bars from this one on, with the one being filled.
    pub fn bars_from(&mut self, first: usize) -> impl Iterator<Item = &mut Bar> {
        self.bars[first..].iter_mut().chain([&mut self.bar])
    }

    /// How many events it has.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Sings the last stretch of this length again.
    pub fn again(&mut self, length: Quarters) -> Result<()> {
        let mut left = length;
        let is_wanted = |event: &&mut Event| {
            let wanted = left > 0.into() || left == 0.into() && event.grace;
            left -= event.length();
            wanted
        };
        let events: Vec<Event> = self.events_mut().rev().take_while(is_wanted).map(|event| event.clone()).collect();
        if events.iter().map(Event::length).sum::<Quarters>() != length {
            return Err(Error::new("this repeat sign follows no music of its length", "Write the notes out"));
        }
        events.into_iter().rev().try_for_each(|event| {
            self.close_full_bar();
            self.push(Event { lyrics: Vec::new(), clef: None, ..event })
        })
    }

    /// Puts the bars in the order of these ranges. Each begins in its own key and metre.
    pub fn reorder(&mut self, order: impl Iterator<Item = std::ops::Range<usize>>) -> Result<()> {
        self.bar_line(BarLine::Single);
        let written = Staff { bars: std::mem::take(&mut self.bars), ..Staff::default() };
        let mut count = 0;
        for range in order.filter(|range| !range.is_empty()) {
            let (key, time, _) = written.in_force_at(range.start);
            let mut bars = written.bars[range].to_vec();
            count += bars.iter().map(|bar| bar.events.len()).sum::<usize>();
            if count > limits::SCORE_EVENTS {
                return Err(too_long());
            }
            let old_key = self.bars.iter().rev().find_map(|bar| bar.key);
            let old_time = self.bars.iter().rev().find_map(|bar| bar.time.clone());
            bars[0].key = Some(key.unwrap_or_default()).filter(|&key| Some(key) != old_key);
            bars[0].time = Some(time).filter(|time| Some(time) != old_time.as_ref());
            bars[0].repeat_start |=
                bars.iter().any(|bar| bar.repeat_end.is_some()) && bars.iter().all(|bar| !bar.repeat_start);
            self.bars.extend(bars);
        }
        Ok(())
    }

    pub fn bar_count(&self) -> usize {
        self.bars.len()
    }

    pub fn leave_out(&mut self, what: &str) {
        let place =
            || if self.line > 0 { format!("line {}", self.line) } else { format!("bar {}", self.bars.len() + 1) };
        self.left_out.entry(what.into()).or_insert_with(|| (0, place())).0 += 1;
    }

    pub fn finish(mut self, name: &str, warnings: &mut Warnings) -> Result<Staff> {
        self.bar_line(BarLine::Single);
        let Self { mut bars, bar, tempo, left_out, has_jumped, .. } = self;
        if let Some(last) = bars.last_mut() {
            last.events.extend(bar.events.iter().cloned());
            last.jumps.extend(&bar.jumps);
        }
        let metred = bars.iter().any(|bar| matches!(bar.time, Some(Time::Measured(_))));
        let upbeat = bars
            .first()
            .is_some_and(|first| matches!(&first.time, Some(Time::Measured(meter)) if first.length() < meter.length()));
        let mut number = usize::from(!upbeat);
        for bar in &mut bars {
            if bar.number.is_empty() {
                bar.number = number.to_string();
            }
            number += usize::from(bar.line != BarLine::Hidden);
        }
        let first = bars.first_mut().ok_or_else(no_melody)?;
        first.key.get_or_insert_default();
        first.time.get_or_insert(Time::Free);
        let mut staff = Staff { name: name.into(), tempo, bars, ..Staff::default() };
        if has_jumped {
            staff = staff.unfolded()?;
        }
        for bar in &mut staff.bars {
            bar.jumps.clear();
        }
        if !metred {
            staff.add_line_breaks();
        }
        staff.events().find_map(Event::pitch).ok_or_else(no_melody)?;
        if staff.events().all(|event| event.clef.is_none()) {
            staff.choose_clef();
        }
        staff.finish();
        let counts: Vec<String> = left_out
            .iter()
            .map(|(what, (count, place))| match count {
                1 => format!("{what} ({place})"),
                _ => format!("{what} ({count} times, from {place})"),
            })
            .collect();
        warnings.extend(
            (!counts.is_empty()).then(|| Warning::new(Kind::LeftOut, format!("left out: {}", counts.join(", ")))),
        );
        Ok(staff)
    }
}

/// One of the tied notes that an event is cut into.
fn piece(event: &Event, first: bool, last: bool) -> Event {
    let mut piece =
        if first { event.clone() } else { Event { cents: event.cents, ..Event::new(event.sound, event.value) } };
    piece.tie = if last { event.tie } else { matches!(event.sound, Sound::Note(_)) };
    piece.slur.stop = event.slur.stop && last;
    piece.fermata = event.fermata && last;
    piece.breath = event.breath && last;
    piece
}

/// A syllable from text in which a final hyphen shows that the word goes on; `None` if there is no text.
pub fn syllable(verse: usize, text: &str) -> Option<Syllable> {
    let hyphen = text.trim().ends_with('-');
    let text = text.trim().trim_matches('-').trim();
    (!text.is_empty()).then(|| Syllable { verse, text: text.into(), hyphen, ..Syllable::default() })
}

/// Whether text over a note is cents, an arrow or a sign of doubt.
pub fn is_label(text: &str) -> bool {
    let number = text.trim_matches(['↑', '↓', '?']);
    !text.is_empty()
        && (matches!(number, "" | "0") || number.starts_with(['+', '−', '-']) && typed::number(number).is_some())
}

/// The passes named by `1`, `1,2`, `1.` or `1-3`.
pub fn passes(text: &str) -> Vec<u32> {
    let range = |part: &str| {
        let mut ends =
            part.split('-').filter_map(|end| end.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u32>().ok());
        ends.next().map(|from| from..=ends.next().unwrap_or(from).min(limits::REPEATS))
    };
    text.split([',', ' ']).filter_map(range).flatten().take(limits::REPEATS as usize).collect()
}
