//! Which plan to try next.

mod mp1;
mod proposal;

pub use proposal::{Brief, Next, Proposal, Purpose};

use crate::watch::Halt;

/// What the masters have built so far, which outlives any switch of enhancements.
#[derive(Default)]
pub struct Master {
    mp1: mp1::Mp1,
}

impl Master {
    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        self.mp1.propose(brief)
    }
}
