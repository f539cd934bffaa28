//! Small statistics shared by every layer.

/// The value below which `fraction` of the values lie, interpolated; `None` if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let place = fraction * values.len().checked_sub(1)? as f64;
    let (_, &mut low, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
    Some(low + (high - low) * place.fract())
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The median of `(value, weight)` pairs.
pub fn weighted_median(pairs: impl IntoIterator<Item = (f64, f64)>) -> Option<f64> {
    let mut pairs: Vec<_> = pairs.into_iter().collect();
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut left = pairs.iter().map(|pair| pair.1).sum::<f64>() / 2.0;
    let middle = pairs.iter().find(|pair| {
        left -= pair.1;
        left <= 0.0
    });
    middle.map(|pair| pair.0)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    weighted_mean(values.into_iter().map(|value| (value, 1.0)))
}

pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> Option<f64> {
    let (sum, weight) = pairs.into_iter().fold((0.0, 0.0), |(s, w), (value, weight)| (s + value * weight, w + weight));
    (weight > 0.0).then(|| sum / weight)
}

/// The index of the greatest value; the first, if several tie.
pub fn argmax(values: impl IntoIterator<Item = f64>) -> Option<usize> {
    values.into_iter().enumerate().reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|best| best.0)
}

pub fn argmin(values: impl IntoIterator<Item = f64>) -> Option<usize> {
    argmax(values.into_iter().map(|value| -value))
}

/// The index of the entry nearest to `value` in an ascending, non-empty list.
pub fn nearest(ascending: &[f64], value: f64) -> usize {
    let above = ascending.partition_point(|&entry| entry < value).min(ascending.len() - 1);
    if above > 0 && value - ascending[above - 1] <= ascending[above] - value { above - 1 } else { above }
}

/// How far from the middle of three equally spaced samples their parabola turns, in samples.
pub fn vertex(before: f64, at: f64, after: f64) -> f64 {
    let bend = before - 2.0 * at + after;
    if bend == 0.0 { 0.0 } else { (0.5 * (before - after) / bend).clamp(-1.0, 1.0) }
}

pub fn cosine_distance(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    (1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(1e-300)).max(0.0)
}

/// Each value's rank from 1, greatest first.
pub fn ranks(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let mut ranks = vec![0; values.len()];
    for (place, index) in order.into_iter().enumerate() {
        ranks[index] = place + 1;
    }
    ranks
}

/// The maximal runs of indices below `count` for which `holds` is true.
pub fn runs(count: usize, holds: impl Fn(usize) -> bool) -> Vec<std::ops::Range<usize>> {
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for index in (0..count).filter(|&index| holds(index)) {
        match runs.last_mut() {
            Some(run) if run.end == index => run.end += 1,
            _ => runs.push(index..index + 1),
        }
    }
    runs
}

/// The natural logarithm of a positive number to within 0.0002, in steps that run on vector instructions.
#[inline]
pub fn quick_ln(value: f32) -> f32 {
    let exponent = (value.to_bits() >> 23) as i32 - 127;
    let mantissa = f32::from_bits(value.to_bits() & 0x7F_FFFF | 0x3F80_0000);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    exponent as f32 * std::f32::consts::LN_2 + ratio * (2.0 + ratio * ratio * (2.0 / 3.0 + 0.4 * ratio * ratio))
}

/// Chooses yes or no for each step. `gains` favour yes, and a change before a step costs `switch` of it.
pub fn steady_choices(gains: &[f32], switch: impl Fn(usize) -> f32) -> Vec<bool> {
    let leads = gains.iter().enumerate().scan(0.0f32, |lead, (step, gain)| {
        *lead = lead.clamp(-switch(step), switch(step)) + gain;
        Some(*lead)
    });
    let leads: Vec<f32> = leads.collect();
    let mut choices: Vec<bool> = leads.iter().map(|&lead| lead > 0.0).collect();
    for step in (1..leads.len()).rev().filter(|&step| leads[step - 1].abs() <= switch(step)) {
        choices[step - 1] = choices[step];
    }
    choices
}

/// SplitMix64: a seeded sequence that is the same in every release, so that cited figures can be reproduced.
pub struct Random(pub u64);

impl Random {
    /// Uniform in 0..1.
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut z = self.0;
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_as_numpy_does() {
        assert_eq!(quantile([4.0, 1.0, 3.0, 2.0], 0.25), Some(1.75));
        assert_eq!(median([4.0, 1.0, 3.0, 2.0]), Some(2.5));
        assert_eq!(quantile([4.0, 1.0], 1.0), Some(4.0));
        assert_eq!(median([]), None);
    }

    #[test]
    fn the_quick_logarithm_is_near_the_true_one() {
        assert!((-400..400).map(|step| 1.07f32.powi(step)).all(|value| (quick_ln(value) - value.ln()).abs() < 2e-4));
    }

    #[test]
    fn a_choice_changes_only_where_that_pays() {
        let chosen = steady_choices(&[2.0, 2.0, -1.0, 2.0, -3.0, -3.0, 1.0], |_| 1.5);
        assert_eq!(chosen, [true, true, true, true, false, false, false]);
    }

    #[test]
    fn a_heavy_value_is_the_weighted_median() {
        assert_eq!(weighted_median([(1.0, 1.0), (9.0, 5.0), (2.0, 1.0)]), Some(9.0));
    }
}
