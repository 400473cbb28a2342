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

mod lifting;
mod model;
mod relaxation;
mod saved;
mod schedule;
mod separation;
#[cfg(test)]
mod small_worlds;
mod storms;
#[cfg(test)]
mod tests;
mod variables;

use std::sync::Arc;

pub use saved::Saved;

use super::proposal::{Brief, Next, Proposal};
use crate::adversary::{Allowance, Cut, Doubt, Undecided};
use crate::parallel::Background;
use crate::response::oracle::Caches;
use crate::scenario::{LineSet, Plan, Scenario};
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

pub struct Sliding {
    model: Arc<Model>,
    caches: Caches,
    bounder: Background<Bounder>,
    improver: Improver,
    /// What the bounder is to be told at the next trade.
    proved: Vec<SlidingCut>,
    suspects: Vec<(Plan, LineSet)>,
    /// How many of the study's cuts and undecided plans have been taken in, and of the bounder's cuts given to the improver.
    cuts_absorbed: usize,
    undecided_absorbed: usize,
    shared_cuts: usize,
    /// What the last trade left to be done, the next last.
    waiting: Vec<Next>,
    /// The cut that the bounder last gave the study, and so knows already.
    reported: Option<Cut>,
    /// As of the last trade.
    bound: f64,

    schedule: Schedule,
}

impl Sliding {
    pub fn new(scenario: &Scenario) -> Result<Self, Halt> {
        let model = Arc::new(Model::new(scenario));
        Ok(Self {
            caches: Caches::default(),
            bounder: Background::new(Bounder::new(scenario, model.clone())?),
            improver: Improver::new(scenario, model.clone())?,
            proved: Vec::new(),
            suspects: Vec::new(),
            cuts_absorbed: 0,
            undecided_absorbed: 0,
            shared_cuts: 0,
            waiting: Vec::new(),
            bound: 0.0,
            reported: None,

            schedule: Schedule::default(),
            model,
        })
    }

    pub fn work(&self) -> f64 {
        LIFT_WORK * self.cuts_absorbed as f64 + self.improver.work()
    }

    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        // The search has dropped all plans from the ceiling up, so a higher bound would say too much.
        if self.bound >= brief.ceiling {
            return Ok(Next::Exhausted);
        }
        self.absorb(brief)?;
        let work = self.improver.work() + brief.adversary.work();
        self.schedule.count(work);
        if self.waiting.is_empty() && self.schedule.is_trade_due() {
            self.trade(brief, work)?;
        }
        if let Some(next) = self.waiting.pop() {
            self.schedule.is_bounders_turn = true;
            return Ok(next);
        }
        let found = self.improver.advance(brief, self.bound, self.schedule.next_trade - brief.adversary.work())?;
        let allowance =
            Allowance { work: (PROOF_SHARE * work).max(Allowance::at_level(0).work), ..Allowance::at_level(0) };
        Ok(found.map_or(Next::Bound(self.bound), |plan| proposal(brief, plan, self.bound, allowance)))
    }

    /// Waits for the bounder's round, and starts the next.
    fn trade(&mut self, brief: &Brief, work: f64) -> Result<(), Halt> {
        let mut bounder = self.bounder.wait();
        bounder.halt.take().map_or(Ok(()), Err)?;
        self.improver.learn(&bounder.known[self.shared_cuts..]);
        bounder.known.append(&mut self.proved);
        (self.bound, self.shared_cuts) = (bounder.bound(), bounder.known.len());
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
        } else {
            let lowest = bounder.set_aside.iter().filter(|(node, ..)| node.bound <= self.bound);
            let plan = lowest.rev().find_map(|(_, plan, _)| parked_like_the_best(brief, plan));
            self.waiting.extend(plan.map(|plan| proposal(brief, plan, self.bound, Allowance::at_level(0))));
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
        for cut in &brief.cuts[self.cuts_absorbed..] {
            brief.watch.check()?;
            self.absorb_cut(brief, cut)?;
            self.cuts_absorbed += 1;
        }
        for Undecided { plan, doubts } in &brief.undecided[self.undecided_absorbed..] {
            doubts.iter().for_each(|doubt| self.improver.avoid(brief.scenario, plan, doubt, |_| 0.0));
            if doubts.is_empty() {
                self.improver.pass_over(plan);
            }
            self.suspects.extend(doubts.iter().map(|doubt| (plan.clone(), doubt.damaged.clone())));
        }
        self.undecided_absorbed = brief.undecided.len();
        Ok(())
    }

    fn absorb_cut(&mut self, brief: &Brief, cut: &Cut) -> Result<(), Halt> {
        let (scenario, Cut { plan, storm, .. }) = (brief.scenario, cut);
        let mut oracle = brief.oracle(&mut self.caches);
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
            // A guess: energy is worth the middle price in an island that needs it, and less for having to drive there.
            let price = if split.needy.is_empty() { 0.0 } else { self.model.prices[model::PRICES / 2] };
            let is_inside = |site| split.needy.iter().any(|island| island.access.sites.contains(&site));
            let worth = |site| price * if is_inside(site) { 1.0 } else { 1.0 - self.model.first_period_share };
            self.improver.avoid(
                scenario,
                plan,
                &Doubt { damaged: storm.damaged.clone(), served: cut.served_at_most },
                worth,
            );
        }
        Ok(())
    }
}

fn proposal(brief: &Brief, plan: Plan, bound: f64, allowance: Allowance) -> Next {
    Next::Plan(Proposal { allowance: Some(allowance), slides: true, ..Proposal::new(brief.scenario, plan, bound) })
}

/// Parking is free and the cuts hardly see it, so a plan in doubt may well hold with its trucks where they are known to work.
fn parked_like_the_best(brief: &Brief, plan: &Plan) -> Option<Plan> {
    let best = brief.best.filter(|best| best.rented().eq(plan.rented()))?;
    let plan = Plan { trucks: best.trucks.clone(), ..plan.clone() };
    let mut tried = brief.cuts.iter().map(|cut| &cut.plan).chain(brief.undecided.iter().map(|each| &each.plan));
    (plan.cost(brief.scenario) < brief.ceiling && tried.all(|other| *other != plan)).then_some(plan)
}
