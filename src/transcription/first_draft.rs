//! The draft that an analysis begins with: the one that the corrections keep, or a new one.

use super::draft::{Draft, Material, Method};
use super::rhythm::Setting;
use super::sources::Sources;
use super::{estimates, stretches};
use crate::error::{Error, ErrorKind, Result};
use crate::notation::attacks;
use crate::notes::{self, Note};
use crate::pitch::Contour;
use crate::pitch::company::{Passage, Texture};
use crate::settings::{Settings, Stage, Voices};
use crate::tape;
use crate::units::{Hertz, round};
use crate::warning::{Kind, Warning, Warnings};
use rayon::prelude::*;

/// With less sung than this there is no melody, in seconds.
const LEAST_SINGING: f64 = 0.25;
/// The confidence of a clear frame.
const CLEAR: f32 = 0.8;
const CLEAR_IN_COMPANY: f32 = 0.45;
/// What remains of a note's confidence where no single melody can be followed.
const UNCLEAR: f64 = 0.45;

pub struct First {
    pub draft: Draft,
    /// What a model hears in it.
    pub usul: Option<String>,
}

/// The draft that the corrections keep, as far as the settings are still its own.
pub fn kept(material: &Material, sources: &Sources, warnings: &mut Warnings) -> Result<Option<First>> {
    let Material { voices, settings, .. } = *material;
    let Some(mut draft) = sources.corrections.draft.clone().filter(|_| sources.notes.is_none()) else {
        return Ok(None);
    };
    let made_with = std::mem::replace(&mut draft.made_with, settings.of_analysis());
    let changed = |stage: Stage| settings.first_change_to(stage, &made_with);
    if let Some(name) = changed(Stage::Notes) {
        let text = format!(
            "the corrections keep notes that were heard with another “{}”, so they are applied to a new analysis",
            name.replace('_', "-")
        );
        warnings.push(Warning::new(Kind::Correction, text));
        return Ok(None);
    }
    if draft.notes.iter().any(|note| note.singer() >= voices.len() || note.voice != material.number(note.singer())) {
        let text = "the corrections keep the notes of another number of voices, so they are applied to a new analysis";
        warnings.push(Warning::new(Kind::Correction, text));
        return Ok(None);
    }
    if changed(Stage::Phrases).is_some() {
        draft.rephrase(settings);
    }
    if changed(Stage::Scale).is_some() || material.tuning.is_some() {
        draft.rescale(material, Method::Fewest)?;
    }
    check_fit(&draft.notes, voices, "the notes that the corrections keep", warnings);
    let usul = estimates::usul(&draft.notes, &sources.models)?;
    let setting = Setting { contour: &material.together(), settings, usul: usul.as_deref() };
    attacks::in_common(&mut draft.notes, |line| draft.rhythm.renew(line, setting));
    Ok(Some(First { draft, usul }))
}

/// From the notes that are given, or else from those that are heard.
pub fn new(
    material: &Material,
    company: &[Passage],
    found: &[tape::Stretch],
    sources: &Sources,
    warnings: &mut Warnings,
) -> Result<First> {
    let Material { voices, settings, .. } = *material;
    let contour = &voices[0];
    // In one sound nobody can tell whose consonant is whose, so no slur is guessed.
    let is_mixed = voices.len() > 1 && matches!(settings.voices()?, Voices::Mixed(_));
    let of_voice = |(voice, contour)| -> Vec<Note> {
        let voice = material.number(voice);
        let own = |note: Note| Note { voice, attack: note.attack || is_mixed, ..note };
        heard_notes(contour, company, found, settings).into_iter().map(own).collect()
    };
    let notes = match &sources.notes {
        Some(given) => given_notes(given, contour, settings, warnings),
        None => voices.par_iter().enumerate().flat_map_iter(of_voice).collect(),
    };
    require_melody(voices, &notes, company)
        .map_err(|error| stretches::no_singing(&tape::clipped(found, contour.start, contour.end())).unwrap_or(error))?;
    let usul = estimates::usul(&notes, &sources.models)?;
    Ok(First { draft: Draft::of(notes, material, usul.as_deref())?, usul })
}

fn heard_notes(contour: &Contour, company: &[Passage], found: &[tape::Stretch], settings: &Settings) -> Vec<Note> {
    let mut notes = notes::segment(contour, settings.detail);
    let is_played =
        |note: &Note| found.iter().any(|one| one.played && one.start <= note.middle() && note.middle() < one.end);
    notes::join_tremolos(&mut notes, contour, is_played);
    for passage in company.iter().filter(|passage| passage.texture == Texture::Unclear) {
        for note in notes.iter_mut().filter(|note| (passage.start..passage.end).contains(&note.middle())) {
            note.confidence = round(UNCLEAR * note.confidence, 2);
        }
    }
    notes
}

/// Notes from elsewhere, which were measured on the file as it plays.
fn given_notes(given: &[Note], contour: &Contour, settings: &Settings, warnings: &mut Warnings) -> Vec<Note> {
    let within = given.iter().filter(|note| (contour.start.0..contour.end().0).contains(&note.middle().0));
    let slowed = |note: &Note| Note { hz: Hertz(round(note.hz.0 / settings.speed_ratio, 6)), ..note.clone() };
    let notes: Vec<Note> = within.map(slowed).collect();
    check_fit(&notes, std::slice::from_ref(contour), "the given notes", warnings);
    notes
}

fn check_fit(notes: &[Note], voices: &[Contour], what: &str, warnings: &mut Warnings) {
    let off = |note: &Note| {
        let contour = &voices[note.singer()];
        Some((notes::measure(contour, contour.frames(note.onset, note.offset))? - note.cents()).0.abs())
    };
    if let Some(off) = crate::numeric::median(notes.iter().filter_map(off)).filter(|&off| off > 150.0) {
        let text = format!("{what} lie about {off:.0} cents from what is sung; are they this recording's, and in Hz?");
        warnings.push(Warning::new(Kind::Mismatch, text));
    }
}

/// Noise throws up a few short, unclear pitches; song has clear ones that last. Among drums and other voices none is clear.
pub fn require_melody(voices: &[Contour], notes: &[Note], company: &[Passage]) -> Result<()> {
    let clarity = if company.is_empty() && voices.len() == 1 { CLEAR } else { CLEAR_IN_COMPANY };
    let contour = &voices[0];
    let clear = voices
        .iter()
        .flat_map(|voice| voice.cents.iter().zip(&voice.confidence))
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
    )
    .of_kind(ErrorKind::NoPitch))
}
