//! Many recordings into one folder.

mod catalogued;
pub mod collection;
mod inputs;
pub mod ledger;
mod run;
mod summary;

pub use catalogued::Catalogued;
pub use inputs::{SUMMARY, Task, distinct_names, files_in, passed_over, recordings_in, tasks};
pub use run::{Outcome, Run, Written, item_name};
