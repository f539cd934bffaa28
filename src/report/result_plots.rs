//! Plots of one transcription.

use super::plot::{FAINT, INK, Plot};
use super::table::Figure;
use crate::Transcription;
use crate::edition::Edition;
use crate::notation::Head;
use crate::pitch::Contour;
use crate::scale::Density;
use crate::transcription::derived;
use crate::units::{Cents, Seconds};

/// The colour and sign of a tier of degrees, or of none.
pub fn ink(result: &Transcription, tier: Option<usize>) -> (&'static str, &'static str) {
    let shapes = [Head::Square, Head::Triangle, Head::Diamond];
    tier.map_or((INK, ""), |tier| (result.settings.palette.inks()[tier].colour, shapes[tier].symbol()))
}

/// The lowest and highest pitch worth showing, in cents from the finalis.
pub fn compass(result: &Transcription) -> (f64, f64) {
    let shown = result
        .decided
        .scale
        .degrees
        .iter()
        .filter(|degree| degree.share >= 0.004)
        .map(|degree| (degree.hz.cents() - result.decided.finalis.hz.cents()).0);
    let (low, high) = shown.fold((0f64, 0f64), |(low, high), cents| (low.min(cents), high.max(cents)));
    (low - 150.0, high + 150.0)
}

/// A density as points in per cent of the time per cent, with `zero` at 0.
pub fn curve(density: &Density, zero: f64, (low, high): (f64, f64)) -> Vec<(f64, f64)> {
    (0..=1200)
        .map(|step| low + (high - low) * f64::from(step) / 1200.0)
        .map(|x| (x, 100.0 * density.at(zero + x)))
        .collect()
}

pub fn peak(curve: &[(f64, f64)]) -> f64 {
    curve.iter().map(|point| point.1).fold(1e-6, f64::max)
}

/// The paper's Figure 4, with the degrees named.
pub fn density(edition: &Edition) -> Figure {
    let result = &edition.result;
    let frames = derived::density_frames(result);
    let zero = result.decided.finalis.hz.cents().0;
    let span = compass(result);
    let notator = &edition.notator;
    let [fine, coarse] =
        result.settings.kernels().map(|kernel| curve(&Density::of(frames.weighted(), kernel.sigma), zero, span));
    let top = peak(&fine);
    let mut plot = Plot::new(span, (0.0, 1.3 * top), 300.0, 58.0);
    plot.y_axis("% of the time per cent");
    plot.area(&fine, "#DCDCDC");
    plot.line(coarse, (INK, ""), 1.4);
    let mut named: Vec<f64> = Vec::new();
    for degree in result.decided.scale.by_rank() {
        let x = result.decided.scale.degrees[degree].hz.cents().0 - zero;
        let (colour, sign) = ink(result, notator.tiers[degree]);
        if (span.0..span.1).contains(&x) && named.iter().all(|other| (other - x).abs() > (span.1 - span.0) / 20.0) {
            plot.post(x, 1.06 * top, (if sign.is_empty() { FAINT } else { colour }, "3 3"));
            plot.label((x, 1.06 * top), 27.0, &format!("{sign} {}", notator.spelled[degree].name()), colour, 14.0);
            plot.label((x, 1.06 * top), 10.0, &notator.cents(degree).signed(), colour, 11.0);
            named.push(x);
        }
    }
    plot.x_axis("Cents from the finalis");
    let [tones, degrees] = result.settings.kernels().map(|kernel| kernel.sigma.0);
    plot.figure("density", format!("Pitch density. Grey: σ = {tones} cents, whose peaks are the tones. Line: σ = {degrees} cents, whose peaks are the degrees."))
}

/// A contour as points, `zero` cents down, broken at gaps and leaps.
pub fn trace(contour: &Contour, frames: std::ops::Range<usize>, zero: f64, (low, high): (f64, f64)) -> Vec<(f64, f64)> {
    let point = |frame: usize| {
        let cents = f64::from(contour.cents[frame]) - zero;
        let leap = frame > 0 && (contour.cents[frame] - contour.cents[frame - 1]).abs() > 400.0;
        (contour.time(frame).0, if leap || !(low..=high).contains(&cents) { f64::NAN } else { cents })
    };
    frames.map(point).collect()
}

/// The contour and the reduced contour between two times: the paper's Figures 3 and 10.
pub fn contour(edition: &Edition, from: Seconds, to: Seconds) -> Figure {
    let result = &edition.result;
    let zero = result.decided.finalis.hz.cents().0;
    let span = compass(result);
    let notator = &edition.notator;
    let mut plot = Plot::new((from.0, to.0), span, 340.0, 84.0);
    let mut named: Vec<f64> = Vec::new();
    for degree in result.decided.scale.by_rank() {
        let y = result.decided.scale.degrees[degree].hz.cents().0 - zero;
        if (span.0..span.1).contains(&y) && named.iter().all(|other| (other - y).abs() > (span.1 - span.0) / 20.0) {
            plot.row(y, &format!("{} {}", ink(result, notator.tiers[degree]).1, notator.name(degree)));
            named.push(y);
        }
    }
    for voice in edition.voices().map(|voice| &voice.result) {
        let mut sung = voice.measured.contour.clone();
        result.measured.drift.correct(&mut sung);
        let reduced = result.decided.scale.reduce(&derived::level(voice));
        plot.line(trace(&sung, sung.frames(from, to), zero, span), ("#999999", ""), 0.9);
        plot.line(trace(&reduced, reduced.frames(from, to), zero, span), (INK, ""), 1.1);
    }
    for marked in crate::study::salience::elongations(&result.decided.segments)
        .iter()
        .map(|one| &one.marked.span)
        .filter(|m| m.end > from && m.start < to)
    {
        let start = marked.start.0.max(from.0);
        let end = marked.end.0.min(to.0);
        plot.line([(start, span.1), (end, span.1)], (crate::edition::marking_colour(&marked.label), ""), 4.0);
        plot.label(((start + end) / 2.0, span.1), -12.0, &marked.label, INK, 10.0);
    }
    plot.x_axis("Seconds");
    plot.figure("contour", "The pitch contour (grey) and the reduced contour (black), in which each pitch is replaced by its nearest tone.")
}

/// Shown only where there is drift to speak of.
pub fn drift(result: &Transcription) -> Option<Figure> {
    let curve = &result.measured.drift.curve;
    let ((first, _), (last, _)) = curve
        .first()
        .zip(curve.last())
        .filter(|_| result.measured.drift.smears() || result.measured.drift.corrected)?;
    let (low, high) =
        curve.iter().fold((-20f64, 20f64), |(low, high), (_, Cents(cents))| (low.min(*cents), high.max(*cents)));
    let mut plot = Plot::new((first.0, last.0), (low - 10.0, high + 10.0), 220.0, 58.0);
    plot.y_axis("Cents");
    plot.line(curve.iter().map(|(time, cents)| (time.0, cents.0)), (INK, ""), 1.6);
    plot.x_axis("Seconds");
    Some(plot.figure("drift", "The drift of the whole scale from its pitch at the first note."))
}
