//! A seminar book: a static site that works from any folder, with no server and no network.

mod build;
mod methods;
mod performances;
mod plan;
mod prose;
mod site;
mod transcribed;

pub use build::build;
pub use site::Options;
