//! The continuous half of a response: sources, hydrogen, power flow and load, for given routes and switches.

use std::collections::BTreeMap;

use super::limits::FlowLimits;
use super::span::{Coupling, Flow, SCORE_SCALE, SpanBuilder, SpanVariables, couple, unit_kw};
use super::{Choices, Period, Power, Response, Slack, TruckState, plate};
use crate::milp::{Expr, Model, Solution};
use crate::scenario::{LineId, Scenario, TruckId};

pub struct Dispatch {
    /// The share of weighted load served, times `SCORE_SCALE`.
    pub score: Expr,
    /// By their index in the model, the rows through which the storm can act.
    pub couplings: BTreeMap<usize, Coupling>,
    pub(super) spans: Vec<SpanVariables>,
    usable_kg: BTreeMap<TruckId, Expr>,
    slack: Slack,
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
