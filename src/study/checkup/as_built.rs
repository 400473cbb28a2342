//! What the substations serve with the switches as they normally are. On most feeders that is everything, which
//! settles the intact feeder's best share without a MILP.

use index_vec::{IndexVec, index_vec};

use crate::network::{Flows, Forest};
use crate::response::lower::normal_forest;
use crate::scenario::{BusId, Feeder, Scenario};

/// A score that some response reaches: every connected bus takes the largest common share that breaks no limit.
pub fn served(scenario: &Scenario) -> f64 {
    let feeder = &scenario.feeder;
    let forest = normal_forest(feeder, &[]);
    let mut is_fed: IndexVec<BusId, bool> = index_vec![false; feeder.buses.len()];
    feeder.substation_buses().for_each(|bus| is_fed[bus] = true);
    forest.uplinks().for_each(|(bus, uplink)| is_fed[bus] = is_fed[uplink.parent]);
    let shares = (0..scenario.horizon.periods).map(|period| common_share(feeder, &forest, &is_fed, period));
    let fed = feeder.buses.iter().zip(&is_fed).filter(|(_, is_fed)| **is_fed);
    let fed_kw: f64 = fed.map(|(bus, _)| bus.weight * bus.energy()).sum();
    shares.fold(1.0, f64::min) * fed_kw / scenario.weighted_demand_kw()
}

fn common_share(feeder: &Feeder, forest: &Forest, is_fed: &IndexVec<BusId, bool>, period: usize) -> f64 {
    let flows = Flows::new(feeder, forest, feeder.buses.iter().map(|bus| bus.demand(period)).collect());
    let drops_pu = flows.drops_pu();
    let mut share = 1.0_f64;

    for (id, uplink) in forest.uplinks().filter(|(bus, _)| is_fed[*bus]) {
        let (bus, line, [kw, kvar]) = (&feeder.buses[id], &feeder.lines[uplink.line], flows.inflow[id]);
        share = share
            .min(fitting(-drops_pu[id], bus.min_pu - feeder.substation_pu, bus.max_pu - feeder.substation_pu))
            .min(fitting(kw, 0.0, line.p_max_kw))
            .min(fitting(kvar, -line.q_max_kvar, line.q_max_kvar));
    }
    for source in feeder.substations() {
        let [kw, kvar] = flows.inflow[source.bus];
        share = share.min(fitting(kw, 0.0, source.p_max_kw)).min(fitting(kvar, source.q_min_kvar, source.q_max_kvar));
    }
    share
}

/// The share of `value` up to which it stays within its limits.
fn fitting(value: f64, least: f64, most: f64) -> f64 {
    match value {
        _ if least > 0.0 || most < 0.0 => 0.0,
        _ if value > most => most / value,
        _ if value < least => least / value,
        _ => 1.0,
    }
}
