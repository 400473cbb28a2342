//! The trucks for rent, the sites where they connect, and the roads between those.

use index_vec::IndexVec;

use super::{BusId, SiteId, TruckId};

/// Empty when the scenario has no trucks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fleet {
    pub kwh_per_kg: f64,
    /// No hydrogen tank starts below this share, which always covers the truck's reserve.
    pub min_fill: f64,
    /// The rented guaranteed trucks together hold at least this share of their summed tanks.
    pub guaranteed_fill: f64,
    pub rental_ratio: f64,
    pub guarantee_surcharge: f64,
    pub trucks: IndexVec<TruckId, Truck>,
    /// At most one to a bus.
    pub sites: IndexVec<SiteId, Site>,
}

/// A truck given by its `energy_kwh` has the tank that would make as much, with no reserve, road use or guarantee.
#[derive(Clone, Debug, PartialEq)]
pub struct Truck {
    pub name: String,
    /// What a truck that does not run on hydrogen can deliver in all.
    pub energy_kwh: Option<f64>,
    /// A label, such as `diesel`.
    pub fuel: Option<String>,
    pub tank_kg: f64,
    pub reserve_kg: f64,
    pub p_max_kw: f64,
    pub q_max_kvar: f64,
    pub efficiency: f64,
    pub travel_kg_per_h: f64,
    pub travel_factor: f64,
    pub guaranteed: bool,
    pub rent: Rent,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rent {
    Fixed(f64),
    /// The purchase price, of which the rent is a share.
    FromCapex(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    pub bus: BusId,
    pub parking: usize,
    /// Shortest driving time to each site: zero to itself, positive to the others.
    pub hours_to: IndexVec<SiteId, f64>,
}

impl Fleet {
    pub fn rental_cost(&self, truck: TruckId) -> f64 {
        let truck = &self.trucks[truck];
        match truck.rent {
            Rent::Fixed(cost) => cost,
            Rent::FromCapex(capex) if truck.guaranteed => capex * self.rental_ratio * (1.0 + self.guarantee_surcharge),
            Rent::FromCapex(capex) => capex * self.rental_ratio,
        }
    }

    /// The least share of its tank that `truck` starts with.
    pub fn least_fill(&self, truck: TruckId) -> f64 {
        if self.trucks[truck].energy_kwh.is_some() { 1.0 } else { self.min_fill }
    }

    /// What `hydrogen_kg` in the tank stands for, if `truck` is given by its energy.
    pub fn energy_left_kwh(&self, truck: TruckId, hydrogen_kg: f64) -> Option<f64> {
        self.trucks[truck].energy_kwh.map(|_| hydrogen_kg * self.output_kwh_per_kg(truck))
    }

    /// Electric energy that `truck` makes from a kilogram of hydrogen.
    pub fn output_kwh_per_kg(&self, truck: TruckId) -> f64 {
        self.trucks[truck].efficiency * self.kwh_per_kg
    }

    /// Whole periods that `truck` spends on the road between two sites.
    pub fn travel_periods(&self, truck: TruckId, from: SiteId, to: SiteId, hours_per_period: f64) -> usize {
        if from == to {
            return 0;
        }
        let periods = self.sites[from].hours_to[to] * self.trucks[truck].travel_factor / hours_per_period;
        // The margin keeps an exact multiple of the period from rounding up.
        (periods - 1e-9).ceil().clamp(1.0, f64::from(u32::MAX)) as usize
    }
}
