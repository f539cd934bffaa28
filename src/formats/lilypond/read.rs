//! Plays LilyPond's tree into staves, one for each voice.

use super::music::{Command, Follows, Frame, Heads, Music, Typed, Verse};
use super::names::Named;
use super::parse::Parser;
use super::voice::Voice;
use super::{lex, underlay};
use crate::error::{Error, Result};
use crate::formats::builder::{self, unwritable};
use crate::limits;
use crate::notation::{Details, Event, Key, Pitch, Quarters, Score, Sign, Signs, Sound, Value};
use crate::typed;
use crate::units::Cents;
use crate::warning::Warnings;
use std::ops::Range;
use std::rc::Rc;

pub fn read(content: &str, wanted: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let tokens = lex::tokens(content)?;
    let mut parser = Parser::new(&tokens);
    let scores = parser.file()?;
    let general = std::mem::take(&mut parser.general);
    let mut player = Player { steps: 10 * limits::SCORE_EVENTS, general, ..Player::default() };
    scores.iter().try_for_each(|score| player.score(score, &mut Context::default()))?;
    let sounding: Vec<usize> =
        (0..player.voices.len()).filter(|&voice| !player.voices[voice].notes.is_empty()).collect();
    let name = |&voice: &usize| {
        Some(player.voices[voice].name.clone()).filter(|name| !name.is_empty()).unwrap_or("unnamed voice".into())
    };
    let chosen = sounding[builder::choose(&sounding.iter().map(name).collect::<Vec<_>>(), wanted, warnings)?];
    let mut voice = player.voices.swap_remove(chosen);
    voice.catch_up()?;
    let Voice { mut builder, notes, .. } = voice;
    let mut events: Vec<&mut Event> = builder.events_mut().collect();
    for Text { voices, target, verse } in &player.texts {
        let set = match target {
            _ if !voices.contains(&chosen) => continue,
            Target::Named(name) => underlay::by_notes(verse, notes.iter().filter(|note| *note.context == **name)),
            Target::Notes(range) => {
                let own = &notes[range.clone()];
                underlay::by_notes(verse, own.iter().filter(|note| note.context == own[0].context))
            }
            Target::Time(start) => underlay::by_time(verse, *start, &notes),
        };
        underlay::write(&set, &mut events);
    }
    for (what, line) in &player.left_out {
        builder.line = *line;
        builder.leave_out(what);
    }
    let details = Details { title: parser.title.clone(), ..Details::default() };
    Ok(Score { details, staves: vec![builder.finish("", warnings)?], ..Score::default() })
}

/// A line of words, and the voices that it may belong to.
struct Text {
    voices: Range<usize>,
    target: Target,
    verse: Verse,
}

enum Target {
    Named(String),
    Notes(Range<usize>),
    Time(Quarters),
}

#[derive(Clone, Default)]
struct Context {
    /// The note before, in relative mode.
    relative: Option<Pitch>,
    octaves: i32,
    /// Steps and cents.
    transposition: (i32, f64),
    tuplet: Option<(i64, i64)>,
    scale: Option<Quarters>,
    grace: bool,
    /// The name of LilyPond's voice, which its words go by.
    name: Rc<str>,
    filters: Vec<(Vec<String>, bool)>,
}

#[derive(Default)]
struct Player {
    voices: Vec<Voice>,
    texts: Vec<Text>,
    left_out: Vec<(String, usize)>,
    general: Vec<Command>,
    /// The last notes and the last chord, before any transposition.
    last: Vec<Named>,
    last_chord: Vec<Named>,
    /// How many more may be taken.
    steps: usize,
}

impl Player {
    /// Words that name a voice, or follow the time, may belong to any voice of their score.
    fn score(&mut self, music: &Music, context: &mut Context) -> Result<()> {
        let first = self.voices.len();
        let texts = self.texts.len();
        self.voices.push(Voice::default());
        self.general.iter().try_for_each(|command| self.voices[first].obey(command.clone()))?;
        self.play(music, first, context)?;
        let open = self.texts[texts..].iter_mut().filter(|text| text.voices.is_empty());
        for text in open {
            text.voices = first..self.voices.len();
        }
        Ok(())
    }

    fn play(&mut self, music: &Music, voice: usize, context: &mut Context) -> Result<()> {
        let too_much =
            || Error::new("its repeats and variables unfold to too much music", "Write the melody out more plainly");
        self.steps = self.steps.checked_sub(1).ok_or_else(too_much)?;
        match music {
            Music::Nothing | Music::Separator => {}
            Music::Sequence(items) => items.iter().try_for_each(|item| self.play(item, voice, context))?,
            Music::Together(items) => self.together(items, voice, context)?,
            Music::Score(inner) => self.score(inner, &mut Context::default())?,
            Music::Within(frame, inner) => self.within(frame, inner, voice, context)?,
            Music::Repeat { written_out: true, times, body, endings } => {
                self.unfold(*times, body, endings, voice, context)?
            }
            Music::Repeat { times, body, endings, .. } => self.repeat(*times, body, endings, voice, context)?,
            Music::Alternatives(endings) => {
                self.voices[voice].builder.leave_out("the order of endings inside a repeat");
                endings.iter().try_for_each(|ending| self.play(ending, voice, context))?;
            }
            Music::Lyrics(follows, verses) => {
                let position = self.voices[voice].position;
                let target = || match follows {
                    Follows::Voice(name) => Target::Named(name.clone()),
                    Follows::Time => Target::Time(position),
                };
                self.steps = self.steps.saturating_sub(verses.iter().map(Vec::len).sum());
                self.texts.extend(verses.iter().map(|verse| Text {
                    voices: 0..0,
                    target: target(),
                    verse: verse.clone(),
                }));
            }
            Music::Sung(inner, verses) => {
                let first = self.voices[voice].notes.len();
                self.play(inner, voice, context)?;
                let notes = first..self.voices[voice].notes.len();
                let text = |verse: &Verse| Text {
                    voices: voice..voice + 1,
                    target: Target::Notes(notes.clone()),
                    verse: verse.clone(),
                };
                self.steps = self.steps.saturating_sub(verses.iter().map(Vec::len).sum());
                self.texts.extend(verses.iter().map(text));
            }
            Music::Reference { pitch, whole } => {
                context.relative = context.relative.map(|before| {
                    let octaves = pitch.step - nearest(before, Pitch::new(pitch.letter(), 3, 0));
                    if *whole { *pitch } else { Pitch { step: before.step + octaves, ..before } }
                })
            }
            Music::LeftOut(what, line) => self.left_out.push((what.clone(), *line)),
            Music::Event(typed) => self.event(typed, voice, context).map_err(|error| error.at_line(typed.line))?,
            Music::Command(command) => {
                let command =
                    if let Command::Key(key) = command { Command::Key(context.key(key)) } else { command.clone() };
                self.voices[voice].catch_up()?;
                self.voices[voice].obey(command)?;
            }
        }
        Ok(())
    }

    /// The first part with notes goes on in this voice, under the commands of the silent parts. Other parts are
    /// voices of their own at the start of a score, and are left out in the middle of one.
    fn together(&mut self, items: &[Rc<Music>], voice: usize, context: &mut Context) -> Result<()> {
        let start = self.voices[voice].position;
        let under_way = !self.voices[voice].notes.is_empty();
        let (sounding, silent): (Vec<_>, Vec<_>) = items.iter().partition(|item| item.has_notes(&mut self.steps));
        let mut shared = self.voices[voice].log.iter().filter(|_| !under_way).cloned().collect::<Vec<_>>();
        let mut end = start;
        for item in silent {
            let part = self.aside(item, start, context)?;
            self.voices[voice].schedule(part.log.iter().cloned());
            end = end.max(part.position);
            shared.extend(part.log);
        }
        let outer = Rc::clone(&context.name);
        for (number, item) in (1..).zip(sounding) {
            if items.iter().any(|item| matches!(**item, Music::Separator)) {
                context.name = number.to_string().into();
            }
            if number == 1 {
                self.play(item, voice, context)?;
                let is_timing = |(_, command): &&(_, Command)| {
                    matches!(command, Command::Time(_) | Command::Cadenza(_) | Command::Upbeat(_) | Command::Tempo(_))
                };
                shared.extend(self.voices[voice].log.iter().filter(|_| !under_way).filter(is_timing).cloned());
            } else if under_way {
                self.voices[voice].builder.leave_out("second voices");
                end = end.max(self.aside(item, start, context)?.position);
            } else {
                let own = self.voices.len();
                self.voices.push(Voice::at(start));
                self.steps = self.steps.saturating_sub(shared.len());
                self.voices[own].schedule(shared.iter().cloned());
                self.play(item, own, context)?;
                end = end.max(self.voices[own].position);
            }
        }
        context.name = outer;
        self.voices[voice].others_end = end;
        Ok(())
    }

    /// Plays music into a voice that is not kept.
    fn aside(&mut self, music: &Music, start: Quarters, context: &mut Context) -> Result<Voice> {
        let own = self.voices.len();
        let texts = self.texts.len();
        self.voices.push(Voice::at(start));
        self.play(music, own, context)?;
        let later = self.texts.split_off(texts);
        self.texts.extend(later.into_iter().filter(|text| text.voices.is_empty()));
        Ok(self.voices.split_off(own).swap_remove(0))
    }

    fn within(&mut self, frame: &Frame, inner: &Music, voice: usize, context: &mut Context) -> Result<()> {
        let mut own = context.clone();
        match frame {
            // With no starting pitch the first note is absolute, which is the same as starting from f.
            Frame::Relative(start) => own.relative = Some(start.unwrap_or(Pitch::new(3, 3, 0))),
            Frame::Fixed(octaves) => (own.relative, own.octaves) = (None, *octaves),
            Frame::Transposed(from, to) => {
                let steps = to.pitch.step - from.pitch.step;
                let cents = (to.pitch.cents() - from.pitch.cents()).0 + to.cents - from.cents;
                own.transposition = (own.transposition.0 + steps, own.transposition.1 + cents);
                own.relative = None;
            }
            Frame::Tuplet(actual, normal) => {
                let outer = own.tuplet.unwrap_or((1, 1));
                own.tuplet = Some((outer.0.saturating_mul(*actual), outer.1.saturating_mul(*normal)));
            }
            Frame::Scaled(factor) => own.scale = Some(product(*factor, own.scale)?),
            Frame::Grace => own.grace = true,
            Frame::Context(name, is_voice) => {
                if !name.is_empty() && self.voices[voice].notes.is_empty() {
                    self.voices[voice].name = name.clone();
                }
                if *is_voice {
                    own.name = if name.is_empty() { format!("#{}", self.steps) } else { name.clone() }.into();
                }
            }
            Frame::Passes(_) => self.voices[voice].builder.leave_out("the choice of passes outside an ending"),
            Frame::Filtered(tags, keep) => own.filters.push((tags.clone(), *keep)),
            Frame::Tagged(tags) => {
                if own.filters.iter().any(|(named, keep)| tags.iter().any(|tag| named.contains(tag)) != *keep) {
                    // It has its part in the relative octaves all the same.
                    return self.aside(inner, 0.into(), context).map(drop);
                }
            }
        }
        self.play(inner, voice, &mut own)?;
        if !matches!(frame, Frame::Relative(_) | Frame::Fixed(_) | Frame::Transposed(..)) {
            context.relative = own.relative;
        }
        Ok(())
    }

    /// Relative octaves follow the written order, whatever order the music is sung in.
    fn unfold(
        &mut self,
        times: u32,
        body: &Music,
        endings: &[Rc<Music>],
        voice: usize,
        context: &mut Context,
    ) -> Result<()> {
        let endings = with_passes(endings, times);
        let mut starts = vec![context.relative];
        for pass in 1..=times {
            let ending = endings.iter().enumerate().find(|(_, (passes, _))| passes.contains(&pass));
            for (place, music) in [(0, body)].into_iter().chain(ending.map(|(index, (_, music))| (index + 1, *music))) {
                context.relative = starts[place.min(starts.len() - 1)];
                self.play(music, voice, context)?;
                starts.extend((starts.len() == place + 1).then_some(context.relative));
            }
        }
        Ok(())
    }

    fn repeat(
        &mut self,
        times: u32,
        body: &Music,
        endings: &[Rc<Music>],
        voice: usize,
        context: &mut Context,
    ) -> Result<()> {
        self.play(&Command::RepeatStart.into(), voice, context)?;
        self.play(body, voice, context)?;
        for (passes, ending) in with_passes(endings, times.min(limits::REPEATS + 1)) {
            let goes_back = passes.iter().any(|&pass| pass < times).then_some(Command::RepeatEnd(times));
            self.play(&Command::Volta(passes).into(), voice, context)?;
            self.play(ending, voice, context)?;
            self.play(&Music::of(goes_back), voice, context)?;
        }
        self.play(
            &if endings.is_empty() { Command::RepeatEnd(times) } else { Command::Volta(Vec::new()) }.into(),
            voice,
            context,
        )
    }

    fn event(
        &mut self,
        Typed { heads, event, duration: (value, factor), line }: &Typed,
        voice: usize,
        context: &mut Context,
    ) -> Result<()> {
        let chord = match heads {
            Heads::Named { notes, is_chord } => {
                let chord: Vec<Named> = notes.iter().map(|&(note, octave)| context.absolute(note, octave)).collect();
                context.relative = context.relative.map(|before| chord.first().map_or(before, |note| note.pitch));
                self.last_chord = if *is_chord { chord.clone() } else { std::mem::take(&mut self.last_chord) };
                chord
            }
            Heads::RestAt(note) => {
                context.absolute(*note, None);
                Vec::new()
            }
            Heads::AsBefore => self.last.clone(),
            Heads::LastChord => self.last_chord.clone(),
        };
        let mut event = Event { grace: context.grace, ..event.clone() };
        let voice = &mut self.voices[voice];
        voice.builder.line = *line;
        if let Some(&top) = chord.iter().max_by_key(|note| note.pitch) {
            for _ in 1..chord.len() {
                voice.builder.leave_out("lower notes of chords");
            }
            let Named { pitch, cents } = context.transposed(top);
            let label = event.label.trim_matches(['↑', '↓', '?']);
            let labelled = typed::number(label).filter(|cents| cents.abs() < 1200.0 && !event.boxed);
            event.sound = Sound::Note(pitch);
            event.cents = Cents(cents + labelled.unwrap_or(0.0));
            self.last = chord;
        } else if matches!(heads, Heads::AsBefore | Heads::LastChord) {
            voice.builder.leave_out("notes with no pitch before them, which become rests");
        }
        let value = Value::new(value.log.into(), value.dots.into(), context.tuplet.filter(|_| !event.grace))
            .ok_or_else(unwritable)?;
        voice.wait_for_others()?;
        voice.add(event, (value, product(*factor, context.scale)?), &context.name)
    }
}

fn product(factor: Quarters, other: Option<Quarters>) -> Result<Quarters> {
    num_traits::CheckedMul::checked_mul(&factor, &other.unwrap_or(1.into())).ok_or_else(unwritable)
}

/// With fewer endings than passes, the first is used more than once.
fn with_passes(endings: &[Rc<Music>], times: u32) -> Vec<(Vec<u32>, &Music)> {
    let spare = times.saturating_sub(endings.len() as u32);
    let numbered = (1..).zip(endings).map(|(number, ending)| match &**ending {
        Music::Within(Frame::Passes(passes), inner) => (passes.clone(), &**inner),
        music => ((if number == 1 { 1 } else { number + spare }..=number + spare).collect(), music),
    });
    numbered.collect()
}

/// In relative mode a note lies within a fourth of the one before, unless its marks move it. Gives its step.
fn nearest(before: Pitch, typed: Pitch) -> i32 {
    (before.step + (typed.step - before.step + 3).rem_euclid(7) - 3 + 7 * (typed.octave() - 3)).clamp(-7000, 7000)
}

impl Context {
    fn absolute(&mut self, Named { pitch: typed, cents }: Named, octave: Option<i32>) -> Named {
        let step = match (self.relative, octave) {
            (Some(_), Some(octave)) => Pitch::new(typed.letter(), octave, 0).step,
            (Some(before), None) => nearest(before, typed),
            (None, _) => typed.step + 7 * self.octaves,
        };
        self.relative = self.relative.map(|_| Pitch { step, ..typed });
        Named { pitch: Pitch { step, ..typed }, cents }
    }

    fn transposed(&self, note @ Named { pitch, cents }: Named) -> Named {
        if self.transposition == (0, 0.0) {
            return note;
        }
        let natural = Pitch { step: pitch.step + self.transposition.0, alter: 0 };
        let written = (pitch.cents() - natural.cents()).0 + self.transposition.1;
        let alter = if Signs::of(pitch.alter) == Signs::Commas {
            Signs::Commas.nearest(written)
        } else {
            Sign::of(written as i16).cents
        };
        Named { pitch: Pitch { alter, ..natural }, cents: cents + written - f64::from(alter) }
    }

    fn key(&self, key: &Key) -> Key {
        let mut moved = Key::default();
        for letter in 0..7 {
            let Named { pitch, .. } =
                self.transposed(Named { pitch: Pitch::new(letter, 4, key.0[letter]), cents: 0.0 });
            moved.0[pitch.letter()] = pitch.alter;
        }
        moved
    }
}
