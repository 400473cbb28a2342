//! What a master is given, and what it answers.

use serde::{Deserialize, Serialize};

use crate::adversary::{Adversary, Allowance, Cut, Undecided};
use crate::enhancements::{Enhancement, Enhancements};
use crate::response::Response;
use crate::response::oracles::Base;
use crate::scenario::{COST_TOLERANCE, Plan, Scenario};
use crate::watch::Watch;

#[derive(Clone, Copy)]
pub struct Brief<'a> {
    pub scenario: &'a Scenario,
    pub enhancements: Enhancements,
    /// Every cut of the study so far, oldest first. The list only grows.
    pub cuts: &'a [Cut],
    /// Likewise, the plans on which the adversary used up its allowance.
    pub undecided: &'a [Undecided],
    /// The cheapest plan proved to hold.
    pub best: Option<&'a Plan>,
    pub adversary: &'a Adversary,
    pub threads: usize,
    /// No cheaper plan holds.
    pub lower_bound: f64,
    /// Only cheaper plans are wanted. It never rises, and it already accounts for the budget.
    pub ceiling: f64,
    pub watch: &'a Watch,
}

impl<'a> Brief<'a> {
    pub fn base(&self) -> Base<'a> {
        let (Self { scenario, watch, .. }, coarsens) = (*self, self.enhancements.has(Enhancement::CoarseFeeders));
        Base { scenario, blocks: self.adversary.blocks(scenario), watch, coarsens }
    }
}

pub enum Next {
    Plan(Proposal),
    /// The master has itself proved a storm fatal to a plan.
    Cut(Cut),
    /// Still looking, but no plan cheaper than this holds.
    Bound(f64),
    /// No plan below the ceiling holds.
    Exhausted,
}

impl Next {
    pub fn lower_bound(&self) -> Option<f64> {
        match self {
            Self::Plan(Proposal { lower_bound, .. }) | Self::Bound(lower_bound) => Some(*lower_bound),
            Self::Cut(_) | Self::Exhausted => None,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Proposal {
    pub plan: Plan,
    pub purpose: Purpose,
    /// No plan cheaper than this holds.
    pub lower_bound: f64,
    /// How the master's own solution answers its cuts.
    #[serde(skip)]
    pub responses: Vec<Response>,
    pub allowance: Allowance,
    /// Whether the master will let the storm that defeats it slide.
    pub slides: bool,
}

impl Proposal {
    pub fn new(scenario: &Scenario, plan: Plan, lower_bound: f64) -> Self {
        let cost = plan.cost(scenario);
        let purpose = if cost <= lower_bound * (1.0 + COST_TOLERANCE) { Purpose::Cheapest } else { Purpose::Incumbent };
        Self { plan, purpose, lower_bound, responses: Vec::new(), allowance: Allowance::UNLIMITED, slides: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    /// The cheapest plan that survives every cut: if it holds, it is optimal.
    Cheapest,
    /// A plan likely to hold, tried in order to lower the upper bound.
    Incumbent,
}
