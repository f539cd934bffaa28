//! The pulse or metre that the notes are written against. It is found once, so that an edit moves no other note.

use crate::notation::beat::Grid;
use crate::notation::{Meter, metred, rubato};
use crate::notes::Note;
use crate::settings::{MeterChoice, Settings};
use crate::study::metre;
use crate::units::{Seconds, round};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rhythm {
    /// The usual length of a quarter note.
    pub quarter: Seconds,
    /// The time signature; none in free rhythm.
    #[serde(default)]
    pub meter: Option<String>,
    /// The settings that it was found under.
    asked: String,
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
    /// In a metre, this also gives each main note its place. `usul` is what a model hears. Several pieces share no metre.
    pub fn find(notes: &mut [Note], settings: &Settings, usul: Option<&str>, one_piece: bool) -> Self {
        let (quarter, main) = (settings.tempo.map(|tempo| 60.0 / tempo), metred::main_notes(notes));
        let onsets = metred::onsets(notes, &main);
        let downbeat = settings.downbeat.as_ref().and_then(|time| time.time("downbeat").ok()).map(|time| time.0);
        let meter = match settings.meter_choice() {
            Ok(MeterChoice::Given(meter)) => Some(meter),
            Ok(MeterChoice::Auto) if one_piece => usul.and_then(metre::parse).or_else(|| metre::find(&onsets, quarter)),
            _ => None,
        };
        notes.iter_mut().for_each(|note| note.place = None);
        let quarter = match &meter {
            Some(meter) => {
                let reading = Grid::new(meter).read(&onsets, quarter, downbeat);
                main.iter().zip(&reading.places).for_each(|(&note, &(tick, _))| notes[note].place = Some(tick));
                reading.quarter()
            }
            None => quarter.unwrap_or_else(|| rubato::pulse(notes)),
        };
        Self {
            quarter: Seconds(round(quarter, 4)),
            meter: meter.map(|meter| meter.to_string()),
            asked: asked(settings, usul),
        }
    }

    /// Finds it again if other settings ask for another, or if it is not one that we could have found.
    pub fn renew(&mut self, notes: &mut [Note], settings: &Settings, usul: Option<&str>) {
        let places = || notes.iter().filter_map(|note| note.place);
        let in_order = places().is_sorted_by(|a, b| a < b) && places().all(|place| (0..1 << 24).contains(&place));
        if self.asked != asked(settings, usul) || !(0.02..=20.0).contains(&self.quarter.0) || !in_order {
            *self = Self::find(notes, settings, usul, true);
        }
    }

    pub fn meter(&self) -> Option<Meter> {
        metre::parse(self.meter.as_ref()?)
    }
}
