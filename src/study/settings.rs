//! What the user chooses about the solving.

use std::time::Duration;

use crate::enhancements::{Enhancements, Preset};
use crate::scenario::{ScenarioError, parse_share};

/// How a study is solved, which never changes the least cost of a target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub enhancements: Enhancements,
    /// On solver time, which leaves out pauses and pacing.
    pub time_limit: Option<Duration>,
    /// Stop once the best plan is at most this share of its cost above the lower bound. Zero asks for the optimum.
    pub gap: f64,
    pub threads: usize,
    /// In place of the scenario's target, take the highest that its budget can meet.
    pub seeks_most: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self { enhancements: Preset::Fast.enhancements(), time_limit: None, gap: 0.0, threads, seeks_most: false }
    }
}

/// A target as the user gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Share(f64),
    /// The highest that the budget can meet.
    Max,
}

impl Target {
    pub const NEEDS_BUDGET: &str = "the target max needs a budget, as in --budget 40000";

    pub fn parse(typed: &str) -> Result<Self, ScenarioError> {
        if typed.trim().eq_ignore_ascii_case("max") { Ok(Self::Max) } else { parse_share(typed).map(Self::Share) }
    }

    pub fn share(self) -> Option<f64> {
        if let Self::Share(share) = self { Some(share) } else { None }
    }
}
