//! Which storm is worst for a plan.

mod attack;
mod cover;
mod fill_cases;
mod fills;
pub mod generation;
mod search;
#[cfg(test)]
mod small_worlds;
mod storm_tree;
pub mod swap;

pub use attack::{
    Aim, Allowance, Attack, Cut, CutKind, Doubt, InnerStep, Proof, Stage, StormObjective, Undecided, Verdict,
};
pub use fill_cases::FillCases;

use std::cell::OnceCell;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::enhancements::Enhancement;
use crate::judge::claims;
use crate::response::lower::interdiction::Reduction;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineSet, Purchases, Scenario, Storm};
use crate::watch::{Halt, Watch};
use crate::work::Work;

/// A storm or two may be fatal by a rating on any feeder.
const SUBTLE_STORMS: usize = 3;

/// What the adversaries have learned, which outlives any one attack and any switch of enhancements.
#[derive(Default, Serialize, Deserialize)]
pub struct Adversary {
    generation: generation::Generation,
    search: search::Search,
    /// What the plan that they last attacked bought.
    bought: Purchases,
    /// Of the feeder with nothing bought, and of that plan's if it is another.
    #[serde(skip)]
    facts: [Facts; 2],
}

/// What is worked out once for a feeder.
#[derive(Default)]
struct Facts {
    blocks: OnceCell<Arc<BlockGraph>>,
    reduction: OnceCell<Arc<Reduction>>,
}

impl Facts {
    fn blocks(&self, scenario: &Scenario) -> &Arc<BlockGraph> {
        self.blocks.get_or_init(|| Arc::new(BlockGraph::new(scenario, &LineSet::new())))
    }

    fn reduction(&self, scenario: &Scenario, watch: &Watch) -> Arc<Reduction> {
        self.reduction.get_or_init(|| Arc::new(Reduction::new(scenario, watch))).clone()
    }
}

impl Adversary {
    /// Each step and the verdict are judged before anyone hears of them.
    pub fn attack(&mut self, attack: &mut Attack) -> Result<Verdict, Halt> {
        let Attack { scenario, plan, aim, allowance, enhancements, cuts, responses, threads, watch, .. } = *attack;
        let scenario = &*scenario.as_built(&plan.bought);
        self.turn_to(scenario);
        // The storm that is known to leave least, with its bound.
        let mut worst = (Storm::default(), f64::INFINITY);
        let on_step = &mut |step: InnerStep| {
            if step.upper < worst.1 {
                worst = (step.storm.clone(), step.upper);
            }
            claims::proved_share(plan, &worst.0, step.lower, worst.1).map_err(|finding| finding.into_halt(scenario))?;
            (attack.on_step)(InnerStep { lower: step.lower.min(step.upper), ..step })
        };
        let attack =
            &mut Attack { scenario, plan, aim, allowance, enhancements, cuts, responses, threads, watch, on_step };
        let facts = &self.facts[usize::from(!scenario.built.is_empty())];
        let reduction = facts.reduction(scenario, watch);
        let verdict = if enhancements.has(Enhancement::StormSearch) {
            self.search.attack(attack, facts.blocks(scenario), &reduction)?
        } else {
            self.generation.attack(attack, reduction)?
        };
        let judged = match &verdict {
            Verdict::Holds(proof) => proof
                .judge(scenario, plan)
                .and_then(|()| claims::proved_share(plan, &worst.0, proof.served_at_least, worst.1)),
            Verdict::Fails(cut) => cut.judge(scenario),
            Verdict::Undecided(_) => Ok(()),
        };
        judged.map(|()| verdict).map_err(|finding| finding.into_halt(scenario))
    }

    /// Forgets what holds only on the feeder that it last attacked, unless this is the same.
    fn turn_to(&mut self, scenario: &Scenario) {
        if self.bought != scenario.built {
            (self.bought, self.generation, self.facts[1]) =
                (scenario.built.clone(), Default::default(), Facts::default());
            self.search.turn_to(scenario);
        }
    }

    /// Of the feeder with nothing bought.
    pub fn blocks(&self, scenario: &Scenario) -> &Arc<BlockGraph> {
        self.facts[0].blocks(scenario)
    }

    /// Likewise. It can take a second to make.
    pub fn reduction(&self, scenario: &Scenario, watch: &Watch) -> Arc<Reduction> {
        self.facts[0].reduction(scenario, watch)
    }

    /// Whether voltage or ratings are known to cost load, so that the islands' estimates are not to be relied on.
    pub fn limits_bind(&self) -> bool {
        self.search.memory.subtle.len() + self.search.memory.subtle_doubts >= SUBTLE_STORMS
            || self.facts.iter().filter_map(|facts| facts.reduction.get()).any(|reduction| reduction.sheds())
    }

    /// All that `storm-search` has done.
    pub fn work(&self) -> Work {
        self.search.memory.meter.spent()
    }

    /// Without ranked cuts the MILP master wants an optimality cut, whoever found the storm. `cut` stays valid
    /// however this ends.
    pub fn shape_cut(&self, attack: &mut Attack, cut: &mut Cut) -> Result<(), Halt> {
        let taken_as_it_is = [Enhancement::PlanSearch, Enhancement::SlidingCuts, Enhancement::RankedCuts];
        if taken_as_it_is.into_iter().any(|enhancement| attack.enhancements.has(enhancement)) {
            return Ok(());
        }
        let Attack { plan, aim, allowance, enhancements, cuts, responses, threads, watch, .. } = *attack;
        let (scenario, on_step) = (&*attack.scenario.as_built(&plan.bought), &mut |step| (attack.on_step)(step));
        let attack =
            &mut Attack { scenario, plan, aim, allowance, enhancements, cuts, responses, threads, watch, on_step };
        self.generation.correct(attack, cut)
    }
}
