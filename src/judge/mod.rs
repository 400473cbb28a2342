//! The judges: small and plain checks of what the rest of the solver finds.
//!
//! A *finder* may be as clever as it likes, since each of its claims has a witness that is judged here. The judges import
//! the scenario, the MILP solver and the full model's rows, and nothing of any finder.
//!
//! | Claim | Witness | Judge |
//! |---|---|---|
//! | A storm is survived | A response | `response` |
//! | A storm is fatal | The storm | `storm` |
//! | An LP has this bound, or no solution | Its duals, or a ray | `lp::duality`, which every LP passes through |
//! | A study's claims agree with each other | The plan and the storm that they are about | `claims` |

pub mod claims;
mod finding;
pub mod response;
pub mod storm;
#[cfg(test)]
mod tests;

pub use finding::Finding;
