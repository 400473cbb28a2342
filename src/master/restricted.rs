//! The same study with less for sale, which is far easier. Its plans are the study's too, but its bounds are not.
//!
//! Without new ties and generators there are fewer loops, and without new switches the zones are fixed and few.

use serde::{Deserialize, Serialize};

use super::proposal::{Brief, Next, Proposal};
use crate::adversary::{Cut, Undecided};
use crate::scenario::{Goal, Measure, Measures, Plan, Scenario};
use crate::watch::Halt;

/// What its master is told of the study.
#[derive(Default, Serialize, Deserialize)]
pub struct Restricted {
    /// All but the scenario follows from the study's own lists, which only grow.
    #[serde(skip)]
    known: Option<Known>,
    lower_bound: f64,
}

struct Known {
    scenario: Scenario,
    cuts: Vec<Cut>,
    undecided: Vec<Undecided>,
    best: Option<Plan>,
    /// How many of the study's cuts and undecided plans have been looked at.
    seen: (usize, usize),
}

/// `None` if nothing is for sale, or nothing else is allowed.
pub fn fewer_measures(scenario: &Scenario) -> Option<Measures> {
    let builds = scenario.offers().any(|offer| !offer.is_switch());
    let is_kept = |kind: &Measure| *kind < if builds { Measure::Ties } else { Measure::Switches };
    Measures::of(scenario.goal.measures.kinds().filter(is_kept)).filter(|_| scenario.has_offers())
}

impl Restricted {
    /// Has `propose` make a step of it. `None` once it has no cheaper plan to give.
    pub fn step(
        &mut self,
        brief: &Brief,
        measures: Measures,
        propose: impl FnOnce(&Brief) -> Result<Next, Halt>,
    ) -> Result<Option<Next>, Halt> {
        let Known { scenario, cuts, undecided, best, seen } = self.known.get_or_insert_with(|| {
            let scenario = Scenario { goal: Goal { measures, ..brief.scenario.goal }, ..brief.scenario.clone() };
            Known { scenario, cuts: Vec::new(), undecided: Vec::new(), best: None, seen: (0, 0) }
        });
        cuts.extend(brief.cuts[seen.0..].iter().filter(|cut| cut.plan.is_allowed_by(scenario)).cloned());
        undecided.extend(brief.undecided[seen.1..].iter().filter(|each| each.plan.is_allowed_by(scenario)).cloned());
        *seen = (brief.cuts.len(), brief.undecided.len());
        if brief.best.is_some_and(|plan| plan.is_allowed_by(scenario)) {
            *best = brief.best.cloned();
        }
        let lower_bound = self.lower_bound.max(brief.lower_bound);
        let next = propose(&Brief { scenario, cuts, undecided, best: best.as_ref(), lower_bound, ..*brief })?;
        self.lower_bound = next.lower_bound().map_or(lower_bound, |bound| bound.max(lower_bound));
        Ok(match next {
            _ if self.lower_bound >= brief.ceiling => None,
            Next::Exhausted => None,
            Next::Plan(Proposal { plan, .. }) if plan.cost(scenario) >= brief.ceiling => {
                Some(Next::Bound(brief.lower_bound))
            }
            Next::Plan(Proposal { plan, allowance, slides, .. }) => Some(Next::Plan(Proposal {
                allowance,
                slides,
                ..Proposal::new(brief.scenario, plan, brief.lower_bound)
            })),
            Next::Bound(_) => Some(Next::Bound(brief.lower_bound)),
            cut @ Next::Cut(_) => Some(cut),
        })
    }
}
