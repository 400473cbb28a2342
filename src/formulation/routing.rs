//! Where each truck is in each period.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::GivenTruck;
use crate::milp::{Expr, Model};
use crate::scenario::{Scenario, SiteId, TruckId};

/// One truck's positions, by period.
pub struct Route {
    pub connected: Vec<IndexVec<SiteId, Expr>>,
    pub on_road: Vec<Expr>,
}

pub fn add(model: &mut Model, scenario: &Scenario, trucks: &BTreeMap<TruckId, GivenTruck>) -> BTreeMap<TruckId, Route> {
    let routes =
        trucks.iter().map(|(&truck, given)| (truck, add_route(model, scenario, truck, &given.start))).collect();
    limit_parking(model, scenario, &routes);
    routes
}

fn add_route(model: &mut Model, scenario: &Scenario, truck: TruckId, start: &IndexVec<SiteId, Expr>) -> Route {
    let sites = &scenario.fleet.sites;
    let travel = |from, to| scenario.fleet.travel_periods(truck, from, to, scenario.horizon.hours_per_period);
    let rented: Expr = start.iter().sum();
    // Position 0 is the plan's site; the periods follow.
    let mut at = vec![start.clone()];
    let mut on_road = vec![Expr::default()];
    for now in 1..=scenario.horizon.periods {
        let reachable = |site| sites.indices().any(|from| !start[from].is(0.0) && travel(from, site) < now);
        let here: IndexVec<SiteId, Expr> =
            sites.indices().map(|site| if reachable(site) { model.binary() } else { Expr::default() }).collect();
        on_road.push(&rented - here.iter().sum::<Expr>());
        model.geq(&on_road[now], 0.0);
        // Arriving from the road already takes one period.
        for (before, then) in at[..now - 1].iter().enumerate() {
            take_travel_time(model, then, &here, &rented, |from, to| now - before <= travel(from, to));
        }
        arrive_from_the_road(model, &at[now - 1], &here, &on_road[now - 1]);
        at.push(here);
    }
    Route { connected: at.split_off(1), on_road: on_road.split_off(1) }
}

/// A truck at one site is at none of the sites that are `too_far` for the time between.
fn take_travel_time(
    model: &mut Model,
    before: &IndexVec<SiteId, Expr>,
    now: &IndexVec<SiteId, Expr>,
    rented: &Expr,
    too_far: impl Fn(SiteId, SiteId) -> bool,
) {
    for (from, was_there) in before.iter_enumerated().filter(|(_, there)| !there.is(0.0)) {
        let far: Expr = now.iter_enumerated().filter(|&(to, _)| too_far(from, to)).map(|(_, there)| there).sum();
        if !far.is(0.0) {
            model.leq(far + was_there, rented);
        }
    }
}

/// Whatever share of a truck is new at any site was on the road the period before.
fn arrive_from_the_road(
    model: &mut Model,
    before: &IndexVec<SiteId, Expr>,
    now: &IndexVec<SiteId, Expr>,
    was_on_road: &Expr,
) {
    let mut arrivals = Expr::default();
    for (was_there, there) in before.iter().zip(now).filter(|(_, there)| !there.is(0.0)) {
        let arrives = model.continuous(0.0, if was_on_road.is(0.0) { 0.0 } else { 1.0 });
        model.geq(&arrives, there - was_there);
        arrivals += arrives;
    }
    model.leq(arrivals, was_on_road);
}

fn limit_parking(model: &mut Model, scenario: &Scenario, routes: &BTreeMap<TruckId, Route>) {
    for period in 0..scenario.horizon.periods {
        for (id, site) in scenario.fleet.sites.iter_enumerated() {
            model.leq(routes.values().map(|route| &route.connected[period][id]).sum::<Expr>(), site.parking as f64);
        }
    }
}
