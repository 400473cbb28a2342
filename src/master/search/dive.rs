//! Greedy plans, which give the upper bound long before the proof ends.

use super::threats::Threats;
use crate::master::plan_tree::{Finding, Node, PlacementId, PlanTree};
use crate::master::proposal::Brief;
use crate::response::oracle::Oracle;
use crate::scenario::{LineBits, Plan};
use crate::watch::Halt;

/// The most of the gap that a dive may leave.
const WORTHWHILE: f64 = 0.7;

/// Hardens against every known storm for as long as that stays well below the
/// ceiling. A plan that holds lowers the ceiling to its own cost, which ends the dive.
pub fn next_plan(
    under_way: &mut Option<Node>,
    brief: &Brief,
    PlanTree { placements, hitting, .. }: &mut PlanTree,
    threats: &mut Threats,
    oracle: &mut Oracle,
) -> Result<Option<Plan>, Halt> {
    let scenario = brief.scenario;
    while let Some(node) = under_way {
        let known = threats.left_by(scenario, placements, node.placement, &LineBits::default());
        if !hitting.hit_minimally(&mut node.hardened, known) {
            break;
        }
        match threats.examine(placements, node, oracle)? {
            Finding::Threats(_) => {}
            Finding::Survivor(survivor) => {
                let plan = placements[survivor].plan(&node.hardened);
                // Proving a plan can cost as much as the study's last proof, so it must close much of the gap.
                if plan.cost(scenario) < brief.lower_bound + WORTHWHILE * (brief.ceiling - brief.lower_bound) {
                    return Ok(Some(plan));
                }
                break;
            }
            Finding::Neither => {
                let children = placements.children(scenario, node.placement).into_iter();
                let threats_at =
                    |&child: &PlacementId| threats.left_by(scenario, placements, child, &node.hardened).len();
                let Some(safest) = children.min_by_key(threats_at) else { break };
                node.placement = safest;
            }
        }
    }
    *under_way = None;
    Ok(None)
}
