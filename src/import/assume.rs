//! Starting values for what a feeder file does not say.

use index_vec::index_vec;
use itertools::Itertools;

use super::degrees;
use super::grid::{Branch, BranchKind, Bus, Grid, rounded};
use super::notes::Rank;
use super::radial::{PerBus, Radial};
use super::switches::{self, Switches};
use super::ties::{self, Tie};
use super::voltage::Voltages;
use crate::scenario::{BusId, DEGREES_CRS, Fragility};

pub const K: usize = 2;
pub const COST_PER_KM: f64 = 300_000.0;
pub const COST_PER_SWITCH: f64 = 60_000.0;
pub const EVENTS: f64 = 10.0;
pub const WOOD_POLES: Fragility = Fragility { median_m_s: 60.0, dispersion: 0.25, span_km: 0.05 };

const USUAL_TARGET: f64 = 0.8;
const LOWEST_TARGET: f64 = 0.05;
const TRUCK_SHARES_OF_LOAD: [f64; 4] = [0.05, 0.08, 0.12, 0.08];
const LARGEST_TRUCK_KW: f64 = 2000.0;

pub struct Assumptions {
    pub voltages: Voltages,
    pub switches: Switches,
    pub target: f64,
    /// For a substation with no limits of its own, in kW and in kvar.
    pub ample_supply: f64,
    pub truck_kw: [f64; TRUCK_SHARES_OF_LOAD.len()],
    pub sites: Vec<BusId>,
    pub wind_m_s: f64,
    /// Whether the coordinates are taken to be degrees, though the file does not say so.
    pub has_degrees: bool,
    /// For the planner to confirm.
    pub ties: Vec<Tie>,
}

impl Assumptions {
    /// The target is one that the substations alone meet on the intact grid, so that hardening every line is a plan that holds.
    pub fn for_grid(grid: &mut Grid, switches: Switches) -> Self {
        let radial = Radial::new(grid);
        let closed = grid.branches.iter().filter(|branch| !branch.open && radial.is_fed[branch.to]).count();
        if closed > radial.feeds.len() {
            grid.notes.add("the closed branches form loops; a study runs the feeder radially");
        }
        let voltages = Voltages::for_grid(grid, &radial);
        find_busbar_links(grid, &radial);
        let is_on_feeder = radial.is_beyond(grid, |branch| branch.kind == BranchKind::Line);
        find_lump_loads(grid, &radial, &is_on_feeder, &voltages);
        raise_broken_limits(grid, &radial);
        switches::place(grid, &radial, &is_on_feeder, switches);
        let servable = voltages.servable_share(grid, &radial);
        let target = ((servable * 0.9 * 20.0).floor() / 20.0).clamp(LOWEST_TARGET, USUAL_TARGET);
        if target < USUAL_TARGET {
            grid.notes.ranked(Rank::Major, format!(
                "assumed a target of only {target}, as the intact feeder cannot carry its load within its own limits"
            ));
        }
        let sizes_kva = grid.buses.iter().map(|bus| bus.load_kva().norm());
        let apparent_kva = f64::max(sizes_kva.sum(), grid.capacitors.iter().map(|capacitor| capacitor.q_kvar).sum());
        let load_kw = grid.scored_load_kw();
        let study = "assumed the study, the costs, the wind, the trucks and their sites; each is marked `assumed`";
        grid.notes.ranked(Rank::Study, study);
        note_estimated_lengths(grid);
        let sites = sites(grid, &radial, &is_on_feeder, &voltages);
        let has_degrees = grid.crs.is_none() && degrees::detect(grid);
        Self {
            ties: new_ties(grid, has_degrees, |id, bus| {
                radial.is_fed[id] && is_on_feeder[id] && voltages.is_primary(bus)
            }),
            wind_m_s: wind_m_s(grid),
            sites,
            has_degrees,
            voltages,
            switches,
            target,
            ample_supply: rounded(2.0 * apparent_kva, 2),
            truck_kw: TRUCK_SHARES_OF_LOAD.map(|share| rounded((share * load_kw).min(LARGEST_TRUCK_KW), 2)),
        }
    }
}

/// The length of a typical overhead line with this branch's impedance.
pub fn length_km(grid: &Grid, branch: &Branch) -> f64 {
    const OHM_PER_KM: f64 = 0.7;
    const SHORTEST_KM: f64 = 0.05;
    let ohm = branch.impedance.norm() * grid.buses[branch.from].kv.powi(2);
    rounded((ohm / OHM_PER_KM).max(SHORTEST_KM), 2)
}

/// Between three-phase buses that are `on_the_primary`.
fn new_ties(grid: &mut Grid, has_degrees: bool, on_the_primary: impl Fn(BusId, &Bus) -> bool) -> Vec<Tie> {
    let is_in_degrees = has_degrees || grid.crs.as_deref().is_some_and(|crs| crs.eq_ignore_ascii_case(DEGREES_CRS));
    let is_suitable = |bus: BusId| on_the_primary(bus, &grid.buses[bus]) && grid.buses[bus].has_three_phases();
    let ties =
        ties::propose(grid, is_in_degrees, is_suitable, |line| line.length_km.unwrap_or_else(|| length_km(grid, line)));
    if !ties.is_empty() {
        let number = if ties.len() == 1 { "a new tie".into() } else { format!("{} new ties", ties.len()) };
        grid.notes.ranked(Rank::Study, format!("proposed {number} in comments after the lines, for you to confirm"));
    }
    ties
}

fn note_estimated_lengths(grid: &mut Grid) {
    let unmeasured = grid.branches.iter().filter(|branch| branch.is_vulnerable() && branch.length_km.is_none());
    for name in unmeasured.map(|branch| grid.branch_name(branch)).collect_vec() {
        grid.notes.major("estimated lengths from impedances, and so their costs of hardening", name);
    }
}

/// The wind that damages `K` lines in the mean, or half of them where there are few.
fn wind_m_s(grid: &Grid) -> f64 {
    let exposed = grid.branches.iter().filter(|branch| branch.is_vulnerable());
    let lengths_km = exposed.map(|line| line.length_km.unwrap_or_else(|| length_km(grid, line))).collect_vec();
    let damage = |wind_m_s| lengths_km.iter().map(|&km| WOOD_POLES.failure_probability(wind_m_s, km)).sum::<f64>();
    let (wanted, mut range) = ((K as f64).min(lengths_km.len() as f64 / 2.0), [10.0, WOOD_POLES.median_m_s]);
    while range[1] - range[0] > 0.01 {
        let middle = f64::midpoint(range[0], range[1]);
        range[usize::from(damage(middle) > wanted)] = middle;
    }
    rounded(range[0], 3)
}

/// Whether lines of `least_ohm` in all lie between each bus and its substation.
fn is_beyond_a_line(grid: &Grid, radial: &Radial, least_ohm: f64) -> PerBus<bool> {
    let ohms = radial.downstream(index_vec![0.0; grid.buses.len()], |ohm, feed| {
        let branch = &grid.branches[feed.branch];
        let own = branch.impedance.norm() * grid.buses[branch.from].kv.powi(2);
        if branch.kind == BranchKind::Line { ohm + own } else { ohm }
    });
    ohms.iter().map(|&ohm| ohm >= least_ohm).collect()
}

/// A line with next to no impedance that starts on the substation's busbars is a part of them.
fn find_busbar_links(grid: &mut Grid, radial: &Radial) {
    /// That of a metre or two of line.
    const NEGLIGIBLE_OHM: f64 = 1e-3;
    let is_out = is_beyond_a_line(grid, radial, NEGLIGIBLE_OHM);
    // A file with no impedances at all has no line to tell the busbars by.
    let has_lines = is_out.contains(&true);
    for feed in radial.feeds.iter().filter(|feed| has_lines && !is_out[feed.bus]) {
        if grid.branches[feed.branch].kind == BranchKind::Line {
            let name = grid.branch_name(&grid.branches[feed.branch]);
            grid.notes.about("took lines with no impedance to be part of the substation's busbars", name);
            grid.branches[feed.branch].kind = BranchKind::Switch;
        }
    }
}

/// A load stands for other feeders if it is on the substation's own busbars, and is larger than any out on the feeder
/// and than a tenth of them all.
fn find_lump_loads(grid: &mut Grid, radial: &Radial, is_past_a_line: &PerBus<bool>, voltages: &Voltages) {
    /// That of a span or so, which may lead from the busbars to such a load.
    const SHORT_OHM: f64 = 0.02;
    let is_on_feeder = &is_beyond_a_line(grid, radial, SHORT_OHM);
    let feeder_kw = grid.buses.iter().zip(is_on_feeder).filter(|(_, is_on)| **is_on).map(|(bus, _)| bus.p_kw);
    // A load that the feeder runs on from is a part of it, however near.
    let mut is_alone = index_vec![true; grid.buses.len()];
    radial.feeds.iter().for_each(|feed| is_alone[feed.parent] = false);
    let least_kw = feeder_kw.clone().fold(0.0, f64::max).max(0.1 * feeder_kw.sum::<f64>());
    for (id, bus) in grid.buses.iter_mut_enumerated() {
        let is_on_busbar = radial.is_fed[id] && !is_on_feeder[id] && (is_alone[id] || !is_past_a_line[id]);
        let is_service = bus.kv < voltages.base_kv && !voltages.is_primary(bus);
        if is_on_busbar && !is_service && least_kw > 0.0 && bus.p_kw > least_kw {
            bus.is_lump = true;
            let note = "gave weight 0 to a load that stands for the substation's other feeders, at bus";
            grid.notes.major(note, format!("{} ({:.0} kW)", bus.name, bus.p_kw));
        }
    }
}

/// A limit that the file's own load breaks would shed load in fair weather.
fn raise_broken_limits(grid: &mut Grid, radial: &Radial) {
    const FOR_LOSSES: f64 = 1.1;
    let raise = |limit: &mut Option<f64>, load: f64| {
        let broken = limit.as_mut().filter(|limit| load > limit.max(0.0));
        broken.map(|limit| *limit = rounded(FOR_LOSSES * load, 3)).is_some()
    };
    let flows = radial.flows_kva(grid.buses.iter().map(Bus::load_kva).collect());
    for feed in &radial.feeds {
        if raise(&mut grid.branches[feed.branch].rating_kva, flows[feed.bus].re.max(flows[feed.bus].im.abs())) {
            let name = grid.branch_name(&grid.branches[feed.branch]);
            grid.notes
                .about("raised ratings that the file's own load breaks to that load, and a tenth for losses", name);
        }
    }
    for source in &mut grid.substations {
        let (limits, load) = (&mut source.limits, flows[source.bus]);
        let mut absorbed_kvar = limits.q_min_kvar.map(|kvar| -kvar);
        let sides =
            [(&mut limits.p_max_kw, load.re), (&mut limits.q_max_kvar, load.im), (&mut absorbed_kvar, -load.im)];
        if sides.map(|(limit, load)| raise(limit, load)).contains(&true) {
            let note =
                "raised source limits that the file's own load breaks to that load, and a tenth for losses, at bus";
            grid.notes.about(note, &grid.buses[source.bus].name);
        }
        limits.q_min_kvar = absorbed_kvar.map(|kvar| -kvar);
    }
}

/// Centres of load on the three-phase primary, or on whatever the feeder has in its place.
fn sites(grid: &mut Grid, radial: &Radial, is_on_feeder: &PerBus<bool>, voltages: &Voltages) -> Vec<BusId> {
    const FEWEST: usize = 4;
    const MOST: usize = 5;
    let merit = |(bus, &is_on_feeder): (&Bus, &bool)| (is_on_feeder, voltages.is_primary(bus), bus.phases.unwrap_or(3));
    let merits: PerBus<_> = grid.buses.iter().zip(is_on_feeder).map(merit).collect();
    let best = merits.iter().max();
    let is_suitable = |bus: BusId| Some(&merits[bus]) == best;
    // A few long laterals can hold most of the load, and then smaller parts are needed to find enough centres.
    let mut sites = Vec::new();
    for parts in (0..8).map(|halvings| (MOST + 2) << halvings) {
        let centres = load_centres(grid, radial, grid.scored_load_kw() / parts as f64, is_suitable);
        if sites.len() < centres.len().min(FEWEST) {
            sites = centres.into_iter().take(MOST).collect();
        }
    }
    if sites.is_empty() {
        sites.extend(grid.buses.indices().find(|&bus| is_suitable(bus)));
    }
    grid.notes.add(match best {
        Some((true, true, 3)) => "put the trucks' sites at centres of load on the three-phase primary",
        _ => "put the trucks' sites at centres of load, as the feeder has no three-phase primary",
    });
    sites.sort();
    sites
}

/// Buses that each head a part of the feeder with at least `part_kw` of load, the largest part first.
fn load_centres(grid: &Grid, radial: &Radial, part_kw: f64, is_suitable: impl Fn(BusId) -> bool) -> Vec<BusId> {
    let mut unclaimed_kw: PerBus<f64> = grid.buses.iter().map(Bus::scored_kw).collect();
    let mut centres = Vec::new();
    for feed in radial.feeds.iter().rev() {
        if unclaimed_kw[feed.bus] >= part_kw && is_suitable(feed.bus) {
            centres.push(feed.bus);
        } else {
            unclaimed_kw[feed.parent] += unclaimed_kw[feed.bus];
        }
    }
    centres.into_iter().sorted_by(|&a, &b| unclaimed_kw[b].total_cmp(&unclaimed_kw[a])).collect()
}
