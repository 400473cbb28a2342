//! The master of `sliding-cuts`: branch and cut over sections, with cuts whose storm slides as the plan hardens.
//!
//! The *bounder* raises the lower bound on a thread of its own, while the *improver* looks for cheaper plans. They trade what
//! they know only between the scheduler's rounds, so the result is the same on any number of threads.
//!
//! | Proves | Only chooses |
//! |---|---|
//! | `space`, `variables`, `hardening`, `purchases`, `model`, `worth`, `zones`: a plan as a point, and what each node carries | |
//! | `cut`: a cut's rows | `granting`: which row |
//! | `islands`: the cut of a storm that the master finds itself | Its `separation` and `multipliers` |
//! | `strike`, `storms`, `lifting`: the cut of a storm that the adversary found | |
//! | `relaxation`, `branch_and_cut`, `bounder`: the lower bound | `branching`, `improver`; `shown` only shows |

mod bounder;
mod branch_and_cut;
mod branching;
mod cut;
mod granting;
mod hardening;
mod improver;
mod islands;
mod lifting;
mod model;
mod purchases;
mod relaxation;
mod shown;
#[cfg(test)]
mod small_worlds;
mod space;
mod storms;
mod strike;
#[cfg(test)]
mod tests;
mod variables;
mod worth;
mod zones;

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::progress::{CutRow, MasterStep, Searcher};
use super::proposal::{Brief, Next, Proposal};
use super::scheduler::{Scheduler, Search, Turn};
use crate::adversary::{Allowance, Cut, CutKind, Undecided};
use crate::enhancements::Enhancement;
use crate::parallel::Background;
use crate::response::oracles::{ANOTHER_FEEDER, Oracles};
use crate::response::upper::islands::Split;
use crate::scenario::{COST_TOLERANCE, LineSet, Plan};
use crate::watch::Halt;
use crate::work::Work;
use bounder::{Bounder, Glimpse, SetAside};
use cut::SlidingCut;
use improver::Improver;
use lifting::Lifted;
use space::Space;
use strike::Strike;

/// The dear search that frees a cut of its sites waits until its storm has defeated so many other placements of the same trucks.
const PLACEMENTS_BEFORE_LIFTING: usize = 3;

pub struct Sliding {
    space: Arc<Space>,
    /// The one that the space was made for, if it was finite. A checkpoint's cuts are in that space's variables.
    ceiling: Option<f64>,
    oracles: Oracles,
    bounder: Background<Bounder>,
    improver: Improver,
    /// What the bounder is to be told after its round.
    proved: Vec<SlidingCut>,
    suspects: Vec<(Plan, LineSet)>,
    /// How many of the study's cuts and undecided plans have been taken in, and of the bounder's cuts given to the improver.
    cuts_absorbed: usize,
    undecided_absorbed: usize,
    shared_cuts: usize,
    /// What the last round left for the study, the next last.
    waiting: Vec<Next>,
    /// The cut that the bounder last gave the study, and so knows already.
    reported: Option<(Cut, SlidingCut)>,
    /// As of the last round.
    bound: f64,
    glimpse: Option<Glimpse>,
    /// Of the study's sliding cuts, until they are taken to be shown.
    pub rows: Vec<(LineSet, CutRow)>,
}

/// What a checkpoint holds. The model and the LPs are made again.
#[derive(Default, Serialize, Deserialize)]
pub struct Saved {
    ceiling: Option<f64>,
    bounder: bounder::Saved,
    /// The improver's cuts, and how many neighbourhoods it has searched.
    improver: (Vec<SlidingCut>, usize),
    pub work: Work,
    cuts_absorbed: usize,
}

impl Saved {
    fn afresh(brief: &Brief, work: Work) -> Self {
        Self { ceiling: Some(brief.ceiling).filter(|ceiling| ceiling.is_finite()), work, ..Self::default() }
    }
}

impl Sliding {
    pub fn new(brief: &Brief, saved: Option<Saved>) -> Self {
        let (Brief { scenario, adversary, watch, .. }, saved) =
            (brief, saved.unwrap_or_else(|| Saved::afresh(brief, 0.0)));
        let space = Arc::new(Space::below(scenario, saved.ceiling.unwrap_or(f64::INFINITY)));
        let bounder = Bounder::new(space.clone(), adversary.blocks(scenario).clone(), saved.bounder, watch);
        let mut improver = Improver::new(space.clone(), saved.improver, watch);
        improver.search.lp.meter.add(saved.work);
        Self {
            ceiling: saved.ceiling,
            oracles: Oracles::default(),
            improver,
            proved: Vec::new(),
            suspects: Vec::new(),
            cuts_absorbed: saved.cuts_absorbed,
            undecided_absorbed: 0,
            shared_cuts: bounder.known.len(),
            waiting: Vec::new(),
            reported: None,
            glimpse: None,
            rows: Vec::new(),
            bound: bounder.bound(),
            bounder: Background::new(bounder),
            space,
        }
    }

    pub fn save(mut self) -> Saved {
        let (work, mut bounder) = (self.work(), self.bounder.wait());
        self.improver.known.extend_from_slice(&bounder.known[self.shared_cuts..]);
        bounder.known.append(&mut self.proved);
        let improver = (self.improver.known, self.improver.neighbourhoods);
        Saved { ceiling: self.ceiling, bounder: bounder.save(), improver, work, cuts_absorbed: self.cuts_absorbed }
    }

    /// Not counting the bounder's thread.
    pub fn work(&self) -> Work {
        self.improver.search.lp.meter.spent()
    }

    pub fn is_mid_round(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Once for each round.
    pub fn step(&mut self) -> Option<MasterStep> {
        let Glimpse { open_nodes, own_cuts, point, cut } = self.glimpse.take()?;
        // Until its first cut, the LP has nothing to lean by.
        let leaning = (own_cuts > 0).then(|| shown::leaning(&self.space, &point, cut.as_ref()));
        Some(MasterStep { searcher: Searcher::BranchAndCut, open_nodes, own_cuts, leaning })
    }

    pub fn propose(&mut self, brief: &Brief, turn: Turn, scheduler: &mut Scheduler) -> Result<Next, Halt> {
        if self.space.rounding() > COST_TOLERANCE / 10.0 * brief.ceiling.max(1.0) {
            *self = Self::new(brief, Some(Saved::afresh(brief, self.work())));
        }
        // The search has dropped all plans from the ceiling up, so a higher bound would say too much.
        if self.bound >= brief.ceiling {
            return Ok(Next::Exhausted);
        }
        self.absorb(brief)?;
        if turn.search == Search::Improver {
            let found = self.improver.advance(brief, self.bound, turn.work)?;
            self.waiting.extend(found.map(|plan| proposal(brief, plan, self.bound, self.improver.level)));
        } else if self.waiting.is_empty() {
            self.trade(brief, scheduler)?;
        }
        let mut next = self.waiting.pop().unwrap_or(Next::Bound(self.bound));
        if let Next::Plan(Proposal { lower_bound, .. }) | Next::Bound(lower_bound) = &mut next {
            *lower_bound -= self.space.rounding();
        }
        Ok(next)
    }

    /// Waits for the bounder's round, and starts the next.
    fn trade(&mut self, brief: &Brief, scheduler: &mut Scheduler) -> Result<(), Halt> {
        let mut bounder = self.bounder.wait();
        bounder.halt.take().map_or(Ok(()), Err)?;
        self.improver.known.extend_from_slice(&bounder.known[self.shared_cuts..]);
        bounder.known.append(&mut self.proved);
        (self.bound, self.shared_cuts) = (bounder.bound(), bounder.known.len());
        self.glimpse = Some(bounder.glimpse());
        if self.bound >= brief.ceiling {
            self.waiting.push(Next::Exhausted);
            return Ok(());
        }
        self.suspects.drain(..).rev().for_each(|(plan, damaged)| bounder.suspect(plan, damaged));
        let report = bounder.report(brief.ceiling);
        let round = scheduler.next_round(report);
        let is_due = |level: u32, is_stuck| scheduler.allows_level(brief.scenario, level, is_stuck);
        let may_deepen = self.improver.has_stalled() && (report.is_idle || is_due(self.improver.level + 1, false));
        let is_stuck = may_deepen && !self.improver.deepen(&bounder.known) && report.is_idle;
        // A plan in doubt is tried again, with more allowed, once it is what holds the bound down.
        let is_lowest = |aside: &SetAside| aside.node.bound <= self.bound;
        let is_next = |aside: &&mut SetAside| aside.tries == 0 || (is_lowest(aside) && is_due(aside.tries, is_stuck));
        if let Some(SetAside { plan, tries, .. }) = bounder.set_aside.iter_mut().rev().find(is_next) {
            self.waiting.push(proposal(brief, plan.clone(), self.bound, *tries));
            *tries += 1;
        } else {
            let mut lowest = bounder.set_aside.iter().rev().filter(|aside| is_lowest(aside));
            let plan = lowest.find_map(|aside| parked_like_the_best(brief, &aside.plan));
            self.waiting.extend(plan.map(|plan| proposal(brief, plan, self.bound, 0)));
        }
        bounder.coarsens = brief.enhancements.has(Enhancement::CoarseFeeders);
        self.reported = bounder.refuted.take();
        self.waiting.extend(self.reported.as_ref().map(|(cut, _)| Next::Cut(cut.clone())));
        drop(bounder);

        let ceiling = brief.ceiling;
        self.bounder.start(brief.threads > 1, move |bounder, is_wanted| {
            bounder.halt = bounder.advance(ceiling, round, is_wanted).err()
        });
        Ok(())
    }

    fn absorb(&mut self, brief: &Brief) -> Result<(), Halt> {
        for cut in &brief.cuts[self.cuts_absorbed..] {
            brief.watch.check()?;
            self.absorb_cut(brief, cut)?;
            self.cuts_absorbed += 1;
        }
        for undecided @ Undecided { plan, doubts } in &brief.undecided[self.undecided_absorbed..] {
            self.improver.take_in(undecided);
            self.suspects.extend(doubts.iter().map(|doubt| (plan.clone(), doubt.damaged.clone())));
        }
        self.undecided_absorbed = brief.undecided.len();
        Ok(())
    }

    fn absorb_cut(&mut self, brief: &Brief, cut: &Cut) -> Result<(), Halt> {
        let (Cut { plan, storm, .. }, space) = (cut, self.space.clone());
        let strike = Strike::new(&space, plan, &storm.damaged);
        let (lifted, split) = self.on_plates(brief, &strike, cut)?;
        let is_alike = |other: &&Cut| other.storm == *storm && other.plan.rented().eq(plan.rented());
        let proved = match &lifted {
            Some(lifted) => lifted.cut.clone(),
            None if brief.cuts[..self.cuts_absorbed].iter().filter(is_alike).count() >= PLACEMENTS_BEFORE_LIFTING => {
                let mut oracle = self.oracles.on(brief.base(), &plan.bought);
                let before = oracle.caches.meter.spent();
                let cut = lifting::by_switchings(&strike, &mut oracle, cut)?;
                self.improver.search.lp.meter.add(oracle.caches.meter.spent() - before);
                cut
            }
            None => strike.fixed(|_| true),
        };
        let reported = self.reported.as_ref().filter(|(reported, _)| reported == cut).map(|(_, made)| made);
        if cut.kind == CutKind::Sliding {
            self.rows.push((storm.damaged.clone(), shown::row(&space, reported.unwrap_or(&proved))));
        }
        if lifted.is_none() && reported.is_none() {
            self.suspects.push((plan.clone(), storm.damaged.clone()));
        }
        // The improver would only try one switch after another.
        let is_too_mild = lifted.is_none() && space.purchasing.is_some();
        self.improver.known.push(if is_too_mild { strike.for_its_trucks(|_| true) } else { proved.clone() });
        if lifted.as_ref().is_none_or(|lifted| lifted.depends_on_sites) {
            self.improver.avoid_everywhere(cut, &split);
        }
        let mildest = lifted.map(|_| self.mildest(brief, strike, cut, proved.deficit)).transpose()?.flatten();
        self.improver.known.extend(mildest.clone());
        self.proved.extend([proved].into_iter().chain(mildest));
        Ok(())
    }

    fn on_plates(&mut self, brief: &Brief, strike: &Strike, cut: &Cut) -> Result<(Option<Lifted>, Split), Halt> {
        let (scenario, damaged) = strike.feeder();
        let mut oracle = match scenario {
            Cow::Borrowed(scenario) => self.oracles.on(brief.base(), &scenario.built),
            Cow::Owned(scenario) => {
                self.improver.search.lp.meter.charge(ANOTHER_FEEDER, scenario.feeder.buses.len());
                self.oracles.on_another(brief.base(), scenario, &damaged)
            }
        };
        Ok((lifting::by_islands(strike, &mut oracle, &damaged, cut)?, oracle.split(&damaged)))
    }

    /// The cut of the same storm with as few dark zones as leave most of its `deficit`, if it can do with fewer.
    fn mildest(
        &mut self,
        brief: &Brief,
        mut strike: Strike,
        cut: &Cut,
        deficit: f64,
    ) -> Result<Option<SlidingCut>, Halt> {
        let mut mildest = None;
        for place in 0..cut.storm.damaged.len() {
            let Some(milder) = strike.milder(place) else { continue };
            let (lifted, _) = self.on_plates(brief, &milder, cut)?;
            if let Some(lifted) = lifted.filter(|lifted| lifted.cut.deficit >= deficit / 2.0) {
                (strike, mildest) = (milder, Some(lifted.cut));
            }
        }
        Ok(mildest)
    }
}

fn proposal(brief: &Brief, plan: Plan, bound: f64, level: u32) -> Next {
    Next::Plan(Proposal {
        allowance: Allowance::at_level(level),
        slides: true,
        ..Proposal::new(brief.scenario, plan, bound)
    })
}

/// Parking is free and the cuts hardly see it, so a plan in doubt may well hold with its trucks where they are known to work.
fn parked_like_the_best(brief: &Brief, plan: &Plan) -> Option<Plan> {
    let best = brief.best.filter(|best| best.rented().eq(plan.rented()))?;
    let plan = Plan { trucks: best.trucks.clone(), ..plan.clone() };
    let mut tried = brief.cuts.iter().map(|cut| &cut.plan).chain(brief.undecided.iter().map(|each| &each.plan));
    (plan.cost(brief.scenario) < brief.ceiling && tried.all(|other| *other != plan)).then_some(plan)
}
