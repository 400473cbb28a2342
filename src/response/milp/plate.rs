//! One span's power flow on a feeder whose limits provably cannot bind: only active power has to balance.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::dispatch::{Coupling, Flow, SpanBuilder, SpanVariables};
use super::limits::{FlowLimit, FlowLimits};
use super::slack::common_band_pu;
use crate::milp::Expr;
use crate::network::Forest;
use crate::response::{Period, Power};
use crate::scenario::{BusId, Feeder, LineId, Scenario};

/// Groups of buses, each named by one of its buses.
struct Blocks {
    /// Joined whatever happens.
    block: IndexVec<BusId, BusId>,
    /// Joined if every line that may be closed is.
    reach: IndexVec<BusId, BusId>,
}

impl Blocks {
    fn new(feeder: &Feeder, closed: &IndexVec<LineId, Expr>) -> Self {
        Self { block: groups(feeder, |line| closed[line].is(1.0)), reach: groups(feeder, |line| !closed[line].is(0.0)) }
    }

    /// By reach, what its blocks lack with their own sources at full power. Some best dispatch runs those sources for
    /// their own blocks first, and then no line or truck has to supply more than this.
    fn lacking_kw(&self, feeder: &Feeder, period: usize) -> IndexVec<BusId, f64> {
        let mut blocks_kw = index_vec![0.0; feeder.buses.len()];
        feeder.buses.iter_enumerated().for_each(|(id, bus)| blocks_kw[self.block[id]] += bus.demand_kw(period));
        feeder.sources.iter().for_each(|source| blocks_kw[self.block[source.bus]] -= source.p_max_kw);
        let mut lacking_kw = index_vec![0.0; feeder.buses.len()];
        blocks_kw.iter_enumerated().for_each(|(block, kw): (BusId, &f64)| lacking_kw[self.reach[block]] += kw.max(0.0));
        lacking_kw
    }
}

/// For each bus, one bus of the group that the lines that `join` put it in.
pub fn groups(feeder: &Feeder, join: impl Fn(LineId) -> bool) -> IndexVec<BusId, BusId> {
    let mut joined = UnionFind::new(feeder.buses.len());
    for (_, line) in feeder.lines.iter_enumerated().filter(|(id, _)| join(*id)) {
        joined.union(line.from.raw(), line.to.raw());
    }
    joined.into_labeling().into_iter().map(BusId::from_raw).collect()
}

fn roots(feeder: &Feeder, forest: &Forest) -> IndexVec<BusId, BusId> {
    let mut root: IndexVec<BusId, BusId> = feeder.buses.indices().collect();
    forest.uplinks().for_each(|(bus, uplink)| root[bus] = root[uplink.parent]);
    root
}

impl SpanBuilder<'_> {
    pub(super) fn on_plate(mut self, limits: &FlowLimits) -> SpanVariables {
        let Scenario { feeder, fleet, .. } = self.scenario;
        let blocks = Blocks::new(feeder, &self.choices.closed[self.span]);
        let (block, span) = (&blocks.block, self.span);
        let lacking_kw = blocks.lacking_kw(feeder, self.period);
        let mut variables = SpanVariables { served_share: self.serve_loads(), ..SpanVariables::default() };
        let mut net_kw = index_vec![Expr::default(); feeder.buses.len()];
        for (id, bus) in feeder.buses.iter_enumerated() {
            net_kw[block[id]] -= &variables.served_share[id] * bus.demand_kw(self.period);
        }
        for source in &feeder.sources {
            let p_kw = self.power(0.0, source.p_max_kw);
            net_kw[block[source.bus]] += &p_kw;
            variables.sources.push(Flow { p_kw, ..Flow::default() });
        }
        for (&truck, route) in &self.choices.routes {
            let (mut in_block, mut output) = (BTreeMap::<BusId, Expr>::new(), Flow::default());
            for (site, there) in fleet.sites.iter().zip(&route.connected[span]) {
                *in_block.entry(block[site.bus]).or_default() += there;
            }
            for (block, there) in in_block {
                let p_kw = self.truck_power(self.most_truck_kw(truck).min(lacking_kw[blocks.reach[block]]), &there);
                net_kw[block] += &p_kw;
                output.p_kw += &p_kw;
                variables.deliveries.push((block, p_kw));
            }
            variables.trucks.insert(truck, output);
        }
        let limits = limits.active_kw(self.period);
        for (id, line) in feeder.lines.iter_enumerated().filter(|(_, line)| block[line.from] != block[line.to]) {
            let most_kw = lacking_kw[blocks.reach[line.from]];
            let limit =
                FlowLimit { forward: limits[id].forward.min(most_kw), backward: limits[id].backward.min(most_kw) };
            let p_kw = self.line_power(id, limit, |forward| Coupling::Active { line: id, forward, span });
            net_kw[block[line.to]] += &p_kw;
            net_kw[block[line.from]] -= p_kw;
        }
        net_kw.into_iter().for_each(|net_kw| self.balance(net_kw));
        variables
    }
}

/// Opens the loops of a copper plate's dispatch, and works out its reactive power and line flows.
pub fn add_flows(scenario: &Scenario, index: usize, period: &mut Period) {
    let Scenario { feeder, fleet, .. } = scenario;
    let forest = Forest::spanning(feeder, period.closed.iter().copied().sorted_by_key(|&line| feeder.lines[line].tie));
    let root = roots(feeder, &forest);
    let mut taken: IndexVec<BusId, Power> = (feeder.buses.iter().zip(&period.served_share))
        .map(|(bus, share)| Power { p_kw: share * bus.demand_kw(index), q_kvar: share * bus.demand_kvar(index) })
        .collect();
    let mut island_load = index_vec![Power::default(); feeder.buses.len()];
    taken.iter_enumerated().for_each(|(bus, &load)| accumulate(&mut island_load[root[bus]], load, 1.0));

    let trucks = period.trucks.values_mut().filter_map(|state| Some((fleet.sites[state.site?].bus, &mut state.output)));
    for (bus, output) in feeder.sources.iter().map(|source| source.bus).zip(&mut period.sources).chain(trucks) {
        // Every source runs at its island's power factor.
        let load = island_load[root[bus]];
        output.q_kvar = if load.p_kw > 0.0 { output.p_kw * load.q_kvar / load.p_kw } else { 0.0 };
        accumulate(&mut taken[bus], *output, -1.0);
    }

    period.closed = forest.closed_lines().collect();
    period.flows = index_vec![Power::default(); feeder.lines.len()];
    for (bus, uplink) in forest.uplinks().rev() {
        let below = taken[bus];
        accumulate(&mut taken[uplink.parent], below, 1.0);
        accumulate(&mut period.flows[uplink.line], below, if feeder.lines[uplink.line].to == bus { 1.0 } else { -1.0 });
    }
}

/// Each root starts at the set point, and an island that leaves the limits is shifted back between them.
pub fn add_voltages(feeder: &Feeder, period: &mut Period) {
    let forest = Forest::spanning(feeder, period.closed.iter().copied());
    let root = roots(feeder, &forest);
    let (min_pu, max_pu) = common_band_pu(feeder);
    let mut voltage_pu = index_vec![feeder.substation_pu; feeder.buses.len()];
    let mut shift_pu = index_vec![0.0_f64; feeder.buses.len()];
    for (bus, uplink) in forest.uplinks() {
        let (line, flow) = (&feeder.lines[uplink.line], period.flows[uplink.line]);
        let drop_pu = (line.r_ohm * flow.p_kw + line.x_ohm * flow.q_kvar) * feeder.pu_per_ohm_kw();
        voltage_pu[bus] = voltage_pu[uplink.parent] - if line.to == bus { drop_pu } else { -drop_pu };
        shift_pu[root[bus]] = shift_pu[root[bus]].max(min_pu - voltage_pu[bus]).min(max_pu - voltage_pu[bus]);
    }
    period.voltage_pu = voltage_pu.iter_enumerated().map(|(bus, pu)| pu + shift_pu[root[bus]]).collect();
}

fn accumulate(total: &mut Power, power: Power, sign: f64) {
    total.p_kw += sign * power.p_kw;
    total.q_kvar += sign * power.q_kvar;
}
