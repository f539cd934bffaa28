//! Frequency, pitch and time as distinct types, so that a mix-up does not compile.

use serde::{Deserialize, Serialize};
use std::ops::{Add, Neg, Sub};

/// The frequency of MIDI note 0, the zero of absolute cents (Six, Cornelis and Leman 2013).
const CENTS_ZERO_HZ: f64 = 8.175_798_915_643_707;

/// A frequency.
///
/// ```
/// assert_eq!(finalis::Hertz(440.0).cents().0.round(), 6900.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Hertz(pub f64);

/// An interval, or a pitch as its interval above 8.176 Hz: a hundred times its MIDI number.
///
/// ```
/// assert_eq!(finalis::Cents(5700.0).hertz().0.round(), 220.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Cents(pub f64);

/// A length of time, or a moment counted from the start of the recording.
///
/// ```
/// assert_eq!(finalis::Seconds(75.4).clock(), "1:15");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Seconds(pub f64);

impl Hertz {
    /// This frequency as an absolute pitch.
    pub fn cents(self) -> Cents {
        Cents(1200.0 * (self.0 / CENTS_ZERO_HZ).log2())
    }
}

impl Cents {
    /// The frequency of this absolute pitch.
    pub fn hertz(self) -> Hertz {
        Hertz(CENTS_ZERO_HZ * (self.0 / 1200.0).exp2())
    }

    /// The frequency to a thousandth of a hertz, as results store it.
    pub(crate) fn stored_hertz(self) -> Hertz {
        Hertz(round(self.hertz().0, 3))
    }

    /// To a tenth, but never to a half, or −4.46 would be stored as −4.5 and then printed as −5.
    pub(crate) fn in_tenths(self) -> Self {
        let whole = self.0.round();
        Self(round(self.0.clamp(whole - 0.4, whole + 0.4), 1))
    }

    /// As half the width of an interval, rounded up: `±4`.
    pub(crate) fn plus_minus(self) -> String {
        format!("±{:.0}", self.0.ceil())
    }

    /// Whole cents with a sign, as printed over a note: `+6`, `−39`, `0`.
    pub(crate) fn signed(self) -> String {
        match self.0.round() as i64 {
            0 => "0".into(),
            n if n > 0 => format!("+{n}"),
            n => format!("−{}", -n),
        }
    }
}

impl Seconds {
    /// As `m:ss`, or `h:mm:ss` from one hour on.
    pub fn clock(self) -> String {
        let whole = self.0.max(0.0) as u64;
        match whole / 3600 {
            0 => format!("{}:{:02}", whole / 60, whole % 60),
            hours => format!("{hours}:{:02}:{:02}", whole / 60 % 60, whole % 60),
        }
    }

    /// To the millisecond, as results store it.
    pub(crate) fn stored(seconds: f64) -> Self {
        Self(round(seconds, 3))
    }
}

macro_rules! additive {
    ($($unit:ident),*) => {$(
        impl Add for $unit {
            type Output = Self;
            fn add(self, other: Self) -> Self { Self(self.0 + other.0) }
        }
        impl Sub for $unit {
            type Output = Self;
            fn sub(self, other: Self) -> Self { Self(self.0 - other.0) }
        }
        impl Neg for $unit {
            type Output = Self;
            fn neg(self) -> Self { Self(-self.0) }
        }
    )*};
}
additive!(Cents, Seconds);

/// Rounds to decimal places, and never to `-0`.
pub(crate) fn round(value: f64, places: i32) -> f64 {
    let scale = 10f64.powi(places);
    (value * scale).round() / scale + 0.0
}

/// An interval folded into −600 to 600 cents.
pub(crate) fn fold_octave(cents: f64) -> f64 {
    (cents + 600.0).rem_euclid(1200.0) - 600.0
}

/// A share from 0 to 1 as printed: `31 %`.
pub(crate) fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.005 { "<1 %".into() } else { format!("{:.0} %", share * 100.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cents_in_tenths_print_as_the_exact_ones_do() {
        assert_eq!(Cents(-4.46).in_tenths().signed(), "−4");
        for exact in (-300..300).map(|hundredths| Cents(f64::from(hundredths) / 100.0)) {
            assert_eq!(exact.in_tenths().signed(), exact.signed());
            assert!((exact.in_tenths() - exact).0.abs() < 0.101);
        }
    }
}
