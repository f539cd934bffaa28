//! The degrees as drafts of format 2 have them: every peak that has a note, and one more for each stray note.
//! Corrections that were made on such a draft may derive its scale again, and must then come to the same page.

use crate::notes::Note;
use crate::numeric::{argmax, nearest};

/// A note counts for its length, up to this many seconds.
const LONGEST: f64 = 0.6;
/// A note further than this from every degree is one of its own, in cents: a long note, and a very short one.
const OWN: f64 = 68.0;
const OWN_IF_SHORT: f64 = 110.0;
const LONG_ENOUGH: f64 = 0.25;
/// Two groups of at least so many notes are kept apart if they lie so many times their scatter from each other.
const GROUP: usize = 4;
const APART: f64 = 4.5;

#[derive(Clone, Copy)]
struct Sung {
    cents: f64,
    weight: f64,
}

/// Weighted sums of the distances from some pitch.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f64,
    distances: f64,
    squares: f64,
}

impl Sums {
    fn less(self, other: Self) -> Self {
        Self {
            weight: self.weight - other.weight,
            distances: self.distances - other.distances,
            squares: self.squares - other.squares,
        }
    }

    fn mean(self) -> f64 {
        self.distances / self.weight
    }

    fn squares_about_mean(self) -> f64 {
        self.squares - self.distances * self.distances / self.weight
    }
}

/// `pitches` are those of the `notes`. A peak is parted if the singer keeps two pitches about `gap` cents apart there.
pub fn degrees(peaks: &[f64], notes: &[Note], pitches: &[f64], gap: f64) -> Vec<f64> {
    let sung: Vec<Sung> =
        notes.iter().zip(pitches).map(|(note, &cents)| Sung { cents, weight: note.length().min(LONGEST) }).collect();
    let mut degrees = Vec::new();
    for (place, &peak) in peaks.iter().enumerate() {
        let mut own: Vec<Sung> = sung.iter().copied().filter(|note| nearest(peaks, note.cents) == place).collect();
        own.sort_by(|a, b| a.cents.total_cmp(&b.cents));
        match parted(&own, gap) {
            Some(centres) => degrees.extend(centres),
            None if own.is_empty() => {}
            None => degrees.push(peak),
        }
    }
    let reach = |note: &Sung| gap.max(OWN_IF_SHORT + (OWN - OWN_IF_SHORT) * (note.weight / LONG_ENOUGH).min(1.0));
    loop {
        let strays =
            sung.iter().filter(|note| (degrees[nearest(&degrees, note.cents)] - note.cents).abs() > reach(note));
        let Some(clearest) = strays.max_by(|a, b| a.weight.total_cmp(&b.weight)) else { return degrees };
        degrees.insert(degrees.partition_point(|&degree| degree < clearest.cents), clearest.cents);
    }
}

/// Two centres, if the ascending `notes` fall into two groups.
fn parted(notes: &[Sung], gap: f64) -> Option<[f64; 2]> {
    let lowest = notes.first()?.cents;
    let mut all = Sums::default();
    let mut up_to = Vec::new();
    for note in notes {
        let distance = note.cents - lowest;
        all.weight += note.weight;
        all.distances += note.weight * distance;
        all.squares += note.weight * distance * distance;
        up_to.push(all);
    }
    let scatter =
        |low: Sums| ((low.squares_about_mean() + all.less(low).squares_about_mean()).max(0.0) / all.weight).sqrt();
    let cuts = up_to.get(GROUP - 1..up_to.len().checked_sub(GROUP)?)?;
    let best = cuts[argmax(cuts.iter().map(|&low| -scatter(low)))?];
    let low = lowest + best.mean();
    let high = lowest + all.less(best).mean();
    (high - low >= (0.85 * gap).max(APART * scatter(best))).then_some([low, high])
}
