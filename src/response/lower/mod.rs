//! From a candidate schedule to a response that is feasible on the full network: the lower bounds.

mod dispatch_lp;
mod handover;
pub mod interdiction;
mod outputs;
mod routes;
mod switching;

use std::sync::Arc;

pub use dispatch_lp::{Grain, best_dispatch, best_shares_at_peak};
pub use handover::handovers;
pub use outputs::{Outputs, demands, dispatch_locally};
pub use routes::{Routes, route_trucks};
pub use switching::{Balancer, normal_forest};

use super::Response;
use crate::network::{Forest, Outage};
use crate::scenario::{LineId, Scenario};

/// The discrete half of a response.
#[derive(Clone, Debug, PartialEq)]
pub struct Itinerary {
    pub routes: Routes,
    /// By period.
    pub forests: Vec<Arc<Forest>>,
}

impl Itinerary {
    pub fn with_one_forest(scenario: &Scenario, routes: Routes, forest: &Arc<Forest>) -> Self {
        Self { routes, forests: vec![forest.clone(); scenario.horizon.periods] }
    }

    pub fn of(scenario: &Scenario, response: &Response, damaged: &[LineId]) -> Self {
        let outage = Outage::of(&scenario.feeder, damaged);
        let periods = &response.periods;
        let trucks = periods.first().into_iter().flat_map(|period| period.trucks.keys());
        Self {
            routes: trucks.map(|truck| periods.iter().map(|period| period.trucks[truck].site).collect()).collect(),
            forests: periods
                .iter()
                .map(|period| Arc::new(Forest::switched(&scenario.feeder, &outage, period.closed.iter().copied())))
                .collect(),
        }
    }
}
