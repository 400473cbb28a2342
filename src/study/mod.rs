//! The nested loop, its events and commands, and the thread that runs it.

pub mod allocation;
mod assess;
mod checkpoint;
mod checkup;
mod control;
mod defeat;
pub mod dossier;
mod event;
mod guard;
mod hints;
mod knowledge;
mod lessons;
pub mod losses;
mod most;
mod nested;
mod outcome;
pub mod projects;
#[cfg(test)]
mod purchase_tests;
pub mod record;
#[cfg(test)]
mod search_tests;
mod settings;
pub mod shown;
#[cfg(test)]
mod sliding_tests;
#[cfg(test)]
mod small_worlds;
mod start;
#[cfg(test)]
mod stepping_tests;
#[cfg(test)]
mod stopping_tests;
pub mod stress;
pub mod stretch;
pub mod sweep;
mod thread;
pub mod verify;
mod worker;

pub use assess::{Assessment, assess, assess_storm, intact_served};
pub use checkup::{Checkup, Flaw};
pub use control::{Command, Stride};
pub use event::{Event, Stamped};
pub use hints::Hints;
pub use knowledge::Knowledge;
pub use lessons::Lessons;
pub use outcome::{Cause, Defeat, Outcome, ProvedPlan, Shares, Status};
pub use settings::{Settings, Target};
pub use start::Start;
pub use worker::Worker;
