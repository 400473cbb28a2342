//! A lower bound for many storms at once, from one forest and one set of routes.
//!
//! Further damage only cuts the forest into pieces. If the switches and trucks stay as they are and each piece serves
//! its most important loads first, the loss is a sum over the pieces, and a tree DP finds the worst cuts. That treats
//! each piece as a copper plate, so loads and supplies are first trimmed until no piece can break a network limit.

mod trim;
mod worst_damage;

use index_vec::IndexVec;
use itertools::Itertools;

pub use worst_damage::Interdiction;

use super::Routes;
use crate::network::Forest;
use crate::response::instance::RentedFleet;
use crate::scenario::{Bus, BusId, LineBits, Scenario, Source, SourceKind};

/// The DP's prices: zero, and the weights rounded up to this many values less one.
const PRICES: usize = 6;
/// Trucks cannot absorb reactive power. Capacitive loads worth less than this are shed, so that trucks still count.
const CAPACITIVE_SHARE_TO_SHED: f64 = 0.02;

/// The feeder's loads as multiples of one shape over time. A load with its own profile is rounded up to that shape.
pub struct Loads {
    shape: Vec<f64>,
    peak: f64,
    buses: IndexVec<BusId, Load>,
    prices: [f64; PRICES],
    /// The score lost with the loads that are never served.
    written_off: f64,
    /// Size and peak kvar of the loads that draw reactive power, and of those that give it, the most for their size first.
    inductive: Vec<(f64, f64)>,
    capacitive: Vec<(f64, f64)>,
    /// Each stationary source, limited by its reactive power.
    stationary: Vec<Unit>,
}

#[derive(Clone, Copy, Default)]
struct Load {
    /// Times the shape, this covers the demand in every period.
    size: f64,
    peak_kvar: f64,
    /// The score of one unit of size for one unit of shape, and the same rounded up to one of the DP's prices.
    worth: f64,
    price: f64,
}

/// A source or a truck that stays at one bus from `arrival` on.
#[derive(Clone, Copy)]
struct Unit {
    bus: BusId,
    is_substation: bool,
    arrival: usize,
    p_max_kw: f64,
    q_max_kvar: f64,
    /// The most load size that its energy and reactive power can carry.
    size_limit: f64,
    /// What it can give in every period, scaled to the peak.
    sure_kw: f64,
}

impl Loads {
    pub fn new(scenario: &Scenario) -> Self {
        let (feeder, periods) = (&scenario.feeder, 0..scenario.horizon.periods);
        let total = scenario.weighted_demand_kw();
        let nominal_kw: f64 = feeder.buses.iter().map(|bus| bus.p_kw).sum();
        let shape = periods
            .clone()
            .map(|t| feeder.buses.iter().map(|bus| bus.demand_kw(t)).sum::<f64>() / nominal_kw)
            .collect_vec();
        let peak = shape.iter().copied().fold(0.0, f64::max);
        let worth_of = |bus: &Bus| bus.weight * bus.p_kw * bus.profile.iter().sum::<f64>() / total;
        let capacitive_share: f64 = feeder.buses.iter().filter(|bus| bus.q_kvar < 0.0).map(worth_of).sum();
        let shed_capacitive = capacitive_share < CAPACITIVE_SHARE_TO_SHED;

        let prices =
            prices(feeder.buses.iter().filter(|bus| bus.p_kw > 0.0).map(|bus| (bus.weight / total, worth_of(bus))));
        let load = |bus: &Bus| {
            if worth_of(bus) == 0.0 || (bus.q_kvar < 0.0 && shed_capacitive) {
                return Load::default();
            }
            let (factor, worth) =
                (periods.clone().map(|t| bus.profile[t] / shape[t]).fold(0.0, f64::max), bus.weight / total);
            let price = prices.into_iter().find(|&price| price >= worth).unwrap_or(worth);
            Load { size: bus.p_kw * factor, peak_kvar: bus.q_kvar * factor * peak, worth, price }
        };
        let buses: IndexVec<BusId, Load> = feeder.buses.iter().map(load).collect();
        let reactive = |sign: f64| {
            let loads = buses.iter().map(|load| (load.size, sign * load.peak_kvar)).filter(|&(_, kvar)| kvar > 0.0);
            loads.sorted_by(|a, b| (b.1 / b.0).total_cmp(&(a.1 / a.0))).collect_vec()
        };
        let (inductive, capacitive) = (reactive(1.0), reactive(-1.0));
        let written_off = if shed_capacitive { capacitive_share } else { 0.0 };
        let mut loads = Self { shape, peak, buses, prices, written_off, inductive, capacitive, stationary: Vec::new() };
        let unit = |source: &Source| Unit {
            bus: source.bus,
            is_substation: source.kind == SourceKind::Substation,
            arrival: 0,
            p_max_kw: source.p_max_kw,
            q_max_kvar: source.q_max_kvar,
            size_limit: loads.size_within(source.q_min_kvar, source.q_max_kvar),
            sure_kw: source.p_max_kw,
        };
        loads.stationary = feeder.sources.iter().map(unit).collect();
        loads
    }

    /// No interdiction bound promises more.
    fn served_at_most(&self) -> f64 {
        1.0 - self.written_off
    }

    /// The bound for further damage to the `exposed` lines, unless trimming alone brings it below `useless`.
    pub fn interdiction(
        &self,
        scenario: &Scenario,
        forest: &Forest,
        rented: &RentedFleet,
        routes: &Routes,
        exposed: &LineBits,
        useless: f64,
    ) -> Option<Interdiction> {
        let trucks = rented.members.iter().zip(routes).filter_map(|(member, route)| {
            let site = (*route.last()?)?;
            let arrival = route.iter().rposition(|&at| at != Some(site)).map_or(0, |away| away + 1);
            let energy = member.energy_after(route.iter().filter(|at| at.is_none()).count())?;
            let q_max_kvar = scenario.fleet.trucks[member.truck].q_max_kvar;
            let size_limit =
                (energy / self.shape[arrival..].iter().sum::<f64>()).min(self.size_within(0.0, q_max_kvar));
            let (bus, p_max_kw) = (scenario.fleet.sites[site].bus, member.p_max_kw);
            let sure_kw = p_max_kw.min(size_limit * self.peak);
            Some(Unit { bus, is_substation: false, arrival, p_max_kw, q_max_kvar, size_limit, sure_kw })
        });
        let units = self.stationary.iter().copied().chain(trucks).collect();
        let trimmed = trim::trim(self, &scenario.feeder, forest, exposed, units, self.served_at_most() - useless)?;
        Some(Interdiction::new(self, forest, exposed, &trimmed))
    }

    /// The most load size that a source can serve within these reactive limits, whichever loads it is made of.
    fn size_within(&self, q_min_kvar: f64, q_max_kvar: f64) -> f64 {
        let within = |loads: &[(f64, f64)], mut left_kvar: f64| {
            let mut size = 0.0;
            for &(load_size, kvar) in loads {
                if kvar > left_kvar {
                    return size + load_size * left_kvar / kvar;
                }
                (size, left_kvar) = (size + load_size, left_kvar - kvar);
            }
            f64::INFINITY
        };
        within(&self.inductive, q_max_kvar).min(within(&self.capacitive, -q_min_kvar))
    }

    /// The load size that `unit` can carry from `period` to the end.
    fn size_from(&self, unit: &Unit, period: usize) -> f64 {
        let peak_ahead = self.shape[period..].iter().copied().fold(0.0, f64::max);
        if period < unit.arrival { 0.0 } else { unit.size_limit.min(unit.p_max_kw / peak_ahead) }
    }
}

/// Rising, from zero. While there are too many weights, the one that is cheapest to round up to the next is dropped.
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
