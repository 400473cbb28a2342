//! How much the cascade may spend on one storm.

use serde::{Deserialize, Serialize};

use crate::formulation::{Answer, Question};
use crate::scenario::Scenario;
use crate::work::{Meter, Work};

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
    /// What one answer is taken to cost.
    pub fn work(self, scenario: &Scenario) -> Work {
        const PER_BUS: [Work; 5] = [0.5, 10.0, 2e3, 1e4, 1e5];
        scenario.feeder.buses.len() as f64 * PER_BUS[self as usize]
    }

    /// Whether an LP over all the feeder's loads is within it.
    pub fn allows_dispatch(self, scenario: &Scenario) -> bool {
        self > Self::Short || (self == Self::Short && scenario.feeder.buses.len() <= scenario.thresholds.quick_dispatch)
    }

    /// How many such LPs one answer may take on a large feeder, where each can take seconds.
    pub fn large_dispatches(self) -> usize {
        [0, 0, 6, 16, usize::MAX][self as usize]
    }

    pub fn for_relays(self) -> Meter {
        Meter::allowing([12e3, 12e3, 150e3, 1e6, 1e6][self as usize])
    }

    pub fn for_switchings(self) -> Meter {
        Meter::allowing([15e3, 15e3, 400e3, 2e6, 50e6][self as usize])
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
