//! How much the cascade may spend on one storm.

use serde::{Deserialize, Serialize};

use crate::formulation::{Answer, Question};
use crate::scenario::Scenario;

/// How far down the cascade to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Effort {
    /// Microseconds: no LP.
    Quick,
    /// Milliseconds: small LPs and a short branch and bound.
    Short,
    /// Up to a second or so: the switchings are searched too.
    Thorough,
    /// The same searches, for as long as they are likely to be quicker than the MILP.
    Deep,
    /// Whatever it takes to answer.
    Full,
}

impl Effort {
    /// What one answer is taken to cost, in microseconds.
    pub fn work(self, scenario: &Scenario) -> f64 {
        const PER_BUS: [f64; 5] = [0.5, 10.0, 2e3, 1e4, 1e5];
        scenario.feeder.buses.len() as f64 * PER_BUS[self as usize]
    }

    /// Whether an LP over all the feeder's loads is within it.
    pub fn allows_dispatch(self, scenario: &Scenario) -> bool {
        self > Self::Short || (self == Self::Short && scenario.feeder.buses.len() <= scenario.thresholds.quick_dispatch)
    }

    /// For the relay search, roughly in microseconds.
    pub fn relay_budget(self) -> usize {
        match self {
            Self::Quick | Self::Short => 12_000,
            Self::Thorough => 150_000,
            Self::Deep | Self::Full => 1_000_000,
        }
    }

    /// For the search over switchings, roughly in microseconds.
    pub fn switching_budget(self) -> usize {
        match self {
            Self::Quick | Self::Short | Self::Thorough => 400_000,
            Self::Deep => 2_000_000,
            Self::Full => 50_000_000,
        }
    }
}

impl Answer {
    /// Whether the best response reaches `share`, if the bounds tell. SCIP, which has the last word, gives a score and a bound
    /// only to within its own precision.
    pub fn reaches(&self, share: f64, effort: Effort) -> Option<bool> {
        let slack = if effort == Effort::Full { Question::PRECISION } else { 0.0 };
        let is_reached = self.response.is_some() && self.served >= share - slack;
        (is_reached || self.served_at_most < share + slack).then_some(is_reached)
    }
}
