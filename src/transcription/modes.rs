//! The modes that a performance may be in.

use super::derived;
use super::result::Transcription;
use crate::error::Result;
use crate::scale::Tuning;
use crate::study::ajnas::{self, Hearing};
use crate::study::mode::Ranked;
use crate::study::models::portrait;
use crate::study::theory::{self, Theory};
use crate::units::Hertz;

/// The modes of a built-in system. Where a name could mean two, it has its system before it.
pub fn system_scales(system: &str) -> Result<Vec<(String, Tuning)>> {
    let name = |theory: &Theory| if system == "all" { theory.title() } else { theory.tuning.name.clone() };
    Ok(Theory::system(system)?.into_iter().map(|theory| (name(&theory), theory.tuning)).collect())
}

/// A mode that a performance may be in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// Its name in the theory or the model.
    pub name: String,
    /// Higher is likelier: a model's probability, a theory's overlap, or a maqam's share of the evidence.
    pub score: f64,
    /// Where its tonic would lie.
    pub tonic: Hertz,
}

/// The modes of a built-in system, likeliest first.
pub fn of_system(result: &Transcription, system: &str) -> Result<Vec<Mode>> {
    let portrait = portrait(&derived::level(result))?;
    let scales = system_scales(system)?;
    let by_ajnas = ajnas(result, system).map(|heard| heard.ranking);
    Ok(as_modes(result, by_ajnas.unwrap_or_else(|| portrait.by_theory(&scales, result.given_tonic()))))
}

pub fn ajnas(result: &Transcription, system: &str) -> Option<Hearing> {
    let mut contour = result.measured.contour.clone();
    result.measured.drift.correct(&mut contour);
    (theory::key(system) == "maqam").then(|| ajnas::hear(&contour, result.given_tonic())).flatten()
}

pub fn as_modes(result: &Transcription, ranking: Vec<Ranked>) -> Vec<Mode> {
    ranking
        .into_iter()
        .map(|one| Mode { name: one.label, score: one.score, tonic: one.tonic_hz.unwrap_or(result.decided.finalis.hz) })
        .collect()
}
