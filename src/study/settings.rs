//! What the user chooses about the solving.

use std::time::Duration;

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
