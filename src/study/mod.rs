//! Studies of a performance or a corpus: salience by verse, tuning, intonation, mode and metre.

pub mod ajnas;
pub mod classifier;
pub mod harmony;
pub mod histogram;
pub mod intonation;
pub mod laboratory;
pub mod live;
pub mod maqam;
pub mod metre;
pub mod mode;
pub mod models;
pub mod rhythm;
pub mod salience;
mod statistics;
pub mod theory;
