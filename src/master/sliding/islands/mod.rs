//! The cut of a storm that cuts off some islands, whatever the network's limits. docs/islands-cut.md derives it.
//!
//! `storm` and `cut` are that derivation, and check its premises. `separation` and `multipliers` only choose among valid cuts,
//! so they can be changed freely.

mod cut;
mod multipliers;
mod separation;
mod storm;
#[cfg(test)]
pub mod tests;

pub use separation::broken_rows;
#[cfg(test)]
pub use {multipliers::deepest_cut, storm::Island};
