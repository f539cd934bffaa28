//! Every setting, declared once; what it means; and how sources of settings combine.

mod checks;
mod choices;
mod declared;
mod layers;
mod meaning;
mod values;

pub use crate::notation::style::CentsFrom;
pub use checks::ranges;
pub use declared::{Overrides, Settings};
pub use meaning::{MeterChoice, Stage, Voices};
pub use values::Passage;
pub use values::{DensityFrom, DriftHandling, Rhythm, Speech, Transpose, Word, within};
