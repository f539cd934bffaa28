//! The tables of one transcription, in the reports that pages, files and the terminal share.

use super::table::{Report, Table, fixed, hundredths, row};
use super::{laboratory, result_plots};
use crate::Transcription;
use crate::edition::Edition;
use crate::notation::{Notator, Pitch, TIERS};
use crate::scale::margins;
use crate::study::intonation::Intonation;
use crate::study::salience::{self, Steadiness};
use crate::transcription::studies;
use crate::words::{Role, Segment};

pub fn scale(edition: &Edition) -> Report {
    let result = &edition.result;
    let notator = &edition.notator;
    let plots = [
        result_plots::density(edition),
        result_plots::contour(edition, result.measured.contour.start, result.measured.contour.end()),
    ];
    Report::new(
        "The scale",
        plots.into_iter().chain(result_plots::drift(result)).collect(),
        vec![degrees(result, notator), steps(result, notator), finalis(result, notator)],
    )
}

pub fn degrees(result: &Transcription, notator: &Notator) -> Table {
    let rows = result.decided.scale.degrees.iter().enumerate().rev().map(|(index, degree)| {
        let tier = notator.tiers[index]
            .map_or(String::new(), |tier| format!("{} {}", result_plots::ink(result, Some(tier)).1, TIERS[tier]));
        let tier = if crate::transcription::derived::is_editors(result, index) {
            "the editor's, not measured".into()
        } else {
            tier
        };
        let sung = degree.hz.cents();
        let above = degree.hz.cents() - result.decided.finalis.hz.cents();
        let written = row![
            notator.number(index),
            notator.spelled[index].name(),
            notator.cents(index).signed(),
            above.signed(),
            interval(notator.margin(index).filter(|_| index != notator.finalis))
        ];
        [
            written,
            row![
                fixed(degree.hz.0, 1),
                fixed(sung.0 / 100.0, 2),
                interval(degree.margin),
                hundredths(degree.share),
                degree.rank,
                tier
            ],
            notator.names.get(index).map_or(Vec::new(), |name| row![name]),
        ]
        .concat()
    });
    let mut header =
        row!["Degree", "Written", "Cents", "From finalis", "±", "Hz", "MIDI", "± cents", "Share %", "Rank", ""];
    if !notator.names.is_empty() {
        header.push("Name".into());
    }
    Table::new("degrees", "Degrees", header, rows)
        .note("Degree 1 is the finalis; Roman numerals lie below it. Hz and MIDI are as sung. Each ± is a 95 % interval in cents.")
}

fn interval(margin: Option<crate::Cents>) -> String {
    match margin {
        Some(margin) if margins::is_telling(margin) => fixed(margin.0.ceil(), 0),
        Some(_) => margins::TOO_FEW.into(),
        None => String::new(),
    }
}

/// The intervals between neighbouring degrees.
fn steps(result: &Transcription, notator: &Notator) -> Table {
    let rows = result.decided.scale.steps().into_iter().rev().map(|step| {
        row![
            notator.spelled[step.from].name(),
            notator.spelled[step.to].name(),
            fixed(step.cents.0, 0),
            interval(step.margin)
        ]
    });
    Table::new("degree-steps", "Intervals between neighbouring degrees", row!["From", "To", "Cents", "±"], rows)
        .note("With 95 % intervals. Degrees sung for less than a hundredth of the time are passed over.")
}

fn finalis(result: &Transcription, notator: &Notator) -> Table {
    let rows = result.decided.finalis.evidence.iter().map(|claim| {
        let named = row![notator.spelled[claim.degree].name(), fixed(claim.hz.0, 1), Pitch::describe(claim.hz.cents())];
        [named, [claim.close, claim.phrase_endings, claim.share, claim.drone, claim.score].map(hundredths).into()]
            .concat()
    });
    let note = if result.decided.finalis.given {
        "The finalis was given by the editor; this is what the melody itself suggests."
    } else if result.decided.finalis.of_original {
        "The finalis is the original's; this is what the recording alone suggests."
    } else if result.decided.finalis.no_ending {
        "The recording has no ending, so the first is its tonal centre. Long notes and the fifth and third above count too."
    } else {
        "The first is the finalis."
    };
    let header = row!["Written", "Hz", "Sung as", "Close %", "Phrase endings %", "Time %", "Drone %", "Score"];
    Table::new("finalis", "Evidence for the finalis", header, rows).note(note)
}

/// A segment's main tone as written, with its cents.
pub fn main_tone(segment: Option<&Segment>, notator: &Notator) -> String {
    let name = |(hz, degree): (crate::Hertz, usize)| {
        format!(
            "{} {}",
            notator.spelled[degree].name(),
            (hz.cents() + notator.shift - notator.spelled[degree].cents()).signed()
        )
    };
    segment.and_then(|segment| segment.main_hz.zip(segment.main_degree)).map_or(String::new(), name)
}

pub fn segments(edition: &Edition) -> Report {
    let result = &edition.result;
    let notator = &edition.notator;
    let tier = |(index, tier): (usize, &[Segment])| {
        let rows = tier.iter().map(|segment| {
            let mut shares = segment.degrees.clone();
            shares.sort_by(|a, b| b.1.total_cmp(&a.1));
            let leading = shares
                .iter()
                .take(4)
                .filter(|share| share.1 >= 0.02)
                .map(|&(d, share)| format!("{} {:.0}", notator.spelled[d].name(), 100.0 * share));
            let main = segment.main_degree.zip(segment.main_tone).map_or(vec![String::new(); 4], |(degree, tone)| {
                row![
                    fixed(result.decided.scale.tones[tone].hz.cents().0 / 100.0, 2),
                    notator.number(degree),
                    result.decided.scale.degrees[degree].rank,
                    result.decided.scale.tones[tone].rank
                ]
            });
            let span = row![
                segment.span.label,
                fixed(segment.span.start.0, 2),
                fixed(segment.span.end.0, 2),
                main_tone(Some(segment), notator)
            ];
            [span, main, row![leading.collect::<Vec<_>>().join(", ")]].concat()
        });
        let header = row!["Label", "From", "To", "Main tone", "MIDI", "Degree", "Its rank", "Tone's rank", "Shares %"];
        let name = if index == 0 { "segments".into() } else { format!("segments-{}", index + 1) };
        Table::new(&name, format!("Main tones by {}", tier[0].span.tier), header, rows)
            .note("A main tone is a peak of the fine density, so its cents may differ from those of its degree.")
    };
    let tiers = result
        .decided
        .segments
        .chunk_by(|a, b| a.span.tier == b.span.tier)
        .filter(|tier| !matches!(tier[0].role, Role::Ignore | Role::Marking));
    Report::new(
        "Verses and words",
        Vec::new(),
        tiers.enumerate().map(tier).chain(elongations(result, notator)).collect(),
    )
}

/// The paper's Figures 12 to 14.
fn elongations(result: &Transcription, notator: &Notator) -> [Table; 2] {
    let all = salience::elongations(&result.decided.segments);
    let label = |segment: Option<&Segment>| segment.map_or(String::new(), |segment| segment.span.label.clone());
    let rows = all.iter().filter_map(|one| {
        let degree = one.marked.main_degree?;
        let cents = one.marked.main_hz?.cents();
        let from_verse =
            one.verse.and_then(|verse| verse.main_hz).map_or(String::new(), |hz| (cents - hz.cents()).signed());
        let own = row![
            label(one.verse),
            label(one.word),
            one.marked.span.label,
            main_tone(Some(one.marked), notator),
            notator.number(degree)
        ];
        let against =
            row![main_tone(one.verse, notator), from_verse, (cents - result.decided.finalis.hz.cents()).signed()];
        Some(
            [own, row![result.decided.scale.degrees[degree].rank, hundredths(one.marked.main_share())], against]
                .concat(),
        )
    });
    let header = row![
        "Verse",
        "Word",
        "Marking",
        "Main tone",
        "Degree",
        "Rank",
        "Share %",
        "Verse's tone",
        "From it",
        "From finalis"
    ];
    let agreeing = all.iter().filter(|one| one.agrees() == Some(true)).count();
    let note = format!("{agreeing} of {} marked spans are sung on their verse's main degree.", all.len());
    let steady = Steadiness::of(&all, result.decided.scale.degrees.len()).into_iter().rev().map(|one| {
        let verdict = one.stable().map_or("only one span", |stable| if stable { "stable" } else { "variable" });
        row![
            notator.name(one.degree),
            notator.number(one.degree),
            one.count,
            fixed(one.range, 0),
            hundredths(one.mean_share),
            verdict
        ]
    });
    let steady = Table::new(
        "stability",
        "Stable and variable tones",
        row!["Written", "Degree", "Spans", "Range", "Mean share %", ""],
        steady,
    );
    [
        Table::new("elongations", "Marked spans", header, rows).note(note),
        steady.note("A degree is stable if the main tones of the spans that it leads lie within 30 cents, and it holds half their time."),
    ]
}

/// Every tone's and degree's share of every segment, one a row. It is too long for a page.
pub fn shares(result: &Transcription) -> Table {
    let rows = result.decided.segments.iter().flat_map(|segment| {
        let tones = segment.tones.iter().map(|&(tone, share)| {
            ("tone", result.decided.scale.tones[tone].hz, result.decided.scale.tones[tone].rank, share)
        });
        let degrees = segment.degrees.iter().map(|&(degree, share)| {
            ("degree", result.decided.scale.degrees[degree].hz, result.decided.scale.degrees[degree].rank, share)
        });
        let span = &segment.span;
        degrees.chain(tones).map(move |(kind, hz, rank, share)| {
            row![span.tier, span.label, span.start.0, span.end.0, kind, hz.0, rank, share]
        })
    });
    Table::new(
        "shares",
        "Shares by segment",
        row!["tier", "label", "start", "end", "kind", "hz", "rank", "share"],
        rows,
    )
}

/// Everything that a recording's page shows below its score.
pub fn reports(edition: &Edition) -> Vec<Report> {
    let result = &edition.result;
    let study = studies::scale_study(result, &result.decided.details.title, &Default::default(), &[]);
    let tested = result.decided.theory.iter().map(|theory| {
        Intonation::of(theory, &[studies::take(result, Some(result.decided.finalis.hz))], theory.classes().len() - 1)
    });
    let studies = [laboratory::scale(&study), laboratory::intonation(&tested.collect::<Vec<_>>(), None)];
    let of_each = |report: fn(&Edition) -> Report| edition.voices().map(move |voice| of_voice(report(voice), voice));
    [super::contents::stretches(result)]
        .into_iter()
        .chain(of_each(super::originals::report))
        .chain([scale(edition), super::harmony::report(result), super::forms::report(edition)])
        .chain(of_each(segments))
        .chain(studies)
        .filter(|report| !report.is_empty())
        .map(|report| worded(report, edition))
        .collect()
}

/// In part-singing, says whose it is, and gives its files names of their own.
fn of_voice(mut report: Report, voice: &Edition) -> Report {
    if voice.result.is_in_parts() {
        report.title = format!("{}: {}", report.title, voice.result.voice_name());
        let of_figures = report.figures.iter_mut().map(|figure| &mut figure.name);
        for name in of_figures.chain(report.tables.iter_mut().map(|table| &mut table.name)) {
            *name = format!("{name}-voice-{}", voice.result.voice());
        }
    }
    report
}

/// With an instrument's words for a voice's, where that is the performer. The names that a user gave stay.
fn worded(mut report: Report, edition: &Edition) -> Report {
    let result = &edition.result;
    let performer = edition.performer;
    let is_ours = |words: &str| {
        let names =
            result.decided.comparisons.iter().map(|comparison| &comparison.name).chain([&result.decided.details.title]);
        names.into_iter().all(|name| !words.contains(name.as_str()) || performer.word(name) == *name)
    };
    let of_tables =
        report.tables.iter_mut().flat_map(|table| table.header.iter_mut().chain([&mut table.title, &mut table.note]));
    for words in of_tables.chain(report.figures.iter_mut().map(|figure| &mut figure.caption)) {
        if is_ours(words) {
            *words = performer.word(words);
        }
    }
    report
}
