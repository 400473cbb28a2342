//! How `plan-search` and `sliding-cuts` share the work on a small feeder, roughly in microseconds.
//!
//! The first is better where trucks decide, and the second where lines or limits do. The bounds tell which.

use serde::{Deserialize, Serialize};

use super::proposal::{Brief, Next};
use crate::adversary::Allowance;
use crate::response::Effort;
use crate::scenario::Plan;

/// `plan-search` has this much work to itself, and this much more for each cut. It needs many, so it goes on alone for as
/// long as they come cheaply.
const HEAD_START: f64 = 3e6;
const WORK_FOR_A_CUT: f64 = 5e4;
/// After that, the master with the higher bound gets this many times the work of the other.
const LEADERS_SHARE: f64 = 20.0;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Turn {
    #[default]
    Search,
    Sliding,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Turns {
    turn: Turn,
    /// Of both masters and the adversary, when the turn began.
    work: f64,
    /// The work of `plan-search` and on its plans less that of the other, each weighted against the one that is behind.
    lead: f64,
    search_bound: f64,
    sliding_bound: f64,
    /// The last plan of `plan-search`.
    searched: Option<Plan>,
}

impl Turns {
    pub fn next(&mut self, brief: &Brief, work: f64) -> Turn {
        let spent = work - std::mem::replace(&mut self.work, work);
        let weight = |is_behind: bool| if is_behind { LEADERS_SHARE } else { 1.0 };
        self.lead += match self.turn {
            Turn::Search => spent * weight(self.search_bound < self.sliding_bound),
            Turn::Sliding => -spent * weight(self.sliding_bound < self.search_bound),
        };
        // A plan that the adversary gave up on would only come again, so the search waits until more is allowed.
        let waits = self.is_stuck(brief) && !Allowance::UNLIMITED.is_due(brief.scenario, work);
        let is_ahead = self.lead > HEAD_START + WORK_FOR_A_CUT * brief.cuts.len() as f64;
        self.turn = if waits || is_ahead { Turn::Sliding } else { Turn::Search };
        self.turn
    }

    /// Notes what the turn gave, and sets the allowance on a plan of `plan-search`.
    pub fn end(&mut self, brief: &Brief, next: &mut Next) {
        let bound = match next {
            Next::Plan(proposal) => proposal.lower_bound,
            Next::Bound(bound) => *bound,
            Next::Cut(_) | Next::Exhausted => return,
        };
        match self.turn {
            Turn::Search => self.search_bound = bound,
            Turn::Sliding => self.sliding_bound = bound,
        }
        if let (Turn::Search, Next::Plan(proposal)) = (self.turn, next) {
            proposal.allowance =
                (!self.is_stuck(brief)).then_some(Allowance { effort: Effort::Deep, work: f64::INFINITY });
            self.searched = Some(proposal.plan.clone());
        }
    }

    fn is_stuck(&self, brief: &Brief) -> bool {
        brief.undecided.iter().any(|undecided| Some(&undecided.plan) == self.searched.as_ref())
    }
}
