//! Which storm is worst for a plan.

mod attack;
mod cover;
mod fill_cases;
mod fills;
pub mod generation;
mod search;

pub use attack::{
    Aim, Allowance, Attack, Cut, CutKind, Doubt, InnerStep, Proof, Stage, StormObjective, Undecided, Verdict,
};
pub use fill_cases::FillCases;

use std::cell::OnceCell;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::enhancements::Enhancement;
use crate::response::lower::interdiction::Reduction;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineSet, Scenario};
use crate::watch::{Halt, Watch};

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
    pub fn attack(&mut self, attack: &mut Attack) -> Result<Verdict, Halt> {
        let gave_up = |_| Halt::Failed("an attack without an allowance gave up".into());
        self.attack_within(attack, None)?.map_err(gave_up)
    }

    /// Only `storm-search` heeds the allowance.
    pub fn attack_within(
        &mut self,
        attack: &mut Attack,
        allowance: Option<Allowance>,
    ) -> Result<Result<Verdict, Undecided>, Halt> {
        let reduction = self.reduction(attack.scenario, attack.watch);
        if attack.enhancements.has(Enhancement::StormSearch) {
            let blocks = self.blocks(attack.scenario).clone();
            self.search.attack(attack, &blocks, &reduction, allowance)
        } else {
            self.generation.attack(attack, reduction).map(Ok)
        }
    }

    pub fn blocks(&self, scenario: &Scenario) -> &Arc<BlockGraph> {
        self.blocks.get_or_init(|| Arc::new(BlockGraph::new(scenario, &LineSet::new())))
    }

    /// Made once, since it can take a second.
    pub fn reduction(&self, scenario: &Scenario, watch: &Watch) -> Arc<Reduction> {
        self.reduction.get_or_init(|| Arc::new(Reduction::new(scenario, watch))).clone()
    }

    /// An estimate of all that `storm-search` has done, in microseconds, that is the same on every machine.
    pub fn work(&self) -> f64 {
        self.search.work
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
