//! What is asked about one storm, and what comes back.

use super::Response;
use crate::scenario::Scenario;

/// How much of the best response's score the asker needs to know.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Question {
    /// Any response that serves this share ends the search.
    pub enough: f64,
    /// Responses that serve less than this share are not wanted.
    pub useless: f64,
    /// A response this close to the upper bound is as good as the best.
    pub gap: f64,
}

impl Question {
    /// An optimum is found to within this share, a tenth of the target's own tolerance.
    pub const PRECISION: f64 = 1e-7;

    /// Two answers about one storm may differ by this much, so a share that is no further from the target may fall on either side.
    pub const DISAGREEMENT: f64 = 2.0 * Self::PRECISION;

    /// A gap this small is not worth the full MILP of a large feeder, which could take hours over it.
    pub const TOLERABLE_GAP: f64 = 9e-5;

    pub const OPTIMUM: Self = Self { enough: f64::INFINITY, useless: f64::NEG_INFINITY, gap: Self::PRECISION };

    /// Can any response serve `share`?
    pub fn reaches(share: f64) -> Self {
        Self { enough: share, useless: share, ..Self::OPTIMUM }
    }
}

/// Bounds on the best response's score.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// The best response found.
    pub response: Option<Response>,
    /// Its score, or zero without one.
    pub served: f64,
    /// No response serves more.
    pub served_at_most: f64,
}

impl Answer {
    pub fn new(scenario: &Scenario, response: Option<Response>, served_at_most: f64) -> Self {
        let served = response.as_ref().map_or(0.0, |response| response.served(scenario));
        Self { response, served, served_at_most: served_at_most.min(1.0).max(served) }
    }

    /// Takes in another answer about the same storm: the better response, and the tighter bound.
    pub fn merge(&mut self, other: Self) {
        let served_at_most = self.served_at_most.min(other.served_at_most);
        if other.response.is_some() && (self.response.is_none() || other.served > self.served) {
            *self = other;
        }
        self.served_at_most = served_at_most.max(self.served);
    }

    pub fn is_optimal(&self) -> bool {
        self.served_at_most - self.served <= Question::DISAGREEMENT
    }
}
