//! How a study ends.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::checkpoint::Checkpoint;
use crate::adversary::Proof;
use crate::response::{self, Answer, Question, Response};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::Watch;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub status: Status,
    /// The cheapest plan within the budget that is proved to hold.
    pub best: Option<ProvedPlan>,
    /// No cheaper plan holds.
    pub lower_bound: f64,
    /// Why the study is infeasible, when it is.
    pub defeat: Option<Defeat>,
    /// The inner iterations of each outer iteration.
    pub inner_iterations: Vec<usize>,
    pub seconds: f64,
    pub milp_calls: u64,
    /// If the study sought the most for its budget. The rest is then about the target `at_least`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares: Option<Shares>,
    /// If a study that is being recorded was cut short.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checkpoint: Option<Checkpoint>,
}

/// Bounds on the highest target that a plan within the budget meets.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shares {
    pub at_least: f64,
    pub at_most: f64,
}

/// Why a study ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The plan holds, and no cheaper one does.
    Optimal,
    /// No plan within the budget holds.
    Infeasible,
    /// The time limit came first.
    TimeLimit,
    /// The user stopped it.
    Interrupted,
    /// The plan holds, and its cost is as close to the least as was asked for.
    WithinGap,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProvedPlan {
    pub plan: Plan,
    pub proof: Proof,
}

/// The strongest plan tried, and the storm that beats it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Defeat {
    pub cause: Cause,
    pub plan: Plan,
    pub storm: Storm,
    pub served_at_most: f64,
    /// The best response found.
    pub response: Option<Response>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// A plan of this cost holds, but the budget does not cover it.
    Budget { holds_at: f64 },
    /// No plan holds at any price.
    Measures,
    /// No plan within the budget holds, and the study was stopped before it knew about dearer ones.
    Undecided,
}

impl ProvedPlan {
    /// A record leaves large responses out. This finds one again, and fails if that takes long.
    pub fn with_response(mut self, scenario: &Scenario) -> Option<Self> {
        const PATIENCE: Duration = Duration::from_secs(20);
        let Self { plan, proof } = &mut self;
        if proof.response.periods.is_empty() {
            let (watch, wanted) = (Watch::new(Some(PATIENCE)), proof.served_at_least);
            let quick =
                response::quick(scenario, plan, &proof.storm, &watch).ok().filter(|quick| quick.served >= wanted);
            let question = Question { enough: wanted, ..Question::OPTIMUM };
            proof.response =
                quick.or_else(|| response::answer(scenario, plan, &proof.storm, question, &watch).ok())?.response?;
        }
        Some(self)
    }

    /// To the worst storm that its proof met.
    pub fn answer(&self, scenario: &Scenario) -> Answer {
        Answer::new(scenario, Some(self.proof.response.clone()), self.proof.served_at_most)
    }
}

impl Defeat {
    pub fn answer(&self, scenario: &Scenario) -> Answer {
        Answer::new(scenario, self.response.clone(), self.served_at_most)
    }
}

impl Status {
    /// Whether more time would change nothing.
    pub(crate) fn is_decided(self) -> bool {
        matches!(self, Self::Optimal | Self::Infeasible)
    }

    /// Whether it ended before it had what was asked for.
    pub(crate) fn is_cut_short(self) -> bool {
        matches!(self, Self::TimeLimit | Self::Interrupted)
    }
}

impl Outcome {
    /// The plan to show, its storm and the response: the best plan, or else the strongest that failed.
    pub fn scene(&self, scenario: &Scenario) -> Option<(&Plan, &Storm, Answer)> {
        let held = self.best.as_ref().map(|best| (&best.plan, &best.proof.storm, best.answer(scenario)));
        held.or_else(|| self.defeat.as_ref().map(|defeat| (&defeat.plan, &defeat.storm, defeat.answer(scenario))))
    }

    /// How far the best plan may be above the least cost, as a share of its own.
    pub fn gap(&self, scenario: &Scenario) -> Option<f64> {
        let cost = self.best.as_ref()?.plan.cost(scenario);
        Some(if cost > 0.0 { (1.0 - self.lower_bound / cost).max(0.0) } else { 0.0 })
    }
}
