//! The LP of one period on an unfolded feeder.
//!
//! It keeps only the limits that load can break: flow away from a root, and drop down to the lowest limit. So shedding
//! any load leaves a feasible point.

use index_vec::IndexVec;
use itertools::Itertools;

use super::unfolding::{Feed, Unfolding};
use crate::lp::{Lp, LpRow};
use crate::network::{Draws, Flows, Forest, Pair, only, plus, times};
use crate::scenario::BusId;
use crate::watch::Watch;
use crate::work::{Cost, Meter};

/// Smaller flows and excesses, in shares of the whole load or of a pu, are the simplex's rounding.
const TRACE: f64 = 1e-7;
/// The first round adds the rows of this many of the worst ratings, and as many of the worst voltages. Each later one adds one more.
const ROWS_IN_A_ROUND: usize = 3;
/// The LP is a bound after any round, so it may end here.
const MOST_ROUNDS: usize = 60;
/// A voltage may fall below its limit by this share of its room. Otherwise each service line would get its own row.
const VOLTAGE_TOLERANCE: f64 = 0.005;
/// By the buses that are unfolded. Then, in each round, by their copies and by the entries of the tableau.
const UNFOLDING: Cost = (0.0, 0.1);
const FLOWS: Cost = (0.0, 0.15);
const SOLVE: Cost = (0.0, 0.01);

pub struct Phase<'a> {
    pub units: &'a [Unit],
    /// The feeder's whole load, which rows are scaled by.
    pub unit_kw: f64,
    /// The worth of serving each bus, and its demand.
    pub loads: IndexVec<BusId, (f64, Pair)>,
    pub costs_per_kw: Prices,
}

/// Of energy.
#[derive(Clone, Copy)]
pub struct Prices {
    /// From a generator. No load that a tree without a substation can hold is worth more.
    pub top: f64,
    pub trucks: f64,
}

/// What it can give in all, and at each of its places.
pub struct Unit {
    pub most: Pair,
    pub places: Vec<(BusId, Pair)>,
    /// Only of the trucks: the least kvar that one has for each of its kW.
    pub kvar_per_kw: Option<f64>,
}

/// No dispatch makes more profit. With it comes the undecided feed that carries most, if any carries something.
pub fn solve(unfolding: &Unfolding, phase: &Phase, meter: &mut Meter, watch: &Watch) -> (f64, Option<Feed>) {
    let trees = &unfolding.trees;
    let forest = Forest::spanning(trees, trees.lines.indices());
    let (mut lp, mut draws) = (Lp::dense(watch), Draws::new(trees, &forest, phase.unit_kw));
    let mut waiting = add_variables(&mut lp, &mut draws, unfolding, phase);
    let tolerance_pu = TRACE.max(VOLTAGE_TOLERANCE * (trees.substation_pu - trees.widest_band_pu().0));
    meter.charge(UNFOLDING, phase.loads.len());
    for round in 0..MOST_ROUNDS {
        let most = ROWS_IN_A_ROUND + round;
        meter.charge(FLOWS, trees.buses.len());
        meter.charge(SOLVE, lp.rows() * lp.variables());
        if !lp.solve(f64::NEG_INFINITY) {
            break;
        }
        let flows = draws.flows(|variable| lp.value(variable));
        let outwards = flows.iter_enumerated().map(|(line, flow)| (line, flow.map(|part| part.max(0.0))));
        let mut rows = draws.overloads(outwards, TRACE, most);
        let sags = Flows::along(trees, &forest, |line| flows[line]).sags(tolerance_pu, most);
        rows.extend(sags.into_iter().map(|sag| draws.limit_drop(&forest, sag)));
        rows.extend(waiting.extract_if(.., |(_, terms, most)| lp.activity(terms) > *most + TRACE));
        if rows.is_empty() {
            break;
        }
        lp.add(rows);
    }
    let flows = draws.flows(|variable| lp.value(variable));
    let carried = unfolding.ports.iter().map(|&(feed, line, _)| (flows[line][0].abs() + flows[line][1].abs(), feed));
    let busiest = carried.filter(|port| port.0 > TRACE * draws.unit_kw).max_by(|a, b| a.0.total_cmp(&b.0));
    (lp.most_gain(), busiest.map(|port| port.1))
}

/// Returns rows that can wait until they are broken.
fn add_variables(lp: &mut Lp, draws: &mut Draws, unfolding: &Unfolding, phase: &Phase) -> Vec<LpRow> {
    // The share of the trucks' active power that goes to trees without a substation. Those trucks give the others no kvar.
    let Prices { top, trucks } = phase.costs_per_kw;
    let fleet = phase.units.iter().find(|unit| unit.kvar_per_kw.is_some() && top > trucks);
    let in_islands = fleet.map(|fleet| lp.variable(0.0, 1.0, (top - trucks) * fleet.most[0]));
    let mut add = |gain: f64, draw: Pair, at: BusId, instead_of: Option<BusId>| {
        let variable = lp.variable(0.0, 1.0, gain);
        draws.add(variable, at, draw);
        instead_of.into_iter().for_each(|other| draws.add(variable, other, times(draw, -1.0)));
        variable
    };
    let (mut rows, mut demand) = (Vec::new(), [0.0; 2]);
    for (&(worth, load), copies) in phase.loads.iter().zip(&unfolding.copies).filter(|(load, _)| load.0 > 0.0) {
        let Some(first) = copies[0] else { continue };
        let (share, moved) = (add(worth, load, first, None), copies[1].map(|at| add(0.0, load, at, Some(first))));
        rows.extend(moved.map(|moved| (f64::NEG_INFINITY, vec![(moved, 1.0), (share, -1.0)], 0.0)));
        demand = plus(demand, load);
    }
    for kind in 0..2 {
        for unit in phase.units.iter().filter(|unit| unit.most[kind] > 0.0) {
            let (mut outputs, cost) = (Vec::new(), unit.kvar_per_kw.map_or(top, |_| trucks));
            for &(bus, most) in &unit.places {
                let draw = only(kind, -most[kind]);
                let output = |copy| (add(cost * draw[0], draw, copy, None), most[kind] / unit.most[kind]);
                outputs.extend(unfolding.copies[bus].into_iter().flatten().map(output));
            }
            let forgone = unit.kvar_per_kw.map(|kvar| unit.most[0] * [1.0, kvar][kind] / unit.most[kind]);
            outputs.extend(in_islands.zip(forgone));
            rows.push((f64::NEG_INFINITY, outputs, 1.0));
        }
        let supply: f64 = phase.units.iter().map(|unit| unit.most[kind]).sum();
        let either_way = [demand[kind], -supply].into_iter().filter(|&most| most != 0.0);
        for (&(_, line, plate), most) in unfolding.ports.iter().cartesian_product(either_way) {
            add(0.0, only(kind, most), unfolding.trees.lines[line].to, Some(plate));
        }
    }
    rows
}
