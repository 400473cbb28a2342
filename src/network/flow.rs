//! Lossless LinDistFlow on a forest: the flows that follow from what each bus draws, and the voltages that suit them.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{Forest, Uplink};
use crate::scenario::{BusId, Feeder, Line, LineId, Scenario};

/// Active and reactive, in kW and kvar unless said otherwise.
pub type Pair = [f64; 2];

pub fn plus(a: Pair, b: Pair) -> Pair {
    [a[0] + b[0], a[1] + b[1]]
}

pub fn times(pair: Pair, factor: f64) -> Pair {
    [pair[0] * factor, pair[1] * factor]
}

/// `amount` of active power for kind 0, and of reactive power for kind 1.
pub fn only(kind: usize, amount: f64) -> Pair {
    if kind == 0 { [amount, 0.0] } else { [0.0, amount] }
}

pub fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// What each bus draws when it serves these shares.
pub fn demands(scenario: &Scenario, period: usize, shares: &IndexVec<BusId, f64>) -> IndexVec<BusId, Pair> {
    let loads = scenario.feeder.buses.iter().zip(shares);
    loads.map(|(bus, &share)| times(bus.demand(period), share)).collect()
}

impl Line {
    /// A line with the impedance of both, and nothing else.
    pub(super) fn in_series_with(&self, other: &Self) -> Self {
        Self { r_ohm: self.r_ohm + other.r_ohm, x_ohm: self.x_ohm + other.x_ohm, ..Self::default() }
    }
}

impl Feeder {
    /// The voltage that a line loses for each kW, and for each kvar.
    pub fn pu_per_flow(&self, line: &Line) -> Pair {
        times([line.r_ohm, line.x_ohm], self.pu_per_ohm_kw())
    }

    /// The lowest and the highest limit of any bus.
    pub fn widest_band_pu(&self) -> (f64, f64) {
        self.buses.iter().fold((f64::INFINITY, 0.0), |(min, max), bus| (min.min(bus.min_pu), max.max(bus.max_pu)))
    }

    pub fn drop_pu(&self, line: &Line, flow: Pair) -> f64 {
        dot(self.pu_per_flow(line), flow)
    }
}

/// The voltages at one bus that suit all the buses below it. It is empty if its least is above its greatest.
#[derive(Clone, Copy, Debug)]
pub struct VoltageBand {
    pub min_pu: f64,
    pub max_pu: f64,
    /// The buses whose limits set them.
    pub lowest: BusId,
    pub highest: BusId,
}

impl VoltageBand {
    /// A voltage may pass a limit by this much, which is far inside the MILP's own tolerance.
    pub const SLACK_PU: f64 = 2e-9;

    /// The bus's own limits, with room for a further drop behind it.
    pub fn of(feeder: &Feeder, bus: BusId, drop_pu: f64) -> Self {
        Self { min_pu: feeder.buses[bus].min_pu + drop_pu, max_pu: feeder.buses[bus].max_pu, lowest: bus, highest: bus }
    }

    /// The band at the other end of `line`. It suits every flow towards this end from `least` to `most`, times any factor
    /// from `trough` to one, with some boost within `boost_pu`. No impedance is negative, so the drop rises with the flow.
    pub fn across(self, feeder: &Feeder, line: &Line, [least, most]: [Pair; 2], trough: f64, boost_pu: f64) -> Self {
        let [least_pu, most_pu] = [least, most].map(|flow| feeder.drop_pu(line, flow));
        self.above(most_pu.max(most_pu * trough), least_pu.min(least_pu * trough), boost_pu)
    }

    fn above(self, most_drop_pu: f64, least_drop_pu: f64, regulator_pu: f64) -> Self {
        Self {
            min_pu: self.min_pu + most_drop_pu - regulator_pu,
            max_pu: self.max_pu + least_drop_pu + regulator_pu,
            ..self
        }
    }

    pub fn narrow(&mut self, other: Self) {
        if other.min_pu > self.min_pu {
            (self.min_pu, self.lowest) = (other.min_pu, other.lowest);
        }
        if other.max_pu < self.max_pu {
            (self.max_pu, self.highest) = (other.max_pu, other.highest);
        }
    }

    pub fn excess_pu(self) -> f64 {
        self.min_pu - self.max_pu
    }
}

/// Two buses between which the voltage falls further than their limits and the regulators between them allow.
#[derive(Clone, Copy)]
pub struct Conflict {
    pub high: BusId,
    pub low: BusId,
    pub excess_pu: f64,
}

/// Of the buses, and the boost of each closed regulator.
type Voltages = (IndexVec<BusId, f64>, BTreeMap<LineId, f64>);

/// The flows on a forest.
pub struct Flows<'a> {
    feeder: &'a Feeder,
    forest: &'a Forest,
    /// Down each bus's uplink. At a root, what its tree lacks.
    pub inflow: IndexVec<BusId, Pair>,
}

impl<'a> Flows<'a> {
    /// From what each bus draws, less what it gives.
    pub fn new(feeder: &'a Feeder, forest: &'a Forest, mut draws: IndexVec<BusId, Pair>) -> Self {
        forest.carry(&mut draws, plus);
        Self { feeder, forest, inflow: draws }
    }

    /// From each line's flow, counted from its `from` end.
    pub fn along(feeder: &'a Feeder, forest: &'a Forest, flows: impl Fn(LineId) -> Pair) -> Self {
        let mut inflow = index_vec![[0.0; 2]; feeder.buses.len()];
        forest.uplinks().for_each(|(bus, uplink)| {
            inflow[bus] = times(flows(uplink.line), feeder.lines[uplink.line].sign_towards(bus))
        });
        Self { feeder, forest, inflow }
    }

    /// From each line's `from` end to its `to` end; zero on open lines.
    pub fn by_line(&self) -> IndexVec<LineId, Pair> {
        let mut flows = index_vec![[0.0; 2]; self.feeder.lines.len()];
        for (bus, uplink) in self.forest.uplinks() {
            flows[uplink.line] = times(self.inflow[bus], self.feeder.lines[uplink.line].sign_towards(bus));
        }
        flows
    }

    /// Whether each tree balances and each line keeps its rating, to within `slack_kw`.
    pub fn are_carried(&self, slack_kw: f64) -> bool {
        self.inflow.iter().zip(&self.forest.uplink).all(|(flow, uplink)| {
            let most = uplink.map_or([0.0; 2], |uplink| self.feeder.lines[uplink.line].rating());
            flow[0].abs() <= most[0] + slack_kw && flow[1].abs() <= most[1] + slack_kw
        })
    }

    /// Only the lines that `join` tie voltages together.
    fn bands(&self, join: impl Fn(LineId) -> bool) -> IndexVec<BusId, VoltageBand> {
        let feeder = self.feeder;
        let mut bands: IndexVec<BusId, _> =
            feeder.buses.indices().map(|bus| VoltageBand::of(feeder, bus, 0.0)).collect();
        feeder
            .substation_buses()
            .for_each(|bus| (bands[bus].min_pu, bands[bus].max_pu) = (feeder.substation_pu, feeder.substation_pu));
        for (bus, uplink) in self.forest.uplinks().rev().filter(|(_, uplink)| join(uplink.line)) {
            let (line, band) = (&feeder.lines[uplink.line], bands[bus]);
            let drop_pu = feeder.drop_pu(line, self.inflow[bus]);
            bands[uplink.parent].narrow(band.above(drop_pu, drop_pu, line.regulator_pu));
        }
        bands
    }

    /// How far the voltage falls from the root to each bus, with no boost.
    pub fn drops_pu(&self) -> IndexVec<BusId, f64> {
        let mut drops_pu = index_vec![0.0; self.inflow.len()];
        for (bus, Uplink { line, parent }) in self.forest.uplinks() {
            drops_pu[bus] = drops_pu[parent] + self.feeder.drop_pu(&self.feeder.lines[line], self.inflow[bus]);
        }
        drops_pu
    }

    /// The voltages and the regulators' boosts, unless the limits leave none.
    pub fn voltages(&self) -> Option<Voltages> {
        let (voltages, excess_pu) = self.nearest_voltages();
        (excess_pu <= VoltageBand::SLACK_PU).then_some(voltages)
    }

    /// With how far they pass the limits. Each root is as near the set point as it can be, and each boost as small.
    pub fn nearest_voltages(&self) -> (Voltages, f64) {
        self.regulated_voltages(|_, _, _| 0.0)
    }

    /// The same, with each boost as near as it can be to the one `wanted` by a regulator, for its far bus and the voltage
    /// that arrives there.
    pub fn regulated_voltages(&self, wanted: impl Fn(LineId, BusId, f64) -> f64) -> (Voltages, f64) {
        let (feeder, bands, mut boosts_pu) = (self.feeder, self.bands(|_| true), BTreeMap::new());
        let within = |bus: BusId, voltage_pu: f64| voltage_pu.max(bands[bus].min_pu).min(bands[bus].max_pu);
        let mut voltage_pu: IndexVec<BusId, f64> =
            bands.indices().map(|bus| within(bus, feeder.substation_pu)).collect();
        for (bus, uplink) in self.forest.uplinks() {
            let line = &feeder.lines[uplink.line];
            voltage_pu[bus] = voltage_pu[uplink.parent] - feeder.drop_pu(line, self.inflow[bus]);
            if line.has_regulator() {
                let held_pu = within(bus, voltage_pu[bus] + wanted(uplink.line, bus, voltage_pu[bus]));
                let boost_pu = (held_pu - voltage_pu[bus]).clamp(-line.regulator_pu, line.regulator_pu);
                voltage_pu[bus] += boost_pu;
                boosts_pu.insert(uplink.line, boost_pu * line.sign_towards(bus));
            }
        }
        ((voltage_pu, boosts_pu), bands.iter().map(|band| band.excess_pu()).fold(0.0, f64::max))
    }

    /// The worst few conflicts, each at a different low point, if only the lines that `join` are closed. There is none
    /// exactly when there are voltages.
    pub fn conflicts(&self, join: impl Fn(LineId) -> bool, least_pu: f64, most: usize) -> Vec<Conflict> {
        self.conflicts_within(self.bands(&join), join, least_pu, most)
    }

    /// The same, but only where the voltage falls on the way out from a root.
    pub fn sags(&self, least_pu: f64, most: usize) -> Vec<Conflict> {
        self.conflicts_within(self.bands(|_| false), |_| true, least_pu, most)
    }

    fn conflicts_within(
        &self,
        mut bands: IndexVec<BusId, VoltageBand>,
        join: impl Fn(LineId) -> bool,
        least_pu: f64,
        most: usize,
    ) -> Vec<Conflict> {
        let feeder = self.feeder;
        let mut conflict: IndexVec<BusId, Option<Conflict>> = index_vec![None; bands.len()];
        for &bus in &self.forest.order {
            let uplink = self.forest.uplink[bus].filter(|uplink| join(uplink.line));
            if let Some(uplink) = uplink {
                let (line, above) = (&feeder.lines[uplink.line], bands[uplink.parent]);
                let rise_pu = -feeder.drop_pu(line, self.inflow[bus]);
                bands[bus].narrow(above.above(rise_pu, rise_pu, line.regulator_pu));
            }
            let is_root = self.forest.uplink[bus].is_none();
            let least_pu_here = if is_root { feeder.voltage_range_pu(bus).0 } else { feeder.buses[bus].min_pu };
            let excess_pu = least_pu_here - bands[bus].max_pu;
            let before =
                uplink.and_then(|uplink| conflict[uplink.parent].take_if(|before| before.excess_pu <= excess_pu));
            let is_new = before.is_some() || uplink.is_none_or(|uplink| conflict[uplink.parent].is_none());
            conflict[bus] =
                (excess_pu > least_pu && is_new).then_some(Conflict { high: bands[bus].highest, low: bus, excess_pu });
        }
        conflict.into_iter().flatten().k_largest_by(most, |a, b| a.excess_pu.total_cmp(&b.excess_pu)).collect()
    }
}

impl Line {
    /// One if a flow from its `from` end goes to `bus`, and minus one otherwise.
    pub fn sign_towards(&self, bus: BusId) -> f64 {
        if self.to == bus { 1.0 } else { -1.0 }
    }
}
