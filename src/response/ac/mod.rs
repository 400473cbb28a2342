//! What an AC power flow makes of a response that was planned without losses.

mod findings;
mod sweep;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::{Itertools, izip};

use self::findings::Findings;
pub use self::findings::{AcCheck, Quantity, VoltageAt};
use self::sweep::{Flow, Kva, Regulation, Tree};
use super::{Period, Power, Response};
use crate::network::Forest;
use crate::scenario::{BusId, LineId, Scenario, Source, SourceKind, TruckId};

/// What a solver's rounding leaves of a load that is shed.
const NO_LOAD_KVA: f64 = 1e-6;

/// Replays each period of `response` with losses. A tree's slack is its substation, or else its largest source, which
/// holds the voltage that the response gives its bus. Loads, regulators and all other sources keep to the plan.
pub fn check(scenario: &Scenario, response: &Response) -> AcCheck {
    let mut replay = Replay::new(scenario);
    for (t, period) in response.periods.iter().enumerate() {
        replay.period(t, period);
    }
    replay.found.finish()
}

/// The feeder with no damage: ties open, every load at its nominal value, generators off, capacitors on, and
/// regulators at work.
pub fn check_intact(scenario: &Scenario) -> AcCheck {
    let feeder = &scenario.feeder;
    let mut demand: IndexVec<BusId, Kva> = feeder.buses.iter().map(|bus| Kva::new(bus.p_kw, bus.q_kvar)).collect();
    for capacitor in feeder.sources.iter().filter(|source| source.kind == SourceKind::Capacitor) {
        demand[capacitor.bus].im -= capacitor.q_max_kvar;
    }

    let closed = feeder.lines.indices().filter(|&line| !feeder.lines[line].tie);
    let mut replay = Replay::new(scenario);
    let mut loss_kw = 0.0;
    let trees = Tree::all(&Forest::spanning(feeder, closed));
    for substation in feeder.substations() {
        let tree = &trees[&substation.bus];
        let planned = tree.buses().map(|bus| demand[bus]).sum();
        let slack = Unit::stationary(substation, planned);
        loss_kw +=
            replay.tree(0, tree, &slack, tree.solve(feeder, feeder.substation_pu, &demand, Regulation::Automatic));
    }
    replay.found.lose(loss_kw, 1.0);
    replay.found.finish()
}

/// A source or a connected truck, with what it is planned to give.
struct Unit<'a> {
    name: &'a str,
    bus: BusId,
    /// `None` for a truck.
    kind: Option<SourceKind>,
    truck: Option<TruckId>,
    planned: Kva,
    p_max_kw: f64,
    q_range_kvar: (f64, f64),
}

impl<'a> Unit<'a> {
    fn stationary(source: &'a Source, planned: Kva) -> Self {
        Self {
            name: &source.name,
            bus: source.bus,
            kind: Some(source.kind),
            truck: None,
            planned,
            p_max_kw: source.p_max_kw,
            q_range_kvar: (source.q_min_kvar, source.q_max_kvar),
        }
    }

    fn is_substation(&self) -> bool {
        self.kind == Some(SourceKind::Substation)
    }
}

/// The units of one period, in the order of their claim to be a slack.
fn units<'a>(scenario: &'a Scenario, period: &Period) -> Vec<Unit<'a>> {
    let kva = |power: Power| Kva::new(power.p_kw, power.q_kvar);
    let sources = scenario.feeder.sources.iter().zip(&period.sources);
    let trucks = period.trucks.iter().filter_map(|(&id, state)| {
        let truck = &scenario.fleet.trucks[id];
        Some(Unit {
            name: &truck.name,
            bus: scenario.fleet.sites[state.site?].bus,
            kind: None,
            truck: Some(id),
            planned: kva(state.output),
            p_max_kw: truck.p_max_kw,
            q_range_kvar: (0.0, truck.q_max_kvar),
        })
    });
    (sources.map(|(source, &power)| Unit::stationary(source, kva(power))).chain(trucks))
        .sorted_by(|a, b| b.is_substation().cmp(&a.is_substation()).then(b.p_max_kw.total_cmp(&a.p_max_kw)))
        .collect()
}

/// Each live tree of one period, with its slack and its flow.
fn flows<'a>(
    scenario: &'a Scenario,
    t: usize,
    period: &Period,
    regulation: Regulation,
) -> Vec<(Unit<'a>, Tree, Option<Flow>)> {
    let (feeder, mut units) = (&scenario.feeder, units(scenario, period));
    let loads = feeder.buses.iter().zip(&period.served_share);
    let load: IndexVec<BusId, Kva> =
        loads.map(|(bus, share)| Kva::new(bus.demand_kw(t), bus.demand_kvar(t)) * share).collect();
    let mut demand = load.clone();
    for unit in &units {
        demand[unit.bus] -= unit.planned;
    }
    units.retain(|unit| unit.kind != Some(SourceKind::Capacitor));
    let roots = units.iter().map(|unit| unit.bus);
    let mut trees = Tree::all(&Forest::rooted(feeder, period.closed.iter().copied(), roots));
    let solve = |slack: Unit<'a>| {
        // An island that serves nothing is dark, whatever voltage the model left it at.
        let is_live = |tree: &Tree| slack.is_substation() || tree.buses().any(|bus| load[bus].norm() >= NO_LOAD_KVA);
        let tree = trees.remove(&slack.bus).filter(is_live)?;
        let flow = tree.solve(feeder, period.voltage_pu[slack.bus], &demand, regulation);
        Some((slack, tree, flow))
    };
    units.into_iter().filter_map(solve).collect()
}

/// What each regulator adds to the voltage at its `to` end, once it has settled at its set point in one period of a response.
pub fn settled_boosts(scenario: &Scenario, t: usize, period: &Period) -> BTreeMap<LineId, f64> {
    let mut boosts = BTreeMap::new();
    for (_, tree, flow) in flows(scenario, t, period, Regulation::Automatic) {
        let Some(Flow { lines, boost_pu, .. }) = flow else { continue };
        for ((id, _), far_bus, boost_pu) in izip!(lines, tree.buses().skip(1), boost_pu) {
            let line = &scenario.feeder.lines[id];
            boosts.extend(line.has_regulator().then(|| (id, boost_pu * line.sign_towards(far_bus))));
        }
    }
    boosts
}

struct Replay<'a> {
    scenario: &'a Scenario,
    found: Findings,
    /// Hydrogen that each truck has burnt so far to cover losses.
    extra_kg: BTreeMap<TruckId, f64>,
}

impl<'a> Replay<'a> {
    fn new(scenario: &'a Scenario) -> Self {
        Self { scenario, found: Findings::default(), extra_kg: BTreeMap::new() }
    }

    fn period(&mut self, t: usize, period: &Period) {
        let Scenario { fleet, horizon, .. } = self.scenario;
        let mut period_loss_kw = 0.0;
        for (slack, tree, flow) in flows(self.scenario, t, period, Regulation::Planned(&period.boost_pu)) {
            let loss_kw = self.tree(t, &tree, &slack, flow);
            period_loss_kw += loss_kw;
            if let Some(truck) = slack.truck {
                let burnt_kg = loss_kw * horizon.hours_per_period / fleet.output_kwh_per_kg(truck);
                *self.extra_kg.entry(truck).or_default() += burnt_kg;
            }
        }
        self.found.lose(period_loss_kw, horizon.hours_per_period);
        for (id, state) in &period.trucks {
            let (truck, left_kg) = (&fleet.trucks[*id], state.hydrogen_kg - self.extra_kg.get(id).unwrap_or(&0.0));
            let (quantity, left) = match fleet.energy_left_kwh(*id, left_kg) {
                Some(left_kwh) => (Quantity::EnergyKwh, left_kwh),
                None => (Quantity::HydrogenKg, left_kg),
            };
            self.found.hold(quantity, &truck.name, t, left, (truck.reserve_kg, f64::INFINITY));
        }
    }

    /// Checks one tree against its limits, and gives its loss in kW.
    fn tree(&mut self, t: usize, tree: &Tree, slack: &Unit, flow: Option<Flow>) -> f64 {
        let feeder = &self.scenario.feeder;
        let Some(Flow { voltage_pu, lines, loss, .. }) = flow else {
            self.found.collapse(t);
            return 0.0;
        };
        for (bus, pu) in tree.buses().map(|bus| &feeder.buses[bus]).zip(voltage_pu) {
            self.found.voltage(&bus.name, t, pu);
            self.found.hold(Quantity::VoltagePu, &bus.name, t, pu, (bus.min_pu, bus.max_pu));
        }
        for (line, [entering, leaving]) in lines {
            let line = &feeder.lines[line];
            let (kw, kvar) = (entering.re.abs().max(leaving.re.abs()), entering.im.abs().max(leaving.im.abs()));
            self.found.hold(Quantity::LineKw, &line.name, t, kw, (0.0, line.p_max_kw));
            self.found.hold(Quantity::LineKvar, &line.name, t, kvar, (0.0, line.q_max_kvar));
        }
        let output = slack.planned + loss;
        self.found.hold(Quantity::SourceKw, slack.name, t, output.re, (0.0, slack.p_max_kw));
        self.found.hold(Quantity::SourceKvar, slack.name, t, output.im, slack.q_range_kvar);
        loss.re
    }
}
