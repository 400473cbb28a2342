//! Which storm is worst for a plan.

mod attack;
mod fill_cases;
mod fills;
pub mod generation;
mod search;

pub use attack::{Aim, Attack, Cut, CutKind, InnerStep, Proof, Stage, StormObjective, Verdict};
pub use fill_cases::FillCases;

use crate::enhancements::Enhancement;
use crate::watch::Halt;

/// What the adversaries have learned, which outlives any one attack and any switch of enhancements.
#[derive(Default)]
pub struct Adversary {
    generation: generation::Generation,
    search: Option<search::Search>,
}

impl Adversary {
    pub fn attack(&mut self, attack: &mut Attack) -> Result<Verdict, Halt> {
        if attack.enhancements.has(Enhancement::StormSearch) {
            self.search.get_or_insert_with(|| search::Search::new(attack.scenario)).attack(attack)
        } else {
            self.generation.attack(attack)
        }
    }

    /// Without ranked cuts the MILP master wants an optimality cut, whoever found the storm. `cut` stays valid
    /// however this ends.
    pub fn shape_cut(&self, attack: &mut Attack, cut: &mut Cut) -> Result<(), Halt> {
        let taken_as_it_is = [Enhancement::PlanSearch, Enhancement::RankedCuts];
        if taken_as_it_is.into_iter().any(|enhancement| attack.enhancements.has(enhancement)) {
            return Ok(());
        }
        self.generation.correct(attack, cut)
    }
}
