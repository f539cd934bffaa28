//! A performance against its originals: in a few words, note by note, and in time.

use super::plot::{FAINT, INK, Plot, SERIES};
use super::table::{Figure, Report, Table, fixed, row};
use crate::compare::differences::Change;
use crate::compare::findings;
use crate::compare::timing::{self, Step};
use crate::edition::{Edition, Original};

pub fn report(edition: &Edition) -> Report {
    let originals = &edition.originals;

    let mut report = Report::default();
    for (suffix, original) in numbered(originals) {
        let listed = listed(edition, original);
        report.summary.push(original.summary(edition.performer));
        report.figures.extend(rhythm(original, &suffix).into_iter().flatten());
        report.tables.extend([
            by_pitch(original, &suffix),
            differences(original, &listed, &suffix),
            critical_notes(original, &listed, &suffix),
        ]);
    }
    Report { summary: report.summary, ..Report::new("Against the original", report.figures, report.tables) }
}

fn numbered(originals: &[Original]) -> impl Iterator<Item = (String, &Original)> {
    (1..)
        .zip(originals)
        .map(|(number, original)| (if number > 1 { format!("-{number}") } else { String::new() }, original))
}

fn by_pitch(Original { comparison, staff, melody, .. }: &Original, suffix: &str) -> Table {
    let rows = findings::by_pitch(staff, melody, &comparison.alignment).into_iter().rev().map(|found| {
        let verdict = if found.sign_agrees() == Some(true) { "agrees" } else { "disagrees" };
        let sign = found.sign.map_or(String::new(), |(asked, sung)| {
            format!("{verdict}: asks {}, sung {}", asked.signed(), sung.signed())
        });
        row![found.written.name() + found.arrow, found.count, found.median.signed(), fixed(found.spread.0, 0), sign]
    });
    let note = "Cents from the written pitch with its sign. Spread is the interquartile range. A sign agrees if the singer is nearer to it than to the plain note.";
    let title = format!("{}: each written pitch as sung", comparison.name);
    Table::new(
        &format!("deviations{suffix}"),
        title,
        row!["Written", "Notes", "Median", "Spread", "Microtonal sign"],
        rows,
    )
    .note(note)
}

/// A difference in words.
pub struct Entry {
    pub change: Change,
    /// From 1.
    strophe: usize,
    pub bar: String,
    pub beat: String,
    /// Among the original's notes, from 1.
    note: usize,
    pub seconds: f64,
    pub written: String,
    /// The transcription's notes, by their places and names.
    pub notes: std::ops::Range<usize>,
    sung: String,
    cents: String,
    follows: bool,
}

pub fn listed(edition: &Edition, original: &Original) -> Vec<Entry> {
    let places = original.staff.places(&original.melody);
    let mut entries = Vec::new();
    for (strophe, differences) in original.differences.iter().enumerate() {
        for one in differences {
            let (bar, beat) = places[one.index].clone();
            let names: Vec<String> = edition.spelled[one.notes.clone()].iter().map(|pitch| pitch.name()).collect();
            let deviation = original.deviation(strophe, one).filter(|_| one.change == Change::Pitch);
            entries.push(Entry {
                change: one.change,
                strophe: strophe + 1,
                bar,
                beat,
                note: one.index + 1,
                seconds: one.at.0,
                written: original.melody[one.index].written.name(),
                notes: one.notes.clone(),
                sung: names.join(" "),
                cents: deviation.map_or(String::new(), |off| off.signed()),
                follows: one.follows,
            });
        }
    }
    entries
}

fn differences(original: &Original, entries: &[Entry], suffix: &str) -> Table {
    let rows = entries.iter().map(|one| {
        row![
            one.strophe,
            one.bar,
            one.beat,
            one.note,
            fixed(one.seconds, 2),
            one.change.name(),
            one.written,
            one.sung,
            one.cents
        ]
    });
    let header = row!["Strophe", "Bar", "Beat", "Note", "Seconds", "Difference", "Written", "Sung", "Cents"];
    Table::new(&format!("disagreements{suffix}"), format!("{}: differences", original.comparison.name), header, rows).note("A pitch differs where the two staves differ by more than a comma. Unwritten notes are listed with the next written one, or else the last.")
}

/// The same as the apparatus of an edition: a line for each bar.
fn critical_notes(original: &Original, entries: &[Entry], suffix: &str) -> Table {
    let remark = |Entry { beat, change, written, sung, cents, follows, .. }: &Entry| {
        let side = if *follows { "after" } else { "before" };
        match change {
            Change::Pitch => format!("Beat {beat}: {sung} for {written} ({cents} cents)."),
            Change::LeftOut => format!("Beat {beat}: {written} left out."),
            Change::Merged => format!("Beat {beat}: {sung} held through {written}."),
            Change::Repeated => format!("Beat {beat}: {written} repeated as {sung}."),
            Change::Added => format!("Beat {beat}: {sung} added {side} {written}."),
            Change::Ornament => format!("Beat {beat}: ornament {sung} {side} {written}."),
        }
    };
    let bars = entries.chunk_by(|a, b| (a.strophe, &a.bar) == (b.strophe, &b.bar));
    let rows = bars.map(|bar| row![bar[0].strophe, bar[0].bar, bar.iter().map(remark).collect::<Vec<_>>().join(" ")]);
    let title = format!("{}: critical notes", original.comparison.name);
    Table::new(&format!("critical-notes{suffix}"), title, row!["Strophe", "Bar", "As sung"], rows)
}

fn steps(Original { comparison, melody, .. }: &Original) -> Vec<Vec<Step>> {
    comparison.alignment.strophes.iter().map(|strophe| timing::steps(melody, strophe)).collect()
}

/// The tempo curve, and each note's sung length against its written one.
fn rhythm(original: &Original, suffix: &str) -> Option<[Figure; 2]> {
    let strophes = steps(original);
    let all = || strophes.iter().flatten();
    let time = (all().next()?.onset.0, all().map(|step| step.onset.0 + step.seconds).next_back()?);
    let mut tempo = Plot::new(time, (0.0, 1.1 * all().map(|step| step.tempo).fold(0.0, f64::max)), 220.0, 58.0);
    tempo.y_axis("Quarters a minute");
    for (steps, pen) in strophes.iter().zip(SERIES.into_iter().cycle()) {
        tempo.line(steps.iter().map(|step| (step.onset.0 + step.seconds / 2.0, step.tempo)), pen, 1.6);
    }
    tempo.x_axis("Seconds");
    let mut lengths = Plot::new(time, (-2.0, 2.0), 220.0, 58.0);
    for (power, name) in (-2..).zip(["¼", "½", "1", "2", "4"]) {
        lengths.row(f64::from(power), name);
    }
    lengths.line([(time.0, 0.0), (time.1, 0.0)], (FAINT, ""), 1.0);
    for step in all() {
        let height = step.stretch.log2().clamp(-2.0, 2.0);
        let from = step.onset.0;
        let to = step.onset.0 + step.seconds;
        lengths.line([(from, 0.0), (from, height), (to, height), (to, 0.0)], (INK, ""), 1.0);
    }
    lengths.x_axis("Seconds");
    let name = &original.comparison.name;
    Some([
        tempo.figure(&format!("tempo{suffix}"), format!("{name}: the tempo as sung, over five notes at a time.")),
        lengths.figure(
            &format!("lengths{suffix}"),
            format!("{name}: each note's sung length over its written one, at the strophe's usual tempo."),
        ),
    ])
}

/// The figures of that second plot. They are too many for a page.
pub fn lengths(edition: &Edition) -> Vec<Table> {
    let table = |(suffix, original): (String, &Original)| {
        let places = original.staff.places(&original.melody);
        let strophes = steps(original);
        let steps = (1..).zip(&strophes).flat_map(|(number, steps)| steps.iter().map(move |step| (number, step)));
        let rows = steps.map(|(number, step): (usize, &Step)| {
            let (bar, beat) = &places[step.index];
            row![
                number,
                bar,
                beat,
                step.onset.0,
                fixed(step.quarters, 3),
                fixed(step.seconds, 3),
                fixed(step.stretch, 2),
                fixed(step.tempo, 0)
            ]
        });
        let header = row!["strophe", "bar", "beat", "onset", "quarters", "seconds", "stretch", "tempo"];
        Table::new(&format!("lengths{suffix}"), "Sung lengths", header, rows)
    };
    numbered(&edition.originals).map(table).collect()
}
