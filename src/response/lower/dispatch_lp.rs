//! The best dispatch for given routes and switching.

use std::ops::Range;

use index_vec::IndexVec;
use itertools::Itertools;

use super::Itinerary;
use super::outputs::Outputs;
use crate::lp::{Column, Lp, LpRow};
use crate::network::{Draws, Flows, Forest, VoltageBand, only};
use crate::response::instance::RentedFleet;
use crate::response::{Effort, Response};
use crate::scenario::{Bus, BusId, Horizon, Scenario, SourceKind};
use crate::watch::Watch;

/// A row that rounding keeps broken would come again for ever.
const MOST_ROUNDS: usize = 400;

/// The worst limits are often near copies, so a round adds few at first, and one more after every so many rounds.
/// A large feeder has limits in many places, so it starts with one more for every so many buses.
const BUSES_FOR_ANOTHER_ROW: usize = 100;
const ROUNDS_FOR_ANOTHER_ROW: usize = 3;
/// Beyond a short effort the tableau may be this many times as large. The rows are dense, which SoPlex is slow at.
const LARGER_TABLEAU: usize = 10;
/// In shares of the whole load. Between the simplex's tolerance and the response's.
const BROKEN: f64 = 1.5e-9;
/// A source that stands for an infinite bus would spoil the scaling, so none gives more than this many times the load.
const LARGEST_OUTPUT: f64 = 1e3;

/// With little effort, it gives up on an LP that grows large.
#[derive(Clone, Copy)]
pub struct Dispatcher<'a> {
    pub scenario: &'a Scenario,
    pub effort: Effort,
    pub watch: &'a Watch,
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    Score,
    SteadyScore,
    /// The most of the loads that count for nothing, at no less than this score.
    Unscored(f64),
}

impl Dispatcher<'_> {
    /// Gives up as soon as the score must fall below `useless`.
    pub fn best(self, rented: &RentedFleet, itinerary: &Itinerary, useless: f64) -> Option<Response> {
        self.solve(rented, itinerary, Aim::Score, useless)
    }

    /// The best in which a load's share rises only when a truck or a switch moves. It is often enough, and on bus33 takes a
    /// third of the rounds. `None` also where that restricts nothing.
    pub fn steady(self, rented: &RentedFleet, itinerary: &Itinerary) -> Option<Response> {
        self.solve(rented, itinerary, Aim::SteadyScore, f64::NEG_INFINITY)
    }

    /// Of those that reach `score`, the one that serves most of the loads that count for nothing.
    pub fn most_unscored(self, rented: &RentedFleet, itinerary: &Itinerary, score: f64) -> Option<Response> {
        self.solve(rented, itinerary, Aim::Unscored(score), f64::NEG_INFINITY)
    }

    fn solve(self, rented: &RentedFleet, itinerary: &Itinerary, aim: Aim, useless: f64) -> Option<Response> {
        let (Self { scenario, effort, watch }, is_steady) = (self, aim == Aim::SteadyScore);
        let mut lp = match effort > Effort::Short {
            true => Lp::growing(LARGER_TABLEAU * scenario.thresholds.dense_tableau, true, watch),
            false => Lp::growing(scenario.thresholds.dense_tableau, false, watch),
        };
        let moves = |t: usize| itinerary.moves_in(t);
        let (runs, mut stages) = (scenario.alike_periods(moves), Vec::new());
        if is_steady && runs.iter().skip(1).all(|run| moves(run.start)) {
            return None;
        }
        let (total, mut score) = (scenario.weighted_demand_kw(), Vec::new());
        let unscored_total = matches!(aim, Aim::Unscored(_)).then(|| scenario.unscored_demand_kva());
        for span in runs.chunk_by(|_, next| is_steady && !moves(next.start)) {
            let forest = &itinerary.forests[span[0].start];
            let share = |(id, bus): (BusId, &Bus)| {
                let periods = || span.iter().cloned().flatten();
                let worth = bus.weighted_kw(periods()) / total;
                let gain = unscored_total.map_or(worth, |all_kva| bus.unscored_kva(periods()) / all_kva);
                let share = bus.has_load().then(|| lp.variable(0.0, f64::from(!forest.is_dark(id)), gain));
                score.extend(share.filter(|_| unscored_total.is_some()).map(|share| (share, worth)));
                share
            };
            let shares: IndexVec<BusId, _> = scenario.feeder.buses.iter_enumerated().map(share).collect();
            stages
                .extend(span.iter().map(|run| Stage::new(&mut lp, scenario, rented, itinerary, run.clone(), &shares)));
        }
        for (index, (member, route)) in rented.members.iter().zip(&itinerary.routes).enumerate() {
            let (energy, unit) = (member.energy_after(super::road_periods(route))?, member.energy_unit());
            let used = |stage: &Stage| {
                let output = stage.outputs[scenario.feeder.sources.len() + index][0];
                (output, stage.periods.len() as f64 * stage.draws.unit_kw / unit)
            };
            lp.add([(0.0, stages.iter().map(used).collect(), energy / unit)]);
        }
        lp.add(stages.iter().flat_map(|stage| stage.draws.balances()));
        if let Aim::Unscored(least) = aim {
            lp.add([(least, score, f64::INFINITY)]);
        }
        for round in 0..MOST_ROUNDS {
            if !lp.solve(useless) || !lp.is_feasible() {
                return None;
            }
            let most = 1 + scenario.feeder.buses.len() / BUSES_FOR_ANOTHER_ROW + round / ROUNDS_FOR_ANOTHER_ROW;
            let mut rows = stages.iter().flat_map(|stage| stage.broken_limits(scenario, &lp, most)).collect_vec();
            for (before, after) in stages.iter().tuple_windows() {
                let shares = before.shares.iter().flatten().zip(after.shares.iter().flatten());
                let falling = shares.filter(|&(&before, &after)| lp.value(before) > lp.value(after) + BROKEN);
                rows.extend(falling.map(|(&before, &after)| (-1.0, vec![(before, 1.0), (after, -1.0)], 0.0)));
            }
            if rows.is_empty() {
                let outputs = stages.iter().flat_map(|stage| vec![stage.outputs(&lp); stage.periods.len()]);
                return itinerary.respond(scenario, rented, outputs);
            }
            lp.add(rows);
        }
        None
    }
}

/// The best shares that the substations and capacitors serve on `forest` with every load at its peak and none capacitive.
pub fn best_shares_at_peak(scenario: &Scenario, forest: &Forest, watch: &Watch) -> Option<IndexVec<BusId, f64>> {
    let mut peak = Scenario { horizon: Horizon { periods: 1, ..scenario.horizon }, ..scenario.clone() };
    peak.feeder.sources.retain(|source| source.kind != SourceKind::Generator);
    for bus in &mut peak.feeder.buses {
        (bus.weight, bus.q_kvar) = (bus.weight * bus.profile.iter().sum::<f64>() / bus.peak(), bus.q_kvar.max(0.0));
        bus.profile = vec![bus.peak()];
    }
    let itinerary = Itinerary::with_one_forest(&peak, Vec::new(), &forest.clone().into());
    let effort = if peak.feeder.buses.len() <= peak.thresholds.best_shares { Effort::Thorough } else { Effort::Short };
    let mut best =
        Dispatcher { scenario: &peak, effort, watch }.best(&RentedFleet::default(), &itinerary, f64::NEG_INFINITY)?;
    // A load that counts for nothing is never served, so its share is free.
    let kept = |(share, bus): (f64, &Bus)| if bus.is_scored() { share } else { 1.0 };
    Some(best.periods.pop()?.served_share.into_iter().zip(&peak.feeder.buses).map(kept).collect())
}

/// Periods that are alike in every way, and so share variables.
struct Stage<'a> {
    periods: Range<usize>,
    draws: Draws<'a>,
    /// `None` for a bus with no load.
    shares: IndexVec<BusId, Option<Column>>,
    /// Of each unit, active and reactive.
    outputs: Vec<[Column; 2]>,
}

impl<'a> Stage<'a> {
    fn new(
        lp: &mut Lp,
        scenario: &'a Scenario,
        rented: &RentedFleet,
        itinerary: &'a Itinerary,
        periods: Range<usize>,
        shares: &IndexVec<BusId, Option<Column>>,
    ) -> Self {
        let (feeder, period, unit_kw) = (&scenario.feeder, periods.start, scenario.feeder.load_kw());
        let mut draws = Draws::new(feeder, &itinerary.forests[period], unit_kw);
        for (id, share) in shares.iter_enumerated() {
            share.iter().for_each(|&share| draws.add(share, id, feeder.buses[id].demand(period)));
        }
        let scaled = |limit: f64| (limit / unit_kw).clamp(-LARGEST_OUTPUT, LARGEST_OUTPUT);
        let mut outputs = Vec::new();
        for unit in itinerary.units(scenario, rented, period) {
            let [least, most] = unit.map_or([[0.0; 2]; 2], |unit| unit.1);
            outputs.push([0, 1].map(|kind| {
                let output = lp.variable(scaled(least[kind]), scaled(most[kind]), 0.0);
                unit.into_iter().for_each(|(bus, _)| draws.add(output, bus, only(kind, -unit_kw)));
                output
            }));
        }
        Self { periods, draws, shares: shares.clone(), outputs }
    }

    fn broken_limits(&self, scenario: &Scenario, lp: &Lp, most: usize) -> Vec<LpRow> {
        let (forest, flows) = (self.draws.forest, self.draws.flows(|variable| lp.value(variable)));
        let along = Flows::along(&scenario.feeder, forest, |line| flows[line]);
        let conflicts = along.conflicts(|_| true, VoltageBand::SLACK_PU / 4.0, most);
        let voltages = conflicts.into_iter().map(|conflict| self.draws.limit_drop(forest, conflict));
        voltages.chain(self.draws.overloads(flows.into_iter_enumerated(), BROKEN, most + 2)).collect()
    }

    fn outputs(&self, lp: &Lp) -> Outputs {
        let share = |share: &Option<Column>| share.map_or(1.0, |share| lp.value(share).clamp(0.0, 1.0));
        let output = |outputs: &[Column; 2]| outputs.map(|output| lp.value(output) * self.draws.unit_kw);
        Outputs {
            served_share: self.shares.iter().map(share).collect(),
            units: self.outputs.iter().map(output).collect(),
        }
    }
}
