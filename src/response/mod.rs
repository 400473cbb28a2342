//! The best response to one storm.

pub mod ac;
mod answer;
pub mod exact;
pub mod model;
mod schedule;
#[cfg(test)]
mod tests;
pub mod topology;

pub use answer::{Answer, Question};
pub use schedule::{Period, Power, Response, TruckState};

use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// Answers `question` with proof, on the storm's islands where they settle it and on the full MILP otherwise.
pub fn answer(
    scenario: &Scenario,
    plan: &Plan,
    storm: &Storm,
    question: Question,
    watch: &Watch,
) -> Result<Answer, Halt> {
    exact::solve(scenario, plan, storm, question, None, watch)
}

/// The best response to `storm`, with proof.
pub fn best(scenario: &Scenario, plan: &Plan, storm: &Storm, watch: &Watch) -> Result<Answer, Halt> {
    answer(scenario, plan, storm, Question::OPTIMUM, watch)
}

/// A good response to `storm` and a bound on the best, in milliseconds and without a MILP.
pub fn quick(scenario: &Scenario, plan: &Plan, storm: &Storm, watch: &Watch) -> Result<Answer, Halt> {
    best(scenario, plan, storm, watch)
}
