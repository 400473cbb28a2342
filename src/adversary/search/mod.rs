//! The adversary of `storm-search`: known storms, then local search, then a proof by branch and bound.

mod doubts;
mod evaluation;
mod proof;
mod recourse;
mod rounds;
mod rulings;
mod separation;
mod swap;
mod verdict;

use serde::{Deserialize, Serialize};

use super::{Aim, Allowance, Attack, Undecided, Verdict};
use crate::enhancements::Enhancement;
use crate::response::lower::interdiction::Outline;
use crate::response::upper::islands::BlockGraph;
use crate::watch::Halt;
use rulings::{Ending, Memory, Rulings};

#[derive(Default, Serialize, Deserialize)]
pub struct Search {
    pub memory: Memory,
    /// The proof that a stop or a switch broke off.
    unfinished: Option<rounds::Progress>,
}

impl Search {
    pub fn attack(
        &mut self,
        attack: &mut Attack,
        blocks: &BlockGraph,
        outline: &Outline,
        allowance: Allowance,
    ) -> Result<Result<Verdict, Undecided>, Halt> {
        // Without the islands nothing short of the full MILP settles a storm.
        let can_give_up = attack.aim == Aim::Target && attack.enhancements.has(Enhancement::Islands);
        let allowance = if can_give_up { allowance } else { Allowance::UNLIMITED };
        let rulings = &mut Rulings::new(&mut self.memory, attack, blocks, outline, allowance);
        if rulings.attack.aim == Aim::Worst {
            return Ok(Ok(Verdict::Holds(verdict::find_worst(rulings)?)));
        }
        Ok(match separation::separate(rulings, &mut self.unfinished)? {
            Ending::Fatal(fatal) => Ok(Verdict::Fails(verdict::cut(rulings, fatal)?)),
            Ending::AllSurvived => Ok(Verdict::Holds(verdict::proof(rulings)?)),
            Ending::GaveUp(doubts) => Err(doubts::undecided(rulings, doubts)),
        })
    }
}
