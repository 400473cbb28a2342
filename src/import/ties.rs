//! Ties that a planner might build: between points that are near on the map and far apart along the feeder.

use itertools::Itertools;
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use super::degrees;
use super::grid::{Branch, BranchKind, Grid, rounded};
use crate::scenario::BusId;

const MOST_TIES: usize = 10;
/// Of a larger feeder, only so many evenly spread buses are tried.
const MOST_ENDS: usize = 400;
/// A tie must shorten the way between its ends by this factor.
const LEAST_DETOUR: f64 = 3.0;
/// Its two switches cost as much as this length of line.
const SWITCHES_KM: f64 = 0.4;
/// On a map that is drawn to scale, the middle half of the lines have scales within this factor.
const MOST_DISTORTION: f64 = 3.0;
const SHORTEST_KM: f64 = 0.05;

pub struct Tie {
    pub ends: [BusId; 2],
    pub length_km: f64,
    /// The way between its ends on today's feeder.
    pub detour_km: f64,
}

/// The best first: each spares the longest way for its cost, given those before it. None unless the map is drawn to scale.
pub fn propose(
    grid: &Grid,
    is_in_degrees: bool,
    is_suitable: impl Fn(BusId) -> bool,
    length_km: impl Fn(&Branch) -> f64,
) -> Vec<Tie> {
    let on_the_map = |a: BusId, b: BusId| {
        let (a, b) = grid.buses[a].xy.zip(grid.buses[b].xy)?;
        Some(if is_in_degrees { degrees::apart(a, b) } else { (a[0] - b[0]).hypot(a[1] - b[1]) })
    };
    let lines = grid.branches.iter().filter(|branch| branch.kind == BranchKind::Line);
    let scales =
        lines.filter_map(|line| Some(length_km(line) / on_the_map(line.from, line.to).filter(|&apart| apart > 0.0)?));
    let scales = scales.sorted_by(f64::total_cmp).collect_vec();
    let km_per_unit = match [1, 2, 3].map(|quarter| scales.get(quarter * scales.len() / 4)) {
        [Some(low), Some(middle), Some(high)] if *high <= MOST_DISTORTION * low => middle,
        _ => return Vec::new(),
    };
    // A way must be long on the map too, or a line that is drawn too short would pass for a detour.
    let surely_km = |line: &Branch| {
        length_km(line).min(on_the_map(line.from, line.to).map_or(f64::INFINITY, |apart| apart * km_per_unit))
    };

    let ends = grid.buses.indices().filter(|&bus| is_suitable(bus) && grid.buses[bus].xy.is_some()).collect_vec();
    let ends = ends.iter().copied().step_by(ends.len().div_ceil(MOST_ENDS).max(1)).collect_vec();
    let (mut shortest_km, mut ties) = (ways_km(grid, &ends, surely_km), Vec::new());
    let pairs = (0..ends.len()).tuple_combinations().filter(|&(a, b)| grid.buses[ends[a]].kv == grid.buses[ends[b]].kv);
    let pairs = pairs
        .filter_map(|(a, b)| Some((a, b, (km_per_unit * on_the_map(ends[a], ends[b])?).max(SHORTEST_KM))))
        .collect_vec();
    while ties.len() < MOST_TIES {
        let merit = |&(a, b, km): &(usize, usize, f64)| shortest_km[a][b] / (km + SWITCHES_KM);
        let worthwhile = pairs.iter().filter(|pair| merit(pair).is_finite() && merit(pair) >= LEAST_DETOUR);
        let Some(&(a, b, km)) = worthwhile.max_by(|x, y| merit(x).total_cmp(&merit(y))) else { break };
        let ends = [ends[a], ends[b]];
        let detour_km = rounded(ways_km(grid, &ends, &length_km)[0][1], 2);
        ties.push(Tie { ends, length_km: rounded(km, 2), detour_km });
        let [from_a, from_b] = [a, b].map(|end| shortest_km[end].clone());
        for (one, ways_km) in shortest_km.iter_mut().enumerate() {
            for (other, way_km) in ways_km.iter_mut().enumerate() {
                *way_km = way_km.min(km + (from_a[one] + from_b[other]).min(from_b[one] + from_a[other]));
            }
        }
    }
    ties
}

/// The shortest between each two, over ties too, and from any substation to any other at no length.
fn ways_km(grid: &Grid, ends: &[BusId], length_km: impl Fn(&Branch) -> f64) -> Vec<Vec<f64>> {
    let has_three_phases = |bus: BusId| grid.buses[bus].has_three_phases();
    let branches = grid.branches.iter().filter(|branch| has_three_phases(branch.from) && has_three_phases(branch.to));
    let edges = branches
        .map(|branch| (branch.from, branch.to, if branch.kind == BranchKind::Line { length_km(branch) } else { 0.0 }));
    let supply = grid.substations.iter().tuple_windows().map(|(a, b)| (a.bus, b.bus, 0.0));
    let alone = ends.iter().map(|&bus| (bus, bus, 0.0));
    let graph =
        UnGraph::<(), f64>::from_edges(edges.chain(supply).chain(alone).map(|(a, b, km)| (a.raw(), b.raw(), km)));
    let from = |end: &BusId| {
        let reached = dijkstra(&graph, NodeIndex::new(end.index()), None, |edge| *edge.weight());
        ends.iter().map(|other| reached.get(&NodeIndex::new(other.index())).copied().unwrap_or(f64::INFINITY)).collect()
    };
    ends.iter().map(from).collect()
}
