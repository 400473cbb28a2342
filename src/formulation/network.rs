//! One span's power flow in full: active and reactive balance at each bus, line ratings and LinDistFlow voltages.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};

use super::Slack;
use super::limits::FlowLimits;
use super::span::{Coupling, Flow, SpanBuilder, SpanVariables, VOLTAGE_SCALE};
use crate::milp::Expr;
use crate::scenario::{BusId, Line, LineId, Source, SourceId, TruckId};

/// What enters each bus, less what leaves it.
struct Balance(IndexVec<BusId, Flow>);

impl Balance {
    fn inject(&mut self, bus: BusId, flow: &Flow, sign: f64) {
        self.0[bus].p_kw += &flow.p_kw * sign;
        self.0[bus].q_kvar += &flow.q_kvar * sign;
    }
}

impl SpanBuilder<'_> {
    pub(super) fn on_network(mut self, slack: Slack, limits: &FlowLimits) -> SpanVariables {
        let buses = &self.scenario.feeder.buses;
        let mut balance = Balance(index_vec![Flow::default(); buses.len()]);
        let (served_share, mut deliveries) = (self.serve_loads(), Vec::new());
        for ((id, bus), share) in buses.iter_enumerated().zip(&served_share) {
            let load = Flow { p_kw: share * bus.demand_kw(self.period), q_kvar: share * bus.demand_kvar(self.period) };
            balance.inject(id, &load, -1.0);
        }
        let mut variables = SpanVariables {
            served_share,
            sources: self.run_sources(&mut balance),
            trucks: self.run_trucks(&mut balance, &mut deliveries),
            deliveries,
            flows: self.carry_flows(limits, &mut balance),
            ..SpanVariables::default()
        };
        if slack == Slack::Nothing {
            variables.voltage_pu = self.limit_voltages();
            self.drop_voltage_along_lines(&mut variables);
        }
        for net in balance.0 {
            self.balance(net.p_kw);
            self.balance(net.q_kvar);
        }
        variables
    }

    fn inject(&mut self, balance: &mut Balance, bus: BusId, output: &Flow, [active, reactive]: [(f64, f64); 2]) {
        self.only_if_lit(bus, &output.p_kw, active, Coupling::Supply { span: self.span });
        self.only_if_lit(bus, &output.q_kvar, reactive, Coupling::Reactive { span: self.span });
        balance.inject(bus, output, 1.0);
    }

    fn run_sources(&mut self, balance: &mut Balance) -> IndexVec<SourceId, Flow> {
        let scenario = self.scenario;
        let run = |source: &Source| {
            let p_kw = self.power(0.0, source.p_max_kw);
            let output = Flow { p_kw, q_kvar: self.power(source.q_min_kvar, source.q_max_kvar) };
            self.inject(balance, source.bus, &output, [(0.0, source.p_max_kw), (source.q_min_kvar, source.q_max_kvar)]);
            output
        };
        scenario.feeder.sources.iter().map(run).collect()
    }

    fn run_trucks(&mut self, balance: &mut Balance, deliveries: &mut Vec<(BusId, Expr)>) -> BTreeMap<TruckId, Flow> {
        let fleet = &self.scenario.fleet;
        let mut outputs = BTreeMap::new();
        for (&truck, route) in &self.choices.routes {
            let mut total = Flow::default();
            for (site, there) in fleet.sites.iter().zip(&route.connected[self.span]) {
                let p_kw = self.truck_power(self.most_truck_kw(truck), there);
                let output = Flow { p_kw, q_kvar: self.truck_power(fleet.trucks[truck].q_max_kvar, there) };
                self.inject(
                    balance,
                    site.bus,
                    &output,
                    [(0.0, self.most_truck_kw(truck)), (0.0, fleet.trucks[truck].q_max_kvar)],
                );
                total.p_kw += &output.p_kw;
                total.q_kvar += output.q_kvar;
                deliveries.push((site.bus, output.p_kw));
            }
            outputs.insert(truck, total);
        }
        outputs
    }

    fn carry_flows(&mut self, limits: &FlowLimits, balance: &mut Balance) -> IndexVec<LineId, Flow> {
        let (active, reactive) = (limits.active_kw(self.period), limits.reactive_kvar(self.period));
        let (scenario, span) = (self.scenario, self.span);
        let carry = |(id, line): (LineId, &Line)| {
            let flow = Flow {
                p_kw: self.line_power(id, active[id], |forward| Coupling::Active { line: id, forward, span }),
                q_kvar: self.line_power(id, reactive[id], |_| Coupling::Reactive { span }),
            };
            balance.inject(line.to, &flow, 1.0);
            balance.inject(line.from, &flow, -1.0);
            flow
        };
        scenario.feeder.lines.iter_enumerated().map(carry).collect()
    }

    fn limit_voltages(&mut self) -> IndexVec<BusId, Expr> {
        let feeder = &self.scenario.feeder;
        let within = |(min_pu, max_pu): (f64, f64)| {
            self.model.continuous((min_pu - 1.0) * VOLTAGE_SCALE, (max_pu - 1.0) * VOLTAGE_SCALE)
                * (1.0 / VOLTAGE_SCALE)
                + 1.0
        };
        feeder.buses.indices().map(|bus| feeder.voltage_range_pu(bus)).map(within).collect()
    }

    /// An open line carries nothing, so its ends differ by at most what their limits allow.
    fn drop_voltage_along_lines(&mut self, variables: &mut SpanVariables) {
        let feeder = &self.scenario.feeder;
        for (id, line) in feeder.lines.iter_enumerated() {
            let (closed, flow) = (&self.choices.closed[self.span][id], &variables.flows[id]);
            let [per_kw, per_kvar] = feeder.pu_per_flow(line);
            let boost = self.model.continuous(-line.regulator_pu * VOLTAGE_SCALE, line.regulator_pu * VOLTAGE_SCALE)
                * (1.0 / VOLTAGE_SCALE);
            let drop = &flow.p_kw * per_kw + &flow.q_kvar * per_kvar - &boost;
            variables.boost_pu.extend(line.has_regulator().then_some((id, boost)));
            let mismatch = (&variables.voltage_pu[line.from] - &variables.voltage_pu[line.to] - drop) * VOLTAGE_SCALE;
            if closed.is(1.0) {
                self.model.equal(mismatch, 0.0);
            } else if !closed.is(0.0) {
                let (from, to) = (feeder.voltage_range_pu(line.from), feeder.voltage_range_pu(line.to));
                let open = (Expr::from(1.0) - closed) * VOLTAGE_SCALE;
                self.couple(Coupling::Voltage, &mismatch - &open * (from.1 - to.0));
                self.couple(Coupling::Voltage, open * (from.0 - to.1) - mismatch);
            }
        }
    }
}
