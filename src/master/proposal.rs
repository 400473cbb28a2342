//! What a master is given, and what it answers.

use serde::{Deserialize, Serialize};

use crate::adversary::{Adversary, Allowance, Cut, Undecided};
use crate::enhancements::{Enhancement, Enhancements};
use crate::response::Response;
use crate::response::oracle::{Caches, Oracle};
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{COST_TOLERANCE, LineId, Plan, Purchases, Scenario};
use crate::watch::Watch;
use crate::work::Cost;

/// By the buses.
pub const ANOTHER_FEEDER: Cost = (5.0, 1.0);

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

/// A master's oracle, for one feeder at a time.
#[derive(Default, Serialize, Deserialize)]
pub struct Oracles {
    pub caches: Caches,
    /// The feeder that they were last used for, unless that is the study's own.
    #[serde(skip)]
    other: Option<(Scenario, BlockGraph)>,
    /// Whether that is more than the study's with some purchases.
    #[serde(skip)]
    is_altered: bool,
}

impl Oracles {
    pub fn on<'a>(&'a mut self, brief: &Brief<'a>, bought: &Purchases) -> Oracle<'a> {
        if self.is_altered || self.other.as_ref().map_or(brief.scenario, |(last, _)| last).built != *bought {
            self.turn_to((!bought.is_empty()).then(|| brief.scenario.as_built(bought).into_owned()), &[]);
        }
        self.oracle(brief)
    }

    /// For any feeder, on which these lines are to be damaged.
    pub fn on_another<'a>(&'a mut self, brief: &Brief<'a>, scenario: Scenario, damaged: &[LineId]) -> Oracle<'a> {
        self.turn_to(Some(scenario), damaged);
        self.is_altered = true;
        self.oracle(brief)
    }

    fn turn_to(&mut self, scenario: Option<Scenario>, damaged: &[LineId]) {
        self.caches.forget_the_feeder();
        self.is_altered = false;
        self.other = scenario.map(|scenario| {
            self.caches.meter.charge(ANOTHER_FEEDER, scenario.feeder.buses.len());
            let blocks = BlockGraph::new(&scenario, &damaged.iter().copied().collect());
            (scenario, blocks)
        });
    }

    fn oracle<'a>(&'a mut self, &Brief { scenario, watch, enhancements, adversary, .. }: &Brief<'a>) -> Oracle<'a> {
        let (scenario, blocks) = match &self.other {
            Some((scenario, blocks)) => (scenario, blocks),
            None => (scenario, &**adversary.blocks(scenario)),
        };
        let (caches, coarsens) = (&mut self.caches, enhancements.has(Enhancement::CoarseFeeders));
        Oracle { scenario, blocks, watch, caches, coarsens }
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
