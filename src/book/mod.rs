//! A seminar book: a static site that works from any folder, with no server and no network.

mod build;
mod citations;
mod discover;
mod embed;
mod embedding;
mod footnotes;
mod methods;
mod performances;
mod plan;
mod preview;
mod print;
mod prose;
mod site;
mod transcribed;
mod volume;
mod wording;

pub use build::build;
pub use plan::{FORMAT, Options, Plan};
pub use preview::{Preview, preview};
pub use print::browser;
