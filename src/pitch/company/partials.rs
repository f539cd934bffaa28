//! Measures a pitch from its partials, once it is roughly known.

use super::spectrogram::{LINE_HZ, LINES};
use crate::numeric::{quick_ln, vertex, weighted_mean, weighted_median};
use crate::pitch::timbre::{BANDS, CORNERS};

const MOST_PARTIALS: usize = 12;
/// A partial is sought within this part of its frequency, about 45 cents.
const SEARCH: f32 = 0.026;
/// Partials that disagree with most by more than this belong to another sound, in cents.
const AGREEMENT: f64 = 14.0;
/// Lines either side of a peak that hold its power.
const LOBE: usize = 4;

/// The frequency and power of the highest peak within `reach` Hz.
pub fn peak_near(lines: &[f32; LINES], hz: f32, reach: f32) -> Option<(f32, f32)> {
    let within = (((hz - reach) / LINE_HZ).round() as usize).max(1)
        ..(LINES - 1).min(((hz + reach) / LINE_HZ).round() as usize + 1);
    let peaks = within.filter(|&line| lines[line] > lines[line - 1] && lines[line] >= lines[line + 1]);
    let line = peaks.max_by(|&a, &b| lines[a].total_cmp(&lines[b]))?;
    let [before, at, after] = [line - 1, line, line + 1].map(|line| f64::from(quick_ln(lines[line] + 1e-30)));
    Some(((line as f32 + vertex(before, at, after) as f32) * LINE_HZ, lines[line]))
}

/// The fundamental that the partials near the harmonics of `hz` agree on. A partial counts as far as it stands above
/// the `background`, and high ones count more, since they fix the pitch more finely.
pub fn refine(lines: &[f32; LINES], background: &[f32; LINES], hz: f32) -> f32 {
    let above = |found: f32, power: f32| {
        power / (power + 4.0 * background[((found / LINE_HZ) as usize).min(LINES - 1)] + 1e-30)
    };
    refine_from(lines, hz, above)
}

/// The same, where `own` says from a partial's frequency and power how far it belongs to this sound, from 0 to 1.
pub fn refine_from(lines: &[f32; LINES], hz: f32, own: impl Fn(f32, f32) -> f32) -> f32 {
    let reading = |number: usize| {
        let expected = number as f32 * hz;
        let (found, power) = peak_near(lines, expected, (SEARCH * expected).min(0.3 * hz))?;
        let own = own(found, power);
        Some((1200.0 * f64::from(found / expected).log2(), f64::from(power.sqrt() * own * own * number as f32)))
    };
    let readings: Vec<(f64, f64)> = (1..=MOST_PARTIALS).filter_map(reading).collect();
    let Some(middle) = weighted_median(readings.iter().copied()) else { return hz };
    let agreeing = readings.into_iter().filter(|(cents, _)| (cents - middle).abs() < AGREEMENT);
    hz * (weighted_mean(agreeing).unwrap_or(0.0) as f32 / 1200.0).exp2()
}

/// The share of each band's power that lies on the harmonics of `hz` and above the background.
pub fn shares(lines: &[f32; LINES], background: &[f32; LINES], hz: f32) -> [f32; BANDS] {
    std::array::from_fn(|band| {
        let low = (CORNERS[band] + CORNERS[band + 1]) / 2.0;
        let high = (CORNERS[band + 1] + CORNERS[band + 2]) / 2.0;
        let harmonics = (low / hz) as usize + 1..=(high / hz) as usize;
        let lobe = |number: usize| (number as f32 * hz / LINE_HZ).round() as usize;
        let own = harmonics.flat_map(|number| lobe(number).saturating_sub(LOBE)..LINES.min(lobe(number) + LOBE));
        let own: f32 = own.map(|line| (lines[line] - 0.5 * background[line]).max(0.0)).sum();
        (own / (lines[(low / LINE_HZ) as usize..(high / LINE_HZ) as usize].iter().sum::<f32>() + 1e-30)).min(1.0)
    })
}
