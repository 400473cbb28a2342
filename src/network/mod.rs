//! The feeder as a graph: forests, components, reductions and flow sweeps.

mod forest;

pub use forest::{Forest, simple_loops};
