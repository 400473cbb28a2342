//! What the map shows: one plan in one storm, and the changes that a user makes to them by hand.

use std::sync::Arc;

use crate::scenario::{BusId, LineId, Plan, Purchase, Scenario, Storm};

#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub plan: Arc<Plan>,
    pub storm: Storm,
}

impl Scene {
    /// Hardening acts on a response only through the damage that it prevents.
    pub fn has_response_of(&self, other: &Self) -> bool {
        self.plan.trucks == other.plan.trucks && self.plan.bought == other.plan.bought && self.storm == other.storm
    }

    pub fn toggle_damage(&mut self, scenario: &Scenario, line: LineId) -> Result<(), String> {
        self.check_built(scenario, line)?;
        if self.plan.hardened.contains(&line) {
            return Err(format!("Line {} is hardened, so no storm damages it.", scenario.feeder.lines[line].name));
        }
        if !self.storm.damaged.remove(&line) {
            self.storm.damaged.insert(line);
        }
        Ok(())
    }

    pub fn toggle_hardening(&mut self, scenario: &Scenario, id: LineId) -> Result<(), String> {
        self.check_built(scenario, id)?;
        let line = &scenario.feeder.lines[id];
        if line.hardening_cost.is_none() {
            return Err(format!("Line {} is not hardenable or has no hardening cost.", line.name));
        }
        let hardened = &mut Arc::make_mut(&mut self.plan).hardened;
        if !hardened.remove(&id) {
            hardened.insert(id);
            self.storm.damaged.remove(&id);
        }
        Ok(())
    }

    fn check_built(&self, scenario: &Scenario, line: LineId) -> Result<(), String> {
        let is_built = self.plan.has(scenario, line).then_some(());
        is_built.ok_or_else(|| format!("Tie {} is not built; b buys it.", scenario.feeder.lines[line].name))
    }

    /// Goes on to the next choice among the `offers`, as a binary counter does: the first, the second, both, and at last none.
    pub fn cycle_purchases(&mut self, scenario: &Scenario, offers: &[Purchase]) {
        let plan = Arc::make_mut(&mut self.plan);
        for &offer in offers {
            if plan.bought.insert(offer) {
                break;
            }
            plan.sell(offer);
        }
        self.storm.damaged.retain(|&line| plan.has(scenario, line));
    }

    /// Swaps the last truck parked at `bus` for the next one that is free, or for none after the last.
    pub fn cycle_truck(&mut self, scenario: &Scenario, bus: BusId) -> Result<(), String> {
        let fleet = &scenario.fleet;
        let Some(site) = fleet.sites.position(|site| site.bus == bus && site.parking > 0) else {
            return Err(format!("No truck can park at bus {}.", scenario.feeder.buses[bus].name));
        };
        let trucks = &mut Arc::make_mut(&mut self.plan).trucks;
        let leaving = trucks.iter().rev().find(|(_, start)| **start == site).map(|(&truck, _)| truck);
        let arriving = fleet.trucks.indices().find(|&truck| Some(truck) > leaving && !trucks.contains_key(&truck));
        trucks.retain(|&truck, _| Some(truck) != leaving);
        trucks.extend(arriving.map(|truck| (truck, site)));
        self.storm.fills = fleet.fills_for(self.plan.rented(), &self.storm.fills);
        Ok(())
    }
}
