//! Note values and metres. Lengths are exact fractions of a quarter note.

use num_rational::Ratio;
use std::fmt;
use std::str::FromStr;

pub type Quarters = Ratio<i64>;

/// Every length is a whole number of these parts of a quarter, so that sums cannot overflow. They allow dotted
/// 1024ths, and tuplets of any size up to 13 and of 17 and 19.
pub const TICKS: i64 = 4096 * 27 * 25 * 7 * 11 * 13 * 17 * 19;

pub fn as_f64(length: Quarters) -> f64 {
    *length.numer() as f64 / *length.denom() as f64
}

/// A written value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    /// 0 for a whole note, 2 for a quarter, 3 for an eighth, −1 for a breve.
    pub log: i8,
    pub dots: u8,
    /// So many in the time of so many.
    pub tuplet: Option<(u16, u16)>,
}

impl Default for Value {
    fn default() -> Self {
        Self::plain(2, 0)
    }
}

impl Value {
    pub const fn plain(log: i8, dots: u8) -> Self {
        Self { log, dots, tuplet: None }
    }

    /// A grace note alone is an eighth, and one among others a sixteenth.
    pub const fn of_grace(is_alone: bool) -> Self {
        Self::plain(if is_alone { 3 } else { 4 }, 0)
    }

    /// `None` if it is beyond what can be written.
    pub fn new(log: i32, dots: usize, tuplet: Option<(i64, i64)>) -> Option<Self> {
        let count = |n: i64| u16::try_from(n).ok().filter(|n| (1..1000).contains(n));
        let tuplet = match tuplet.filter(|(actual, normal)| actual != normal) {
            Some((actual, normal)) => Some((count(actual)?, count(normal)?)),
            None => None,
        };
        ((-3..=10).contains(&log) && dots <= 4).then_some(())?;
        Some(Self { log: log as i8, dots: dots as u8, tuplet }).filter(|value| TICKS % value.length().denom() == 0)
    }

    pub fn length(self) -> Quarters {
        let (actual, normal) = self.tuplet.unwrap_or((1, 1));
        Ratio::new(
            32 * ((2 << self.dots) - 1) * i64::from(normal),
            i64::from(actual) << (self.log + 3 + self.dots as i8),
        )
    }

    pub fn has_flag(self) -> bool {
        self.log > 2
    }

    /// The values that, tied, last `length`; `None` if it cannot be written.
    pub fn tied(length: Quarters) -> Option<Vec<Self>> {
        (length > 0.into() && length <= 4096.into() && TICKS % length.denom() == 0).then_some(())?;
        let odd = length.denom() >> length.denom().trailing_zeros();
        let tuplet = Some((odd, 1 << odd.ilog2()));
        let every =
            || (-2..=10).flat_map(move |log| (0..=2).rev().filter_map(move |dots| Self::new(log, dots, tuplet)));
        let mut left = length;
        let mut values = Vec::new();
        while left > 0.into() {
            let exact = every().find(|value| value.length() == left);
            values.push(
                exact.or_else(|| every().find(|value| value.dots < 2 && value.log >= 0 && value.length() < left))?,
            );
            left -= values[values.len() - 1].length();
        }
        Some(values)
    }
}

/// A time signature; an additive one has several groups.
#[derive(Clone, Debug, PartialEq)]
pub struct Meter {
    pub groups: Vec<u32>,
    pub unit: u32,
}

impl Meter {
    pub fn new(groups: Vec<u32>, unit: u32) -> Option<Self> {
        let sound = !groups.is_empty() && groups.len() <= 64 && groups.iter().all(|group| (1..=128).contains(group));
        (sound && unit.is_power_of_two() && unit <= 128).then_some(Self { groups, unit })
    }

    /// Signatures with several units, such as 3/8 + 2/4, are put in the smallest.
    pub fn sum(parts: &[Self]) -> Option<Self> {
        let unit = parts.iter().map(|part| part.unit).max()?;
        Self::new(
            parts.iter().flat_map(|part| part.groups.iter().map(|group| group * unit / part.unit)).collect(),
            unit,
        )
    }

    pub fn count(&self) -> u32 {
        self.groups.iter().sum()
    }

    pub fn length(&self) -> Quarters {
        Ratio::new(4 * i64::from(self.count()), self.unit.into())
    }

    /// The upper figure as written: `3` or `2+2+3`.
    pub fn upper(&self) -> String {
        self.groups.iter().map(u32::to_string).collect::<Vec<_>>().join("+")
    }

    /// The beats that beams follow, in units.
    pub fn beats(&self) -> Vec<u32> {
        match (&self.groups[..], self.unit) {
            (&[count], ..=4) => vec![1; count as usize],
            (&[count], _) if count % 3 == 0 => vec![3; count as usize / 3],
            (&[10], _) => vec![3, 2, 2, 3],
            (&[count], _) if count > 1 => [vec![2; count as usize / 2 - 1], vec![2 + count % 2]].concat(),
            (groups, _) => groups.into(),
        }
    }

    /// Where each beat begins in the bar.
    pub fn beat_starts(&self) -> Vec<Quarters> {
        let start = |units: &mut u32, beat: u32| {
            Some(Ratio::new(4 * i64::from(std::mem::replace(units, *units + beat)), self.unit.into()))
        };
        self.beats().into_iter().scan(0, start).collect()
    }
}

impl fmt::Display for Meter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.upper(), self.unit)
    }
}

impl FromStr for Meter {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (upper, unit) = text.split_once('/').ok_or(())?;
        let groups = upper.trim().trim_matches(['(', ')']).split('+').map(|group| group.trim().parse().ok());
        Self::new(groups.collect::<Option<_>>().ok_or(())?, unit.trim().parse().map_err(|_| ())?).ok_or(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_become_the_values_a_copyist_would_write() {
        assert_eq!(Value::tied(Ratio::new(3, 2)), Some(vec![Value::plain(2, 1)]));
        assert_eq!(Value::tied(Ratio::new(5, 2)), Some(vec![Value::plain(1, 0), Value::plain(3, 0)]));
        assert_eq!(Value::tied(Ratio::new(1, 3)), Some(vec![Value { log: 3, dots: 0, tuplet: Some((3, 2)) }]));
        assert_eq!(Value::tied(Ratio::new(1, 23)), None);
    }

    #[test]
    fn tied_values_add_up_to_their_length() {
        for (parts, of) in (1..200).flat_map(|parts| [1, 2, 3, 5, 12, 16, 28].map(|of| (parts, of))) {
            let length = Ratio::new(parts, of);
            assert_eq!(Value::tied(length).unwrap().iter().map(|value| value.length()).sum::<Quarters>(), length);
        }
    }
}
