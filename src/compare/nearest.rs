//! An index of many melodies by pitch, which says for all at once how many notes each can share with one more.
//!
//! That is the length of their longest common subsequence, which no alignment exceeds. It is found bit by bit as in
//! Crochemore, Iliopoulos, Pinzon and Reid (2001), a word of each melody at a time.

use super::agreement::SAME;
use std::collections::{BTreeMap, BTreeSet};

/// The notes in a word. Its highest bit takes the carry.
const NOTES: usize = 63;
const FULL: u64 = (1 << NOTES) - 1;
/// Pitches are rounded to so many cents.
const BIN: f64 = 10.0;

pub struct Index {
    /// The melodies from the longest, so that those with a second word come first.
    order: Vec<usize>,
    /// Where each level of words begins in a row: the first words of all, the second words, and so on.
    levels: Vec<usize>,
    /// For each pitch, a row with a bit for every note that may be the same.
    rows: BTreeMap<i64, Vec<u64>>,
}

fn bin(cents: f64) -> i64 {
    (cents / BIN).round() as i64
}

impl Index {
    /// Pitches are cents above the finalis. `sought` are all that will be looked up.
    pub fn new(melodies: &[&[f64]], sought: impl Iterator<Item = f64>) -> Self {
        let mut order: Vec<usize> = (0..melodies.len()).collect();
        order.sort_by_key(|&melody| std::cmp::Reverse(melodies[melody].len()));
        let mut levels = vec![0];
        let longest = order.first().map_or(0, |&first| melodies[first].len());
        for level in 0..longest.div_ceil(NOTES) {
            levels.push(levels[level] + order.partition_point(|&melody| melodies[melody].len() > level * NOTES));
        }
        let bins: BTreeSet<i64> = sought.map(bin).collect();
        let mut rows: BTreeMap<i64, Vec<u64>> =
            bins.into_iter().map(|own| (own, vec![0; levels[levels.len() - 1]])).collect();
        for (place, &melody) in order.iter().enumerate() {
            for (note, &cents) in melodies[melody].iter().enumerate() {
                for (_, row) in rows.range_mut(bin(cents - SAME)..=bin(cents + SAME)) {
                    row[levels[note / NOTES] + place] |= 1 << (note % NOTES);
                }
            }
        }
        Self { order, levels, rows }
    }

    /// For each melody, the most notes that it can have in common with this one.
    pub fn most_in_common(&self, melody: &[f64]) -> Vec<u32> {
        let mut unmatched = vec![FULL; self.levels[self.levels.len() - 1]];
        let mut carries = vec![0; self.order.len()];
        for row in melody.iter().filter_map(|&cents| self.rows.get(&bin(cents))) {
            carries.fill(0);
            for level in self.levels.windows(2) {
                advance(&mut unmatched[level[0]..level[1]], &row[level[0]..level[1]], &mut carries);
            }
        }
        let mut counts = vec![0; self.order.len()];
        for level in self.levels.windows(2) {
            for (word, &melody) in unmatched[level[0]..level[1]].iter().zip(&self.order) {
                counts[melody] += NOTES as u32 - word.count_ones();
            }
        }
        counts
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn advance(unmatched: &mut [u64], same: &[u64], carries: &mut [u64]) {
    for ((word, same), carry) in unmatched.iter_mut().zip(same).zip(carries) {
        let sum = word.wrapping_add(*word & same).wrapping_add(*carry);
        *carry = sum >> NOTES;
        *word = (sum | *word & !same) & FULL;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn by_table(first: &[f64], second: &[f64]) -> u32 {
        let mut table = vec![vec![0; second.len() + 1]; first.len() + 1];
        for (a, one) in first.iter().enumerate() {
            for (b, other) in second.iter().enumerate() {
                table[a + 1][b + 1] = (table[a][b] + u32::from(one == other)).max(table[a][b + 1]).max(table[a + 1][b]);
            }
        }
        table[first.len()][second.len()]
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn it_counts_the_longest_common_subsequence(steps in prop::collection::vec(prop::collection::vec(-3..9, 1..200), 1..6)) {
            let pitches = |own: &Vec<i32>| own.iter().map(|&step| 100.0 * f64::from(step)).collect();
            let melodies: Vec<Vec<f64>> = steps.iter().map(pitches).collect();
            let index = Index::new(&Vec::from_iter(melodies.iter().map(Vec::as_slice)), melodies[0].iter().copied());
            let expected: Vec<u32> = melodies.iter().map(|other| by_table(&melodies[0], other)).collect();
            prop_assert_eq!(index.most_in_common(&melodies[0]), expected);
        }
    }
}
