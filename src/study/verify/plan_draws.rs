//! Plans below a cost: all of them, or draws of those that are likeliest to hold.

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::adversary::Cut;
use crate::master::{Evidence, saviours};
use crate::scenario::{LineId, Plan, Purchase, Scenario, Storm};
use crate::study::stretch::{MOST_SINGLE_LINES, Stretch};

/// It gives up after drawing so many in a row that it has given before.
const MOST_REPEATS: usize = 100;
/// A plan that falls is mended against its storm, up to this many times in a row.
const MOST_REPAIRS: usize = 4;

/// Every plan that costs less than `limit`, the dearest first, unless there are more than `most`.
pub fn all_plans(scenario: &Scenario, limit: f64, most: usize) -> Option<Vec<Plan>> {
    let mut plans = Vec::from_iter((0.0 < limit).then(|| (Plan::default(), 0.0)));
    let mut offer = |price: f64, ways: &dyn Fn(&Plan) -> Vec<Plan>| {
        let affordable = plans.iter().filter(|(_, cost)| cost + price < limit);
        let more = affordable.flat_map(|(plan, cost)| ways(plan).into_iter().map(move |plan| (plan, cost + price)));
        plans.extend(more.take(most + 1).collect_vec());
        (plans.len() <= most).then_some(())
    };
    for truck in scenario.rentable_trucks() {
        let parked = |plan: &Plan, site| {
            let mut plan = plan.clone();
            plan.trucks.insert(truck, site);
            plan.is_allowed_by(scenario).then_some(plan)
        };
        let at_each_site = |plan: &Plan| scenario.fleet.sites.indices().filter_map(|site| parked(plan, site)).collect();
        offer(scenario.fleet.rental_cost(truck), &at_each_site)?;
    }
    for purchase in scenario.offers() {
        offer(scenario.price(purchase)?, &|plan| vec![buying(plan.clone(), purchase)])?;
    }
    for line in Plan::with_everything(scenario).hardened {
        let hardened = |plan: &Plan| Vec::from_iter(plan.has(scenario, line).then(|| hardening(plan.clone(), line)));
        offer(scenario.hardening_cost(line)?, &hardened)?;
    }
    Some(plans.into_iter().sorted_by(|a, b| b.1.total_cmp(&a.1)).map(|(plan, _)| plan).collect())
}

fn hardening(mut plan: Plan, line: LineId) -> Plan {
    plan.hardened.insert(line);
    plan
}

fn buying(mut plan: Plan, purchase: Purchase) -> Plan {
    plan.bought.insert(purchase);
    plan
}

pub struct PlanDraws<'a> {
    scenario: &'a Scenario,
    limit: f64,
    best: Plan,
    /// The plans below the limit that the study itself tried.
    tried: Vec<&'a Plan>,
    /// To be given as they are, the next last.
    waiting: Vec<Plan>,
    repairs: usize,
    given: FxHashSet<Plan>,
    random: Rng,
}

impl<'a> PlanDraws<'a> {
    /// The last of the `known` plans is the one to stay near.
    pub fn new(scenario: &'a Scenario, limit: f64, known: &[&Plan], cuts: &'a [Cut], seed: u64) -> Self {
        let everything = || Plan::with_everything(scenario);
        Self {
            scenario,
            limit,
            best: known.last().map_or_else(everything, |&best| best.clone()),
            tried: cuts.iter().map(|cut| &cut.plan).filter(|plan| plan.cost(scenario) < limit).collect(),
            waiting: known.iter().copied().filter(|plan| plan.cost(scenario) < limit).cloned().collect(),
            repairs: 0,
            given: FxHashSet::default(),
            random: Rng::with_seed(seed),
        }
    }

    /// The next plan hardens a line of the storm that defeated this one, or buys what may save it, if there is money for that.
    pub fn note(&mut self, plan: Plan, fatal: &Storm) {
        let (scenario, damaged) = (self.scenario, fatal.damaged.iter().copied().collect_vec());
        let room = self.limit - plan.cost(scenario);
        let is_affordable = |price: Option<f64>| price.is_some_and(|price| price < room);
        let lines = damaged.iter().copied().filter(|&line| is_affordable(scenario.hardening_cost(line)));
        let line = self.random.choice(lines.collect_vec());
        let mut offers = saviours(&scenario.as_built(&plan.bought), &damaged, Evidence::Plates);
        offers.retain(|&offer| is_affordable(scenario.price(offer)));
        let mended = match self.random.choice(offers) {
            Some(offer) if line.is_none() || self.random.bool() => Some(buying(plan, offer)),
            _ => line.map(|line| hardening(plan, line)),
        };
        self.repairs += 1;
        self.waiting.extend(mended.filter(|_| self.repairs <= MOST_REPAIRS));
    }

    /// The best plan with a part dropped, or swapped for a truck, a purchase or other lines; one that was tried; or any.
    fn draw(&mut self) -> Plan {
        self.repairs = 0;
        let kind = self.random.u8(..6);
        let mut plan = match kind {
            4 if !self.tried.is_empty() => self.tried[self.random.usize(..self.tried.len())].clone(),
            5 => Plan::default(),
            _ => self.with_a_part_less(self.best.clone()),
        };
        let trucks = match kind {
            1 | 2 => 1,
            4 => self.random.usize(..=1),
            5 => self.random.usize(..=self.scenario.fleet.trucks.len()),
            _ => 0,
        };
        (0..trucks).for_each(|_| self.park_a_truck(&mut plan));
        if matches!(kind, 2 | 5) && self.scenario.has_offers() {
            // Kind by kind, or ten thousand switches would hide a tie.
            let kind = self.random.choice(self.scenario.kinds_for_sale().collect_vec());
            let offers = self.scenario.offers().filter(|offer| Some(offer.measure()) == kind);
            plan.bought.extend(self.random.choice(offers.collect_vec()));
        }
        while plan.cost(self.scenario) >= self.limit && plan != Plan::default() {
            plan = self.with_a_part_less(plan);
        }
        if matches!(kind, 3 | 5) {
            self.spend_on_lines(&mut plan);
        }
        plan
    }

    /// A truck, a purchase, a line, a stretch, or one end of a stretch.
    fn with_a_part_less(&mut self, mut plan: Plan) -> Plan {
        let mut stretches: Vec<Vec<LineId>> = match plan.hardened.len() {
            ..=MOST_SINGLE_LINES => plan.hardened.iter().map(|&line| vec![line]).collect(),
            _ => Stretch::group(&self.scenario.feeder, &plan.hardened).into_iter().map(|each| each.lines).collect(),
        };
        let Some(part) = self.random.choice(0..stretches.len() + plan.trucks.len() + plan.bought.len()) else {
            return plan;
        };
        let is_whole = !self.random.bool();
        if let Some(lines) = stretches.get_mut(part) {
            let kept = if is_whole { 0 } else { self.random.usize(..lines.len()) };
            lines.drain(kept..).for_each(|line| _ = plan.hardened.remove(&line));
        } else if let Some(place) = part.checked_sub(stretches.len() + plan.trucks.len()) {
            plan.bought.iter().nth(place).copied().into_iter().for_each(|purchase| plan.sell(purchase));
        } else {
            let truck = plan.rented().nth(part - stretches.len());
            plan.trucks.retain(|&other, _| Some(other) != truck);
        }
        plan
    }

    /// Rents one more, or moves one that is rented.
    fn park_a_truck(&mut self, plan: &mut Plan) {
        let truck = self.random.choice(self.scenario.rentable_trucks().collect_vec());
        let site = self.random.choice(self.scenario.fleet.sites.indices().collect_vec());
        let mut parked = plan.clone();
        parked.trucks.extend(truck.zip(site));
        if parked.is_allowed_by(self.scenario) {
            *plan = parked;
        }
    }

    fn spend_on_lines(&mut self, plan: &mut Plan) {
        let (mut lines, mut cost) = (self.scenario.hardenable_lines().collect_vec(), plan.cost(self.scenario));
        self.random.shuffle(&mut lines);
        for (line, price) in lines.into_iter().filter_map(|line| Some((line, self.scenario.hardening_cost(line)?))) {
            if cost + price < self.limit && plan.hardened.insert(line) {
                cost += price;
            }
        }
    }
}

impl Iterator for PlanDraws<'_> {
    type Item = Plan;

    fn next(&mut self) -> Option<Plan> {
        (0..MOST_REPEATS).find_map(|_| {
            let plan = self.waiting.pop().unwrap_or_else(|| self.draw());
            (plan.cost(self.scenario) < self.limit && self.given.insert(plan.clone())).then_some(plan)
        })
    }
}
