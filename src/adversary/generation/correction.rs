//! Turns a fatal storm into an optimality cut, by adding pairs until every storm that the cut can select is fatal.

use super::fold;
use super::pattern::Pattern;
use super::prices::PriceLimits;
use super::selection::{PlanTerms, Selection};
use super::storms::Storms;
use crate::adversary::{Attack, Cut, CutKind, InnerStep, Stage};
use crate::formulation::SCORE_SCALE;
use crate::milp::{self, Model, SolveOptions};
use crate::response::Response;
use crate::response::instance::RentedFleet;
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::{Halt, Problem, Watch};

/// A correction that has not closed by now leaves the cut fixed.
const MAX_ROUNDS: usize = 8;

/// CP: a storm that `cut` can select for `plan` and a response that meets the target in it, if there are any.
fn escape(scenario: &Scenario, plan: &Plan, cut: &Cut, watch: &Watch) -> Result<Option<(Storm, Response)>, Halt> {
    let mut model = Model::default();
    let selection = Selection::add(&mut model, scenario, &PlanTerms::of(scenario, plan), cut);
    let response = selection.add_response(&mut model, scenario);
    model.maximise(response.dispatch.score.clone());
    let passing = Some(scenario.goal.passing_share() * SCORE_SCALE);
    let options = SolveOptions {
        cutoff: passing,
        enough: passing,
        progress_scale: SCORE_SCALE,
        ..SolveOptions::new(Problem::Correction)
    };
    let best = milp::solve(&model, &options, watch)?.best;
    Ok(best.map(|solution| (selection.read(plan, &solution), response.read(scenario, &solution))))
}

/// The optimality cut for the `fatal` one's storm, starting from the `known` patterns of its plan.
pub fn correct(attack: &mut Attack, fatal: &Cut, known: &[Pattern]) -> Result<Option<Cut>, Halt> {
    let Attack { scenario, plan, watch, .. } = *attack;
    let (storms, limits) = (Storms::new(scenario, plan), PriceLimits::new(scenario));
    let pair = |pattern: &Pattern| fold::pair(&storms, &limits, pattern, &fatal.storm, watch);
    let rented = RentedFleet::of_plan(scenario, plan, fatal.storm.fills.clone());
    let mut patterns: Vec<_> = known.iter().filter(|known| known.is_drivable_by(&rented)).cloned().collect();
    if patterns.is_empty() {
        let response = super::sp2::respond(attack, &fatal.storm)?.response;
        patterns.extend(response.map(|response| Pattern::of(scenario, limits.slack, &response, &fatal.storm.damaged)));
    }
    let mut pairs = patterns.iter().map(pair).collect::<Result<Vec<_>, _>>()?;
    let mut refuted = Vec::new();
    while !pairs.is_empty() && refuted.len() < MAX_ROUNDS {
        let objective = fold::order(scenario, &storms, &fold::fold(&storms, &pairs, watch)?);
        if refuted.iter().any(|known| objective.has_order_of(known)) {
            break;
        }
        let ranking = objective.lines.concat();
        let cut = Cut { kind: CutKind::Optimality, ranking, objective: Some(objective.clone()), ..fatal.clone() };
        let Some((storm, response)) = escape(scenario, plan, &cut, watch)? else { return Ok(Some(cut)) };
        refuted.push(objective);
        let pattern = Pattern::of(scenario, limits.slack, &response, &storm.damaged);
        if pattern.is_drivable_by(&rented) {
            pairs.push(pair(&pattern)?);
        }
        let (served, upper) = (response.served(scenario), fatal.served_at_most);
        (attack.on_step)(InnerStep { stage: Stage::Correction, storm, served, lower: 0.0, upper, covered: None })?;
    }
    Ok(None)
}
