//! The one way to count work, and to limit it.
//!
//! Work is estimated from what a search does and never read off a clock, so a study takes the same steps on any machine.

use serde::{Deserialize, Serialize};

/// Roughly in microseconds of one core.
pub type Work = f64;

/// The work of one step: so much, and so much more for each unit of its size.
pub type Cost = (Work, Work);

/// What has been spent, and how much may be. By default nothing is allowed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Meter {
    spent: Work,
    limit: Work,
}

impl Meter {
    pub fn allowing(work: Work) -> Self {
        Self { spent: 0.0, limit: work }
    }

    /// From now on, and in place of what was left.
    pub fn allow(&mut self, work: Work) {
        self.limit = self.spent + work;
    }

    pub fn charge(&mut self, (fixed, for_each): Cost, size: usize) {
        self.add(fixed + for_each * size as f64);
    }

    pub fn add(&mut self, work: Work) {
        self.spent += work;
    }

    pub fn spent(&self) -> Work {
        self.spent
    }

    pub fn left(&self) -> Work {
        self.limit - self.spent
    }

    pub fn is_spent(&self) -> bool {
        self.spent > self.limit
    }

    /// An allowance that grows with the search: a `share` of what it has spent, but no less than `least`.
    pub fn allowance(&self, share: f64, least: Work) -> Work {
        (share * self.spent).max(least)
    }
}
