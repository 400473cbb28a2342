//! Periods that one LP bounds together.
//!
//! **Claim.** Write a bus's demand as the period's total m times a part f, which lies from f₀ to f₁ within the group. The group's
//! profit is at most the LP's, with demand f₀·min m, worth f₁·Σm a unit of price, and each kW costing Σm / min m periods.
//!
//! *Proof.* Scale one period's dispatch by min m / m, and shed each load down to f₀. That is a point of the LP, since its limits
//! admit zero and any shedding. Its profit there, times m / Σm, is at least the period's own.

use index_vec::IndexVec;
use itertools::Itertools;

use super::profit::{Phase, Prices, Unit};
use crate::network::Pair;
use crate::scenario::{Bus, BusId, Scenario};

/// Periods whose demands differ are bounded in this many groups, each at its least demand.
const MOST_GROUPS: usize = 3;

pub struct Periods<'a> {
    scenario: &'a Scenario,
    count: usize,
    /// Σm / min m.
    length: f64,
    loads: IndexVec<BusId, Load>,
}

struct Load {
    /// The score of each kW·period.
    weight: f64,
    /// In kW·periods: what it really takes, and what the LP is paid for.
    energy: f64,
    most_energy: f64,
    demand: Pair,
}

impl<'a> Periods<'a> {
    pub fn groups(scenario: &'a Scenario) -> Vec<Self> {
        let (buses, total) = (&scenario.feeder.buses, scenario.weighted_demand_kw());
        let total_kw = |period: usize| (period, buses.iter().map(|bus| bus.demand_kw(period)).sum::<f64>());
        let periods = (0..scenario.horizon.periods).map(total_kw).sorted_by(|a, b| a.1.total_cmp(&b.1)).collect_vec();
        let is_flat = buses.iter().all(|bus| bus.profile.iter().all_equal());
        let group = |periods: &[(usize, f64)]| {
            let lightest_kw = periods[0].1;
            let length: f64 = periods.iter().map(|(_, kw)| kw / lightest_kw).sum();
            let load = |bus: &Bus| {
                let parts = periods.iter().map(|&(period, kw)| bus.profile[period] * (lightest_kw / kw));
                let (least, most) = parts.minmax().into_option().unwrap_or_default();
                Load {
                    weight: bus.weight / total,
                    energy: periods.iter().map(|&(period, _)| bus.demand_kw(period)).sum(),
                    most_energy: bus.p_kw * most * length,
                    demand: [bus.p_kw * least, bus.q_kvar.max(0.0) * least],
                }
            };
            Self { scenario, count: periods.len(), length, loads: buses.iter().map(load).collect() }
        };
        periods.chunks(periods.len().div_ceil(if is_flat { 1 } else { MOST_GROUPS })).map(group).collect()
    }

    /// The LP, in which no load that `is_split` is worth more than the top price.
    pub fn at_prices<'b>(
        &self,
        units: &'b [Unit],
        Prices { top, trucks }: Prices,
        is_split: &IndexVec<BusId, bool>,
    ) -> Phase<'b> {
        let loads = self.paid(top, is_split).map(|(load, paid)| (paid * load.most_energy, load.demand)).collect();
        Phase {
            units,
            unit_kw: self.scenario.feeder.load_kw(),
            loads,
            costs_per_kw: Prices { top: top * self.length, trucks: trucks * self.length },
        }
    }

    /// What that LP leaves out, if it has one price and one split in all periods: what the loads are worth above the price, and
    /// the price of the supply.
    pub fn apart(&self, price: f64, is_split: &IndexVec<BusId, bool>, supply_kw: f64) -> f64 {
        let surplus = self.paid(price, is_split).map(|(load, paid)| (load.weight - paid) * load.energy);
        surplus.sum::<f64>() + price * supply_kw * self.count as f64
    }

    /// The same if they may differ between periods. Like the profit, it is at least any one period's times Σm / m.
    pub fn most_apart(&self, price: f64, is_split: &IndexVec<BusId, bool>, supply_kw: f64) -> f64 {
        let surplus = self.paid(price, is_split).map(|(load, paid)| (load.weight - paid) * load.most_energy);
        surplus.sum::<f64>() + price * supply_kw * self.length
    }

    fn paid(&self, price: f64, is_split: &IndexVec<BusId, bool>) -> impl Iterator<Item = (&Load, f64)> {
        let paid = move |load: &Load, is_split| if is_split { price.min(load.weight) } else { load.weight };
        self.loads.iter().zip(is_split).map(move |(load, &is_split)| (load, paid(load, is_split)))
    }
}
