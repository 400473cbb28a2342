//! The discrete half of a response, kept so that it can be tried in other storms.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::network::{Forest, Outage};
use crate::response::milp::{Choices, Route, Service, Slack};
use crate::response::{Period, Response};
use crate::scenario::{LineSet, Plan, Scenario, SiteId, Storm, TruckId};

/// A routing and a switching. In any storm its switches close the lines that are still intact.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    /// Each truck's site in each period, or `None` on the road.
    routes: BTreeMap<TruckId, Vec<Option<SiteId>>>,
    switched_on: Vec<LineSet>,
}

impl Pattern {
    /// The switches of the `damaged` lines were free, so they are turned on wherever that makes no loop.
    pub fn of(scenario: &Scenario, slack: Slack, response: &Response, damaged: &LineSet) -> Self {
        let feeder = &scenario.feeder;
        let mut routes = BTreeMap::<TruckId, Vec<_>>::new();
        for (&truck, state) in response.periods.iter().flat_map(|period| &period.trucks) {
            routes.entry(truck).or_default().push(state.site);
        }
        let switch = |period: &Period| match slack {
            Slack::Everything => feeder.lines.indices().collect(),
            _ => Forest::switched(feeder, &Outage::default(), period.closed.iter().chain(damaged).copied())
                .closed_lines()
                .collect(),
        };
        Self { routes, switched_on: response.periods.iter().map(switch).collect() }
    }

    /// Whether the routes are those of `plan`'s trucks, and can be driven from its sites.
    pub fn suits(&self, scenario: &Scenario, plan: &Plan) -> bool {
        let in_time = |(&truck, route): (&TruckId, &Vec<Option<SiteId>>)| {
            let travel =
                |to| scenario.fleet.travel_periods(truck, plan.trucks[&truck], to, scenario.horizon.hours_per_period);
            route.iter().enumerate().all(|(period, site)| site.is_none_or(|site| travel(site) <= period))
        };
        self.routes.keys().eq(plan.trucks.keys()) && self.routes.iter().all(in_time)
    }

    /// The least fill of each truck that covers its driving.
    pub fn road_fills<'a>(&'a self, scenario: &'a Scenario) -> impl Iterator<Item = (TruckId, f64)> + 'a {
        self.routes.iter().map(|(&id, route)| {
            let truck = &scenario.fleet.trucks[id];
            let hours = route.iter().filter(|site| site.is_none()).count() as f64 * scenario.horizon.hours_per_period;
            (id, (truck.reserve_kg + hours * truck.travel_kg_per_h) / truck.tank_kg)
        })
    }

    pub fn is_drivable_in(&self, scenario: &Scenario, storm: &Storm) -> bool {
        self.road_fills(scenario).all(|(truck, needed)| needed <= storm.fill(truck) + 1e-12)
    }

    pub fn choices(&self, scenario: &Scenario, service: &Service) -> Choices {
        let spans = self.spans(scenario);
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
            routes: self.routes.iter().map(route).collect(),
            closed: spans.iter().map(closed).collect(),
            spans,
            lit: service.lit.clone(),
        }
    }

    /// Runs of periods that look alike. Averaging a dispatch over such a run keeps it feasible and keeps its score.
    fn spans(&self, scenario: &Scenario) -> Vec<Range<usize>> {
        let mut spans: Vec<Range<usize>> = Vec::new();
        for period in 0..scenario.horizon.periods {
            let alike = |earlier: usize| {
                self.switched_on[earlier] == self.switched_on[period]
                    && self.routes.values().all(|route| route[earlier] == route[period])
                    && scenario.feeder.buses.iter().all(|bus| bus.profile[earlier] == bus.profile[period])
            };
            match spans.last_mut() {
                Some(span) if alike(span.start) => span.end += 1,
                _ => spans.push(period..period + 1),
            }
        }
        spans
    }
}
