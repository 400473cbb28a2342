//! The paper's master: the cheapest plan that survives every cut, as one MILP.

mod problem;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use self::problem::MasterProblem;
use super::{Brief, Next, Proposal, Purpose};
use crate::adversary::generation::escape;
use crate::adversary::{Cut, CutKind};
use crate::enhancements::Enhancement;
use crate::milp::{self, SolveOptions, Tactic};
use crate::response::{self, Question};
use crate::scenario::{Plan, Storm};
use crate::watch::{Halt, Problem};

/// SCIP compares costs to within a tolerance, so limits are widened by this share and applied exactly afterwards.
const COST_MARGIN: f64 = 1e-6;

/// A copy of the response is large, so a cut gets one only once a proposal has failed on it.
#[derive(Default)]
pub struct Mp1 {
    /// Positions in the study's list of cuts.
    taken_in: BTreeSet<usize>,
    proposed: Option<Plan>,
    /// Plans whose trucks and hardening fail the cuts at any sites.
    hopeless: Vec<Plan>,
    /// The cost of the last optimum.
    bound: f64,
}

impl Mp1 {
    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let Brief { scenario, cuts, .. } = *brief;
        self.taken_in.extend(cuts.iter().rposition(|cut| Some(&cut.plan) == self.proposed.as_ref()));
        let mut problem = MasterProblem::new(scenario);
        self.taken_in.iter().for_each(|&index| problem.take_in(&cuts[index]));
        cuts.iter().for_each(|cut| problem.rule_out(cut));
        self.hopeless.iter().for_each(|plan| problem.rule_out_at_any_sites(plan));
        // Other sites cost the same, and are found far sooner with the rest of the plan fixed.
        let to_move = self.proposed.clone().filter(|plan| !plan.trucks.is_empty() && !self.hopeless.contains(plan));
        let to_move = to_move.filter(|plan| plan.cost(scenario) >= brief.lower_bound);
        if let Some(plan) = &to_move {
            problem.fix_all_but_sites(plan);
        } else if brief.lower_bound > self.bound {
            // Another master has proved more than these cuts do.
            problem.model.geq(problem.model.objective.clone(), brief.lower_bound * (1.0 - COST_MARGIN));
        }
        // Half-closed lines let the relaxation pool substations, which is too weak for branching alone.
        let pools_substations = scenario.feeder.substation_buses().count() > 1;
        let options = SolveOptions {
            tactic: if pools_substations { Tactic::BestFirst } else { Tactic::PlainBestFirst },
            cutoff: brief.ceiling.is_finite().then_some((brief.ceiling + 1.0) * (1.0 + COST_MARGIN)),
            enough: Some(brief.lower_bound * (1.0 + 1e-12)),
            ..SolveOptions::new(Problem::Master)
        };
        let Some(solution) = milp::solve(&problem.model, &options, brief.watch)?.best else {
            self.hopeless.extend(to_move.clone());
            return Ok(if to_move.is_some() { Next::Bound(brief.lower_bound) } else { Next::Exhausted });
        };
        let plan = problem.read_plan(&solution);
        let cost = plan.cost(scenario);
        if cost >= brief.ceiling {
            return Ok(Next::Exhausted);
        }
        if cost > brief.lower_bound {
            self.bound = cost;
        }
        if let Some(index) = self.find_failure(brief, &plan)? {
            self.taken_in.insert(index);
            return Ok(Next::Bound(cost));
        }
        self.proposed = Some(plan.clone());
        let responses = problem.read_responses(&plan, &solution);
        Ok(Next::Plan(Proposal {
            plan,
            purpose: Purpose::Cheapest,
            lower_bound: cost,
            responses,
            allowance: None,
            slides: false,
        }))
    }

    /// The newest cut without a copy that `plan` fails on.
    fn find_failure(&self, brief: &Brief, plan: &Plan) -> Result<Option<usize>, Halt> {
        let mut survived = Vec::new();
        for (index, cut) in brief.cuts.iter().enumerate().rev().filter(|(index, _)| !self.taken_in.contains(index)) {
            if !survives(brief, plan, cut, &mut survived)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }
}

/// Many cuts select the same storm or part of it, so the storms already `survived` are kept.
fn survives(brief: &Brief, plan: &Plan, cut: &Cut, survived: &mut Vec<Storm>) -> Result<bool, Halt> {
    let Brief { scenario, watch, .. } = *brief;
    let damaged = match cut.kind {
        CutKind::Optimality => return Ok(escape(scenario, plan, cut, watch)?.is_some()),
        CutKind::Ranked => cut.damage_under(plan, scenario.goal.k),
        CutKind::Fixed | CutKind::Sliding => &cut.storm.damaged - &plan.hardened,
    };
    let storm = Storm { damaged, fills: scenario.fleet.fills_for(plan.rented(), &cut.storm.fills) };
    if survived.iter().any(|worse| worse.fills == storm.fills && worse.damaged.is_superset(&storm.damaged)) {
        return Ok(true);
    }
    let passing = scenario.goal.passing_share();
    let answer = if brief.enhancements.has(Enhancement::Islands) {
        response::answer(scenario, plan, &storm, Question::reaches(passing), watch)?
    } else {
        response::solve_milp(scenario, plan, &storm, Question::reaches(passing), None, watch)?
    };
    survived.push(storm);
    Ok(answer.served >= passing)
}
