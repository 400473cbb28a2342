//! Which plan to try next.

mod mp1;
mod plan_tree;
mod proposal;
mod search;
mod sliding;
mod start;
#[cfg(test)]
mod tests;
mod tree;
mod turns;

use serde::{Deserialize, Serialize};

pub use proposal::{Brief, Next, Proposal, Purpose};

use crate::enhancements::Enhancement;
use crate::watch::Halt;
use plan_tree::{MOST_OPEN_NODES, PlanTree};
use turns::{Turn, Turns};

/// What the masters have built so far, which outlives any switch of enhancements.
#[derive(Default, Serialize, Deserialize)]
pub struct Master {
    mp1: Option<mp1::Mp1>,
    search: Option<search::Search>,
    #[serde(skip)]
    sliding: Option<sliding::Sliding>,
    /// What a checkpoint holds of it, until it is needed again.
    saved_sliding: Option<sliding::Saved>,
    /// The plans of `tree-start` that are still to be tried, the next last.
    on_the_tree: Option<Vec<Proposal>>,
    has_tried_everything: bool,
    turns: Turns,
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
            (false, false) => self.mp1(brief).propose(brief),
            (true, false) => self.search(brief).propose(brief),
            (true, true) if brief.scenario.has_few_lines() => self.take_turns(brief),
            (_, true) => self.sliding(brief)?.propose(brief),
        }
    }

    /// Makes it ready for a checkpoint.
    pub fn pack(&mut self) {
        self.saved_sliding = self.sliding.take().map(sliding::Sliding::save).or(self.saved_sliding.take());
    }

    fn mp1(&mut self, brief: &Brief) -> &mut mp1::Mp1 {
        self.mp1.get_or_insert_with(|| mp1::Mp1::new(PlanTree::new(brief.scenario, MOST_OPEN_NODES)))
    }

    fn search(&mut self, brief: &Brief) -> &mut search::Search {
        self.search.get_or_insert_with(|| search::Search::new(PlanTree::new(brief.scenario, MOST_OPEN_NODES)))
    }

    fn sliding(&mut self, brief: &Brief) -> Result<&mut sliding::Sliding, Halt> {
        let sliding = match (self.sliding.take(), self.saved_sliding.take()) {
            (Some(sliding), _) => sliding,
            (None, Some(saved)) => sliding::Sliding::restore(brief.scenario, saved)?,
            (None, None) => sliding::Sliding::new(brief.scenario)?,
        };
        Ok(self.sliding.insert(sliding))
    }

    fn take_turns(&mut self, brief: &Brief) -> Result<Next, Halt> {
        if self.saved_sliding.is_some() {
            self.sliding(brief)?;
        }
        let work = brief.adversary.work()
            + self.search.as_ref().map_or(0.0, search::Search::work)
            + self.sliding.as_ref().map_or(0.0, sliding::Sliding::work);
        let mut next = match self.turns.next(brief, work) {
            Turn::Search => self.search(brief).propose(brief)?,
            Turn::Sliding => self.sliding(brief)?.propose(brief)?,
        };
        self.turns.end(brief, &mut next);
        Ok(next)
    }
}
