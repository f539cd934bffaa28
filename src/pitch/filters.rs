//! Filters that silence frames of a contour.

use super::contour::Contour;
use crate::numeric::{mean, nearest, runs};
use crate::units::{Cents, Seconds};

fn silence_unless(contour: &mut Contour, keep: impl Fn(usize, f64) -> bool) {
    for (frame, cents) in contour.cents.iter_mut().enumerate() {
        if !cents.is_nan() && !keep(frame, f64::from(*cents)) {
            *cents = f32::NAN;
        }
    }
}

/// Keeps pitches within an octave of the mean (Biró and van Kranenburg 2014, section 3).
pub fn within_octave_of_mean(contour: &mut Contour) {
    let centre = mean(contour.voiced()).unwrap_or(0.0);
    within(contour, Cents(centre - 1200.0), Cents(centre + 1200.0));
}

pub fn within(contour: &mut Contour, lowest: Cents, highest: Cents) {
    silence_unless(contour, |_, cents| (lowest.0..=highest.0).contains(&cents));
}

/// Tarsos's quality filter: keeps frames of at least this confidence.
pub fn quality(contour: &mut Contour, least: f64) {
    let confidence = std::mem::take(&mut contour.confidence);
    silence_unless(contour, |frame, _| f64::from(confidence[frame]) >= least);
    contour.confidence = confidence;
}

/// Tarsos's "near to pitch class" filter: keeps frames within `reach` of one of the classes, in any octave.
pub fn near_classes(contour: &mut Contour, classes: &[f64], reach: Cents) {
    let octaves = |class: &f64| [-1200.0, 0.0, 1200.0].map(|octave| class.rem_euclid(1200.0) + octave);
    let mut classes: Vec<f64> = classes.iter().flat_map(octaves).collect();
    classes.sort_by(f64::total_cmp);
    silence_unless(contour, |_, cents| {
        let class = cents.rem_euclid(1200.0);
        !classes.is_empty() && (classes[nearest(&classes, class)] - class).abs() <= reach.0
    });
}

/// Tarsos's steady state filter: keeps frames that lie in some stretch of `length` with a span of at most `spread`.
pub fn steady_state(contour: &mut Contour, length: Seconds, spread: Cents) {
    let width = ((length.0 / contour.hop.0).round() as usize).max(1);
    let mut steady = vec![false; contour.len()];
    for run in runs(contour.len(), |frame| !contour.cents[frame].is_nan()) {
        for (window, start) in contour.cents[run.clone()].windows(width).zip(run) {
            let (low, high) = window.iter().fold((f32::MAX, f32::MIN), |(low, high), &c| (low.min(c), high.max(c)));
            if f64::from(high - low) <= spread.0 {
                steady[start..start + width].fill(true);
            }
        }
    }
    silence_unless(contour, |frame, _| steady[frame]);
}
