//! The best dispatch for given routes and switching.
//!
//! On a forest, flows and voltages are linear in the loads and outputs, so they need no variables. Their limits
//! become rows only once a solution breaks them, which keeps the LP to a few dozen rows.

use std::ops::Range;

use index_vec::IndexVec;
use itertools::Itertools;

use super::Itinerary;
use super::outputs::{Outputs, Unit};
use crate::milp::growing::GrowingLp;
use crate::milp::simplex::Quantity;
use crate::network::{Flows, Forest, Pair, VoltageBand, dot, times};
use crate::response::Effort;
use crate::response::Response;
use crate::response::instance::RentedFleet;
use crate::scenario::{Bus, BusId, Horizon, LineId, Scenario, SourceKind};
use crate::watch::Watch;

/// A row that rounding keeps broken would come again for ever.
const MOST_ROUNDS: usize = 400;

/// Voltage rows are in this many parts of a pu, which puts the simplex's tolerance inside the response's.
const VOLTAGE_SCALE: f64 = 10.0;

/// The worst limits are often near copies, so a round adds few at first, and one more after every so many rounds.
const ROUNDS_FOR_ANOTHER_ROW: usize = 3;
/// In shares of the whole load. Between the simplex's tolerance and the response's.
const BROKEN: f64 = 1.5e-9;
/// A source that stands for an infinite bus would spoil the scaling, so none gives more than this many times the load.
const LARGEST_OUTPUT: f64 = 1e3;

/// On a larger feeder where many limits bind, the LP would hold up the first plan for many seconds.
const MOST_BUSES_FOR_BEST_SHARES: usize = 1500;

/// When a load's share may rise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grain {
    /// Only when a truck or a switch moves. Quick, and as good as any with flat loads.
    Coarse,
    /// In any period, which gives the true optimum for the itinerary.
    Fine,
}

/// Gives up as soon as the score must fall below `useless`, and with little effort on an LP that grows large.
pub fn best_dispatch(
    scenario: &Scenario,
    rented: &RentedFleet,
    itinerary: &Itinerary,
    grain: Grain,
    useless: f64,
    effort: Effort,
    watch: &Watch,
) -> Option<Response> {
    let unit_kw = scenario.feeder.buses.iter().map(|bus| bus.p_kw).sum();
    let mut problem =
        Problem { scenario, itinerary, unit_kw, lp: GrowingLp::new(effort > Effort::Short, watch), stages: Vec::new() };
    problem.add_stages(rented, grain);
    problem.add_balances(rented)?;
    for round in 0..MOST_ROUNDS {
        if !problem.lp.solve(useless) {
            return None;
        }
        if problem.add_broken_limits(1 + round / ROUNDS_FOR_ANOTHER_ROW) == 0 {
            return itinerary.respond(scenario, rented, problem.outputs());
        }
    }
    None
}

/// The best shares that the substations and capacitors serve on `forest` with every load at its peak and none capacitive.
pub fn best_shares_at_peak(scenario: &Scenario, forest: &Forest, watch: &Watch) -> Option<IndexVec<BusId, f64>> {
    let mut peak = Scenario { horizon: Horizon { periods: 1, ..scenario.horizon }, ..scenario.clone() };
    peak.feeder.sources.retain(|source| source.kind != SourceKind::Generator);
    for bus in &mut peak.feeder.buses {
        let most = bus.profile.iter().copied().fold(0.0, f64::max);
        (bus.weight, bus.q_kvar) = (bus.weight * bus.profile.iter().sum::<f64>() / most, bus.q_kvar.max(0.0));
        bus.profile = vec![most];
    }
    let (rented, itinerary) =
        (RentedFleet::default(), Itinerary::with_one_forest(&peak, Vec::new(), &forest.clone().into()));
    let effort = if peak.feeder.buses.len() <= MOST_BUSES_FOR_BEST_SHARES { Effort::Thorough } else { Effort::Short };
    let shares = best_dispatch(&peak, &rented, &itinerary, Grain::Fine, f64::NEG_INFINITY, effort, watch)?
        .periods
        .pop()?
        .served_share;
    // A load that counts for nothing is never served, so its share is free.
    Some(
        shares
            .iter()
            .zip(&peak.feeder.buses)
            .map(|(&share, bus)| if bus.weight * bus.p_kw > 0.0 { share } else { 1.0 })
            .collect(),
    )
}

struct Problem<'a> {
    scenario: &'a Scenario,
    itinerary: &'a Itinerary,
    unit_kw: f64,
    lp: GrowingLp<'a>,
    stages: Vec<Stage>,
}

/// Periods that are alike in every way. Averaging a dispatch over them loses nothing, so they share variables.
struct Stage {
    periods: Range<usize>,
    /// `None` for a bus with no load.
    shares: IndexVec<BusId, Option<Quantity>>,
    units: Vec<Unit>,
    /// Of each unit, active and reactive.
    outputs: Vec<[Quantity; 2]>,
}

impl Problem<'_> {
    fn add_stages(&mut self, rented: &RentedFleet, grain: Grain) {
        let (feeder, itinerary) = (&self.scenario.feeder, self.itinerary);
        let moves = |t: usize| {
            itinerary.forests[t] != itinerary.forests[t - 1]
                || itinerary.routes.iter().any(|route| route[t] != route[t - 1])
        };
        let changes = |t: usize| moves(t) || feeder.buses.iter().any(|bus| bus.profile[t] != bus.profile[t - 1]);
        let split = |periods: Range<usize>, breaks: &dyn Fn(usize) -> bool| {
            let firsts = periods.clone().filter(|&t| t == periods.start || breaks(t));
            firsts.chain([periods.end]).tuple_windows().map(|(first, end)| first..end).collect_vec()
        };
        let total = self.scenario.weighted_demand_kw();

        for span in split(0..self.scenario.horizon.periods, if grain == Grain::Fine { &changes } else { &moves }) {
            let mut share = |(id, bus): (BusId, &Bus)| {
                let worth = bus.weight * span.clone().map(|t| bus.demand_kw(t)).sum::<f64>() / total;
                let most = if itinerary.forests[span.start].is_dark(id) { 0.0 } else { 1.0 };
                (bus.p_kw != 0.0 || bus.q_kvar != 0.0).then(|| self.lp.variable(0.0, most, worth))
            };
            let shares: IndexVec<BusId, _> = feeder.buses.iter_enumerated().map(&mut share).collect();
            for periods in split(span, &changes) {
                let units = itinerary.units(self.scenario, rented, periods.start);
                let scaled = |limit: f64| (limit / self.unit_kw).clamp(-LARGEST_OUTPUT, LARGEST_OUTPUT);
                let limits = units.iter().map(|unit| unit.map_or([[0.0; 2]; 2], |unit| unit.1));
                let outputs = limits
                    .map(|[least, most]| {
                        [0, 1].map(|kind| self.lp.variable(scaled(least[kind]), scaled(most[kind]), 0.0))
                    })
                    .collect();
                self.stages.push(Stage { periods, shares: shares.clone(), units, outputs });
            }
        }
    }

    fn add_balances(&mut self, rented: &RentedFleet) -> Option<()> {
        let sources = self.scenario.feeder.sources.len();
        for (index, member) in rented.members.iter().enumerate() {
            let energy =
                member.energy_after(self.itinerary.routes[index].iter().filter(|site| site.is_none()).count())?;
            let scale = self.unit_kw / member.energy.max(1.0);
            let used =
                self.stages.iter().map(|stage| (stage.outputs[sources + index][0], stage.periods.len() as f64 * scale));
            self.lp.row(0.0, used.collect(), energy / self.unit_kw * scale);
        }
        for stage in &self.stages {
            let forest = &self.itinerary.forests[stage.periods.start];
            let roots = forest.roots();
            for (tree, weights) in forest.trees().cartesian_product([[1.0, 0.0], [0.0, 1.0]]) {
                let holds = |bus: BusId| if roots[bus] == tree[0] { weights } else { [0.0; 2] };
                let terms = self.net_demand(stage, tree.iter().map(|&bus| (bus, weights)), holds);
                if !terms.is_empty() {
                    self.lp.row(0.0, terms, 0.0);
                }
            }
        }
        Some(())
    }

    /// Load less output in units of `unit_kw`, with the weights that the `loads` come with, and those at the units' buses.
    fn net_demand(
        &self,
        stage: &Stage,
        loads: impl Iterator<Item = (BusId, Pair)>,
        at: impl Fn(BusId) -> Pair,
    ) -> Vec<(Quantity, f64)> {
        let (buses, period) = (&self.scenario.feeder.buses, stage.periods.start);
        let load = |(id, weights): (BusId, Pair)| {
            Some((
                stage.shares[id]?,
                dot(weights, [buses[id].demand_kw(period), buses[id].demand_kvar(period)]) / self.unit_kw,
            ))
        };
        let units =
            stage.units.iter().zip(&stage.outputs).filter_map(|(unit, outputs)| Some((unit.as_ref()?.0, outputs)));
        let outputs = units.flat_map(|(bus, outputs)| outputs.iter().copied().zip(times(at(bus), -1.0)));
        loads.filter_map(load).chain(outputs).filter(|&(_, coefficient)| coefficient != 0.0).collect()
    }

    fn add_broken_limits(&mut self, most: usize) -> usize {
        let mut rows = Vec::new();
        for stage in &self.stages {
            let flows = self.itinerary.flows(self.scenario, stage.periods.start, &stage.units, &self.outputs_in(stage));
            rows.extend(self.worst_limits(stage, &flows, most));
        }
        for (before, after) in self.stages.iter().tuple_windows() {
            let shares = before.shares.iter().flatten().zip(after.shares.iter().flatten());
            let falling = shares.filter(|&(&before, &after)| self.lp.value(before) > self.lp.value(after) + BROKEN);
            rows.extend(falling.map(|(&before, &after)| (-1.0, vec![(before, 1.0), (after, -1.0)], 0.0)));
        }
        rows.into_iter().map(|(min, terms, max)| self.lp.row(min, terms, max)).count()
    }

    fn worst_limits(&self, stage: &Stage, flows: &Flows, most: usize) -> Vec<Row> {
        let (feeder, forest) = (&self.scenario.feeder, &self.itinerary.forests[stage.periods.start]);
        let terms = |weighted: &[(LineId, Pair)], scale: f64| {
            let weights = forest.sensitivities(feeder, weighted);
            self.net_demand(
                stage,
                weights.iter_enumerated().map(|(bus, &weights)| (bus, times(weights, scale))),
                |bus| times(weights[bus], scale),
            )
        };
        let voltages = flows.conflicts(|_| true, VoltageBand::SLACK_PU / 4.0, most).into_iter().map(|conflict| {
            let (drops, most_pu) = conflict.rule(feeder, forest);
            (f64::NEG_INFINITY, terms(&drops, self.unit_kw * VOLTAGE_SCALE), most_pu * VOLTAGE_SCALE)
        });
        let loadings = forest.uplinks().cartesian_product(0..2).map(|((bus, uplink), kind)| {
            let rating = [feeder.lines[uplink.line].p_max_kw, feeder.lines[uplink.line].q_max_kvar][kind];
            ((flows.inflow[bus][kind].abs() - rating) / self.unit_kw, uplink.line, kind, rating / self.unit_kw)
        });
        let worst = loadings.filter(|loading| loading.0 > BROKEN).k_largest_by(most + 2, |a, b| a.0.total_cmp(&b.0));
        let ratings = worst
            .map(|(_, line, kind, rating)| (-rating, terms(&[(line, [[1.0, 0.0], [0.0, 1.0]][kind])], 1.0), rating));
        voltages.chain(ratings).collect()
    }

    fn outputs_in(&self, stage: &Stage) -> Outputs {
        Outputs {
            served_share: stage
                .shares
                .iter()
                .map(|share| share.map_or(1.0, |share| self.lp.value(share).clamp(0.0, 1.0)))
                .collect(),
            units: stage
                .outputs
                .iter()
                .map(|outputs| outputs.map(|output| self.lp.value(output) * self.unit_kw))
                .collect(),
        }
    }

    fn outputs(&self) -> Vec<Outputs> {
        self.stages.iter().flat_map(|stage| vec![self.outputs_in(stage); stage.periods.len()]).collect()
    }
}

/// Its least value, its terms and its greatest value.
type Row = (f64, Vec<(Quantity, f64)>, f64);
