//! Step 1: loads and supplies as multiples of one shape over time, so that one period stands for all.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::network::{Pair, plus};
use crate::response::instance::{RentedFleet, RentedTruck};
use crate::response::lower::{Routes, road_periods};
use crate::scenario::{Bus, BusId, Scenario, SiteId, SourceKind};

/// The prices of energy in a piece without a substation: zero, and the weights rounded up to this many less one.
pub const PRICES: usize = 6;

pub struct Loads {
    pub(super) shape: Vec<f64>,
    pub(super) peak: f64,
    /// Voltages must also be checked with all flows at this share of their peak. It is one if the peak implies the rest.
    pub(super) trough: f64,
    pub(super) buses: IndexVec<BusId, Load>,
    pub(super) prices: [f64; PRICES],
    /// Size and peak kvar of the loads that draw reactive power, the most for their size first.
    inductive: Vec<(f64, f64)>,
}

/// The load of one bus, or of several that are served in the same share. A load of weight zero is never served.
#[derive(Clone, Copy, Default)]
pub struct Load {
    /// Scaled to the peak of the shape, the demand is between these in every period.
    pub most: Pair,
    pub least: Pair,
    /// The part of `most` that gives no reactive power.
    pub most_inductive: Pair,
    /// The most reactive power that the rest gives.
    pub capacitive_kvar: f64,
    /// The score of serving it throughout.
    pub worth: f64,
    /// For each unit of shape and each price, what it is worth if no kW is worth more than the price.
    pub priced: [f64; PRICES],
    /// The furthest that the voltage falls among several buses.
    pub drop_pu: f64,
}

/// A generator, or a truck that stays at one bus from `arrival` on.
#[derive(Clone, Copy)]
pub struct Unit {
    /// Its place among the sources and then the rented trucks.
    pub index: usize,
    pub bus: BusId,
    pub arrival: usize,
    pub p_max_kw: f64,
    pub q_max_kvar: f64,
    /// The most load size that its energy can carry, and that its reactive power can as well.
    pub size_by_energy: f64,
    pub size: f64,
}

impl Load {
    pub fn add(&mut self, other: &Self) {
        (self.most, self.least) = (plus(self.most, other.most), plus(self.least, other.least));
        (self.most_inductive, self.worth) = (plus(self.most_inductive, other.most_inductive), self.worth + other.worth);
        self.capacitive_kvar += other.capacitive_kvar;
        self.priced.iter_mut().zip(other.priced).for_each(|(sum, more)| *sum += more);
    }
}

impl Loads {
    pub fn new(scenario: &Scenario) -> Self {
        let (feeder, total) = (&scenario.feeder, scenario.weighted_demand_kw());
        let nominal_kw: f64 = feeder.load_kw();
        let shape_in = |period| feeder.buses.iter().map(|bus| bus.demand_kw(period)).sum::<f64>() / nominal_kw;
        let shape = (0..scenario.horizon.periods).map(shape_in).collect_vec();
        let peak = shape.iter().copied().fold(0.0, f64::max);
        let worth_of = |bus: &Bus| bus.weight * bus.energy() / total;
        let prices =
            prices(feeder.buses.iter().filter(|bus| bus.p_kw > 0.0).map(|bus| (bus.weight / total, worth_of(bus))));
        let load = |bus: &Bus| {
            let factors = bus.profile.iter().zip(&shape).map(|(own, shape)| own / shape * peak).minmax().into_option();
            let Some((low, high)) = factors.filter(|_| worth_of(bus) > 0.0) else { return Load::default() };
            let own_price = prices.into_iter().find(|&price| price >= bus.weight / total).unwrap_or(bus.weight / total);
            // A truck cannot absorb reactive power, so a capacitive load is served by a substation or not at all.
            let priced = prices
                .map(|price| bus.p_kw * high / peak * if bus.q_kvar < 0.0 { own_price } else { price.min(own_price) });
            let kvar = [bus.q_kvar * low, bus.q_kvar * high];
            let (most, least) = ([bus.p_kw * high, kvar[0].max(kvar[1])], [bus.p_kw * low, kvar[0].min(kvar[1])]);
            let most_inductive = if bus.q_kvar < 0.0 { [0.0; 2] } else { most };
            let (capacitive_kvar, worth) = ((-least[1]).max(0.0), worth_of(bus));
            Load { most, least, most_inductive, capacitive_kvar, worth, priced, drop_pu: 0.0 }
        };
        let buses: IndexVec<BusId, Load> = feeder.buses.iter().map(load).collect();
        let inductive = buses.iter().map(|load| (load.most[0] / peak, load.most[1])).filter(|&(_, kvar)| kvar > 0.0);
        let inductive = inductive.sorted_by(|a, b| (b.1 / b.0).total_cmp(&(a.1 / a.0))).collect();
        // With no flow every bus is at the set point. If all accept that, they accept whatever lies between it and the peak.
        let accepts_no_flow = feeder.buses.iter().all(|bus| (bus.min_pu..=bus.max_pu).contains(&feeder.substation_pu));
        let trough = if accepts_no_flow { 1.0 } else { shape.iter().copied().fold(peak, f64::min) / peak };
        Self { shape, peak, trough, buses, prices, inductive }
    }

    /// The generators, and the trucks where their routes end.
    pub fn units(&self, scenario: &Scenario, rented: &RentedFleet, routes: &Routes) -> Vec<Unit> {
        let sources = &scenario.feeder.sources;
        let stationary = sources.iter().map(|source| {
            (source.kind != SourceKind::Substation)
                .then(|| self.unit(source.bus, 0, f64::INFINITY, [source.p_max_kw, source.q_max_kvar]))
        });
        let trucks = rented.members.iter().zip(routes).map(|(truck, route)| self.truck(scenario, truck, route));
        stationary.chain(trucks).enumerate().filter_map(|(index, unit)| Some(Unit { index, ..unit? })).collect()
    }

    fn truck(&self, scenario: &Scenario, truck: &RentedTruck, route: &[Option<SiteId>]) -> Option<Unit> {
        let site = (*route.last()?)?;
        let arrival = route.iter().rposition(|&at| at != Some(site)).map_or(0, |away| away + 1);
        let energy = truck.energy_after(road_periods(route))?;
        let most = [truck.p_max_kw, scenario.fleet.trucks[truck.truck].q_max_kvar];
        Some(self.unit(scenario.fleet.sites[site].bus, arrival, energy, most))
    }

    fn unit(&self, bus: BusId, arrival: usize, energy: f64, [p_max_kw, q_max_kvar]: Pair) -> Unit {
        let size_by_energy = energy / self.shape[arrival..].iter().sum::<f64>();
        let size = size_by_energy.min(self.size_within(q_max_kvar));
        Unit { index: 0, bus, arrival, p_max_kw, q_max_kvar, size_by_energy, size }
    }

    /// The most load size that so much reactive power serves, whichever loads it is made of.
    fn size_within(&self, mut left_kvar: f64) -> f64 {
        let mut size = 0.0;
        for &(load_size, kvar) in &self.inductive {
            if kvar > left_kvar {
                return size + load_size * left_kvar / kvar;
            }
            (size, left_kvar) = (size + load_size, left_kvar - kvar);
        }
        f64::INFINITY
    }

    /// The load size that `unit` can carry from `period` to the end.
    pub(super) fn size_from(&self, unit: &Unit, period: usize) -> f64 {
        let peak_ahead = self.shape[period..].iter().copied().fold(0.0, f64::max);
        if period < unit.arrival { 0.0 } else { unit.size.min(unit.p_max_kw / peak_ahead) }
    }

    /// Scaled to the peak: the most that `unit` is asked for in a piece without a substation.
    pub(super) fn most_output(&self, unit: &Unit) -> Pair {
        let size = self.size_from(unit, self.shape.len() - 1);
        let kvar_per_size = self.inductive.first().map_or(0.0, |&(size, kvar)| kvar / size);
        [unit.p_max_kw.min(size * self.peak), unit.q_max_kvar.min(size * kvar_per_size)]
    }

    /// Scaled to the peak: what `unit` can give in every period from `first` on.
    pub(super) fn sure_output(&self, unit: &Unit, first: usize) -> Pair {
        if unit.arrival <= first {
            [unit.p_max_kw.min(unit.size_by_energy * self.peak), unit.q_max_kvar]
        } else {
            [0.0; 2]
        }
    }
}

/// Rising, from zero to the highest weight; the bound holds for any such prices. While there are too many weights, the one that is cheapest to round up to the next is dropped.
fn prices(weights_and_shares: impl Iterator<Item = (f64, f64)>) -> [f64; PRICES] {
    let sorted = weights_and_shares.filter(|level| level.0 > 0.0).sorted_by(|a, b| a.0.total_cmp(&b.0));
    let mut levels = sorted.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) }).collect_vec();
    while levels.len() >= PRICES {
        let rounding = |pair: &[(f64, f64)]| pair[0].1 * (pair[1].0 / pair[0].0 - 1.0);
        let dropped = levels.windows(2).map(rounding).position_min_by(f64::total_cmp).unwrap_or(0);
        levels[dropped + 1].1 += levels[dropped].1;
        levels.remove(dropped);
    }
    let mut prices = [0.0; PRICES];
    prices[PRICES - levels.len()..].iter_mut().zip(levels).for_each(|(price, level)| *price = level.0);
    prices
}
