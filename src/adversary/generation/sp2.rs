//! SP2: the best response to one storm.

use crate::adversary::{Aim, Attack};
use crate::enhancements::Enhancement;
use crate::formulation;
use crate::response::{self, Answer, Effort, Question};
use crate::scenario::Storm;
use crate::watch::Halt;

/// SCIP spends most of its time on the last half point of a score, which is about what a truck burns on the road.
const NEAR_THE_OPTIMUM: f64 = 0.005;

/// For a verdict, the answer need only be near the optimum and prove on which side of the target that lies.
pub fn respond(attack: &Attack, storm: &Storm) -> Result<Answer, Halt> {
    let Attack { scenario, plan, watch, aim, .. } = *attack;
    let has_islands = attack.enhancements.has(Enhancement::Islands);
    let solve = if has_islands { response::answer } else { formulation::solve };
    let ask = |question| solve(scenario, plan, storm, question, watch);
    let gap = if aim == Aim::Target && !has_islands { NEAR_THE_OPTIMUM } else { Question::PRECISION };
    let (mut near, passing) = (ask(Question { gap, ..Question::OPTIMUM })?, scenario.goal.passing_share());
    if aim == Aim::Worst || near.reaches(passing, Effort::Short).is_some() {
        return Ok(near);
    }
    near.merge(ask(Question::reaches(passing))?);
    Ok(near)
}
