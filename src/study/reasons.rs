//! Why each line and truck is in a plan: what a storm does once it is left out.

use std::time::Duration;

use super::{Assessment, Settings, assess};
use crate::adversary::{Adversary, Aim, Attack, Verdict};
use crate::response;
use crate::scenario::{LineId, Plan, Scenario, TruckId};
use crate::watch::{Halt, Watch};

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
    /// `limit` is for the worst storm, and once more for any fatal one.
    pub fn find(scenario: &Scenario, plan: &Plan, item: Item, limit: Duration) -> Result<Self, Halt> {
        let mut plan = plan.clone();
        match item {
            Item::Line(line) => drop(plan.hardened.remove(&line)),
            Item::Truck(truck) => drop(plan.trucks.remove(&truck)),
        }
        let storm = match assess(scenario, &plan, Settings::default(), &Watch::new(Some(limit))) {
            Err(Halt::TimeLimit) => fatal_storm(scenario, &plan, &Watch::new(Some(limit))),
            worst => worst.map(Some),
        };
        let storm = storm.or_else(|halt| if halt == Halt::TimeLimit { Ok(None) } else { Err(halt) })?;
        Ok(Self { item, plan, storm })
    }
}

fn fatal_storm(scenario: &Scenario, plan: &Plan, watch: &Watch) -> Result<Option<Assessment>, Halt> {
    let Settings { enhancements, threads, .. } = Settings::default();
    let (aim, on_step) = (Aim::Target, &mut |_| Ok(()));
    let mut attack = Attack { scenario, plan, aim, enhancements, cuts: &[], responses: &[], threads, watch, on_step };
    let Verdict::Fails(cut) = Adversary::default().attack(&mut attack)? else { return Ok(None) };
    let answer = response::quick(scenario, plan, &cut.storm, watch)?;
    let (storm, served_at_most) = (cut.storm, cut.served_at_most.min(answer.served_at_most));
    let assessment =
        |response| Assessment { storm, response, served_at_most, served_at_least: None, meets_target: false };
    Ok(answer.response.map(assessment))
}
