//! Which plan to try next.

mod proposal;

pub use proposal::{Brief, Next, Proposal, Purpose};

use crate::watch::Halt;

/// What the masters have built so far, which outlives any switch of enhancements.
#[derive(Default)]
pub struct Master {}

impl Master {
    pub fn propose(&mut self, _brief: &Brief) -> Result<Next, Halt> {
        Err(Halt::Failed("no master".into()))
    }
}
