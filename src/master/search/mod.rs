//! The master of `plan-search`: the tree of plans, with every cut's damage tried on every fleet.

mod dive;
mod lifted;
mod pool;
#[cfg(test)]
mod tests;
mod threats;

use serde::{Deserialize, Serialize};

use super::plan_tree::PlanTree;
use super::proposal::{Brief, Next, Proposal};
use crate::enhancements::Enhancement;
use crate::response::oracle::Caches;
use crate::watch::Halt;
use crate::work::Work;
use dive::Dive;
use threats::Threats;

const WORK_OF_A_NODE: Work = 20.0;

#[derive(Serialize, Deserialize)]
pub struct PlanSearch {
    caches: Caches,
    tree: PlanTree,
    threats: Threats,
    dive: Dive,
    cuts_absorbed: usize,
}

impl PlanSearch {
    pub fn new(tree: PlanTree) -> Self {
        let (caches, threats, dive) = Default::default();
        Self { caches, tree, threats, dive, cuts_absorbed: 0 }
    }

    pub fn work(&self) -> Work {
        self.caches.meter.spent()
    }

    /// A dive gives a bound only when it is over.
    pub fn propose(&mut self, brief: &Brief, dives: bool) -> Result<Next, Halt> {
        let (Self { caches, tree, threats, dive, cuts_absorbed }, scenario) = (self, brief.scenario);
        let mut oracle = brief.oracle(caches);
        // Only the islands can say cheaply that one plan's storm is fatal to another.
        let mut oracle = brief.enhancements.has(Enhancement::Islands).then_some(&mut oracle);
        for cut in &brief.cuts[*cuts_absorbed..] {
            brief.watch.check()?;
            let root = tree.placements.root(scenario, cut.plan.rented().collect());
            threats.absorb(scenario, &tree.placements[root], cut, oracle.as_deref_mut())?;
            *cuts_absorbed += 1;
        }
        if dives {
            let (plan, bound) = (dive.next_plan(brief, tree, threats, oracle)?, tree.lower_bound().min(brief.ceiling));
            return Ok(plan.map_or(Next::Bound(bound), |plan| Next::Plan(Proposal::new(scenario, plan, bound))));
        }
        let first_node = tree.nodes_visited;
        let next = tree.advance(brief, |placements, node| {
            if let Some(oracle) = oracle.as_deref_mut() {
                threats.catch_up(&placements[placements[node.placement].root], oracle)?;
            }
            threats.examine(scenario, placements, (node.placement, &node.hardened), oracle.as_deref_mut())
        });
        caches.meter.add(WORK_OF_A_NODE * (tree.nodes_visited - first_node) as f64);
        next
    }
}
