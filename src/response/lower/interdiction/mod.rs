//! The interdiction bound with fixed recourse: a lower bound for many storms at once, from one forest and one set of routes.
//!
//! **Claim.** Whatever further lines are damaged, the response that keeps the switches and routes serves the bound.
//!
//! *Proof.* Further damage only parts the forest into pieces. `shedding` keeps so little load that a piece with a
//! substation can serve all that it has. `derating` leaves the other sources so small that any other piece is a copper
//! plate, and serves its most important loads first. The loss is then a sum over pieces, which `worst_damage` maximises.
//! `service` writes that response out.

mod derating;
mod loads;
mod outline;
mod service;
mod shedding;
mod worst_damage;

pub use loads::Loads;
pub use outline::{Outline, Reduction};
pub use service::Service;
pub use worst_damage::Interdiction;
