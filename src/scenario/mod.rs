//! A scenario: the feeder, the fleet and the question asked of them, validated into typed data.

mod assumed;
mod error;
mod feeder;
mod file;
mod fleet;
mod fragility;
mod goal;
mod ids;
pub mod limits;
mod line_bits;
mod load;
mod lookup;
mod measures;
mod number;
mod offers;
mod options;
mod plan;
mod purchases;
mod register;
mod storm;
#[cfg(test)]
mod tests;
pub mod text;
mod thresholds;
mod zones;

use std::sync::Arc;

pub use error::{Problem, ScenarioError};
pub use feeder::{Bus, Feeder, Line, Source, SourceKind};
pub use file::{FORMAT, tables};
pub use fleet::{Fleet, Rent, Site, Truck};
pub use fragility::Fragility;
pub use goal::{COST_TOLERANCE, Goal, SHARE_TOLERANCE, StudyOptions, passing_share, spending_limit};
pub use ids::{BusId, LineId, LineSet, SiteId, SourceId, TruckId, ZoneId};
pub use line_bits::{Bits, LineBits};
#[cfg(test)]
pub use load::BUILT_IN;
pub use lookup::LineFinder;
pub use measures::{Measure, Measures};
pub use number::{M_S_PER_MPH, parse_share, parse_wind};
pub use plan::Plan;
pub use purchases::{Catalogue, Purchase, Purchases};
pub use register::{Account, DEGREES_CRS, Register, Wind};
pub use storm::{Fills, Storm, drop_needless};
pub use thresholds::Thresholds;
pub use zones::Zones;

/// Everything that a study needs to know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    pub(crate) name: String,
    pub(crate) goal: Goal,
    pub(crate) horizon: Horizon,
    pub(crate) feeder: Feeder,
    pub(crate) fleet: Fleet,
    pub(crate) catalogue: Arc<Catalogue>,
    /// What the feeder has of the catalogue: nothing, unless this comes from `as_built`.
    pub(crate) built: Purchases,
    pub(crate) register: Arc<Register>,
    /// The file as it was read, which a record keeps so as to stand alone. It holds a copy of any tables.
    pub(crate) text: Arc<str>,
    /// What was left out of the tables, or puts the results in doubt.
    pub(crate) notes: Vec<String>,
    pub(crate) thresholds: Thresholds,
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
        self.feeder.buses.iter().map(|bus| bus.weight * bus.energy()).sum()
    }

    /// The same for the loads that count for nothing, as apparent power.
    pub(crate) fn unscored_demand_kva(&self) -> f64 {
        self.feeder.buses.iter().map(|bus| bus.unscored_kva(0..self.horizon.periods)).sum()
    }

    /// The runs of periods in which no demand changes, and nothing else `changes` from the period before. Averaging a
    /// dispatch over such a run keeps it feasible and keeps its score.
    pub(crate) fn alike_periods(&self, changes: impl Fn(usize) -> bool) -> Vec<std::ops::Range<usize>> {
        let demand_changes = |t: usize| self.feeder.buses.iter().any(|bus| bus.profile[t] != bus.profile[t - 1]);
        let mut firsts: Vec<_> =
            (0..self.horizon.periods).filter(|&t| t == 0 || changes(t) || demand_changes(t)).collect();
        firsts.push(self.horizon.periods);
        firsts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// Whether there are few enough vulnerable lines to meet the storms one by one.
    pub(crate) fn has_few_lines(&self) -> bool {
        self.feeder.vulnerable_lines().nth(self.thresholds.few_lines).is_none()
    }

    /// Whether the full MILP of one storm takes seconds at most.
    pub(crate) fn has_quick_milp(&self) -> bool {
        self.feeder.lines.len() * self.horizon.periods <= self.thresholds.quick_milp
    }

    /// The most that loads may be worth which are taken together.
    pub(crate) fn lumped_worth(&self) -> f64 {
        self.thresholds.lumped_loss * (1.0 - self.goal.target) / self.goal.k.max(1) as f64
    }

    /// What hardening `line` costs, if a plan may harden it and a storm could otherwise damage it.
    pub(crate) fn hardening_cost(&self, line: LineId) -> Option<f64> {
        let line = &self.feeder.lines[line];
        line.hardening_cost.filter(|_| line.vulnerable && self.goal.measures.allow(Measure::Hardening))
    }

    /// The lines of this feeder that a plan has reason and leave to harden.
    pub(crate) fn hardenable_lines(&self) -> impl Iterator<Item = LineId> + '_ {
        self.feeder.vulnerable_lines().filter(|&line| self.hardening_cost(line).is_some())
    }

    /// The trucks that a plan may rent.
    pub(crate) fn rentable_trucks(&self) -> impl Iterator<Item = TruckId> + '_ {
        self.fleet.trucks.indices().filter(|_| self.goal.measures.allow_trucks())
    }
}
