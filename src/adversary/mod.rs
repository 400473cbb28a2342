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
use crate::scenario::{LineSet, Scenario, Storm};
use crate::watch::{Halt, Watch};
use crate::work::Work;

/// A storm or two may be fatal by a rating on any feeder.
const SUBTLE_STORMS: usize = 3;

/// What the adversaries have learned, which outlives any one attack and any switch of enhancements.
#[derive(Default, Serialize, Deserialize)]
pub struct Adversary {
    generation: generation::Generation,
    search: search::Search,
    #[serde(skip)]
    blocks: OnceCell<Arc<BlockGraph>>,
    #[serde(skip)]
    reduction: OnceCell<Arc<Reduction>>,
}

impl Adversary {
    /// Each step and the verdict are judged before anyone hears of them.
    pub fn attack(&mut self, attack: &mut Attack) -> Result<Verdict, Halt> {
        let Attack { scenario, plan, aim, allowance, enhancements, cuts, responses, threads, watch, .. } = *attack;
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
        let reduction = self.reduction(scenario, watch);
        let verdict = if enhancements.has(Enhancement::StormSearch) {
            let blocks = self.blocks(scenario).clone();
            self.search.attack(attack, &blocks, &reduction)?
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

    pub fn blocks(&self, scenario: &Scenario) -> &Arc<BlockGraph> {
        self.blocks.get_or_init(|| Arc::new(BlockGraph::new(scenario, &LineSet::new())))
    }

    /// Made once, since it can take a second.
    pub fn reduction(&self, scenario: &Scenario, watch: &Watch) -> Arc<Reduction> {
        self.reduction.get_or_init(|| Arc::new(Reduction::new(scenario, watch))).clone()
    }

    /// Whether voltage or ratings are known to cost load, so that the islands' estimates are not to be relied on.
    pub fn limits_bind(&self) -> bool {
        self.search.memory.subtle.len() + self.search.memory.subtle_doubts >= SUBTLE_STORMS
            || self.reduction.get().is_some_and(|reduction| reduction.sheds())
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
        self.generation.correct(attack, cut)
    }
}
