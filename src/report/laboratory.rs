//! Tables and plots of the scale laboratory and of intonation.

use super::plot::{FAINT, INK, Plot, SERIES};
use super::result_plots::{curve, peak, trace};
use super::table::{Figure, Report, Table, fixed, hundredths, row};
use crate::Transcription;
use crate::scale::Density;
use crate::study::histogram::{self, Classes};
use crate::study::intonation::{Finding, Intonation};
use crate::study::laboratory::{self, ScaleStudy};
use crate::transcription::contours::for_density;
use crate::transcription::derived;
use crate::units::{Cents, fold_octave};

fn axis(study: &ScaleStudy) -> &'static str {
    if study.zero.0 == 0.0 { "Absolute cents (0 is 8.176 Hz, a C)" } else { "Cents from the finalis" }
}

/// The study's tables, and its plots of pitch classes and continuity.
pub fn scale(study: &ScaleStudy) -> Report {
    let tables =
        vec![classes(study), intervals(study), ratios(study), scatter(study), modulations(study), closest(study)];
    Report::new("The scale laboratory", [class_histogram(study)].into_iter().chain(continuity(study)).collect(), tables)
}

/// The melograph and the pitch histogram, which a recording's page has in forms of its own.
pub fn unfolded(result: &Transcription, study: &ScaleStudy, smoothing: f64) -> [Figure; 2] {
    let frames = derived::density_frames(result);
    let (low, high) = super::result_plots::compass(result);
    let span = [low, high].map(|cents| cents + (result.decided.finalis.hz.cents() - study.zero).0).into();
    let sung = &result.measured.contour;
    let mut melograph = Plot::new((sung.start.0, sung.end().0), span, 340.0, 66.0);
    melograph.y_axis(axis(study));
    for voice in result.voices() {
        let entering = for_density(derived::level(&voice), &voice.settings);
        melograph.line(trace(&voice.measured.contour, 0..sung.len(), study.zero.0, span), (FAINT, ""), 0.8);
        melograph.line(trace(&entering, 0..sung.len(), study.zero.0, span), (INK, ""), 1.2);
    }
    melograph.x_axis("Seconds");
    let heights = curve(&Density::of(frames.voiced().map(|cents| (cents, 1.0)), Cents(smoothing)), study.zero.0, span);
    let mut histogram = Plot::new(span, (0.0, 1.1 * peak(&heights)), 280.0, 58.0);
    histogram.y_axis("% of the time per cent");
    histogram.area(&heights, "#DCDCDC");
    histogram.line(heights, (INK, ""), 1.2);
    histogram.x_axis(axis(study));
    [
        melograph
            .figure("melograph", "Melograph: the pitch as tracked (grey), and as it enters the histograms (black)."),
        histogram.figure("pitch-histogram", "Pitch histogram."),
    ]
}

/// One octave of a histogram from `low`, in per cent of the time per cent.
fn octave(classes: &Classes, low: f64) -> Vec<(f64, f64)> {
    (0..=600)
        .map(|step| low + 2.0 * f64::from(step))
        .map(|cents| (cents, 100.0 * classes.at(cents) / classes.step()))
        .collect()
}

/// A plot of one octave that begins a little below 0, so that a peak there is whole; and its height.
fn octave_plot(classes: &Classes) -> (Plot, f64) {
    let heights = octave(classes, -60.0);
    let mut plot = Plot::new((-60.0, 1140.0), (0.0, 1.22 * peak(&heights)), 280.0, 58.0);
    let top = peak(&heights);
    plot.y_axis("% of the time per cent");
    plot.area(&heights, "#DCDCDC");
    plot.line(heights, (INK, ""), 1.2);
    (plot, top)
}

fn on_octave(cents: f64) -> f64 {
    fold_octave(cents - 540.0) + 540.0
}

pub fn class_histogram(study: &ScaleStudy) -> Figure {
    let (mut plot, top) = octave_plot(&study.histogram);
    for &class in study.closest.iter().take(1).flat_map(|fit| &fit.classes) {
        plot.post(on_octave(class), 1.2 * top, SERIES[1]);
    }
    for class in &study.pitch_classes {
        let point = (on_octave(class.cents.0), class.height * top);
        plot.label(point, 0.0, "●", SERIES[0].0, 9.0);
        plot.label(point, 13.0, &fixed(point.0, 0).replace('-', "−"), SERIES[0].0, 12.0);
    }
    plot.x_axis(axis(study));
    let fitted =
        study.closest.first().map_or(String::new(), |fit| format!(" Dashed: {} where it fits best.", fit.name));
    plot.figure("pitch-class-histogram", format!("Pitch-class histogram with its peaks.{fitted}"))
}

fn continuity(study: &ScaleStudy) -> Option<Figure> {
    let ((first, _), (last, _)) =
        study.continuity.first().zip(study.continuity.last()).filter(|_| study.continuity.len() > 10)?;
    let mut plot = Plot::new((first.0, last.0), (0.0, 1.0), 220.0, 58.0);
    plot.y_axis("Continuity");
    plot.line(study.continuity.iter().map(|(time, continuity)| (time.0, *continuity)), (INK, ""), 1.4);
    for (time, _) in study.modulations.iter() {
        plot.post(time.0, 1.0, SERIES[1]);
    }
    plot.x_axis("Seconds");
    Some(plot.figure("continuity", "The share of the singing around each moment whose pitch classes are sung on its other side too. A dashed line marks a likely modulation."))
}

fn classes(study: &ScaleStudy) -> Table {
    let rows = study.pitch_classes.iter().zip(&study.intervals).enumerate().map(|(index, (class, above))| {
        let from_finalis = (class.cents + study.zero - study.finalis_hz.cents()).0;
        row![
            fixed(class.cents.0, 0),
            fixed(on_octave(from_finalis), 0),
            fixed(above[(index + 1) % above.len()], 0),
            fixed(class.score, 2),
            hundredths(class.height)
        ]
    });
    let note = format!(
        "{}. Peaks of the histogram in one octave, not the degrees. By local height score: window {} cents, threshold {}.",
        axis(study),
        study.peak_search.window,
        study.peak_search.threshold
    );
    Table::new(
        "pitch-classes",
        format!("Pitch classes of {}", study.name),
        row!["Cents", "From finalis", "Step up", "Score", "Height %"],
        rows,
    )
    .note(note)
}

pub fn intervals(study: &ScaleStudy) -> Table {
    interval_table(&study.pitch_classes.iter().map(|class| class.cents.0).collect::<Vec<_>>())
}

/// The interval matrix of any pitch classes.
pub fn interval_table(classes: &[f64]) -> Table {
    let names: Vec<String> = classes.iter().map(|&class| fixed(class, 0)).collect();
    let matrix = histogram::interval_matrix(classes);
    Table::matrix("intervals", "Intervals in cents, up from each row's class", &names, |a, b| fixed(matrix[a][b], 0))
}

fn ratios(study: &ScaleStudy) -> Table {
    let names: Vec<String> = study.pitch_classes.iter().map(|class| fixed(class.cents.0, 0)).collect();
    let ratio = |a: usize, b: usize| {
        let ((upper, lower), off) = histogram::nearest_just(study.intervals[a][b]);
        if a == b { String::new() } else { format!("{upper}/{lower} {}", Cents(off).signed()) }
    };
    Table::matrix("ratios", "The nearest just ratios, and the cents from them", &names, ratio)
}

fn scatter(study: &ScaleStudy) -> Table {
    let cents = |value: Option<Cents>| value.map_or(String::new(), |cents| fixed(cents.0, 1));
    let rows = study.degrees.iter().rev().filter(|degree| degree.mean.is_some()).map(|degree| {
        let [low, high] = [0, 1].map(|end| cents(degree.interval.map(|interval| interval[end])));
        row![
            fixed(degree.hz.0, 1),
            hundredths(degree.share),
            degree.notes,
            cents(degree.mean),
            low,
            high,
            cents(degree.spread),
            fixed(degree.skew.unwrap_or(0.0), 2)
        ]
    });
    let stretch = study.octave_stretch.map_or("No degree is sung in two octaves.".into(), |(cents, pairs)| {
        format!("Octave stretch: {} cents (pairs of degrees: {pairs}).", cents.signed())
    });
    let header = row!["Hz", "Share %", "Notes", "Mean", "From", "To", "Spread", "Skew"];
    let note = format!(
        "The plain mean of the notes, which a stray note moves more than it does the degree. Cents from the finalis, with a 95 % bootstrap interval; spread is the standard deviation. {stretch}"
    );
    Table::new("scatter", "The notes of each degree", header, rows).note(note)
}

fn modulations(study: &ScaleStudy) -> Table {
    let rows = study.modulations.iter().map(|(at, overlap)| row![at.clock(), fixed(at.0, 1), fixed(*overlap, 2)]);
    Table::new("modulations", "Likely modulations", row!["At", "Seconds", "Continuity"], rows)
}

fn closest(study: &ScaleStudy) -> Table {
    let rows = study.closest.iter().map(|fit| {
        row![
            fit.name,
            fixed(fit.overlap, 3),
            fixed(fit.shift.0, 0),
            fit.description.chars().take(60).collect::<String>()
        ]
    });
    Table::new("closest", "The closest scales", row!["Scale", "Overlap", "First degree at", "Description"], rows)
}

/// A matrix of distances from 0 to 1 in the order of its clusters, and their tree. `cell` words a distance.
pub fn clustered(name: &str, title: &str, names: &[String], distances: &[Vec<f64>], cell: fn(f64) -> f64) -> Report {
    let merges = laboratory::cluster(distances);
    let order = merges.last().map_or(vec![0], |all| all.groups.concat());
    let ordered: Vec<String> = order.iter().map(|&index| names[index].clone()).collect();
    let table = Table::matrix(name, title, &ordered, |a, b| fixed(cell(distances[order[a]][order[b]]), 2));
    let count = order.len() as f64;
    let farthest = merges.iter().map(|merge| merge.distance).fold(0.01, f64::max);
    let mut plot = Plot::new((0.0, 1.05 * farthest), (count - 0.5, -0.5), 70.0 + 20.0 * count, 220.0);
    // Each group is known by its first member, and drawn at a distance and a height.
    let mut places = vec![(0.0, 0.0); names.len()];
    for (row, &index) in order.iter().enumerate() {
        plot.row(row as f64, &names[index]);
        places[index].1 = row as f64;
    }
    for merge in &merges {
        let [a, b] = [0, 1].map(|side| places[merge.groups[side][0]]);
        plot.line([a, (merge.distance, a.1), (merge.distance, b.1), b], (INK, ""), 1.3);
        places[merge.groups[0][0]] = (merge.distance, (a.1 + b.1) / 2.0);
    }
    plot.x_axis("Distance");
    Report::new(
        title,
        vec![plot.figure(&format!("{name}-tree"), format!("{title}: clusters by average linkage."))],
        vec![table],
    )
}

fn p_value(p: f64) -> String {
    if p < 0.0001 { "<0.0001".into() } else { fixed(p, 4) }
}

fn numeral(degree: usize) -> String {
    let numerals = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];
    numerals.get(degree - 1).map_or(degree.to_string(), |numeral| (*numeral).into())
}

/// Panteli and Purwins's Table 2 and Figure 2, the same tests on notes, and the steps. `unit` replaces each theory's own.
pub fn intonation(modes: &[Intonation], unit: Option<&(String, f64)>) -> Report {
    let degrees = || modes.iter().flat_map(|mode| mode.degrees.iter().map(move |degree| (mode, degree)));
    let named = |mode: &Intonation| format!("{} ({})", mode.name, mode.tonics_hz.len());
    let tested = |found: &Option<Finding>| match found {
        Some(found) => {
            let sizes = [found.deviation, found.interval[0], found.interval[1]].map(|cents| fixed(cents.0, 1));
            [
                row![found.count],
                sizes.into(),
                row![
                    fixed(found.effect_size, 2),
                    found.test,
                    p_value(found.p),
                    if found.significant { "differs" } else { "" }
                ],
            ]
            .concat()
        }
        None => [vec![String::new(); 7], row!["too little sung"]].concat(),
    };
    let rows = degrees().map(|(mode, degree)| {
        [row![named(mode), numeral(degree.degree), fixed(degree.theory.0, 0)], tested(&degree.notes)].concat()
    });
    let header =
        row!["Mode (recordings)", "Degree", "Theory", "Notes", "Deviation", "From", "To", "d", "Test", "p", ""];
    let alpha = modes.first().map_or(0.0, |mode| mode.alpha);
    let tonics: Vec<String> = modes.iter().flat_map(|mode| &mode.tonics_hz).map(|hz| fixed(hz.0, 1)).collect();
    let listed = if tonics.len() <= 8 { format!("{} Hz", tonics.join(", ")) } else { "see the JSON".into() };
    let tonic = format!("The tonic is the last note, unless a label or --finalis gives it: {listed}.");
    let note = format!(
        "Cents, with a 95 % interval and Cohen's d. A degree differs if p is below {alpha:.4} (Bonferroni) and it lies 3 cents or more off. {tonic}"
    );
    let by_notes = Table::new("by-notes", "Practice against theory, by notes", header, rows).note(note);
    let widest = modes.iter().map(|mode| mode.degrees.len()).max().unwrap_or(0);
    type Cell = fn(&Finding) -> String;
    let features: [(&str, Cell); 2] =
        [("p", |found| p_value(found.p)), ("Mean deviation", |found| fixed(found.deviation.0, 2))];
    let rows = modes.iter().flat_map(|mode| {
        let cell = |index: usize, of: Cell| {
            mode.degrees.get(index).and_then(|degree| degree.frames.as_ref()).map_or(String::new(), of)
        };
        features
            .map(|(name, of)| [row![named(mode), name], (0..widest).map(|index| cell(index, of)).collect()].concat())
    });
    let header = [row!["Mode (recordings)", "Feature"], (2..widest + 2).map(numeral).collect()].concat();
    let by_frames = Table::new("by-frames", "The paper's test, by frames", header, rows)
        .note("Neighbouring frames are not independent, so these p-values flatter.");
    let steps = modes.iter().flat_map(|mode| {
        let (name, parts) = unit.unwrap_or(&mode.theory.unit);
        let sung = mode
            .degrees
            .iter()
            .map(|degree| (degree.theory.0, degree.notes.as_ref().map(|found| (degree.theory + found.deviation).0)));
        let all: Vec<(f64, Option<f64>)> =
            [(0.0, Some(0.0))].into_iter().chain(sung).chain([(1200.0, Some(1200.0))]).collect();
        let step = |(index, pair): (usize, &[(f64, Option<f64>)])| {
            let sizes = [Some(pair[1].0 - pair[0].0), pair[1].1.zip(pair[0].1).map(|(to, from)| to - from)];
            let [theory, practice] =
                sizes.map(|size| size.map_or(String::new(), |cents| fixed(cents * parts / 1200.0, 1)));
            row![
                mode.name,
                format!("{}–{}", numeral(index + 1), numeral((index + 1) % (all.len() - 1) + 1)),
                theory,
                practice,
                name
            ]
        };
        all.windows(2).enumerate().map(step).collect::<Vec<_>>()
    });
    let steps = Table::new("steps", "Step sizes, by notes", row!["Mode", "Step", "Theory", "Practice", "Unit"], steps);
    Report::new("Theory and practice", modes.iter().map(intonation_figure).collect(), vec![by_notes, by_frames, steps])
}

fn intonation_figure(mode: &Intonation) -> Figure {
    let (mut plot, top) = octave_plot(&mode.histogram);
    for (index, class) in mode.theory.classes().into_iter().enumerate() {
        plot.post(on_octave(class), 1.1 * top, SERIES[1]);
        plot.label((on_octave(class), 1.1 * top), 9.0, &numeral(index + 1), SERIES[1].0, 12.0);
    }
    for cents in mode.degrees.iter().filter_map(|degree| degree.peak) {
        plot.label(
            (on_octave(cents.0), 100.0 * mode.histogram.at(cents.0) / mode.histogram.step()),
            0.0,
            "●",
            SERIES[0].0,
            10.0,
        );
    }
    plot.x_axis("Cents above the tonic");
    let name: String = crate::study::theory::key(&mode.name).chars().take(40).collect();
    plot.figure(
        &format!("histogram-{name}"),
        format!("{}: the pitch classes sung, their peaks (dots), and the degrees of theory (dashed).", mode.name),
    )
}
