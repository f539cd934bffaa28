//! Many recordings into one folder.

mod inputs;
pub mod ledger;
mod run;

pub use inputs::{Item, SUMMARY, distinct_names, files_in, items, passed_over, recordings_in};
pub use run::{Outcome, Run};
