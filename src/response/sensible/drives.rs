//! Routes with less driving, which may serve as much.

use itertools::{Itertools, chain, iproduct};

use crate::response::lower::{Routes, road_periods, route_trucks};
use crate::response::{Period, Response, Scene};
use crate::scenario::SiteId;

/// Less than this is the solver's rounding.
const TRACE_KVA: f64 = 1e-6;

/// By period, where one truck must be.
type Duty = Vec<Option<SiteId>>;

pub fn driven(routes: &Routes) -> usize {
    routes.iter().map(|route| road_periods(route)).sum()
}

/// Each keeps the trucks where they give something in `response`, but for one change. The boldest come first.
pub fn shorter_than<'a>(
    scene: Scene<'a>,
    routes: &Routes,
    response: &Response,
) -> impl Iterator<Item = Routes> + use<'a> {
    let (members, periods, so_far) = (&scene.rented.members, response.periods.len(), driven(routes));
    let at_work = |member: usize, period: &Period| {
        let truck = period.trucks.get(&members[member].truck)?;
        truck.site.filter(|_| truck.output.p_kw + truck.output.q_kvar > TRACE_KVA)
    };
    let duty = |member: usize| response.periods.iter().map(|period| at_work(member, period)).collect();
    let duties: Vec<Duty> = (0..members.len()).map(duty).collect();
    let drivers = routes.iter().positions(|route| road_periods(route) > 0).collect_vec();
    let relieve = |members: &[usize]| members.iter().map(|&member| (member, vec![None; periods])).collect_vec();
    let mut changes = vec![relieve(&drivers), Vec::new()];
    changes.extend(
        chain!(drivers.iter().copied().combinations(2), drivers.chunks(1).map(Vec::from)).map(|some| relieve(&some)),
    );
    for (&member, site) in iproduct!(&drivers, scene.blocks.sites().collect_vec()) {
        let Some(start) = members[member].start.site() else { continue };
        let arrival = scene.blocks.travel_periods(members[member].truck, start, site);
        changes.push(vec![(member, (0..periods).map(|t| (t >= arrival).then_some(site)).collect())]);
        if duties[member].contains(&Some(site)) {
            changes.push(vec![(member, duties[member].iter().map(|at| at.filter(|&at| at != site)).collect())]);
        }
    }
    let relays =
        scene.blocks.sites().map(|site| duties.iter().positions(|duty| duty.contains(&Some(site))).collect_vec());
    for relay in relays.filter(|relay| relay.len() > 1).unique() {
        changes.extend(in_another_order(&duties, &relay));
    }
    let route = move |change: Vec<(usize, Duty)>| {
        let mut duties = duties.clone();
        change.into_iter().for_each(|(member, duty)| duties[member] = duty);
        route_trucks(scene, |member, t| duties[member][t].as_ref().map(std::slice::from_ref))
    };
    let changes = changes.into_iter().take_while(move |_| so_far > 0 && scene.watch.check().is_ok());
    changes.filter_map(route).filter(move |routes| driven(routes) < so_far)
}

/// The duties of trucks that take turns at a site, with two neighbouring turns exchanged.
fn in_another_order(duties: &[Duty], relay: &[usize]) -> Vec<Vec<(usize, Duty)>> {
    let places = (0..duties[relay[0]].len()).map(|t| relay.iter().map(|&member| duties[member][t]).collect_vec());
    let ends = places.dedup_with_count().scan(0, |end, (length, _)| {
        *end += length;
        Some(*end)
    });
    let exchange = |(start, middle, end): (usize, usize, usize)| {
        let duty = |&member: &usize| {
            let mut duty = duties[member].clone();
            duty[start..end].rotate_left(middle - start);
            (member, duty)
        };
        relay.iter().map(duty).collect()
    };
    chain([0], ends).tuple_windows().map(exchange).collect()
}
