//! The one model of a score. Every reader fills it and every writer prints it.

use super::{Key, Meter, Pitch, Quarters, Value};
use crate::notes::Ornament;
use crate::units::{Cents, Hertz, Seconds};
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

const DETAILS: [&str; 5] = ["Performer", "Place", "Date", "Collector", "Archive number"];

/// What the field notes say about a recording.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    pub title: String,
    pub performer: String,
    pub place: String,
    pub date: String,
    pub collector: String,
    pub archive_number: String,
    /// Any others, each after its name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub more: Vec<(String, String)>,
}

impl Details {
    /// The inverse of [`Details::known`].
    pub fn from_named(title: Option<String>, field: impl Fn(&str) -> Option<String>) -> Self {
        let [performer, place, date, collector, archive_number] = DETAILS.map(|name| field(name).unwrap_or_default());
        Self { title: title.unwrap_or_default(), performer, place, date, collector, archive_number, more: Vec::new() }
    }

    /// The details under the title that are known, with their names.
    pub fn known(&self) -> Vec<(&str, &str)> {
        let all = [&self.performer, &self.place, &self.date, &self.collector, &self.archive_number];
        let more = self.more.iter().map(|(name, text)| (name.as_str(), text.as_str()));
        DETAILS.into_iter().zip(all.map(String::as_str)).chain(more).filter(|detail| !detail.1.is_empty()).collect()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Paper {
    #[default]
    A4,
    A5,
    A3,
    B5,
    Letter,
    Legal,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub paper: Paper,
    /// The staff's height in points.
    pub staff_size: f64,
    /// The inks of the primary, secondary and tertiary degrees.
    pub inks: [Ink; 3],
    /// In millimetres, for one cropped picture in place of pages.
    pub width: Option<f64>,
    /// Points an inch, in a PNG picture.
    pub dpi: f64,
    /// Whether it is one of a score's lines, and not the last.
    pub goes_on: bool,
    /// How many staves are voices of part-singing; 1 for a solo.
    pub voices: usize,
}

impl Layout {
    /// In millimetres.
    pub const CROPPED_MARGIN: f64 = 0.5;

    /// In millimetres.
    pub fn line_width(&self) -> f64 {
        let paper = [210.0, 148.0, 297.0, 176.0, 216.0, 216.0][self.paper as usize];
        self.width.map_or(paper - 32.0, |whole| whole - 2.0 * Self::CROPPED_MARGIN)
    }

    /// In millimetres.
    pub fn staff_space(&self) -> f64 {
        self.staff_size / 4.0 * 25.4 / 72.27
    }
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            paper: Paper::A4,
            staff_size: 18.0,
            inks: super::Palette::Paper.inks(),
            width: None,
            dpi: 600.0,
            goes_on: false,
            voices: 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ink {
    /// `#RRGGBB`.
    pub colour: &'static str,
    pub head: Head,
    /// The colour in words; empty for black.
    pub name: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Head {
    Oval,
    Square,
    Triangle,
    Diamond,
}

impl Head {
    /// The shape as a character, for legends.
    pub fn symbol(self) -> &'static str {
        ["●", "■", "▲", "◆"][self as usize]
    }
}

/// The names of the three leading tiers of degrees.
pub const TIERS: [&str; 3] = ["primary", "secondary", "tertiary"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Score {
    pub details: Details,
    /// Lines under the title.
    pub headings: Vec<String>,
    /// Staves of one system: each has the same number of bars, of the same lengths.
    pub staves: Vec<Staff>,
    /// What each tier's ink stands for.
    pub legend: Vec<(usize, String)>,
    /// Lines under the legend.
    pub remarks: Vec<String>,
    /// Those that the notes refer to, numbered.
    pub footnotes: Vec<String>,
    /// Small staves under the score, which show the scale.
    pub figures: Vec<Staff>,
    pub layout: Layout,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Clef {
    #[default]
    Treble,
    /// Treble, sounding an octave lower.
    Tenor,
    Bass,
}

impl Clef {
    /// The step of the staff's lowest line.
    pub fn bottom_line(self) -> i32 {
        [30, 23, 18][self as usize]
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Staff {
    pub name: String,
    pub clef: Clef,
    /// Quarter notes a minute.
    pub tempo: Option<f64>,
    pub bars: Vec<Bar>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BarLine {
    #[default]
    Single,
    /// Only a place where the line may break.
    #[serde(rename = "none")]
    Hidden,
    Dashed,
    Double,
    Final,
}

/// A change of time signature.
#[derive(Clone, Debug, PartialEq)]
pub enum Time {
    Free,
    Measured(Meter),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bar {
    /// As its source numbers it; empty where bars are not counted.
    pub number: String,
    /// Changes that take effect here.
    pub key: Option<Key>,
    pub time: Option<Time>,
    /// Whether its time signature holds already, and is not printed.
    pub restated: bool,
    pub new_line: bool,
    pub events: Vec<Event>,
    /// The line at its end.
    pub line: BarLine,
    pub repeat_start: bool,
    /// How many times in all the passage that ends here is sung.
    pub repeat_end: Option<u32>,
    /// The passes on which this bar is sung, if it lies under an ending.
    pub ending: Vec<u32>,
    /// Readers write these out, so that no writer meets one.
    pub jumps: Vec<super::Jump>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Sound {
    Note(Pitch),
    #[default]
    Rest,
    /// Time that passes with nothing printed.
    Space,
}

/// Where an event stands in a beam, slur or tuplet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ends {
    pub start: bool,
    pub stop: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Syllable {
    /// The line of text, from 0.
    pub verse: usize,
    pub text: String,
    /// Whether the word goes on in the next syllable.
    pub hyphen: bool,
    /// Whether a line shows it held over the following notes.
    pub extender: bool,
    /// As a transliteration or a translation is.
    pub italic: bool,
}

/// When and how a written note was sung.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sung {
    pub onset: Seconds,
    pub offset: Seconds,
    pub hz: Hertz,
}

/// A bracket over a marked span, such as an elongation.
#[derive(Clone, Debug, PartialEq)]
pub struct Bracket {
    pub label: String,
    pub colour: &'static str,
}

/// A note, a rest or a space.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Event {
    pub sound: Sound,
    pub value: Value,
    pub grace: bool,
    /// Tied to the next note.
    pub tie: bool,
    pub slur: Ends,
    pub beam: Ends,
    pub tuplet: Ends,
    pub fermata: bool,
    pub ornaments: Vec<Ornament>,
    pub shows_accidental: bool,
    /// In round brackets: written, but not sung.
    pub bracketed: bool,
    /// With a cross for its head: of uncertain pitch.
    pub crossed: bool,
    /// A breath mark after it.
    pub breath: bool,
    /// A change of clef before it.
    pub clef: Option<Clef>,
    /// An editor's words over it.
    pub remark: String,
    /// The text of a footnote that is not numbered yet.
    pub footnote: String,
    pub lyrics: Vec<Syllable>,
    /// How far it sounds from the written pitch.
    pub cents: Cents,
    /// Small text over the note: cents, an arrow or a mark.
    pub label: String,
    /// Whether the label is boxed, to mark a disagreement.
    pub boxed: bool,
    /// 0 for a primary degree, up to 2 for a tertiary one.
    pub tier: Option<usize>,
    pub sung: Option<Sung>,
    /// Quarter notes a minute, where that is not the staff's.
    pub tempo: Option<f64>,
    /// Text over the system, such as a phrase's number and time.
    pub mark: String,
    pub bracket_start: Option<Bracket>,
    pub bracket_stop: bool,
    /// A short stroke after it: this staff's own bar line, where the system follows another's.
    pub stroke: bool,
}

impl Score {
    /// The scale's first staff as a line of text, for formats that have no place for it.
    pub fn scale_in_words(&self) -> Option<String> {
        let degree = |event: &Event| {
            let figures: Vec<&str> = event.lyrics.iter().map(|syllable| syllable.text.as_str()).collect();
            Some(format!(
                "{}\u{A0}{}\u{A0}({})",
                event.pitch()?.name(),
                event.label,
                figures.join(", ").replace(' ', "\u{A0}")
            ))
        };
        Some(format!("Scale: {}", self.figures.first()?.events().filter_map(degree).collect::<Vec<_>>().join(", ")))
    }

    /// All that stands under the legend.
    pub fn small_print(&self) -> impl Iterator<Item = String> {
        self.scale_in_words().into_iter().chain(self.remarks.iter().chain(&self.footnotes).cloned())
    }
}

impl Event {
    pub fn new(sound: Sound, value: Value) -> Self {
        Self { sound, value, ..Self::default() }
    }

    pub fn pitch(&self) -> Option<Pitch> {
        if let Sound::Note(pitch) = self.sound { Some(pitch) } else { None }
    }

    /// The written pitch with its cents.
    pub fn sounding(&self) -> Option<Cents> {
        self.pitch().map(|pitch| pitch.cents() + self.cents)
    }

    pub fn add_mark(&mut self, text: &str) {
        self.mark += &format!("{}{text}", if self.mark.is_empty() { "" } else { " · " });
    }

    pub fn add_remark(&mut self, text: &str) {
        self.remark += &format!("{}{text}", if self.remark.is_empty() || text.is_empty() { "" } else { " · " });
    }

    /// The time it takes in the bar: none, for a grace note.
    pub fn length(&self) -> Quarters {
        if self.grace { 0.into() } else { self.value.length() }
    }
}

impl Bar {
    pub fn length(&self) -> Quarters {
        self.events.iter().map(Event::length).sum()
    }
}

impl Staff {
    pub fn events(&self) -> impl DoubleEndedIterator<Item = &Event> + Clone {
        self.bars.iter().flat_map(|bar| &bar.events)
    }

    pub fn events_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut Event> {
        self.bars.iter_mut().flat_map(|bar| &mut bar.events)
    }

    /// The metre in force in each bar.
    pub fn meters(&self) -> Vec<Option<Meter>> {
        let follow = |meter: &mut Option<Meter>, bar: &Bar| {
            match &bar.time {
                Some(Time::Measured(new)) => *meter = Some(new.clone()),
                Some(Time::Free) => *meter = None,
                None => {}
            }
            Some(meter.clone())
        };
        self.bars.iter().scan(None, follow).collect()
    }

    /// How many lines of text it has.
    pub fn verses(&self) -> usize {
        self.events().flat_map(|event| &event.lyrics).map(|syllable| syllable.verse + 1).max().unwrap_or(0)
    }

    /// For each event, whether it only prolongs the note before.
    pub fn tied_over(&self) -> Vec<bool> {
        let follow = |tied: &mut bool, event: &Event| match event.sound {
            Sound::Space => Some(false),
            _ => Some(std::mem::replace(tied, event.tie)),
        };
        self.events().scan(false, follow).collect()
    }
}
