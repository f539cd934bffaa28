//! The pulse or metre that the notes are written against. It is found once, so that an edit moves no other note.

use crate::notation::beat::Grid;
use crate::notation::rubato::Pulse;
use crate::notation::{Meter, metred, pulse, rubato};
use crate::notes::Note;
use crate::numeric::{argmax, median};
use crate::pitch::Contour;
use crate::settings::{MeterChoice, Settings};
use crate::study::metre;
use crate::units::{Seconds, round};
use serde::{Deserialize, Serialize};

/// From this score on, and with so many notes, bars on a steady pulse are taken without asking how the onsets alone would be read.
const SURE: f64 = 0.9;
const MANY_NOTES: usize = 70;
/// Notes that usually follow each other within so many seconds are too quick to be followed one by one.
const QUICK: f64 = 0.25;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rhythm {
    /// The usual length of a quarter note.
    pub quarter: Seconds,
    /// The time signature; none in free rhythm.
    #[serde(default)]
    pub meter: Option<String>,
    /// Whether notes without bars keep a steady pulse.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub steady: bool,
    /// Each section, if the metre or tempo changes. The fields above are then the longest one's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sections: Vec<Section>,
    /// The settings that it was found under.
    asked: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Section {
    pub start: Seconds,
    pub quarter: Seconds,
    #[serde(default)]
    pub meter: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub steady: bool,
}

/// What the rhythm is heard in, besides the notes.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub contour: &'a Contour,
    pub settings: &'a Settings,
    /// What a model hears.
    pub usul: Option<&'a str>,
}

impl Section {
    fn new(notes: &[Note], meter: Option<&Meter>, pulse: Pulse) -> Self {
        let quarter = Seconds(round(pulse.quarter, 4));
        Self { start: notes[0].onset, quarter, meter: meter.map(Meter::to_string), steady: pulse.is_steady }
    }

    /// `quarter` is the tempo that the user gives.
    fn free(notes: &[Note], quarter: Option<f64>) -> Self {
        Self::new(notes, None, Pulse::free(quarter.unwrap_or_else(|| rubato::pulse(notes))))
    }

    /// On a steady pulse if there is one, and else free.
    fn unbarred(notes: &[Note], contour: &Contour, quarter: Option<f64>) -> Self {
        match Pulse::steady(notes, pulse::is_heard(notes, contour)) {
            Some(steady) if quarter.is_none() => Self::new(notes, None, steady),
            _ => Self::free(notes, quarter),
        }
    }

    /// Gives the notes their places on a steady pulse, in bars after the tick `after`.
    fn on_pulse(notes: &mut [Note], measured: &pulse::Measured, after: i64) -> Self {
        let bar = Grid::new(&measured.meter).bar;
        let first = (after + bar - 1) / bar * bar;
        for (note, place) in notes.iter_mut().zip(&measured.places) {
            note.place = place.map(|tick| first + tick);
            note.cut = Some(place.is_none());
        }
        Self::new(notes, Some(&measured.meter), Pulse::free(measured.quarter))
    }

    /// Gives the main notes their places by following their onsets.
    fn by_onsets(notes: &mut [Note], meter: &Meter, quarter: Option<f64>, downbeat: Option<f64>) -> Self {
        let main = metred::main_notes(notes);
        let reading = Grid::new(meter).read(&metred::onsets(notes, &main), quarter, downbeat);
        for (&note, &(tick, _)) in main.iter().zip(&reading.places) {
            notes[note].place = Some(tick);
        }
        Self::new(notes, Some(meter), Pulse::free(reading.quarter()))
    }

    pub fn meter(&self) -> Option<Meter> {
        metre::parse(self.meter.as_ref()?)
    }

    pub fn pulse(&self) -> Pulse {
        Pulse { quarter: self.quarter.0, is_steady: self.steady }
    }
}

/// The sections of one piece whose metre nobody has given.
fn heard(notes: &mut [Note], contour: &Contour, quarter: Option<f64>, downbeat: Option<f64>) -> Vec<Section> {
    let on_pulse = if quarter.or(downbeat).is_none() { pulse::sections(notes, contour) } else { Vec::new() };
    let is_sure = |section: &pulse::Section| {
        section.notes.len() >= MANY_NOTES && section.measured.as_ref().is_some_and(|own| own.score >= SURE)
    };
    let is_quick = median(notes.windows(2).map(|pair| (pair[1].onset - pair[0].onset).0)) < Some(QUICK);
    if !on_pulse.iter().any(|section| is_sure(section) || is_quick && section.measured.is_some()) {
        if (quarter.or(downbeat).is_some() || !rubato::is_even(notes))
            && let Some(meter) = metre::find(&metred::onsets(notes, &metred::main_notes(notes)), quarter)
        {
            return vec![Section::by_onsets(notes, &meter, quarter, downbeat)];
        }
        if on_pulse.is_empty() {
            return vec![Section::unbarred(notes, contour, quarter)];
        }
    }
    let mut sections = Vec::new();
    for section in on_pulse {
        let after = notes[..section.notes.start].iter().rev().find_map(|note| note.place).map_or(0, |last| last + 1);
        let own = &mut notes[section.notes];
        sections.push(match &section.measured {
            Some(measured) => Section::on_pulse(own, measured, after),
            None => Section::unbarred(own, contour, None),
        });
    }
    sections
}

fn asked(settings: &Settings, usul: Option<&str>) -> String {
    let given = [
        Some(settings.meter.0.clone()),
        settings.tempo.map(|tempo| format!("tempo {tempo}")),
        settings.downbeat.as_ref().map(|time| format!("downbeat {}", time.0)),
        usul.map(String::from),
    ];
    given.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

impl Rhythm {
    /// In a metre, this also gives each main note its place. Several pieces share no metre.
    pub fn find(notes: &mut [Note], Setting { contour, settings, usul }: Setting, one_piece: bool) -> Self {
        for note in notes.iter_mut() {
            note.place = None;
            note.cut = None;
        }
        let quarter = settings.tempo.map(|tempo| 60.0 / tempo);
        let downbeat = settings.downbeat.as_ref().and_then(|time| time.time("downbeat").ok()).map(|time| time.0);
        let mut sections = match (settings.meter_choice(), usul.and_then(metre::parse)) {
            (Ok(MeterChoice::Given(meter)), _) => vec![given(notes, meter, contour, quarter, downbeat)],
            (Ok(MeterChoice::Auto), Some(meter)) if one_piece => vec![given(notes, meter, contour, quarter, downbeat)],
            (Ok(MeterChoice::Auto), None) if one_piece => heard(notes, contour, quarter, downbeat),
            _ => vec![Section::free(notes, quarter)],
        };
        let ends = sections.iter().skip(1).map(|next| next.start).chain([notes[notes.len() - 1].offset]);
        let longest = argmax(sections.iter().zip(ends).map(|(section, end)| (end - section.start).0)).unwrap_or(0);
        let Section { quarter, meter, steady, .. } = sections[longest].clone();
        if sections.len() == 1 {
            sections.clear();
        }
        Self { quarter, meter, steady, sections, asked: asked(settings, usul) }
    }

    /// Finds it again if other settings ask for another, or if it is not one that we could have found.
    pub fn renew(&mut self, notes: &mut [Note], setting: Setting) {
        let places = || notes.iter().filter_map(|note| note.place);
        let in_order = places().is_sorted_by(|a, b| a < b) && places().all(|place| (0..1 << 24).contains(&place));
        let has_tempi = self.all_sections().iter().all(|section| (0.02..=20.0).contains(&section.quarter.0));
        let is_whole = in_order && has_tempi && self.sections.is_sorted_by(|a, b| a.start < b.start);
        if self.asked != asked(setting.settings, setting.usul) || !is_whole {
            *self = Self::find(notes, setting, true);
        }
    }

    /// At least one.
    pub fn all_sections(&self) -> Vec<Section> {
        if !self.sections.is_empty() {
            return self.sections.clone();
        }
        vec![Section { start: Seconds(0.0), quarter: self.quarter, meter: self.meter.clone(), steady: self.steady }]
    }
}

/// In a metre that is known. A pulse that has bars of its length tells the places best.
fn given(notes: &mut [Note], meter: Meter, contour: &Contour, quarter: Option<f64>, downbeat: Option<f64>) -> Section {
    let fits = |heard: &pulse::Measured| {
        heard.places.len() >= MANY_NOTES && heard.score >= SURE && heard.meter.length() == meter.length()
    };
    match quarter.or(downbeat).is_none().then(|| pulse::hear(notes, contour)).flatten().filter(fits) {
        Some(heard) => Section::on_pulse(notes, &pulse::Measured { meter, ..heard }, 0),
        None => Section::by_onsets(notes, &meter, quarter, downbeat),
    }
}
