//! The master of `plan-search`: the tree of plans, with every cut's damage tried on every fleet.

mod dive;
mod lifted;
mod pool;
#[cfg(test)]
mod tests;
mod threats;

use serde::{Deserialize, Serialize};

use super::plan_tree::{Node, Placements, PlanTree};
use super::proposal::{Brief, Next};
use crate::enhancements::Enhancement;
use crate::response::oracle::Caches;
use crate::watch::Halt;
use dive::{Dives, WORK_OF_A_CUT};
use threats::Threats;

/// Roughly in microseconds.
const WORK_OF_A_NODE: f64 = 20.0;

#[derive(Serialize, Deserialize)]
pub struct Search {
    caches: Caches,
    tree: PlanTree,
    threats: Threats,
    dives: Dives,
    cuts_absorbed: usize,
}

impl Search {
    pub fn new(tree: PlanTree) -> Self {
        let (caches, threats, dives) = Default::default();
        Self { caches, tree, threats, dives, cuts_absorbed: 0 }
    }

    /// Roughly in microseconds.
    pub fn work(&self) -> f64 {
        self.caches.work + WORK_OF_A_NODE * self.tree.nodes_visited as f64
    }

    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let (Self { caches, tree, threats, dives, cuts_absorbed }, scenario) = (self, brief.scenario);
        let mut oracle = brief.oracle(caches);
        // Only the islands can say cheaply that one plan's storm is fatal to another.
        let mut oracle = brief.enhancements.has(Enhancement::Islands).then_some(&mut oracle);
        for cut in &brief.cuts[*cuts_absorbed..] {
            brief.watch.check()?;
            let root = tree.placements.root(scenario, cut.plan.rented().collect());
            threats.absorb(scenario, &tree.placements[root], cut, oracle.as_deref_mut())?;
            *cuts_absorbed += 1;
        }
        tree.advance(brief, |tree| {
            if let Some(plan) = dives.next_plan(brief, tree, threats, oracle.as_deref_mut())? {
                return Ok(Some(plan));
            }
            let work = tree.nodes_visited + 1 + WORK_OF_A_CUT * brief.cuts.len();
            tree.visit(brief, |placements: &mut Placements, node: &Node| {
                dives.consider(node, work);
                if let Some(oracle) = oracle.as_deref_mut() {
                    threats.catch_up(&placements[placements[node.placement].root], oracle)?;
                }
                threats.examine(scenario, placements, (node.placement, &node.hardened), oracle.as_deref_mut())
            })
        })
    }
}
