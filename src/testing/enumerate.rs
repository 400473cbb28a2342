//! The answers by brute force: every plan against every storm, on the full MILP.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::{Itertools, iproduct};

use super::rules;
use crate::formulation;
use crate::response::{self, Question};
use crate::scenario::{Bus, LineId, LineSet, Plan, Scenario, SiteId, Storm, TruckId};

fn placements(scenario: &Scenario) -> Vec<BTreeMap<TruckId, SiteId>> {
    let sites = &scenario.fleet.sites;
    let choices = |truck| [None].into_iter().chain(sites.indices().map(move |site| Some((truck, site)))).collect_vec();
    (scenario.rentable_trucks().map(choices).multi_cartesian_product())
        .map(|placed| placed.into_iter().flatten().collect::<BTreeMap<_, _>>())
        .filter(|trucks| trucks.values().counts().into_iter().all(|(&site, parked)| parked <= sites[site].parking))
        .collect()
}

/// For more lines than `Enumeration` can take: lists each placement's fatal storms, and tries every way to harden one
/// line of each. Exact without guaranteed trucks.
pub fn least_cost_by_storms(scenario: &Scenario, score: fn(&Scenario, &Plan, &Storm) -> f64) -> Option<f64> {
    fn cheapest(scenario: &Scenario, fatal: &[&Vec<LineId>], spent: f64, least: &mut f64) {
        let Some(storm) = fatal.first() else { return *least = least.min(spent) };
        for (line, cost) in storm.iter().filter_map(|&line| Some((line, spent + scenario.hardening_cost(line)?))) {
            if cost < *least {
                cheapest(
                    scenario,
                    &fatal.iter().copied().filter(|storm| !storm.contains(&line)).collect_vec(),
                    cost,
                    least,
                );
            }
        }
    }
    let mut least = f64::INFINITY;
    for plan in placements(scenario).into_iter().map(|trucks| Plan { trucks, ..Plan::default() }) {
        let mut fatal: Vec<Vec<LineId>> = Vec::new();
        for damaged in (0..=scenario.goal.k).flat_map(|lines| scenario.feeder.vulnerable_lines().combinations(lines)) {
            let storm = Storm::new(&damaged, scenario.fleet.even_fills(plan.rented()));
            let is_new = !fatal.iter().any(|known| known.iter().all(|line| damaged.contains(line)));
            fatal.extend((is_new && score(scenario, &plan, &storm) < scenario.goal.target - 1e-6).then_some(damaged));
        }
        cheapest(scenario, &fatal.iter().collect_vec(), plan.cost(scenario), &mut least);
    }
    least.is_finite().then_some(least)
}

/// The score if every bus that is still joined to a substation is served, and no other.
pub fn connected_share(scenario: &Scenario, _: &Plan, storm: &Storm) -> f64 {
    let (feeder, dark) = (&scenario.feeder, crate::judge::response::dark_buses(scenario, storm));
    let (mut served, mut stack) = (BTreeSet::new(), feeder.substation_buses().collect_vec());
    while let Some(bus) = stack.pop() {
        if !dark[bus] && served.insert(bus) {
            let lines = feeder
                .lines
                .iter_enumerated()
                .filter(|(id, line)| !storm.damaged.contains(id) && [line.from, line.to].contains(&bus));
            stack.extend(lines.map(|(_, line)| line.other_end(bus)));
        }
    }
    let worth = |bus: &Bus| bus.weight * bus.p_kw * bus.profile.iter().sum::<f64>();
    served.into_iter().map(|bus| worth(&feeder.buses[bus])).sum::<f64>() / feeder.buses.iter().map(worth).sum::<f64>()
}

/// Every legal plan, cheapest first.
pub fn plans(scenario: &Scenario) -> Vec<Plan> {
    let hardenable = Plan::with_everything(scenario).hardened.into_iter().powerset().collect_vec();
    iproduct!(placements(scenario), scenario.offers().powerset().collect_vec(), hardenable)
        .map(|(trucks, bought, lines)| Plan {
            trucks,
            hardened: lines.into_iter().collect(),
            bought: bought.into_iter().collect(),
        })
        .filter(|plan| plan.hardened.iter().all(|&line| plan.has(scenario, line)))
        .filter(|plan| plan.cost(scenario) <= scenario.goal.budget.unwrap_or(f64::INFINITY))
        .sorted_by(|a, b| a.cost(scenario).total_cmp(&b.cost(scenario)))
        .collect()
}

/// The best score in one storm, confirmed by the rule checker.
pub fn served(scenario: &Scenario, plan: &Plan, storm: &Storm) -> f64 {
    let answer = formulation::solve(scenario, plan, storm, Question::OPTIMUM, &super::watch()).unwrap();
    rules::score(scenario, plan, storm, &answer.response.unwrap())
}

/// The same on the MILP without its reductions.
pub fn served_plainly(scenario: &Scenario, plan: &Plan, storm: &Storm) -> f64 {
    let answer = formulation::solve_plainly(scenario, plan, storm, &super::watch()).unwrap();
    rules::score(scenario, plan, storm, &answer.response.unwrap())
}

/// The same, for more storms than the full MILP can take. The cascade's own tests hold it to the MILP.
pub fn by_cascade(scenario: &Scenario, plan: &Plan, storm: &Storm) -> f64 {
    response::best(scenario, plan, storm, &super::watch()).unwrap().served
}

/// A score on the same side of the target as the best, which is far quicker to find.
pub fn passes_by_cascade(scenario: &Scenario, plan: &Plan, storm: &Storm) -> f64 {
    let question = Question::reaches(scenario.goal.passing_share());
    response::answer(scenario, plan, storm, question, &super::watch()).unwrap().served
}

/// Exact for at most one guaranteed truck, where the lowest fills are a single point.
pub struct Enumeration<'a> {
    scenario: &'a Scenario,
    score: fn(&Scenario, &Plan, &Storm) -> f64,
    scores: HashMap<(BTreeMap<TruckId, SiteId>, LineSet), f64>,
}

impl<'a> Enumeration<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self::scored_by(scenario, served)
    }

    pub fn scored_by(scenario: &'a Scenario, score: fn(&Scenario, &Plan, &Storm) -> f64) -> Self {
        assert!(scenario.fleet.trucks.iter().filter(|truck| truck.guaranteed).count() <= 1);
        Self { scenario, score, scores: HashMap::new() }
    }

    /// The score in each storm with as much damage as the plan allows. Less damage never scores lower.
    fn scores(&mut self, plan: &Plan) -> impl Iterator<Item = f64> {
        let scenario = self.scenario;
        let exposed = plan.exposed_lines(scenario).collect_vec();
        let lines = scenario.goal.k.min(exposed.len());
        exposed.into_iter().combinations(lines).map(move |damaged| {
            let storm =
                Storm { damaged: damaged.into_iter().collect(), fills: scenario.fleet.even_fills(plan.rented()) };
            let key = (plan.trucks.clone(), storm.damaged.clone());
            *self.scores.entry(key).or_insert_with(|| (self.score)(scenario, plan, &storm))
        })
    }

    pub fn worst_served(&mut self, plan: &Plan) -> f64 {
        self.scores(plan).fold(1.0, f64::min)
    }

    pub fn holds(&mut self, plan: &Plan) -> bool {
        let target = self.scenario.goal.target;
        self.scores(plan).all(|served| served >= target - 1e-6)
    }

    pub fn least_cost(&mut self) -> Option<f64> {
        plans(self.scenario).iter().find(|plan| self.holds(plan)).map(|plan| plan.cost(self.scenario))
    }
}
