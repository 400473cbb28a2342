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

use super::{Aim, Attack, Verdict};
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
    pub fn attack(&mut self, attack: &mut Attack, blocks: &BlockGraph, outline: &Outline) -> Result<Verdict, Halt> {
        let rulings = &mut Rulings::new(&mut self.memory, attack, blocks, outline);
        if rulings.attack.aim == Aim::Worst {
            return verdict::find_worst(rulings).map(Verdict::Holds);
        }
        Ok(match separation::separate(rulings, &mut self.unfinished)? {
            Ending::Fatal(fatal) => Verdict::Fails(verdict::cut(rulings, fatal)?),
            Ending::AllSurvived => Verdict::Holds(verdict::proof(rulings)?),
            Ending::GaveUp(doubts) => Verdict::Undecided(doubts::undecided(rulings, doubts)),
        })
    }
}
