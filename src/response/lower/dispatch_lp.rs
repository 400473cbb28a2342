//! The best dispatch for given routes and switching.
//!
//! On a forest, flows and voltages are linear in the loads and outputs, so they need no variables. Their limits
//! become rows only once a solution breaks them, which keeps the LP to a few dozen rows.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::Itinerary;
use super::sweep::{Outputs, SLACK_PU, Sweep};
use crate::milp::simplex::{Lp, Quantity};
use crate::response::instance::RentedFleet;
use crate::response::{Power, Response};
use crate::scenario::{Bus, BusId, Scenario};
use crate::watch::Watch;

/// Past this many tableau entries, SCIP's sparse simplex is the better tool.
const MAX_TABLEAU: usize = 3_000_000;
/// Voltage rows are in this many parts of a pu, which puts the simplex's tolerance inside the sweep's.
const VOLTAGE_SCALE: f64 = 10.0;

/// When a load's share may rise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grain {
    /// Only when a truck or a switch moves. Quick, and as good as any with flat loads.
    Coarse,
    /// In any period, which gives the true optimum for the itinerary.
    Fine,
}

/// Gives up as soon as the score must fall below `useless`.
pub fn best_dispatch(
    scenario: &Scenario,
    rented: &RentedFleet,
    itinerary: &Itinerary,
    grain: Grain,
    useless: f64,
    watch: &Watch,
) -> Option<Response> {
    let unit_kw = scenario.feeder.buses.iter().map(|bus| bus.p_kw).sum();
    let mut problem = Problem { scenario, itinerary, unit_kw, lp: Lp::watched(watch), stages: Vec::new() };
    problem.add_stages(rented, grain);
    problem.add_balances(rented)?;
    loop {
        if problem.lp.size() > MAX_TABLEAU || !problem.lp.solve(useless) || !problem.lp.is_feasible() {
            return None;
        }
        if problem.add_broken_limits() == 0 {
            return itinerary.respond(scenario, rented, problem.outputs());
        }
    }
}

struct Problem<'a> {
    scenario: &'a Scenario,
    itinerary: &'a Itinerary,
    unit_kw: f64,
    lp: Lp,
    stages: Vec<Stage>,
}

/// Periods that are alike in every way. Averaging a dispatch over them loses nothing, so they share variables.
struct Stage {
    periods: Range<usize>,
    /// `None` for a bus with no load.
    shares: IndexVec<BusId, Option<Quantity>>,
    /// Active and reactive output of the sources, then of the rented fleet.
    units: Vec<Option<(BusId, [Quantity; 2])>>,
    /// Above the set point, for each root.
    root_voltages: IndexVec<BusId, Option<Quantity>>,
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
            let mut share = |bus: &Bus| {
                let worth = bus.weight * span.clone().map(|t| bus.demand_kw(t)).sum::<f64>() / total;
                (bus.p_kw != 0.0 || bus.q_kvar != 0.0).then(|| self.lp.variable(0.0, 1.0, worth))
            };
            let shares: IndexVec<BusId, _> = feeder.buses.iter().map(&mut share).collect();
            for periods in split(span, &changes) {
                let (units, root_voltages) =
                    (self.add_units(rented, periods.start), self.add_root_voltages(periods.start));
                self.stages.push(Stage { periods, shares: shares.clone(), units, root_voltages });
            }
        }
    }

    fn add_units(&mut self, rented: &RentedFleet, period: usize) -> Vec<Option<(BusId, [Quantity; 2])>> {
        let Scenario { feeder, fleet, .. } = self.scenario;
        let sources = feeder
            .sources
            .iter()
            .map(|source| Some((source.bus, source.p_max_kw, source.q_min_kvar, source.q_max_kvar)));
        let trucks = (self.itinerary.truck_buses(self.scenario, period).zip(&rented.members))
            .map(|(bus, member)| Some((bus?, member.p_max_kw, 0.0, fleet.trucks[member.truck].q_max_kvar)));
        // A source that stands for an infinite bus would spoil the scaling.
        let mut within =
            |min: f64, max: f64| self.lp.variable((min / self.unit_kw).max(-1e3), (max / self.unit_kw).min(1e3), 0.0);
        sources
            .chain(trucks)
            .map(|unit| unit.map(|(bus, p_max, q_min, q_max)| (bus, [within(0.0, p_max), within(q_min, q_max)])))
            .collect()
    }

    fn add_root_voltages(&mut self, period: usize) -> IndexVec<BusId, Option<Quantity>> {
        let feeder = &self.scenario.feeder;
        let mut add = |bus: BusId| {
            let (min_pu, max_pu) = feeder.voltage_range_pu(bus);
            self.lp.variable(
                (min_pu - feeder.substation_pu) * VOLTAGE_SCALE,
                (max_pu - feeder.substation_pu) * VOLTAGE_SCALE,
                0.0,
            )
        };
        self.itinerary.forests[period]
            .uplink
            .iter_enumerated()
            .map(|(bus, uplink)| uplink.is_none().then(|| add(bus)))
            .collect()
    }

    fn add_balances(&mut self, rented: &RentedFleet) -> Option<()> {
        let sources = self.scenario.feeder.sources.len();
        for (index, member) in rented.members.iter().enumerate() {
            let energy =
                member.energy_after(self.itinerary.routes[index].iter().filter(|site| site.is_none()).count())?;
            let scale = self.unit_kw / member.energy.max(1.0);
            let used = self
                .stages
                .iter()
                .filter_map(|stage| Some((stage.units[sources + index]?.1[0], stage.periods.len() as f64 * scale)));
            self.lp.row(0.0, used.collect(), energy / self.unit_kw * scale);
        }
        for stage in &self.stages {
            let roots = self.itinerary.forests[stage.periods.start].roots();
            for (root, ohms) in roots.iter().unique().cartesian_product([[1.0, 0.0], [0.0, 1.0]]) {
                let terms = self.net_demand(stage, |bus| if roots[bus] == *root { ohms } else { [0.0; 2] });
                if !terms.is_empty() && self.lp.size() <= MAX_TABLEAU {
                    self.lp.row(0.0, terms, 0.0);
                }
            }
        }
        Some(())
    }

    /// Load less output in units of `unit_kw`, with each bus's active and reactive parts weighted by `weights`.
    fn net_demand(&self, stage: &Stage, weights: impl Fn(BusId) -> [f64; 2]) -> Vec<(Quantity, f64)> {
        let period = stage.periods.start;
        let loads = self.scenario.feeder.buses.iter_enumerated().filter_map(|(id, bus)| {
            let [active, reactive] = weights(id);
            Some((
                stage.shares[id]?,
                (active * bus.demand_kw(period) + reactive * bus.demand_kvar(period)) / self.unit_kw,
            ))
        });
        let outputs = stage
            .units
            .iter()
            .flatten()
            .flat_map(|&(bus, outputs)| outputs.into_iter().zip(weights(bus).map(|weight| -weight)));
        loads.chain(outputs).filter(|&(_, coefficient)| coefficient != 0.0).collect()
    }

    fn add_broken_limits(&mut self) -> usize {
        let mut rows = Vec::new();
        for stage in &self.stages {
            let sweep = Sweep::new(self.scenario, self.itinerary, stage.periods.start, &self.outputs_in(stage));
            rows.extend(self.worst_voltages(stage, &sweep));
            rows.extend(self.worst_ratings(stage, &sweep));
        }
        for (before, after) in self.stages.iter().tuple_windows() {
            let shares = before.shares.iter().flatten().zip(after.shares.iter().flatten());
            let falling = shares.filter(|&(&before, &after)| self.lp.value(before) > self.lp.value(after) + 2e-9);
            rows.extend(falling.map(|(&before, &after)| (-1.0, vec![(before, 1.0), (after, -1.0)], 0.0)));
        }
        rows.into_iter().map(|(min, terms, max)| self.lp.row(min, terms, max)).count()
    }

    /// A row for the bus furthest outside its limits in each tree.
    fn worst_voltages(&self, stage: &Stage, sweep: &Sweep) -> Vec<Row> {
        let (feeder, forest) = (&self.scenario.feeder, &self.itinerary.forests[stage.periods.start]);
        let outside = |bus: BusId| {
            let root_voltage = stage.root_voltages[sweep.root[bus]]?;
            let voltage_pu = feeder.substation_pu + self.lp.value(root_voltage) / VOLTAGE_SCALE - sweep.drop_pu[bus];
            let excess_pu = (feeder.buses[bus].min_pu - voltage_pu).max(voltage_pu - feeder.buses[bus].max_pu);
            (excess_pu > SLACK_PU / 4.0).then_some((excess_pu, root_voltage, bus))
        };
        let broken = feeder.buses.indices().filter_map(outside).sorted_by(|a, b| b.0.total_cmp(&a.0));
        let row = |(_, root_voltage, bus): (f64, Quantity, BusId)| {
            let scale = -feeder.pu_per_ohm_kw() * self.unit_kw * VOLTAGE_SCALE;
            let path = forest.path_to_root(bus).map(|uplink| uplink.line).collect_vec();
            let mut shared_ohms: IndexVec<BusId, [f64; 2]> = index_vec![[0.0; 2]; feeder.buses.len()];
            for (other, uplink) in forest.uplinks() {
                let (line, [r, x]) = (&feeder.lines[uplink.line], shared_ohms[uplink.parent]);
                shared_ohms[other] =
                    if path.contains(&uplink.line) { [r + line.r_ohm * scale, x + line.x_ohm * scale] } else { [r, x] };
            }
            let mut terms = self.net_demand(stage, |other| shared_ohms[other]);
            terms.push((root_voltage, 1.0));
            let scaled = |limit_pu: f64| (limit_pu - feeder.substation_pu) * VOLTAGE_SCALE;
            (scaled(feeder.buses[bus].min_pu), terms, scaled(feeder.buses[bus].max_pu))
        };
        broken.unique_by(|&(_, root_voltage, _)| root_voltage).map(row).collect()
    }

    /// A row for each of the few lines furthest over a rating.
    fn worst_ratings(&self, stage: &Stage, sweep: &Sweep) -> Vec<Row> {
        let (feeder, forest) = (&self.scenario.feeder, &self.itinerary.forests[stage.periods.start]);
        let loadings = forest.uplinks().flat_map(|(bus, uplink)| {
            let (line, flow) = (&feeder.lines[uplink.line], sweep.inflow[bus]);
            [(flow.p_kw, line.p_max_kw, [1.0, 0.0]), (flow.q_kvar, line.q_max_kvar, [0.0, 1.0])].map(
                |(flow, rating, weights)| ((flow.abs() - rating) / self.unit_kw, bus, rating / self.unit_kw, weights),
            )
        });
        let row = |(_, bus, rating, weights): (f64, BusId, f64, [f64; 2])| {
            let mut below: IndexVec<BusId, bool> = index_vec![false; feeder.buses.len()];
            forest.uplinks().for_each(|(other, uplink)| below[other] = other == bus || below[uplink.parent]);
            (-rating, self.net_demand(stage, |other| if below[other] { weights } else { [0.0; 2] }), rating)
        };
        loadings.filter(|loading| loading.0 > 1.5e-9).sorted_by(|a, b| b.0.total_cmp(&a.0)).take(3).map(row).collect()
    }

    fn outputs_in(&self, stage: &Stage) -> Outputs {
        let kw = |output| self.lp.value(output) * self.unit_kw;
        let mut powers = stage
            .units
            .iter()
            .map(|unit| unit.map_or(Power::default(), |(_, [p, q])| Power { p_kw: kw(p), q_kvar: kw(q) }));
        Outputs {
            served_share: stage
                .shares
                .iter()
                .map(|share| share.map_or(1.0, |share| self.lp.value(share).clamp(0.0, 1.0)))
                .collect(),
            sources: powers.by_ref().take(self.scenario.feeder.sources.len()).collect(),
            trucks: powers.collect(),
        }
    }

    fn outputs(&self) -> Vec<Outputs> {
        self.stages.iter().flat_map(|stage| vec![self.outputs_in(stage); stage.periods.len()]).collect()
    }
}

/// Its least value, its terms and its greatest value.
type Row = (f64, Vec<(Quantity, f64)>, f64);
