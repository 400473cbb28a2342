//! Hardened lines and new switches in a dozen or two groups of neighbours. No zone is split, since one weak line would still darken it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::network::{self, lines_at};
use crate::scenario::{BusId, Feeder, LineId, Plan, Purchase, Scenario};

/// Groups are joined until there are this many projects at most, and on down to the first figure while one is small.
const PROJECTS: (usize, usize) = (12, 24);
/// Of their whole cost.
const SMALL_SHARE: f64 = 0.02;

#[derive(Default)]
struct Group {
    lines: Vec<LineId>,
    switches: Vec<(LineId, BusId)>,
    cost: f64,
    /// The lines between it and another group, and that group as it first was.
    neighbours: Vec<(usize, usize)>,
}

/// The cheapest group joins its nearest neighbour, again and again. There are to be so many `other_projects` too.
pub fn group(scenario: &Scenario, work: &Plan, other_projects: usize) -> Vec<Plan> {
    let scenario = scenario.as_built(&work.bought);
    let mut groups = by_zone(&scenario, work);
    find_neighbours(&scenario.feeder, &mut groups);
    let small = SMALL_SHARE * groups.iter().map(|group| group.cost).sum::<f64>();
    let (least, most) = (PROJECTS.0, PROJECTS.1.saturating_sub(other_projects).max(PROJECTS.0));
    // No cost is negative, so their bits are in their order.
    let key = |groups: &[Group], group: usize| (groups[group].cost.to_bits(), group);
    let mut by_cost: BTreeSet<_> = (0..groups.len()).map(|group| key(&groups, group)).collect();
    let (mut joined, mut alone) = (UnionFind::new(groups.len()), 0);
    while by_cost.len() + alone > least
        && let Some((_, cheapest)) = by_cost.pop_first()
        && (by_cost.len() + alone >= most || groups[cheapest].cost < small)
    {
        let others = groups[cheapest].neighbours.iter().map(|&(distance, other)| (distance, joined.find(other)));
        let others = others.filter(|&(_, other)| other != cheapest);
        let Some((_, nearest)) = others.min_by_key(|&(distance, other)| (distance, key(&groups, other))) else {
            // It is all that is hardened on a feeder of its own.
            alone += 1;
            continue;
        };
        by_cost.remove(&key(&groups, nearest));
        joined.union(cheapest, nearest);
        let kept = joined.find(cheapest);
        let taken = std::mem::take(&mut groups[cheapest + nearest - kept]);
        groups[kept].cost += taken.cost;
        groups[kept].lines.extend(taken.lines);
        groups[kept].switches.extend(taken.switches);
        groups[kept].neighbours.extend(taken.neighbours);
        by_cost.insert(key(&groups, kept));
    }
    let project = |Group { lines, switches, .. }| Plan {
        hardened: lines.into_iter().collect(),
        bought: switches.into_iter().map(|(line, bus)| Purchase::Switch(line, bus)).collect(),
        ..Plan::default()
    };
    groups.into_iter().map(project).filter(|project| *project != Plan::default()).sorted().collect()
}

/// A line with a switch at both ends darkens no zone, and is a group by itself. A switch goes with the zone that it guards.
fn by_zone(scenario: &Scenario, work: &Plan) -> Vec<Group> {
    let (feeder, zones, mut groups) = (&scenario.feeder, network::zones(&scenario.feeder), BTreeMap::<_, Group>::new());
    for &id in &work.hardened {
        let line = &feeder.lines[id];
        let group = groups.entry(line.unswitched_ends().next().map(|end| zones[end]).ok_or(id)).or_default();
        group.lines.push(id);
        group.cost += line.hardening_cost.unwrap_or(0.0);
    }
    for (line, bus) in work.switches() {
        let group = groups.entry(Ok(zones[bus])).or_default();
        group.switches.push((line, bus));
        group.cost += scenario.catalogue.prices.get(&Purchase::Switch(line, bus)).unwrap_or(&0.0);
    }
    groups.into_values().collect()
}

/// All groups spread out along the feeder at once, and those that meet are neighbours.
fn find_neighbours(feeder: &Feeder, groups: &mut [Group]) {
    let lines_at = lines_at(feeder, |_| true);
    let mut reached: IndexVec<BusId, Option<(usize, usize)>> = index_vec![None; feeder.buses.len()];
    let ends = |&line: &LineId| [feeder.lines[line].from, feeder.lines[line].to];
    let starts = groups.iter().enumerate().flat_map(|(own, Group { lines, switches, .. })| {
        lines.iter().flat_map(ends).chain(switches.iter().map(|switch| switch.1)).map(move |bus| (bus, own, 0))
    });
    let mut waiting: VecDeque<_> = starts.collect();
    while let Some((bus, own, distance)) = waiting.pop_front() {
        match reached[bus] {
            None => {
                reached[bus] = Some((own, distance));
                waiting
                    .extend(lines_at[bus].iter().map(|&line| (feeder.lines[line].other_end(bus), own, distance + 1)));
            }
            Some((other, further)) if other != own => {
                groups[own].neighbours.push((distance + further, other));
                groups[other].neighbours.push((distance + further, own));
            }
            Some(_) => {}
        }
    }
}
