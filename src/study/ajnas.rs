//! Names an Arabic maqam from theory, by the jins on its tonic and the one above it.
//!
//! Each pair of ajnas is a mixture of Gaussians over the pitch classes, narrow on the first jins and wider on the rest,
//! where singers take more liberty. It is scored by the mean log-likelihood of the steady frames, at the tonic that
//! suits it best; phrases that end on that tonic add to the score.

use super::mode::{Ranked, ranked};
use super::theory::{self, Mode, Theory};
use crate::numeric::{argmax, median};
use crate::pitch::Contour;
use crate::units::{Cents, Hertz, fold_octave};

/// Pitch classes are counted in bins of this many cents.
const BIN: f64 = 10.0;
const BINS: usize = 120;
/// How far singers stray from a degree of the first jins, from any other, and from the tonic at a cadence, in cents.
const SPREAD: [f64; 3] = [22.0, 42.0, 30.0];
/// How much each degree is sung.
const WEIGHTS: [f64; 7] = [1.5, 1.0, 1.1, 1.0, 1.0, 0.7, 0.8];
/// The share of the time that is on no degree.
const STRAY: f64 = 0.15;
/// What it adds if every phrase ends on the tonic, and if the last seconds lie there.
const CADENCE_WORTH: [f64; 2] = [0.7, 0.3];
/// What a rare family costs; a less usual jins above costs half.
const RARITY: f64 = 0.06;
/// Scores closer than this decide nothing.
const CLOSE: f64 = 0.05;
/// With less sung than this, in seconds, nothing is decided either.
const LEAST_SINGING: f64 = 8.0;
/// The jins above is named only if its own degrees have this share of the time.
const LEAST_ABOVE: f64 = 0.12;
/// A pause that ends a phrase, a phrase's cadence, a whole phrase and the close, in seconds.
const PAUSE: f64 = 0.4;
const CADENCE: f64 = 0.6;
const PHRASE: f64 = 3.0;
const LAST: f64 = 2.0;

type Classes = [f64; BINS];

pub struct Hearing {
    /// The families, with shares of the evidence.
    pub ranking: Vec<Ranked>,
    /// The jins above the first, the degree from 1 that it stands on, and its pitch; if it is sung clearly.
    pub above: Option<(&'static str, usize, Hertz)>,
    /// The branch of the family that the two ajnas make.
    pub branch: Option<&'static str>,
    /// Whether there is too little singing, or the runner-up fits nearly as well.
    pub is_thin: bool,
}

/// Where a performance dwells, and where it comes to rest.
struct Profile {
    steady: Classes,
    rest: Classes,
    middle: f64,
    seconds: f64,
}

fn bell(cents: f64, spread: f64) -> f64 {
    (-0.5 * (fold_octave(cents) / spread).powi(2)).exp()
}

impl Profile {
    fn of(contour: &Contour) -> Option<Self> {
        let hop = contour.hop.0;
        let frames = Vec::from_iter((0..contour.len()).filter(|&frame| !contour.cents[frame].is_nan()));
        let cents = contour.voiced().collect::<Vec<f64>>();
        let reach = (0.04 / hop).ceil() as usize;
        let slope = |at: usize| cents[(at + reach).min(cents.len() - 1)] - cents[at.saturating_sub(reach)];
        let towards_end = |run: std::ops::Range<usize>, seconds: f64| {
            let mut classes = [0.0; BINS];
            for at in run.clone() {
                let weight = ((at as f64 - run.end as f64) * hop / seconds).exp() / (1.0 + (slope(at) / 22.0).powi(2));
                classes[(cents[at] / BIN).round() as usize % BINS] += weight;
            }
            let total: f64 = classes.iter().sum();
            classes.map(|weight| weight / total)
        };
        let middle = median(cents.iter().copied())?;
        let mut start = 0;
        let mut cadences = [0.0; BINS];
        let mut total = 0.0;
        for phrase in frames.chunk_by(|a, b| (b - a) as f64 * hop <= PAUSE) {
            let own = towards_end(start..start + phrase.len(), CADENCE);
            let weight = (phrase.len() as f64 * hop / PHRASE).min(1.0);
            cadences = std::array::from_fn(|bin| cadences[bin] + weight * own[bin]);
            start += phrase.len();
            total += weight;
        }
        let last = towards_end(0..cents.len(), LAST);
        let near = |tonic: usize, bin: usize| {
            (CADENCE_WORTH[0] * cadences[bin] / total + CADENCE_WORTH[1] * last[bin])
                * bell(BIN * (bin as f64 - tonic as f64), SPREAD[2])
        };
        let rest = std::array::from_fn(|tonic| (0..BINS).map(|bin| near(tonic, bin)).sum());
        Some(Self {
            steady: towards_end(0..cents.len(), f64::INFINITY),
            rest,
            middle,
            seconds: cents.len() as f64 * hop,
        })
    }

    /// The mean over the steady frames of something that is given by the bins above a tonic.
    fn mean(&self, tonic: usize, values: &Classes) -> f64 {
        (0..BINS).map(|bin| self.steady[(tonic + bin) % BINS] * values[bin]).sum()
    }
}

/// A family with one jins above its first, where it fits best.
struct Fit {
    family: &'static Mode,
    above: &'static str,
    degrees: Vec<f64>,
    tonic: usize,
    score: f64,
}

fn degrees(theory: &Theory, family: &Mode, above: &str) -> Vec<f64> {
    let mut degrees = [&[0.0], &family.jins[..]].concat();
    let upper = theory::maqamat().find(|(_, mode)| mode.name == above);
    let root = degrees[family.joint - 1];
    let shared = degrees.len() - family.joint;
    degrees.extend(upper.iter().flat_map(|(_, mode)| &mode.jins).skip(shared).map(|cents| root + cents));
    degrees.extend(theory.tuning.steps.iter().skip(degrees.len()).collect::<Vec<_>>());
    degrees[..WEIGHTS.len()].into()
}

fn fit(profile: &Profile, (theory, family): (&Theory, &'static Mode), choice: usize, given: Option<Hertz>) -> Fit {
    let degrees = degrees(theory, family, &family.above[choice]);
    let likelihood: Classes = std::array::from_fn(|bin| {
        let density = |(index, (cents, weight)): (usize, (&f64, f64))| {
            let spread = SPREAD[usize::from(index > family.jins.len())];
            weight * bell(BIN * bin as f64 - cents, spread) * 1200.0 / (spread * std::f64::consts::TAU.sqrt())
        };
        let on_degrees =
            degrees.iter().zip(WEIGHTS).enumerate().map(density).sum::<f64>() / WEIGHTS.iter().sum::<f64>();
        ((1.0 - STRAY) * on_degrees + STRAY).ln()
    });
    let score = |tonic: usize| match given {
        None => profile.mean(tonic, &likelihood) + profile.rest[tonic],
        Some(hz) if fold_octave(BIN * tonic as f64 - hz.cents().0).abs() <= 2.5 * BIN => {
            profile.mean(tonic, &likelihood)
        }
        Some(_) => f64::MIN,
    };
    let tonic = argmax((0..BINS).map(score)).unwrap_or(0);
    let rarity = f64::from(family.rare) + f64::from(choice > 0) / 2.0;
    Fit { family, above: &family.above[choice], degrees, tonic, score: score(tonic) - RARITY * rarity }
}

/// `None` if nothing is sung.
pub fn hear(contour: &Contour, given: Option<Hertz>) -> Option<Hearing> {
    let profile = &Profile::of(contour)?;
    let pairs = theory::maqamat()
        .flat_map(|maqam| (0..maqam.1.above.len()).map(move |choice| fit(profile, maqam, choice, given)));
    let mut fits: Vec<Fit> = pairs.collect();
    fits.sort_by(|a, b| b.score.total_cmp(&a.score));
    let is_first = |index: &usize| fits[..*index].iter().all(|other| other.family.name != fits[*index].family.name);
    let heads: Vec<&Fit> = (0..fits.len()).filter(is_first).map(|index| &fits[index]).collect();
    let best = &fits[0];
    // Melodies mostly have their tonic a little below their middle.
    let tonic = |fit: &Fit| {
        given.map_or(profile.middle - 300.0 + fold_octave(BIN * fit.tonic as f64 - profile.middle + 300.0), |hz| {
            hz.cents().0
        })
    };
    let evidence = |fit: &Fit| ((fit.score - best.score) / CLOSE).exp();
    let total: f64 = heads.iter().map(|fit| evidence(fit)).sum();
    let rank = |fit: &&Fit| Ranked {
        label: fit.family.name.clone(),
        score: evidence(fit) / total,
        tonic_hz: given.or(Some(Cents(tonic(fit)).stored_hertz())),
    };
    let own = &best.degrees[best.family.jins.len() + 1..];
    let sung_above = profile.mean(
        best.tonic,
        &std::array::from_fn(|bin| own.iter().any(|cents| (BIN * bin as f64 - cents).abs() <= 50.0).into()),
    );
    let rival = fits[1..].iter().find(|other| other.family.name == best.family.name);
    let is_clear = sung_above >= LEAST_ABOVE && rival.is_none_or(|rival| best.score - rival.score > CLOSE / 2.0);
    let joint = Cents(tonic(best) + best.degrees[best.family.joint - 1]).stored_hertz();
    let branch = theory::maqamat().find(|(_, mode)| is_clear && mode.ajnas == [&best.family.name[..], best.above]);
    Some(Hearing {
        ranking: ranked(heads.iter().map(rank).collect()),
        above: is_clear.then_some((best.above, best.family.joint, joint)),
        branch: branch.map(|(_, mode)| mode.name.as_str()),
        is_thin: profile.seconds < LEAST_SINGING || best.score - heads[1].score < CLOSE,
    })
}

impl Hearing {
    /// `place` names the note at a pitch.
    pub fn in_words(&self, place: impl Fn(Hertz) -> String) -> String {
        let [first, second] = [0, 1].map(|rank| &self.ranking[rank].label);
        if self.is_thin {
            return format!("Maqam {first} or {second}; the evidence is too thin to decide");
        }
        let above = self.above.map_or(String::new(), |(jins, _, hz)| format!(" and {jins} on {}", place(hz)));
        let branch = self.branch.map_or(String::new(), |branch| format!(", as in {branch}"));
        format!(
            "Maqam {first}: jins {first} on {}{above}{branch}",
            self.ranking[0].tonic_hz.map(&place).unwrap_or_default()
        )
    }
}
