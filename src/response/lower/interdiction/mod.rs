//! The interdiction bound: a share that is served in many storms at once, by one forest and one set of routes.
//! docs/interdiction.md derives it, and the files here follow its steps.
//!
//! | Step | Proves | Only chooses |
//! |---|---|---|
//! | 1. One period stands for all | `loads` | |
//! | 2. A piece with a substation can serve all that is kept | `fed` | `shedding`: what to keep |
//! | 3. Any other piece is a copper plate | `unfed` | `derating`: what the units give |
//! | 4. The worst further damage | `worst_damage` | |
//! | 5. A smaller feeder will do | `reduction`, `outline`, `light` | `stretches`: what to branch on |
//!
//! Only a check can make the `Shares` and the `Service` that the next step needs, so a poor choice can only lower the bound.
//! `witness` writes out the response that a bound promises.

mod derating;
mod exposure;
mod fed;
mod light;
mod loads;
mod outline;
mod reduction;
mod shedding;
mod stretches;
mod unfed;
mod witness;
mod worst_damage;

pub use outline::{Damage, Detail, Outline};
pub use reduction::Reduction;
pub use unfed::Service;
pub use worst_damage::Interdiction;
