//! One span's power flow on a feeder whose limits provably cannot bind: only active power has to balance.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::limits::{FlowLimit, FlowLimits};
use super::span::{Coupling, Flow, SpanBuilder, SpanVariables};
use super::{Period, Power};
use crate::milp::Expr;
use crate::network::{Flows, Forest, components, demands, plus, times};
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
        Self {
            block: components(feeder, |line| closed[line].is(1.0)),
            reach: components(feeder, |line| !closed[line].is(0.0)),
        }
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
            self.only_if_lit(source.bus, &p_kw, (0.0, source.p_max_kw), Coupling::Supply { span });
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
                self.only_if_lit(block, &p_kw, (0.0, self.most_truck_kw(truck)), Coupling::Supply { span });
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
    let by_claim =
        period.closed.iter().copied().sorted_by_key(|&line| (feeder.lines[line].has_switch(), feeder.lines[line].tie));
    let forest = Forest::spanning(feeder, by_claim);
    let (roots, mut draws) = (forest.roots(), demands(scenario, index, &period.served_share));
    let loads = Flows::new(feeder, &forest, draws.clone()).inflow;
    let trucks = period.trucks.values_mut().filter_map(|state| Some((fleet.sites[state.site?].bus, &mut state.output)));
    for (bus, output) in feeder.sources.iter().map(|source| source.bus).zip(&mut period.sources).chain(trucks) {
        // Every source runs at its island's power factor.
        let [load_kw, load_kvar] = loads[roots[bus]];
        output.q_kvar = if load_kw > 0.0 { output.p_kw * load_kvar / load_kw } else { 0.0 };
        draws[bus] = plus(draws[bus], times([output.p_kw, output.q_kvar], -1.0));
    }
    period.closed = forest.closed_lines().collect();
    period.flows = Flows::new(feeder, &forest, draws).by_line().into_iter().map(Power::from).collect();
}

/// Works out the voltages of a dispatch in which their limits cannot bind.
pub fn add_voltages(feeder: &Feeder, period: &mut Period) {
    let forest = Forest::spanning(feeder, period.closed.iter().copied());
    let flows = Flows::along(feeder, &forest, |line| [period.flows[line].p_kw, period.flows[line].q_kvar]);
    (period.voltage_pu, period.boost_pu) = flows.nearest_voltages().0;
}
