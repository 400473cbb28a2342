//! What a running study tells the outside: the dashboard, the log and the record all read the same events.

use serde::{Deserialize, Serialize};

use super::hints::Hints;
use super::outcome::{Outcome, ProvedPlan, Shares};
use crate::adversary::{Cut, InnerStep};
use crate::enhancements::Enhancements;
use crate::master::{CutRow, MasterStep, Purpose};
use crate::scenario::{LineSet, Plan, Storm};
use crate::watch::SolveProgress;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stamped {
    /// Solver time, which leaves out pauses and pacing.
    pub seconds: f64,
    pub event: Event,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    Started(Enhancements),
    /// Only in a record: nothing before this is proved, and what follows is in this format.
    Restarted {
        format: u64,
        hints: Hints,
    },
    /// In the search for the most that a budget can guarantee, a study of this target begins. Its bounds start afresh.
    Aimed {
        target: f64,
        shares: Shares,
    },
    /// An outer iteration begins: this plan is put to the adversary. Iterations count from 1.
    Proposed {
        iteration: usize,
        plan: Plan,
        purpose: Purpose,
    },
    /// The master at work.
    Searched(MasterStep),
    /// The sliding master has made this row of the last cut with that damage.
    Lifted {
        damaged: LineSet,
        row: CutRow,
    },
    /// MP2 has picked a storm for the plan last proposed.
    Picked(InnerStep),
    /// An inner iteration on the plan last proposed.
    Tried(InnerStep),
    /// The plan last proposed fails.
    Cut(Cut),
    /// The plan last proposed holds. It is the new incumbent, unless it is over the budget.
    Held(Box<ProvedPlan>),
    /// The plan last proposed is undecided for now. With it comes the worst storm that is in doubt, if there is one.
    SetAside(Option<Storm>),
    /// A bound on the least cost has moved.
    Bounds {
        lower: f64,
        upper: Option<f64>,
    },
    Solving(SolveProgress),
    /// These enhancements are in effect from here on.
    Switched(Enhancements),
    Paused,
    Resumed,
    /// The last event of a study that ended in order.
    Finished(Box<Outcome>),
    /// The last event after a solver error or a panic. What came before still stands.
    Failed(String),
}

impl Event {
    /// Whether a viewer is shown it as a step of its own.
    pub fn is_a_step(&self) -> bool {
        match self {
            Self::Searched(step) => step.leaning.is_some(),
            Self::Lifted { .. } | Self::Bounds { .. } | Self::Solving(_) | Self::Restarted { .. } => false,
            Self::Paused | Self::Resumed => false,
            _ => true,
        }
    }
}
