//! Which semitones a musician writes a singer's degrees on. The degrees keep their pitches; only their notes are chosen.
//!
//! Each interval between two degrees should be written near its size, and of two spellings that are about as near, the
//! one with fewer semitones and tritones is the plainer.

/// An interval that is written so many cents wrong costs 1. One of an octave has twice the variance.
const TOLERANCE: f64 = 60.0;
/// What it costs to write two degrees so many semitones apart, in any octave and either direction.
const ODDNESS: [f64; 7] = [0.0, 1.0, 0.0, 0.2, 0.2, 0.0, 1.0];
const SAME_NOTE: f64 = 0.5;
/// No degree is written further than this from its pitch, counted from the most sung, in cents.
const FURTHEST: f64 = 80.0;
const BEAM: usize = 40;

#[derive(Clone)]
struct Choice {
    cost: f64,
    /// Of the degrees so far, from the most sung.
    semitones: Vec<i32>,
}

/// For each degree, its semitones above the one with the largest share.
pub fn choose(cents: &[f64], shares: &[f64]) -> Vec<i32> {
    let mut order: Vec<usize> = (0..cents.len()).collect();
    order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    let mut choices = vec![Choice { cost: 0.0, semitones: vec![0] }];
    for &degree in &order[1..] {
        let height = cents[degree] - cents[order[0]];
        let near = ((height - FURTHEST) / 100.0).ceil() as i32..=((height + FURTHEST) / 100.0).floor() as i32;
        let mut longer = Vec::new();
        for choice in &choices {
            for semitone in near.clone() {
                let mut cost = choice.cost;
                for (&other, &theirs) in order.iter().zip(&choice.semitones) {
                    let written = semitone - theirs;
                    let wrong = (cents[degree] - cents[other] - 100.0 * f64::from(written)) / TOLERANCE;
                    let misfit = wrong * wrong / (1.0 + f64::from(written.abs()) / 12.0);
                    let class = written.rem_euclid(12).min((-written).rem_euclid(12));
                    cost += (shares[degree] * shares[other]).max(1e-6).sqrt() * (misfit + ODDNESS[class as usize]);
                    cost += if written == 0 { SAME_NOTE } else { 0.0 };
                }
                longer.push(Choice { cost, semitones: [&choice.semitones[..], &[semitone]].concat() });
            }
        }
        longer.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        longer.truncate(BEAM);
        choices = longer;
    }
    let mut semitones = vec![0; cents.len()];
    for (&degree, &semitone) in order.iter().zip(&choices[0].semitones) {
        semitones[degree] = semitone;
    }
    semitones
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_fifth_is_a_fifth_and_a_true_tritone_stays() {
        assert_eq!(choose(&[0.0, 640.0], &[0.7, 0.3]), [0, 7]);
        assert_eq!(choose(&[0.0, 600.0], &[0.7, 0.3]), [0, 6]);
    }

    #[test]
    fn a_neutral_third_takes_the_side_that_makes_the_plainer_scale() {
        assert_eq!(choose(&[0.0, 350.0, 500.0, 700.0, 1000.0], &[0.3, 0.2, 0.2, 0.2, 0.1]), [0, 3, 5, 7, 10]);
        assert_eq!(choose(&[0.0, 200.0, 350.0, 700.0, 900.0], &[0.3, 0.2, 0.2, 0.2, 0.1]), [0, 2, 4, 7, 9]);
    }
}
