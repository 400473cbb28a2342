//! The rented trucks as a storm finds them.

use serde::{Deserialize, Serialize};

use crate::scenario::{Fills, Plan, Scenario, SiteId, Storm, TruckId};

/// Energy is in kW·periods here and throughout the fast path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RentedTruck {
    pub truck: TruckId,
    pub start: Start,
    pub energy: f64,
    /// What one period on the road costs.
    pub road_energy: f64,
    pub p_max_kw: f64,
}

impl RentedTruck {
    /// What it can give within the horizon.
    pub fn most_energy(&self, scenario: &Scenario) -> f64 {
        self.energy.min(self.p_max_kw * scenario.horizon.periods as f64)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Start {
    At(SiteId),
    /// Not placed yet, and taken to be wherever it is needed, for an upper bound.
    Best,
    /// Not placed yet, and taken to be as far as can be from wherever it is needed.
    Worst,
}

impl Start {
    pub fn site(self) -> Option<SiteId> {
        if let Self::At(site) = self { Some(site) } else { None }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RentedFleet {
    /// In the order of the trucks' ids.
    pub members: Vec<RentedTruck>,
    pub fills: Fills,
}

impl RentedFleet {
    pub fn new(scenario: &Scenario, fills: Fills, start: impl Fn(TruckId) -> Start) -> Self {
        let fleet = &scenario.fleet;
        let member = |(&truck, &fill): (&TruckId, &f64)| RentedTruck {
            truck,
            start: start(truck),
            energy: fleet.usable_kg(truck, fill) * fleet.output_kwh_per_kg(truck) / scenario.horizon.hours_per_period,
            road_energy: fleet.trucks[truck].travel_kg_per_h * fleet.output_kwh_per_kg(truck),
            p_max_kw: fleet.trucks[truck].p_max_kw,
        };
        Self { members: fills.iter().map(member).collect(), fills }
    }

    /// At the even fills, which are legal for any fleet, and wherever they are needed.
    pub fn unplaced(scenario: &Scenario, trucks: impl Iterator<Item = TruckId>) -> Self {
        Self::new(scenario, scenario.fleet.even_fills(trucks), |_| Start::Best)
    }

    pub fn of_plan(scenario: &Scenario, plan: &Plan, fills: Fills) -> Self {
        Self::new(scenario, fills, |truck| plan.trucks.get(&truck).map_or(Start::Best, |&site| Start::At(site)))
    }

    pub fn in_storm(scenario: &Scenario, plan: &Plan, storm: &Storm) -> Self {
        Self::of_plan(scenario, plan, plan.rented().map(|truck| (truck, storm.fill(truck))).collect())
    }

    pub fn site_of(&self, truck: TruckId) -> Option<SiteId> {
        self.members.iter().find(|member| member.truck == truck)?.start.site()
    }

    /// Lets each of the `trucks` in turn start anywhere, if a storm `is_fatal` even so.
    pub fn freed<Failure>(
        mut self,
        trucks: impl Iterator<Item = TruckId>,
        mut is_fatal: impl FnMut(&Self) -> Result<bool, Failure>,
    ) -> Result<Self, Failure> {
        for truck in trucks {
            let mut freer = self.clone();
            freer
                .members
                .iter_mut()
                .filter(|member| member.truck == truck)
                .for_each(|member| member.start = Start::Best);
            self = if is_fatal(&freer)? { freer } else { self };
        }
        Ok(self)
    }

    /// The plan that rents and parks these trucks, if all of them are placed.
    pub fn plan(&self) -> Option<Plan> {
        let trucks =
            self.members.iter().map(|member| Some((member.truck, member.start.site()?))).collect::<Option<_>>()?;
        Some(Plan { trucks, ..Plan::default() })
    }
}

impl RentedTruck {
    /// A truck may lack this much energy, which is the MILP's own tolerance.
    pub const SLACK: f64 = 1e-7;

    /// The most that it can give in one period.
    pub fn most_kw(&self) -> f64 {
        self.p_max_kw.min(self.energy)
    }

    /// What rows of its energy are scaled by.
    pub fn energy_unit(&self) -> f64 {
        self.energy.max(1.0)
    }

    /// What is left after so many periods on the road, unless the truck cannot drive that far.
    pub fn energy_after(&self, road_periods: usize) -> Option<f64> {
        let left = self.energy - self.road_energy * road_periods as f64;
        (left >= -Self::SLACK).then_some(left.max(0.0))
    }
}
