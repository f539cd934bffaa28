//! One voice as LilyPond's music is played into it: its bars, and which of its notes can take a syllable.

use super::music::{Command, Duration, Holding};
use crate::error::Result;
use crate::formats::builder::{Builder, unwritable};
use crate::notation::{BarLine, Event, Jump, Meter, Quarters, Sound, Value};
use std::collections::VecDeque;
use std::rc::Rc;

/// A note, as the words see it.
pub struct Singable {
    /// Its first event, counted through the staff.
    pub event: usize,
    pub position: Quarters,
    pub context: Rc<str>,
    pub grace: bool,
    pub in_melisma: bool,
}

/// What may hold a syllable over the next note.
#[derive(Default)]
struct Open {
    slur: bool,
    tie: bool,
    beam: bool,
    melisma: bool,
}

#[derive(Default)]
pub struct Voice {
    pub name: String,
    pub builder: Builder,
    pub notes: Vec<Singable>,
    pub position: Quarters,
    /// Where the parts beside it end. What follows them begins no sooner.
    pub others_end: Quarters,
    /// The commands that it has obeyed, and those of a part beside it that are still to come.
    pub log: Vec<(Quarters, Command)>,
    due: VecDeque<(Quarters, Command)>,
    cadenza: bool,
    /// The last time signature, and a bar length that overrides it.
    meter: Option<Meter>,
    bar_length: Option<Quarters>,
    /// The ink, brackets and mark that wait for the next note.
    next: Event,
    open: Open,
    holding: Holding,
    beams_by_hand: bool,
}

impl Voice {
    pub fn at(position: Quarters) -> Self {
        Self { position, ..Self::default() }
    }

    pub fn schedule(&mut self, commands: impl IntoIterator<Item = (Quarters, Command)>) {
        self.due.extend(commands);
        self.due.make_contiguous().sort_by_key(|(position, _)| *position);
    }

    /// Obeys the commands whose time has come.
    pub fn catch_up(&mut self) -> Result<()> {
        while let Some((_, command)) = self.due.front().filter(|(position, _)| *position <= self.position).cloned() {
            self.due.pop_front();
            self.obey(command)?;
        }
        Ok(())
    }

    /// Draws a line that may fall inside a bar without disturbing LilyPond's count of the beats.
    fn keeping_count(&mut self, draw: impl FnOnce(&mut Builder) -> Result<()>) -> Result<()> {
        let left =
            self.builder.meter.as_ref().map(|meter| self.bar_length.unwrap_or(meter.length()) - self.builder.filled());
        draw(&mut self.builder)?;
        if let Some(left) = left.filter(|&left| left > 0.into() && self.bar_length.is_none()) {
            self.builder.upbeat(left);
        }
        Ok(())
    }

    fn settle_meter(&mut self) {
        let meter = (!self.cadenza).then(|| self.meter.clone().or(Meter::new(vec![4], 4))).flatten();
        self.builder.set_meter(meter);
    }

    fn close_full_bar(&mut self) {
        match self.bar_length.filter(|_| !self.cadenza) {
            Some(length) if self.builder.filled() >= length => self.builder.bar_line(BarLine::Single),
            Some(_) => {}
            None => self.builder.close_full_bar(),
        }
    }

    pub fn obey(&mut self, command: Command) -> Result<()> {
        match &command {
            Command::Key(key) => self.builder.set_key(*key),
            Command::Time(meter) => (self.meter, self.bar_length) = (Some(meter.clone()), None),
            Command::Cadenza(on) => self.cadenza = *on,
            Command::Upbeat(length) => {
                self.settle_meter();
                self.close_full_bar();
                Value::tied(*length).ok_or_else(unwritable)?;
                self.builder.upbeat(*length);
            }
            Command::BarLength(length) => {
                self.close_full_bar();
                self.bar_length = Some(*length);
            }
            Command::Bar(line) => self.keeping_count(|builder| bar(builder, line))?,
            Command::RepeatStart => self.keeping_count(|builder| bar(builder, "|:"))?,
            Command::RepeatEnd(times) => self.keeping_count(|builder| builder.repeat_end(*times))?,
            Command::Volta(passes) => {
                self.keeping_count(|builder| bar(builder, "|"))?;
                self.builder.ending = passes.clone();
            }
            Command::Tempo(tempo) => self.builder.set_tempo(Some(*tempo)),
            Command::Mark(text) => match Jump::named(text) {
                Some(jump) => self.builder.jump_behind(jump),
                None => self.next.mark = text.clone(),
            },
            Command::Tier(tier) => self.next.tier = Some(*tier),
            Command::Crossed => self.next.crossed = true,
            Command::Clef(clef) => self.next.clef = Some(*clef),
            Command::Bracketed => self.next.bracketed = true,
            Command::Attached(signs) => self.attach(signs),
            Command::Melisma(on) => self.open.melisma = *on,
            Command::AutoBeams(on) => self.beams_by_hand = !on,
            Command::Holding(holding) => self.holding = *holding,
        }
        self.log.push((self.position, command));
        Ok(())
    }

    fn attach(&mut self, signs: &Event) {
        let Some(last) = self.builder.last() else { return };
        last.tie |= signs.tie;
        last.breath |= signs.breath;
        last.fermata |= signs.fermata;
        for (own, new) in [(&mut last.slur, signs.slur), (&mut last.beam, signs.beam)] {
            own.start = own.start || new.start;
            own.stop = own.stop || new.stop;
        }
        let last = last.clone();
        self.follow(&last);
    }

    fn follow(&mut self, event: &Event) {
        self.open.slur = !event.grace && event.slur.start || self.open.slur && !event.slur.stop;
        if !event.grace {
            self.open.beam = event.beam.start && self.beams_by_hand || self.open.beam && !event.beam.stop;
            self.open.tie = event.tie;
        }
    }

    /// The duration has its tuplet already.
    pub fn add(&mut self, event: Event, (value, factor): Duration, context: &Rc<str>) -> Result<()> {
        self.catch_up()?;
        // A silent grace note only keeps staves in step.
        if event.grace && event.sound == Sound::Space {
            return Ok(());
        }
        self.settle_meter();
        self.close_full_bar();
        let Event { mark, tier, bracketed, crossed, clef, .. } = std::mem::take(&mut self.next);
        let event = Event { mark, tier, bracketed, crossed, clef, value, ..event };
        let Open { slur, tie, beam, melisma } = &self.open;
        let Holding { slurs, ties, beams } = self.holding;
        self.notes.extend(event.pitch().map(|_| Singable {
            event: self.builder.count(),
            position: self.position,
            context: Rc::clone(context),
            grace: event.grace,
            in_melisma: *melisma || *slur && slurs || *tie && ties || *beam && beams,
        }));
        self.follow(&event);
        if event.grace {
            return self.builder.push(event);
        }
        let length = num_traits::CheckedMul::checked_mul(&value.length(), &factor)
            .filter(|&length| Value::tied(length).is_some());
        let length = length.ok_or_else(unwritable)?;
        self.position += length;
        if factor == 1.into() && (self.bar_length.is_some() || value.tuplet.is_some()) {
            return self.builder.push(event);
        }
        self.builder.push_in_meter(event, length)
    }

    pub fn wait_for_others(&mut self) -> Result<()> {
        let length = self.others_end - self.position;
        let space = Event { sound: Sound::Space, ..Event::default() };
        if length > 0.into() { self.add(space, (Value::default(), length), &"".into()) } else { Ok(()) }
    }
}

fn bar(builder: &mut Builder, line: &str) -> Result<()> {
    builder.bar_line(match line {
        "" => BarLine::Hidden,
        "||" => BarLine::Double,
        "|." => BarLine::Final,
        "!" | ";" | "'" => BarLine::Dashed,
        _ => BarLine::Single,
    });
    if line.starts_with(':') {
        builder.repeat_end(2)?;
    }
    if line.ends_with(':') {
        builder.repeat_start();
    }
    Ok(())
}
