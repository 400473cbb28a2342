//! One file for each panel. Each draws itself from the `App` into the area that it is given.

pub mod bars;
pub mod cost;
pub mod costs;
pub mod cuts;
pub mod figures;
pub mod map;
pub mod odds;
pub mod plan;
mod plot;
pub mod result;
pub mod runs;
pub mod solver;
pub mod storms;
pub mod timeline;
