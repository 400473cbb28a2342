//! A response as plain data: what every truck, switch, source and load does in each period.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

use crate::scenario::{BusId, LineId, LineSet, SHARE_TOLERANCE, Scenario, SiteId, SourceId, TruckId};

/// A response that is feasible on the full model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Response {
    pub periods: Vec<Period>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Period {
    pub closed: LineSet,
    pub served_share: IndexVec<BusId, f64>,
    pub voltage_pu: IndexVec<BusId, f64>,
    /// From each line's `from` end to its `to` end; zero on open lines.
    pub flows: IndexVec<LineId, Power>,
    /// What each closed regulator adds to the voltage at its `to` end. One that is not listed adds nothing.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub boost_pu: BTreeMap<LineId, f64>,
    pub sources: IndexVec<SourceId, Power>,
    pub trucks: BTreeMap<TruckId, TruckState>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Power {
    pub p_kw: f64,
    pub q_kvar: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TruckState {
    /// `None` on the road.
    pub site: Option<SiteId>,
    pub output: Power,
    /// Left at the end of the period.
    pub hydrogen_kg: f64,
}

impl From<[f64; 2]> for Power {
    fn from([p_kw, q_kvar]: [f64; 2]) -> Self {
        Self { p_kw, q_kvar }
    }
}

impl Response {
    /// The score: the share of weighted load energy served.
    pub fn served(&self, scenario: &Scenario) -> f64 {
        let weighted_kw = |(t, period): (usize, &Period)| -> f64 {
            let buses = scenario.feeder.buses.iter().zip(&period.served_share);
            buses.map(|(bus, share)| bus.weight * bus.demand_kw(t) * share).sum()
        };
        self.periods.iter().enumerate().map(weighted_kw).sum::<f64>() / scenario.weighted_demand_kw()
    }

    /// By truck and period: the site, or `None` on the road.
    pub fn routes(&self) -> Vec<Vec<Option<SiteId>>> {
        let trucks = self.periods.iter().take(1).flat_map(|period| period.trucks.keys());
        trucks.map(|truck| self.periods.iter().map(|period| period.trucks[truck].site).collect()).collect()
    }

    /// The buses with load that get none of it, even in the last period.
    pub fn dark_buses<'a>(&'a self, scenario: &'a Scenario) -> impl Iterator<Item = BusId> + 'a {
        let shares = self.periods.last().into_iter().flat_map(|period| period.served_share.iter_enumerated());
        shares
            .filter(|&(bus, &share)| share < SHARE_TOLERANCE && scenario.feeder.buses[bus].p_kw > 0.0)
            .map(|(bus, _)| bus)
    }
}
