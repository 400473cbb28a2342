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
use super::scheduler::{Search, Turn};
use crate::adversary::Allowance;
use crate::enhancements::Enhancement;
use crate::response::oracles::Oracles;
use crate::watch::Halt;
use crate::work::Work;
use dive::Dive;
use threats::Threats;

/// To lift it, and to try it on the other fleets.
const WORK_OF_A_CUT: Work = 4e3;

#[derive(Serialize, Deserialize)]
pub struct PlanSearch {
    oracles: Oracles,
    pub tree: PlanTree,
    threats: Threats,
    dive: Dive,
    cuts_absorbed: usize,
}

impl PlanSearch {
    pub fn new(tree: PlanTree) -> Self {
        let (oracles, threats, dive) = Default::default();
        Self { oracles, tree, threats, dive, cuts_absorbed: 0 }
    }

    /// Of the tree, and of its oracle.
    pub fn work(&self) -> [Work; 2] {
        [self.tree.meter.spent(), self.oracles.caches.meter.spent()]
    }

    /// A dive gives a bound only when it is over.
    pub fn propose(&mut self, brief: &Brief, Turn { search, work }: Turn) -> Result<Next, Halt> {
        let (Self { oracles, tree, threats, dive, cuts_absorbed }, scenario) = (self, brief.scenario);
        threats.has_islands = brief.enhancements.has(Enhancement::Islands);
        tree.meter.allow(work);
        for cut in &brief.cuts[*cuts_absorbed..] {
            brief.watch.check()?;
            let root = tree.placements.root(scenario, cut.plan.rented().collect(), cut.plan.bought.clone());
            threats.absorb(&tree.placements[root], cut, &mut oracles.on(brief.base(), &cut.plan.bought))?;
            tree.meter.add(WORK_OF_A_CUT);
            *cuts_absorbed += 1;
        }
        if search == Search::Dive {
            let (plan, bound) =
                (dive.next_plan(brief, work, &mut tree.hitting, oracles)?, tree.lower_bound().min(brief.ceiling));
            let proposal =
                |plan| Proposal { allowance: Allowance::at_level(0), ..Proposal::new(scenario, plan, bound) };
            return Ok(plan.map(proposal).map_or(Next::Bound(bound), Next::Plan));
        }
        tree.advance(brief, |placements, node| {
            let oracle = &mut oracles.on(brief.base(), &placements[node.placement].bought);
            if threats.has_islands {
                threats.catch_up(&placements[placements[node.placement].root], oracle)?;
            }
            threats.examine(placements, node, oracle)
        })
    }
}
