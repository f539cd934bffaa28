//! The [`Score`], and the musical decisions that fill it: spelling, key, rhythm and style.

pub mod attacks;
pub mod beat;
mod finish;
mod jump;
mod lines;
pub mod marks;
mod melody;
pub mod metred;
pub mod notator;
pub mod parts;
mod pitch;
mod place;
pub mod pulse;
pub mod rubato;
mod score;
pub mod semitones;
pub mod spelling;
pub mod style;
pub mod system;
mod value;

pub use jump::Jump;
pub use melody::{PLAIN_TEMPO, Played, finalis_of, resting_note};
pub use notator::{Notator, as_measured};
pub use pitch::{COMMA, Key, LETTERS, Pitch, SIGNS, Sign, Signs};
pub use score::*;
pub use style::Palette;
pub use value::{Meter, Quarters, TICKS, Value, as_f64};
