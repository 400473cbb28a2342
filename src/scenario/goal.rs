//! The planner's question, and the options that override it.

use serde::{Deserialize, Serialize};

use super::Measures;

/// A share this far below the target still counts as meeting it.
pub const SHARE_TOLERANCE: f64 = 1e-6;

/// A share that equals `target - SHARE_TOLERANCE` in decimals can be below it in a sum of floats, but by less than this.
const SHARE_ROUNDING: f64 = 1e-10;

/// Sums of the same prices in another order differ by less than this share.
pub const COST_TOLERANCE: f64 = 1e-9;

/// Serve `target` of the weighted load whichever `k` lines are damaged.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Goal {
    pub k: usize,
    pub target: f64,
    pub budget: Option<f64>,
    pub measures: Measures,
}

/// The least share that counts as meeting `target`.
pub fn passing_share(target: f64) -> f64 {
    target - SHARE_TOLERANCE - SHARE_ROUNDING
}

/// The most that may be spent of `budget`, with room for rounding in sums of prices.
pub fn spending_limit(budget: f64) -> f64 {
    budget + COST_TOLERANCE * budget.max(1.0)
}

impl Goal {
    pub fn passing_share(&self) -> f64 {
        passing_share(self.target)
    }

    pub fn spending_limit(&self) -> f64 {
        self.budget.map_or(f64::INFINITY, spending_limit)
    }
}

/// Overrides of a scenario's own study settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StudyOptions {
    /// The most lines that a storm damages.
    pub k: Option<usize>,
    /// The share of weighted load to serve, from 0 to 1.
    pub target: Option<f64>,
    /// The most that a plan may cost.
    pub budget: Option<f64>,
    /// What a plan may spend money on.
    pub measures: Option<Measures>,
    /// A truck's rent as a share of its purchase price.
    pub rental_ratio: Option<f64>,
    /// The hazard's wind speed. A line with a wind or a failure probability of its own keeps that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wind_m_s: Option<f64>,
}
