//! What an adversary is given, what it reports on the way, and what it concludes.

use std::cmp::Reverse;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::fills::FillCell;
use crate::enhancements::Enhancements;
use crate::judge::{Finding, claims};
use crate::response::{Effort, Response};
use crate::scenario::{Fills, Fleet, LineBits, LineId, LineSet, Plan, Scenario, Storm, TruckId};
use crate::watch::{Halt, Watch};
use crate::work::Work;

/// One plan put to the adversary.
pub struct Attack<'a> {
    pub scenario: &'a Scenario,
    pub plan: &'a Plan,
    pub aim: Aim,
    /// Only `storm-search` heeds it, and only for `Aim::Target`.
    pub allowance: Allowance,
    pub enhancements: Enhancements,
    /// Every cut of the study so far, oldest first.
    pub cuts: &'a [Cut],
    /// Responses from the master's solution, for a warm start.
    pub responses: &'a [Response],
    pub threads: usize,
    pub watch: &'a Watch,
    /// Called after each inner iteration. It waits while the study is paused, and fails if the attack must end.
    pub on_step: &'a mut OnStep<'a>,
}

type OnStep<'a> = dyn FnMut(InnerStep) -> Result<(), Halt> + 'a;

impl<'a> Attack<'a> {
    /// Decides the target from nothing, on one thread and at any cost.
    pub fn new(
        scenario: &'a Scenario,
        plan: &'a Plan,
        on: Enhancements,
        watch: &'a Watch,
        on_step: &'a mut OnStep<'a>,
    ) -> Self {
        let (aim, allowance) = (Aim::Target, Allowance::UNLIMITED);
        Self { scenario, plan, aim, allowance, enhancements: on, cuts: &[], responses: &[], threads: 1, watch, on_step }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Aim {
    /// Decide whether the plan meets the target.
    Target,
    /// Find the worst share itself. The verdict is then always a proof, of whatever share the plan guarantees.
    Worst,
}

impl Aim {
    /// How closely the worst share is bracketed.
    pub const WORST_PRECISION: f64 = 5e-5;
}

/// One inner iteration: a storm that was tried, and the bounds on the plan's worst share after it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InnerStep {
    pub stage: Stage,
    pub storm: Storm,
    /// The score of the best response found for this storm. It may be an estimate; only the bounds are proved.
    pub served: f64,
    /// Every storm leaves at least this share.
    pub lower: f64,
    /// Some storm leaves at most this share.
    pub upper: f64,
    /// The part of all storms that a proof under way has covered.
    pub covered: Option<f64>,
}

/// Where a tried storm came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    /// An earlier cut.
    Known,
    /// Swapping one line at a time.
    Swap,
    /// The branch and bound over all storms.
    Proof,
    /// MP2 has picked it, and SP2 has yet to answer. This is half an iteration.
    Picked,
    /// MP2 of the inner column-and-constraint generation.
    Generation,
    /// The correction problem.
    Correction,
}

pub enum Verdict {
    Fails(Cut),
    Holds(Proof),
    Undecided(Undecided),
}

/// Most plans that can be proved at all are proved within two seconds.
const FIRST_ALLOWANCE: Work = 2e6;

/// How much an attack may do before it gives up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Allowance {
    /// On any one storm.
    pub effort: Effort,
    /// In all.
    pub work: Work,
}

impl Allowance {
    pub const UNLIMITED: Self = Self { effort: Effort::Full, work: f64::INFINITY };

    /// Each level allows four times the work of the one before.
    pub fn at_level(level: u32) -> Self {
        let effort =
            [Effort::Short, Effort::Thorough, Effort::Deep].get(level as usize).copied().unwrap_or(Effort::Full);
        Self { effort, work: FIRST_ALLOWANCE * 4_f64.powf(level.into()) }
    }
}

/// A plan that was neither proved nor defeated within its allowance.
#[derive(Clone, Debug, PartialEq)]
pub struct Undecided {
    pub plan: Plan,
    /// The worst first.
    pub doubts: Vec<Doubt>,
}

impl Undecided {
    /// The doubts, at fills that the plan allows.
    pub fn storms(&self, scenario: &Scenario) -> impl Iterator<Item = Storm> {
        let fills = scenario.fleet.even_fills(self.plan.rented());
        self.doubts.iter().map(move |doubt| Storm { damaged: doubt.damaged.clone(), fills: fills.clone() })
    }
}

/// Damage to which no response that meets the target was found.
#[derive(Clone, Debug, PartialEq)]
pub struct Doubt {
    pub damaged: LineSet,
    /// The best score that was found.
    pub served: f64,
}

/// A storm that defeats a plan, kept so that no later plan falls to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    pub kind: CutKind,
    /// The plan that it ruled out.
    pub plan: Plan,
    pub storm: Storm,
    /// No response of that plan serves more in this storm.
    pub served_at_most: f64,
    /// The storm's lines, then the lines that take their place once they are hardened.
    pub ranking: Vec<LineId>,
    /// What an optimality cut's linear program optimises. Its `ranking` then follows this order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<StormObjective>,
}

/// A linear objective over storms. Only the order of its coefficients decides its optima.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StormObjective {
    /// Every vulnerable line, the most harmful first, in groups that tie.
    pub lines: Vec<Vec<LineId>>,
    /// Every guaranteed truck, first the one that gains least from hydrogen.
    pub trucks: Vec<TruckId>,
    /// The coefficients, to be shown, in percent of the score: for a line of each group, and for a kg in each of the first
    /// trucks. Records before format 5 lack them.
    #[serde(default)]
    pub losses: Vec<f64>,
    #[serde(default)]
    pub gains: Vec<f64>,
}

impl StormObjective {
    pub fn has_order_of(&self, other: &Self) -> bool {
        (&self.lines, &self.trucks) == (&other.lines, &other.trucks)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CutKind {
    /// The fatal damage itself, less whatever a plan hardens.
    Fixed,
    /// The first k lines of the ranking that a plan leaves exposed.
    Ranked,
    /// The optimum of a linear program over a plan's own storms.
    Optimality,
    /// Each damaged line slides along the feeder to the first that a plan leaves exposed.
    Sliding,
}

impl Cut {
    pub fn judge(&self, scenario: &Scenario) -> Result<(), Finding> {
        claims::fatal(scenario, &self.plan, &self.storm, self.served_at_most)
    }

    /// An optimality cut was corrected for one k and one target. Its storm alone is good for any.
    pub fn portable(&self) -> Self {
        if self.kind != CutKind::Optimality {
            return self.clone();
        }
        Self::fixed(self.plan.clone(), self.storm.clone(), self.served_at_most)
    }

    pub fn fixed(plan: Plan, storm: Storm, served_at_most: f64) -> Self {
        let ranking = storm.damaged.iter().copied().collect();
        Self { kind: CutKind::Fixed, plan, storm, served_at_most, ranking, objective: None }
    }

    /// The order in which it damages lines, in groups that tie.
    pub fn levels(&self) -> impl Iterator<Item = &[LineId]> {
        let is_ranked = self.kind == CutKind::Ranked;
        let is_taken = move |line: &&_| self.objective.is_none() && (is_ranked || self.storm.damaged.contains(line));
        let ranked = self.ranking.iter().filter(is_taken);
        let grouped = self.objective.iter().flat_map(|objective| &objective.lines).map(Vec::as_slice);
        grouped.chain(ranked.map(std::slice::from_ref))
    }

    /// The lines that it is sure to damage under some hardening, and those that tie for the rest of the `k`.
    pub fn selects(&self, hardened: &LineBits, k: usize) -> (LineBits, Vec<LineId>) {
        let (mut damaged, mut left) = (LineBits::default(), k);
        for level in self.levels() {
            let exposed = level.iter().copied().filter(|&line| !hardened.contains(line));
            let Some(rest) = left.checked_sub(exposed.clone().count()) else {
                return (damaged, exposed.filter(|_| left > 0).collect());
            };
            exposed.for_each(|line| damaged.insert(line));
            left = rest;
        }
        (damaged, Vec::new())
    }

    /// The fills that it stands for with the `rented` trucks.
    pub fn fills_under(&self, fleet: &Fleet, rented: impl Iterator<Item = TruckId>) -> Fills {
        match &self.objective {
            Some(objective) => FillCell::lowest(fleet, rented).corner(objective.trucks.iter().copied()),
            None => fleet.fills_for(rented, &self.storm.fills),
        }
    }

    /// The damage that this cut stands for under `plan`.
    pub fn damage_under(&self, plan: &Plan, scenario: &Scenario) -> LineSet {
        self.ranking.iter().copied().filter(|&line| plan.exposes(scenario, line)).take(scenario.goal.k).collect()
    }
}

/// Each of the `tried` lines once, those that were tried most often first.
pub fn most_tried<'a>(tried: impl Iterator<Item = &'a LineId>) -> impl Iterator<Item = LineId> {
    tried.counts().into_iter().sorted_by_key(|&(line, count)| (Reverse(count), line)).map(|(&line, _)| line)
}

/// What is proved of a plan in all its storms, and the worst of them that was met.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Proof {
    pub served_at_least: f64,
    pub storm: Storm,
    /// The best response found for that storm.
    pub response: Response,
    /// No response to that storm serves more.
    pub served_at_most: f64,
}

impl Proof {
    pub fn judge(&self, scenario: &Scenario, plan: &Plan) -> Result<(), Finding> {
        claims::proof(scenario, plan, &self.storm, &self.response, (self.served_at_least, self.served_at_most))
    }
}
