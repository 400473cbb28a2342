//! What nature decides: the damaged lines, and how full each tank turns out to be.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Fleet, LineId, LineSet, Plan, Scenario, TruckId};

/// The starting share of each rented truck's tank.
pub type Fills = BTreeMap<TruckId, f64>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Storm {
    pub damaged: LineSet,
    pub fills: Fills,
}

impl Storm {
    pub fn new(damaged: &[LineId], fills: Fills) -> Self {
        Self { damaged: damaged.iter().copied().collect(), fills }
    }

    /// A tank that the storm does not name is full.
    pub fn fill(&self, truck: TruckId) -> f64 {
        self.fills.get(&truck).copied().unwrap_or(1.0)
    }

    /// Whether this storm belongs to `plan`'s own set.
    pub fn is_allowed_by(&self, plan: &Plan, scenario: &Scenario) -> bool {
        const SLACK: f64 = 1e-7;
        let fleet = &scenario.fleet;
        let surplus_kg: f64 = (self.fills.iter().map(|(&truck, &fill)| (&fleet.trucks[truck], fill)))
            .filter(|(truck, _)| truck.guaranteed)
            .map(|(truck, fill)| truck.tank_kg * (fill - fleet.guaranteed_fill + SLACK))
            .sum();
        self.damaged.len() <= scenario.goal.k
            && self.damaged.iter().all(|&line| plan.exposes(scenario, line))
            && self.fills.keys().eq(plan.trucks.keys())
            && self.fills.iter().all(|(&truck, fill)| (fleet.least_fill(truck) - SLACK..=1.0 + SLACK).contains(fill))
            && surplus_kg >= 0.0
    }
}

/// Drops each of the `parts`, such as damaged lines, in turn, the last first, if the rest are `enough`.
pub fn drop_needless<T, E>(parts: &mut Vec<T>, mut enough: impl FnMut(&[T]) -> Result<bool, E>) -> Result<(), E> {
    for index in (0..parts.len()).rev() {
        let part = parts.remove(index);
        if !enough(parts)? {
            parts.insert(index, part);
        }
    }
    Ok(())
}

impl Fleet {
    /// Hydrogen above the reserve.
    pub fn usable_kg(&self, truck: TruckId, fill: f64) -> f64 {
        (self.trucks[truck].tank_kg * fill - self.trucks[truck].reserve_kg).max(0.0)
    }

    /// Lowest fills that are legal for any set of trucks: the guaranteed ones share the guarantee evenly.
    pub fn even_fills(&self, rented: impl IntoIterator<Item = TruckId>) -> Fills {
        let guaranteed_fill = self.guaranteed_fill.max(self.min_fill);
        let fill =
            |truck: TruckId| if self.trucks[truck].guaranteed { guaranteed_fill } else { self.least_fill(truck) };
        rented.into_iter().map(|truck| (truck, fill(truck))).collect()
    }

    /// `fills` made legal for the `rented` trucks: kept if the guaranteed trucks are the same, else even.
    pub fn fills_for(&self, rented: impl IntoIterator<Item = TruckId>, fills: &Fills) -> Fills {
        let mut legal = self.even_fills(rented);
        let is_guaranteed = |truck: &&TruckId| self.trucks[**truck].guaranteed;
        if legal.keys().filter(is_guaranteed).eq(fills.keys().filter(is_guaranteed)) {
            legal.extend(fills.iter().filter(|(truck, _)| is_guaranteed(truck)));
        }
        legal
    }
}
