//! Songs repeat their phrases, and a transcriber hears each in the light of the others. A faint onset counts where the
//! same place in another phrase has a clear one, and a doubtful note goes where no other phrase has it.

use super::note::Note;
use crate::pitch::Contour;
use crate::units::Seconds;

/// The melody is compared in steps of so many seconds, over so many on either side of a note.
const STEP: f64 = 0.04;
const AROUND: usize = 30;
/// Pitches nearer than this are one note, in cents.
const SAME: f32 = 70.0;
/// A twin has the same pitch in this share of those steps, and in so many more than one held pitch would.
const ALIKE: f64 = 0.55;
const OVER_CHANCE: f64 = 0.15;
/// Twins are sought within so many notes, and the best few are heard.
const REMEMBERED: usize = 150;
const TWINS: usize = 3;
/// In seconds: how far a twin's onset may lie from the faint one, and the shortest note that parting leaves.
const SLACK: f64 = 0.08;
const SHORTEST: f64 = 0.1;
/// A note of less confidence may be what a drum or another voice threw in.
const DOUBTFUL: f64 = 0.4;

/// The notes' pitches at equal steps; NaN between notes.
struct Outline {
    start: f64,
    cents: Vec<f32>,
}

impl Outline {
    fn of(notes: &[Note]) -> Self {
        let start = notes[0].onset.0 - (AROUND + 1) as f64 * STEP;
        let mut outline = Self { start, cents: Vec::new() };
        for note in notes {
            outline.cents.resize(outline.step(note.onset.0), f32::NAN);
            outline.cents.resize(outline.step(note.offset.0 + STEP), note.cents().0 as f32);
        }
        outline.cents.extend([f32::NAN; AROUND + 1]);
        outline
    }

    fn step(&self, time: f64) -> usize {
        ((time - self.start) / STEP).round() as usize
    }

    fn around(&self, time: Seconds) -> &[f32] {
        &self.cents[self.step(time.0) - AROUND..][..2 * AROUND]
    }

    /// The seconds from a note to the same place in other phrases.
    fn twins(&self, notes: &[Note], pitches: &[f32], index: usize) -> Vec<f64> {
        let note = &notes[index];
        let own = self.around(note.onset);
        let held = own.iter().step_by(6).map(|&pitch| agreeing(own, &[pitch; 2 * AROUND])).max().unwrap_or(0);
        let least = (ALIKE * own.len() as f64).max(held as f64 + OVER_CHANCE * own.len() as f64) as u32;
        let mut found = Vec::new();
        for other in index.saturating_sub(REMEMBERED)..notes.len().min(index + REMEMBERED) {
            let lag = (notes[other].onset - note.onset).0;
            if (pitches[other] - pitches[index]).abs() < SAME && lag.abs() >= AROUND as f64 * STEP {
                found.extend(
                    Some((agreeing(own, self.around(notes[other].onset)), lag)).filter(|(alike, _)| *alike >= least),
                );
            }
        }
        found.sort_by_key(|(alike, _)| std::cmp::Reverse(*alike));
        let mut lags: Vec<f64> = Vec::new();
        for (_, lag) in found {
            if lags.len() < TWINS && lags.iter().all(|taken| (taken - lag).abs() > AROUND as f64 * STEP / 2.0) {
                lags.push(lag);
            }
        }
        lags
    }
}

fn agreeing(own: &[f32], other: &[f32]) -> u32 {
    own.iter().zip(other).map(|(own, other)| u32::from((own - other).abs() < SAME)).sum()
}

/// `faint` are the times, ascending, at which a note may begin by the sound.
pub fn reconsider(notes: &[Note], faint: &[Seconds], contour: &Contour) -> Vec<Note> {
    if notes.is_empty() {
        return Vec::new();
    }
    let outline = Outline::of(notes);
    let pitches: Vec<f32> = notes.iter().map(|note| note.cents().0 as f32).collect();
    let mut kept = Vec::with_capacity(notes.len());
    for (index, note) in notes.iter().enumerate() {
        let is_same = |cents: f32| (cents - pitches[index]).abs() < SAME;
        if note.confidence < DOUBTFUL && index > 0 && outline.twins(notes, &pitches, index).is_empty() {
            // Its phrase is known by the note before.
            let lags = outline.twins(notes, &pitches, index - 1);
            let has_it =
                |lag: &f64| outline.cents.get(outline.step(note.middle().0 + lag)).is_some_and(|&cents| is_same(cents));
            if !lags.is_empty() && !lags.iter().any(has_it) {
                continue;
            }
        }
        kept.push(note.clone());
        let inside = &faint[faint.partition_point(|time| time.0 < note.onset.0 + SHORTEST)..];
        let inside = &inside[..inside.partition_point(|time| time.0 <= note.offset.0 - SHORTEST)];
        let lags = if inside.is_empty() { Vec::new() } else { outline.twins(notes, &pitches, index) };
        for &time in inside {
            let repeats = |lag: &&f64| {
                let next = notes.partition_point(|other| other.onset.0 < time.0 + **lag - SLACK);
                let begins = notes.get(next).is_some_and(|other| other.onset.0 <= time.0 + **lag + SLACK);
                begins && next > 0 && is_same(pitches[next]) && is_same(pitches[next - 1])
            };
            let last = kept.len() - 1;
            if 2 * lags.iter().filter(repeats).count() >= lags.len().max(1) && (time - kept[last].onset).0 >= SHORTEST {
                kept[last].offset = time;
                let attack = super::measure::is_attacked(contour, contour.frames(time, time).start);
                kept.push(Note { onset: time, attack, confidence: note.confidence.min(0.7), ..note.clone() });
            }
        }
    }
    kept
}
