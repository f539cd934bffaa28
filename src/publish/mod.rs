//! What reaches the reader: engraved pages, tables, plots, the web page and the book.

pub mod archive;
pub mod book;
pub mod engrave;
pub mod figures;
pub mod laboratory;
pub mod ledger;
mod outputs;
pub mod page;
pub mod plot;
pub mod sheet;
pub mod side_by_side;
pub mod tables;
pub mod time_true;

pub use outputs::{Format, Output, score_file};
