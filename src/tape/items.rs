//! The items of a tape: songs parted by speech, a long pause, or a change of singer or tune.

use super::likeness::Profile;
use super::stretch::{Kind, Stretch, clipped};
use crate::numeric::{argmax, runs};
use crate::pitch::Contour;
use crate::units::Seconds;
use std::ops::Range;

/// In seconds: speech that always parts two items, the shortest pause that can, and one that always does.
const ANNOUNCEMENT: f64 = 2.0;
const SHORTEST_PAUSE: f64 = 0.5;
const LONG_PAUSE: f64 = 12.0;
/// The singing on each side of a pause that is compared, and the least that tells anything, in frames.
const COMPARED: usize = 2500;
const TELLING: usize = 600;
/// Less singing than this is no item of its own, in frames.
const LEAST_ITEM: usize = 150;
/// In seconds: the shortest whole piece on an instrument, and the shortest song that it is parted from.
const LEAST_PIECE: f64 = 15.0;
const LEAST_SONG: f64 = 5.0;
/// How unlike the two sides of the shortest pause must be. A pause of so many seconds needs half as much.
const UNLIKE: f64 = 1.5;
const HALVING: f64 = 4.0;
/// An item includes so much of the silence around it, in seconds.
const MARGIN: f64 = 0.5;

/// From when to when each item lasts. `contour` holds the song alone.
pub fn items(contour: &Contour, stretches: &[Stretch]) -> Vec<(Seconds, Seconds)> {
    let voiced: Vec<usize> =
        runs(contour.len(), |frame| !contour.cents[frame].is_nan()).into_iter().flatten().collect();
    // A place is an index in `voiced`: the pause there lies before that frame.
    let pause = |place: usize| (contour.time(voiced[place - 1] + 1), contour.time(voiced[place]));
    let places: Vec<usize> = (1..voiced.len())
        .filter(|&place| (voiced[place] - voiced[place - 1]) as f64 * contour.hop.0 > SHORTEST_PAUSE)
        .collect();
    let time_of = |kind: Kind, place: usize| {
        let (from, to) = pause(place);
        clipped(stretches, from, to).iter().filter(|stretch| stretch.kind == kind).map(Stretch::length).sum::<f64>()
    };
    // While instruments play the song goes on.
    let length = |place: usize| (pause(place).1 - pause(place).0).0 - time_of(Kind::Instrumental, place);
    let certain = |place: &usize| time_of(Kind::Speech, *place) >= ANNOUNCEMENT || length(*place) >= LONG_PAUSE;
    let mut cuts: Vec<usize> = places.iter().copied().filter(certain).chain([0, voiced.len()]).collect();
    for time in ends_of_pieces(stretches) {
        cuts.push(voiced.partition_point(|&frame| contour.time(frame) < time));
    }
    cuts.sort_unstable();
    cuts.dedup();
    let mut open: Vec<Range<usize>> = cuts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    let mut found: Vec<Range<usize>> = Vec::new();
    let mut known = std::collections::BTreeMap::new();
    while let Some(item) = open.pop() {
        let inside: Vec<usize> = places
            .iter()
            .copied()
            .filter(|&place| place >= item.start + LEAST_ITEM && place + LEAST_ITEM <= item.end)
            .collect();
        let change = |&place: &usize| {
            let before = item.start.max(place.saturating_sub(COMPARED))..place;
            let after = place..item.end.min(place + COMPARED);
            *known.entry((before.start, place, after.end)).or_insert_with(|| {
                let distance = Profile::of(contour, &voiced[before.clone()])
                    .distance(&Profile::of(contour, &voiced[after.clone()]));
                // A few notes are unlike anything by chance, unless a long pause sets them apart.
                let telling = (before.len().min(after.len()) as f64 / TELLING as f64).min(1.0);
                let silence = (length(place) - SHORTEST_PAUSE).max(0.0) / HALVING;
                distance * telling.max(silence.min(1.0)) * (1.0 + silence * silence) / UNLIKE
            })
        };
        let changes: Vec<f64> = inside.iter().map(change).collect();
        match argmax(changes.iter().copied()).filter(|&best| changes[best] > 1.0) {
            Some(best) => open.extend([item.start..inside[best], inside[best]..item.end]),
            None => found.push(item),
        }
    }
    found.sort_by_key(|item| item.start);
    let alone = found.len() == 1;
    let span = |item: &Range<usize>| {
        let room = |place: usize| {
            if place == 0 || place == voiced.len() {
                MARGIN
            } else {
                MARGIN.min((pause(place).1 - pause(place).0).0 / 2.0)
            }
        };
        let start = contour.time(voiced[item.start]).0 - room(item.start);
        let end = contour.time(voiced[item.end - 1] + 1).0 + room(item.end);
        (Seconds::stored(start.max(contour.start.0)), Seconds::stored(end.min(contour.end().0)))
    };
    found.iter().filter(|item| item.len() >= if alone { 1 } else { LEAST_ITEM }).map(span).collect()
}

/// Where singing gives way to a whole piece on an instrument, or that to singing.
fn ends_of_pieces(stretches: &[Stretch]) -> Vec<Seconds> {
    let music: Vec<&Stretch> = stretches.iter().filter(|stretch| stretch.kind == Kind::Song).collect();
    let turns: Vec<&[&Stretch]> = music.chunk_by(|a, b| a.played == b.played).collect();
    let is_whole = |turn: &[&Stretch]| {
        turn.iter().map(|stretch| stretch.length()).sum::<f64>()
            >= if turn[0].played { LEAST_PIECE } else { LEAST_SONG }
    };
    turns.windows(2).filter(|pair| is_whole(pair[0]) && is_whole(pair[1])).map(|pair| pair[1][0].start).collect()
}
