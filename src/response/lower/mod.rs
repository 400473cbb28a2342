//! From a candidate schedule to a response that is feasible on the full network: the lower bounds.

mod dispatch_lp;
pub mod interdiction;
mod outputs;
mod routes;
mod switching;

use std::sync::Arc;

use itertools::Itertools;

pub use dispatch_lp::{Dispatcher, best_shares_at_peak};
pub use outputs::{Outputs, Unit, dispatch_locally};
pub use routes::{Routes, one_move_routes, road_fills, road_periods, route_trucks, routes_to};
pub use switching::{Balancer, normal_forest};

use super::Response;
use crate::network::{Forest, Outage};
use crate::scenario::{LineId, LineSet, Scenario};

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
        Self::switched(scenario, response.routes(), response.periods.iter().map(|period| &period.closed), damaged)
    }

    /// Whether a switch or a truck moves between the period before and this one.
    pub fn moves_in(&self, period: usize) -> bool {
        self.forests[period] != self.forests[period - 1]
            || self.routes.iter().any(|route| route[period] != route[period - 1])
    }

    /// Closes as many of each period's lines as the damage leaves.
    pub fn switched<'a>(
        scenario: &Scenario,
        routes: Routes,
        closed: impl Iterator<Item = &'a LineSet>,
        damaged: &[LineId],
    ) -> Self {
        let outage = Outage::of(&scenario.feeder, damaged);
        let forests = |(periods, closed): (usize, &LineSet)| {
            std::iter::repeat_n(Arc::new(Forest::switched(&scenario.feeder, &outage, closed.iter().copied())), periods)
        };
        Self { routes, forests: closed.dedup_with_count().flat_map(forests).collect() }
    }
}
