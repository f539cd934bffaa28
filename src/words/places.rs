//! The notes that a segment's text stands under.

use super::segment::Segment;
use crate::units::Seconds;
use std::ops::Range;

/// The events whose middles fall in a span, or else the one that overlaps it most. `times` are in order.
pub fn within(times: &[(Seconds, Seconds)], segment: &Segment) -> Range<usize> {
    let start = segment.span.start.0;
    let end = segment.span.end.0;
    let before = |time: f64| times.partition_point(|(onset, offset)| onset.0 + offset.0 < 2.0 * time);
    let first = before(start);
    let last = before(end);
    let overlap =
        |index: &usize| times.get(*index).map_or(0.0, |(onset, offset)| offset.0.min(end) - onset.0.max(start));
    let nearest = [first.wrapping_sub(1), first]
        .into_iter()
        .filter(|index| overlap(index) > 0.0)
        .max_by(|a, b| overlap(a).total_cmp(&overlap(b)));
    if first < last { first..last } else { nearest.map_or(first..first, |index| index..index + 1) }
}

/// For a word in which no note was heard: the event numbered `next` or the one before, if that is near. The text must
/// stay whole.
pub fn nearest(times: &[(Seconds, Seconds)], next: usize, segment: &Segment) -> Range<usize> {
    let distance = |index: usize| {
        times.get(index).map(|&(onset, offset)| (onset - segment.span.end).0.max((segment.span.start - offset).0))
    };
    let near = |reach: f64| move |index: &usize| distance(*index).is_some_and(|distance| distance < reach);
    let both = [next, next.wrapping_sub(1)];
    let inside = 0 < next && next < times.len();
    let found = both.into_iter().find(near(0.4)).or(both.into_iter().rev().find(|_| inside));
    found.map_or(next..next, |index| index..index + 1)
}
