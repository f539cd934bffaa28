//! Plays LilyPond's tree into staves, one for each voice.

use super::lex;
use super::parse::{Duration, Frame, Music, Parser};
use crate::error::{Error, Result};
use crate::formats::builder::{self, Builder, unwritable};
use crate::formats::text;
use crate::limits;
use crate::notation::Jump;
use crate::notation::*;
use crate::units::Cents;
use crate::warning::Warnings;
use std::rc::Rc;

pub fn read(content: &str, wanted: Option<&str>, warnings: &mut Warnings) -> Result<Score> {
    let tokens = lex::tokens(content)?;
    let mut parser = Parser::new(&tokens);
    let mut player = Player { voices: Vec::new(), steps: 0 };
    for score in parser.file()? {
        player.voices.push(Voice::default());
        player.play(&score, player.voices.len() - 1, &mut Context::default())?;
    }
    player.voices.retain(|voice| voice.notes > 0);
    let name = |voice: &Voice| if voice.name.is_empty() { "unnamed voice".into() } else { voice.name.clone() };
    let chosen = builder::choose(&player.voices.iter().map(name).collect::<Vec<_>>(), wanted, warnings)?;
    let Voice { mut builder, verses, .. } = player.voices.swap_remove(chosen);
    // Our own files give every note a word; in others a slur or tie holds the syllable.
    let every_note = content.contains("ignoreMelismata = ##t }");
    verses.into_iter().enumerate().for_each(|(verse, words)| underlay(&mut builder, verse, words, every_note));
    parser.ignored.iter().for_each(|command| builder.leave_out(&format!("\\{}", text::plain(command))));
    let details = Details { title: parser.title.clone(), ..Details::default() };
    Ok(Score { details, staves: vec![builder.finish("", warnings)?], ..Score::default() })
}

fn underlay(builder: &mut Builder, verse: usize, words: Vec<Option<Syllable>>, every_note: bool) {
    let (mut words, mut slurred, mut tied) = (words.into_iter(), false, false);
    for event in builder.events_mut().filter(|event| event.pitch().is_some()) {
        if every_note || !(slurred || tied || event.grace) {
            event.lyrics.extend(words.next().flatten().map(|syllable| Syllable { verse, ..syllable }));
        }
        (slurred, tied) = (!event.grace && event.slur.start || slurred && !event.slur.stop, event.tie);
    }
}

#[derive(Default)]
struct Voice {
    name: String,
    builder: Builder,
    notes: usize,
    verses: Vec<Vec<Option<Syllable>>>,
    cadenza: bool,
    /// The last time signature, and a bar length that overrides it.
    meter: Option<Meter>,
    bar_length: Option<Quarters>,
    /// The ink, brackets and mark that wait for the next note.
    next: Event,
}

#[derive(Clone, Default)]
struct Context {
    /// The note before, in relative mode.
    relative: Option<Pitch>,
    octaves: i32,
    /// Steps and cents.
    transposition: (i32, f64),
    tuplet: Option<(i64, i64)>,
    grace: bool,
    depth: usize,
}

struct Player {
    voices: Vec<Voice>,
    steps: usize,
}

/// Whether there is a note anywhere near the start of this music.
fn has_notes(music: &Music, budget: &mut usize) -> bool {
    *budget = budget.saturating_sub(1);
    match music {
        _ if *budget == 0 => true,
        Music::Event(pitches, ..) => !pitches.is_empty(),
        Music::Sequence(items) | Music::Together(items) => items.iter().any(|item| has_notes(item, budget)),
        Music::Within(_, inner) | Music::Repeat { body: inner, .. } => has_notes(inner, budget),
        _ => false,
    }
}

impl Player {
    fn play(&mut self, music: &Music, voice: usize, context: &mut Context) -> Result<()> {
        self.steps += 1;
        context.depth += 1;
        if self.steps > 10 * limits::SCORE_EVENTS || context.depth > limits::DEPTH {
            return Err(Error::new(
                "its repeats and variables unfold to too much music",
                "Write the melody out more plainly",
            ));
        }
        match music {
            Music::Sequence(items) => items.iter().try_for_each(|item| self.play(item, voice, context))?,
            Music::Together(items) => self.together(items, voice, context)?,
            Music::Within(frame, inner) => self.within(frame, inner, voice, context)?,
            Music::Repeat { written_out, times, body, endings } => {
                self.repeat(*written_out, *times, body, endings, voice, context)?
            }
            Music::Lyrics(name, words) => {
                let named = self.voices.iter().position(|voice| Some(&voice.name) == name.as_ref());
                let sung = named.or_else(|| self.voices.iter().rposition(|voice| voice.notes > 0));
                if let Some(sung) = sung {
                    self.voices[sung].verses.push(words.clone());
                }
            }
            Music::Event(pitches, event, duration, line) => {
                self.voices[voice].event(pitches, event, *duration, context).map_err(|error| error.at_line(*line))?;
            }
            _ => self.voices[voice].command(music, context)?,
        }
        context.depth -= 1;
        Ok(())
    }

    /// The first part with notes goes on in this voice. Others are voices of their own at the start of a score,
    /// and are left out in the middle of one.
    fn together(&mut self, items: &[Rc<Music>], voice: usize, context: &mut Context) -> Result<()> {
        let (under_way, mut taken) = (self.voices[voice].notes > 0, false);
        let (key, meter) = (self.voices[voice].builder.key, self.voices[voice].meter.clone());
        for item in items {
            let sounds = has_notes(item, &mut 150);
            if !sounds || !std::mem::replace(&mut taken, true) {
                let bars = (self.voices[voice].builder.bar_count(), self.voices[voice].builder.filled());
                self.play(item, voice, context)?;
                if !sounds
                    && bars != (self.voices[voice].builder.bar_count(), self.voices[voice].builder.filled())
                    && bars.1 == 0.into()
                {
                    return Err(Error::new(
                        "a part of silent spacers runs beside the melody",
                        "Put its commands into the melody itself",
                    ));
                }
            } else if under_way {
                self.voices[voice].builder.leave_out("second voices");
                self.voices.push(Voice::default());
                self.play(item, self.voices.len() - 1, context)?;
                self.voices.pop();
            } else {
                let mut new = Voice { meter: meter.clone(), ..Voice::default() };
                new.builder.set_key(key);
                self.voices.push(new);
                self.play(item, self.voices.len() - 1, context)?;
            }
        }
        Ok(())
    }

    fn within(&mut self, frame: &Frame, inner: &Music, voice: usize, context: &mut Context) -> Result<()> {
        let mut own = context.clone();
        match *frame {
            // With no starting pitch the first note is absolute, which is the same as starting from f.
            Frame::Relative(start) => own.relative = Some(start.unwrap_or(Pitch::new(3, 3, 0))),
            Frame::Fixed(octaves) => (own.relative, own.octaves) = (None, octaves),
            Frame::Transposed(from, to) => {
                own.transposition =
                    (own.transposition.0 + to.step - from.step, own.transposition.1 + (to.cents() - from.cents()).0);
                own.relative = None;
            }
            Frame::Tuplet(actual, normal) => {
                let outer = own.tuplet.unwrap_or((1, 1));
                own.tuplet = Some((outer.0.saturating_mul(actual), outer.1.saturating_mul(normal)));
            }
            Frame::Grace => own.grace = true,
            Frame::Named(ref name) if !name.is_empty() && self.voices[voice].notes == 0 => {
                self.voices[voice].name = name.clone()
            }
            Frame::Named(_) => {}
        }
        self.play(inner, voice, &mut own)?;
        if matches!(frame, Frame::Tuplet(..) | Frame::Grace | Frame::Named(_)) {
            context.relative = own.relative;
        }
        Ok(())
    }

    fn repeat(
        &mut self,
        written_out: bool,
        times: u32,
        body: &Music,
        endings: &[Rc<Music>],
        voice: usize,
        context: &mut Context,
    ) -> Result<()> {
        // With fewer endings than passes, the first is used more than once.
        let spare = times.saturating_sub(endings.len() as u32);
        if written_out {
            let start = context.relative;
            for pass in 0..times {
                context.relative = start;
                self.play(body, voice, context)?;
                endings
                    .get(pass.saturating_sub(spare) as usize)
                    .map_or(Ok(()), |ending| self.play(ending, voice, context))?;
            }
            return Ok(());
        }
        self.voices[voice].keeping_count(|builder| {
            builder.repeat_start();
            Ok(())
        })?;
        self.play(body, voice, context)?;
        for (pass, ending) in (1..).zip(endings) {
            self.voices[voice].keeping_count(|builder| {
                builder.bar_line(BarLine::Single);
                builder.ending =
                    (if pass == 1 { 1 } else { pass + spare }..=(pass + spare).min(limits::REPEATS)).collect();
                Ok(())
            })?;
            self.play(ending, voice, context)?;
            if (pass as usize) < endings.len() {
                self.voices[voice].keeping_count(|builder| builder.repeat_end(2))?;
            }
        }
        self.voices[voice].keeping_count(|builder| {
            builder.bar_line(BarLine::Single);
            builder.ending.clear();
            if endings.is_empty() { builder.repeat_end(times) } else { Ok(()) }
        })
    }
}

impl Voice {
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

    fn command(&mut self, music: &Music, context: &Context) -> Result<()> {
        match music {
            Music::Key(key) => {
                let mut moved = Key::default();
                for pitch in (0..7).map(|letter| context.transposed(Pitch::new(letter, 4, key.0[letter]))) {
                    moved.0[pitch.letter()] = pitch.alter;
                }
                self.builder.set_key(moved);
            }
            Music::Time(meter) => (self.meter, self.bar_length) = (Some(meter.clone()), None),
            Music::Cadenza(on) => self.cadenza = *on,
            Music::Upbeat(length) => {
                self.settle_meter();
                Value::tied(*length).ok_or_else(unwritable)?;
                self.builder.upbeat(*length);
            }
            Music::BarLength(length) => {
                self.close_full_bar();
                self.bar_length = Some(*length);
            }
            Music::Bar(line) => self.keeping_count(|builder| bar(builder, line))?,
            Music::Volta(passes) => {
                self.close_full_bar();
                self.builder.ending = passes.clone();
            }
            Music::Tempo(tempo) => self.builder.set_tempo(Some(*tempo)),
            Music::Mark(text) => match Jump::named(text) {
                Some(jump) => self.builder.jump_behind(jump),
                None => self.next.mark = text.clone(),
            },
            Music::Tier(tier) => self.next.tier = Some(*tier),
            Music::Crossed => self.next.crossed = true,
            Music::Clef(clef) => self.next.clef = Some(*clef),
            Music::Bracketed => self.next.bracketed = true,
            _ => {}
        }
        Ok(())
    }

    fn event(
        &mut self,
        pitches: &[Pitch],
        event: &Event,
        (value, factor): Duration,
        context: &mut Context,
    ) -> Result<()> {
        self.settle_meter();
        self.close_full_bar();
        let Event { mark, tier, bracketed, crossed, clef, .. } = std::mem::take(&mut self.next);
        let mut event = Event { mark, tier, bracketed, crossed, clef, grace: context.grace, ..event.clone() };
        // A silent grace note only keeps staves in step.
        if event.grace && event.sound == Sound::Space && pitches.is_empty() {
            return Ok(());
        }
        let chord: Vec<Pitch> = pitches.iter().map(|&pitch| context.absolute(pitch)).collect();
        context.relative = context.relative.map(|before| chord.first().copied().unwrap_or(before));
        if let Some(&top) = chord.iter().max() {
            (1..chord.len()).for_each(|_| self.builder.leave_out("lower notes of chords"));
            event.sound = Sound::Note(context.transposed(top));
            let label = event.label.trim_matches(['↑', '↓', '?']);
            event.cents =
                Cents(text::number(label).filter(|cents| cents.abs() < 1200.0 && !event.boxed).unwrap_or(0.0));
            self.notes += 1;
        }
        event.value = Value::new(value.log.into(), value.dots.into(), context.tuplet.filter(|_| !event.grace))
            .ok_or_else(unwritable)?;
        if factor == 1.into() && (self.bar_length.is_some() || event.value.tuplet.is_some()) || event.grace {
            return self.builder.push(event);
        }
        let length = num_traits::CheckedMul::checked_mul(&event.value.length(), &factor)
            .filter(|&length| Value::tied(length).is_some());
        self.builder.push_in_meter(event, length.ok_or_else(unwritable)?)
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

impl Context {
    /// In relative mode a note lies within a fourth of the one before, unless its marks move it.
    fn absolute(&mut self, typed: Pitch) -> Pitch {
        let Some(before) = self.relative else { return Pitch { step: typed.step + 7 * self.octaves, ..typed } };
        let step = before.step + (typed.step - before.step + 3).rem_euclid(7) - 3 + 7 * (typed.octave() - 3);
        *self.relative.insert(Pitch { step: step.clamp(-7000, 7000), ..typed })
    }

    fn transposed(&self, pitch: Pitch) -> Pitch {
        let natural = Pitch { step: pitch.step + self.transposition.0, alter: 0 };
        Pitch { alter: Sign::of(((pitch.cents() - natural.cents()).0 + self.transposition.1) as i16).cents, ..natural }
    }
}
