//! A scenario: the feeder, the fleet and the question asked of them, validated into typed data.

mod feeder;
mod fleet;
mod goal;
mod ids;
mod plan;
mod storm;

use std::sync::Arc;

pub use feeder::{Bus, Feeder, Line, Source, SourceKind};
pub use fleet::{Fleet, Rent, Site, Truck};
pub use goal::{Goal, Measures, SHARE_TOLERANCE, StudyOptions};
pub use ids::{BusId, LineId, LineSet, SiteId, SourceId, TruckId};
pub use plan::Plan;
pub use storm::{Fills, Storm};

/// Everything that a study needs to know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    pub(crate) name: String,
    pub(crate) goal: Goal,
    pub(crate) horizon: Horizon,
    pub(crate) feeder: Feeder,
    pub(crate) fleet: Fleet,
    /// The file as it was read, which a record keeps so as to stand alone.
    pub(crate) text: Arc<str>,
}

/// The hours after the storm, in equal periods.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Horizon {
    pub periods: usize,
    pub hours_per_period: f64,
}

impl Scenario {
    /// Weighted demand summed over buses and periods: the score's denominator. Always positive.
    pub(crate) fn weighted_demand_kw(&self) -> f64 {
        self.feeder.buses.iter().map(|bus| bus.weight * bus.p_kw * bus.profile.iter().sum::<f64>()).sum()
    }

    /// What hardening `line` costs, if a plan may harden it and a storm could otherwise damage it.
    pub(crate) fn hardening_cost(&self, line: LineId) -> Option<f64> {
        let line = &self.feeder.lines[line];
        line.hardening_cost.filter(|_| line.vulnerable && self.goal.measures.allow_hardening())
    }

    /// The trucks that a plan may rent.
    pub(crate) fn rentable_trucks(&self) -> impl Iterator<Item = TruckId> + '_ {
        self.fleet.trucks.indices().filter(|_| self.goal.measures.allow_trucks())
    }

    /// This scenario with its study settings overridden.
    pub(crate) fn with_options(&self, options: &StudyOptions) -> Self {
        let mut scenario = self.clone();
        let goal = &mut scenario.goal;
        goal.k = options.k.unwrap_or(goal.k);
        goal.target = options.target.unwrap_or(goal.target);
        goal.budget = options.budget.or(goal.budget);
        goal.measures = options.measures.unwrap_or(goal.measures);
        scenario.fleet.rental_ratio = options.rental_ratio.unwrap_or(scenario.fleet.rental_ratio);
        scenario
    }
}
