//! The discrete half of a response, kept so that it can be tried in other storms.

use std::ops::Range;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::formulation::{Choices, Route, Service, Slack};
use crate::network::{Forest, Outage};
use crate::response::instance::RentedFleet;
use crate::response::lower::interdiction::Outline;
use crate::response::lower::{self, Itinerary, Routes};
use crate::response::{Period, Response};
use crate::scenario::{Fills, LineId, LineSet, Plan, Scenario, SiteId, TruckId};

/// A routing and a switching. In any storm its switches close the lines that are still intact.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    trucks: Vec<TruckId>,
    pub routes: Routes,
    switched_on: Vec<LineSet>,
}

impl Pattern {
    /// The switches of the `damaged` lines were free, so they are turned on wherever that makes no loop.
    pub fn of(scenario: &Scenario, slack: Slack, response: &Response, damaged: &LineSet) -> Self {
        let feeder = &scenario.feeder;
        let trucks = response.periods.iter().take(1).flat_map(|period| period.trucks.keys().copied()).collect();
        let switch = |period: &Period| match slack {
            Slack::Everything => feeder.built_lines().collect(),
            _ => Forest::switched(feeder, &Outage::default(), period.closed.iter().chain(damaged).copied())
                .closed_lines()
                .collect(),
        };
        Self { trucks, routes: response.routes(), switched_on: response.periods.iter().map(switch).collect() }
    }

    /// Whether the routes are those of `plan`'s trucks, and can be driven from its sites.
    pub fn suits(&self, scenario: &Scenario, plan: &Plan) -> bool {
        let in_time = |(&truck, route): (&TruckId, &Vec<Option<SiteId>>)| {
            let travel =
                |to| scenario.fleet.travel_periods(truck, plan.trucks[&truck], to, scenario.horizon.hours_per_period);
            route.iter().enumerate().all(|(period, site)| site.is_none_or(|site| travel(site) <= period))
        };
        self.trucks.iter().eq(plan.trucks.keys()) && self.trucks.iter().zip(&self.routes).all(in_time)
    }

    /// The least fill of each truck that covers its driving.
    pub fn road_fills(&self, scenario: &Scenario) -> Fills {
        lower::road_fills(scenario, self.trucks.iter().copied(), &self.routes)
    }

    pub fn is_drivable_by(&self, rented: &RentedFleet) -> bool {
        let mut trucks = rented.members.iter().zip(&self.routes);
        trucks.all(|(member, route)| member.energy_after(lower::road_periods(route)).is_some())
    }

    pub fn itinerary(&self, scenario: &Scenario, damaged: &[LineId]) -> Itinerary {
        Itinerary::switched(scenario, self.routes.clone(), self.switched_on.iter(), damaged)
    }

    /// What is closed on the outline once its `damaged` lines are, if that is the same in every period.
    pub fn steady_forest(&self, outline: &Outline, damaged: &[LineId]) -> Option<Forest> {
        let (on, feeder) = (self.switched_on.iter().all_equal_value().ok()?, &outline.feeder);
        let closed = feeder.lines.indices().filter(|&line| on.contains(&outline.lines[line]));
        // Where every line is on, the pattern leaves the choice of a forest free.
        Some(match closed.clone().count() == feeder.built_lines().count() {
            true => outline.balancer.forest(feeder, damaged, None),
            false => Forest::switched(feeder, &Outage::of(feeder, damaged), closed),
        })
    }

    pub fn choices(&self, scenario: &Scenario, service: &Service) -> Choices {
        let spans = scenario.alike_periods(|t| {
            self.switched_on[t] != self.switched_on[t - 1] || self.routes.iter().any(|route| route[t] != route[t - 1])
        });
        let route = |(&truck, sites): (&TruckId, &Vec<Option<SiteId>>)| {
            let sites = spans.iter().map(|span| sites[span.start]);
            let connected = |at| scenario.fleet.sites.indices().map(|site| (at == Some(site)).into()).collect();
            let on_road = sites.clone().map(|at| at.is_none().into()).collect();
            (truck, Route { connected: sites.map(connected).collect(), on_road })
        };
        let closed = |span: &Range<usize>| {
            let on = &self.switched_on[span.start];
            service.usable.iter_enumerated().map(|(line, usable)| usable * f64::from(on.contains(&line))).collect()
        };
        Choices {
            routes: self.trucks.iter().zip(&self.routes).map(route).collect(),
            closed: spans.iter().map(closed).collect(),
            spans,
            lit: service.lit.clone(),
        }
    }
}
