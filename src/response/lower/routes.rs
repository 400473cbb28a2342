//! Real routes, with sites, travel times and parking, for trucks that are wanted in certain islands.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::response::Scene;
use crate::response::instance::RentedTruck;
use crate::response::upper::islands::{Assignment, Split};
use crate::scenario::{Fills, Scenario, SiteId, TruckId};

/// By member of the rented fleet and period: the site, or `None` on the road.
pub type Routes = Vec<Vec<Option<SiteId>>>;

pub fn road_periods(route: &[Option<SiteId>]) -> usize {
    route.iter().filter(|site| site.is_none()).count()
}

/// For each of the `trucks`, the least fill with which it can drive its route.
pub fn road_fills(scenario: &Scenario, trucks: impl Iterator<Item = TruckId>, routes: &Routes) -> Fills {
    let least_fill = |(id, route): (TruckId, &Vec<_>)| {
        let (truck, hours) =
            (&scenario.fleet.trucks[id], road_periods(route) as f64 * scenario.horizon.hours_per_period);
        (id, (truck.reserve_kg + hours * truck.travel_kg_per_h) / truck.tank_kg)
    };
    trucks.zip(routes).map(least_fill).collect()
}

/// Real routes for a one-move assignment.
pub fn one_move_routes(scene: Scene, split: &Split, assignment: &Assignment) -> Option<Routes> {
    let goal = |(member, island): (_, &Option<usize>)| {
        let island = &split.needy[(*island)?];
        Some((island.arrival(member)?.0, &island.access.sites[..]))
    };
    let goals: Vec<_> = scene.rented.members.iter().zip(&assignment.islands).map(goal).collect();
    let wanted = |member: usize, period| goals[member].filter(|goal| period >= goal.0).map(|goal| goal.1);
    route_trucks(scene, wanted)
}

/// Real routes on which each truck drives straight to its goal, and stays there.
pub fn routes_to(scene: Scene, goals: &[SiteId]) -> Option<Routes> {
    let wanted = |member: usize, period: usize| {
        let RentedTruck { truck, start, .. } = scene.rented.members[member];
        (period >= scene.blocks.travel_periods(truck, start.site()?, goals[member])).then(|| &goals[member..=member])
    };
    route_trucks(scene, wanted)
}

/// `wanted` gives, for a member and a period, the sites of which it must be at one. Finding no routes proves nothing.
pub fn route_trucks<'a>(scene: Scene, wanted: impl Fn(usize, usize) -> Option<&'a [SiteId]>) -> Option<Routes> {
    let Scene { scenario, blocks, rented, .. } = scene;
    let periods = blocks.periods;
    let parked: Routes =
        rented.members.iter().map(|member| Some(vec![Some(member.start.site()?); periods])).collect::<Option<_>>()?;
    let must_move = |member: usize| {
        (0..periods).any(|t| {
            wanted(member, t).is_some_and(|sites| !parked[member][t].is_some_and(|site| sites.contains(&site)))
        })
    };
    let reroute = |mut routes: Routes, members: Vec<usize>| {
        for member in members {
            routes[member].clear();
            // A truck that has no route yet keeps the places that it cannot do without.
            let takes = |other: usize, site: SiteId, t: usize| match routes[other].get(t) {
                Some(&at) => at == Some(site),
                None => other != member && wanted(other, t) == Some(&[site]),
            };
            let is_free = |site: SiteId, t: usize| {
                (0..routes.len()).filter(|&other| takes(other, site, t)).count() < scenario.fleet.sites[site].parking
            };
            routes[member] = shortest_route(scene, &rented.members[member], |t| wanted(member, t), is_free)?;
        }
        Some(routes)
    };
    let members = || 0..rented.members.len();
    let is_idle = |member: usize| (0..periods).all(|t| wanted(member, t).is_none());
    // First around the trucks that are parked; failing that, idle trucks make way.
    reroute(parked.clone(), members().filter(|&member| must_move(member)).collect()).or_else(|| {
        let by_claim = members().sorted_by_key(|&member| (is_idle(member), must_move(member)));
        reroute(vec![Vec::new(); parked.len()], by_claim.collect())
    })
}

/// How a truck came to be at a site: its periods on the road so far, and where and when it was last connected.
#[derive(Clone, Copy)]
struct Step {
    driven: usize,
    from: (usize, SiteId),
}

fn shortest_route<'a>(
    Scene { scenario, blocks, .. }: Scene,
    member: &RentedTruck,
    wanted: impl Fn(usize) -> Option<&'a [SiteId]>,
    is_free: impl Fn(SiteId, usize) -> bool,
) -> Option<Vec<Option<SiteId>>> {
    let (sites, start) = (&scenario.fleet.sites, member.start.site()?);
    // Time 0 is the plan's site, so period t is time t + 1.
    let mut steps: Vec<IndexVec<SiteId, Option<Step>>> = vec![index_vec![None; sites.len()]; blocks.periods + 1];
    steps[0][start] = Some(Step { driven: 0, from: (0, start) });
    let mut last_wanted = 0;
    for time in 1..=blocks.periods {
        let allowed = wanted(time - 1);
        let is_allowed = |site: &SiteId| allowed.is_none_or(|allowed| allowed.contains(site));
        for site in sites.indices().filter(|site| is_allowed(site) && is_free(*site, time - 1)) {
            let come_from = |(from, waited): (SiteId, usize)| {
                let driven = blocks.travel_periods(member.truck, from, site) + waited;
                let left = time.checked_sub(driven + 1).filter(|&left| left >= last_wanted)?;
                Some(Step { driven: steps[left][from]?.driven + driven, from: (left, from) })
            };
            let origins = || [site].into_iter().chain(sites.indices());
            let best = |waited| origins().filter_map(|from| come_from((from, waited))).min_by_key(|step| step.driven);
            // It waits on the road only if it can get here in no other way.
            steps[time][site] = (0..time - last_wanted).find_map(best);
        }
        last_wanted = if allowed.is_some() { time } else { last_wanted };
    }
    // With nowhere to park, a truck that is no longer wanted stays on the road.
    let ends = (last_wanted..=blocks.periods).rev().cartesian_product(sites.indices());
    let ends = ends.filter_map(|(time, site)| Some((steps[time][site]?.driven + blocks.periods - time, (time, site))));
    let (driven, (mut time, mut site)) = ends.min_by_key(|&(driven, _)| driven)?;
    member.energy_after(driven)?;
    let mut route = vec![None; blocks.periods];
    while time > 0 {
        route[time - 1] = Some(site);
        (time, site) = steps[time][site]?.from;
    }
    Some(route)
}
