//! What a score says beyond its notes: mode, usul, and the maqam as it changes.

use super::modes;
use super::parts::{Decisions, Tradition};
use super::result::Transcription;
use super::written;
use crate::error::Result;
use crate::notes::Note;
use crate::study::maqam::{self, Listener};
use crate::study::models::{self, Model};
use crate::study::rhythm::Piece;
use crate::study::theory::Theory;
use crate::units::Seconds;

/// The window of the long-term maqam that is marked over a score.
const MAQAM_WINDOW: Seconds = Seconds(5.0);

/// Names mode and usul anew, for a saved result.
pub fn estimate(result: &mut Transcription, models: &[Model]) -> Result<()> {
    let Decisions { notes, estimates, .. } = &mut result.decided;
    estimates.usul = usul(notes, models)?.or(estimates.usul.take());
    result.renew_rhythm();
    estimate_mode(result, models)
}

pub fn estimate_mode(result: &mut Transcription, models: &[Model]) -> Result<()> {
    if let Some(system) = result.settings.system.clone() {
        let heard = modes::ajnas(result, &system.0);
        let ranking = match &heard {
            Some(heard) => modes::as_modes(result, heard.ranking.clone()),
            None => modes::of_system(result, &system.0)?,
        };
        let best = &ranking[0];
        let is_best = |theory: &Theory| theory.tuning.name == best.name || theory.title() == best.name;
        let title = Theory::system(&system.0)?.into_iter().find(is_best).map(|theory| theory.title());
        let notator = written::notator(result, &written::originals(result));
        let degrees = result.decided.scale.degree_cents();
        let place = |hz: crate::Hertz| match crate::numeric::nearest(&degrees, hz.cents().0) {
            degree if degree == result.decided.finalis.degree => "the finalis".into(),
            degree => format!("degree {}", notator.number(degree)),
        };
        let in_words = heard.map(|heard| heard.in_words(place));
        result.decided.estimates.mode = in_words.or(title.clone()).or(Some(best.name.clone()));
        result.decided.estimates.tradition = title
            .filter(|_| result.decided.scale.is_interpreted())
            .map(|theory| Tradition { theory, tonic: best.tonic });
        written::restyle(result, result.settings.clone());
    }
    for model in models.iter().filter(|model| model.is_of_modes()) {
        result.decided.estimates.mode =
            Some(model.mode(&models::portrait(&result.measured.contour)?, result.given_tonic())?.swap_remove(0).label);
    }
    Ok(())
}

/// Each change of the maqam that `finalis listen` would hear at once, if it is to be marked.
pub fn maqam_changes(result: &Transcription) -> Vec<(Seconds, &'static str)> {
    let Some((c, _)) = result.settings.mark_maqam.as_ref().and_then(|pitch| pitch.pitch("mark-maqam").ok()) else {
        return Vec::new();
    };
    let mut listener = Listener::new(MAQAM_WINDOW);
    let frames = (maqam::BLOCK / result.measured.contour.hop.0).round() as usize;
    // A rest after the last note lets the final cadence count.
    let blocks = result.measured.contour.cents.iter().copied().skip(frames / 2).step_by(frames).chain([f32::NAN; 8]);
    let heard = blocks.map(|cents| listener.hear((!cents.is_nan()).then(|| f64::from(cents) - c.cents().0)).maqam);
    let mut changes: Vec<_> = heard
        .enumerate()
        .filter_map(|(block, maqam)| Some((result.measured.contour.time((block + 1) * frames), maqam?)))
        .collect();
    changes.dedup_by_key(|change| change.1);
    changes
}

/// The usul that the last model of metres hears in the first voice.
pub fn usul(notes: &[Note], models: &[Model]) -> Result<Option<String>> {
    let notes = crate::notes::by_voice(notes).next().unwrap_or_default();
    let model = models.iter().rfind(|model| !model.is_of_modes());
    model
        .map(|model| Ok(model.meter(&Piece { notes: notes.into(), ..Piece::default() })?.swap_remove(0).label))
        .transpose()
}
