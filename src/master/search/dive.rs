//! Greedy plans, which give the upper bound long before the proof ends.

use super::threats::Threats;
use crate::master::plan_tree::{Finding, PlacementId, PlanTree};
use crate::master::proposal::Brief;
use crate::response::oracle::Oracle;
use crate::scenario::{LineBits, Plan};
use crate::watch::Halt;

/// The most of the gap that a dive may leave.
const WORTHWHILE: f64 = 0.7;

/// Hardens against every known storm for as long as that stays well below the
/// ceiling. A plan that holds lowers the ceiling to its own cost, which ends the dive.
pub fn next_plan(
    under_way: &mut Option<(PlacementId, LineBits)>,
    brief: &Brief,
    PlanTree { placements, hitting, .. }: &mut PlanTree,
    threats: &mut Threats,
    oracle: &mut Oracle,
) -> Result<Option<Plan>, Halt> {
    let scenario = brief.scenario;
    while let Some((placement, hardened)) = under_way {
        if !hitting.hit_minimally(hardened, threats.left_by(scenario, placements, *placement, &LineBits::default())) {
            break;
        }
        match threats.examine(placements, *placement, hardened, oracle)? {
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
                let threats_at = |&child: &PlacementId| threats.left_by(scenario, placements, child, hardened).len();
                let Some(safest) = children.min_by_key(threats_at) else { break };
                *placement = safest;
            }
        }
    }
    *under_way = None;
    Ok(None)
}
