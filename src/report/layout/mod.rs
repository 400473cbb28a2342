//! Where a feeder's buses and wires go on a grid, for the terminal and the page alike.

pub mod grid;
pub mod placement;
pub mod route;
mod tree;
pub mod wires;
