//! Which storm is worst for a plan.

mod attack;

pub use attack::{Aim, Attack, Cut, CutKind, InnerStep, Proof, Stage, Verdict};

use crate::watch::Halt;

/// What the adversaries have learned, which outlives any one attack and any switch of enhancements.
#[derive(Default)]
pub struct Adversary {}

impl Adversary {
    pub fn attack(&mut self, _attack: &mut Attack) -> Result<Verdict, Halt> {
        Err(Halt::Failed("no adversary".into()))
    }
}
