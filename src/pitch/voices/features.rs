//! What the network for several voices is shown. `tools/fit/voices.py` does the same.

use crate::network::Frame;
use crate::numeric::{quick_ln, vertex};
use crate::pitch::company::spectrogram::{
    BINS, BINS_AN_OCTAVE, LINE_HZ, LINES, LOWEST_HZ, REACH, SLICE, Spectrogram, levels, mean,
};
use std::ops::Range;

/// In samples. The long window parts voices that lie close, and the short one shows when they move.
pub const LONG: usize = 1536;
pub const SHORT: usize = 640;

/// For each bin of these steps: its level and its peaks in either window, and its place.
pub fn features<'a>(long: &'a Spectrogram, short: &'a Spectrogram, steps: Range<usize>) -> impl Iterator<Item = Frame> {
    let long_powers = long.binned();
    let short_powers = short.binned();
    let slices: Vec<f32> = long_powers.chunks(SLICE).map(|slice| mean(slice).iter().sum()).collect();
    steps.map(move |step| {
        let slice = step / SLICE;
        let nearby = &slices[slice.saturating_sub(REACH)..slices.len().min(slice + REACH + 1)];
        let floor = 1e-6 * nearby.iter().copied().fold(1e-12, f32::max);
        let short_floor = floor * (SHORT as f32 / LONG as f32).powi(2);
        let planes = [
            levels(&long_powers[step], floor),
            levels(&peaks(&long.steps()[step]), floor),
            levels(&short_powers[step], short_floor),
            levels(&peaks(&short.steps()[step]), short_floor),
        ];
        let mut frame = Vec::with_capacity(BINS * (planes.len() + 1));
        for bin in 0..BINS {
            frame.extend(planes.iter().map(|plane| plane[bin]));
            frame.push(bin as f32 / (BINS - 1) as f32 - 0.5);
        }
        frame
    })
}

/// Each peak's power, shared by the two bins beside its true frequency.
fn peaks(lines: &[f32; LINES]) -> [f32; BINS] {
    let mut binned = [0.0; BINS];
    for (line, three) in (1..).zip(lines.windows(3)) {
        if three[1] <= three[0] || three[1] < three[2] {
            continue;
        }
        let log = |index: usize| f64::from(quick_ln(three[index] + 1e-30));
        let hz = (line as f32 + vertex(log(0), log(1), log(2)) as f32) * LINE_HZ;
        let place = BINS_AN_OCTAVE * quick_ln(hz / LOWEST_HZ) / std::f32::consts::LN_2;
        for bin in [place.floor(), place.floor() + 1.0] {
            if (0.0..BINS as f32).contains(&bin) {
                binned[bin as usize] += three[1] * (1.0 - (place - bin).abs()).powi(4);
            }
        }
    }
    binned
}
