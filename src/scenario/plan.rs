//! What is decided before the storm.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{LineId, LineSet, Scenario, SiteId, TruckId};

/// Lines to harden, and trucks to rent with the site where each starts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Plan {
    pub hardened: LineSet,
    pub trucks: BTreeMap<TruckId, SiteId>,
}

impl Plan {
    pub fn hardening_cost(&self, scenario: &Scenario) -> f64 {
        total(self.hardened.iter().filter_map(|&line| scenario.feeder.lines[line].hardening_cost))
    }

    pub fn rental_cost(&self, scenario: &Scenario) -> f64 {
        total(self.trucks.keys().map(|&truck| scenario.fleet.rental_cost(truck)))
    }

    pub fn cost(&self, scenario: &Scenario) -> f64 {
        self.hardening_cost(scenario) + self.rental_cost(scenario)
    }

    /// What is paid once, where the scenario spreads that over a number of storms. Rent is paid in each.
    pub fn capital_cost(&self, scenario: &Scenario) -> Option<f64> {
        scenario.register.capital(self.hardening_cost(scenario))
    }

    /// Whether the study's measures and the sites' parking allow this plan, whatever it costs.
    pub fn is_allowed_by(&self, scenario: &Scenario) -> bool {
        let parked = |site: SiteId| self.trucks.values().filter(|&&start| start == site).count();
        self.hardened.iter().all(|&line| scenario.hardening_cost(line).is_some())
            && (self.trucks.is_empty() || scenario.goal.measures.allow_trucks())
            && self.trucks.values().all(|&site| parked(site) <= scenario.fleet.sites[site].parking)
    }

    /// With all that `part` has too. A truck in both starts where `part` puts it.
    pub fn with(&self, part: &Self) -> Self {
        let trucks = self.trucks.iter().chain(&part.trucks).map(|(&truck, &site)| (truck, site)).collect();
        Self { hardened: &self.hardened | &part.hardened, trucks }
    }

    pub fn without(&self, part: &Self) -> Self {
        let mut trucks = self.trucks.clone();
        trucks.retain(|truck, _| !part.trucks.contains_key(truck));
        Self { hardened: &self.hardened - &part.hardened, trucks }
    }

    /// The lines that a storm can still damage.
    pub fn exposed_lines<'a>(&'a self, scenario: &'a Scenario) -> impl Iterator<Item = LineId> + 'a {
        scenario.feeder.vulnerable_lines().filter(|line| !self.hardened.contains(line))
    }

    pub fn rented(&self) -> impl Iterator<Item = TruckId> + Clone + '_ {
        self.trucks.keys().copied()
    }
}

/// Unlike `sum`, gives a positive zero for no costs.
fn total(costs: impl Iterator<Item = f64>) -> f64 {
    costs.fold(0.0, |total, cost| total + cost)
}
