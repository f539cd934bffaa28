//! Mixes channels to one without letting opposite phases cancel.

use crate::error::{Error, Result};

/// Channels that correlate below this with the loudest one are turned over before mixing.
const OPPOSED_CORRELATION: f64 = -0.3;
/// Samples over which that is judged: a splice can turn a channel over in the middle of a tape.
const MEMORY: f64 = 30_000.0;

/// A mixer that learns the channels' polarity as the recording goes by.
pub struct Mixer {
    pick: Option<usize>,
    leader: usize,
    turned: bool,
    energy: Vec<f64>,
    /// Each channel's product with the leader, since it took the lead.
    product: Vec<f64>,
}

impl Mixer {
    /// `channel` counts from 1; without it all channels are mixed.
    pub fn new(channel: Option<usize>) -> Self {
        Self { pick: channel, leader: 0, turned: false, energy: Vec::new(), product: Vec::new() }
    }

    /// Appends the mix of one packet.
    pub fn mix(&mut self, planes: &[Vec<f32>], out: &mut Vec<f32>) -> Result<()> {
        let start = out.len();
        match (self.pick, planes) {
            (Some(channel), _) => out.extend_from_slice(planes.get(channel.wrapping_sub(1)).ok_or_else(|| {
                Error::new(
                    format!("there is no channel {channel}"),
                    format!("Give --channel a number from 1 to {}", planes.len()),
                )
            })?),
            (None, []) => {}
            (None, [only]) => out.extend_from_slice(only),
            (None, _) => {
                out.resize(start + planes[0].len(), 0.0);
                for (plane, gain) in planes.iter().zip(self.gains(planes)) {
                    out[start..].iter_mut().zip(plane).for_each(|(sum, sample)| *sum += gain * sample);
                }
            }
        }
        // Damaged float files hold NaN, which would spread through every filter.
        out[start..].iter_mut().for_each(|sample| *sample = if sample.abs() < 1e12 { *sample } else { 0.0 });
        Ok(())
    }

    fn is_opposed(&self, channel: usize) -> bool {
        self.product[channel] < OPPOSED_CORRELATION * (self.energy[channel] * self.energy[self.leader]).sqrt()
    }

    fn gains(&mut self, planes: &[Vec<f32>]) -> Vec<f32> {
        let product = |a: &[f32], b: &[f32]| {
            let sum: f64 = a.iter().zip(b).step_by(3).map(|(a, b)| f64::from(a * b)).sum();
            if sum.is_finite() { sum } else { 0.0 }
        };
        if self.energy.len() != planes.len() {
            *self = Self { energy: vec![0.0; planes.len()], product: vec![0.0; planes.len()], ..Self::new(None) };
        }
        let kept = (-(planes[0].len() as f64) / MEMORY).exp();
        self.energy.iter_mut().chain(&mut self.product).for_each(|sum| *sum *= kept);
        self.energy.iter_mut().zip(planes).for_each(|(energy, plane)| *energy += product(plane, plane));
        let loudest = crate::numeric::argmax(self.energy.iter().copied()).unwrap_or(0);
        if self.energy[loudest] > 4.0 * self.energy[self.leader] {
            // The new leader keeps its sign, or the whole mix would turn over with a click.
            self.turned ^= self.is_opposed(loudest);
            self.leader = loudest;
            self.product.fill(0.0);
        }
        let share = if self.turned { -1.0 } else { 1.0 } / planes.len() as f32;
        let gain = |channel: usize| {
            self.product[channel] += product(&planes[channel], &planes[self.leader]);
            if self.is_opposed(channel) { -share } else { share }
        };
        (0..planes.len()).map(gain).collect()
    }
}
