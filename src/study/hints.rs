//! The plans and storms of a study whose proofs are not trusted. Each is put to the test again before it counts.

use serde::{Deserialize, Serialize};

use crate::adversary::{Allowance, Cut, CutKind};
use crate::master::{Brief, Next, Proposal, Purpose};
use crate::response::instance::RentedFleet;
use crate::response::oracles::Oracles;
use crate::response::upper::packing::packing_bounds;
use crate::response::{Effort, Question};
use crate::scenario::{LineId, Plan};
use crate::watch::Halt;
use crate::work::{Meter, Work};

/// For one storm.
const PACKING_WORK: Work = 5e4;

/// Each list has the next to try last.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Hints {
    /// They were said to hold.
    pub plans: Vec<Plan>,
    /// Their storms were said to be fatal.
    pub cuts: Vec<Cut>,
}

impl Hints {
    /// The next plan that is still of use, or else the next storm that is proved to be fatal again.
    pub fn next(&mut self, brief: &Brief) -> Result<Option<Next>, Halt> {
        let Brief { scenario, cuts, .. } = *brief;
        while let Some(plan) = self.plans.pop() {
            if plan.cost(scenario) < brief.ceiling && cuts.iter().all(|cut| cut.plan != plan) {
                let (purpose, allowance) = (Purpose::Incumbent, Allowance::at_level(2));
                return Ok(Some(Next::Plan(Proposal { purpose, allowance, ..Proposal::new(scenario, plan, 0.0) })));
            }
        }
        // The search over switchings can take a second for each storm of a large feeder.
        let effort = if scenario.has_few_lines() { Effort::Thorough } else { Effort::Short };
        let (share, mut oracles) = (scenario.goal.passing_share(), Oracles::default());
        while let Some(cut) = self.cuts.pop() {
            brief.watch.check()?;
            if cuts.iter().all(|known| (&known.storm, &known.plan) != (&cut.storm, &cut.plan)) {
                let rented = RentedFleet::of_plan(scenario, &cut.plan, cut.storm.fills.clone());
                let damaged: Vec<LineId> = cut.storm.damaged.iter().copied().collect();
                let mut oracle = oracles.on(brief.base(), &cut.plan.bought);
                let answer = oracle.answer(&rented, &damaged, Question::reaches(share), effort)?;
                let served_at_most = match answer.reaches(share, effort) {
                    // The sliding master finds such storms by packing, which a short effort does not try.
                    None if cut.kind == CutKind::Sliding => {
                        let meter = &mut Meter::allowing(PACKING_WORK);
                        let bounds = packing_bounds(oracle.scene(&rented, &damaged), share, meter)?;
                        bounds.iter().map(|bound| bound.served_with(scenario, &rented)).fold(1.0, f64::min)
                    }
                    Some(false) => answer.served_at_most,
                    _ => continue,
                };
                if served_at_most < share {
                    return Ok(Some(Next::Cut(Cut { served_at_most, ..cut })));
                }
            }
        }
        Ok(None)
    }
}
