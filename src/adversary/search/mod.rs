//! The adversary of `storm-search`: known storms, then local search, then a proof by branch and bound.

mod doubts;
mod evaluation;
mod polish;
mod proof;
mod recourse;
mod rounds;
mod rulings;
mod separation;
mod swap;
mod verdict;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Aim, Attack, Verdict};
use crate::enhancements::Enhancement;
use crate::response::lower::interdiction::{Detail, Outline, Reduction};
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{Plan, Scenario};
use crate::watch::Halt;
use rulings::{Ending, Memory, Rulings};

#[derive(Default, Serialize, Deserialize)]
pub struct Search {
    pub memory: Memory,
    /// The proof that a stop or a switch broke off.
    unfinished: Option<rounds::Progress>,
    /// The last plan that a coarse outline could not decide.
    needs_detail: Option<Plan>,
}

impl Search {
    /// Keeps of another feeder only what is tried again before it counts.
    pub fn turn_to(&mut self, scenario: &Scenario) {
        (self.unfinished, self.needs_detail) = (None, None);
        self.memory.turn_to(&scenario.feeder);
    }

    pub fn attack(
        &mut self,
        attack: &mut Attack,
        blocks: &BlockGraph,
        reduction: &Arc<Reduction>,
    ) -> Result<Verdict, Halt> {
        let Attack { scenario, plan, enhancements, .. } = *attack;
        let coarsens = enhancements.has(Enhancement::CoarseFeeders)
            && enhancements.has(Enhancement::Islands)
            && !scenario.has_few_lines();
        loop {
            let detail = match Detail::of(enhancements) {
                Detail::Sections if coarsens && self.needs_detail.as_ref() != Some(plan) => Detail::Coarse,
                detail => detail,
            };
            // Only light lines can leave it without a verdict, so there is one the second time.
            match self.attack_on(attack, blocks, &Outline::new(scenario, reduction.clone(), plan, detail))? {
                Some(verdict) => return Ok(verdict),
                None => self.needs_detail = Some(plan.clone()),
            }
        }
    }

    fn attack_on(
        &mut self,
        attack: &mut Attack,
        blocks: &BlockGraph,
        outline: &Outline,
    ) -> Result<Option<Verdict>, Halt> {
        let rulings = &mut Rulings::new(&mut self.memory, attack, blocks, outline);
        if rulings.attack.aim == Aim::Worst {
            return Ok(verdict::find_worst(rulings)?.map(Verdict::Holds));
        }
        Ok(match separation::separate(rulings, &mut self.unfinished)? {
            Ending::Fatal(fatal) => Some(Verdict::Fails(verdict::cut(rulings, fatal)?)),
            Ending::AllSurvived => Some(Verdict::Holds(verdict::proof(rulings)?)),
            Ending::GaveUp(doubts) => Some(Verdict::Undecided(doubts::undecided(rulings, doubts))),
            Ending::TooCoarse => None,
        })
    }
}
