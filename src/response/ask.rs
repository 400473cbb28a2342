//! Questions about one plan in one storm.

use super::instance::RentedFleet;
use super::oracle::Oracle;
use super::upper::islands::BlockGraph;
use super::{Answer, Effort, Question};
use crate::judge::claims;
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
    ask_once(scenario, plan, storm, question, Effort::Full, watch)
}

/// The best response to `storm`, with proof.
pub fn best(scenario: &Scenario, plan: &Plan, storm: &Storm, watch: &Watch) -> Result<Answer, Halt> {
    answer(scenario, plan, storm, Question::OPTIMUM, watch)
}

/// A good response to `storm` and a bound on the best, in milliseconds and without a MILP.
pub fn quick(scenario: &Scenario, plan: &Plan, storm: &Storm, watch: &Watch) -> Result<Answer, Halt> {
    ask_once(scenario, plan, storm, Question::OPTIMUM, Effort::Short, watch)
}

fn ask_once(
    scenario: &Scenario,
    plan: &Plan,
    storm: &Storm,
    question: Question,
    effort: Effort,
    watch: &Watch,
) -> Result<Answer, Halt> {
    let scenario = &*scenario.as_built(&plan.bought);
    let blocks = BlockGraph::new(scenario, &storm.damaged);
    let rented = RentedFleet::in_storm(scenario, plan, storm);
    let damaged: Vec<_> = storm.damaged.iter().copied().collect();
    let mut oracle = Oracle { scenario, blocks: &blocks, watch, caches: &mut Default::default(), coarsens: true };
    let answer = oracle.answer(&rented, &damaged, question, effort)?;
    if let Some(response) = &answer.response {
        claims::answer(scenario, plan, storm, response, answer.served_at_most)
            .map_err(|finding| finding.into_halt(scenario))?;
    }
    Ok(answer)
}
