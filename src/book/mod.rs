//! A seminar book: a static site that works from any folder, with no server and no network.

mod build;
mod discover;
mod embedding;
mod methods;
mod performances;
mod plan;
mod print;
mod prose;
mod site;
mod transcribed;
mod volume;
mod wording;

pub use build::build;
pub use plan::{FORMAT, Options, Plan};
pub use print::browser;
