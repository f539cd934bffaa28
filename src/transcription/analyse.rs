//! From a contour to a [`Transcription`]. Nothing here touches a file.

use super::contours::{for_density, levelled, selected};
use super::editor::Editor;
use super::parts::{Comparison, Decisions, Input, Measurements};
use super::result::Transcription;
use super::sources::{Heard, Sources};
use super::stored::round_as_stored;
use crate::compare::{self, Performance};
use crate::error::{Error, Result};
use crate::limits;
use crate::notation::Details;
use crate::notes::{self, Note, Phrase};
use crate::pitch::Contour;
use crate::scale::drift::Drift;
use crate::scale::finalis::Finalis;
use crate::scale::{Peaks, Scale, Tuning};
use crate::settings::{DriftHandling, Settings};
use crate::units::{Hertz, Seconds};
use crate::warning::{Kind, Remedy, Warning, Warnings};
use crate::words::{PHRASE_TIER, Role, Segment, Span, TYPED_TIER};

/// A note name, or a pitch clicked in the workbench, means the degree within this many cents of it.
const NAMED_FINALIS_REACH: f64 = 70.0;
/// With less sung than this there is no melody, in seconds.
const LEAST_SINGING: f64 = 0.25;
pub fn analyse(heard: Heard, settings: &Settings, sources: &Sources) -> Result<Transcription> {
    let mut editor = Editor::new(&sources.edits);
    let mut warnings = [heard.warnings, sources.warnings.clone()].concat();
    let mut contour = heard.contour;
    editor.contour(&mut contour);
    let mut contour = selected(contour, settings)?;
    round_as_stored(&mut contour);
    let mut notes = match &sources.notes {
        Some(given) => given_notes(given, &contour, settings, &mut warnings),
        None => notes::segment(&contour, settings.detail),
    };
    require_melody(&contour, &notes)?;
    editor.notes(&mut notes, &contour);
    require_melody(&contour, &notes)?;

    let drift = drift(&notes, settings, &mut warnings);
    let mut level = levelled(&contour, &notes, &drift, settings);
    let given = settings.finalis.as_ref().map(|pitch| pitch.pitch("finalis")).transpose()?;
    let given = given.or(editor.finalis().map(|hz| (hz, false)));
    let mut scale =
        scale(&level, &mut notes, &drift, settings, sources.scale.as_ref(), given.map(|given| given.0), &mut editor)?;
    editor.spellings(&mut scale);
    let mut phrases = notes::phrases(&notes, Seconds(settings.breath));
    editor.phrases(&mut phrases, &notes);
    let mut finalis = Finalis::find(&contour, &notes, &phrases, &scale);
    if let Some((hz, exact)) = given {
        finalis = finalis.overridden(hz, if exact { 0.0 } else { NAMED_FINALIS_REACH }, &scale);
        if scale.degrees[finalis.degree].share < 0.03
            && notes.iter().filter(|note| note.degree == finalis.degree).count() < 2
        {
            let usual = scale.by_rank().into_iter().take(3).map(|degree| format!("{:.1}", scale.degrees[degree].hz.0));
            let usual = usual.collect::<Vec<_>>().join(", ");
            let text = format!(
                "the given finalis, {:.1} Hz, is hardly sung; is it right, and its octave? The leading degrees are {usual} Hz",
                hz.0
            );
            warnings.push(Warning::new(Kind::Finalis, text));
        }
    }

    let typed = editor.syllables(&notes);
    let spans = spans(&sources.spans, typed, &heard.inputs, &phrases, settings, &contour, &mut warnings)?;
    let segments: Vec<Segment> =
        spans.into_iter().map(|(span, role)| Segment::measure(span, role, &level, &scale)).collect();
    level.timbre = std::mem::take(&mut contour.timbre);
    let words = crate::words::with_role(&segments, Role::Word)
        .into_iter()
        .map(|word| (word.span.start, word.span.label.as_str()))
        .collect();
    let performance = Performance { words, contour: &level, notes: &notes, drift: &drift, finalis: finalis.hz.cents() };
    let comparisons = comparisons(&performance, sources, &mut editor, &mut warnings)?;
    warnings.extend(comparisons.first().filter(|_| !finalis.given).and_then(|first| other_finalis(first, finalis.hz)));
    warnings.extend(editor.warnings());
    let decided = Decisions {
        details: details(heard.tags, &heard.inputs[0].name),
        notes,
        phrases,
        scale,
        finalis,
        segments,
        comparisons,
        theory: sources.theory.clone(),
        estimates: Default::default(),
        corrections: editor.applied(),
        given_notes: sources.notes.is_some(),
        given_scale: sources.scale.clone(),
    };
    let mut result = Transcription {
        program: format!("Finalis {}", crate::VERSION),
        settings: settings.clone(),
        measured: Measurements { inputs: heard.inputs, contour, drift },
        decided,
        warning_lines: warnings.iter().map(Warning::with_flags).collect(),
        warnings,
        metre: Default::default(),
    };
    result.restyle(settings.clone());
    result.estimate(&sources.models)?;
    Ok(result)
}

/// Notes from elsewhere, which were measured on the file as it plays.
fn given_notes(given: &[Note], contour: &Contour, settings: &Settings, warnings: &mut Warnings) -> Vec<Note> {
    let within = given.iter().filter(|note| (contour.start.0..contour.end().0).contains(&note.middle().0));
    let slowed =
        |note: &Note| Note { hz: Hertz(crate::units::round(note.hz.0 / settings.speed_ratio, 6)), ..note.clone() };
    let notes: Vec<Note> = within.map(slowed).collect();
    let off =
        |note: &Note| Some((notes::measure(contour, contour.frames(note.onset, note.offset))? - note.cents()).0.abs());
    if let Some(off) = crate::numeric::median(notes.iter().filter_map(off)).filter(|&off| off > 150.0) {
        let text = format!(
            "the given notes lie about {off:.0} cents from what is sung; are they this recording's, and in Hz?"
        );
        warnings.push(Warning::new(Kind::Mismatch, text));
    }
    notes
}

/// Noise throws up a few short, unclear pitches; song has clear ones that last.
fn require_melody(contour: &Contour, notes: &[Note]) -> Result<()> {
    let clear = contour
        .cents
        .iter()
        .zip(&contour.confidence)
        .filter(|(cents, confidence)| !cents.is_nan() && **confidence > 0.8)
        .count();
    let sung: f64 = notes.iter().map(Note::length).sum();
    if sung >= LEAST_SINGING && clear as f64 * contour.hop.0 >= (0.12 * sung).max(0.1) {
        return Ok(());
    }
    let silent = !contour.timbre.is_empty() && contour.timbre.iter().all(|bands| bands.iter().sum::<f32>() < 1e-8);
    let cause = if silent { "it is silent" } else { "no sung or played pitch was found in it" };
    Err(Error::new(
        cause,
        "Check that it holds one clear voice, and that --channel, --range, --from, --to or a filter does not cut it out",
    ))
}

fn drift(notes: &[Note], settings: &Settings, warnings: &mut Warnings) -> Drift {
    let drift = Drift { corrected: settings.drift == DriftHandling::Correct, ..Drift::estimate(notes) };
    if drift.smears() && settings.drift == DriftHandling::Warn {
        let text = format!("the pitch drifts by {:.0} cents, which smears the scale", drift.span());
        warnings.push(Warning::new(Kind::Drift, text).remedy(Remedy::CorrectDrift));
    }
    drift
}

fn scale(
    level: &Contour,
    notes: &mut [Note],
    drift: &Drift,
    settings: &Settings,
    given: Option<&Tuning>,
    finalis: Option<Hertz>,
    editor: &mut Editor,
) -> Result<Scale> {
    let frames = for_density(level.clone(), settings);
    let [mut tones, mut degrees] = settings.kernels().map(|kernel| Peaks::of(&frames, kernel));
    if degrees.cents.is_empty() || tones.cents.is_empty() {
        return Err(Error::new("the filters leave no frame to derive a scale from", "Widen --steady-cents or --near"));
    }
    let pitches: Vec<f64> = notes.iter().map(|note| (note.cents() - drift.correction(note.middle())).0).collect();
    if let Some(tuning) = given {
        let tonic = finalis.or(tuning.tonic).map_or_else(|| tuning.best_tonic(&degrees.density), |hz| hz.cents().0);
        let (low, high) =
            pitches.iter().fold((f64::MAX, f64::MIN), |(low, high), &pitch| (low.min(pitch), high.max(pitch)));
        degrees.cents = tuning.pitches(tonic, low, high);
        degrees.cents.retain(|cents| (600.0..14_000.0).contains(cents));
        tones.cents = degrees.cents.clone();
    } else {
        // A note that an editor placed, or that the filters hid, may lie where the density has no peak.
        for peaks in [&mut tones, &mut degrees] {
            for &pitch in &pitches {
                if (peaks.cents[crate::numeric::nearest(&peaks.cents, pitch)] - pitch).abs()
                    > 100f64.max(settings.degree_gap)
                {
                    peaks.cents.insert(peaks.cents.partition_point(|&cents| cents < pitch), pitch);
                }
            }
        }
    }
    editor.peaks(&mut tones, &mut degrees);
    // An excerpt need not touch the finalis, which is a degree all the same.
    let unsung = |cents: &f64| degrees.cents.iter().all(|degree| (degree - cents).abs() > NAMED_FINALIS_REACH);
    if let Some(cents) = finalis.map(|hz| hz.cents().0).filter(unsung) {
        for peaks in [&mut tones, &mut degrees] {
            peaks.cents.insert(peaks.cents.partition_point(|&other| other < cents), cents);
            peaks.kept.push(cents);
        }
    }
    Ok(Scale::new(level, &tones, &degrees, notes, &pitches, settings.rank_by))
}

/// Every span with its role. Joined files, or else the phrases, serve as verses when none are given.
fn spans(
    given: &[Span],
    typed: Vec<Span>,
    inputs: &[Input],
    phrases: &[Phrase],
    settings: &Settings,
    contour: &Contour,
    warnings: &mut Warnings,
) -> Result<Vec<(Span, Role)>> {
    let roles = settings.roles()?;
    if let Some((missing, _)) =
        roles.iter().find(|role| !given.is_empty() && given.iter().all(|span| !span.tier.eq_ignore_ascii_case(&role.0)))
    {
        let tiers: Vec<&str> = given.chunk_by(|a, b| a.tier == b.tier).map(|tier| tier[0].tier.as_str()).collect();
        return Err(Error::new(
            format!("its segments have no tier “{missing}”"),
            format!("Give --tiers some of: {}", tiers.join(", ")),
        ));
    }
    let mut spans = Vec::new();
    for tier in given.chunk_by(|a, b| a.tier == b.tier) {
        let guessed = || Role::guess(tier);
        let role =
            roles.iter().find(|role| role.0.eq_ignore_ascii_case(&tier[0].tier)).map_or_else(guessed, |role| role.1);
        spans.extend(tier.iter().filter(|span| span.end > contour.start && span.start < contour.end()).map(|span| {
            (Span { end: if span.end.0 < limits::DURATION { span.end } else { contour.end() }, ..span.clone() }, role)
        }));
    }
    let beyond = given.iter().filter(|span| settings.to.is_none() && span.start >= contour.end()).count();
    if beyond > 0 {
        let text = format!("{beyond} segments begin after the recording ends; are they this recording's?");
        warnings.push(Warning::new(Kind::Mismatch, text));
    }
    if spans.iter().all(|span| span.1 != Role::Verse) {
        let span = |tier: &str, label: String, start, end| (Span { tier: tier.into(), label, start, end }, Role::Verse);
        match inputs {
            [_] => spans.extend(
                (1..)
                    .zip(phrases)
                    .map(|(number, phrase)| span(PHRASE_TIER, format!("{number}"), phrase.start, phrase.end)),
            ),
            _ => {
                spans.extend(inputs.iter().map(|input| {
                    span("verse", crate::formats::files::stem(input.name.as_ref()), input.start, input.end)
                }))
            }
        }
    }
    spans.extend(typed.into_iter().map(|span| (Span { tier: TYPED_TIER.into(), ..span }, Role::Syllable)));
    Ok(spans)
}

fn comparisons(
    performance: &Performance,
    sources: &Sources,
    editor: &mut Editor,
    warnings: &mut Warnings,
) -> Result<Vec<Comparison>> {
    let mut comparisons = Vec::new();
    for (which, staff) in sources.originals.iter().enumerate() {
        let melody = staff.melody();
        let mut anchors = editor.anchors(which, melody.len(), performance.contour);
        anchors.extend(sources.anchors.iter().filter(|anchor| anchor.0 == which).map(|anchor| anchor.1));
        let alignment = compare::align(&melody, performance, &anchors)?;
        if !alignment.matches {
            let name = if sources.originals.len() > 1 { format!(" “{}”", staff.name) } else { String::new() };
            let text = format!("the original{name} does not match this recording and is left out");
            warnings.push(Warning::new(Kind::Mismatch, text).remedy(Remedy::Anchor));
        }
        comparisons.push(Comparison { name: staff.name.clone(), alignment, staff: staff.clone() });
    }
    Ok(comparisons)
}

/// A section may come to rest elsewhere than the whole piece does.
fn other_finalis(Comparison { staff, alignment, .. }: &Comparison, sung: Hertz) -> Option<Warning> {
    let written = staff.melody().last().filter(|_| alignment.matches)?.cents + alignment.shift;
    ((written - sung.cents()).0.abs() > NAMED_FINALIS_REACH).then(|| {
        Warning::new(Kind::Finalis, "the original ends on another pitch than the recording")
            .remedy(Remedy::SetFinalis { hz: written.stored_hertz() })
    })
}

fn details(tags: crate::audio::Tags, name: &str) -> Details {
    let crate::audio::Tags { title, performer, place, date, collector, archive_number } = tags;
    let [performer, place, date, collector, archive_number] =
        [performer, place, date, collector, archive_number].map(Option::unwrap_or_default);
    Details {
        title: title.unwrap_or_else(|| crate::formats::files::stem(name.as_ref())),
        performer,
        place,
        date,
        collector,
        archive_number,
    }
}
