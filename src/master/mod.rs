//! Which plan to try next.

mod mp1;
mod proposal;
mod search;
mod sliding;
mod start;
mod tree;

pub use proposal::{Brief, Next, Proposal, Purpose};

use crate::adversary::Allowance;
use crate::enhancements::Enhancement;
use crate::response::Effort;
use crate::scenario::Plan;
use crate::watch::Halt;

/// Where both can run, `plan-search` has this much work to itself, roughly in microseconds. Most small studies end in it.
const HEAD_START: f64 = 2e7;
/// It needs many cuts, so a turn that takes more than this for each cut so far is slow, and ends the head start.
const SLOW_TURN: f64 = 5e4;
/// After that, the master with the higher bound gets this many times the work of the other.
const LEADERS_SHARE: f64 = 20.0;

/// What the masters have built so far, which outlives any switch of enhancements.
#[derive(Default)]
pub struct Master {
    mp1: mp1::Mp1,
    search: Option<search::Search>,
    sliding: Option<sliding::Sliding>,
    /// The plans of `tree-start` that are still to be tried, the next last.
    on_the_tree: Option<Vec<Proposal>>,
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
    /// Its own and the adversary's on its plans, weighted against it while it is behind or slow.
    work: f64,
    bound: f64,
}

impl Master {
    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let has = |enhancement| brief.enhancements.has(enhancement);
        if has(Enhancement::TreeStart) && self.on_the_tree.is_none() {
            self.on_the_tree = Some(start::on_the_tree(brief)?);
        }
        if let Some(proposal) = self.on_the_tree.as_mut().and_then(Vec::pop) {
            let is_wanted = proposal.plan.cost(brief.scenario) < brief.ceiling;
            return Ok(if is_wanted { Next::Plan(proposal) } else { Next::Bound(proposal.lower_bound) });
        }
        if brief.best.is_none()
            && !std::mem::replace(&mut self.has_tried_everything, true)
            && let Some(proposal) = start::harden_everything(brief)
        {
            return Ok(Next::Plan(proposal));
        }
        match (has(Enhancement::PlanSearch), has(Enhancement::SlidingCuts)) {
            (false, false) => self.mp1.propose(brief),
            (true, false) => self.search(brief).propose(brief),
            (true, true) if brief.is_small() => self.take_turns(brief),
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
            let is_slow = turn == 0 && work - before > SLOW_TURN * (1 + brief.cuts.len()) as f64;
            if is_slow {
                self.turns[turn].work = self.turns[turn].work.max(HEAD_START);
            }
            self.turns[turn].work += (work - before) * if is_behind || is_slow { LEADERS_SHARE } else { 1.0 };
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
