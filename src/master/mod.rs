//! Which plan to try next.

mod mp1;
mod proposal;
mod search;

pub use proposal::{Brief, Next, Proposal, Purpose};

use crate::enhancements::Enhancement;
use crate::watch::Halt;

/// What the masters have built so far, which outlives any switch of enhancements.
#[derive(Default)]
pub struct Master {
    mp1: mp1::Mp1,
    search: Option<search::Search>,
}

impl Master {
    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        if brief.enhancements.has(Enhancement::PlanSearch) {
            self.search.get_or_insert_with(|| search::Search::new(brief.scenario)).propose(brief)
        } else {
            self.mp1.propose(brief)
        }
    }
}
