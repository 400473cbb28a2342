//! The nested loop, its events and commands, and the thread that runs it.

mod assess;
mod checkup;
mod control;
mod defeat;
mod event;
mod knowledge;
mod nested;
mod outcome;
mod reasons;
pub mod record;
#[cfg(test)]
mod search_tests;
mod settings;
#[cfg(test)]
mod sliding_tests;
pub mod stretch;
pub mod sweep;
mod worker;

pub use assess::{Assessment, assess, assess_storm, intact_served};
pub use checkup::{Checkup, Flaw};
pub use control::{Command, Stride};
pub use event::{Event, Stamped};
pub use knowledge::Knowledge;
pub use outcome::{Cause, Defeat, Outcome, ProvedPlan, Status};
pub use reasons::{Part, Reason};
pub use settings::Settings;
pub use worker::{Start, Worker};
