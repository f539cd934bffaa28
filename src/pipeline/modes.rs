//! The modes that a performance may be in: those of built-in theories, of Scala files, or of a model.

use super::models::{Model, portrait};
use super::{Transcription, sources};
use crate::error::{Error, InFile, Result};
use crate::formats::{self, text, text::Warnings};
use crate::scale::Tuning;
use crate::study::mode::Ranked;
use crate::study::theory::Theory;
use crate::units::Hertz;
use std::path::Path;

/// The modes of a built-in system. Where a name could mean two, it has its system before it.
pub fn system_scales(system: &str) -> Result<Vec<(String, Tuning)>> {
    let name = |theory: &Theory| if system == "all" { theory.title() } else { theory.tuning.name.clone() };
    Ok(Theory::system(system)?.into_iter().map(|theory| (name(&theory), theory.tuning)).collect())
}

/// Every readable Scala file in or below these paths, by name. The others are named in warnings.
pub fn scala_files(paths: &[std::path::PathBuf], warnings: &mut Warnings) -> Result<Vec<(String, Tuning)>> {
    let mut scales = Vec::new();
    for path in paths {
        let before = scales.len();
        let files = if path.is_dir() {
            formats::files::below(path)?.into_iter().filter(|file| text::extension(file) == "scl").collect()
        } else {
            vec![path.clone()]
        };
        for file in files {
            match sources::read_tuning(&file, &mut Warnings::new()) {
                Ok(tuning) => scales.push((formats::files::stem(&file), tuning)),
                Err(error) if path.is_dir() => warnings.push(format!("passed over {error}")),
                Err(error) => return Err(error),
            }
        }
        if scales.len() == before {
            return Err(
                Error::new("it holds no Scala file that can be read", "Name a folder of .scl files").in_file(path)
            );
        }
    }
    Ok(scales)
}

/// A mode that a performance may be in.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// Its name in the theory or the model.
    pub name: String,
    /// Higher is likelier: a model's probability, or a theory's overlap.
    pub score: f64,
    /// Where its tonic would lie.
    pub tonic: Hertz,
}

impl Transcription {
    /// The modes of a built-in system (`makam`, `maqam` or `echos`), likeliest first.
    ///
    /// ```
    /// let lament = finalis::transcribe("scores/lament.flac", &finalis::Settings::default())?;
    /// assert_eq!(lament.modes("makam")?.len(), 9);
    /// # Ok::<(), finalis::Error>(())
    /// ```
    pub fn modes(&self, system: &str) -> Result<Vec<Mode>> {
        Ok(self.as_modes(portrait(&self.level())?.by_theory(&system_scales(system)?, self.given_tonic())))
    }

    /// The modes of a model that `finalis train mode` made, likeliest first.
    pub fn modes_by_model(&self, model: impl AsRef<Path>) -> Result<Vec<Mode>> {
        let ranking = Model::open(model.as_ref())?.mode(&portrait(&self.contour)?, self.given_tonic());
        Ok(self.as_modes(ranking.in_file(model.as_ref())?))
    }

    pub(super) fn given_tonic(&self) -> Option<Hertz> {
        self.finalis.given.then_some(self.finalis.hz)
    }

    fn as_modes(&self, ranking: Vec<Ranked>) -> Vec<Mode> {
        ranking
            .into_iter()
            .map(|one| Mode { name: one.label, score: one.score, tonic: one.tonic_hz.unwrap_or(self.finalis.hz) })
            .collect()
    }
}
