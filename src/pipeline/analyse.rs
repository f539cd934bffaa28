//! From a contour to a [`Transcription`]. Nothing here touches a file.

use super::choices::{DensityFrom, DriftHandling};
use super::editor::{Editor, TYPED_TIER};
use super::hear::Heard;
use super::sources::Sources;
use super::transcription::{self, Comparison, FORMAT};
use super::{Settings, Transcription};
use crate::compare::{self, Performance};
use crate::error::{Error, Result};
use crate::limits;
use crate::notation::Details;
use crate::notes::{self, Note, Phrase};
use crate::pitch::{Contour, filters};
use crate::scale::drift::Drift;
use crate::scale::finalis::Finalis;
use crate::scale::{Peaks, Scale, Tuning};
use crate::study::{Role, Segment, Span};
use crate::units::{Cents, Hertz, Seconds};

/// A note name, or a pitch clicked in the workbench, means the degree within this many cents of it.
const NAMED_FINALIS_REACH: f64 = 70.0;
/// With less sung than this there is no melody, in seconds.
const LEAST_SINGING: f64 = 0.25;
/// The tier of the phrases, which stand in for verses when none are given.
pub const PHRASE_TIER: &str = "phrase";

/// The contour after the span and the filters that silence frames.
pub fn selected(contour: Contour, settings: &Settings) -> Result<Contour> {
    let ((from, to), (above, below), end) = (settings.span()?, settings.pitch_bounds()?, contour.end());
    if from.0 > 0.0 && from >= end {
        return Err(Error::new(format!("it ends at {:.1} s, before --from", end.0), "Give an earlier time"));
    }
    let mut contour = contour.span(from, to);
    if settings.octave_filter {
        filters::within_octave_of_mean(&mut contour);
    }
    filters::within(&mut contour, above, below);
    settings.quality.into_iter().for_each(|least| filters::quality(&mut contour, least));
    Ok(contour)
}

/// The contour that durations are counted on: drift taken off, and vibrato averaged out unless frames are asked for.
pub fn levelled(contour: &Contour, notes: &[Note], drift: &Drift, settings: &Settings) -> Contour {
    let mut level =
        notes::centre_line(contour, if settings.density_from == DensityFrom::Centres { notes } else { &[] });
    drift.correct(&mut level);
    level
}

/// The frames that the scale is derived from.
pub fn for_density(mut level: Contour, settings: &Settings) -> Contour {
    if settings.steady_state {
        filters::steady_state(&mut level, Seconds(settings.steady_ms / 1000.0), Cents(settings.steady_cents));
    }
    if let Some(reach) = settings.near {
        let Peaks { cents, density, .. } = Peaks::of(&level, settings.kernels()[1]);
        let highest = cents.iter().map(|&peak| density.at(peak)).fold(0.0, f64::max);
        let classes: Vec<f64> = cents.into_iter().filter(|&peak| density.at(peak) > 0.08 * highest).collect();
        filters::near_classes(&mut level, &classes, Cents(reach));
    }
    level
}

impl Transcription {
    /// The contour that shares are counted on.
    pub(crate) fn level(&self) -> Contour {
        levelled(&self.contour, &self.notes, &self.drift, &self.settings)
    }

    pub(crate) fn density_frames(&self) -> Contour {
        for_density(self.level(), &self.settings)
    }

    /// The degrees that are sung for a hundredth of the time or more, folded into the octave above the finalis.
    pub(crate) fn tuning(&self) -> Tuning {
        let degrees = self
            .scale
            .by_rank()
            .into_iter()
            .map(|degree| &self.scale.degrees[degree])
            .filter(|degree| degree.share >= 0.01);
        Tuning::folded(
            self.details.title.clone(),
            degrees.map(|degree| degree.hz.cents().0),
            self.finalis.hz,
            self.settings.kernels()[1].gap.0,
        )
    }
}

pub fn analyse(heard: Heard, settings: &Settings, sources: &Sources) -> Result<Transcription> {
    let mut editor = Editor::new(&sources.edits);
    let mut warnings = [heard.warnings, sources.warnings.clone()].concat();
    let mut contour = heard.contour;
    editor.contour(&mut contour);
    let mut contour = selected(contour, settings)?;
    transcription::round_as_stored(&mut contour);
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
            warnings.push(format!("the given finalis, {:.1} Hz, is hardly sung; is it right, and its octave? The leading degrees are {usual} Hz", hz.0));
        }
    }

    let typed = editor.syllables(&notes);
    let spans = spans(&sources.spans, typed, &heard.inputs, &phrases, settings, &contour, &mut warnings)?;
    let segments: Vec<Segment> =
        spans.into_iter().map(|(span, role)| Segment::measure(span, role, &level, &scale)).collect();
    level.timbre = std::mem::take(&mut contour.timbre);
    let words = crate::study::salience::with_role(&segments, Role::Word)
        .into_iter()
        .map(|word| (word.span.start, word.span.label.as_str()))
        .collect();
    let performance = Performance { words, contour: &level, notes: &notes, drift: &drift, finalis: finalis.hz.cents() };
    let comparisons = comparisons(&performance, sources, &mut editor, &mut warnings)?;
    warnings.extend(comparisons.first().filter(|_| !finalis.given).and_then(|first| other_finalis(first, finalis.hz)));
    warnings.extend(editor.warnings());
    let mut result = Transcription {
        format: FORMAT,
        program: format!("Finalis {}", crate::VERSION),
        details: details(heard.tags, &heard.inputs[0].name),
        inputs: heard.inputs,
        settings: settings.clone(),
        warnings,
        corrections: editor.applied(),
        given_notes: sources.notes.is_some(),
        given_scale: sources.scale.clone(),
        theory: sources.theory.clone(),
        estimates: Default::default(),
        measured: Default::default(),
        finalis,
        scale,
        drift,
        notes,
        phrases,
        segments,
        comparisons,
        contour,
    };
    result.restyle(settings.clone());
    result.estimate(&sources.models)?;
    Ok(result)
}

/// Notes from elsewhere, which were measured on the file as it plays.
fn given_notes(given: &[Note], contour: &Contour, settings: &Settings, warnings: &mut Vec<String>) -> Vec<Note> {
    let within = given.iter().filter(|note| (contour.start.0..contour.end().0).contains(&note.middle().0));
    let slowed =
        |note: &Note| Note { hz: Hertz(crate::units::round(note.hz.0 / settings.speed_ratio, 6)), ..note.clone() };
    let notes: Vec<Note> = within.map(slowed).collect();
    let off =
        |note: &Note| Some((notes::measure(contour, contour.frames(note.onset, note.offset))? - note.cents()).0.abs());
    if let Some(off) = crate::numeric::median(notes.iter().filter_map(off)).filter(|&off| off > 150.0) {
        warnings.push(format!(
            "the given notes lie about {off:.0} cents from what is sung; are they this recording's, and in Hz?"
        ));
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

fn drift(notes: &[Note], settings: &Settings, warnings: &mut Vec<String>) -> Drift {
    let drift = Drift { corrected: settings.drift == DriftHandling::Correct, ..Drift::estimate(notes) };
    if drift.smears() && settings.drift == DriftHandling::Warn {
        warnings.push(format!(
            "the pitch drifts by {:.0} cents, which smears the scale; try --drift correct",
            drift.span()
        ));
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
    inputs: &[super::hear::Input],
    phrases: &[Phrase],
    settings: &Settings,
    contour: &Contour,
    warnings: &mut Vec<String>,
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
    warnings.extend(
        (beyond > 0).then(|| format!("{beyond} segments begin after the recording ends; are they this recording's?")),
    );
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
    warnings: &mut Vec<String>,
) -> Result<Vec<Comparison>> {
    let mut comparisons = Vec::new();
    for (which, staff) in sources.originals.iter().enumerate() {
        let melody = staff.melody();
        let mut anchors = editor.anchors(which, melody.len(), performance.contour);
        anchors.extend(sources.anchors.iter().filter(|anchor| anchor.0 == which).map(|anchor| anchor.1));
        let alignment = compare::align(&melody, performance, &anchors)?;
        if !alignment.matches {
            let name = if sources.originals.len() > 1 { format!(" “{}”", staff.name) } else { String::new() };
            warnings.push(format!("the original{name} does not match this recording and is left out; if it is this piece, give an --anchor"));
        }
        comparisons.push(Comparison { name: staff.name.clone(), alignment, staff: staff.clone() });
    }
    Ok(comparisons)
}

/// A section may come to rest elsewhere than the whole piece does.
fn other_finalis(Comparison { staff, alignment, .. }: &Comparison, sung: Hertz) -> Option<String> {
    let written = staff.melody().last().filter(|_| alignment.matches)?.cents + alignment.shift;
    ((written - sung.cents()).0.abs() > NAMED_FINALIS_REACH).then(|| {
        format!(
            "the original ends on another pitch than the recording; to count from that, give --finalis {:.1}",
            written.hertz().0
        )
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
