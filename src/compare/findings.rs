//! What an alignment says about each written pitch.

use super::Alignment;
use crate::notation::{Pitch, Played, Signs, Staff};
use crate::numeric::{median, quantile};
use crate::units::Cents;
use std::collections::BTreeMap;

/// What Bartók's arrows are taken to mean, in cents: up to a quarter tone.
const ARROW_CENTS: f64 = 30.0;

pub struct PitchFinding {
    pub written: Pitch,
    /// `↑`, `↓` or nothing.
    pub arrow: &'static str,
    pub count: usize,
    pub median: Cents,
    /// The range of the middle half of the deviations.
    pub spread: Cents,
    /// For a microtonal sign: what it asks for and what was sung, both from the plain note.
    pub sign: Option<(Cents, Cents)>,
}

impl PitchFinding {
    /// Whether the singer is nearer to the sign than to the plain note.
    pub fn sign_agrees(&self) -> Option<bool> {
        self.sign.map(|(asked, sung)| (sung - asked).0.abs() < sung.0.abs())
    }
}

/// `melody` is `staff`'s. The findings run from the lowest pitch up.
pub fn by_pitch(staff: &Staff, melody: &[Played], alignment: &Alignment) -> Vec<PitchFinding> {
    let events: Vec<_> = staff.events().collect();
    let mut groups: BTreeMap<(Pitch, &str), Vec<f64>> = BTreeMap::new();
    for note in alignment.sung().filter(|note| !note.merged) {
        let Played { written, events: own, .. } = &melody[note.index];
        let arrow = ["↑", "↓"].into_iter().find(|arrow| events[own.start].label == *arrow).unwrap_or("");
        groups.entry((*written, arrow)).or_default().extend(note.deviation.map(|deviation| deviation.0));
    }
    let finding = |((written, arrow), deviations): ((Pitch, &'static str), Vec<f64>)| {
        let all = || deviations.iter().copied();
        let alter = f64::from(written.alter);
        let middle = median(all()).unwrap_or(0.0);
        // A quarter tone is counted from the plain note on the side of the natural.
        let inflection = alter - f64::from(Signs::Semitones.nearest(alter - alter.signum()));
        let pointed = [("↑", ARROW_CENTS), ("↓", -ARROW_CENTS)]
            .into_iter()
            .find(|sign| sign.0 == arrow)
            .map_or(0.0, |sign| sign.1);
        let sign =
            ((inflection + pointed).abs() >= 20.0).then_some((Cents(inflection + pointed), Cents(inflection + middle)));
        let spread = Cents(quantile(all(), 0.75).unwrap_or(0.0) - quantile(all(), 0.25).unwrap_or(0.0));
        PitchFinding { written, arrow, count: deviations.len(), median: Cents(middle), spread, sign }
    };
    groups.into_iter().map(finding).collect()
}
