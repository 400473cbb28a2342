//! The base voltage, set points and limits of a scenario, and how much load those limits let the feeder serve.

use index_vec::index_vec;
use itertools::Itertools;
use num_complex::Complex64;

use super::grid::{Branch, BranchKind, Bus, Grid, USUAL_LIMITS_PU, rounded};
use super::radial::{Feed, PerBus, Radial, drop_pu};
use crate::scenario::BusId;

pub struct Voltages {
    pub base_kv: f64,
    pub set_point_pu: f64,
    /// The network's limits: those of most buses.
    pub limits_pu: [f64; 2],
    pub are_limits_assumed: bool,
}

impl Voltages {
    pub fn for_grid(grid: &mut Grid, radial: &Radial) -> Self {
        let base_kv = base_kv(grid);
        let set_point_pu = set_point_pu(grid, radial, base_kv);
        compensate_line_drops(grid, radial);
        release_fixed_voltages(grid, set_point_pu);
        let stated_limits = stated_limits_pu(grid);
        let limits_pu = stated_limits.unwrap_or_else(|| roomy_limits_pu(grid, radial, set_point_pu));
        Self { base_kv, set_point_pu, limits_pu, are_limits_assumed: stated_limits.is_none() }
    }

    pub fn is_primary(&self, bus: &Bus) -> bool {
        is_at_level(bus, self.base_kv)
    }

    /// A share of the scored load that the substations alone can surely serve, found by scaling all loads back alike.
    pub fn servable_share(&self, grid: &Grid, radial: &Radial) -> f64 {
        const STEPS: u32 = 100;
        /// Below the ceiling, for each regulator: the voltage can rise beyond it.
        const ROOM_PU: [f64; 4] = [1e-9, 0.005, 0.02, 0.05];
        let limits_pu = |bus: BusId| grid.buses[bus].limits_pu.unwrap_or(self.limits_pu);
        let loads: PerBus<_> =
            grid.buses.iter().map(|bus| if bus.is_lump { Complex64::ZERO } else { bus.load_kva() }).collect();
        let flows = [with_capacitors(grid, loads.clone()), loads].map(|demand| radial.flows_kva(demand));
        let fits = |scale: f64, (flows, room_pu): (&PerBus<Complex64>, f64)| {
            let pu =
                voltages_pu(grid, radial, self.set_point_pu, flows, scale, |feed| limits_pu(feed.bus)[1] - room_pu);
            radial.feeds.iter().all(|feed| (limits_pu(feed.bus)[0]..=limits_pu(feed.bus)[1]).contains(&pu[feed.bus]))
        };
        let mut scales = (0..=STEPS).rev().map(|step| f64::from(step) / f64::from(STEPS));
        let scale =
            scales.find(|&scale| flows.iter().cartesian_product(ROOM_PU).any(|way| fits(scale, way))).unwrap_or(0.0);
        let fed = grid.buses.iter().zip(&radial.is_fed).filter(|(_, is_fed)| **is_fed);
        scale * fed.map(|(bus, _)| bus.scored_kw()).sum::<f64>() / grid.scored_load_kw()
    }
}

fn is_at_level(bus: &Bus, kv: f64) -> bool {
    (bus.kv / kv - 1.0).abs() < 0.1
}

/// The lossless voltages under `scale` times the `flows`, with each regulator as near as it can be to `aim_pu`.
fn voltages_pu(
    grid: &Grid,
    radial: &Radial,
    set_point_pu: f64,
    flows: &PerBus<Complex64>,
    scale: f64,
    aim_pu: impl Fn(Feed) -> f64,
) -> PerBus<f64> {
    radial.downstream(index_vec![set_point_pu; grid.buses.len()], |parent_pu, feed| {
        let branch = &grid.branches[feed.branch];
        let arriving_pu = parent_pu - scale * drop_pu(branch.impedance, flows[feed.bus]);
        let range_pu = branch.regulator.map_or(0.0, |regulator| regulator.range_pu);
        arriving_pu + (aim_pu(feed) - arriving_pu).clamp(-range_pu, range_pu)
    })
}

fn with_capacitors(grid: &Grid, mut demand: PerBus<Complex64>) -> PerBus<Complex64> {
    grid.capacitors.iter().for_each(|capacitor| demand[capacitor.bus].im -= capacitor.q_kvar);
    demand
}

/// The flows of the feeder as it normally runs.
fn usual_flows_kva(grid: &Grid, radial: &Radial) -> PerBus<Complex64> {
    radial.flows_kva(with_capacitors(grid, grid.buses.iter().map(Bus::load_kva).collect()))
}

/// The voltage limits that most buses have.
fn stated_limits_pu(grid: &Grid) -> Option<[f64; 2]> {
    let stated = || grid.buses.iter().filter_map(|bus| bus.limits_pu);
    let counts = stated().counts_by(|limits| limits.map(f64::to_bits));
    stated().max_by_key(|limits| counts[&limits.map(f64::to_bits)])
}

/// The primary's voltage: the medium voltage with the most lines, or failing any, the voltage with the most lines.
fn base_kv(grid: &mut Grid) -> f64 {
    const MEDIUM_KV: std::ops::Range<f64> = 1.001..45.0;
    let level = |bus: BusId| rounded(grid.buses[bus].kv, 6);
    let lines = grid.branches.iter().filter(|branch| branch.kind == BranchKind::Line);
    let levels = lines.map(|line| level(line.from)).sorted_by(f64::total_cmp).dedup_with_count();
    let commonest = levels.max_by_key(|(lines, kv)| (MEDIUM_KV.contains(kv), *lines));
    let base_kv = commonest.map_or(level(BusId::new(0)), |(_, kv)| kv);
    if grid.branches.iter().any(|branch| branch.kind == BranchKind::Transformer) {
        grid.notes.add(format!("made transformers invulnerable branches, referred to the primary's {base_kv} kV"));
    }
    base_kv
}

/// The lowest voltage, with no load, at the head of a primary line. That takes in the substation transformers' taps.
fn set_point_pu(grid: &mut Grid, radial: &Radial, base_kv: f64) -> f64 {
    const SAME_PU: f64 = 2e-3;
    let mut own_pu: PerBus<f64> = index_vec![0.0; grid.buses.len()];
    grid.substations.iter().for_each(|substation| own_pu[substation.bus] = substation.set_point_pu);
    let source_pu = radial.downstream(own_pu.clone(), |pu, _| pu);
    let unloaded_pu = radial.downstream(own_pu, |pu, feed| {
        let branch = &grid.branches[feed.branch];
        if branch.from == feed.parent { pu * branch.boost } else { pu / branch.boost }
    });
    let is_primary_line =
        |branch: &Branch| branch.kind == BranchKind::Line && is_at_level(&grid.buses[branch.from], base_kv);
    let is_out = radial.is_beyond(grid, is_primary_line);
    let heads = radial.feeds.iter().filter(|feed| is_out[feed.bus] && !is_out[feed.parent]).map(|feed| feed.parent);
    let mut heads = heads.collect_vec();
    if heads.is_empty() || heads.iter().any(|&head| !(0.9..=1.1).contains(&rounded(unloaded_pu[head], 5))) {
        heads = grid.substations.iter().map(|substation| substation.bus).collect();
    }
    let lowest = heads.iter().map(|&head| rounded(unloaded_pu[head], 5)).fold(f64::INFINITY, f64::min);
    if heads.iter().any(|&head| (unloaded_pu[head] - source_pu[head]).abs() > SAME_PU) {
        grid.notes.add("moved the substation transformers' taps and ratios into the set point");
    }
    if heads.iter().any(|&head| unloaded_pu[head] - lowest > SAME_PU) {
        grid.notes.add(format!("gave every substation the lowest of their set points, {lowest} pu"));
    }
    let is_tapped = |feed: &Feed| (unloaded_pu[feed.bus] - unloaded_pu[feed.parent]).abs() > SAME_PU;
    let is_like_a_head = |bus: BusId| heads.iter().any(|&head| (unloaded_pu[bus] - unloaded_pu[head]).abs() <= SAME_PU);
    if radial.feeds.iter().any(|feed| is_tapped(feed) && !is_like_a_head(feed.bus)) {
        grid.notes.add("left out the fixed transformer taps within the feeder");
    }
    lowest
}

/// Raises each set point to where its regulator's line-drop compensation, or the bus that it holds, puts it at full load.
fn compensate_line_drops(grid: &mut Grid, radial: &Radial) {
    let flows = usual_flows_kva(grid, radial);
    let drops_pu = radial.downstream(index_vec![0.0; grid.buses.len()], |drop, feed| {
        drop + drop_pu(grid.branches[feed.branch].impedance, flows[feed.bus])
    });
    for feed in &radial.feeds {
        if let Some(regulator) = &mut grid.branches[feed.branch].regulator
            && let Some(set_pu) = &mut regulator.set_pu
            && (regulator.compensation != Complex64::ZERO || regulator.held_bus.is_some())
        {
            *set_pu += drop_pu(regulator.compensation, flows[feed.bus]);
            *set_pu += regulator.held_bus.map_or(0.0, |held| (drops_pu[held] - drops_pu[feed.bus]).max(0.0));
            grid.notes
                .add("gave regulators that make up for a drop further on the set point that they have at full load");
        }
    }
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

/// The usual limits, widened where the feeder sags past them with its regulators and capacitors at work.
fn roomy_limits_pu(grid: &mut Grid, radial: &Radial, set_point_pu: f64) -> [f64; 2] {
    /// Covers the losses that the drop leaves out, and longer paths through ties.
    const MARGIN: f64 = 1.35;
    const LOWEST_PU: f64 = 0.7;
    let aim_pu = |feed: Feed| grid.branches[feed.branch].regulator.and_then(|own| own.set_pu).unwrap_or(set_point_pu);
    let voltages = voltages_pu(grid, radial, set_point_pu, &usual_flows_kva(grid, radial), MARGIN, aim_pu);
    let sag_pu = ((voltages.into_iter().fold(set_point_pu, f64::min) * 20.0).floor() / 20.0).max(LOWEST_PU);
    let [min, max] = USUAL_LIMITS_PU;
    if sag_pu < min {
        grid.notes.add(format!("assumed a voltage floor of only {sag_pu} pu, as the intact feeder sags towards it"));
    }
    [sag_pu.min(min).min(set_point_pu), max.max(set_point_pu)]
}
