//! What an editor adds to one note, and how it is written into a staff.

use super::{Bar, BarLine, Clef, Event, Pitch, Played, Sign, Sound, Staff, Time};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoteHead {
    #[default]
    Plain,
    /// For a note that is hardly heard.
    Brackets,
    /// For a note of uncertain pitch.
    Cross,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arrow {
    #[default]
    None,
    Up,
    Down,
}

/// A bar line, clef, metre or new line stands before its note.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Marks {
    /// Its place among the notes, from 0.
    pub note: usize,
    pub remark: String,
    pub footnote: String,
    pub fermata: Option<bool>,
    pub breath: bool,
    /// Whether a slur joins it to the note before.
    pub slurred: Option<bool>,
    pub head: NoteHead,
    pub arrow: Arrow,
    /// The last note under a bracket that begins here, and the bracket's text.
    pub bracket: Option<(usize, String)>,
    /// So many letters above the finalis, with this accidental in cents.
    pub spelled: Option<(i8, i16)>,
    pub clef: Option<Clef>,
    pub bar: Option<BarLine>,
    /// A time signature, or `free`.
    pub meter: Option<String>,
    pub new_line: bool,
}

impl Marks {
    /// Adds the signs to a note's tied `events`.
    pub fn sign(&self, events: &mut [&mut Event]) {
        for event in events.iter_mut() {
            event.bracketed |= self.head == NoteHead::Brackets;
            event.crossed = self.head == NoteHead::Cross;
            event.fermata &= self.fermata.is_none();
        }
        if let Some(first) = events.first_mut() {
            first.add_remark(&self.remark);
            first.footnote = self.footnote.clone();
            first.label += ["", "↑", "↓"][self.arrow as usize];
        }
        if let Some(last) = events.last_mut() {
            last.fermata |= self.fermata == Some(true);
            last.breath = self.breath;
        }
    }

    /// Writes the note as the editor spells it. It sounds as before, so its cents change.
    pub fn spell(&self, event: &mut Event, finalis: Pitch) {
        if let Some(((letters, alter), sounding)) = self.spelled.zip(event.sounding()) {
            let pitch = Pitch { step: finalis.step + i32::from(letters), alter: Sign::of(alter).cents };
            event.sound = Sound::Note(pitch);
            event.cents = (sounding - pitch.cents()).in_tenths();
        }
    }
}

impl Staff {
    /// For each note of its melody, whether a slur joins it to the one before.
    pub fn slurred(&self, melody: &[Played]) -> Vec<bool> {
        let follow = |open: &mut bool, event: &Event| {
            Some(std::mem::replace(open, event.slur.start || *open && !event.slur.stop))
        };
        let under: Vec<bool> = self.events().scan(false, follow).collect();
        melody.iter().map(|note| under[note.events.start]).collect()
    }

    /// Writes in all but the spelling, brackets and metres, which come before the rhythm.
    pub fn mark(&mut self, all: &[Marks]) {
        let melody = self.melody();
        let mut slurred = self.slurred(&melody);
        let mut events: Vec<&mut Event> = self.events_mut().collect();
        for marks in all {
            marks.sign(&mut events[melody[marks.note].events.clone()]);
            slurred[marks.note] = marks.slurred.unwrap_or(slurred[marks.note]) && marks.note > 0;
        }
        for (index, note) in melody.iter().enumerate() {
            let slur = &mut events[note.events.start].slur;
            let goes_on = slurred.get(index + 1) == Some(&true);
            slur.start = goes_on && !slurred[index];
            slur.stop = slurred[index] && !goes_on;
        }
        for marks in all {
            let graces = melody[..marks.note].iter().rev().take_while(|before| before.grace).count();
            let first = melody[marks.note - graces].events.start;
            if marks.bar.is_some() || marks.new_line {
                self.divide_before(first, marks.bar, marks.new_line);
            }
            match (marks.clef, marks.note - graces) {
                (Some(clef), 0) => self.clef = clef,
                (Some(clef), _) => self.events_mut().skip(first).take(1).for_each(|event| event.clef = Some(clef)),
                (None, _) => {}
            }
        }
    }

    /// Makes a bar begin with this event, unless it is the first or lies inside a tuplet.
    fn divide_before(&mut self, mut event: usize, line: Option<BarLine>, new_line: bool) {
        let holds = |bar: &Bar| event.checked_sub(bar.events.len()).inspect(|left| event = *left).is_none();
        let Some(mut index) = self.bars.iter().position(holds) else { return };
        let before: super::Quarters = self.bars[index].events[..event].iter().map(Event::length).sum();
        if event > 0 && before.denom().count_ones() == 1 {
            let bar = &mut self.bars[index];
            let events = bar.events.split_off(event);
            let line = std::mem::replace(&mut bar.line, BarLine::Hidden);
            let rest = Bar { events, line, number: bar.number.clone(), ..Bar::default() };
            index += 1;
            self.bars.insert(index, rest);
        } else if event > 0 || index == 0 {
            return;
        }
        self.bars[index - 1].line = line.unwrap_or(self.bars[index - 1].line);
        self.bars[index].new_line |= new_line;
    }

    /// Goes on with a passage in another metre. Its bars are counted on from ours.
    pub fn append(&mut self, mut other: Self) {
        let counted = self.bars.iter().rev().find_map(|bar| bar.number.parse::<usize>().ok()).unwrap_or(0);
        if !self.bars.is_empty() {
            for (bar, number) in other.bars.iter_mut().filter(|bar| !bar.number.is_empty()).zip(counted + 1..) {
                bar.number = number.to_string();
            }
            let in_force = self.meters().pop().flatten().map_or(Time::Free, Time::Measured);
            other.bars[0].time.take_if(|time| *time == in_force);
        }
        self.bars.append(&mut other.bars);
        self.tempo = self.tempo.or(other.tempo);
    }

    /// The same after a double bar, for a section with a tempo of its own.
    pub fn begin_section(&mut self, mut other: Self) {
        if let Some(last) = self.bars.last_mut() {
            last.line = BarLine::Double;
            let tempo = other.tempo;
            for event in other.events_mut() {
                event.tempo = tempo;
            }
            // Its first bar is filled up, since only a piece's first bar may be short.
            let meter = other.meters().swap_remove(0);
            let missing = meter.as_ref().map_or(0.into(), |meter| meter.length() - other.bars[0].length());
            let rests = super::Value::tied(missing)
                .unwrap_or_default()
                .into_iter()
                .map(|value| Event { tempo, ..Event::new(Sound::Rest, value) });
            other.bars[0].events.splice(..0, rests);
            if let Some((first, tempo)) = other.events_mut().find(|event| event.pitch().is_some()).zip(tempo) {
                first.add_remark(&if meter.is_some() { format!("♩ = {tempo}") } else { "rubato".into() });
            }
        }
        self.append(other);
    }

    /// Draws a line after each word that is held under a slur.
    pub fn extend_held_words(&mut self) {
        let melody = self.melody();
        let slurred = self.slurred(&melody);
        let mut events: Vec<&mut Event> = self.events_mut().collect();
        for (pair, _) in
            melody.windows(2).zip(&slurred[1..]).filter(|(pair, slurred)| **slurred && pair[1].lyric.is_empty())
        {
            let sung = events[pair[0].events.start].lyrics.iter_mut().filter(|syllable| syllable.verse == 0);
            for syllable in sung {
                syllable.extender = !syllable.hyphen;
            }
        }
    }
}
