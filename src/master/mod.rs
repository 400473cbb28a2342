//! Which plan to try next.

mod cores;
mod mp1;
mod plan_tree;
mod progress;
mod proposal;
mod restricted;
mod saviours;
mod scheduler;
mod search;
mod segments;
mod sliding;
mod start;
#[cfg(test)]
mod tests;
mod tree;

use serde::{Deserialize, Serialize};

pub use progress::{CutRow, Leaning, MasterStep, OwnCut, Searcher, Term};
pub use proposal::{Brief, Next, Proposal, Purpose};
pub use saviours::{Evidence, saviours};

use crate::enhancements::Enhancement;
use crate::scenario::LineSet;
use crate::watch::Halt;
use crate::work::Work;
use plan_tree::{MOST_OPEN_NODES, PlanTree};
use restricted::{Restricted, fewer_measures};
use scheduler::{Scheduler, Search, Standing};
use search::PlanSearch;
use sliding::Sliding;

/// What the masters have built so far, which outlives any switch of enhancements.
#[derive(Default, Serialize, Deserialize)]
pub struct Master {
    mp1: Option<mp1::Mp1>,
    plan_search: Option<PlanSearch>,
    #[serde(skip)]
    sliding: Option<Sliding>,
    /// What a checkpoint holds of it, until it is needed again.
    saved_sliding: Option<sliding::Saved>,
    /// The plans of `tree-start` that are still to be tried, the next last.
    on_the_tree: Option<Vec<Proposal>>,
    /// How many plans had not held when `harden_everything` last had no plan.
    verdicts_without_a_start: Option<usize>,
    scheduler: Scheduler,
    /// With its own master, until that has no more to give.
    restricted: Option<(Restricted, Box<Master>)>,
    is_restricted_over: bool,
    /// The adversary's work on this master's own plans.
    adversary_work: Work,
    /// The adversary's work in all at the last turn, and whether that turn was the restricted study's.
    last_turn: (Work, bool),
    /// Whose turn it last was, if that one raises the bound.
    #[serde(skip)]
    at_work: Option<AtWork>,
}

#[derive(Clone, Copy)]
enum AtWork {
    Mp1,
    PlanTree,
    Bounder,
}

impl Master {
    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let before = std::mem::replace(&mut self.last_turn.0, brief.adversary.work());
        self.charge(brief.adversary.work() - before);
        self.take_a_turn(brief)
    }

    /// The adversary's work counts for whoever had the last turn.
    fn charge(&mut self, adversary_work: Work) {
        match self.restricted.as_mut().filter(|_| self.last_turn.1) {
            Some((_, master)) => master.charge(adversary_work),
            None => self.adversary_work += adversary_work,
        }
    }

    fn take_a_turn(&mut self, brief: &Brief) -> Result<Next, Halt> {
        (self.at_work, self.last_turn.1) = (None, false);
        let has = |enhancement| brief.enhancements.has(enhancement);
        if has(Enhancement::TreeStart) && self.on_the_tree.is_none() {
            self.on_the_tree = Some(start::on_the_tree(brief)?);
        }
        if let Some(proposal) = self.on_the_tree.as_mut().and_then(Vec::pop) {
            let is_wanted = proposal.plan.cost(brief.scenario) < brief.ceiling;
            return Ok(if is_wanted { Next::Plan(proposal) } else { Next::Bound(proposal.lower_bound) });
        }
        let verdicts = brief.cuts.len() + brief.undecided.len();
        let is_new = |earlier| earlier < verdicts && brief.scenario.has_offers();
        if brief.best.is_none() && self.verdicts_without_a_start.is_none_or(is_new) {
            let is_due = |level| self.scheduler.allows_level(brief.scenario, level, false);
            if let Some(proposal) = start::harden_everything(brief, is_due) {
                return Ok(Next::Plan(proposal));
            }
            self.verdicts_without_a_start = Some(verdicts);
        }
        let new_tree = || PlanTree::new(brief.scenario, MOST_OPEN_NODES);
        if !has(Enhancement::PlanSearch) && !has(Enhancement::SlidingCuts) {
            self.at_work = Some(AtWork::Mp1);
            return self.mp1.get_or_insert_with(|| mp1::Mp1::new(new_tree())).propose(brief);
        }
        if let Some(next) = self.restricted_turn(brief)? {
            return Ok(next);
        }
        let turn = self.scheduler.next(brief, self.standing());
        self.at_work = match turn.search {
            Search::PlanTree => Some(AtWork::PlanTree),
            Search::Bounder => Some(AtWork::Bounder),
            Search::Dive | Search::Improver => None,
        };
        let mut next = match turn.search {
            Search::PlanTree | Search::Dive => {
                self.plan_search.get_or_insert_with(|| PlanSearch::new(new_tree())).propose(brief, turn)?
            }
            Search::Bounder | Search::Improver => {
                let sliding = self.sliding.get_or_insert_with(|| Sliding::new(brief, self.saved_sliding.take()));
                sliding.propose(brief, turn, &mut self.scheduler)?
            }
        };
        self.scheduler.end_turn(brief, &mut next);
        Ok(next)
    }

    fn restricted_turn(&mut self, brief: &Brief) -> Result<Option<Next>, Halt> {
        let restricted_work = self.restricted.as_ref().map_or(0.0, |(_, master)| master.work());
        let is_due =
            !self.is_restricted_over && scheduler::is_restricted_due(brief, restricted_work, self.standing().work);
        let Some(measures) = is_due.then(|| fewer_measures(brief.scenario)).flatten() else { return Ok(None) };
        let (restricted, master) = self.restricted.get_or_insert_default();
        let next = restricted.step(brief, measures, |brief| master.take_a_turn(brief))?;
        (self.last_turn.1, self.is_restricted_over) = (next.is_some(), next.is_none());
        // The study's own master shows the row of each cut.
        master.take_rows();
        self.restricted.take_if(|_| next.is_none());
        Ok(next)
    }

    /// With that of its restricted study.
    fn work(&self) -> Work {
        self.standing().work + self.restricted.as_ref().map_or(0.0, |(_, master)| master.work())
    }

    /// What there is to show of the turn that gave `next`.
    pub fn step(&mut self, next: &Next) -> Option<MasterStep> {
        let has_a_plan = !matches!(next, Next::Bound(_));
        match self.at_work? {
            AtWork::Mp1 => Some(self.mp1.as_ref()?.tree.step(has_a_plan)),
            AtWork::PlanTree => Some(self.plan_search.as_ref()?.tree.step(has_a_plan)),
            AtWork::Bounder => self.sliding.as_mut()?.step(),
        }
    }

    /// The rows that the latest sliding cuts have become, each with its cut's damage.
    pub fn take_rows(&mut self) -> Vec<(LineSet, CutRow)> {
        self.sliding.as_mut().map_or_else(Vec::new, |sliding| std::mem::take(&mut sliding.rows))
    }

    /// Makes it ready for a checkpoint.
    pub fn pack(&mut self) {
        self.saved_sliding = self.sliding.take().map(Sliding::save).or(self.saved_sliding.take());
        self.restricted.iter_mut().for_each(|(_, master)| master.pack());
    }

    fn standing(&self) -> Standing {
        let [tree_work, oracle_work] = self.plan_search.as_ref().map_or([0.0; 2], PlanSearch::work);
        let saved_work = self.saved_sliding.as_ref().map_or(0.0, |saved| saved.work);
        let work = tree_work + oracle_work + self.sliding.as_ref().map_or(saved_work, Sliding::work);
        let work = work + self.adversary_work;
        Standing { work, tree_work, is_mid_round: self.sliding.as_ref().is_some_and(Sliding::is_mid_round) }
    }
}
