//! The islands that a storm leaves, each taken as a copper plate: active power only, and no network limits.
//!
//! That is a relaxation, so its upper bounds hold on the full model. Its schedules are only candidates until the
//! network has been checked.

mod blocks;
mod curve;
mod island;
mod one_move;
mod pooled;
mod relay;
mod relay_lp;
mod stack;

pub use blocks::{BlockGraph, Split, Splitter};
pub use island::Island;
pub use one_move::{Assignment, OneMove};
pub use pooled::{pooled_gain, relay_gain};
pub use relay::{Deliveries, RelaySearch};

/// Stands in for a set of blocks or a rented fleet in the caches. At 128 bits, a collision is beyond any study's reach.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint(u128);

impl Fingerprint {
    fn and(self, word: u64) -> Self {
        const ODD: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
        let mixed = (self.0 ^ u128::from(word)).wrapping_add(ODD).wrapping_mul(ODD);
        let mixed = (mixed ^ (mixed >> 67)).wrapping_mul(ODD);
        Self(mixed ^ (mixed >> 61))
    }
}
