//! One file for each panel. Each draws itself from the `App` into the area that it is given.

pub mod bars;
pub mod cost;
pub mod costs;
mod course;
pub mod cuts;
pub mod figures;
pub mod gap;
pub mod map;
pub mod master;
pub mod odds;
pub mod paper;
pub mod plan;
mod plot;
pub mod race;
pub mod result;
pub mod runs;
mod savings;
pub mod solver;
pub mod storms;
pub mod timeline;

pub use course::CHART_HEIGHT;
