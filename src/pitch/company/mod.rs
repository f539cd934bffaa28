//! The leading melody over a drone, instruments or other singers.
//!
//! Where the solo tracker's frames suggest company, the sound is heard again. A small network gives the salience of
//! each pitch on a log-frequency spectrum, the likeliest path is followed, and its pitch is measured from its partials.

mod drone;
mod follow;
mod merge;
pub(super) mod partials;
mod salience;
pub(super) mod spectrogram;
mod suspicion;

pub use follow::follow;
pub use merge::{Passage, Texture, merge};
pub use suspicion::suspected;
