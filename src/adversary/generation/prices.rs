//! Upper bounds on the dual prices that the storm multiplies, derived from the data.
//!
//! Bounding a row's price by M is the same as letting the dispatch break that row for a fine of M a unit. The bound is
//! exact if any breach can be repaired for less than its fine, so each bound below is the cost of a repair.

use std::collections::BTreeMap;

use crate::formulation::{Choices, Coupling, SCORE_SCALE, Slack, VOLTAGE_SCALE, unit_kw};
use crate::milp::{Expr, Linked, Model};
use crate::network::{dot, plus, times};
use crate::scenario::{Bus, Scenario, TruckId};

/// With less room than this around the set point, the bounds would be too large to compute with.
const LEAST_MARGIN_PU: f64 = 1e-3;

pub struct PriceLimits<'a> {
    scenario: &'a Scenario,
    pub slack: Slack,
    /// Whether the repairs work on this feeder. A capacitive load breaks them, since shedding it starves others, and
    /// so does a set point on the edge of some bus's limits.
    pub proved: bool,
    /// The score that it costs to bring a voltage back by one pu. Blending a dispatch with the dark feeder, where
    /// every bus is at the set point, gives up at most the whole score for the whole margin.
    score_per_pu: f64,
    score_per_weighted_kw: f64,
}

impl<'a> PriceLimits<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let (feeder, slack) = (&scenario.feeder, Slack::of(scenario));
        let floating =
            feeder.buses.iter_enumerated().filter(|(id, _)| !feeder.substation_buses().any(|bus| bus == *id));
        let margin_pu = floating
            .map(|(_, bus)| (feeder.substation_pu - bus.min_pu).min(bus.max_pu - feeder.substation_pu))
            .fold(1.0, f64::min);
        let inductive = feeder.buses.iter().all(|bus| bus.q_kvar >= 0.0);
        Self {
            scenario,
            slack,
            proved: slack != Slack::Nothing || (inductive && margin_pu >= LEAST_MARGIN_PU),
            score_per_pu: if slack == Slack::Nothing { SCORE_SCALE / margin_pu.max(LEAST_MARGIN_PU) } else { 0.0 },
            score_per_weighted_kw: SCORE_SCALE / scenario.weighted_demand_kw(),
        }
    }

    /// Bounds the `linked` prices of one dispatch, whose rows are described by `couplings`.
    pub fn apply(
        &self,
        model: &mut Model,
        choices: &Choices,
        couplings: &BTreeMap<usize, Coupling>,
        linked: &[Linked],
    ) {
        let unit_kw = unit_kw(self.scenario);
        let mut earlier = BTreeMap::new();
        for Linked { row, price, gate } in linked {
            let limit = match couplings[row] {
                Coupling::Active { span, .. } | Coupling::Supply { span } => self.per_kw(choices, span) * unit_kw,
                Coupling::Reactive { span } => self.per_load(choices, span, Bus::demand_kvar) * unit_kw,
                Coupling::Voltage => self.score_per_pu / VOLTAGE_SCALE,
                Coupling::Hydrogen(truck) => self.per_kg(choices, truck),
            };
            model.variables[*price].max = limit;
            let mut priced = Expr::from(*price);
            // On a plate one shedding makes up for a line's flow in a span and in all spans before it, so their
            // prices share one bound.
            if let (Slack::Everything, Coupling::Active { line, forward, span }) = (self.slack, couplings[row]) {
                let growth = self.growth(choices.spans[span].start);
                let sum: &mut Expr = earlier.entry((line, forward)).or_default();
                *sum += priced * growth;
                priced = &*sum * (1.0 / growth);
            }
            model.leq(priced, gate * limit);
        }
    }

    /// The cost of doing without one kW throughout a span.
    fn per_kw(&self, choices: &Choices, span: usize) -> f64 {
        if self.slack != Slack::Everything {
            return self.per_load(choices, span, Bus::demand_kw);
        }
        // Scale down all of the island's loads. No share may fall, so the earlier periods are scaled down too.
        let periods = &choices.spans[span];
        let loads = self.scenario.feeder.buses.iter().filter(|bus| bus.p_kw > 0.0);
        let weight = loads.map(|bus| bus.weight).fold(0.0, f64::max);
        let shed_kw = (0..periods.end).map(|period| self.growth(period)).sum::<f64>() / self.growth(periods.start);
        weight * shed_kw * self.score_per_weighted_kw
    }

    /// An island's served load grows between two periods by at least the ratio of their growths.
    fn growth(&self, period: usize) -> f64 {
        let loads = || self.scenario.feeder.buses.iter().filter(|bus| bus.p_kw > 0.0);
        let step = |t: usize| loads().map(|bus| bus.profile[t + 1] / bus.profile[t]).fold(f64::INFINITY, f64::min);
        (0..period).map(step).product()
    }

    /// Flows in a forest split into paths from sources to loads. Dropping a path lowers every flow along it, and
    /// costs the shedding of its load in this span and the earlier ones, and the repair of the voltages.
    fn per_load(&self, choices: &Choices, span: usize, demand: fn(&Bus, usize) -> f64) -> f64 {
        let (feeder, periods) = (&self.scenario.feeder, &choices.spans[span]);
        let pu_per_flow = feeder.lines.iter().map(|line| feeder.pu_per_flow(line)).fold([0.0; 2], plus);
        let per_flow = times(pu_per_flow, self.score_per_pu);
        let shed = |bus: &Bus| {
            let so_far = &bus.profile[..periods.end];
            let lost = bus.weight * bus.p_kw * so_far.iter().sum::<f64>() * self.score_per_weighted_kw;
            let repair = dot(per_flow, [bus.p_kw, bus.q_kvar.abs()]) * so_far.iter().copied().fold(0.0, f64::max);
            (lost + repair) / demand(bus, periods.start).abs()
        };
        // A path may also end at a source that absorbs reactive power, where only the voltages suffer.
        feeder.buses.iter().filter(|bus| demand(bus, periods.start) != 0.0).map(shed).fold(per_flow[1], f64::max)
    }

    /// While the fill covers the driving, missing hydrogen can be taken off the truck's output.
    fn per_kg(&self, choices: &Choices, truck: TruckId) -> f64 {
        let Scenario { fleet, horizon, .. } = self.scenario;
        let connected = (0..choices.spans.len()).filter(|&span| choices.routes[&truck].on_road[span].is(0.0));
        let kw_per_kg = |span: usize| {
            fleet.output_kwh_per_kg(truck) / (horizon.hours_per_period * choices.spans[span].len() as f64)
        };
        connected.map(|span| self.per_kw(choices, span) * kw_per_kg(span)).fold(0.0, f64::max)
    }
}
