//! What the page is sent to draw: everything but the engraving. Pitches are absolute cents as sung.

use super::doubts::{self, Doubt};
use super::remedies::Shown;
use crate::edition::Edition;
use crate::notation::marks::Marks;
use crate::notation::{Notator, Pitch, Signs, Staff, Value, as_f64};
use crate::notes::Ornament;
use crate::pitch::Contour;
use crate::report::{laboratory, page, result_plots};
use crate::transcription::{derived, studies, trust};
use crate::units::{Cents, Hertz, Seconds, round};
use serde::Serialize;

/// A degree may be spelled as a note within so many cents of it.
const SPELLING_REACH: f64 = 110.0;

#[derive(Serialize)]
pub struct View {
    title: String,
    start: Seconds,
    end: Seconds,
    #[serde(flatten)]
    first: Voice,
    /// The later voices of part-singing.
    others: Vec<Voice>,
    degrees: Vec<Degree>,
    finalis: Finalis,
    bars: Vec<Bar>,
    expected_right: f64,
    trust: String,
    classes: Vec<Cents>,
    /// These two are SVG.
    density: String,
    histogram: String,
    /// A table in HTML.
    intervals: String,
    warnings: Vec<String>,
    typed_warnings: Vec<Shown>,
}

#[derive(Serialize)]
struct Voice {
    /// From 1.
    voice: usize,
    name: String,
    contour: Vec<u16>,
    notes: Vec<Note>,
    /// For the player.
    played: Vec<[f64; 4]>,
    /// The pitch and name of each line of the staff.
    lines: Vec<(f64, String)>,
    /// The first note of each.
    phrases: Vec<usize>,
    marks: Vec<Marks>,
    doubts: Vec<Doubt>,
}

#[derive(Serialize)]
struct Note {
    onset: Seconds,
    offset: Seconds,
    cents: Cents,
    degree: usize,
    confidence: f64,
    expected_right: f64,
    ornaments: Vec<Ornament>,
    written: Written,
}

#[derive(Serialize)]
struct Written {
    name: String,
    label: String,
    grace: bool,
    text: String,
    /// Its value in words, with ties and tuplets.
    value: String,
    bar: usize,
    /// In quarter notes: its place from the start, and its length.
    position: f64,
    quarters: f64,
}

/// One that is full in its metre.
#[derive(Serialize)]
struct Bar {
    /// Counted through the staff.
    index: usize,
    /// In quarter notes.
    position: f64,
    quarters: f64,
    /// How many equal beats it has; 1 if they are unequal.
    beats: i64,
}

#[derive(Serialize)]
struct Degree {
    hz: Hertz,
    share: f64,
    label: String,
    colour: &'static str,
    sign: &'static str,
    /// Whether an editor put it where nothing is sung.
    is_editors: bool,
    /// The name, the letters above the finalis and the accidental of each, the present one first.
    spellings: Vec<(String, i32, i16)>,
}

#[derive(Serialize)]
struct Finalis {
    hz: Hertz,
    degree: usize,
}

/// 0 where there is no pitch.
pub fn whole_cents(contour: &Contour) -> Vec<u16> {
    contour.cents.iter().map(|cents| cents.round() as u16).collect()
}

impl View {
    pub fn of(edition: &Edition) -> Self {
        let result = &edition.result;
        let decided = &result.decided;
        let title = decided.details.title.clone();
        let (study, density) = rayon::join(
            || studies::class_study(result, &title, &derived::density_frames(result), &Default::default()),
            || result_plots::density(edition),
        );
        let expected_right = trust::expected_right(result);
        Self {
            title,
            start: result.measured.contour.start,
            end: result.measured.inputs[0].end,
            first: Voice::of(edition),
            others: edition.others.iter().map(Voice::of).collect(),
            degrees: (0..decided.scale.degrees.len()).map(|index| degree(edition, index)).collect(),
            finalis: Finalis { hz: decided.finalis.hz, degree: decided.finalis.degree },
            bars: bars(&edition.own_staff),
            expected_right,
            trust: trust::in_words(expected_right),
            classes: study.pitch_classes.iter().map(|class| class.cents).collect(),
            density: density.svg,
            histogram: laboratory::class_histogram(&study).svg,
            intervals: laboratory::intervals(&study).to_string(),
            warnings: result.warning_lines.clone(),
            typed_warnings: result.warnings.iter().map(Shown::of).collect(),
        }
    }
}

impl Voice {
    fn of(edition: &Edition) -> Self {
        let result = &edition.result;
        Self {
            voice: result.voice(),
            name: result.voice_name(),
            contour: whole_cents(&result.measured.contour),
            notes: notes(edition),
            played: page::playable(edition),
            lines: staff_lines(edition),
            phrases: result.decided.phrases.iter().map(|phrase| phrase.notes.start).collect(),
            marks: result.decided.marks.clone(),
            doubts: doubts::of(result),
        }
    }
}

fn as_sung(pitch: Pitch, notator: &Notator) -> f64 {
    round((pitch.cents() - notator.shift).0, 1)
}

fn notes(edition: &Edition) -> Vec<Note> {
    let chances = trust::chances_right(&edition.result);
    let events: Vec<_> = edition.own_staff.events().collect();
    let mut notes = Vec::new();
    for (note, played) in edition.result.decided.notes.iter().zip(edition.own_staff.melody()) {
        let label = (played.cents - played.written.cents()).signed();
        notes.push(Note {
            onset: note.onset,
            offset: note.offset,
            cents: note.cents(),
            degree: note.degree,
            confidence: note.confidence,
            expected_right: chances[notes.len()],
            ornaments: note.ornaments.clone(),
            written: Written {
                name: played.written.name(),
                label,
                grace: played.grace,
                text: played.lyric,
                value: events[played.events]
                    .iter()
                    .map(|event| in_words(event.value))
                    .collect::<Vec<_>>()
                    .join(" tied to "),
                bar: played.bar,
                position: as_f64(played.position),
                quarters: as_f64(played.quarters),
            },
        });
    }
    notes
}

fn in_words(value: Value) -> String {
    const NAMES: [&str; 8] = ["breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th"];
    let dots = ["", "dotted ", "double-dotted "][usize::from(value.dots).min(2)];
    let tuplet = match value.tuplet {
        Some((3, 2)) => "triplet ".into(),
        Some((so_many, of)) => format!("{so_many}:{of} "),
        None => String::new(),
    };
    format!("{tuplet}{dots}{}", NAMES[(value.log + 1).clamp(0, 7) as usize])
}

fn bars(staff: &Staff) -> Vec<Bar> {
    let mut bars = Vec::new();
    let mut position = 0.0;
    for (index, (bar, meter)) in staff.bars.iter().zip(staff.meters()).enumerate() {
        let quarters = as_f64(bar.length());
        if let Some(meter) = meter.filter(|meter| meter.length() == bar.length()) {
            let count = i64::from(meter.count());
            let beats = match count {
                _ if meter.to_string().contains('+') => 1,
                6 | 9 | 12 => count / 3,
                _ => count,
            };
            bars.push(Bar { index, position, quarters, beats });
        }
        position += quarters;
    }
    bars
}

fn degree(edition: &Edition, index: usize) -> Degree {
    let notator = &edition.notator;
    let degree = &edition.result.decided.scale.degrees[index];
    let own = notator.spelled[index];
    let mut pitches = vec![own];
    for step in own.step - 1..=own.step + 1 {
        for alter in Signs::QuarterTones.alterations() {
            let pitch = Pitch { step, alter };
            if pitch != own && (as_sung(pitch, notator) - degree.hz.cents().0).abs() <= SPELLING_REACH {
                pitches.push(pitch);
            }
        }
    }
    let home = notator.spelled[notator.finalis].step;
    let spellings = pitches.iter().map(|pitch| (pitch.name(), pitch.step - home, pitch.alter)).collect();
    let (colour, sign) = result_plots::ink(&edition.result, notator.tiers[index]);
    Degree {
        hz: degree.hz,
        share: degree.share,
        label: notator.cents(index).signed(),
        colour,
        sign,
        is_editors: derived::is_editors(&edition.result, index),
        spellings,
    }
}

fn staff_lines(edition: &Edition) -> Vec<(f64, String)> {
    let bottom = edition.own_staff.clef.bottom_line();
    let mut lines = Vec::new();
    for step in (bottom..).step_by(2).take(5) {
        let pitch = Pitch { step, alter: edition.notator.key.0[step.rem_euclid(7) as usize] };
        lines.push((as_sung(pitch, &edition.notator), pitch.name()));
    }
    lines
}
