//! What a study has proved so far. It is folded from the events, so a record can rebuild it.

use super::checkpoint::Progress;
use super::event::Event;
use super::outcome::{Outcome, ProvedPlan, Status};
use crate::adversary::Cut;
use crate::judge::{Finding, claims};
use crate::scenario::{COST_TOLERANCE, Scenario};

#[derive(Clone, Debug, Default)]
pub struct Knowledge {
    pub cuts: Vec<Cut>,
    /// No cheaper plan holds.
    pub lower_bound: f64,
    /// The cheapest plan proved to hold, which may be over the budget.
    pub cheapest_held: Option<ProvedPlan>,
    /// The inner iterations of each outer iteration.
    pub inner_iterations: Vec<usize>,
}

impl Knowledge {
    pub fn absorb(&mut self, scenario: &Scenario, event: &Event) {
        match event {
            Event::Proposed { .. } => self.inner_iterations.push(0),
            Event::Tried(_) => self.inner_iterations.last_mut().into_iter().for_each(|steps| *steps += 1),
            Event::Cut(cut) => self.cuts.push(cut.clone()),
            Event::Held(held) if self.held_cost(scenario).is_none_or(|cost| held.plan.cost(scenario) < cost) => {
                self.cheapest_held = Some((**held).clone());
            }
            Event::Bounds { lower, .. } => self.lower_bound = self.lower_bound.max(*lower),
            _ => {}
        }
    }

    /// Whether `event` agrees with all that is known. The adversary has had its own verdicts judged.
    pub fn judge(&self, scenario: &Scenario, event: &Event) -> Result<(), Finding> {
        let held = || self.cheapest_held.iter().map(|held| &held.plan);
        match event {
            Event::Proposed { plan, .. } => claims::legal_plan(scenario, plan),
            Event::Cut(cut) => {
                cut.judge(scenario)?;
                held().try_for_each(|held| claims::not_both(held, &cut.plan, &cut.storm))
            }
            Event::Held(held) => {
                claims::lower_bound(scenario, &held.plan, self.lower_bound)?;
                self.cuts.iter().try_for_each(|cut| claims::not_both(&held.plan, &cut.plan, &cut.storm))
            }
            Event::Bounds { lower, .. } => held().try_for_each(|held| claims::lower_bound(scenario, held, *lower)),
            _ => Ok(()),
        }
    }

    /// Of a study that ends here.
    pub fn outcome(self, scenario: &Scenario, status: Status, seconds: f64, milp_calls: u64) -> Outcome {
        let (best, Self { lower_bound, inner_iterations, .. }) = (self.incumbent(scenario).cloned(), self);
        Outcome {
            status,
            best,
            lower_bound,
            defeat: None,
            inner_iterations,
            seconds,
            milp_calls,
            shares: None,
            checkpoint: None,
        }
    }

    pub fn progress(&self, scenario: &Scenario) -> Progress {
        (self.cuts.len(), self.held_cost(scenario))
    }

    pub fn held_cost(&self, scenario: &Scenario) -> Option<f64> {
        self.cheapest_held.as_ref().map(|held| held.plan.cost(scenario))
    }

    /// The cheapest plan within the budget that is proved to hold.
    pub fn incumbent(&self, scenario: &Scenario) -> Option<&ProvedPlan> {
        self.cheapest_held.as_ref().filter(|held| held.plan.cost(scenario) < scenario.goal.spending_limit())
    }

    pub fn upper_bound(&self, scenario: &Scenario) -> Option<f64> {
        self.incumbent(scenario).map(|held| held.plan.cost(scenario))
    }

    /// Whether the incumbent is at most the share `gap` of its cost above the lower bound.
    pub fn is_within(&self, gap: f64, scenario: &Scenario) -> bool {
        self.upper_bound(scenario).is_some_and(|upper| self.lower_bound >= (1.0 - gap) * upper)
    }

    /// Only plans below this cost still matter. Until some plan holds the budget is ignored, because an infeasible
    /// study must say whether the budget is the cause.
    pub fn ceiling(&self, scenario: &Scenario) -> f64 {
        let just_below = |cost: f64| cost - COST_TOLERANCE * cost.max(1.0);
        self.held_cost(scenario).map_or(f64::INFINITY, |cost| just_below(cost).min(scenario.goal.spending_limit()))
    }
}
