//! Several transcriptions of one piece on a common finalis: aligned staves, how far they agree, and where not.

use super::originals;
use super::table::{Report, Table, fixed, hundredths, row};
use crate::Transcription;
use crate::compare::agreement::{self, Agreement};
use crate::compare::differences::Change;
use crate::compare::disputes::{self, Dispute, Heard, Verdict, Witness};
use crate::edition::{self, Edition, Original};
use crate::error::Result;
use crate::notation::system::{Follower, in_one_system};
use crate::notation::{Details, Event, Layout, Palette, Pitch, Played, Score, Staff, as_f64, finalis_of, spelling};
use crate::units::{Cents, round};
use serde::Serialize;

#[derive(Serialize)]
pub struct SideBySide {
    pub names: Vec<String>,
    /// Percent identity of the aligned pitches.
    pub identity: Vec<Vec<f64>>,
    /// The same of the lengths, where both go on to the same next note.
    pub rhythm: Vec<Vec<Option<f64>>>,
    /// Null where one of the two has no times.
    pub note_f: Vec<Vec<Option<f64>>>,
    /// The semitones by which each is moved.
    pub transpositions: Vec<i32>,
    pub differences: Vec<Entry>,
    #[serde(skip)]
    pub score: Score,
    /// In place of one from the list of differences.
    #[serde(skip)]
    summary: Option<String>,
}

/// A difference between the top staff and another, with the bar and beat in each.
#[derive(Serialize)]
pub struct Entry {
    pub name: String,
    pub kind: &'static str,
    pub top_place: (String, String),
    pub top_reading: String,
    pub place: (String, String),
    pub reading: String,
    /// These three come from a recording.
    pub seconds: Option<f64>,
    pub sung: Option<String>,
    pub nearer: Option<String>,
}

/// A staff as it stands on the page, with its notes and their bars and beats.
struct Reading {
    staff: Staff,
    melody: Vec<Played>,
    places: Vec<(String, String)>,
}

impl SideBySide {
    /// The staves are named, with repeats written out. The first one's finalis is written as `target`. A `recording`
    /// has these staves for its originals.
    pub fn new(staves: Vec<Staff>, target: Pitch, recording: Option<&Transcription>) -> Result<Self> {
        let melodies: Vec<Vec<Played>> = staves.iter().map(Staff::melody).collect();
        let count = staves.len();
        let mut identity = vec![vec![100.0; count]; count];
        let mut rhythm = vec![vec![Some(100.0); count]; count];
        let mut with_top: Vec<(Agreement, Vec<Dispute>)> = Vec::new();
        for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
            let agreement = agreement::agreement(&melodies[a], &melodies[b], None)?;
            let (disputes, lengths) = disputes::disputes(&melodies[a], &melodies[b], &agreement);
            identity[a][b] = round(100.0 * agreement.identity, 1);
            rhythm[a][b] = lengths.map(|share| round(100.0 * share, 1));
            identity[b][a] = identity[a][b];
            rhythm[b][a] = rhythm[a][b];
            with_top.extend((a == 0).then_some((agreement, disputes)));
        }
        let note_f = melodies
            .iter()
            .map(|a| melodies.iter().map(|b| agreement::note_f(a, b).map(|f| round(f, 3))).collect())
            .collect();
        let home = (target.cents() - finalis_of(&melodies[0]).cents).0;
        let shifts = [0.0].into_iter().chain(with_top.iter().map(|(agreement, _)| agreement.shift));
        let transpositions: Vec<i32> = shifts.map(|shift| ((home + shift) / 100.0).round() as i32).collect();
        let on_page = |(mut staff, &semitones): (Staff, &i32)| {
            staff.transpose(semitones);
            let melody = staff.melody();
            Reading { places: staff.places(&melody), melody, staff }
        };
        let readings: Vec<Reading> = staves.into_iter().zip(&transpositions).map(on_page).collect();
        let mut differences = Vec::new();
        for (other, (agreement, disputes)) in (1..).zip(&with_top) {
            let witness = |result: &Transcription| {
                let alignments = [0, other].map(|side| &result.decided.comparisons[side].alignment);
                let melodies = [0, other].map(|side| &melodies[side][..]);
                Witness { melodies, alignments, shift: agreement.shift, notes: &result.decided.notes }
                    .verdicts(disputes)
            };
            let mut verdicts = recording.map(witness).unwrap_or_default().into_iter();
            let moved = Cents(100.0 * f64::from(transpositions[0]));
            differences.extend(
                disputes
                    .iter()
                    .map(|&dispute| entry(&readings[0], &readings[other], dispute, verdicts.next().flatten(), moved)),
            );
        }
        let names = readings.iter().map(|reading| reading.staff.name.clone()).collect();
        Ok(Self {
            names,
            identity,
            rhythm,
            note_f,
            transpositions,
            differences,
            score: score(readings, &with_top, target),
            summary: None,
        })
    }

    /// A performance against one of its originals, from the notes that were matched when it was transcribed.
    /// `names` are the original's and the performance's.
    pub fn of_edition(edition: &Edition, original: &Original, names: [String; 2]) -> Self {
        let tally = original.tally();
        let identity = round(200.0 * tally.as_written as f64 / (tally.written() + tally.sung()) as f64, 1);
        let places = edition.own_staff.places(&edition.own_staff.melody());
        let mut differences = Vec::new();
        for one in originals::listed(edition, original) {
            let kind = match one.change {
                Change::Pitch => "pitch",
                Change::LeftOut | Change::Merged => "lacking",
                Change::Repeated | Change::Added | Change::Ornament => "extra",
            };
            let first = one.notes.start.min(places.len() - 1);
            let notes = first..one.notes.end.max(first + 1);
            for (note, place) in notes.clone().zip(&places[notes]) {
                differences.push(Entry {
                    name: names[1].clone(),
                    kind,
                    top_place: (one.bar.clone(), one.beat.clone()),
                    top_reading: if kind == "extra" { String::new() } else { one.written.clone() },
                    place: place.clone(),
                    reading: if kind == "lacking" { String::new() } else { edition.spelled[note].name() },
                    seconds: Some(one.seconds),
                    sung: None,
                    nearer: None,
                });
            }
        }
        let moved = original.melody[0].cents - original.comparison.staff.melody()[0].cents;
        Self {
            names: names.into(),
            identity: vec![vec![100.0, identity], vec![identity, 100.0]],
            rhythm: vec![vec![Some(100.0), None], vec![None, Some(100.0)]],
            note_f: vec![vec![None, None], vec![None, Some(1.0)]],
            transpositions: vec![(moved.0 / 100.0).round() as i32, 0],
            differences,
            score: edition::score(edition),
            summary: Some(original.summary(edition.performer)),
        }
    }

    /// Of two, sets the first against the second.
    pub fn turn_round(&mut self) {
        self.names.reverse();
        self.transpositions.reverse();
        self.note_f.reverse();
        for row in &mut self.note_f {
            row.reverse();
        }
        for entry in &mut self.differences {
            entry.name.clone_from(&self.names[1]);
            std::mem::swap(&mut entry.top_place, &mut entry.place);
            std::mem::swap(&mut entry.top_reading, &mut entry.reading);
            entry.kind = match entry.kind {
                "lacking" => "extra",
                "extra" => "lacking",
                same => same,
            };
        }
    }

    /// Its report, with the staves if they were engraved.
    pub fn illustrated(&self, engravings: &crate::engraving::Engravings) -> Report {
        let staves = |svg| super::table::Figure { name: "staves".into(), caption: "The aligned staves.".into(), svg };
        Report { figures: engravings.svg(&self.score).ok().map(staves).into_iter().collect(), ..self.report() }
    }

    pub fn report(&self) -> Report {
        let identity = Table::matrix("identity", "Percent identity of the aligned pitches", &self.names, |a, b| {
            hundredths(self.identity[a][b] / 100.0)
        });
        let identity = identity.note(
            "Identical pitches over the mean number of notes, under the transposition that suits each pair best. A section therefore scores low against the whole piece.",
        );
        let rhythm = Table::matrix("rhythm", "Percent identity of the lengths", &self.names, |a, b| {
            self.rhythm[a][b].map_or(String::new(), |share| fixed(share, 1))
        });
        let rhythm = rhythm.note(
            "Where both go on to the same next note. Values that are doubled or halved throughout are no difference.",
        );
        let timed = (0..self.names.len()).filter(|&a| self.note_f[a][a].is_some()).count() > 1;
        let note_f = Table::matrix("note-f", "Note F", &self.names, |a, b| {
            self.note_f[a][b].map_or(String::new(), |f| fixed(f, 3))
        });
        let note_f = timed.then(|| note_f.note("Onsets within 50 ms and pitches as sung within 50 cents."));
        let rhythm = self.summary.is_none().then_some(rhythm);
        let tables = [identity].into_iter().chain(rhythm).chain(note_f).chain([self.listed()]).collect();
        Report {
            summary: match &self.summary {
                Some(summary) => vec![summary.clone()],
                None => self.names[1..].iter().map(|name| self.summary(name)).collect(),
            },
            ..Report::new("Agreement between transcriptions", Vec::new(), tables)
        }
    }

    fn summary(&self, name: &str) -> String {
        let own = || self.differences.iter().filter(|one| one.name == name);
        let [pitch, length, lacking, extra] =
            ["pitch", "length", "lacking", "extra"].map(|kind| own().filter(|one| one.kind == kind).count());
        let [ours, theirs] =
            [name, &self.names[0]].map(|side| own().filter(|one| one.nearer.as_deref() == Some(side)).count());
        let verdict =
            format!(" The recording is nearer to it in {ours} of these places, and to the other in {theirs}.");
        format!(
            "Against {}, {name} has other pitches on {pitch} and other lengths on {length} of the notes; it lacks {lacking} and adds {extra}.{}",
            self.names[0],
            if ours + theirs > 0 { &verdict } else { "" }
        )
    }

    fn listed(&self) -> Table {
        let columns = if self.differences.iter().any(|one| one.nearer.is_some()) { 11 } else { 8 };
        let rows = self.differences.iter().map(|one| {
            let heard = [one.seconds.map(|time| fixed(time, 2)), one.sung.clone(), one.nearer.clone()]
                .map(Option::unwrap_or_default);
            let read = row![
                one.top_place.0,
                one.top_place.1,
                one.top_reading,
                one.name,
                one.place.0,
                one.place.1,
                one.reading,
                one.kind
            ];
            read.into_iter().chain(heard).take(columns).collect()
        });
        let header = row![
            "Bar",
            "Beat",
            self.names[0],
            "Other staff",
            "Its bar",
            "Its beat",
            "Its reading",
            "Difference",
            "Seconds",
            "Sung",
            "Nearer"
        ];
        Table::new("differences", "Differences from the top staff", header[..columns].to_vec(), rows)
            .note("Lengths run to the next note, in the top staff's quarters.")
    }
}

/// `moved` brings the top melody to the page.
fn entry(top: &Reading, other: &Reading, dispute: Dispute, verdict: Option<Verdict>, moved: Cents) -> Entry {
    let name = |side: &Reading, note: usize| side.melody[note].written.name();
    let quarters = |length: f64| format!("{} q.", round(length, 2));
    let (kind, a, b, top_reading, reading) = match dispute {
        Dispute::Pitch(a, b) => ("pitch", a, b, name(top, a), name(other, b)),
        Dispute::Length(a, b, length) => {
            ("length", a, b, quarters(as_f64(top.melody[a + 1].position - top.melody[a].position)), quarters(length))
        }
        Dispute::Lacking(a, b) => ("lacking", a, b, name(top, a), String::new()),
        Dispute::Extra(a, b) => ("extra", a, b, String::new(), name(other, b)),
    };
    let sung = |verdict: &Verdict| match verdict.heard {
        Heard::Pitch(pitch) => Pitch::describe(pitch + moved),
        Heard::Quarters(length) => quarters(length),
        Heard::Nothing => "no note of its own".into(),
    };
    Entry {
        name: other.staff.name.clone(),
        kind,
        top_place: top.places[a].clone(),
        top_reading,
        place: other.places[b].clone(),
        reading,
        seconds: verdict.as_ref().and_then(|verdict| verdict.at).map(|at| at.0),
        sung: verdict.as_ref().map(sung),
        nearer: verdict.map(|verdict| if verdict.for_top { top } else { other }.staff.name.clone()),
    }
}

/// Inks a lower staff's differences, and says in a box how many notes it lacks.
fn mark(Reading { staff, melody, .. }: &mut Reading, disputes: &[Dispute]) {
    let mut events: Vec<&mut Event> = staff.events_mut().collect();
    let mut lacking = vec![0; melody.len()];
    for dispute in disputes.iter().rev() {
        let (note, tier) = match *dispute {
            Dispute::Pitch(_, note) => (note, 0),
            Dispute::Extra(_, note) => (note, 1),
            Dispute::Length(_, note, _) => (note, 2),
            Dispute::Lacking(_, note) => {
                lacking[note] += 1;
                continue;
            }
        };
        for event in events[melody[note].events.clone()].iter_mut() {
            event.tier = Some(tier);
        }
    }
    for (note, count) in melody.iter().zip(lacking).filter(|(_, count)| *count > 0) {
        let event = &mut events[note.events.start];
        event.label = format!("lacks {count} · {}", event.label).trim_end_matches([' ', '·']).into();
        event.boxed = true;
    }
}

fn score(mut readings: Vec<Reading>, with_top: &[(Agreement, Vec<Dispute>)], target: Pitch) -> Score {
    // One signature for all, so that only a difference of pitch looks like one.
    let pitches: Vec<(Pitch, f64)> =
        readings.iter().flat_map(|reading| &reading.melody).map(|note| (note.written, 1.0)).collect();
    let key = spelling::key_of(pitches.iter().copied());
    for Reading { staff, .. } in &mut readings {
        for event in staff.events_mut() {
            (event.tier, event.boxed) = (None, false);
        }
        staff.set_key(key);
        staff.signpost();
    }
    let Reading { staff: top, melody, .. } = readings.remove(0);
    let follower = |(mut reading, (agreement, disputes)): (Reading, &(Agreement, Vec<Dispute>))| {
        mark(&mut reading, disputes);
        let main = agreement.pairs.iter().filter(|pair| !reading.melody[pair.1].grace && !melody[pair.0].grace);
        Follower {
            pairs: main.map(|pair| (reading.melody[pair.1].events.start, melody[pair.0].events.start)).collect(),
            staff: reading.staff,
        }
    };
    Score {
        details: Details { title: "Transcriptions compared".into(), ..Details::default() },
        headings: vec![format!("On a common finalis, written {}", target.name())],
        legend: vec![(0, "another pitch than the top staff's".into()), (1, "an added note".into()), (2, "another length".into())],
        remarks: vec![
            "Boxed: so many notes of the top staff are lacking here. Long bar lines are the top staff's, short strokes a lower staff's own. Each staff's bar numbers and time signatures stand over its notes."
                .into(),
        ],
        staves: in_one_system(vec![top], readings.into_iter().zip(with_top).map(follower).collect()),
        layout: Layout { staff_size: 15.0, inks: Palette::Shapes.inks(), ..Default::default() },
        ..Score::default()
    }
}
