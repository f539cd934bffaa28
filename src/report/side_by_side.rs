//! Several transcriptions of one piece on a common finalis: aligned staves, and how far they agree.

use super::table::{Report, Table, fixed, hundredths};
use crate::compare::agreement::{self, Agreement};
use crate::error::Result;
use crate::notation::system::{Follower, in_one_system};
use crate::notation::{Details, Pitch, Played, Score, Staff, as_f64, spelling};
use crate::numeric::argmax;
use serde::Serialize;

#[derive(Serialize)]
pub struct SideBySide {
    pub names: Vec<String>,
    /// Percent identity of the aligned pitches.
    pub identity: Vec<Vec<f64>>,
    /// Null where one of the two has no times.
    pub note_f: Vec<Vec<Option<f64>>>,
    /// The semitones by which each is moved.
    pub transpositions: Vec<i32>,
    #[serde(skip)]
    pub score: Score,
}

/// The note that a written melody rests on: its last, unless that is a short drop after a long note.
fn finalis(melody: &[Played]) -> &Played {
    let last: Vec<&Played> = melody.iter().rev().take(3).collect();
    last[argmax(last.iter().zip([1.0, 0.24, 0.12]).map(|(note, weight)| weight * as_f64(note.quarters))).unwrap_or(0)]
}

impl SideBySide {
    /// The staves are named, with repeats written out. The first one's finalis is written as `target`.
    pub fn new(mut staves: Vec<Staff>, target: Pitch) -> Result<Self> {
        let melodies: Vec<Vec<Played>> = staves.iter().map(Staff::melody).collect();
        let count = staves.len();
        let mut identity = vec![vec![100.0; count]; count];
        let mut with_first: Vec<Agreement> = Vec::new();
        for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
            let agreement = agreement::agreement(&melodies[a], &melodies[b], None)?;
            identity[a][b] = crate::units::round(100.0 * agreement.identity, 1);
            identity[b][a] = identity[a][b];
            with_first.extend((a == 0).then_some(agreement));
        }
        let note_f = melodies
            .iter()
            .map(|a| melodies.iter().map(|b| agreement::note_f(a, b).map(|f| crate::units::round(f, 3))).collect())
            .collect();
        let home = (target.cents() - finalis(&melodies[0]).cents).0;
        let transpositions: Vec<i32> = [0.0]
            .into_iter()
            .chain(with_first.iter().map(|one| one.shift))
            .map(|shift| ((home + shift) / 100.0).round() as i32)
            .collect();
        staves.iter_mut().zip(&transpositions).for_each(|(staff, &semitones)| staff.transpose(semitones));
        staves
            .iter_mut()
            .flat_map(Staff::events_mut)
            .for_each(|event| (event.tier, event.boxed, event.mark) = (None, false, String::new()));
        // One signature for all, so that only a difference of pitch looks like one.
        let pitches: Vec<(Pitch, f64)> =
            staves.iter().flat_map(Staff::events).filter_map(|event| Some((event.pitch()?, 1.0))).collect();
        for staff in &mut staves {
            staff.bars.iter_mut().for_each(|bar| bar.key = None);
            staff.bars[0].key = Some(spelling::key_of(pitches.iter().copied()));
        }
        let names: Vec<String> = staves.iter().map(|staff| staff.name.clone()).collect();
        let mut followers = Vec::new();
        for ((mut staff, melody), agreement) in staves.split_off(1).into_iter().zip(&melodies[1..]).zip(with_first) {
            let mut tiers = vec![Some(1); melody.len()];
            agreement.pairs.iter().for_each(|&(_, own, same)| tiers[own] = (!same).then_some(0));
            let mut events: Vec<_> = staff.events_mut().collect();
            melody
                .iter()
                .zip(tiers)
                .for_each(|(note, tier)| events[note.events.clone()].iter_mut().for_each(|event| event.tier = tier));
            let main = agreement.pairs.iter().filter(|pair| !melody[pair.1].grace && !melodies[0][pair.0].grace);
            followers.push(Follower {
                pairs: main.map(|pair| (melody[pair.1].events.start, melodies[0][pair.0].events.start)).collect(),
                staff,
            });
        }
        let score = Score {
            details: Details { title: "Transcriptions compared".into(), ..Details::default() },
            headings: vec![format!("On a common finalis, written {}", target.name())],
            legend: vec![
                (0, "another pitch than the top staff's".into()),
                (1, "a note that the top staff lacks".into()),
            ],
            remarks: vec![
                "Long bar lines are the top staff's, short strokes a lower staff's own. Time signatures are left out."
                    .into(),
            ],
            staves: in_one_system(staves, followers),
            layout: crate::notation::Layout {
                staff_size: 15.0,
                inks: crate::notation::Palette::Shapes.inks(),
                ..Default::default()
            },
            ..Score::default()
        };
        Ok(Self { names, identity, note_f, transpositions, score })
    }

    pub fn report(&self) -> Report {
        let identity = Table::matrix("identity", "Percent identity of the aligned pitches", &self.names, |a, b| {
            hundredths(self.identity[a][b] / 100.0)
        });
        let identity = identity.note(
            "Identical pitches over the mean number of notes, under the transposition that suits each pair best. A section therefore scores low against the whole piece.",
        );
        let timed = (0..self.names.len()).filter(|&a| self.note_f[a][a].is_some()).count() > 1;
        let note_f = Table::matrix("note-f", "Note F", &self.names, |a, b| {
            self.note_f[a][b].map_or(String::new(), |f| fixed(f, 3))
        });
        let note_f = timed.then(|| note_f.note("Onsets within 50 ms and pitches as sung within 50 cents."));
        Report::new("Agreement between transcriptions", Vec::new(), [identity].into_iter().chain(note_f).collect())
    }
}
