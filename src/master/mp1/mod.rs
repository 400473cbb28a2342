//! The paper's master: the cheapest plan that survives every cut.
//!
//! Given a plan, the cuts' copies of the response share nothing. So the tree of plans branches on the plan alone, and each
//! copy is checked apart. Cuts only ever remove plans, so each MP1 goes on in the tree of the one before.

mod copies;
mod problem;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::copies::{Copies, Examiner};
use self::problem::MasterProblem;
use super::plan_tree::PlanTree;
use super::proposal::{Brief, Next};
use super::scheduler::WORK_OF_A_TURN;
use crate::enhancements::Enhancement;
use crate::milp;
use crate::response::oracles::Oracles;
use crate::watch::{Halt, Problem, SolveProgress};

#[derive(Serialize, Deserialize)]
pub struct Mp1 {
    oracles: Oracles,
    pub tree: PlanTree,
    #[serde(skip)]
    copies: Copies,
    /// The nodes that had been visited when the MP1 under way began.
    #[serde(skip)]
    began_at: Option<usize>,
}

impl Mp1 {
    pub fn new(tree: PlanTree) -> Self {
        let (oracles, copies) = Default::default();
        Self { oracles, tree, copies, began_at: None }
    }

    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let (Self { oracles, tree, copies, began_at }, Brief { scenario, cuts, watch, .. }) = (self, *brief);
        if began_at.is_none() {
            // The MILP has no variables for purchases.
            if !scenario.has_offers() {
                milp::save(Problem::Master.role(), || MasterProblem::with(scenario, cuts).model, watch);
            }
            watch.report(SolveProgress::of_search(Problem::Master, cuts.len(), 0));
        }
        let first_node = *began_at.get_or_insert(tree.nodes_visited);
        tree.meter.allow(WORK_OF_A_TURN);
        let mut next = tree.advance(brief, |placements, node| {
            let oracle = &mut oracles.on(brief.base(), &placements[node.placement].bought);
            Examiner { copies, cuts, oracle }.examine(placements, node)
        })?;
        let mut progress = SolveProgress::of_search(Problem::Master, cuts.len(), tree.nodes_visited - first_node);
        progress.bound = Some(tree.lower_bound()).filter(|bound| bound.is_finite());
        progress.finished = !matches!(next, Next::Bound(_));
        if let Next::Plan(proposal) = &mut next {
            progress.found = Some(proposal.plan.cost(scenario));
            if brief.enhancements.has(Enhancement::WarmStart) {
                proposal.responses =
                    copies::responses(cuts, &proposal.plan, &mut oracles.on(brief.base(), &proposal.plan.bought))?;
            }
        }
        began_at.take_if(|_| progress.finished);
        watch.report(progress);
        Ok(next)
    }
}
