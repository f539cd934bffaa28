//! What stands around the staves: headings, the legend, and what a reader must know before citing the score.

use super::prepared::Edition;
use super::{company, excerpt, form, labels};
use crate::notation::notator::{ASTRAY, UNKNOWN_MARGIN};
use crate::notation::style::Microtones;
use crate::notation::{Event, Layout, Pitch, Score, Staff};
use crate::notes::Ornament;
use crate::scale::margins;
use crate::settings::Transpose;
use crate::study::metre;
use crate::transcription::{Transcription, written};
use crate::units::Seconds;
use crate::words::{PHRASE_TIER, Role, with_role};

/// Less singing than this seldom shows the whole of a mode.
const ENOUGH_FOR_MODE: Seconds = Seconds(40.0);

/// `are_against` says whether the notes are labelled against an original's.
pub fn around(edition: &Edition, staves: Vec<Staff>, are_against: bool) -> Score {
    let Edition { result, notator, performer, .. } = edition;
    let layout = Layout { voices: edition.voices().count(), ..result.settings.layout() };
    let mut music = Score { staves, layout, ..Score::default() };
    if let Ok(Some((from, to))) = excerpt::span(result) {
        music.excerpt(from, to);
    }
    let verses = with_role(&result.decided.segments, Role::Verse);
    if music.staves.len() == 1 && verses.iter().all(|verse| verse.span.tier != PHRASE_TIER) {
        music.begin_lines_at(|bar| bar.events.first().is_some_and(|event| !event.mark.is_empty()));
    }
    let footnotes = result
        .settings
        .remark
        .iter()
        .map(|remark| remark.0.clone())
        .chain(excerpt::translations(result, excerpt::span(result).ok().flatten()))
        .chain(number_footnotes(&mut music.staves))
        .collect();
    let staves = music.staves;
    let settings = &result.settings;
    let finalis = result.decided.finalis.hz;
    let details: Vec<String> =
        result.decided.details.known().iter().map(|(name, text)| format!("{name}: {text}")).collect();
    let written = match settings.transpose {
        Transpose::None => "written as sung".into(),
        _ => format!("written {}", written::target(result).name()),
    };
    let margin = match result.decided.finalis.margin {
        Some(margin) if margins::is_telling(margin) => format!(", {} cents", margin.plus_minus()),
        Some(_) => format!(", {} for an interval", margins::TOO_FEW),
        None => String::new(),
    };
    let whose = if result.decided.finalis.of_original {
        "The original's finalis lies"
    } else if result.decided.finalis.is_centre() {
        "No ending is heard; the finalis is the tonal centre, sung"
    } else {
        "Finalis sung"
    };
    let sung = format!("{whose} at {:.1} Hz ({}{margin}), {written}", finalis.0, Pitch::describe(finalis.cents()));
    let doubt = result.decided.finalis.close_rival().map(|rival| {
        format!(
            "The finalis is a close call: the runner-up is {} (sung at {:.1} Hz)",
            notator.spelled[rival.degree].name(),
            rival.hz.0
        )
    });

    let headings =
        [details.join(" · "), mode_heading(result), performer.word(&sung), performer.word(&doubt.unwrap_or_default())];
    let mut score = Score { layout: music.layout, footnotes, ..Score::default() };
    if settings.shows("title") {
        score.details = result.decided.details.clone();
    }
    score.headings.extend(headings.into_iter().filter(|line| !line.is_empty() && settings.shows("headings")));
    if settings.shows("legend") {
        score.legend = notator.legend();
        score.remarks = remarks(edition, &staves, are_against);
    }
    if settings.shows("scale") {
        score.figures = notator.figures();
    }
    Score { staves, ..score }
}

/// The line that names mode and usul, if either is known.
fn mode_heading(result: &Transcription) -> String {
    let given = metre::usul(&result.settings.meter.0).map(|usul| format!("Usul: {}", usul.0));
    let usul = given.or(result.decided.estimates.usul.as_ref().map(|usul| format!("Usul: {usul} (estimate)")));
    let sung = result.measured.contour.voiced().count() as f64 * result.measured.contour.hop.0;
    let basis =
        if sung < ENOUGH_FOR_MODE.0 { format!("rough estimate from only {sung:.0} s") } else { "estimate".into() };
    result
        .decided
        .estimates
        .mode
        .iter()
        .map(|mode| format!("Mode: {mode} ({basis})"))
        .chain(usul)
        .collect::<Vec<_>>()
        .join(" · ")
}

fn lost_its_metre(result: &Transcription, lead: &Staff) -> bool {
    let is_metred = |staff: &Staff| staff.meters().iter().any(Option::is_some);
    !is_metred(lead) && result.decided.comparisons.iter().any(|one| one.alignment.matches && is_metred(&one.staff))
}

fn remarks(edition: &Edition, staves: &[Staff], are_against: bool) -> Vec<String> {
    let Edition { result, notator, performer, .. } = edition;
    let any = |holds: fn(&Event) -> bool| staves.iter().flat_map(Staff::events).any(holds);
    let when = |holds: bool, text: &str| holds.then(|| text.to_string());
    let is_own = staves.len() == edition.voices().count();
    let free = is_own && staves[0].meters().iter().all(Option::is_none);

    let paired = !is_own && edition.voices().any(|voice| !voice.originals.is_empty());
    let arrows = match (result.settings.microtones == Microtones::Arrows, is_own) {
        (true, true) => "↑ ↓: higher or lower by 20 cents or more.",
        (true, _) => "↑ ↓ as sung: higher or lower by 20 cents or more.",
        (false, _) if result.all_notes().iter().any(|note| !notator.arrow(note).is_empty()) => {
            &format!("↑ ↓: this note is higher or lower than its degree, mostly by over {ASTRAY} cents.")
        }
        (false, _) => "↑ ↓: higher or lower, to the transcriber's ear.",
    };
    let unsung = (0..notator.spelled.len()).filter(|&degree| crate::transcription::derived::is_editors(result, degree));
    let unsung: Vec<String> = unsung.map(|degree| notator.spelled[degree].name()).collect();
    let signs = [
        when(!unsung.is_empty(), &format!("The editor's, and not measured: {}.", unsung.join(", "))),
        when(any(|event| event.label.contains(|c: char| c.is_ascii_digit())), &labels::key(result, are_against)),
        when(any(|event| event.label.contains(['↑', '↓'])), arrows),
        when(any(|event| event.label.contains('?')), "?: a doubtful note."),
        when(any(|event| event.crossed), "Crossed heads: uncertain pitch."),
        when(is_own && any(|event| event.bracketed), "Notes in brackets: hardly heard."),
        ornament_legend(staves),
        when(
            notator.margin(notator.finalis).is_some() && result.settings.shows("scale"),
            "With the scale: each degree's share of the time, and the 95 % interval of its distance from the finalis.",
        ),
        when(
            result.settings.shows("scale")
                && (0..notator.spelled.len())
                    .any(|degree| notator.margin(degree).is_some_and(|own| !margins::is_telling(own))),
            &format!("{UNKNOWN_MARGIN}: {}.", margins::TOO_FEW),
        ),
        when(
            result.is_in_parts() && result.settings.intervals == Some(true) && !are_against,
            "Between the staves: the cents from a held note down to the next voice, as sung.",
        ),
        box_legend(staves),
        when(
            !is_own && lost_its_metre(result, &staves[0]),
            "Each original's bar numbers and time signatures stand over its notes.",
        ),
        when(any(|event| event.stroke), "Short strokes: a lower staff's own bar lines."),
        when(
            any(|event| event.bracket_start.as_ref().is_some_and(|bracket| bracket.label.contains(": degree "))),
            "Brackets: a marked span's main degree (1 is the finalis), its rank and its share of the span.",
        ),
        staves[0]
            .tempo
            .map(|tempo| {
                format!(
                    "{} about {tempo:.0} quarter notes a minute.",
                    if free && result.decided.rhythm.steady {
                        "A steady pulse with no regular bar, and a bar line at each breath;"
                    } else if free {
                        "Parlando-rubato, with a bar line at each breath;"
                    } else if result.settings.meter.0 == "auto"
                        && result.decided.marks.iter().all(|marks| marks.meter.is_none())
                    {
                        "The metre is an estimate;"
                    } else {
                        "Sung at"
                    }
                )
            })
            .filter(|_| is_own),
    ];
    let cautions = [
        result.measured.drift.corrected.then(|| {
            format!(
                "A drift of {} cents from first note to last is removed; pitches are as at the start.",
                result.measured.drift.total.signed()
            )
        }),
        (result.measured.drift.smears() && !result.measured.drift.corrected)
            .then(|| format!("The pitch drifts by {:.0} cents; this is not corrected.", result.measured.drift.span())),
        (result.settings.speed_ratio != 1.0).then(|| {
            format!("Pitches are corrected for a transfer at {} times the true speed.", result.settings.speed_ratio)
        }),
        result
            .decided
            .given_scale
            .as_ref()
            .map(|tuning| format!("Quantized to a given scale: {}.", tuning.name.trim_end_matches('.'))),
        when(result.is_mixed(), "The voices were told apart in one recording, so a note may stand on the wrong staff."),
        when(result.decided.given_notes, "The notes were supplied by the editor."),
        (result.decided.corrections > 0).then(|| {
            format!(
                "Edited: {} correction{}.",
                result.decided.corrections,
                if result.decided.corrections > 1 { "s" } else { "" }
            )
        }),
        when(
            result.decided.comparisons.iter().any(|comparison| !comparison.alignment.matches),
            "An original that does not match the recording is left out.",
        ),
    ];

    [
        edition.summaries().into_iter().filter(|_| paired).collect(),
        form::remarks(edition, !is_own && !paired).iter().map(|remark| performer.word(remark)).collect(),
        signs.into_iter().flatten().map(|sign| performer.word(&sign)).collect::<Vec<_>>(),
        cautions.into_iter().flatten().collect(),
        company::remarks(result, notator),
    ]
    .map(|line| line.join(" "))
    .into_iter()
    .filter(|line| !line.is_empty())
    .collect()
}

/// Puts a number over each note that has a footnote, and gives the footnotes.
fn number_footnotes(staves: &mut [Staff]) -> Vec<String> {
    let mut noted: Vec<&mut Event> =
        staves.iter_mut().flat_map(Staff::events_mut).filter(|event| !event.footnote.is_empty()).collect();
    noted.sort_by(|a, b| {
        a.sung.map(|sung| sung.onset).partial_cmp(&b.sung.map(|sung| sung.onset)).unwrap_or(std::cmp::Ordering::Equal)
    });
    let numbered = |(number, event): (usize, &mut Event)| {
        event.remark = format!("{} {number})", event.remark).trim_start().into();
        format!("{number}) {}", std::mem::take(&mut event.footnote))
    };
    (1..).zip(noted).map(numbered).collect()
}

/// What each kind of box that is used stands for.
fn box_legend(staves: &[Staff]) -> Option<String> {
    let labels = || staves.iter().flat_map(Staff::events).filter(|event| event.boxed).map(|event| event.label.as_str());
    let pitch = "a number, another pitch, in cents from the original's".to_string();
    let words = [
        ("out", "left out"),
        ("held", "a neighbour is held through this note"),
        ("rep.", "the note is repeated"),
        ("add.", "added notes"),
        ("orn.", "an added ornament"),
    ];
    let words = words
        .iter()
        .filter(|(word, _)| labels().any(|label| label.contains(word)))
        .map(|(word, meaning)| format!("“{word}”, {meaning}"));
    let entries: Vec<String> = labels()
        .any(|label| label.ends_with(|sign: char| sign.is_ascii_digit()))
        .then_some(pitch)
        .into_iter()
        .chain(words)
        .collect();
    (!entries.is_empty()).then(|| format!("Boxed: {}.", entries.join("; ")))
}

/// What each sign that is used stands for.
fn ornament_legend(staves: &[Staff]) -> Option<String> {
    let used =
        |ornament: &Ornament| staves.iter().flat_map(Staff::events).any(|event| event.ornaments.contains(ornament));
    let entry = |ornament: Ornament| {
        let sign = match ornament {
            Ornament::Scoop => "curve before a note",
            Ornament::Vibrato => "wavy line",
            Ornament::Trill => "tr",
            Ornament::Tremolo => "strokes through the stem",
            Ornament::UpperMordent => "short zigzag",
            Ornament::LowerMordent => "zigzag with a stroke",
            Ornament::Slide => "line between notes",
            Ornament::Fall => "curve after a note",
        };
        format!("{} ({sign})", ornament.name())
    };
    let entries: Vec<String> = Ornament::ALL.into_iter().filter(used).map(entry).collect();
    (!entries.is_empty()).then(|| format!("Signs: {}.", entries.join(", ")))
}
