//! The continuous half of a response: sources, hydrogen, power flow and load, for given routes and switches.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::limits::{FlowLimit, FlowLimits};
use super::{Choices, Period, Power, Response, Slack, TruckState, plate};
use crate::milp::{Expr, Model, Solution};
use crate::scenario::{Bus, BusId, LineId, Scenario, SourceId, TruckId};

/// The score, power and voltage are all modelled in percent, so that the solver's absolute tolerances mean the same
/// on any feeder.
pub const SCORE_SCALE: f64 = 100.0;
pub const VOLTAGE_SCALE: f64 = 100.0;

/// The power that one unit of a variable or a row stands for.
pub fn unit_kw(scenario: &Scenario) -> f64 {
    scenario.feeder.load_kw() / SCORE_SCALE
}

pub struct Dispatch {
    /// The share of weighted load served, times `SCORE_SCALE`.
    pub score: Expr,
    /// By their index in the model, the rows through which the storm can act.
    pub couplings: BTreeMap<usize, Coupling>,
    pub(super) spans: Vec<SpanVariables>,
    usable_kg: BTreeMap<TruckId, Expr>,
    slack: Slack,
}

/// What a row limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coupling {
    /// Active power along a line in one direction, in `unit_kw`.
    Active { line: LineId, forward: bool, span: usize },
    /// Active power from a source or a truck whose zone may be dark, in `unit_kw`.
    Supply { span: usize },
    /// Reactive power along a line or from such a source, in `unit_kw`.
    Reactive { span: usize },
    /// How far a line's ends stray from its voltage drop, in percent.
    Voltage,
    /// The hydrogen that a truck uses, in kg.
    Hydrogen(TruckId),
}

/// Active and reactive power, in kW and kvar.
#[derive(Clone, Default)]
pub(super) struct Flow {
    pub p_kw: Expr,
    pub q_kvar: Expr,
}

/// Slack voltages are left out, and on a copper plate so are line flows and reactive power.
#[derive(Default)]
pub(super) struct SpanVariables {
    pub served_share: IndexVec<BusId, Expr>,
    pub voltage_pu: IndexVec<BusId, Expr>,
    pub boost_pu: BTreeMap<LineId, Expr>,
    pub flows: IndexVec<LineId, Flow>,
    pub sources: IndexVec<SourceId, Flow>,
    pub trucks: BTreeMap<TruckId, Flow>,
    /// The trucks' active power, by where it enters the feeder.
    pub deliveries: Vec<(BusId, Expr)>,
}

impl Dispatch {
    pub fn add(
        model: &mut Model,
        scenario: &Scenario,
        slack: Slack,
        choices: &Choices,
        usable_kg: &BTreeMap<TruckId, Expr>,
    ) -> Self {
        let usable = |line: LineId| choices.closed.iter().any(|closed| !closed[line].is(0.0));
        let limits = FlowLimits::new(scenario, choices.routes.keys().copied().collect(), usable);
        let (mut couplings, unit_kw) = (BTreeMap::new(), unit_kw(scenario));
        let add_span = |span: usize| {
            let (period, couplings) = (choices.spans[span].start, &mut couplings);
            let builder = SpanBuilder { model, couplings, scenario, choices, span, period, unit_kw };
            if slack >= Slack::Limits { builder.on_plate(&limits) } else { builder.on_network(slack, &limits) }
        };
        let spans: Vec<_> = (0..choices.spans.len()).map(add_span).collect();
        let score = score(scenario, choices, &spans);
        let mut dispatch = Self { score, couplings, spans, usable_kg: usable_kg.clone(), slack };
        dispatch.keep_load_restored(model);
        dispatch.keep_hydrogen_reserve(model, scenario, choices);
        dispatch
    }

    fn keep_load_restored(&self, model: &mut Model) {
        for pair in self.spans.windows(2) {
            for (before, after) in pair[0].served_share.iter().zip(&pair[1].served_share) {
                model.leq(before, after);
            }
        }
    }

    /// Hydrogen only falls, so the reserve need only hold at the end.
    fn keep_hydrogen_reserve(&mut self, model: &mut Model, scenario: &Scenario, choices: &Choices) {
        for (&truck, usable_kg) in &self.usable_kg {
            let used: Expr = (0..self.spans.len()).map(|span| self.used_kg(scenario, choices, truck, span)).sum();
            couple(model, &mut self.couplings, Coupling::Hydrogen(truck), used - usable_kg);
        }
    }

    fn used_kg(&self, scenario: &Scenario, choices: &Choices, truck: TruckId, span: usize) -> Expr {
        let generating = &self.spans[span].trucks[&truck].p_kw * (1.0 / scenario.fleet.output_kwh_per_kg(truck));
        let driving = &choices.routes[&truck].on_road[span] * scenario.fleet.trucks[truck].travel_kg_per_h;
        (generating + driving) * (scenario.horizon.hours_per_period * choices.spans[span].len() as f64)
    }

    /// Each span must be one period.
    pub(super) fn read(&self, scenario: &Scenario, choices: &Choices, solution: &Solution) -> Response {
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
        let read_period = |(period, variables): (usize, &SpanVariables)| Period {
            closed: (scenario.feeder.lines.indices())
                .filter(|&line| solution.holds(&choices.closed[period][line]))
                .collect(),
            served_share: variables.served_share.iter().map(|share| solution.value(share).clamp(0.0, 1.0)).collect(),
            voltage_pu: variables.voltage_pu.iter().map(|voltage| solution.value(voltage)).collect(),
            flows: variables.flows.iter().map(power).collect(),
            boost_pu: (variables.boost_pu.iter())
                .filter(|(line, _)| solution.holds(&choices.closed[period][**line]))
                .map(|(&line, boost)| (line, solution.value(boost)))
                .collect(),
            sources: variables.sources.iter().map(power).collect(),
            trucks: variables.trucks.iter().map(|(&truck, output)| (truck, state(truck, period, output))).collect(),
        };
        let mut periods: Vec<Period> = self.spans.iter().enumerate().map(read_period).collect();
        for (index, period) in periods.iter_mut().enumerate() {
            if self.slack >= Slack::Limits {
                plate::add_flows(scenario, index, period);
            }
            if self.slack >= Slack::Voltage {
                plate::add_voltages(&scenario.feeder, period);
            }
        }
        Response { periods }
    }
}

fn score(scenario: &Scenario, choices: &Choices, spans: &[SpanVariables]) -> Expr {
    let mut weighted_kw = Expr::default();
    for (periods, variables) in choices.spans.iter().zip(spans) {
        for (bus, share) in scenario.feeder.buses.iter().zip(&variables.served_share) {
            weighted_kw += share * (bus.weight * bus.demand_kw(periods.start) * periods.len() as f64);
        }
    }
    weighted_kw * (SCORE_SCALE / scenario.weighted_demand_kw())
}

/// Adds the row `excess <= 0` and, unless the model finds it redundant, notes what it limits.
fn couple(model: &mut Model, couplings: &mut BTreeMap<usize, Coupling>, coupling: Coupling, excess: Expr) {
    let row = model.rows.len();
    model.leq(excess, 0.0);
    if model.rows.len() > row {
        couplings.insert(row, coupling);
    }
}

/// What the full network and the copper plate have in common.
pub(super) struct SpanBuilder<'a> {
    pub model: &'a mut Model,
    couplings: &'a mut BTreeMap<usize, Coupling>,
    pub scenario: &'a Scenario,
    pub choices: &'a Choices,
    pub span: usize,
    /// The span's first period.
    pub period: usize,
    unit_kw: f64,
}

impl SpanBuilder<'_> {
    pub fn serve_loads(&mut self) -> IndexVec<BusId, Expr> {
        let serve = |bus: &Bus| if bus.has_load() { self.model.continuous(0.0, 1.0) } else { 1.0.into() };
        self.scenario.feeder.buses.iter().map(serve).collect()
    }

    pub fn power(&mut self, min: f64, max: f64) -> Expr {
        self.model.continuous(min / self.unit_kw, max / self.unit_kw) * self.unit_kw
    }

    /// Allows an `output` between these only while the zone of its bus is lit. Every line there is then open, so this
    /// also keeps the bus from being served.
    pub fn only_if_lit(&mut self, bus: BusId, output: &Expr, (min, max): (f64, f64), coupling: Coupling) {
        let lit = &self.choices.lit[bus];
        if !lit.is(1.0) {
            self.couple(coupling, (output - lit * max) * (1.0 / self.unit_kw));
            self.couple(coupling, (lit * min - output) * (1.0 / self.unit_kw));
        }
    }

    /// A truck's rating, or a whole tank in one period if that is less.
    pub fn most_truck_kw(&self, id: TruckId) -> f64 {
        let Scenario { fleet, horizon, .. } = self.scenario;
        let truck = &fleet.trucks[id];
        truck.p_max_kw.min((truck.tank_kg - truck.reserve_kg) * fleet.output_kwh_per_kg(id) / horizon.hours_per_period)
    }

    /// Up to `max` while the truck is `there`, and none otherwise.
    pub fn truck_power(&mut self, max: f64, there: &Expr) -> Expr {
        if there.is(0.0) {
            return Expr::default();
        }
        let power = self.power(0.0, max);
        self.model.leq((&power - there * max) * (1.0 / self.unit_kw), 0.0);
        power
    }

    /// Within `limit` while the line is closed, and none otherwise.
    pub fn line_power(&mut self, line: LineId, limit: FlowLimit, coupling: impl Fn(bool) -> Coupling) -> Expr {
        let closed = &self.choices.closed[self.span][line];
        if closed.is(0.0) {
            return Expr::default();
        }
        let power = self.power(-limit.backward, limit.forward);
        self.couple(coupling(true), (&power - closed * limit.forward) * (1.0 / self.unit_kw));
        self.couple(coupling(false), (-power.clone() - closed * limit.backward) * (1.0 / self.unit_kw));
        power
    }

    pub fn balance(&mut self, net_kw: Expr) {
        self.model.equal(net_kw * (1.0 / self.unit_kw), 0.0);
    }

    pub fn couple(&mut self, coupling: Coupling, excess: Expr) {
        couple(self.model, self.couplings, coupling, excess);
    }
}
