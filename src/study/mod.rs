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
pub mod sweep;
mod worker;

use std::time::Duration;

pub use assess::{Assessment, assess, assess_storm, intact_served};
pub use checkup::{Checkup, Flaw};
pub use control::{Command, Stride};
pub use event::{Event, Stamped};
pub use knowledge::Knowledge;
pub use outcome::{Cause, Defeat, Outcome, ProvedPlan, Status};
pub use reasons::{Item, Reason};
pub use worker::{Start, Worker};

use crate::enhancements::{Enhancements, Preset};

/// How a study is solved, which never changes its optimal cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub enhancements: Enhancements,
    /// On solver time, which leaves out pauses and pacing.
    pub time_limit: Option<Duration>,
    /// Stop once the best plan is at most this share of its cost above the lower bound. Zero asks for the optimum.
    pub gap: f64,
    pub threads: usize,
}

impl Default for Settings {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self { enhancements: Preset::Fast.enhancements(), time_limit: None, gap: 0.0, threads }
    }
}
