//! The [`Score`], and the musical decisions that fill it: spelling, key, rhythm and style.

pub mod beat;
mod finish;
mod melody;
pub mod metred;
mod notator;
mod pitch;
pub mod rubato;
mod score;
pub mod spelling;
pub mod style;
pub mod system;
mod value;

pub use melody::{PLAIN_TEMPO, Played};
pub use notator::{Notator, as_measured};
pub use pitch::{COMMA, Key, LETTERS, Pitch, SIGNS, Sign, Signs};
pub use score::*;
pub use style::Palette;
pub use value::{Meter, Quarters, TICKS, Value, as_f64};
