//! Looks for cheaper plans: by a dive from nothing, and by giving back parts of the best plan and hardening anew.
//!
//! No bound rests on it, so it may take a storm that is merely in doubt as fatal.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::branch_and_cut::{BranchAndCut, Demands, Tree};
use super::cut::SlidingCut;
use super::relaxation::{Fixing, Relaxation};
use super::space::Space;
use super::strike::Strike;
use super::variables::{Choice, Condition, VariableId};
use super::worth::PRICES;
use crate::adversary::{Cut, Doubt, Undecided};
use crate::master::proposal::Brief;
use crate::response::upper::islands::Split;
use crate::scenario::{Plan, SiteId};
use crate::watch::{Halt, Watch};
use crate::work::Work;

/// It wants plans that close this share of the gap, since proving one costs the same whatever it saves.
const WORTHWHILE: f64 = 0.01;
/// Each plan that fails adds this share of the allowed loss to the margin by which cuts must be met, so that near copies
/// of its storm are met too. The margin shrinks by these factors with each plan that holds, and each neighbourhood.
const MARGIN_STEP: f64 = 0.024;
const MARGIN_AFTER_A_PLAN: f64 = 0.5;
const MARGIN_AFTER_A_NEIGHBOURHOOD: f64 = 0.75;
/// A storm in doubt is taken to miss the target by at least this share.
const LEAST_SHORTFALL: f64 = 1e-6;
/// A neighbourhood is left after so many nodes.
const NODES: usize = 50;
/// One neighbourhood in so many keeps nothing of the best plan. Every other one keeps its trucks, since a cut that the
/// adversary found for them says little of other trucks. One in four adds a single truck: the LP is generous to
/// trucks, and left to itself it rents too many.
const DIVE_EVERY: usize = 8;
/// The share of the plan that is given back grows by this factor when a neighbourhood is searched to its end, and
/// shrinks by it when one is not, or when its plans kept failing.
const ADAPTATION: f64 = 1.25;
const FIRST_GIVEN_BACK: f64 = 0.5;
/// After so many failures in a neighbourhood, a failed plan keeps its trucks and its hardening and only gains more, if it lies in
/// this first share of the gap. The storms that it survives then stay survived, so a plan soon holds.
const FAILURES_BEFORE_A_REPAIR: usize = 3;
const ROOM_FOR_A_REPAIR: f64 = 0.9;

/// It has stalled once so many neighbourhoods in a row had no plan.
const MOST_WITHOUT_A_PLAN: usize = 2 * DIVE_EVERY;
/// It never asks for the full MILP.
const DEEPEST_LEVEL: u32 = 2;

pub struct Improver {
    space: Arc<Space>,
    pub search: BranchAndCut,
    pub known: Vec<SlidingCut>,
    /// The plan that it last found.
    found: Option<Plan>,
    /// The cost of the best plan, as it last knew it.
    best_cost: f64,
    /// In this neighbourhood.
    failures: usize,
    margin: f64,
    /// The largest margin of any row in the LP.
    margin_of_rows: f64,
    random: Rng,
    given_back: f64,
    pub neighbourhoods: usize,
    /// The neighbourhoods since it last found one.
    without_a_plan: usize,
    /// Of the adversary's allowance on its plans.
    pub level: u32,
}

impl Improver {
    /// One that goes on from a checkpoint takes other neighbourhoods than before.
    pub fn new(space: Arc<Space>, (known, neighbourhoods): (Vec<SlidingCut>, usize), watch: &Watch) -> Self {
        let search = BranchAndCut { lp: Relaxation::new(space.variables(), watch), tree: Tree::for_dives() };
        let (random, given_back) = (Rng::with_seed(1 + neighbourhoods as u64), FIRST_GIVEN_BACK);
        Self {
            space,
            search,
            known,
            found: None,
            best_cost: f64::INFINITY,
            failures: 0,
            margin: 0.0,
            margin_of_rows: 0.0,
            random,
            given_back,
            neighbourhoods,
            without_a_plan: 0,
            level: 0,
        }
    }

    pub fn has_stalled(&self) -> bool {
        self.without_a_plan >= MOST_WITHOUT_A_PLAN
    }

    /// The storms in doubt may be what keeps it from a better plan, so it forgets them and has them looked at more closely.
    /// Says whether it could.
    pub fn deepen(&mut self, proved: &[SlidingCut]) -> bool {
        let can_deepen = self.level < DEEPEST_LEVEL;
        if can_deepen {
            (self.known, self.without_a_plan, self.level) = (proved.to_vec(), 0, self.level + 1);
            self.search.lp.forget_cuts(0);
        }
        can_deepen
    }

    /// Once it has deepened, it heeds only the doubts about its own plans.
    pub fn take_in(&mut self, Undecided { plan, doubts }: &Undecided) {
        let (is_own, price) = (self.found.as_ref() == Some(plan), self.space.model.prices[PRICES / 2]);
        if is_own || self.level == 0 {
            doubts.iter().for_each(|doubt| self.avoid(plan, doubt, |_| price));
        }
        // The proof took too long, which says nothing of what to change.
        if is_own && doubts.is_empty() {
            self.search.tree.open.next = None;
        }
    }

    /// Guesses how a storm that is fatal to one plan fares with other trucks and sites. Energy is worth the middle price in an
    /// island that needs it, and less for having to drive there.
    pub fn avoid_everywhere(&mut self, cut: &Cut, split: &Split) {
        let price = if split.needy.is_empty() { 0.0 } else { self.space.model.prices[PRICES / 2] };
        let late = 1.0 - self.space.model.first_period_share;
        let is_inside = |site| split.needy.iter().any(|island| island.access.sites.contains(&site));
        let doubt = Doubt { damaged: cut.storm.damaged.clone(), served: cut.served_at_most };
        self.avoid(&cut.plan, &doubt, |site| price * if is_inside(site) { 1.0 } else { late });
    }

    /// Takes the storm as fatal to `plan`, and each kW·period of a truck that starts at a site to add its `worth`.
    fn avoid(&mut self, plan: &Plan, doubt: &Doubt, worth: impl Fn(SiteId) -> f64) {
        let scenario = self.space.scenario();
        let credit = |truck, site| self.space.model.truck_energy[truck] * worth(site);
        let given: f64 = plan.trucks.iter().map(|(&truck, &site)| credit(truck, site)).sum();
        let deficit = (scenario.goal.passing_share() - doubt.served).max(LEAST_SHORTFALL) + given;
        let strike = Strike::new(&self.space, plan, &doubt.damaged);
        let mut cut = strike.sliding(deficit, strike.unbought());
        for (truck, site) in scenario.rentable_trucks().cartesian_product(scenario.fleet.sites.indices().collect_vec())
        {
            cut.credit(Condition::any(&[self.space.variables().parked[truck][site]]), credit(truck, site));
        }
        self.known.push(cut);
    }

    /// A plan below the ceiling that survives every cut, unless it has done `work` first.
    pub fn advance(&mut self, brief: &Brief, bound: f64, work: Work) -> Result<Option<Plan>, Halt> {
        let ceiling = if brief.ceiling.is_finite() {
            brief.ceiling - WORTHWHILE * (brief.ceiling - bound)
        } else {
            brief.ceiling
        };
        let is_new = std::mem::replace(&mut self.best_cost, brief.ceiling) > brief.ceiling;
        // Another search may have hardened laterals that a switch would keep out for less.
        let of_another =
            brief.best.filter(|&best| is_new && self.space.purchasing.is_some() && Some(best) != self.found.as_ref());
        if let Some(best) = of_another {
            let kept = [self.backbone_of(best), self.trucks_of(best)].concat();
            (self.found, self.failures) = (None, 0);
            self.set_margin(0.0);
            self.search.tree.restart(kept);
        }
        match self.found.take() {
            Some(found) if brief.best == Some(&found) => self.set_margin(self.margin * MARGIN_AFTER_A_PLAN),
            Some(failed) => {
                self.set_margin(self.margin + MARGIN_STEP * self.space.model.allowed_loss);
                self.failures += 1;
                if self.failures >= FAILURES_BEFORE_A_REPAIR
                    && failed.cost(brief.scenario) - bound < ROOM_FOR_A_REPAIR * (ceiling - bound)
                {
                    let kept = [self.part_of(&failed, 0.0), self.trucks_of(&failed)].concat();
                    self.search.tree.restart(kept);
                }
            }
            None => {}
        }
        self.search.lp.meter.allow(work);
        while !self.search.lp.meter.is_spent() && self.found.is_none() {
            let is_searched = self.search.tree.open.bound() >= ceiling;
            if is_searched || self.search.tree.brancher.nodes > NODES {
                self.set_margin(self.margin * MARGIN_AFTER_A_NEIGHBOURHOOD);
                let was_easy = is_searched && self.failures < FAILURES_BEFORE_A_REPAIR;
                self.given_back =
                    if was_easy { (self.given_back * ADAPTATION).min(1.0) } else { self.given_back / ADAPTATION };
                let best = brief.best.filter(|_| !self.neighbourhoods.is_multiple_of(DIVE_EVERY));
                let mut kept = best.map_or_else(Vec::new, |best| self.part_of(best, self.given_back));
                kept.extend(
                    best.filter(|_| self.neighbourhoods % 4 == 1).into_iter().flat_map(|best| self.backbone_of(best)),
                );
                kept.extend(best.into_iter().flat_map(|best| match self.neighbourhoods % 4 {
                    0 => Vec::new(),
                    2 => self.one_more_truck(best),
                    _ => self.trucks_of(best),
                }));
                self.search.tree.restart(kept);
                (self.neighbourhoods, self.without_a_plan, self.failures) =
                    (self.neighbourhoods + 1, self.without_a_plan + 1, 0);
            }
            let demands =
                Demands { space: &self.space, known: &self.known, margin: self.margin, ceiling, watch: brief.watch };
            self.found = self.search.advance(demands, |nodes| nodes <= NODES)?;
        }
        self.without_a_plan = if self.found.is_some() { 0 } else { self.without_a_plan };
        Ok(self.found.clone())
    }

    fn set_margin(&mut self, margin: f64) {
        self.margin = if margin < LEAST_SHORTFALL { 0.0 } else { margin };
        self.margin_of_rows = self.margin_of_rows.max(self.margin);
        if self.margin < self.margin_of_rows * MARGIN_AFTER_A_PLAN {
            self.margin_of_rows = self.margin;
            self.search.lp.forget_cuts(0);
        }
    }

    /// Its ties and generators, which trucks it rents, and at which sites. Equal trucks may be in another order than the LP allows, so it leaves open which is where.
    fn trucks_of(&self, plan: &Plan) -> Vec<Fixing> {
        let (variables, point) = (self.space.variables(), self.space.point(plan));
        let of_trucks = variables.all.iter_enumerated().filter(|(_, variable)| variable.choice.is_supply());
        of_trucks.map(|(id, _)| Fixing::Variable(id, point[id] == 1.0)).collect()
    }

    /// Where something is for sale, all that it has on the backbone.
    fn backbone_of(&self, plan: &Plan) -> Vec<Fixing> {
        let Some(purchasing) = &self.space.purchasing else { return Vec::new() };
        let point = purchasing.point(plan);
        purchasing.backbone_variables().filter(|&id| point[id] == 1.0).map(|id| Fixing::Variable(id, true)).collect()
    }

    /// Its trucks and one other, at any sites. Of equal trucks the LP rents the earlier first.
    fn one_more_truck(&mut self, plan: &Plan) -> Vec<Fixing> {
        let scenario = self.space.scenario();
        let others = scenario.rentable_trucks().filter(|truck| !plan.trucks.contains_key(truck));
        let more =
            self.random.choice(others.unique_by(|&truck| scenario.fleet.rental_cost(truck).to_bits()).collect_vec());
        let is_rented = |truck| plan.trucks.contains_key(&truck) || Some(truck) == more;
        let fixing = |truck| Fixing::Variable(self.space.variables().rented[truck], is_rented(truck));
        scenario.rentable_trucks().map(fixing).collect()
    }

    /// The plan's hardening, less the outer parts of some runs.
    fn part_of(&mut self, plan: &Plan, share: f64) -> Vec<Fixing> {
        let (all, point) = (&self.space.variables().all, self.space.point(plan));
        let hardens = |&variable: &VariableId| {
            point[variable] == 1.0
                && !all[variable].choice.is_supply()
                && !matches!(all[variable].choice, Choice::Park(..))
        };
        let chosen: Vec<VariableId> = all.indices().filter(hardens).collect();
        let inner: BTreeSet<VariableId> = chosen.iter().filter_map(|&variable| all[variable].after).collect();
        let mut kept = BTreeSet::new();
        for &outermost in chosen.iter().filter(|variable| !inner.contains(variable)) {
            let run: Vec<_> = std::iter::successors(Some(outermost), |&variable| all[variable].after).collect();
            let given_back = if self.random.f64() < share { self.random.usize(1..=2 * run.len()) } else { 0 };
            kept.extend(run.into_iter().skip(given_back));
        }
        kept.into_iter().map(|variable| Fixing::Variable(variable, true)).collect()
    }
}
