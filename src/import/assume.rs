//! Starting values for what a feeder file does not say.

use itertools::Itertools;

use super::grid::{Branch, BranchKind, Grid};
use super::radial::Radial;
use crate::scenario::BusId;

const USUAL_LIMITS_PU: [f64; 2] = [0.9, 1.1];
const USUAL_TARGET: f64 = 0.8;
const LOWEST_TARGET: f64 = 0.05;
const SITES: usize = 5;
const TRUCK_SHARES_OF_LOAD: [f64; 4] = [0.05, 0.08, 0.12, 0.08];
const LARGEST_TRUCK_KW: f64 = 2000.0;

pub struct Assumptions {
    pub base_kv: f64,
    pub set_point_pu: f64,
    /// The network's limits: those of most buses.
    pub limits_pu: [f64; 2],
    pub are_limits_assumed: bool,
    pub target: f64,
    /// For a substation with no limits of its own, in kW and in kvar.
    pub ample_supply: f64,
    pub truck_kw: [f64; TRUCK_SHARES_OF_LOAD.len()],
    pub sites: Vec<BusId>,
}

impl Assumptions {
    /// The target is one that the substations alone meet on the intact grid, so that hardening every line is a plan that holds.
    pub fn for_grid(grid: &mut Grid) -> Self {
        let base_kv = base_kv(grid);
        let set_point_pu = set_point_pu(grid);
        release_fixed_voltages(grid, set_point_pu);
        let radial = Radial::new(grid);
        let stated_limits = stated_limits_pu(grid);
        let limits_pu = stated_limits.unwrap_or_else(|| roomy_limits_pu(&radial, set_point_pu));
        let servable = radial.servable_share(set_point_pu, |bus| grid.buses[bus].limits_pu.unwrap_or(limits_pu));
        let target = ((servable * 0.9 * 20.0).floor() / 20.0).clamp(LOWEST_TARGET, USUAL_TARGET);
        let sites = sites(grid, &radial, base_kv);
        let closed = grid.branches.iter().filter(|branch| !branch.open && radial.feed[branch.to].is_some()).count();
        let has_loops = closed > radial.order.len() - grid.substations.len();

        if has_loops {
            grid.notes.add("the closed branches form loops; a study runs the feeder radially");
        }
        if target < USUAL_TARGET {
            grid.notes.add(format!(
                "assumed a target of only {target}, as the intact feeder cannot carry its load within its own limits"
            ));
        }
        let apparent_kva: f64 = grid.buses.iter().map(|bus| bus.p_kw.hypot(bus.q_kvar)).sum();
        Self {
            base_kv,
            set_point_pu,
            limits_pu,
            are_limits_assumed: stated_limits.is_none(),
            target,
            ample_supply: rounded(2.0 * apparent_kva, 2),
            truck_kw: TRUCK_SHARES_OF_LOAD.map(|share| rounded((share * grid.load_kw()).min(LARGEST_TRUCK_KW), 2)),
            sites,
        }
    }
}

/// `number` to so many significant digits.
pub fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number) + 0.0
}

/// The length of a typical overhead line with this branch's impedance.
pub fn length_km(grid: &Grid, branch: &Branch) -> f64 {
    const OHM_PER_KM: f64 = 0.7;
    const SHORTEST_KM: f64 = 0.05;
    let ohm = branch.impedance.norm() * grid.buses[branch.from].kv.powi(2);
    rounded((ohm / OHM_PER_KM).max(SHORTEST_KM), 2)
}

/// The voltage limits that most buses have.
fn stated_limits_pu(grid: &Grid) -> Option<[f64; 2]> {
    let stated = || grid.buses.iter().filter_map(|bus| bus.limits_pu);
    let counts = stated().counts_by(|limits| limits.map(f64::to_bits));
    stated().max_by_key(|limits| counts[&limits.map(f64::to_bits)])
}

/// The highest voltage that a good part of the lines have: that of the feeder proper, not of its services.
fn base_kv(grid: &mut Grid) -> f64 {
    let level = |bus: BusId| rounded(grid.buses[bus].kv, 6);
    let lines = grid.branches.iter().filter(|branch| branch.kind == BranchKind::Line);
    let levels = lines.map(|line| level(line.from)).sorted_by(|a, b| b.total_cmp(a)).collect_vec();
    let base_kv = levels.get(levels.len() / 5).copied().unwrap_or(level(BusId::new(0)));
    if grid.branches.iter().any(|branch| branch.kind == BranchKind::Transformer) {
        grid.notes.add(format!("made transformers and regulators invulnerable branches, referred to {base_kv} kV"));
    }
    base_kv
}

/// The lowest set point. Where substations feed only through transformers, it takes in their taps.
fn set_point_pu(grid: &mut Grid) -> f64 {
    let is_tapped = |branch: &Branch| (branch.boost - 1.0).abs() > 1e-3;
    let radial = Radial::new(grid);
    let mut own_pu = vec![None; grid.buses.len()];
    for substation in &grid.substations {
        own_pu[substation.bus.index()] = Some(substation.set_point_pu);
    }
    let beyond_first_branch = |bus: &BusId| {
        let (parent, branch) = radial.feed[*bus]?;
        let boost = if branch.from == parent { branch.boost } else { branch.boost.recip() };
        Some((own_pu[parent.index()]? * boost, is_tapped(branch)))
    };
    let heads = radial.order.iter().filter_map(beyond_first_branch).collect_vec();
    let takes_in_taps =
        !heads.is_empty() && heads.iter().all(|&(pu, is_tapped)| is_tapped && (0.9..=1.1).contains(&pu));
    let set_points = match takes_in_taps {
        true => heads.iter().map(|(pu, _)| rounded(*pu, 5)).collect_vec(),
        false => grid.substations.iter().map(|substation| substation.set_point_pu).collect(),
    };
    let lowest = set_points.iter().copied().fold(f64::INFINITY, f64::min);
    if takes_in_taps {
        grid.notes.add("moved the substation transformers' taps into the set point");
    }
    if !set_points.iter().all_equal() {
        grid.notes.add(format!("gave every substation the lowest of their set points, {lowest} pu"));
    }
    if grid.branches.iter().filter(|branch| is_tapped(branch)).count() > if takes_in_taps { heads.len() } else { 0 } {
        grid.notes.add("left out the transformer taps within the feeder");
    }
    lowest
}

/// Drops limits that pin a bus's voltage, as a power flow's slack has, or that shut out the set point.
fn release_fixed_voltages(grid: &mut Grid, set_point_pu: f64) {
    for substation in &grid.substations {
        grid.buses[substation.bus].limits_pu = None;
    }
    for bus in &mut grid.buses {
        match &mut bus.limits_pu {
            Some([min, max]) if *min >= *max => {
                grid.notes.about("dropped voltage limits that leave no room, at bus", &bus.name);
                bus.limits_pu = None;
            }
            Some([min, max]) if !(*min..=*max).contains(&set_point_pu) => {
                grid.notes.about("widened the voltage limits to take in the set point, at bus", &bus.name);
                (*min, *max) = (min.min(set_point_pu), max.max(set_point_pu));
            }
            _ => {}
        }
    }
}

/// The usual limits, widened where the feeder sags past them without its regulators and capacitors.
fn roomy_limits_pu(radial: &Radial, set_point_pu: f64) -> [f64; 2] {
    /// Covers the losses that the drop leaves out, and longer paths through ties.
    const MARGIN: f64 = 1.35;
    const LOWEST_PU: f64 = 0.7;
    let deepest_drop = radial.drops_pu(|_| 1.0).into_iter().fold(0.0, f64::max);
    let sag_pu = ((set_point_pu - MARGIN * deepest_drop) * 20.0).floor() / 20.0;
    let [min, max] = USUAL_LIMITS_PU;
    [sag_pu.max(LOWEST_PU).min(min).min(set_point_pu), max.max(set_point_pu)]
}

/// Centres of load on the feeder proper or, failing those, the largest loads.
fn sites(grid: &Grid, radial: &Radial, base_kv: f64) -> Vec<BusId> {
    const FEWEST: usize = 4;
    let mut sites = radial.load_centres(SITES, |bus| (grid.buses[bus].kv / base_kv - 1.0).abs() < 0.1);
    let loads = grid.buses.indices().filter(|&bus| grid.buses[bus].p_kw > 0.0 && !sites.contains(&bus));
    let largest = loads.sorted_by(|&a, &b| grid.buses[b].p_kw.total_cmp(&grid.buses[a].p_kw));
    sites.extend(largest.take(FEWEST.saturating_sub(sites.len())));
    sites.sort();
    sites
}
