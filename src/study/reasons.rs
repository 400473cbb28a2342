//! Why each line and truck is in a plan: what a storm does once it is left out.

use std::time::Duration;

use super::{Assessment, Settings, assess};
use crate::scenario::{LineId, Plan, Scenario, TruckId};
use crate::watch::Watch;

/// Something that a plan pays for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Line(LineId),
    Truck(TruckId),
}

pub struct Reason {
    pub item: Item,
    /// The plan without it.
    pub plan: Plan,
    /// That plan's worst storm. If time ran out, a storm that defeats it, or else nothing.
    pub storm: Option<Assessment>,
}

impl Item {
    pub fn all_of(plan: &Plan) -> impl Iterator<Item = Self> {
        plan.hardened.iter().copied().map(Self::Line).chain(plan.rented().map(Self::Truck))
    }

    /// Its kind and its name.
    pub fn label(self, scenario: &Scenario) -> (&'static str, &str) {
        match self {
            Self::Line(line) => ("line", &scenario.feeder.lines[line].name),
            Self::Truck(truck) => ("truck", &scenario.fleet.trucks[truck].name),
        }
    }

    pub fn cost(self, scenario: &Scenario) -> f64 {
        match self {
            Self::Line(line) => scenario.feeder.lines[line].hardening_cost.unwrap_or(0.0),
            Self::Truck(truck) => scenario.fleet.rental_cost(truck),
        }
    }
}

impl Reason {
    pub fn find(scenario: &Scenario, plan: &Plan, item: Item, limit: Duration) -> Result<Self, String> {
        let mut plan = plan.clone();
        match item {
            Item::Line(line) => drop(plan.hardened.remove(&line)),
            Item::Truck(truck) => drop(plan.trucks.remove(&truck)),
        }
        let worst = assess(scenario, &plan, Settings::default(), &Watch::new(Some(limit)))?;
        Ok(Self { item, plan, storm: Some(worst).filter(|worst| worst.meets_target.is_some()) })
    }
}
