//! The cut of a storm that cuts off some islands, whatever the network's limits. docs/islands-cut.md derives it.
//!
//! `storm`, `enclosure` and `cut` are that derivation, and check its premises. `separation`, `growth` and `multipliers` only
//! choose among valid cuts, so they can be changed freely.

mod cut;
mod enclosure;
mod growth;
mod multipliers;
mod separation;
mod storm;
#[cfg(test)]
pub mod tests;

pub use separation::broken_rows;
#[cfg(test)]
pub use {enclosure::Enclosure, multipliers::deepest_cut, storm::Island};
