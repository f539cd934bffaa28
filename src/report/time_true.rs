//! The time-true staff: note heads, cents and colours on five lines over the pitch curve, with time as the x axis.
//!
//! Horizontal places are percentages, so a page zooms it by changing its width alone.

use super::plot::SERIF;
use super::result_plots;
use super::table::Figure;
use crate::Transcription;
use crate::edition::Edition;
use crate::notation::{Key, Notator, Pitch, Played, Sign};
use crate::units::{Seconds, round};
use askama::Template;
use std::fmt::Write;

/// Pixels from a line to the next space, and for a second.
const STEP: f64 = 8.0;
const SECOND: f64 = 80.0;
/// Voices a third apart need room for their cents between them.
const STEP_IN_PARTS: f64 = 14.0;
/// The length of a printed row, in seconds, and the room before its first note.
const ROW: f64 = 10.0;
const LEAD: f64 = 0.4;
const HEADS: [&str; 4] =
    ["M-5.5 0a5.5 4.2 0 1 0 11 0a5.5 4.2 0 1 0-11 0", "M-4.5-4.5h9v9h-9z", "M-6 4.5h12L0-5.5z", "M-6 0L0-6L6 0L0 6z"];

#[derive(Template)]
#[template(path = "report/time_true.svg")]
struct Picture {
    width: f64,
    height: usize,
    /// Whether it shrinks as a whole. A strip only stretches its time.
    scales: bool,
    lines: Vec<(f64, String)>,
    rows: Vec<Row>,
}

struct Row {
    from: f64,
    to: f64,
    frames: f64,
    curve: String,
    ticks: Vec<(f64, String)>,
    notes: Vec<Head>,
}

struct Head {
    onset: f64,
    offset: f64,
    x: f64,
    end: f64,
    y: f64,
    sung_y: f64,
    label_y: f64,
    ledgers: Vec<f64>,
    head: &'static str,
    colour: &'static str,
    sign: &'static str,
    label: String,
    word: String,
}

struct Drawing<'a> {
    result: &'a Transcription,
    notator: &'a Notator,
    /// They share one staff.
    voices: Vec<(&'a Transcription, Vec<Played>)>,
    /// The steps of the bottom line, and of the lowest and highest places shown.
    bottom: i32,
    steps: (i32, i32),
}

/// One strip for a screen.
pub fn strip(edition: &Edition) -> String {
    let result = &edition.result;
    let from = result.measured.contour.start.0;
    let to = result.measured.contour.end().0;
    Drawing::of(edition).picture(&[(from, to)], Some(((to - from + LEAD) * SECOND).clamp(800.0, 500_000.0).round()))
}

/// In rows, for print.
pub fn figure(edition: &Edition, from: Seconds, to: Seconds) -> Figure {
    let count = ((to - from).0 / ROW).ceil().max(1.0);
    let length = ((to - from).0 / count).max(1.0);
    let rows: Vec<(f64, f64)> =
        (0..count as usize).map(|row| from.0 + row as f64 * length).map(|start| (start, start + length)).collect();
    let caption = "The notes on a staff over the pitch curve, with time from left to right.".into();
    Figure { name: "time-true".into(), caption, svg: Drawing::of(edition).picture(&rows, None) }
}

/// A pitch as a place on the staff: the notes of the key fall on lines and spaces, and others between them.
fn place(key: Key, cents: f64) -> f64 {
    let of = |step: i32| Pitch { step, alter: key.0[step.rem_euclid(7) as usize] }.cents().0;
    let near = ((cents - 1200.0) / 1200.0 * 7.0) as i32;
    let below = (near - 3..=near + 3).rev().find(|&step| of(step) <= cents).unwrap_or(near);
    f64::from(below) + (cents - of(below)) / (of(below + 1) - of(below)).max(1.0)
}

impl<'a> Drawing<'a> {
    fn of(edition: &'a Edition) -> Self {
        let result = &edition.result;
        let notator = &edition.notator;
        let staff = &edition.own_staff;
        let bottom = staff.clef.bottom_line();
        let steps = notator
            .spelled
            .iter()
            .fold((bottom, bottom + 8), |(low, high), pitch| (low.min(pitch.step), high.max(pitch.step)));
        let voices = edition.voices().map(|voice| (&voice.result, voice.own_staff.melody())).collect();
        Self { result, voices, notator, bottom, steps: (steps.0 - 2, steps.1 + 1) }
    }

    fn y(&self, place: f64) -> f64 {
        let step = if self.voices.len() > 1 { STEP_IN_PARTS } else { STEP };
        round(34.0 + (f64::from(self.steps.1) - place) * step, 1)
    }

    /// A strip has a `length` in pixels.
    fn picture(&self, rows: &[(f64, f64)], length: Option<f64>) -> String {
        let line = |step: i32| {
            (self.y(step.into()), Pitch { step, alter: self.notator.key.0[step.rem_euclid(7) as usize] }.name())
        };
        let height = self.y(self.steps.0.into()) as usize + 44;
        let lines = (0..5).map(|number| line(self.bottom + 2 * number)).collect();
        let rows = rows.iter().map(|&(from, to)| self.row(from, to)).collect();
        format!("{}\n", Picture { width: length.unwrap_or(860.0), height, scales: length.is_none(), lines, rows })
    }

    fn row(&self, start: f64, end: f64) -> Row {
        let contour = &self.result.measured.contour;
        let from = start - LEAD;
        let to = end + LEAD / 2.0;
        let x = |time: f64| round(100.0 * (time - from) / (to - from), 4);
        let mut curve = String::new();
        let mut last = f32::NAN;
        let contours = self.voices.iter().map(|(voice, _)| &voice.measured.contour);
        let frames = contours.flat_map(|own| {
            let points = own.frames(Seconds(start), Seconds(end)).map(|frame| (own.time(frame), own.cents[frame]));
            points.chain([(Seconds(end), f32::NAN)])
        });
        for (time, cents) in frames {
            if !cents.is_nan() {
                let y = self.y(place(self.notator.key, self.notator.on_page(crate::Cents(cents.into()), time).0));
                let _ = write!(
                    curve,
                    "{}{:.0} {y}",
                    if (cents - last).abs() < 400.0 { "L" } else { "M" },
                    (time.0 - from) / contour.hop.0
                );
            }
            last = cents;
        }
        let mut notes: Vec<Head> = Vec::new();
        let mut crowded: bool = false;
        let all = self.voices.iter().flat_map(|(voice, melody)| voice.decided.notes.iter().zip(melody));
        for (note, played) in all.filter(|(note, _)| (start..end).contains(&note.onset.0)) {
            let tier = self.notator.tiers[note.degree];
            let Pitch { step, alter } = played.written;
            crowded = !crowded && notes.last().is_some_and(|last| note.onset.0 - last.onset < 0.28);
            let ledgers =
                (step..self.bottom).chain(self.bottom + 9..=step).filter(|ledger| (ledger - self.bottom) % 2 == 0);
            let doubtful = self.result.settings.mark_doubtful.is_some_and(|least| note.confidence < least);
            notes.push(Head {
                onset: note.onset.0,
                offset: note.offset.0,
                x: x(note.onset.0),
                end: x(note.offset.0),
                y: self.y(step.into()),
                sung_y: self.y(place(self.notator.key, played.cents.0)),
                label_y: match crowded {
                    _ if self.voices.len() > 1 => self.y(step.into()) - 10.0,
                    true => 24.0,
                    false => 12.0,
                },
                ledgers: ledgers.map(|ledger| self.y(ledger.into())).collect(),
                head: HEADS[tier.map_or(0, |tier| tier + 1)],
                colour: result_plots::ink(self.result, tier).0,
                sign: if alter == 0 && self.notator.key.0[played.written.letter()] != 0 {
                    "♮"
                } else {
                    Sign::of(alter).text
                },
                label: (played.cents - played.written.cents()).signed() + if doubtful { "?" } else { "" },
                word: played.lyric.clone(),
            });
        }
        let ticks = (start.ceil() as u32..=end as u32)
            .map(f64::from)
            .map(|second| (x(second), Seconds(second).clock()))
            .collect();
        Row { from, to, frames: round((to - from) / contour.hop.0, 2), curve, ticks, notes }
    }
}
