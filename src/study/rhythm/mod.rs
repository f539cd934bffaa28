//! Descriptions of rhythm that can be compared: those of Holzapfel and Stylianou's paper on usul, and our own.

mod profile;

use crate::notes::Note;
use crate::numeric::{argmax, mean, median};
use crate::pitch::Contour;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

/// The paper's settings: the onset signal's rate in Hz, the longest lag in seconds, and the scale coefficients.
const RATE: f64 = 50.0;
const LONGEST_LAG: f64 = 14.0;
const SCALE_STEP: f64 = 0.5;
const HIGHEST_SCALE: f64 = 140.0;
/// Lags on a grid, in its units.
const GRID_LAGS: usize = 80;

/// How much each onset weighs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Accent {
    /// By the time to the next onset (after Parncutt)
    Duration,
    /// By turns of the melody (after Thomassen)
    Melodic,
    /// All alike
    Flat,
    /// Not notes, but the spectral flux of the audio
    Flux,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, VariantArray, IntoStaticStr, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Periodicities and bar profiles on an estimated grid, with logistic regression
    Profile,
    /// The paper's scale transform magnitudes, with its weighted nearest neighbours
    ScaleTransform,
    /// The paper's autocorrelation on the notated grid (estimated, unless the input is a score), with the same
    Autocorrelation,
}

/// What is known of a piece's rhythm.
#[derive(Clone, Default)]
pub struct Piece {
    pub notes: Vec<Note>,
    /// Each note's place in quarters, if it is from a score.
    pub notated: Option<Vec<f64>>,
    /// The onset strength of its audio at 50 Hz; empty if there is none.
    pub flux: Vec<f64>,
}

/// The rise of the spectrum's bands from frame to frame, at 50 Hz.
pub fn spectral_flux(contour: &Contour) -> Vec<f64> {
    let floor = 1e-4 * mean(contour.timbre.iter().flatten().map(|&power| f64::from(power))).unwrap_or(0.0) + 1e-20;
    let rise = |pair: &[crate::pitch::Timbre]| {
        (0..crate::pitch::BANDS)
            .map(|b| ((f64::from(pair[1][b]) + floor) / (f64::from(pair[0][b]) + floor)).ln().max(0.0))
            .sum()
    };
    let each: Vec<f64> = contour.timbre.windows(2).map(rise).collect();
    let usual = median(each.iter().copied()).unwrap_or(0.0);
    each.chunks((1.0 / RATE / contour.hop.0).round() as usize)
        .map(|frames| frames.iter().map(|rise| (rise - usual).max(0.0)).sum())
        .collect()
}

/// The paper's equation 1, for lags from 0.
pub fn autocorrelation(signal: &[f64], lags: usize) -> Vec<f64> {
    let struck: Vec<usize> = (0..signal.len()).filter(|&at| signal[at] != 0.0).collect();
    let mut sums = vec![0.0; lags + 1];
    for &at in struck.iter() {
        sums.iter_mut().zip(&signal[at..]).for_each(|(sum, later)| *sum += signal[at] * later);
    }
    let energy = sums[0].max(1e-300);
    sums.into_iter().map(|sum| sum / energy).collect()
}

/// The magnitudes of the paper's equation 2, by the direct sum over the signal's differences.
pub fn scale_transform(signal: &[f64]) -> Vec<f64> {
    // The last step is down to zero; without it, a peak at the longest lag would swamp the rest.
    let steps = signal
        .iter()
        .zip(signal.iter().skip(1).chain(&[0.0]))
        .zip(1..)
        .map(|((now, next), k)| ((now - next) * (f64::from(k) / RATE).sqrt(), (f64::from(k) / RATE).ln()));
    let steps: Vec<(f64, f64)> = steps.filter(|step| step.0 != 0.0).collect();
    let magnitude = |c: f64| {
        let (real, imaginary) = steps
            .iter()
            .fold((0.0, 0.0), |(re, im), (size, log)| (re + size * (c * log).cos(), im + size * (c * log).sin()));
        f64::hypot(real, imaginary) / c.hypot(0.5) / std::f64::consts::TAU.sqrt()
    };
    (0..=(HIGHEST_SCALE / SCALE_STEP) as usize).map(|step| magnitude(step as f64 * SCALE_STEP)).collect()
}

/// For each unit of a pattern of strokes (x) and silences, the length of the stroke that it lies in.
pub fn chronotonic_chain(strokes: &str) -> Vec<usize> {
    strokes.as_bytes().chunk_by(|_, next| *next != b'x').flat_map(|stroke| vec![stroke.len(); stroke.len()]).collect()
}

/// The paper's equation 3 over the length, for patterns of one length.
pub fn chronotonic_distance(a: &str, b: &str) -> Option<f64> {
    let apart = chronotonic_chain(a).into_iter().zip(chronotonic_chain(b)).map(|(a, b)| a.abs_diff(b) as f64);
    mean(apart).filter(|_| a.len() == b.len())
}

impl Piece {
    /// The time from each onset to the next, or to the end.
    fn spans(&self) -> Vec<f64> {
        self.notes
            .iter()
            .enumerate()
            .map(|(index, note)| self.notes.get(index + 1).map_or(note.length(), |next| (next.onset - note.onset).0))
            .collect()
    }

    fn accents(&self, accent: Accent) -> Vec<f64> {
        let direction = |index: usize| match (self.notes.get(index.wrapping_sub(1)), self.notes.get(index)) {
            (Some(before), Some(note)) if (note.cents() - before.cents()).0.abs() > 40.0 => {
                (note.cents() - before.cents()).0.signum() as i32
            }
            _ => 0,
        };
        // Thomassen's weights for the middle and the last of three notes.
        let turn = |index: usize| match (direction(index), direction(index + 1)) {
            (0, 0) => (0.0, 0.0),
            (_, 0) => (1.0, 0.0),
            (0, _) => (0.0, 1.0),
            (1, -1) => (0.83, 0.17),
            (-1, 1) => (0.71, 0.29),
            (1, _) => (0.33, 0.67),
            _ => (0.5, 0.5),
        };
        let melodic = |index: usize| {
            [turn(index).0, turn(index.saturating_sub(1)).1]
                .into_iter()
                .filter(|&weight| weight > 0.0)
                .reduce(|a, b| a * b)
        };
        match accent {
            Accent::Duration | Accent::Flux => {
                self.spans().into_iter().map(|span| (1.0 - (-span / 0.5).exp()).powi(2)).collect()
            }
            Accent::Melodic => (0..self.notes.len()).map(|index| melodic(index).unwrap_or(0.0)).collect(),
            Accent::Flat => vec![1.0; self.notes.len()],
        }
    }

    /// The commonest span, halved or doubled to between 0.13 and 0.26 s: about a sixteenth.
    fn tatum(&self) -> f64 {
        let logs: Vec<f64> = self.spans().into_iter().filter(|span| (0.09..1.3).contains(span)).map(f64::ln).collect();
        let crowd =
            |log: &f64| logs.iter().take(2000).map(|other| (-0.5 * ((other - log) / 0.05).powi(2)).exp()).sum::<f64>();
        let commonest = argmax(logs.iter().take(500).map(crowd)).map_or(-1.6, |best| logs[best]);
        let span = median(logs.iter().copied().filter(|log| (log - commonest).abs() < 0.1)).unwrap_or(commonest).exp();
        span / (span / 0.13).log2().floor().exp2()
    }

    /// Each note's place in tatums. Spans are rounded one by one, so that a drifting tempo does not add up.
    fn places(&self, tatum: f64) -> Vec<f64> {
        let step = |place: &mut f64, span: f64| {
            let exact = span / tatum;
            let own = *place;
            let whole = (own + exact).round();
            *place = if (own + exact - whole).abs() < 0.2 + 0.02 * exact && whole > own {
                whole
            } else {
                own + (6.0 * exact).round() / 6.0
            };
            Some(own)
        };
        self.spans().into_iter().scan(0.0, step).collect()
    }

    /// Weights at places; those between the grid's points are dropped.
    fn on_grid(places: &[f64], weights: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut signal = vec![0.0; places.last().map_or(0, |last| *last as usize) + 2];
        for (place, weight) in places.iter().zip(weights).filter(|(place, _)| (*place - place.round()).abs() < 0.2) {
            signal[place.round() as usize] = weight;
        }
        signal
    }

    pub fn describe(&self, method: Method, accent: Accent) -> Vec<f64> {
        match method {
            Method::Profile => self.profile(),
            Method::Autocorrelation => {
                let eighths = self.notated.as_ref().map(|quarters| quarters.iter().map(|place| 2.0 * place).collect());
                let places: Vec<f64> = eighths.unwrap_or_else(|| self.places(self.tatum()));
                autocorrelation(&Self::on_grid(&places, self.accents(accent)), GRID_LAGS).split_off(1)
            }
            Method::ScaleTransform => {
                let mut signal = vec![0.0; self.notes.last().map_or(0, |last| (last.onset.0 * RATE) as usize) + 8];
                // Each onset is a bell one sample wide, or its rounding would differ with the tempo.
                for (place, weight) in self.notes.iter().map(|note| note.onset.0 * RATE).zip(self.accents(accent)) {
                    for (offset, sample) in (-3..=4).zip(&mut signal[place as usize..]) {
                        *sample += weight * (-0.5 * (f64::from(offset) - place.fract()).powi(2)).exp();
                    }
                }
                scale_transform(&autocorrelation(
                    if accent == Accent::Flux { &self.flux } else { &signal },
                    (LONGEST_LAG * RATE) as usize,
                ))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::cosine_distance;
    use crate::study::metre::usul;
    use crate::units::{Hertz, Seconds};

    #[test]
    fn chronotonic_distances_are_those_of_table_4() {
        let strokes = |name| usul(name).unwrap().2;
        assert_eq!(chronotonic_chain(strokes("düyek")), [1, 2, 2, 1, 2, 2, 2, 2]);
        assert_eq!(chronotonic_distance(strokes("düyek"), strokes("sofyan")), Some(1.25));
        assert_eq!(chronotonic_distance(strokes("curcuna"), strokes("Türk Aksağı")), Some(1.8));
    }

    fn magnitudes(name: &str, tempo: f64) -> Vec<f64> {
        let units = usul(name).unwrap().2.bytes().cycle().take(400).enumerate().filter(|unit| unit.1 == b'x');
        let notes = units
            .map(|(at, _)| at as f64 * 0.3 / tempo)
            .map(|at| Note::new(Seconds(at), Seconds(at + 0.1), Hertz(220.0)));
        Piece { notes: notes.collect(), ..Piece::default() }.describe(Method::ScaleTransform, Accent::Duration)
    }

    #[test]
    fn scale_magnitudes_follow_the_usul_and_not_the_tempo() {
        let other = cosine_distance(&magnitudes("aksak", 1.0), &magnitudes("sofyan", 1.0));
        for tempo in [0.7, 0.85, 1.2, 1.4] {
            let own = cosine_distance(&magnitudes("aksak", 1.0), &magnitudes("aksak", tempo));
            assert!(own < 0.03 && own < 0.6 * other, "at {tempo}: {own}, against {other} for another usul");
        }
    }

    /// The transform of exp(−t) is Γ(½ − jc), whose magnitude is √(π / cosh πc).
    #[test]
    fn the_transform_of_an_exponential_is_the_gamma_function() {
        let found = scale_transform(&(0..700).map(|k| (-(f64::from(k) + 0.5) / RATE).exp()).collect::<Vec<_>>());
        for (step, found) in found.iter().enumerate().take(3) {
            let exact = (0.5 / (std::f64::consts::PI * SCALE_STEP * step as f64).cosh()).sqrt();
            assert!((found - exact).abs() < 0.02 * exact, "{found} {exact}");
        }
    }
}
