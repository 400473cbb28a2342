//! A plan as a table with a row for each piece of work, for a spreadsheet and back.

mod read;
mod write;

pub use read::read;
pub use write::{is_work_list, write};
