//! From a contour to a [`Transcription`]. Nothing here touches a file.

use super::contours::{levelled, selected};
use super::draft::{Draft, Material, Method};
use super::editor::Editor;
use super::estimates;
use super::parts::{Comparison, Decisions, Estimates, Measurements};
use super::result::Transcription;
use super::rhythm::Setting;
use super::sources::{Heard, Sources};
use super::stored::round_as_stored;
use super::stretches;
use crate::compare::{self, Performance};
use crate::error::{Error, Result};
use crate::notation::Details;
use crate::notes::{self, Note};
use crate::pitch::company::Passage;
use crate::pitch::company::Texture;
use crate::pitch::{Contour, Drone};
use crate::settings::{DriftHandling, Settings, Speech, Stage};
use crate::tape;
use crate::units::{Hertz, Seconds};
use crate::warning::{Kind, Remedy, Warning, Warnings};
use crate::words::setting;
use crate::words::{Role, Segment};

/// A note name, or a pitch clicked in the workbench, means the degree within this many cents of it.
const NAMED_FINALIS_REACH: f64 = 70.0;
/// With less sung than this there is no melody, in seconds.
const LEAST_SINGING: f64 = 0.25;
/// The confidence of a clear frame.
const CLEAR: f32 = 0.8;
const CLEAR_IN_COMPANY: f32 = 0.45;
/// What remains of a note's confidence where no single melody can be followed.
const UNCLEAR: f64 = 0.45;
/// Company that reaches into an item by less than this is its neighbour's, in seconds.
const SLIVER: f64 = 0.6;

pub fn analyse(heard: Heard, settings: &Settings, sources: &Sources) -> Result<Transcription> {
    let mut editor = Editor::new(&sources.corrections.edits);
    let mut warnings = [heard.warnings, sources.warnings.clone()].concat();
    let mut contour = heard.contour;
    // Format 1 muted and moved the contour before the notes were heard. Now that changes only the notes there.
    let shapes_draft = sources.corrections.format == 1;
    if shapes_draft {
        editor.contour(&mut contour);
    }
    let mut contour = selected(contour, settings)?;
    round_as_stored(&mut contour);
    let (from, to) = (contour.start, contour.end());
    let mut found = if heard.item.is_some() { heard.stretches } else { tape::clipped(&heard.stretches, from, to) };
    // Notes from elsewhere say themselves what is sung.
    let kept =
        Settings { speech: if sources.notes.is_some() { Speech::Keep } else { settings.speech }, ..settings.clone() };
    stretches::keep_song(&mut contour, &mut found, &sources.corrections.edits, &kept);
    let items = if heard.item.is_none() && heard.inputs.len() == 1 { tape::items(&contour, &found).len() } else { 1 };
    let clip = |start: Seconds, end: Seconds| {
        Some((Seconds(start.0.max(from.0)), Seconds(end.0.min(to.0)))).filter(|(start, end)| (*end - *start).0 > SLIVER)
    };
    let company: Vec<Passage> = heard
        .company
        .iter()
        .filter_map(|one| clip(one.start, one.end).map(|(start, end)| Passage { start, end, ..*one }))
        .collect();
    let drones: Vec<Drone> = heard
        .drones
        .iter()
        .filter_map(|one| clip(one.start, one.end).map(|(start, end)| Drone { start, end, ..*one }))
        .collect();
    let given = settings.finalis.as_ref().map(|pitch| pitch.pitch("finalis")).transpose()?;
    let given = given.or(editor.finalis().map(|hz| (hz, false)));
    let (tuning, tonic) = (sources.scale.as_ref(), given.map(|(hz, _)| hz));
    let songless = |error: Error| stretches::no_singing(&tape::clipped(&found, from, to)).unwrap_or(error);
    let (first, usul) = first_draft(
        &Material { contour: &contour, drones: &drones, settings, tuning, tonic, one_piece: items <= 1 },
        &company,
        &found,
        sources,
        songless,
        &mut warnings,
    )?;
    if !shapes_draft {
        editor.contour(&mut contour);
    }
    let (mut draft, material) = (
        first.clone(),
        Material { contour: &contour, drones: &drones, settings, tuning, tonic, one_piece: items <= 1 },
    );
    editor.notes(&mut draft, &material)?;
    require_melody(&contour, &draft.notes, &company)?;
    editor.degrees(&mut draft, &material);
    editor.memberships(&mut draft);
    editor.spellings(&mut draft.scale);
    if let Some((hz, exact)) = given {
        set_finalis(&mut draft, hz, exact, &mut warnings);
    }
    let mut phrases = draft.phrases();
    editor.phrases(&mut phrases, &draft.notes);
    let Draft { mut notes, mut scale, mut finalis, drift, rhythm, .. } = draft;
    if drift.smears() && settings.drift == DriftHandling::Warn {
        let text = format!("the pitch drifts by {:.0} cents, which smears the scale", drift.span());
        warnings.push(Warning::new(Kind::Drift, text).remedy(Remedy::CorrectDrift));
    }
    let mut level = levelled(&contour, &notes, &drift, settings);

    let mut given = sources.spans.clone();
    if !sources.words.is_empty() {
        warnings.extend(setting::misfit(&sources.words, &notes).map(|text| Warning::new(Kind::Mismatch, text)));
        given = setting::set(&sources.words, &notes, &contour)?;
    }
    let (typed, marks) = (editor.syllables(&notes, &given), editor.marks(&notes));
    let spans = super::segments::spans(&given, typed, &heard.inputs, &phrases, settings, &contour, &mut warnings)?;
    let mut segments: Vec<Segment> =
        spans.into_iter().map(|(span, role)| Segment::measure(span, role, &level, &scale)).collect();
    level.timbre = std::mem::take(&mut contour.timbre);
    let words = crate::words::with_role(&segments, Role::Word)
        .into_iter()
        .map(|word| (word.span.start, word.span.label.as_str()))
        .collect();
    let performance = Performance { words, contour: &level, notes: &notes, drift: &drift };
    let mut comparisons = comparisons(&performance, sources, &mut editor, &mut warnings)?;
    let first_match = comparisons.iter().find(|comparison| comparison.alignment.matches);
    if let Some(pitch) = first_match.filter(|_| !finalis.given).and_then(|first| first.finalis(&notes)) {
        let degrees = scale.degrees.len();
        finalis.settle_on(pitch, &mut scale, &mut notes);
        if scale.degrees.len() > degrees {
            segments = segments.into_iter().map(|old| Segment::measure(old.span, old.role, &level, &scale)).collect();
        }
    }
    comparisons.iter_mut().for_each(|one| one.alignment.count_from(finalis.hz.cents(), &one.staff.melody()));
    warnings.extend(finalis.close_rival().map(|rival| {
        let text = format!("the finalis is a close call: {:.1} Hz, or else {:.1} Hz", finalis.hz.0, rival.hz.0);
        Warning::new(Kind::Finalis, text).remedy(Remedy::SetFinalis { hz: rival.hz })
    }));
    warnings.extend(editor.warnings());
    let details = details(heard.tags, &heard.inputs[0].name);
    let measured =
        Measurements { inputs: heard.inputs, contour, drift, stretches: found, company, drones, item: heard.item };
    warnings.extend(stretches::warnings(&measured, &kept, items));
    let decided = Decisions {
        details,
        notes,
        marks,
        phrases,
        scale,
        finalis,
        segments,
        comparisons,
        theory: sources.theory.clone(),
        estimates: Estimates { usul, ..Estimates::default() },
        rhythm,
        corrections: editor.applied(),
        given_notes: sources.notes.is_some(),
        given_scale: sources.scale.clone(),
    };
    let mut result = Transcription {
        program: format!("Finalis {}", crate::VERSION),
        settings: settings.clone(),
        measured,
        decided,
        warning_lines: warnings.iter().map(Warning::with_flags).collect(),
        warnings,
        draft: Some(Box::new(first)),
    };
    result.restyle(settings.clone());
    result.estimate_mode(&sources.models)?;
    Ok(result)
}

/// The draft that the corrections keep, as far as the settings are still its own, or else a new one; and the usul that
/// a model hears in it.
fn first_draft(
    material: &Material,
    company: &[Passage],
    stretches: &[tape::Stretch],
    sources: &Sources,
    songless: impl Fn(Error) -> Error,
    warnings: &mut Warnings,
) -> Result<(Draft, Option<String>)> {
    let Material { contour, settings, .. } = *material;
    if let Some(mut draft) = sources.corrections.draft.clone().filter(|_| sources.notes.is_none()) {
        let changed = |stage: Stage| settings.first_change_to(stage, &draft.made_with);
        if let Some(name) = changed(Stage::Notes) {
            let text = format!(
                "the corrections keep notes that were heard with another “{}”, so they are applied to a new analysis",
                name.replace('_', "-")
            );
            warnings.push(Warning::new(Kind::Correction, text));
        } else {
            let (rephrase, rescale) =
                (changed(Stage::Phrases).is_some(), changed(Stage::Scale).is_some() || material.tuning.is_some());
            if rephrase {
                draft.phrases =
                    notes::phrases(&draft.notes, Seconds(settings.breath)).iter().map(|phrase| phrase.start).collect();
            }
            if rescale {
                draft.rescale(material, Method::Fewest)?;
            }
            check_fit(&draft.notes, contour, "the notes that the corrections keep", warnings);
            let usul = estimates::usul(&draft.notes, &sources.models)?;
            draft.rhythm.renew(&mut draft.notes, Setting { contour, settings, usul: usul.as_deref() });
            return Ok((Draft { made_with: settings.of_analysis(), ..draft }, usul));
        }
    }
    let mut notes = match &sources.notes {
        Some(given) => given_notes(given, contour, settings, warnings),
        None => {
            let mut heard = notes::segment(contour, settings.detail);
            let is_played = |note: &Note| {
                stretches.iter().any(|one| one.played && one.start <= note.middle() && note.middle() < one.end)
            };
            notes::join_tremolos(&mut heard, contour, is_played);
            heard
        }
    };
    require_melody(contour, &notes, company).map_err(songless)?;
    for passage in company.iter().filter(|passage| passage.texture == Texture::Unclear && sources.notes.is_none()) {
        let within = notes.iter_mut().filter(|note| (passage.start.0..passage.end.0).contains(&note.middle().0));
        within.for_each(|note| note.confidence = crate::units::round(UNCLEAR * note.confidence, 2));
    }
    let usul = estimates::usul(&notes, &sources.models)?;
    Ok((Draft::of(notes, material, usul.as_deref())?, usul))
}

/// An excerpt need not touch the finalis, which is a degree all the same.
fn set_finalis(draft: &mut Draft, hz: Hertz, exact: bool, warnings: &mut Warnings) {
    let Draft { scale, notes, finalis, .. } = draft;
    scale.admit(hz.cents(), NAMED_FINALIS_REACH, notes, finalis);
    *finalis = finalis.clone().overridden(hz, if exact { 0.0 } else { NAMED_FINALIS_REACH }, scale);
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

/// Notes from elsewhere, which were measured on the file as it plays.
fn given_notes(given: &[Note], contour: &Contour, settings: &Settings, warnings: &mut Warnings) -> Vec<Note> {
    let within = given.iter().filter(|note| (contour.start.0..contour.end().0).contains(&note.middle().0));
    let slowed =
        |note: &Note| Note { hz: Hertz(crate::units::round(note.hz.0 / settings.speed_ratio, 6)), ..note.clone() };
    let notes: Vec<Note> = within.map(slowed).collect();
    check_fit(&notes, contour, "the given notes", warnings);
    notes
}

fn check_fit(notes: &[Note], contour: &Contour, what: &str, warnings: &mut Warnings) {
    let off =
        |note: &Note| Some((notes::measure(contour, contour.frames(note.onset, note.offset))? - note.cents()).0.abs());
    if let Some(off) = crate::numeric::median(notes.iter().filter_map(off)).filter(|&off| off > 150.0) {
        let text = format!("{what} lie about {off:.0} cents from what is sung; are they this recording's, and in Hz?");
        warnings.push(Warning::new(Kind::Mismatch, text));
    }
}

/// Noise throws up a few short, unclear pitches; song has clear ones that last. Among drums and other voices none is clear.
fn require_melody(contour: &Contour, notes: &[Note], company: &[Passage]) -> Result<()> {
    let clarity = if company.is_empty() { CLEAR } else { CLEAR_IN_COMPANY };
    let clear = contour
        .cents
        .iter()
        .zip(&contour.confidence)
        .filter(|(cents, confidence)| !cents.is_nan() && **confidence > clarity)
        .count();
    let sung: f64 = notes.iter().map(Note::length).sum();
    if sung >= LEAST_SINGING && clear as f64 * contour.hop.0 >= (0.12 * sung).max(0.1) {
        return Ok(());
    }
    let silent = !contour.timbre.is_empty() && contour.timbre.iter().all(|bands| bands.iter().sum::<f32>() < 1e-8);
    let cause = if silent { "it is silent" } else { "no sung or played pitch was found in it" };
    Err(Error::new(
        cause,
        "Check that it holds a voice, and that --channel, --range, --from, --to or a filter does not cut it out",
    ))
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
