//! Best-first branch and bound over fleets, hardening and sites, for any master that can name fatal damage.
//!
//! **Claim.** Every plan that survives that damage lies below an open node, or costs no less than the ceiling. *Proof:*
//! a node's children harden each line of some fatal damage in turn, or place the next truck at each site in turn, and a plan
//! that hardens none of those lines can meet that damage.
//!
//! A node branches on a truck's site only when no placement survives although unplaced trucks would, so that the placements
//! share most of the hardening tree.

mod fleets;
mod hitting;
mod placements;

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

pub use placements::{Finding, Placement, PlacementId, Placements};

use super::proposal::{Brief, Next, Proposal};
use crate::frontier::{Bounded, Frontier};
use crate::scenario::{LineBits, Plan, Scenario};
use crate::watch::Halt;
use fleets::FleetsByRent;
use hitting::HittingSet;

/// The loop hears of the bound after this many nodes without a proposal.
const NODES_BETWEEN_REPORTS: usize = 2000;
/// These take about 250 MB.
pub const MOST_OPEN_NODES: usize = 3_000_000;

#[derive(Serialize, Deserialize)]
pub struct PlanTree {
    pub placements: Placements,
    pub hitting: HittingSet,
    fleets: FleetsByRent,
    open: Frontier<Node>,
    pub nodes_visited: usize,
}

/// The plans below a placement that harden some lines and leave others.
#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    pub placement: PlacementId,
    pub hardened: LineBits,
    excluded: LineBits,
    /// Of the rent and the hardened lines.
    cost: f64,
    bound: f64,
}

impl PlanTree {
    /// With more than `most_open` nodes it goes depth first.
    pub fn new(scenario: &Scenario, most_open: usize) -> Self {
        Self {
            placements: Placements::default(),
            hitting: HittingSet::new(scenario),
            fleets: FleetsByRent::new(scenario),
            open: Frontier::new(most_open),
            nodes_visited: 0,
        }
    }

    pub fn lower_bound(&self) -> f64 {
        self.open.bound().min(self.fleets.next_rent())
    }

    /// Takes steps until one gives a plan, or the bound is worth reporting.
    pub fn advance(
        &mut self,
        brief: &Brief,
        mut step: impl FnMut(&mut Self) -> Result<Option<Plan>, Halt>,
    ) -> Result<Next, Halt> {
        for _ in 0..NODES_BETWEEN_REPORTS {
            brief.watch.check()?;
            if self.lower_bound() >= brief.ceiling {
                return Ok(Next::Exhausted);
            } else if let Some(plan) = step(self)? {
                return Ok(Next::Plan(Proposal::new(brief.scenario, plan, self.lower_bound())));
            }
        }
        Ok(if self.lower_bound() >= brief.ceiling { Next::Exhausted } else { Next::Bound(self.lower_bound()) })
    }

    /// Replaces the next node by its children, or returns a plan of it that survives all that `examine` knows.
    pub fn visit(
        &mut self,
        brief: &Brief,
        examine: impl FnOnce(&mut Placements, &Node) -> Result<Finding, Halt>,
    ) -> Result<Option<Plan>, Halt> {
        let Some(node) = self.pop(brief.scenario).filter(|node| node.bound < brief.ceiling) else { return Ok(None) };
        self.nodes_visited += 1;
        // A switch of enhancements can end a visit early, and the node must not be lost with it.
        match examine(&mut self.placements, &node).inspect_err(|_| self.open.push(node.clone()))? {
            Finding::Threats(threats) => self.branch_on_lines(&node, threats, brief.ceiling),
            Finding::Survivor(survivor) => {
                let plan = self.placements[survivor].plan(&node.hardened);
                self.open.push(node);
                return Ok(Some(plan));
            }
            Finding::Neither => {
                let children = self.placements.children(brief.scenario, node.placement);
                self.open.extend(children.into_iter().map(|placement| Node { placement, ..node.clone() }));
            }
        }
        Ok(None)
    }

    fn pop(&mut self, scenario: &Scenario) -> Option<Node> {
        let cost = self.fleets.next_rent();
        if self.open.bound() <= cost {
            return self.open.pop();
        }
        let placement = self.placements.root(scenario, self.fleets.pop()?);
        let excluded = self.hitting.cost.indices().filter(|&line| self.hitting.cost[line].is_infinite()).collect();
        Some(Node { placement, hardened: LineBits::default(), excluded, cost, bound: cost })
    }

    fn branch_on_lines(&mut self, node: &Node, mut threats: Vec<LineBits>, ceiling: f64) {
        threats.iter_mut().for_each(|threat| *threat = threat.without(&node.excluded));
        if threats.iter().any(LineBits::is_empty) {
            return;
        }
        let floor = node.cost + self.hitting.bound(&mut threats, ceiling - node.cost);
        let mut excluded = node.excluded.clone();
        for line in self.hitting.cost.indices().filter(|&line| floor + self.hitting.unused[line] >= ceiling) {
            excluded.insert(line);
        }
        let mut children = Vec::new();
        for line in self.hitting.by_value(&threats[0].without(&excluded)) {
            let (cost, bound) =
                (node.cost + self.hitting.cost[line], node.bound.max(floor + self.hitting.unused[line]));
            let mut child = Node { excluded: excluded.clone(), cost, bound, ..node.clone() };
            child.hardened.insert(line);
            children.push(child);
            excluded.insert(line);
        }
        self.open.extend(children.into_iter().rev());
    }
}

impl Bounded for Node {
    fn bound(&self) -> f64 {
        self.bound
    }

    /// The one that has spent most of its bound is nearest to a plan.
    fn break_tie(&self, other: &Self) -> Ordering {
        self.cost.total_cmp(&other.cost).then(self.placement.cmp(&other.placement))
    }
}
