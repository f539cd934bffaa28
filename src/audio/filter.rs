//! Filters that clean a recording before its pitch is sought.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// A second-order section, from the formulae of Bristow-Johnson's Audio EQ Cookbook.
#[derive(Clone, Copy)]
pub struct Biquad {
    forward: [f64; 3],
    back: [f64; 2],
    state: [f64; 2],
}

impl Biquad {
    fn new(hz: f64, rate: f64, q: f64, forward: fn(f64) -> [f64; 3]) -> Self {
        let (sin, cos) = (TAU * hz / rate).sin_cos();
        let alpha = sin / (2.0 * q);
        let scale = 1.0 / (1.0 + alpha);
        let back = [-2.0 * cos * scale, (1.0 - alpha) * scale];
        Self { forward: forward(cos).map(|weight| weight * scale), back, state: [0.0; 2] }
    }

    pub fn low_pass(hz: f64, rate: f64) -> Self {
        Self::new(hz, rate, FRAC_1_SQRT_2, |cos| [(1.0 - cos) / 2.0, 1.0 - cos, (1.0 - cos) / 2.0])
    }

    pub fn high_pass(hz: f64, rate: f64) -> Self {
        Self::new(hz, rate, FRAC_1_SQRT_2, |cos| [(1.0 + cos) / 2.0, -1.0 - cos, (1.0 + cos) / 2.0])
    }

    pub fn notch(hz: f64, width_hz: f64, rate: f64) -> Self {
        Self::new(hz, rate, hz / width_hz, |cos| [1.0, -2.0 * cos, 1.0])
    }

    #[inline]
    pub fn next(&mut self, input: f64) -> f64 {
        // The offset keeps a decaying state out of the slow subnormal range.
        let output = (self.forward[0] * input + 1e-20) + self.state[0];
        self.state = [
            (self.forward[1] * input + self.state[1]) - self.back[0] * output,
            self.forward[2] * input - self.back[1] * output,
        ];
        output
    }
}

/// Runs the signal through each section in turn.
pub fn apply<const N: usize>(mut sections: [Biquad; N], signal: &mut [f32]) {
    for sample in signal {
        *sample = sections.iter_mut().fold(f64::from(*sample), |value, section| section.next(value)) as f32;
    }
}

/// Turns down clicks: bursts of two milliseconds or less that tower over everything within a voice's period.
pub fn soften_clicks(signal: &mut [f32], rate: f64) {
    const NEIGHBOURS: usize = 18;
    const TOWERING: f32 = 6.0;
    let millisecond = (rate / 1000.0) as usize;
    let roughness = |block: &[f32]| block.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f32>();
    let blocks = (signal.len().saturating_sub(1)) / millisecond;
    let rough: Vec<f32> = (0..blocks).map(|b| roughness(&signal[b * millisecond..=(b + 1) * millisecond])).collect();
    for block in NEIGHBOURS..blocks.saturating_sub(NEIGHBOURS) {
        if rough[block] <= TOWERING * rough[block - 2].max(rough[block + 2]) {
            continue;
        }
        let around = rough[block - NEIGHBOURS..block - 1].iter().chain(&rough[block + 2..=block + NEIGHBOURS]);
        let usual = around.copied().fold(0.0, f32::max);
        if rough[block] > TOWERING * usual {
            let span = &mut signal[block * millisecond - 2..(block + 1) * millisecond + 3];
            let from = span[0];
            let slope = (span[span.len() - 1] - span[0]) / (span.len() - 1) as f32;
            let gain = (usual / rough[block]).sqrt();
            for (index, sample) in span.iter_mut().enumerate() {
                let line = from + slope * index as f32;
                *sample = line + gain * (*sample - line);
            }
        }
    }
}
