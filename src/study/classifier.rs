//! Two classifiers, and the tally of how often they are right.

use crate::numeric::argmax;
use crate::numeric::cosine_distance;
use serde::{Deserialize, Serialize};

/// How much the linear discriminants count beside the regression.
const DISCRIMINANT_SHARE: f32 = 0.25;
/// Their covariance gains this share of its trace on the diagonal.
const SHRINKAGE: f32 = 0.01;

/// One thing to learn from. It may be seen in several ways, such as from each possible tonic; the first is true.
#[derive(Clone)]
pub struct Example {
    pub views: Vec<Vec<f32>>,
    pub label: usize,
}

#[derive(Clone, Copy)]
pub struct Training {
    /// On the regression's squared weights.
    pub penalty: f32,
    /// They help where labels are many and examples of each are few.
    pub discriminants: bool,
}

/// Multinomial logistic regression, perhaps with linear discriminants as a second opinion. Each label's last weight is its bias.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Logistic {
    weights: Vec<Vec<f32>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    discriminants: Option<Vec<Vec<f32>>>,
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a_blocks, a_rest) = a.as_chunks::<16>();
    let (b_blocks, b_rest) = b[..a.len()].as_chunks::<16>();
    let mut sums = [0.0; 16];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().copied().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn add_scaled(sum: &mut [f32], factor: f32, values: &[f32]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// Scores as chances that add up to 1.
pub fn softmax(scores: &[f32]) -> Vec<f64> {
    let top = scores.iter().copied().fold(f32::MIN, f32::max);
    let raised: Vec<f64> = scores.iter().map(|score| f64::from(score - top).exp()).collect();
    let total: f64 = raised.iter().sum();
    raised.into_iter().map(|value| value / total).collect()
}

fn score(weights: &[f32], view: &[f32]) -> f32 {
    dot(view, weights) + weights[view.len()]
}

impl Logistic {
    /// The discriminants know only true views, so they shift the odds between labels and not those between views.
    pub fn scores(&self, view: &[f32]) -> Vec<f32> {
        let plain: Vec<f32> = self.weights.iter().map(|weights| score(weights, view)).collect();
        let Some(discriminants) = &self.discriminants else { return plain };
        let shifted = plain.iter().zip(discriminants);
        let shifted: Vec<f32> = shifted.map(|(plain, own)| plain + DISCRIMINANT_SHARE * score(own, view)).collect();
        let total = |scores: &[f32]| scores[best(scores)] - softmax(scores)[best(scores)].ln() as f32;
        let excess = total(&shifted) - total(&plain);
        shifted.into_iter().map(|score| score - excess).collect()
    }

    /// Whether it has so many labels, and takes so many features.
    pub fn fits(&self, labels: usize, features: usize) -> bool {
        let sound = |weights: &Vec<f32>| weights.len() == features + 1 && weights.iter().all(|w| w.abs() < 1e6);
        [&self.weights].into_iter().chain(&self.discriminants).all(|all| all.len() == labels && all.iter().all(sound))
    }

    /// Learns the label from the true view, and the label and view together from all.
    fn regression(examples: &[&Example], labels: usize, penalty: f32) -> Vec<f32> {
        let width = examples[0].views[0].len() + 1;
        let loss = |all: &[f32]| {
            let mut gradient: Vec<f32> = all.iter().map(|weight| penalty * weight).collect();
            let mut loss = 0.5 * f64::from(penalty * dot(all, all));
            for Example { views, label } in examples {
                let scores: Vec<f32> =
                    views.iter().flat_map(|view| all.chunks(width).map(|weights| score(weights, view))).collect();
                let mut errors = vec![0.0; scores.len()];
                for considered in [labels, scores.len()].into_iter().take(views.len()) {
                    let chances = softmax(&scores[..considered]);
                    loss -= chances[*label].max(1e-300).ln();
                    for (error, chance) in errors.iter_mut().zip(chances) {
                        *error += chance as f32;
                    }
                    errors[*label] -= 1.0;
                }
                for (index, &error) in errors.iter().enumerate().filter(|error| error.1.abs() > 2e-5) {
                    let own = &mut gradient[index % labels * width..][..width];
                    add_scaled(own, error, &views[index / labels]);
                    own[width - 1] += error;
                }
            }
            (loss, gradient)
        };
        minimize(vec![0.0; labels * width], loss)
    }

    fn train(examples: &[&Example], labels: usize, training: Training) -> Self {
        let rounded = |weights: &[f32]| weights.iter().map(|weight| (weight * 1e4).round() / 1e4).collect();
        let by_label = |all: Vec<f32>| all.chunks(all.len() / labels).map(rounded).collect();
        Self {
            weights: by_label(Self::regression(examples, labels, training.penalty)),
            discriminants: training.discriminants.then(|| by_label(discriminants(examples, labels))),
        }
    }
}

/// Fisher's linear discriminants of the true views, each label's weights and then its bias. They discount the ways in
/// which performances of one label differ, which regression on few examples is slow to learn.
fn discriminants(examples: &[&Example], labels: usize) -> Vec<f32> {
    let centre_of = |label: Option<usize>| {
        let own: Vec<_> = examples.iter().filter(|one| label.is_none_or(|label| one.label == label)).collect();
        let mut centre = vec![0.0; examples[0].views[0].len()];
        for one in own.iter() {
            add_scaled(&mut centre, 1.0 / own.len() as f32, &one.views[0]);
        }
        centre
    };
    let overall = centre_of(None);
    let centres: Vec<_> = (0..labels).map(|label| centre_of(Some(label))).collect();
    let residuals: Vec<Vec<f32>> = examples.iter().map(|one| less(&one.views[0], &centres[one.label])).collect();
    let spread = residuals.iter().map(|residual| dot(residual, residual)).sum::<f32>() / examples.len() as f32;
    // Examples that are all but identical must not make the weights huge.
    let ridge = SHRINKAGE * spread.max(1.0);
    let discriminant = |centre: &Vec<f32>| {
        let target = less(centre, &overall);
        let loss = |weights: &[f32]| {
            let mut spread: Vec<f32> = weights.iter().map(|weight| ridge * weight).collect();
            for residual in &residuals {
                add_scaled(&mut spread, dot(residual, weights) / examples.len() as f32, residual);
            }
            (f64::from(0.5 * dot(weights, &spread) - dot(weights, &target)), less(&spread, &target))
        };
        let mut weights = minimize(vec![0.0; target.len()], loss);
        weights.push(-0.5 * (dot(&weights, centre) + dot(&weights, &overall)));
        weights
    };
    centres.iter().flat_map(discriminant).collect()
}

fn less(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Limited-memory BFGS with backtracking.
fn minimize(mut at: Vec<f32>, loss: impl Fn(&[f32]) -> (f64, Vec<f32>)) -> Vec<f32> {
    let (mut value, mut gradient) = loss(&at);
    let mut memory: std::collections::VecDeque<(Vec<f32>, Vec<f32>)> = Default::default();
    for _ in 0..150 {
        let mut direction = gradient.clone();
        let mut factors = Vec::new();
        for (step, change) in memory.iter().rev() {
            factors.push(dot(step, &direction) / dot(step, change));
            add_scaled(&mut direction, -factors[factors.len() - 1], change);
        }
        let scale = memory.back().map_or(1.0 / dot(&gradient, &gradient).sqrt().max(1e-9), |(step, change)| {
            dot(step, change) / dot(change, change)
        });
        for part in direction.iter_mut() {
            *part *= scale;
        }
        for ((step, change), factor) in memory.iter().zip(factors.into_iter().rev()) {
            let correction = factor - dot(change, &direction) / dot(step, change);
            add_scaled(&mut direction, correction, step);
        }
        let tried = (0..12).map(|halvings| {
            at.iter().zip(&direction).map(|(at, part)| at - part * 0.5f32.powi(halvings)).collect::<Vec<f32>>()
        });
        let Some(((lower, slope), next)) = tried.map(|next| (loss(&next), next)).find(|((lower, _), _)| *lower < value)
        else {
            break;
        };
        memory.extend(
            Some((less(&next, &at), less(&slope, &gradient))).filter(|(step, change)| dot(step, change) > 1e-10),
        );
        memory.drain(..memory.len().saturating_sub(12));
        let settled = value - lower < 2e-5 * value.abs();
        at = next;
        value = lower;
        gradient = slope;
        if settled {
            break;
        }
    }
    at
}

/// The locally weighted nearest neighbours of Holzapfel and Stylianou: the ith weighs 1 − dᵢ / dₖ₊₁.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Neighbours {
    pub k: usize,
    pub examples: Vec<(usize, Vec<f64>)>,
}

impl Neighbours {
    /// Each example's distance and label, nearest first, without the one numbered `left_out`.
    pub fn nearest(&self, features: &[f64], left_out: Option<usize>) -> Vec<(f64, usize)> {
        let others = self.examples.iter().enumerate().filter(|example| Some(example.0) != left_out);
        let mut nearest: Vec<(f64, usize)> =
            others.map(|(_, (label, other))| (cosine_distance(features, other), *label)).collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        nearest
    }

    /// Each label's share of the votes.
    pub fn votes(nearest: &[(f64, usize)], k: usize, labels: usize) -> Vec<f64> {
        let mut votes = vec![0.0; labels];
        let edge = nearest.get(k).map_or(2.0, |next| next.0);
        for &(distance, label) in nearest.iter().take(k) {
            votes[label] += if edge > 0.0 { 1.0 - distance / edge } else { 0.0 } + 1e-9;
        }
        let total = votes.iter().sum::<f64>().max(1e-300);
        votes.into_iter().map(|vote| vote / total).collect()
    }
}

/// Counts by true label, then by the label that was given.
#[derive(Clone, Debug, Serialize)]
pub struct Confusion(pub Vec<Vec<usize>>);

impl Confusion {
    pub fn of(pairs: impl IntoIterator<Item = (usize, usize)>, labels: usize) -> Self {
        let mut counts = vec![vec![0; labels]; labels];
        for (truth, given) in pairs {
            counts[truth][given] += 1;
        }
        Self(counts)
    }

    pub fn accuracy(&self) -> f64 {
        (0..self.0.len()).map(|label| self.0[label][label]).sum::<usize>() as f64
            / self.0.iter().flatten().sum::<usize>().max(1) as f64
    }
}

pub const FOLDS: usize = 5;

/// A model of all the examples, and for each example its scores in every view under a model that has not seen it.
/// The folds take each label's examples in turn.
pub fn cross_validated(examples: &[Example], labels: usize, training: Training) -> (Logistic, Vec<Vec<f32>>) {
    use rayon::prelude::*;
    let mut order: Vec<usize> = (0..examples.len()).collect();
    order.sort_by_key(|&index| examples[index].label);
    let mut folds = vec![0; examples.len()];
    for (place, index) in order.into_iter().enumerate() {
        folds[index] = place % FOLDS;
    }
    let train = |fold: usize| {
        Logistic::train(
            &examples.iter().zip(&folds).filter(|pair| *pair.1 != fold).map(|pair| pair.0).collect::<Vec<_>>(),
            labels,
            training,
        )
    };
    let mut models: Vec<Logistic> = (0..=FOLDS).into_par_iter().map(train).collect();
    let held_out = examples
        .iter()
        .zip(&folds)
        .map(|(example, &fold)| example.views.iter().flat_map(|view| models[fold].scores(view)).collect())
        .collect();
    (models.swap_remove(FOLDS), held_out)
}

pub fn best(scores: &[f32]) -> usize {
    argmax(scores.iter().map(|&score| f64::from(score))).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regression_learns_the_frequencies_of_its_examples() {
        let examples = [(0.0, 0), (0.0, 0), (0.0, 0), (0.0, 1), (1.0, 1), (1.0, 0)]
            .map(|(x, label)| Example { views: vec![vec![x]], label });
        let training = Training { penalty: 1e-5, discriminants: false };
        let model = Logistic::train(&examples.iter().collect::<Vec<_>>(), 2, training);
        assert!(
            (softmax(&model.scores(&[0.0]))[0] - 0.75).abs() < 0.01
                && (softmax(&model.scores(&[1.0]))[0] - 0.5).abs() < 0.01
        );
    }

    /// With means of ∓1 and a variance of 4, the log odds at x are 2x / 4, less the shrinkage.
    #[test]
    fn discriminants_give_the_log_odds_of_two_gaussians() {
        let examples =
            [(-3.0, 0), (1.0, 0), (-1.0, 1), (3.0, 1)].map(|(x, label)| Example { views: vec![vec![x]], label });
        let weights = discriminants(&examples.iter().collect::<Vec<_>>(), 2);
        let odds = score(&weights[2..], &[3.0]) - score(&weights[..2], &[3.0]);
        assert!((odds - 1.5 / (1.0 + SHRINKAGE)).abs() < 0.01, "{odds}");
    }

    #[test]
    fn one_near_neighbour_outvotes_two_far_ones() {
        let votes = Neighbours::votes(&[(0.1, 0), (0.7, 1), (0.8, 1), (1.0, 0)], 3, 2);
        assert!((votes[0] - 0.9 / 1.4).abs() < 1e-6);
    }
}
