//! Which plan to try next.

mod mp1;
mod proposal;
mod search;
mod sliding;
mod tree;

pub use proposal::{Brief, Next, Proposal, Purpose};

use crate::adversary::Allowance;
use crate::enhancements::Enhancement;
use crate::response::Effort;
use crate::scenario::Plan;
use crate::watch::Halt;

/// With more vulnerable lines than this, a storm has too many near copies for `plan-search` to meet them one by one.
const MOST_LINES_FOR_SEARCH: usize = 128;
/// Where both can run, `plan-search` has this much work to itself, roughly in microseconds. Most small studies end in it.
const HEAD_START: f64 = 5e6;
/// After that, the master with the higher bound gets this many times the work of the other.
const LEADERS_SHARE: f64 = 20.0;

/// What the masters have built so far, which outlives any switch of enhancements.
#[derive(Default)]
pub struct Master {
    mp1: mp1::Mp1,
    search: Option<search::Search>,
    sliding: Option<sliding::Sliding>,
    has_tried_the_tree: bool,
    has_tried_everything: bool,
    /// The last plan of `plan-search`.
    last_searched: Option<Plan>,
    /// Of `plan-search` and of `sliding-cuts`.
    turns: [Turns; 2],
    /// Whose turn it was last, and the work of that master and the adversary before it.
    last_turn: Option<(usize, f64)>,
}

#[derive(Clone, Copy, Default)]
struct Turns {
    /// Its own and the adversary's on its plans, weighted against it while it is behind.
    work: f64,
    bound: f64,
}

impl Master {
    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let has = |enhancement| brief.enhancements.has(enhancement);
        if has(Enhancement::TreeStart) && !self.has_tried_the_tree {
            let next = tree::propose(brief)?;
            self.has_tried_the_tree = true;
            return Ok(next);
        }
        if brief.best.is_none() && !self.has_tried_everything {
            self.has_tried_everything = true;
            if let Some(next) = harden_everything(brief) {
                return Ok(next);
            }
        }
        let is_small = || brief.scenario.feeder.vulnerable_lines().nth(MOST_LINES_FOR_SEARCH).is_none();
        match (has(Enhancement::PlanSearch), has(Enhancement::SlidingCuts)) {
            (false, false) => self.mp1.propose(brief),
            (true, false) => self.search(brief).propose(brief),
            (true, true) if is_small() => self.take_turns(brief),
            (_, true) => self.sliding(brief)?.propose(brief),
        }
    }

    fn search(&mut self, brief: &Brief) -> &mut search::Search {
        self.search.get_or_insert_with(|| search::Search::new(brief.scenario))
    }

    fn sliding(&mut self, brief: &Brief) -> Result<&mut sliding::Sliding, Halt> {
        let sliding = self.sliding.take().map_or_else(|| sliding::Sliding::new(brief.scenario), Ok)?;
        Ok(self.sliding.insert(sliding))
    }

    /// `plan-search` is better where trucks decide, and `sliding-cuts` where lines or limits do. The bounds tell which.
    fn take_turns(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let work = brief.adversary_work
            + self.search.as_ref().map_or(0.0, search::Search::work)
            + self.sliding.as_ref().map_or(0.0, sliding::Sliding::work);
        if let Some((turn, before)) = self.last_turn {
            let is_behind = self.turns[turn].bound < self.turns[1 - turn].bound;
            self.turns[turn].work += (work - before) * if is_behind { LEADERS_SHARE } else { 1.0 };
        }
        // A plan that the adversary gave up on would only come again, so the search waits until more is allowed.
        let tries = self
            .last_searched
            .as_ref()
            .map_or(0, |plan| brief.undecided.iter().filter(|undecided| undecided.plan == *plan).count());
        let allowance =
            if tries == 0 { Allowance { effort: Effort::Deep, work: f64::INFINITY } } else { Allowance::UNLIMITED };
        let turn = usize::from(
            self.turns[0].work > self.turns[1].work + HEAD_START
                || (tries > 0 && !allowance.is_due(brief.scenario, work)),
        );
        self.last_turn = Some((turn, work));
        let mut next =
            if turn == 0 { self.search(brief).propose(brief)? } else { self.sliding(brief)?.propose(brief)? };
        match &mut next {
            Next::Plan(proposal) if turn == 0 => {
                self.turns[0].bound = proposal.lower_bound;
                (proposal.allowance, self.last_searched) = (Some(allowance), Some(proposal.plan.clone()));
            }
            Next::Plan(Proposal { lower_bound: bound, .. }) | Next::Bound(bound) => self.turns[turn].bound = *bound,
            Next::Cut(_) | Next::Exhausted => {}
        }
        Ok(next)
    }
}

/// The plan that is quickest to prove, so that there is an upper bound from the start.
fn harden_everything(brief: &Brief) -> Option<Next> {
    let plan = Plan { hardened: brief.scenario.hardenable_lines().collect(), ..Plan::default() };
    let is_new = brief.cuts.iter().all(|cut| cut.plan != plan);
    let allowance = brief.enhancements.has(Enhancement::SlidingCuts).then(|| Allowance::at_level(1));
    is_new.then(|| {
        Next::Plan(Proposal { purpose: Purpose::Incumbent, allowance, ..Proposal::new(brief.scenario, plan, 0.0) })
    })
}
