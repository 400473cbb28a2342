//! What is decided before the storm.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{BusId, LineId, LineSet, Measure, Purchase, Purchases, Scenario, SiteId, SourceId, TruckId};

/// Lines to harden, trucks to rent with the site where each starts, and equipment to buy.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Plan {
    pub hardened: LineSet,
    pub trucks: BTreeMap<TruckId, SiteId>,
    /// Records before format 7 lack it.
    #[serde(default)]
    pub bought: Purchases,
}

impl Plan {
    /// It buys and hardens all that it may, and rents no truck.
    pub fn with_everything(scenario: &Scenario) -> Self {
        let bought = scenario.offers().collect();
        Self { hardened: scenario.as_built(&bought).hardenable_lines().collect(), bought, ..Self::default() }
    }

    pub fn hardening_cost(&self, scenario: &Scenario) -> f64 {
        total(self.hardened.iter().filter_map(|&line| scenario.feeder.lines[line].hardening_cost))
    }

    pub fn rental_cost(&self, scenario: &Scenario) -> f64 {
        total(self.trucks.keys().map(|&truck| scenario.fleet.rental_cost(truck)))
    }

    pub fn equipment_cost(&self, scenario: &Scenario) -> f64 {
        total(self.bought.iter().filter_map(|purchase| scenario.catalogue.prices.get(purchase).copied()))
    }

    pub fn cost(&self, scenario: &Scenario) -> f64 {
        self.hardening_cost(scenario) + self.rental_cost(scenario) + self.equipment_cost(scenario)
    }

    /// What is paid once, where the scenario spreads that over a number of storms. Rent is paid in each.
    pub fn capital_cost(&self, scenario: &Scenario) -> Option<f64> {
        scenario.register.capital(self.hardening_cost(scenario) + self.equipment_cost(scenario))
    }

    /// Whether the study's measures and the sites' parking allow this plan, whatever it costs.
    pub fn is_allowed_by(&self, scenario: &Scenario) -> bool {
        let parked = |site: SiteId| self.trucks.values().filter(|&&start| start == site).count();
        self.hardened.iter().all(|&line| scenario.hardening_cost(line).is_some() && self.has(scenario, line))
            && self.bought.iter().all(|&purchase| scenario.price(purchase).is_some())
            && (self.trucks.is_empty() || scenario.goal.measures.allow_trucks())
            && self.trucks.values().all(|&site| parked(site) <= scenario.fleet.sites[site].parking)
    }

    /// Whether `line` exists under this plan.
    pub fn has(&self, scenario: &Scenario, line: LineId) -> bool {
        !scenario.feeder.lines[line].is_unbuilt || self.bought.contains(&Purchase::Tie(line))
    }

    /// Whether `line` has a switch at `end` under this plan, old or new.
    pub fn has_switch_at(&self, scenario: &Scenario, line: LineId, end: BusId) -> bool {
        scenario.feeder.lines[line].has_switch_at(end) || self.bought.contains(&Purchase::Switch(line, end))
    }

    /// Whether a storm can still damage `line`.
    pub fn exposes(&self, scenario: &Scenario, line: LineId) -> bool {
        scenario.feeder.lines[line].vulnerable && !self.hardened.contains(&line) && self.has(scenario, line)
    }

    /// A tie takes its hardening with it.
    pub fn sell(&mut self, purchase: Purchase) {
        self.bought.remove(&purchase);
        self.hardened.retain(|&line| purchase != Purchase::Tie(line));
    }

    /// With all that `part` has too. A truck in both starts where `part` puts it.
    pub fn with(&self, part: &Self) -> Self {
        let trucks = self.trucks.iter().chain(&part.trucks).map(|(&truck, &site)| (truck, site)).collect();
        Self { hardened: &self.hardened | &part.hardened, trucks, bought: &self.bought | &part.bought }
    }

    pub fn without(&self, part: &Self) -> Self {
        let mut trucks = self.trucks.clone();
        trucks.retain(|truck, _| !part.trucks.contains_key(truck));
        Self { hardened: &self.hardened - &part.hardened, trucks, bought: &self.bought - &part.bought }
    }

    pub fn exposed_lines<'a>(&'a self, scenario: &'a Scenario) -> impl Iterator<Item = LineId> + 'a {
        scenario.feeder.lines.indices().filter(|&line| self.exposes(scenario, line))
    }

    pub fn bought_of(&self, kind: Measure) -> impl Iterator<Item = Purchase> + Clone + '_ {
        self.bought.iter().copied().filter(move |purchase| purchase.measure() == kind)
    }

    /// The new ones, each with its line and the bus at its end.
    pub fn switches(&self) -> impl Iterator<Item = (LineId, BusId)> + '_ {
        self.bought
            .iter()
            .filter_map(|&each| if let Purchase::Switch(line, bus) = each { Some((line, bus)) } else { None })
    }

    pub fn generators(&self) -> impl Iterator<Item = SourceId> + '_ {
        self.bought.iter().filter_map(|&each| if let Purchase::Generator(source) = each { Some(source) } else { None })
    }

    pub fn rented(&self) -> impl Iterator<Item = TruckId> + Clone + '_ {
        self.trucks.keys().copied()
    }
}

/// Unlike `sum`, gives a positive zero for no costs.
fn total(costs: impl Iterator<Item = f64>) -> f64 {
    costs.fold(0.0, |total, cost| total + cost)
}
