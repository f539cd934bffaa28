//! Performances side by side: their scales on one axis, their densities, and the paper's Figure 15.

use crate::compare::paired;
use crate::edition::{self, Edition};
use crate::notation::Pitch;
use crate::report::plot::{FAINT, INK, Plot, SERIES};
use crate::report::result_plots::{self, compass, curve, peak};
use crate::report::side_by_side::SideBySide;
use crate::report::table::{Figure, Report, Table, row};
use crate::report::{laboratory, result_tables};
use crate::scale::Density;
use crate::study::histogram::{Classes, RECORDING_SIGMA};
use crate::study::laboratory::COMPARED_BINS;
use crate::study::salience;
use crate::transcription::derived;
use crate::units::Cents;
use crate::words::Role;

/// A matrix of more performances than this cannot be read.
const LARGEST_MATRIX: usize = 40;

/// A performance under its title in the book.
#[derive(Clone, Copy)]
pub struct Named<'a> {
    pub name: &'a str,
    pub edition: &'a Edition,
}

pub fn reports(all: &[Named]) -> Vec<Report> {
    let span =
        all.iter().map(|named| compass(&named.edition.result)).fold((0f64, 0f64), |a, b| (a.0.min(b.0), a.1.max(b.1)));
    let overlaid = (1..).zip(all.chunks(SERIES.len())).map(|(number, some)| densities(some, span, number));
    let scales = Report::new("Scales", [scales(all, span)].into_iter().chain(overlaid).collect(), Vec::new());
    let marked: Vec<Named> = all
        .iter()
        .copied()
        .filter(|named| !salience::elongations(&named.edition.result.decided.segments).is_empty())
        .collect();
    [Some(scales), overlaps(all), (!marked.is_empty()).then(|| elongations(&marked))].into_iter().flatten().collect()
}

fn scales(all: &[Named], span: (f64, f64)) -> Figure {
    let count = all.len() as f64;
    let mut plot = Plot::new(span, (count - 0.5, -1.3), 86.0 + 34.0 * count, 230.0);
    let letters = (-21..28)
        .map(|step| Pitch { step: Pitch::G4.step + step, alter: 0 })
        .map(|pitch| ((pitch.cents() - Pitch::G4.cents()).0, pitch));
    for (cents, pitch) in letters.filter(|letter| (span.0..span.1).contains(&letter.0)) {
        plot.post(cents, -0.6, (if cents == 0.0 { INK } else { FAINT }, if cents == 0.0 { "" } else { "2 3" }));
        plot.label((cents, -0.6), 10.0, &pitch.name(), INK, 12.0);
    }
    for (row, Named { name, edition }) in all.iter().enumerate() {
        let result = &edition.result;
        plot.row(row as f64, name);
        for (degree, tier) in result
            .decided
            .scale
            .degrees
            .iter()
            .zip(edition.notator.tiers.iter().copied())
            .filter(|degree| degree.0.share >= 0.01)
        {
            let (colour, sign) = result_plots::ink(result, tier);
            let place = ((degree.hz.cents() - result.decided.finalis.hz.cents()).0, row as f64);
            plot.label(
                place,
                0.0,
                if sign.is_empty() { "●" } else { sign },
                colour,
                (6.0 + 24.0 * degree.share.sqrt()).round(),
            );
        }
    }
    plot.x_axis("Cents from the finalis, written g′");
    plot.figure(
        "scales",
        "The degrees of each performance. Size shows the share of the time: ■ primary, ▲ secondary, ◆ tertiary.",
    )
}

fn densities(some: &[Named], span: (f64, f64), number: usize) -> Figure {
    let of = |named: &Named| {
        let result = &named.edition.result;
        curve(
            &Density::of(derived::density_frames(result).weighted(), result.settings.kernels()[1].sigma),
            result.decided.finalis.hz.cents().0,
            span,
        )
    };
    let curves: Vec<_> = some.iter().map(of).collect();
    let room = 1.0 + 0.08 * some.len() as f64;
    let mut plot =
        Plot::new(span, (0.0, room * curves.iter().map(|curve| peak(curve)).fold(0.0, f64::max)), 340.0, 58.0);
    plot.y_axis("% of the time per cent");
    for (curve, pen) in curves.into_iter().zip(SERIES) {
        plot.line(curve, pen, 1.5);
    }
    plot.legend(&some.iter().map(|named| named.name).zip(SERIES).collect::<Vec<_>>());
    plot.x_axis("Cents from the finalis");
    plot.figure(&format!("densities-{number}"), "The pitch densities, overlaid on a common finalis.")
}

fn overlaps(all: &[Named]) -> Option<Report> {
    (2..=LARGEST_MATRIX).contains(&all.len()).then_some(())?;
    let classes = |named: &Named| {
        let result = &named.edition.result;
        Classes::even(
            derived::density_frames(result).voiced().map(|cents| cents - result.decided.finalis.hz.cents().0),
            RECORDING_SIGMA,
            COMPARED_BINS,
        )
    };
    let classes: Vec<Classes> = all.iter().map(classes).collect();
    let distances: Vec<Vec<f64>> =
        classes.iter().map(|a| classes.iter().map(|b| 1.0 - a.overlap(b, 0)).collect()).collect();
    let names: Vec<String> = all.iter().map(|named| named.name.into()).collect();
    Some(laboratory::clustered(
        "overlap",
        "Overlap of the pitch classes, on a common finalis",
        &names,
        &distances,
        |distance| 1.0 - distance,
    ))
}

/// Biró and van Kranenburg's Figure 15: the main tones of verses and of their elongations.
fn elongations(all: &[Named]) -> Report {
    let mut rows = Vec::new();
    let mut counts = Vec::new();
    let mut plots = Vec::new();
    let mut leading = Vec::new();
    for (number, &Named { name, edition }) in (1..).zip(all) {
        let result = &edition.result;
        let notator = &edition.notator;
        let verses = crate::words::with_role(&result.decided.segments, Role::Verse);
        let marked = salience::elongations(&result.decided.segments);
        let above = |segment: &crate::words::Segment| {
            segment.main_hz.map(|hz| (hz.cents() - result.decided.finalis.hz.cents()).0)
        };
        let mut plot = Plot::new((-0.6, verses.len() as f64 - 0.4), compass(result), 210.0, 66.0);
        plot.y_axis("Cents from the finalis");
        let mut with_marking = 0;
        let mut agreeing = 0;
        for (index, verse) in verses.iter().enumerate() {
            let own: Vec<_> = marked.iter().filter(|one| one.verse == Some(verse)).collect();
            plot.column(index as f64, &verse.span.label.chars().take(8).collect::<String>());
            if let Some(cents) = above(verse) {
                plot.label((index as f64 - 0.1, cents), 0.0, "●", INK, 15.0);
            }
            for one in &own {
                let cents = above(one.marked).unwrap_or(0.0);
                plot.label(
                    (index as f64 + 0.1, cents),
                    0.0,
                    "◆",
                    edition::marking_colour(&one.marked.span.label),
                    15.0,
                );
                let tones = [Some(one.marked), one.verse].map(|segment| result_tables::main_tone(segment, notator));
                rows.push(row![
                    name,
                    verse.span.label,
                    one.marked.span.label,
                    tones[0],
                    tones[1],
                    Cents(cents).signed(),
                    if one.agrees() == Some(true) { "yes" } else { "no" }
                ]);
            }
            with_marking += usize::from(!own.is_empty());
            agreeing += usize::from(!own.is_empty() && own.iter().all(|one| one.agrees() == Some(true)));
        }
        counts.push(row![name, agreeing, with_marking]);
        plots.push(plot.figure(
            &format!("elongations-{number}"),
            format!("{name}: the main tone of each verse (●) and of its marked spans (◆; red if obligatory)."),
        ));
        leading.push(
            verses
                .iter()
                .filter_map(|verse| Some((verse.span.label.clone(), notator.number(verse.main_degree?))))
                .collect::<Vec<_>>(),
        );
    }
    let names: Vec<String> = all.iter().take(LARGEST_MATRIX).map(|named| named.name.into()).collect();
    let shared = |a: usize, b: usize| leading[a].iter().filter(|verse| leading[b].contains(verse)).count().to_string();
    let tables = vec![
        Table::new(
            "agreement",
            "Verses whose marked spans are sung on the verse's main degree",
            row!["Performance", "Verses that agree", "Verses with a marking"],
            counts,
        ),
        Table::new(
            "elongations",
            "Main tones",
            row!["Performance", "Verse", "Marking", "Marked span", "Verse's", "From finalis", "Same degree"],
            rows,
        ),
        Table::matrix("verses", "Verses in which two performances have the same main degree", &names, shared),
    ];
    Report::new("Verses and their elongations", plots, tables)
}

/// A performance against each of its originals, and those against each other.
pub fn against_originals(number: usize, Named { name, edition }: Named) -> Option<Report> {
    let mut compared = Vec::new();
    let mut staves = Vec::new();
    for original in &edition.originals {
        compared.push(SideBySide::of_edition(edition, original, [original.comparison.name.clone(), "Finalis".into()]));
        let mut staff = original.staff.clone();
        staff.crop(paired::sung_bars(&original.melody, &original.comparison.alignment, &original.staff));
        staves.push(staff);
    }
    if staves.len() > 1 {
        compared.extend(SideBySide::new(staves, Pitch::G4, None).ok());
    }
    let mut all = Report::new(&format!("Transcriptions of {name}"), Vec::new(), Vec::new());
    for (place, report) in compared.iter().map(SideBySide::report).enumerate() {
        all.summary.extend(report.summary);
        // The recording's own page lists the differences.
        for mut table in report.tables.into_iter().filter(|table| table.name != "differences") {
            table.name += &if place == 0 { format!("-{number}") } else { format!("-{number}-{}", place + 1) };
            all.tables.push(table);
        }
    }
    (!compared.is_empty()).then_some(all)
}
