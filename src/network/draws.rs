//! The network's rows in every dispatch LP.
//!
//! On a forest, flows and voltages are linear in what the buses draw, so they need no variables. Their limits become
//! rows only once a solution breaks them, which keeps an LP to a few dozen rows.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{Conflict, Flows, Forest, Pair, dot, only, plus, times};
use crate::lp::{Column, LpRow};
use crate::scenario::{BusId, Feeder, LineId};

/// Voltage rows are in this many parts of a pu, which puts the simplex's tolerance inside the response's.
pub const PARTS_OF_A_PU: f64 = 10.0;

/// The variables of one period, each by what a unit of it does to the network.
pub struct Draws<'a> {
    feeder: &'a Feeder,
    pub forest: &'a Forest,
    /// Rows of power are in this unit.
    pub unit_kw: f64,
    at_buses: Vec<(Column, BusId, Pair)>,
    transfers: Vec<(Column, LineId, Pair)>,
}

impl<'a> Draws<'a> {
    pub fn new(feeder: &'a Feeder, forest: &'a Forest, unit_kw: f64) -> Self {
        Self { feeder, forest, unit_kw, at_buses: Vec::new(), transfers: Vec::new() }
    }

    /// What is given is drawn negatively.
    pub fn add(&mut self, variable: Column, bus: BusId, draw: Pair) {
        self.at_buses.push((variable, bus, draw));
    }

    /// A flow along a line that the forest leaves open.
    pub fn transfer(&mut self, variable: Column, line: LineId, flow: Pair) {
        self.transfers.push((variable, line, flow));
        self.add(variable, self.feeder.lines[line].from, flow);
        self.add(variable, self.feeder.lines[line].to, times(flow, -1.0));
    }

    /// Each tree draws nothing in all.
    pub fn balances(&self) -> Vec<LpRow> {
        let roots = self.forest.roots();
        let by_tree = self.at_buses.iter().sorted_by_key(|draw| roots[draw.1]).collect_vec();
        let balance = |(draws, kind): (&[&(Column, BusId, Pair)], usize)| {
            let terms = draws.iter().map(|draw| (draw.0, draw.2[kind] / self.unit_kw));
            (0.0, terms.filter(|term| term.1 != 0.0).collect_vec(), 0.0)
        };
        let trees = by_tree.chunk_by(|a, b| roots[a.1] == roots[b.1]);
        trees.cartesian_product(0..2).map(balance).filter(|row| !row.1.is_empty()).collect()
    }

    /// From each line's `from` end to its `to` end, at these values.
    pub fn flows(&self, value: impl Fn(Column) -> f64) -> IndexVec<LineId, Pair> {
        let mut draws = index_vec![[0.0; 2]; self.feeder.buses.len()];
        for &(variable, bus, draw) in &self.at_buses {
            draws[bus] = plus(draws[bus], times(draw, value(variable)));
        }
        let mut flows = Flows::new(self.feeder, self.forest, draws).by_line();
        for &(variable, line, flow) in &self.transfers {
            flows[line] = plus(flows[line], times(flow, value(variable)));
        }
        flows
    }

    /// The rows of the `most` ratings that `flows` pass furthest, by more than `least` units. Each holds only in the
    /// direction in which it is passed.
    pub fn overloads(&self, flows: impl Iterator<Item = (LineId, Pair)>, least: f64, most: usize) -> Vec<LpRow> {
        let mut passed = Vec::new();
        for (line, flow) in flows {
            for (kind, rating) in self.feeder.lines[line].rating().into_iter().enumerate() {
                if flow[kind].abs() - rating > least * self.unit_kw {
                    passed.push((flow[kind].abs() - rating, line, only(kind, flow[kind].signum()), rating));
                }
            }
        }
        let row = |(_, line, direction, rating): (f64, LineId, Pair, f64)| {
            (f64::NEG_INFINITY, self.terms(&[(line, direction)], 1.0 / self.unit_kw), rating / self.unit_kw)
        };
        passed.into_iter().k_largest_by(most, |a, b| a.0.total_cmp(&b.0)).map(row).collect()
    }

    /// The line carries nothing.
    pub fn open(&self, line: LineId) -> [LpRow; 2] {
        [0, 1].map(|kind| (0.0, self.terms(&[(line, only(kind, 1.0))], 1.0 / self.unit_kw), 0.0))
    }

    /// Along the conflict's path in `closed`, the drops add up to no more than the limits and regulators allow.
    pub fn limit_drop(&self, closed: &Forest, Conflict { high, low, .. }: Conflict) -> LpRow {
        let feeder = self.feeder;
        let (mut drops, mut room_pu) = (Vec::new(), feeder.voltage_range_pu(high).1 - feeder.voltage_range_pu(low).0);
        for (id, bus) in closed.path(high, low) {
            let line = &feeder.lines[id];
            drops.push((id, times(feeder.pu_per_flow(line), line.sign_towards(bus))));
            room_pu += line.regulator_pu;
        }
        (f64::NEG_INFINITY, self.terms(&drops, PARTS_OF_A_PU), room_pu * PARTS_OF_A_PU)
    }

    /// The sum of some lines' flows, each with its weights, times `scale`.
    fn terms(&self, weighted: &[(LineId, Pair)], scale: f64) -> Vec<(Column, f64)> {
        let mut by_bus: IndexVec<BusId, Pair> = index_vec![[0.0; 2]; self.feeder.buses.len()];
        for &(id, weights) in weighted.iter().filter(|(line, _)| self.forest.closes(*line)) {
            let line = &self.feeder.lines[id];
            let below = if self.forest.uplink[line.to].is_some_and(|up| up.line == id) { line.to } else { line.from };
            by_bus[below] = times(weights, line.sign_towards(below));
        }
        self.forest.uplinks().for_each(|(bus, uplink)| by_bus[bus] = plus(by_bus[bus], by_bus[uplink.parent]));
        let drawn = self.at_buses.iter().map(|&(variable, bus, draw)| (variable, dot(by_bus[bus], draw)));
        let sent = self.transfers.iter().filter_map(|&(variable, line, flow)| {
            Some((variable, dot(weighted.iter().find(|own| own.0 == line)?.1, flow)))
        });
        drawn.chain(sent).filter(|term| term.1 != 0.0).map(|(variable, factor)| (variable, factor * scale)).collect()
    }
}
