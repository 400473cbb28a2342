//! Which storm is worst for a plan.

mod attack;
pub mod generation;

pub use attack::{Aim, Attack, Cut, CutKind, InnerStep, Proof, Stage, StormObjective, Verdict};

use crate::enhancements::Enhancement;
use crate::watch::Halt;

/// What the adversaries have learned, which outlives any one attack and any switch of enhancements.
#[derive(Default)]
pub struct Adversary {
    generation: generation::Generation,
}

impl Adversary {
    pub fn attack(&mut self, attack: &mut Attack) -> Result<Verdict, Halt> {
        self.generation.attack(attack)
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
