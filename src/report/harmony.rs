//! The intervals of part-singing.

use super::plot::{FAINT, INK, Plot, SERIES};
use super::result_plots::{curve, peak};
use super::table::{Figure, Report, Table, fixed, hundredths, row};
use crate::Transcription;
use crate::study::harmony::{Harmony, Intervals, Peak, SIGMA, WITHIN};

/// Empty for a solo.
pub fn report(result: &Transcription) -> Report {
    if !result.is_in_parts() {
        return Report::default();
    }
    let harmony = Harmony::of(&result.all_notes());
    let tables = vec![
        table("harmonic-intervals", "Intervals that sound together", &harmony.harmonic).note(
            "Each ± is a 95 % interval in cents. Compound intervals are reduced by octaves; unisons are left out.",
        ),
        table("melodic-intervals", "Steps within a voice", &harmony.melodic),
    ];
    Report::new("The harmony", vec![densities(&harmony)], tables)
}

fn table(name: &str, title: &str, intervals: &Intervals) -> Table {
    let row = |peak: &Peak| {
        let Peak { cents, margin, share, pairs, ratio, from_just } = peak;
        row![fixed(cents.0, 0), fixed(margin.0.ceil(), 0), hundredths(*share), pairs, ratio, from_just.signed()]
    };
    let header = row!["Cents", "±", "Share %", "Pairs of notes", "Nearest just", "From just"];
    Table::new(name, title, header, intervals.peaks.iter().map(row))
}

fn densities(Harmony { harmonic, melodic }: &Harmony) -> Figure {
    let span = (0.0, WITHIN.end);
    let together = curve(&harmonic.density, 0.0, span);
    let steps = curve(&melodic.density, 0.0, span);
    let mut plot = Plot::new(span, (0.0, 1.35 * peak(&together).max(peak(&steps))), 300.0, 58.0);
    plot.y_axis("% per cent");
    plot.area(&together, "#DCDCDC");
    plot.line(together, (INK, ""), 1.4);
    plot.line(steps, SERIES[1], 1.4);
    for Peak { cents, .. } in &harmonic.peaks {
        let top = 100.0 * harmonic.density.at(cents.0);
        plot.post(cents.0, top, (FAINT, "3 3"));
        plot.label((cents.0, top), 10.0, &fixed(cents.0, 0), INK, 12.0);
    }
    plot.legend(&[("together", (INK, "")), ("within a voice", SERIES[1])]);
    plot.x_axis("Cents");
    let caption =
        format!("The density of the intervals that sound together, and of the melodic steps; σ = {} cents.", SIGMA.0);
    plot.figure("intervals-together", caption)
}
