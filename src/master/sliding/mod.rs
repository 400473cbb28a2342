//! The master of `sliding-cuts`: branch and cut over sections, with cuts whose storm slides as the plan hardens.
//!
//! One search raises the lower bound on a thread of its own, while another looks for cheaper plans. They trade what
//! they know only when each has done a fixed amount of work, so the result is the same on any number of threads.

mod bounder;
mod branch_and_cut;
mod branching;
mod cut;
mod improver;
mod islands;
#[cfg(test)]
mod islands_tests;
mod lifting;
mod model;
mod relaxation;
mod schedule;
mod separation;
mod storms;
mod variables;

use std::sync::Arc;

use index_vec::IndexVec;

use super::{Brief, Next, Proposal};
use crate::adversary::{Allowance, Cut, Doubt, Undecided};
use crate::parallel::Background;

use crate::response::oracle::{Caches, Oracle};
use crate::response::upper::islands::{BlockGraph, Split};
use crate::scenario::{LineSet, Plan, Scenario, SiteId};
use crate::watch::Halt;
use bounder::Bounder;
use cut::SlidingCut;
use improver::Improver;
use model::Model;
use schedule::Schedule;

/// The adversary may spend this share of the work so far on a plan of the improver's.
const PROOF_SHARE: f64 = 0.5;
/// What it takes to lift one of the adversary's cuts, roughly in microseconds.
const LIFT_WORK: f64 = 5e3;
/// One trade in so many puts the LP's own plan to the adversary, which may know a storm that the separation misses.
const PROBE_EVERY: usize = 3;
/// That plan has all that the LP hardens by more than this, so that it tends to fail by a limit and not by an island.
const PROBE_ROUNDING: f64 = 0.25;

pub struct Sliding {
    model: Arc<Model>,
    blocks: BlockGraph,
    caches: Caches,
    bounder: Background<Bounder>,
    improver: Improver,
    /// What the bounder is to be told at the next trade.
    proved: Vec<SlidingCut>,
    suspects: Vec<(Plan, LineSet)>,
    /// How many of the study's cuts and undecided plans, and of the bounder's cuts, have been taken in.
    absorbed: [usize; 3],
    /// What the last trade left to be done, the next last.
    waiting: Vec<Next>,
    /// The cut that the bounder last gave the study, and so knows already.
    reported: Option<Cut>,
    /// As of the last trade.
    bound: f64,
    trades: usize,
    schedule: Schedule,
}

impl Sliding {
    pub fn new(scenario: &Scenario) -> Result<Self, Halt> {
        let model = Arc::new(Model::new(scenario));
        Ok(Self {
            blocks: BlockGraph::new(scenario, &LineSet::new()),
            caches: Caches::default(),
            bounder: Background::new(Bounder::new(scenario, model.clone())?),
            improver: Improver::new(scenario, model.clone())?,
            proved: Vec::new(),
            suspects: Vec::new(),
            absorbed: [0; 3],
            waiting: Vec::new(),
            bound: 0.0,
            reported: None,
            trades: 0,
            schedule: Schedule::default(),
            model,
        })
    }

    pub fn work(&self) -> f64 {
        LIFT_WORK * self.absorbed[0] as f64 + self.improver.work()
    }

    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        self.absorb(brief)?;
        let work = self.improver.work() + brief.adversary_work;
        self.schedule.count(work);
        if self.waiting.is_empty() && self.schedule.is_trade_due() {
            self.trade(brief, work)?;
        }
        if let Some(next) = self.waiting.pop() {
            self.schedule.is_bounders_turn = true;
            return Ok(next);
        }
        let found = self.improver.advance(brief, self.bound, self.schedule.next_trade - brief.adversary_work)?;
        let allowance =
            Allowance { work: (PROOF_SHARE * work).max(Allowance::at_level(0).work), ..Allowance::at_level(0) };
        Ok(found.map_or(Next::Bound(self.bound), |plan| proposal(brief, plan, self.bound, allowance)))
    }

    /// Waits for the bounder's round, and starts the next.
    fn trade(&mut self, brief: &Brief, work: f64) -> Result<(), Halt> {
        let mut bounder = self.bounder.wait();
        bounder.halt.take().map_or(Ok(()), Err)?;
        self.improver.learn(&bounder.known[self.absorbed[2]..]);
        bounder.known.append(&mut self.proved);
        (self.bound, self.absorbed[2], self.trades) = (bounder.bound(), bounder.known.len(), self.trades + 1);
        if self.bound >= brief.ceiling {
            self.waiting.push(Next::Exhausted);
            return Ok(());
        }
        for (plan, damaged) in self.suspects.drain(..).rev() {
            let is_urgent = bounder.set_aside.iter().any(|aside| aside.1 == plan);
            bounder.suspect(&plan, &damaged, is_urgent);
        }
        // A plan in doubt is tried again, with more allowed, once it is what holds the bound down.
        let is_due = |(node, _, tries): &&mut (branch_and_cut::Node, Plan, u32)| {
            *tries == 0 || (node.bound <= self.bound && Allowance::at_level(*tries).is_due(brief.scenario, work))
        };
        let has_new_plan = bounder.set_aside.last().is_some_and(|aside| aside.2 == 0);
        let round_work = self.schedule.trade(bounder.search.lp.work, bounder.set_aside.len(), has_new_plan);
        if let Some((_, plan, tries)) = bounder.set_aside.iter_mut().rev().find(is_due) {
            self.waiting.push(proposal(brief, plan.clone(), self.bound, Allowance::at_level(*tries)));
            *tries += 1;
        } else if self.trades.is_multiple_of(PROBE_EVERY) && bounder.search.lp.fractional().next().is_some() {
            let plan = self.model.variables.plan(
                &self.model.sections,
                &self.model.kernel,
                &bounder.search.lp.point,
                PROBE_ROUNDING,
            );
            let allowance = Allowance { work: round_work, ..Allowance::at_level(0) };
            let is_wanted = plan.is_allowed_by(brief.scenario) && plan.cost(brief.scenario) < brief.ceiling;
            self.waiting.extend(is_wanted.then(|| proposal(brief, plan, self.bound, allowance)));
        }
        self.reported = bounder.refuted.take();
        self.waiting.extend(self.reported.clone().map(Next::Cut));
        drop(bounder);

        let (ceiling, watch) = (brief.ceiling, brief.watch.clone());
        self.bounder.start(brief.threads > 1, move |bounder, is_wanted| {
            bounder.halt = bounder.advance(ceiling, round_work, &watch, is_wanted).err()
        });
        Ok(())
    }

    fn absorb(&mut self, brief: &Brief) -> Result<(), Halt> {
        for cut in &brief.cuts[self.absorbed[0]..] {
            brief.watch.check()?;
            self.absorb_cut(brief, cut)?;
            self.absorbed[0] += 1;
        }
        for Undecided { plan, doubts } in &brief.undecided[self.absorbed[1]..] {
            self.improver.avoid(brief.scenario, plan, doubts);
            self.suspects.extend(doubts.iter().map(|doubt| (plan.clone(), doubt.damaged.clone())));
        }
        self.absorbed[1] = brief.undecided.len();
        Ok(())
    }

    fn absorb_cut(&mut self, brief: &Brief, cut: &Cut) -> Result<(), Halt> {
        let (scenario, Cut { plan, storm, .. }) = (brief.scenario, cut);
        let mut oracle = Oracle { scenario, blocks: &self.blocks, watch: brief.watch, caches: &mut self.caches };
        let split = oracle.split(&Vec::from_iter(storm.damaged.iter().copied()));
        let lifted = lifting::lift(&self.model, &mut oracle, &split, cut)?;
        let proved = lifted
            .as_ref()
            .map_or_else(|| storms::fixed(&self.model, plan, &storm.damaged), |lifted| lifted.cut.clone());
        self.improver.learn(std::slice::from_ref(&proved));
        self.proved.push(proved);
        if lifted.is_none() && self.reported.as_ref() != Some(cut) {
            self.suspects.push((plan.clone(), storm.damaged.clone()));
        }
        if lifted.is_none_or(|lifted| lifted.depends_on_sites) {
            let doubt = Doubt {
                damaged: storm.damaged.clone(),
                served: cut.served_at_most,
                worth_of_trucks: self.worth_in(scenario, &split),
            };
            self.improver.avoid(scenario, plan, &[doubt]);
        }
        Ok(())
    }

    /// A guess: energy is worth the middle price in an island that needs it, and less for having to drive there.
    fn worth_in(&self, scenario: &Scenario, split: &Split) -> IndexVec<SiteId, f64> {
        let price = if split.needy.is_empty() { 0.0 } else { self.model.prices[model::PRICES / 2] };
        let is_inside = |site: SiteId| split.needy.iter().any(|island| island.access.sites.contains(&site));
        scenario
            .fleet
            .sites
            .indices()
            .map(|site| price * if is_inside(site) { 1.0 } else { 1.0 - self.model.first_period_share })
            .collect()
    }
}

fn proposal(brief: &Brief, plan: Plan, bound: f64, allowance: Allowance) -> Next {
    Next::Plan(Proposal { allowance: Some(allowance), slides: true, ..Proposal::new(brief.scenario, plan, bound) })
}
