//! What a master is given, and what it answers.

use serde::{Deserialize, Serialize};

use crate::adversary::Cut;
use crate::enhancements::Enhancements;
use crate::response::Response;
use crate::scenario::{Plan, Scenario};
use crate::watch::Watch;

pub struct Brief<'a> {
    pub scenario: &'a Scenario,
    pub enhancements: Enhancements,
    /// Every cut of the study so far, oldest first. The list only grows.
    pub cuts: &'a [Cut],
    /// No cheaper plan holds.
    pub lower_bound: f64,
    /// Only cheaper plans are wanted. It never rises, and it already accounts for the budget.
    pub ceiling: f64,
    pub watch: &'a Watch,
}

pub enum Next {
    Plan(Proposal),
    /// Still looking, but no plan cheaper than this holds.
    Bound(f64),
    /// No plan below the ceiling holds.
    Exhausted,
}

pub struct Proposal {
    pub plan: Plan,
    pub purpose: Purpose,
    /// No plan cheaper than this holds.
    pub lower_bound: f64,
    /// How the master's own solution answers its cuts.
    pub responses: Vec<Response>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    /// The cheapest plan that survives every cut: if it holds, it is optimal.
    Cheapest,
    /// A plan likely to hold, tried in order to lower the upper bound.
    Incumbent,
}
