//! Greedy plans, which give the upper bound long before the proof ends.

use serde::{Deserialize, Serialize};

use super::threats::Threats;
use crate::master::plan_tree::{Finding, Node, PlacementId, PlanTree};
use crate::master::proposal::Brief;
use crate::response::oracle::Oracle;
use crate::scenario::{LineBits, Plan};
use crate::watch::Halt;

/// The next dive waits until the search has done this many times the work it had done at the end of the last.
const WORK_BETWEEN_DIVES: usize = 3;

/// Easy studies end before this, and in the others the lower bound has begun to move.
const WORK_BEFORE_DIVING: usize = 12 * WORK_OF_A_CUT;
/// Work is counted in nodes of the search.
pub const WORK_OF_A_CUT: usize = 200;
/// The most of the gap that a dive may leave.
const WORTHWHILE: f64 = 0.7;

#[derive(Default, Serialize, Deserialize)]
pub struct Dives {
    under_way: Option<(PlacementId, LineBits)>,
    just_ended: bool,
    next_at_work: usize,
}

impl Dives {
    /// Starts a dive from the search's best node, if one is due.
    pub fn consider(&mut self, node: &Node, work: usize) {
        if std::mem::take(&mut self.just_ended) {
            self.next_at_work = WORK_BETWEEN_DIVES * work;
        } else if work >= self.next_at_work.max(WORK_BEFORE_DIVING) {
            self.under_way = Some((node.placement, node.hardened.clone()));
        }
    }

    /// Hardens against every known storm, for as long as that stays well below the ceiling. A plan that holds lowers the
    /// ceiling to its own cost, which ends the dive.
    pub fn next_plan(
        &mut self,
        brief: &Brief,
        PlanTree { placements, hitting, .. }: &mut PlanTree,
        threats: &mut Threats,
        mut oracle: Option<&mut Oracle>,
    ) -> Result<Option<Plan>, Halt> {
        let scenario = brief.scenario;
        while let Some((placement, hardened)) = &mut self.under_way {
            if !hitting.hit_minimally(hardened, threats.left_by(scenario, placements, *placement, &LineBits::default()))
            {
                break;
            }
            match threats.examine(scenario, placements, (*placement, hardened), oracle.as_deref_mut())? {
                Finding::Threats(_) => {}
                Finding::Survivor(survivor) => {
                    let plan = placements[survivor].plan(hardened);
                    // Proving a plan can cost as much as the study's last proof, so it must close much of the gap.
                    if plan.cost(scenario) < brief.lower_bound + WORTHWHILE * (brief.ceiling - brief.lower_bound) {
                        return Ok(Some(plan));
                    }
                    break;
                }
                Finding::Neither => {
                    let children = placements.children(scenario, *placement).into_iter();
                    let threats_at =
                        |&child: &PlacementId| threats.left_by(scenario, placements, child, hardened).len();
                    let Some(safest) = children.min_by_key(threats_at) else { break };
                    *placement = safest;
                }
            }
        }
        self.just_ended |= self.under_way.take().is_some();
        Ok(None)
    }
}
