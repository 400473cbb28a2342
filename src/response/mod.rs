//! The best response to one storm. Each response that the functions here give out has been judged.

pub mod ac;
mod ask;
#[cfg(test)]
mod bounds_tests;
mod cascade;
mod effort;
pub mod instance;
pub mod lower;
pub mod oracle;
pub mod oracles;
mod scene;
mod sensible;
#[cfg(test)]
mod small_worlds;
#[cfg(test)]
mod tests;
pub mod upper;

pub use crate::formulation::{Answer, Period, Power, Question, Response, TruckState};

pub use ask::{answer, best, quick};
pub use cascade::network_bound;
pub use effort::Effort;
pub use scene::Scene;
pub use sensible::sensible;
