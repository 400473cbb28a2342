//! The best response on the full MILP: the paper's SP2, and the last word on any storm.

use super::{Answer, Given, GivenTruck, Question, ResponseModel, SCORE_SCALE};
use crate::milp::{self, Model, SolveOptions};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::{Halt, Problem, Watch};

/// SCIP wants solutions that beat its cutoff, and one that just reaches the share asked for must not be lost.
const BELOW_THE_CUTOFF: f64 = Question::PRECISION / 10.0;

pub fn solve(
    scenario: &Scenario,
    plan: &Plan,
    storm: &Storm,
    question: Question,
    watch: &Watch,
) -> Result<Answer, Halt> {
    let (mut model, scenario) = (Model::default(), &*scenario.as_built(&plan.bought));
    let response = ResponseModel::add(&mut model, scenario, &given(scenario, plan, storm));
    ask(scenario, model, &response, question, watch)
}

/// The same with every limit, and none of the rows that only tighten the relaxation.
#[cfg(test)]
pub fn solve_plainly(scenario: &Scenario, plan: &Plan, storm: &Storm, watch: &Watch) -> Result<Answer, Halt> {
    let (mut model, scenario) = (Model::default(), &*scenario.as_built(&plan.bought));
    let response = ResponseModel::add_rules(&mut model, scenario, &given(scenario, plan, storm), super::Slack::Nothing);
    ask(scenario, model, &response, Question::OPTIMUM, watch)
}

fn ask(
    scenario: &Scenario,
    mut model: Model,
    response: &ResponseModel,
    question: Question,
    watch: &Watch,
) -> Result<Answer, Halt> {
    model.maximise(response.dispatch.score.clone());
    let scaled = |share: f64| share.is_finite().then_some(share * SCORE_SCALE);
    let options = SolveOptions {
        cutoff: scaled(question.useless - BELOW_THE_CUTOFF),
        enough: scaled(question.enough),
        gap: question.gap * SCORE_SCALE,
        progress_scale: SCORE_SCALE,
        ..SolveOptions::new(Problem::Response)
    };
    let solved = milp::solve(&model, &options, watch)?;
    if solved.best.is_none() && options.cutoff.is_none() {
        return Err(Halt::Failed("SCIP found no response at all, though parking and shedding is always one".into()));
    }
    let best = solved.best.map(|solution| response.read(scenario, &solution));
    Ok(Answer::new(scenario, best, solved.bound / SCORE_SCALE))
}

fn given(scenario: &Scenario, plan: &Plan, storm: &Storm) -> Given {
    let fleet = &scenario.fleet;
    let truck = |(&truck, &start)| {
        let start = fleet.sites.indices().map(|site| (site == start).into()).collect();
        (truck, GivenTruck { start, usable_kg: fleet.usable_kg(truck, storm.fill(truck)).into() })
    };
    Given {
        trucks: plan.trucks.iter().map(truck).collect(),
        intact: scenario.feeder.lines.indices().map(|line| (!storm.damaged.contains(&line)).into()).collect(),
        likely_damage: storm.damaged.clone(),
    }
}
