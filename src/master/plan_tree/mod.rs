//! Best-first branch and bound over fleets, hardening, purchases and sites, for any master that can name fatal damage.
//!
//! **Claim.** Every plan that survives that damage lies below an open node, or costs no less than the ceiling. *Proof:*
//! a node's children add each part of some fatal damage's threat in turn, or place the next truck at each site in turn, and a
//! plan with none of those parts falls to that damage.
//!
//! A node branches on a truck's site only when no placement survives although unplaced trucks would, so that the placements
//! share most of the hardening tree.

mod fleets;
mod hitting;
mod parts;
mod placements;

use serde::{Deserialize, Serialize};

pub use parts::{Parts, is_met, threat};
pub use placements::{Finding, Placement, PlacementId, Placements};

use super::progress::{Leaning, MasterStep, Searcher};
use super::proposal::{Brief, Next, Proposal};
use crate::frontier::{Bounded, Frontier};
use crate::scenario::{LineBits, Purchases, Scenario};
use crate::watch::Halt;
use crate::work::{Meter, Work};
use fleets::FleetsByRent;
pub use hitting::HittingSet;
use parts::{Part, PartId};

const WORK_OF_A_NODE: Work = 20.0;
/// These take about 250 MB.
pub const MOST_OPEN_NODES: usize = 3_000_000;

#[derive(Serialize, Deserialize)]
pub struct PlanTree {
    pub placements: Placements,
    pub hitting: HittingSet,
    fleets: FleetsByRent,
    open: Frontier<Node>,
    pub nodes_visited: usize,
    /// It pauses when this is spent.
    pub meter: Meter,
}

/// The plans below a placement that harden some lines, and do without some parts.
#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    pub placement: PlacementId,
    pub hardened: LineBits,
    excluded: Parts,
    /// Of the rent, the hardened lines and the purchases.
    cost: f64,
    bound: f64,
}

impl PlanTree {
    /// With more than `most_open` nodes it goes depth first.
    pub fn new(scenario: &Scenario, most_open: usize) -> Self {
        let (hitting, fleets, mut meter) = (HittingSet::new(scenario), FleetsByRent::new(scenario), Meter::default());
        meter.add(WORK_OF_A_NODE);
        let open = Frontier::new(None, most_open);
        Self { placements: Placements::default(), hitting, fleets, open, nodes_visited: 0, meter }
    }

    pub fn lower_bound(&self) -> f64 {
        self.open.bound().min(self.fleets.next_rent())
    }

    /// It leans towards its next node, unless it `has_a_plan` to propose.
    pub fn step(&self, has_a_plan: bool) -> MasterStep {
        let leaning = self.open.peek().filter(|_| !has_a_plan).map(|node| {
            let placement = &self.placements[node.placement];
            let unplaced = placement.trucks[placement.sites.len()..].to_vec();
            Leaning { plan: placement.plan(&node.hardened), unplaced, cut: None }
        });
        MasterStep { searcher: Searcher::PlanTree, open_nodes: self.open.count(), own_cuts: 0, leaning }
    }

    /// Visits nodes until one has a plan that survives all that `examine` knows, or the meter is spent.
    pub fn advance(
        &mut self,
        brief: &Brief,
        mut examine: impl FnMut(&mut Placements, &Node) -> Result<Finding, Halt>,
    ) -> Result<Next, Halt> {
        let (Self { placements, hitting, fleets, open, nodes_visited, meter }, Brief { scenario, ceiling, .. }) =
            (&mut *self, *brief);
        let plan = loop {
            // A fleet enters once every open node is dearer than its rent. Rents only rise, so its root is visited at once.
            let rent = fleets.next_rent();
            open.ceiling = ceiling.min(rent.next_up());
            let paused = open.search(brief.watch, |node, open| {
                if node.bound >= ceiling {
                    return Ok(None);
                }
                *nodes_visited += 1;
                meter.add(WORK_OF_A_NODE);
                match examine(placements, node)? {
                    Finding::Threats(threats) => {
                        let children = node.branch_on_parts(hitting, threats, ceiling).into_iter().rev();
                        open.extend(children.map(|(part, child)| child.with(scenario, placements, part)));
                    }
                    Finding::Survivor(survivor) => {
                        open.push(node.clone());
                        return Ok(Some(Some(placements[survivor].plan(&node.hardened))));
                    }
                    Finding::Neither => {
                        let children = placements.children(scenario, node.placement);
                        open.extend(children.into_iter().map(|placement| Node { placement, ..node.clone() }));
                    }
                }
                Ok(meter.is_spent().then_some(None))
            })?;
            let Some(trucks) = (paused.is_none() && rent < ceiling).then(|| fleets.pop()).flatten() else {
                break paused.flatten();
            };
            let excluded = hitting.cost.indices().filter(|&part| hitting.cost[part].is_infinite()).collect();
            let placement = placements.root(scenario, trucks, Purchases::new());
            open.next = Some(Node { placement, hardened: LineBits::default(), excluded, cost: rent, bound: rent });
        };
        Ok(match plan {
            Some(plan) => Next::Plan(Proposal::new(scenario, plan, self.lower_bound())),
            None if self.lower_bound() >= ceiling => Next::Exhausted,
            None => Next::Bound(self.lower_bound()),
        })
    }
}

impl Node {
    /// Each child has paid for a part that it is still to be given.
    fn branch_on_parts(&self, hitting: &mut HittingSet, mut threats: Vec<Parts>, ceiling: f64) -> Vec<(PartId, Self)> {
        threats.iter_mut().for_each(|threat| *threat = threat.without(&self.excluded));
        if threats.iter().any(Parts::is_empty) {
            return Vec::new();
        }
        let floor = self.cost + hitting.bound(&mut threats, ceiling - self.cost);
        let mut excluded = self.excluded.clone();
        for part in hitting.cost.indices().filter(|&part| floor + hitting.unused[part] >= ceiling) {
            excluded.insert(part);
        }
        let mut children = Vec::new();
        for part in hitting.by_value(&threats[0].without(&excluded)) {
            let (cost, bound) = (self.cost + hitting.cost[part], self.bound.max(floor + hitting.unused[part]));
            children.push((part, Node { excluded: excluded.clone(), cost, bound, ..self.clone() }));
            excluded.insert(part);
        }
        children
    }

    fn with(mut self, scenario: &Scenario, placements: &mut Placements, part: PartId) -> Self {
        match parts::parts(scenario).nth(part.index()) {
            Some(Part::Hardening(line)) => self.hardened.insert(line),
            Some(Part::Purchase(purchase)) => {
                self.placement = placements.with_purchase(scenario, self.placement, purchase);
            }
            None => {}
        }
        self
    }
}

impl Bounded for Node {
    fn bound(&self) -> f64 {
        self.bound
    }

    /// The one that has spent most of its bound is nearest to a plan.
    fn rank(&self) -> impl PartialOrd {
        (self.cost, self.placement)
    }
}
