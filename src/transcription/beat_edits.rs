//! Lays notes on the beats that an editor has tapped or dragged.

use super::rhythm::Rhythm;
use crate::notation::beat::{Grid, TICKS};
use crate::notation::metred;
use crate::notes::Note;
use crate::units::Seconds;

/// A note that begins so many seconds before the first beat, or after the last, is on it.
const SLACK: f64 = 0.1;
/// What a place pays for each level that it is weaker, in ticks.
const WEAKNESS: f64 = 0.9;
/// A thirty-second note.
const SHORTEST: i64 = 3;

/// `None` if the beats are not in order, or the music has no bars there.
pub fn apply(times: &[Seconds], in_bar: u8, notes: &mut [Note], rhythm: &Rhythm) -> Option<()> {
    let &[first, .., last] = times else { return None };
    let sections = rhythm.all_sections();
    let next = sections.partition_point(|section| section.start.0 <= first.0 + SLACK).max(1);
    let section = &sections[next - 1];
    let grid = Grid::new(&section.meter()?);
    (in_bar > 0 && times.is_sorted_by(|a, b| a < b)).then_some(())?;
    let beat = grid.bar as f64 / f64::from(in_bar);
    let ticks_at = |time: Seconds| {
        let index = times.partition_point(|&own| own <= time).clamp(1, times.len() - 1) - 1;
        beat * (index as f64 + (time - times[index]).0 / (times[index + 1] - times[index]).0)
    };
    let end = sections.get(next).map_or(notes.len(), |next| notes.partition_point(|note| note.middle() < next.start));
    let from = notes.partition_point(|note| note.onset.0 < first.0 - SLACK);
    let to = notes.partition_point(|note| note.onset.0 <= last.0 + SLACK).min(end);
    let laid: Vec<usize> = metred::main_notes(notes).into_iter().filter(|note| (from..to).contains(note)).collect();
    let opening = &notes[*laid.first()?];
    let before = notes[..from].iter().rev().find_map(|note| note.place).unwrap_or(-SHORTEST);
    // The first beat becomes the bar line that is nearest to where it lay.
    let lead = (opening.onset - first).0 / section.quarter.0 * TICKS as f64;
    let nearest = (opening.place.unwrap_or(before) as f64 - lead) / grid.bar as f64;
    let origin = grid.bar * (nearest.round() as i64).max((before + SHORTEST + grid.bar - 1) / grid.bar);
    let mut earliest = origin;
    for &index in &laid {
        let due = origin as f64 + ticks_at(notes[index].onset);
        let misfit = |tick: &i64| (*tick as f64 - due).abs() + WEAKNESS * f64::from(grid.level(*tick).max(1));
        let start = earliest.max(due as i64 - TICKS);
        let usable = (start..=start + 2 * TICKS).filter(|&tick| grid.level(tick) < 5);
        let place = usable.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(start);
        let note = &mut notes[index];
        note.place = Some(place);
        note.quarters = None;
        note.rest = None;
        earliest = place + SHORTEST;
    }
    // What follows keeps its values, and moves by whole beats.
    if let Some((onset, place)) = notes[to..end].iter().find_map(|note| Some((note.onset, note.place?))) {
        let step = grid.bar / i64::from(in_bar).min(grid.bar);
        let wanted = ((origin as f64 + ticks_at(onset) - place as f64) / step as f64).round() as i64;
        let shift = step * wanted.max((earliest - place + step - 1).div_euclid(step));
        for note in &mut notes[to..end] {
            note.place = note.place.map(|own| own + shift);
        }
    }
    Some(())
}
