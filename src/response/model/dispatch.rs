//! The continuous half of a response: sources, hydrogen, power flow and load, for given routes and switches.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};

use super::Choices;
use super::limits::{FlowLimit, FlowLimits};
use crate::milp::{Expr, Model, Solution};
use crate::response::{Period, Power, Response, TruckState};
use crate::scenario::{Bus, BusId, Line, LineId, Scenario, Source, SourceId, TruckId};

/// The score, power and voltage are all modelled in percent, so that the solver's absolute tolerances mean the same
/// on any feeder.
pub const SCORE_SCALE: f64 = 100.0;
const VOLTAGE_SCALE: f64 = 100.0;

pub struct Dispatch {
    /// The share of weighted load served, times `SCORE_SCALE`.
    pub score: Expr,
    periods: Vec<PeriodVariables>,
    usable_kg: BTreeMap<TruckId, Expr>,
}

/// Active and reactive power, in kW and kvar.
#[derive(Clone, Default)]
struct Flow {
    p_kw: Expr,
    q_kvar: Expr,
}

struct PeriodVariables {
    served_share: IndexVec<BusId, Expr>,
    voltage_pu: IndexVec<BusId, Expr>,
    flows: IndexVec<LineId, Flow>,
    sources: IndexVec<SourceId, Flow>,
    trucks: BTreeMap<TruckId, Flow>,
}

impl Dispatch {
    pub fn add(model: &mut Model, scenario: &Scenario, choices: &Choices, usable_kg: &BTreeMap<TruckId, Expr>) -> Self {
        let usable = |line: LineId| choices.closed.iter().any(|closed| !closed[line].is(0.0));
        let limits = FlowLimits::new(scenario, choices.routes.keys().copied().collect(), usable);
        let unit_kw = scenario.feeder.buses.iter().map(|bus| bus.p_kw).sum::<f64>() / SCORE_SCALE;
        let add_period = |period| {
            let net = index_vec![Flow::default(); scenario.feeder.buses.len()];
            PeriodBuilder { model, scenario, choices, period, unit_kw, net }.build(&limits)
        };
        let periods: Vec<_> = (0..scenario.horizon.periods).map(add_period).collect();
        let dispatch = Self { score: score(scenario, &periods), periods, usable_kg: usable_kg.clone() };
        dispatch.keep_load_restored(model);
        dispatch.keep_hydrogen_reserve(model, scenario, choices);
        dispatch
    }

    fn keep_load_restored(&self, model: &mut Model) {
        for pair in self.periods.windows(2) {
            for (before, after) in pair[0].served_share.iter().zip(&pair[1].served_share) {
                model.leq(before, after);
            }
        }
    }

    /// Hydrogen only falls, so the reserve need only hold at the end.
    fn keep_hydrogen_reserve(&self, model: &mut Model, scenario: &Scenario, choices: &Choices) {
        for (&truck, usable_kg) in &self.usable_kg {
            let used: Expr = (0..self.periods.len()).map(|period| self.used_kg(scenario, choices, truck, period)).sum();
            model.leq(used, usable_kg);
        }
    }

    fn used_kg(&self, scenario: &Scenario, choices: &Choices, truck: TruckId, period: usize) -> Expr {
        let generating = &self.periods[period].trucks[&truck].p_kw * (1.0 / scenario.fleet.output_kwh_per_kg(truck));
        let driving = &choices.routes[&truck].on_road[period] * scenario.fleet.trucks[truck].travel_kg_per_h;
        (generating + driving) * scenario.horizon.hours_per_period
    }

    pub fn read(&self, scenario: &Scenario, choices: &Choices, solution: &Solution) -> Response {
        let power = |flow: &Flow| Power { p_kw: solution.value(&flow.p_kw), q_kvar: solution.value(&flow.q_kvar) };
        let state = |truck: TruckId, period: usize, output: &Flow| {
            let used: Expr = (0..=period).map(|period| self.used_kg(scenario, choices, truck, period)).sum();
            TruckState {
                site: choices.routes[&truck].connected[period].position(|there| solution.holds(there)),
                output: power(output),
                hydrogen_kg: scenario.fleet.trucks[truck].reserve_kg
                    + solution.value(&(&self.usable_kg[&truck] - used)),
            }
        };
        let read_period = |(period, variables): (usize, &PeriodVariables)| Period {
            closed: scenario
                .feeder
                .lines
                .indices()
                .filter(|&line| solution.holds(&choices.closed[period][line]))
                .collect(),
            served_share: variables.served_share.iter().map(|share| solution.value(share).clamp(0.0, 1.0)).collect(),
            voltage_pu: variables.voltage_pu.iter().map(|voltage| solution.value(voltage)).collect(),
            flows: variables.flows.iter().map(power).collect(),
            sources: variables.sources.iter().map(power).collect(),
            trucks: variables.trucks.iter().map(|(&truck, output)| (truck, state(truck, period, output))).collect(),
        };
        Response { periods: self.periods.iter().enumerate().map(read_period).collect() }
    }
}

fn score(scenario: &Scenario, periods: &[PeriodVariables]) -> Expr {
    let mut weighted_kw = Expr::default();
    for (period, variables) in periods.iter().enumerate() {
        for (bus, share) in scenario.feeder.buses.iter().zip(&variables.served_share) {
            weighted_kw += share * (bus.weight * bus.demand_kw(period));
        }
    }
    weighted_kw * (SCORE_SCALE / scenario.weighted_demand_kw())
}

struct PeriodBuilder<'a> {
    model: &'a mut Model,
    scenario: &'a Scenario,
    choices: &'a Choices,
    period: usize,
    /// The power that one unit of a variable stands for.
    unit_kw: f64,
    /// What enters each bus, less what leaves it.
    net: IndexVec<BusId, Flow>,
}

impl PeriodBuilder<'_> {
    fn build(mut self, limits: &FlowLimits) -> PeriodVariables {
        let variables = PeriodVariables {
            served_share: self.serve_loads(),
            sources: self.run_sources(),
            trucks: self.run_trucks(),
            flows: self.carry_flows(limits),
            voltage_pu: self.limit_voltages(),
        };
        self.drop_voltage_along_lines(&variables);
        self.balance_buses();
        variables
    }

    fn serve_loads(&mut self) -> IndexVec<BusId, Expr> {
        let serve = |(id, bus): (BusId, &Bus)| {
            let share = if bus.p_kw == 0.0 && bus.q_kvar == 0.0 { 1.0.into() } else { self.model.continuous(0.0, 1.0) };
            self.net[id].p_kw -= &share * bus.demand_kw(self.period);
            self.net[id].q_kvar -= &share * bus.demand_kvar(self.period);
            share
        };
        self.scenario.feeder.buses.iter_enumerated().map(serve).collect()
    }

    fn run_sources(&mut self) -> IndexVec<SourceId, Flow> {
        let (scenario, always) = (self.scenario, Expr::from(1.0));
        let run = |source: &Source| {
            let p_kw = self.switched_power(0.0, source.p_max_kw, &always);
            let output = Flow { p_kw, q_kvar: self.switched_power(source.q_min_kvar, source.q_max_kvar, &always) };
            self.inject(source.bus, &output, 1.0);
            output
        };
        scenario.feeder.sources.iter().map(run).collect()
    }

    fn run_trucks(&mut self) -> BTreeMap<TruckId, Flow> {
        let Scenario { fleet, horizon, .. } = self.scenario;
        let mut outputs = BTreeMap::new();
        for (&id, route) in &self.choices.routes {
            let (truck, mut total) = (&fleet.trucks[id], Flow::default());
            let whole_tank_kw =
                (truck.tank_kg - truck.reserve_kg) * fleet.output_kwh_per_kg(id) / horizon.hours_per_period;
            for (site, there) in fleet.sites.iter().zip(&route.connected[self.period]) {
                let p_kw = self.switched_power(0.0, truck.p_max_kw.min(whole_tank_kw), there);
                let output = Flow { p_kw, q_kvar: self.switched_power(0.0, truck.q_max_kvar, there) };
                self.inject(site.bus, &output, 1.0);
                total.p_kw += output.p_kw;
                total.q_kvar += output.q_kvar;
            }
            outputs.insert(id, total);
        }
        outputs
    }

    fn carry_flows(&mut self, limits: &FlowLimits) -> IndexVec<LineId, Flow> {
        let (active, reactive) = (limits.active_kw(self.period), limits.reactive_kvar(self.period));
        let (scenario, choices) = (self.scenario, self.choices);
        let carry = |(id, line): (LineId, &Line)| {
            let closed = &choices.closed[self.period][id];
            let mut within = |limit: FlowLimit| self.switched_power(-limit.backward, limit.forward, closed);
            let flow = Flow { p_kw: within(active[id]), q_kvar: within(reactive[id]) };
            self.inject(line.to, &flow, 1.0);
            self.inject(line.from, &flow, -1.0);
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
    fn drop_voltage_along_lines(&mut self, variables: &PeriodVariables) {
        let feeder = &self.scenario.feeder;
        for (id, line) in feeder.lines.iter_enumerated() {
            let (closed, flow) = (&self.choices.closed[self.period][id], &variables.flows[id]);
            let drop = (&flow.p_kw * line.r_ohm + &flow.q_kvar * line.x_ohm) * feeder.pu_per_ohm_kw();
            let mismatch = (&variables.voltage_pu[line.from] - &variables.voltage_pu[line.to] - drop) * VOLTAGE_SCALE;
            if closed.is(1.0) {
                self.model.equal(mismatch, 0.0);
            } else if !closed.is(0.0) {
                let (from, to) = (feeder.voltage_range_pu(line.from), feeder.voltage_range_pu(line.to));
                let open = (Expr::from(1.0) - closed) * VOLTAGE_SCALE;
                self.model.leq(&mismatch, &open * (from.1 - to.0));
                self.model.geq(mismatch, open * (from.0 - to.1));
            }
        }
    }

    fn balance_buses(&mut self) {
        for net in &self.net {
            self.model.equal(&net.p_kw * (1.0 / self.unit_kw), 0.0);
            self.model.equal(&net.q_kvar * (1.0 / self.unit_kw), 0.0);
        }
    }

    /// Power from `min` to `max` while `on` is one, and none otherwise.
    fn switched_power(&mut self, min: f64, max: f64, on: &Expr) -> Expr {
        if on.is(0.0) {
            return Expr::default();
        }
        let (min, max) = (min / self.unit_kw, max / self.unit_kw);
        let power = self.model.continuous(min, max);
        self.model.leq(&power, on * max);
        self.model.geq(&power, on * min);
        power * self.unit_kw
    }

    fn inject(&mut self, bus: BusId, flow: &Flow, sign: f64) {
        self.net[bus].p_kw += &flow.p_kw * sign;
        self.net[bus].q_kvar += &flow.q_kvar * sign;
    }
}
