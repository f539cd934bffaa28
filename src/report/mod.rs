//! What reaches the reader beside the score: tables, plots and the web page, and the files that hold them.

pub mod collection;
pub mod contents;
mod forms;
pub mod harmony;
pub mod laboratory;
pub mod originals;
mod outputs;
pub mod page;
pub mod plot;
pub mod result_plots;
pub mod result_tables;
pub mod side_by_side;
pub mod table;
pub mod time_true;

pub use outputs::{Format, Output, score_file};
