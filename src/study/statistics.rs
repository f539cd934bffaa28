//! One-sample tests, two-sided, that give the numbers SciPy's defaults give.

use crate::numeric::mean;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub statistic: f64,
    pub p: f64,
}

/// The sample variance; 0 for fewer than two values.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied()).unwrap_or(0.0);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0).max(1.0)
}

pub fn skewness(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied()).unwrap_or(0.0);
    let moment = |power: i32| mean(values.iter().map(|value| (value - centre).powi(power))).unwrap_or(0.0);
    if moment(2) > 1e-12 { moment(3) / moment(2).powf(1.5) } else { 0.0 }
}

pub fn student(freedom: f64) -> StudentsT {
    StudentsT::new(0.0, 1.0, freedom.clamp(1.0, 1e7)).expect("the degrees of freedom are positive")
}

/// Student's test that the mean is zero; `None` if the values do not vary.
pub fn t_test(values: &[f64]) -> Option<Test> {
    let count = values.len() as f64;
    let spread = Some(variance(values)).filter(|&variance| variance > 1e-18)?;
    let statistic = mean(values.iter().copied())? / (spread / count).sqrt();
    Some(Test { statistic, p: 2.0 * student(count - 1.0).sf(statistic.abs()) })
}

/// Wilcoxon's signed-rank test that the median is zero. Zeros are dropped. It is exact up to 50 values, or up to 13
/// if there are ties or zeros; beyond that it is normal, with the correction for ties.
pub fn wilcoxon(values: &[f64]) -> Option<Test> {
    let mut sorted: Vec<f64> = values.iter().copied().filter(|&value| value != 0.0).collect();
    sorted.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Ranks are doubled, so that the mean rank of a tie is whole.
    let mut ranks: Vec<usize> = Vec::new();
    let mut ties: f64 = 0.0;
    for tie in sorted.chunk_by(|a, b| a.abs() == b.abs()) {
        ranks.extend(vec![2 * ranks.len() + tie.len() + 1; tie.len()]);
        ties += (tie.len() as f64).powi(3) - tie.len() as f64;
    }
    let count = ranks.len() as f64;
    let total = Some(ranks.iter().sum::<usize>()).filter(|&total| total > 0)?;
    let above: usize = ranks.iter().zip(&sorted).filter(|pair| *pair.1 > 0.0).map(|pair| pair.0).sum();
    let least = above.min(total - above);
    let tail = if values.len() <= 13 || values.len() <= 50 && ties == 0.0 && sorted.len() == values.len() {
        let mut ways = vec![0.0; total + 1];
        ways[0] = 1.0;
        for &rank in ranks.iter() {
            (rank..=total).rev().for_each(|sum| ways[sum] += ways[sum - rank]);
        }
        ways[..=least].iter().sum::<f64>() / count.exp2()
    } else {
        let spread = ((count * (count + 1.0) * (2.0 * count + 1.0) - ties / 2.0) / 24.0).sqrt();
        Normal::standard().cdf((least as f64 / 2.0 - total as f64 / 4.0) / spread)
    };
    Some(Test { statistic: least as f64 / 2.0, p: (2.0 * tail).min(1.0) })
}

/// The Shapiro-Wilk test of normality, by Royston's approximations (1995, algorithm AS R94). They were fitted up to
/// 5,000 values; beyond that p is an extrapolation, here as in SciPy.
pub fn shapiro_wilk(values: &[f64]) -> Option<Test> {
    let polynomial =
        |coefficients: &[f64], x: f64| coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient);
    let n = values.len();
    let size = values.len() as f64;
    let normal = Normal::standard();
    let squares = Some(variance(values) * (size - 1.0)).filter(|&squares| n >= 3 && squares > 1e-18)?;
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let expected: Vec<f64> =
        (1..=n / 2).map(|rank| -normal.inverse_cdf((rank as f64 - 0.375) / (size + 0.25))).collect();
    let length = 2.0 * expected.iter().map(|m| m * m).sum::<f64>();
    let ends = [
        [0.0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056],
        [0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633],
    ];
    let adjusted = if n > 5 { 2 } else { usize::from(n > 3) };
    let mut weights: Vec<f64> =
        (0..adjusted).map(|end| expected[end] / length.sqrt() + polynomial(&ends[end], 1.0 / size.sqrt())).collect();
    let twice_squared = |values: &[f64]| 2.0 * values.iter().map(|value| value * value).sum::<f64>();
    let scale = ((length - twice_squared(&expected[..adjusted])) / (1.0 - twice_squared(&weights))).sqrt();
    weights.extend(expected[adjusted..].iter().map(|m| m / scale));
    let slope: f64 =
        weights.iter().enumerate().map(|(rank, weight)| weight * (sorted[n - 1 - rank] - sorted[rank])).sum();
    let statistic = (slope * slope / squares).min(1.0 - 1e-16);
    let p = match (n, (1.0 - statistic).ln()) {
        (3, _) => (6.0 / std::f64::consts::PI * (statistic.sqrt().asin() - 0.75f64.sqrt().asin())).max(0.0),
        (..=11, log) => {
            let centre = polynomial(&[0.544, -0.39978, 0.025054, -6.714e-4], size);
            let spread = polynomial(&[1.3822, -0.77857, 0.062767, -0.0020322], size);
            normal.sf((-(0.459 * size - 2.273 - log).max(1e-300).ln() - centre) / spread.exp())
        }
        (_, log) => {
            let centre = polynomial(&[-1.5861, -0.31082, -0.083751, 0.0038915], size.ln());
            let spread = polynomial(&[-0.4803, -0.082676, 0.0030302], size.ln());
            normal.sf((log - centre) / spread.exp())
        }
    };
    Some(Test { statistic, p })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `tools/scipy_samples.py` wrote the file.
    #[test]
    fn all_three_tests_agree_with_scipy() {
        let samples: Vec<serde_json::Value> =
            serde_json::from_str(include_str!("../../tests/data/scipy.json")).unwrap();
        assert!(samples.len() >= 20);
        for sample in samples {
            let values: Vec<f64> = serde_json::from_value(sample["values"].clone()).unwrap();
            for (name, ours) in
                [("shapiro", shapiro_wilk(&values)), ("t", t_test(&values)), ("wilcoxon", wilcoxon(&values))]
            {
                let ours: Test = ours.unwrap();
                let [statistic, p]: [f64; 2] = serde_json::from_value(sample[name].clone()).unwrap();
                let close = (ours.statistic - statistic).abs() < 1e-6 * statistic.abs().max(1.0)
                    && (ours.p - p).abs() <= 1e-4 * p + 1e-300;
                assert!(close, "{name} of {} values: {ours:?}, SciPy {statistic} {p}", values.len());
            }
        }
    }
}
