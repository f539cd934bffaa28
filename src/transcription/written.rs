//! How the degrees are written: transposed, spelled and inked.

use super::parts::{Comparison, Decisions, Tradition};
use super::result::Transcription;
use crate::notation::spelling::{self, Unspelled};
use crate::notation::style::Microtones;
use crate::notation::{Details, Event, Notator, Pitch, Played, Sign, Signs, Staff, finalis_of};
use crate::numeric::nearest;
use crate::settings::{CentsFrom, Settings, Transpose};
use crate::study::theory::{Named, Theory};
use crate::typed;
use crate::units::{Cents, fold_octave};
use std::collections::BTreeMap;

/// A singer may have a written note this far off, and still mean it, in cents.
const WIDEST_HABIT: f64 = 85.0;

/// An original as it stands on the page.
pub struct Transposed {
    pub comparison: Comparison,
    pub staff: Staff,
    pub melody: Vec<Played>,
}

/// Takes on settings that change only how the result is written.
pub fn restyle(result: &mut Transcription, settings: Settings) {
    let Details { title, performer, place, date, collector, archive_number, .. } = &mut result.decided.details;
    let given = [
        &settings.title,
        &settings.performer,
        &settings.place,
        &settings.date,
        &settings.collector,
        &settings.archive_number,
    ];
    for (detail, given) in [title, performer, place, date, collector, archive_number].into_iter().zip(given) {
        *detail = typed::plain(given.as_ref().map_or(&*detail, |given| &given.0));
    }
    result.settings = settings;

    let notator = notator(result, &originals(result));
    let written: Vec<_> = (0..result.decided.scale.degrees.len())
        .map(|degree| (notator.spelled[degree].name(), notator.cents(degree)))
        .collect();
    for (degree, (name, cents)) in result.decided.scale.degrees.iter_mut().zip(written) {
        degree.written = name;
        degree.cents = cents.in_tenths();
    }
}

/// The first original that matches, if it is in Turkish notation. There a note's name is its place in the makam,
/// so it keeps its pitch unless the editor asks for another.
fn makam_original(result: &Transcription) -> Option<&Comparison> {
    let by_default =
        result.settings.transpose == Transpose::Exact && result.settings.target_pitch().ok() == Some(Pitch::G4);
    let first = result.decided.comparisons.iter().find(|comparison| comparison.alignment.matches);
    first.filter(|first| by_default && first.staff.signs() == Signs::Commas)
}

/// The note that the finalis is written as.
pub fn target(result: &Transcription) -> Pitch {
    let in_makam = makam_original(result).and_then(|Comparison { staff, alignment, .. }| {
        let off = |pitch: &Pitch| (pitch.cents() + alignment.shift - result.decided.finalis.hz.cents()).0.abs();
        let own = finalis_of(&staff.melody()).written;
        let nearest = || staff.events().filter_map(Event::pitch).min_by(|a, b| off(a).total_cmp(&off(b)));
        Some(own).filter(|own| off(own) < 50.0).or_else(nearest).filter(|pitch| off(pitch) < 50.0)
    });
    let mut target = in_makam.or(result.settings.target_pitch().ok()).unwrap_or(Pitch::G4);
    // A bass that ended on g′ would lift the voices above it off their staves.
    if result.is_in_parts() && target == Pitch::G4 {
        target.step += 7 * ((result.decided.finalis.hz.cents() - target.cents()).0 / 1200.0).round() as i32;
    }
    target
}

/// What is added to every sung pitch.
pub fn transposition(result: &Transcription) -> Cents {
    let exact = target(result).cents() - result.decided.finalis.hz.cents();
    match result.settings.transpose {
        Transpose::Exact => exact,
        Transpose::Semitones => Cents(100.0 * (exact.0 / 100.0).round()),
        Transpose::None => Cents(0.0),
    }
}

/// The originals that match the recording, transposed with it.
pub fn originals(result: &Transcription) -> Vec<Transposed> {
    let transposed = |comparison: &Comparison| {
        let Comparison { staff, alignment, name } = comparison;
        let mut staff = Staff { name: name.clone(), ..staff.clone() };
        staff.transpose(((alignment.shift + transposition(result)).0 / 100.0).round() as i32);
        let melody = staff.melody();

        Transposed { comparison: comparison.clone(), melody, staff }
    };
    result.decided.comparisons.iter().filter(|comparison| comparison.alignment.matches).map(transposed).collect()
}

/// `originals` are the result's. The first lends its key and its spelling.
pub fn notator(result: &Transcription, originals: &[Transposed]) -> Notator {
    let settings = &result.settings;
    let scale = &result.decided.scale;
    let shift = transposition(result);
    let signs = if settings.microtones == Microtones::QuarterTones { Signs::QuarterTones } else { Signs::Semitones };
    let mut degrees = unspelled(result, shift, signs);
    if let Some(original) = originals.first() {
        for (degree, written) in degrees.iter_mut().zip(spelled_as_in(result, original, shift)) {
            // Whoever asks for quarter tones wants the nearest one, on the original's letter.
            let refined = |pitch: Pitch| Pitch {
                alter: signs.nearest(f64::from(pitch.alter) + (degree.cents - pitch.cents()).0),
                ..pitch
            };
            degree.favoured = if signs == Signs::QuarterTones { written.map(refined) } else { written };
            degree.semitone = degree.semitone.filter(|_| written.is_none());
        }
    }
    if signs == Signs::Semitones {
        hold_to_original(&mut degrees);
    }
    let inked = settings.inked().unwrap_or([1; 3]);
    let finalis = result.decided.finalis.degree;
    let mut notator = Notator::new(scale, &result.measured.drift, shift, finalis, &degrees, signs, inked);
    notator.cents_from = if settings.measured_cents { CentsFrom::Note } else { settings.cents_from };
    write_in_tradition(result, &mut notator, &degrees, originals.is_empty());
    if let Some(Transposed { comparison, staff, melody, .. }) = originals.first() {
        let first = comparison.alignment.sung().next().map_or(0, |note| melody[note.index].bar);
        notator.key = staff.bars[..=first].iter().rev().find_map(|bar| bar.key).unwrap_or_default();
        if staff.signs() == Signs::Commas && signs == Signs::Semitones {
            // The Turkish signs that look like ours are of four and five commas.
            for pitch in notator.spelled.iter_mut().filter(|pitch| pitch.alter.abs() == 100) {
                pitch.alter = Signs::Commas.nearest(f64::from(pitch.alter) - 10.0);
            }
        }
    }
    notator
}

/// The degree that is nearest an original's note is written as that, however the singer tunes it.
fn hold_to_original(degrees: &mut [Unspelled]) {
    let off = |degree: &Unspelled| degree.favoured.map_or(f64::MAX, |pitch| (pitch.cents() - degree.cents).0.abs());
    let mut nearest_first: Vec<usize> = (0..degrees.len()).collect();
    nearest_first.sort_by(|&a, &b| off(&degrees[a]).total_cmp(&off(&degrees[b])));
    for index in nearest_first {
        let favoured = degrees[index].favoured;
        if off(&degrees[index]) <= WIDEST_HABIT && degrees.iter().all(|other| other.fixed != favoured) {
            degrees[index].fixed = degrees[index].fixed.or(favoured);
        }
    }
}

/// The degrees on the page, with what the target, a theory and an editor fix of their spelling.
fn unspelled(result: &Transcription, shift: Cents, signs: Signs) -> Vec<Unspelled> {
    let Decisions { scale, finalis, theory, .. } = &result.decided;
    let on_page = scale.degrees[finalis.degree].hz.cents() + shift;
    let is_reached = |target: &Pitch| (on_page - target.cents()).0.abs() < 70.0;
    let target = Some(target(result)).filter(is_reached).filter(|_| result.settings.transpose != Transpose::None);
    let home = target.unwrap_or(Pitch::nearest(on_page));
    // A finalis that an editor put in has no semitone, and the others are then counted from the primary degree.
    let of_finalis = scale.degrees[finalis.degree].semitone.or_else(|| {
        let anchor =
            scale.degrees.iter().filter(|degree| degree.semitone.is_some()).min_by_key(|degree| degree.rank)?;
        Some(anchor.semitone? - ((anchor.hz.cents() - finalis.hz.cents()).0 / 100.0).round() as i32)
    });
    let mut degrees = Vec::new();
    for (index, degree) in scale.degrees.iter().enumerate() {
        let cents = degree.hz.cents() + shift;
        let above = degree.semitone.zip(of_finalis).map(|(own, finalis)| Cents(100.0 * f64::from(own - finalis)));
        let in_theory =
            theory.as_ref().and_then(|theory| theory.spelling((degree.hz.cents() - finalis.hz.cents()).0, home));
        let respelled = degree
            .respelled
            .map(|(letters, alter)| Pitch { step: home.step + i32::from(letters), alter: Sign::of(alter).cents })
            .filter(|pitch| (pitch.cents() - cents).0.abs() < 250.0);
        degrees.push(Unspelled {
            cents,
            share: degree.share,
            added: degree.added,
            semitone: above.filter(|_| signs == Signs::Semitones).map(|above| home.cents() + above),
            fixed: respelled.or(in_theory).or(target.filter(|_| index == finalis.degree)),
            ..Unspelled::default()
        });
    }
    degrees
}

/// Names the degrees as the tradition of `--system` does and, if `with_signs`, gives them its accidentals.
fn write_in_tradition(result: &Transcription, notator: &mut Notator, degrees: &[Unspelled], with_signs: bool) {
    let Some(Tradition { theory, tonic }) = &result.decided.estimates.tradition else { return };
    let Ok(theory) = Theory::named(theory) else { return };
    let cents = result.decided.scale.degree_cents();
    let finalis = cents[notator.finalis];
    // The tonic is known only as a pitch class, and lies in the finalis's octave.
    let tonic = nearest(&cents, finalis + fold_octave(tonic.cents().0 - finalis));
    let note = |degree: usize| {
        theory.note(cents[degree] - cents[tonic], notator.spelled[degree].step - notator.spelled[tonic].step)
    };
    let notes: Vec<Option<Named>> = (0..cents.len()).map(note).collect();
    notator.names = notes.iter().map(|note| note.as_ref().map_or("", |note| note.name)).collect();
    if !with_signs || theory.system == "echos" {
        return;
    }
    let in_theory = |degree: usize| notes[degree].as_ref().map_or(cents[degree] - cents[tonic], |note| note.cents);
    let home = notator.spelled[notator.finalis];
    for degree in result.decided.scale.by_rank() {
        let signed = theory.with_sign(notator.spelled[degree], in_theory(degree) - in_theory(notator.finalis), home);
        if degrees[degree].fixed.is_none() && !notator.spelled.contains(&signed) {
            notator.spelled[degree] = signed;
        }
    }
    notator.key = spelling::key_of(notator.spelled.iter().copied().zip(degrees.iter().map(|degree| degree.share)));
}

/// For each degree, the written pitch that it is most often sung for, or else one of the original's that lies near.
fn spelled_as_in(
    result: &Transcription,
    Transposed { comparison, melody, .. }: &Transposed,
    shift: Cents,
) -> Vec<Option<Pitch>> {
    let mut votes: BTreeMap<(usize, Pitch), usize> = BTreeMap::new();
    for placed in comparison.alignment.sung() {
        if let Some(note) = placed.matched().filter(|_| placed.deviation.is_some_and(|off| off.0.abs() <= WIDEST_HABIT))
        {
            *votes.entry((result.decided.notes[note].degree, melody[placed.index].written)).or_default() += 1;
        }
    }
    let used: std::collections::BTreeSet<Pitch> = melody.iter().map(|note| note.written).collect();
    let spelling = |(index, degree): (usize, &crate::Degree)| {
        let own = votes.iter().filter(|((voted, _), _)| *voted == index).max_by_key(|(_, count)| **count);
        let off = |pitch: &Pitch| (pitch.cents() - degree.hz.cents() - shift).0.abs();
        let near = used.iter().copied().filter(|pitch| off(pitch) < 45.0).min_by(|a, b| off(a).total_cmp(&off(b)));
        own.map(|((_, pitch), _)| *pitch).or(near)
    };
    result.decided.scale.degrees.iter().enumerate().map(spelling).collect()
}
