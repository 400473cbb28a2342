//! For given routes, switching and service: trucks that the grid can spare stand idle, and reactive power and the regulators
//! keep voltages near their set points.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::network::{Flows, Forest, Pair, VoltageBand, plus, times};
use crate::response::lower::{Itinerary, Outputs, Unit};
use crate::response::{Period, Response, Scene, ac};
use crate::scenario::{BusId, Scenario, SourceKind};

/// The shares of its range by which a unit's reactive power is moved, in turn.
const STEPS: [f64; 8] = [1.0, -1.0, 0.5, -0.5, 0.25, -0.25, 0.125, -0.125];
const PASSES: usize = 2;
/// A smaller gain in the root mean square voltage is no reason to move anything.
const LEAST_GAIN_PU: f64 = 1e-5;

/// Each step can use up a margin that the losses need, so the AC check chooses: the last of those that break fewest limits.
pub fn settle(scene: Scene, itinerary: &Itinerary, response: Response) -> Response {
    let Scene { scenario, rented, .. } = scene;
    let adjusted = |idles_trucks: bool| {
        let adjust = |t: usize, outputs| Tuning::new(scene, itinerary, t, outputs).run(idles_trucks);
        let (periods, mut all) = (&response.periods, Vec::<Outputs>::new());
        let outputs = |t: usize| Outputs::of(&periods[t]);
        let moves = |t: usize| itinerary.moves_in(t) || outputs(t) != outputs(t - 1);
        for run in scenario.alike_periods(moves) {
            all.extend(vec![adjust(run.start, outputs(run.start)); run.len()]);
        }
        itinerary.respond(scenario, rented, all)
    };
    let idling = [false, true].into_iter().take(if rented.members.is_empty() { 1 } else { 2 });
    let tuned = idling.filter_map(adjusted).collect_vec();
    let regulated = [response.clone()].into_iter().chain(tuned).map(|each| regulate(scenario, itinerary, each));
    let broken = |response: &Response| {
        let check = ac::check(scenario, response);
        (check.collapsed_periods.len(), check.overstretched.len())
    };
    let best = regulated.rev().map(|each| (broken(&each), each)).min_by_key(|(broken, _)| *broken);
    best.filter(|best| best.0 <= broken(&response)).map_or(response, |(_, best)| best)
}

/// A real regulator also makes up for the losses, which the linear model leaves out. So each takes the boost at which it
/// settles in an AC power flow, as far as the linear limits allow.
fn regulate(scenario: &Scenario, itinerary: &Itinerary, mut response: Response) -> Response {
    let feeder = &scenario.feeder;
    let regulate = |(t, (period, forest)): (usize, (&mut Period, &std::sync::Arc<Forest>))| {
        let settled = ac::settled_boosts(scenario, t, period);
        let flows = Flows::along(feeder, forest, |line| [period.flows[line].p_kw, period.flows[line].q_kvar]);
        let (voltages, excess_pu) = flows.regulated_voltages(|line, far_bus, _| {
            settled.get(&line).map_or(0.0, |boost_pu| boost_pu * feeder.lines[line].sign_towards(far_bus))
        });
        if excess_pu <= VoltageBand::SLACK_PU {
            (period.voltage_pu, period.boost_pu) = voltages;
        }
    };
    if feeder.lines.iter().any(|line| line.has_regulator()) {
        response.periods.iter_mut().zip(&itinerary.forests).enumerate().for_each(regulate);
    }
    response
}

/// The outputs of one period, as they are being moved.
struct Tuning<'a> {
    scene: Scene<'a>,
    itinerary: &'a Itinerary,
    period: usize,
    units: Vec<Unit>,
    roots: IndexVec<BusId, BusId>,
    outputs: Outputs,
}

impl<'a> Tuning<'a> {
    fn new(scene: Scene<'a>, itinerary: &'a Itinerary, period: usize, outputs: Outputs) -> Self {
        let (units, roots) = (itinerary.units(scene.scenario, scene.rented, period), itinerary.forests[period].roots());
        Self { scene, itinerary, period, units, roots, outputs }
    }

    fn run(mut self, idles_trucks: bool) -> Outputs {
        let sources = self.scene.scenario.feeder.sources.len();
        for truck in (sources..self.units.len()).filter(|_| idles_trucks) {
            if self.slack_of(truck).is_some_and(|slack| self.kind(slack) == Some(SourceKind::Substation))
                && let Some((idle, _)) = self.moved(truck, [0.0; 2])
            {
                self.outputs = idle;
            }
        }
        let Some(mut deviation_pu) = self.deviation_pu(&self.outputs) else { return self.outputs };
        for (_, unit, step) in itertools::iproduct!(0..PASSES, 0..self.units.len(), STEPS) {
            let (Some((_, [least, most])), [kw, kvar]) = (self.units[unit], self.outputs.units[unit]) else { continue };
            // Nobody starts an engine for its reactive power alone.
            let is_running = kw > 0.0 || self.kind(unit) == Some(SourceKind::Capacitor);
            let wanted_kvar = (kvar + step * (most[1] - least[1])).clamp(least[1], most[1]);
            if is_running
                && wanted_kvar != kvar
                && self.scene.watch.check().is_ok()
                && let Some(nearer) = self.moved(unit, [kw, wanted_kvar])
                && nearer.1 < deviation_pu - LEAST_GAIN_PU
            {
                (self.outputs, deviation_pu) = nearer;
            }
        }
        self.outputs
    }

    /// `None` for a truck.
    fn kind(&self, unit: usize) -> Option<SourceKind> {
        self.scene.scenario.feeder.sources.get(unit).map(|source| source.kind)
    }

    /// The unit that makes up for a change of this one: its tree's substation, or else the largest at work there.
    fn slack_of(&self, unit: usize) -> Option<usize> {
        let tree = self.roots[self.units[unit]?.0];
        let size_kw = |other: usize| match self.units[other].filter(|(bus, _)| self.roots[*bus] == tree)? {
            _ if self.kind(other) == Some(SourceKind::Substation) => Some((other, f64::INFINITY)),
            (_, [_, most]) => (self.outputs.units[other][0] > 0.0).then_some((other, most[0])),
        };
        let (slack, _) = (0..self.units.len()).rev().filter_map(size_kw).max_by(|a, b| a.1.total_cmp(&b.1))?;
        (slack != unit).then_some(slack)
    }

    /// With `unit` at this output, and the deviation that then remains, unless a limit is broken.
    fn moved(&self, unit: usize, output: Pair) -> Option<(Outputs, f64)> {
        let slack = self.slack_of(unit)?;
        let (mut outputs, (_, [least, most])) = (self.outputs.clone(), self.units[slack]?);
        let before = std::mem::replace(&mut outputs.units[unit], output);
        let made_up = plus(outputs.units[slack], plus(before, times(output, -1.0)));
        (0..2).all(|kind| (least[kind]..=most[kind]).contains(&made_up[kind])).then_some(())?;
        outputs.units[slack] = made_up;
        self.deviation_pu(&outputs).map(|deviation_pu| (outputs, deviation_pu))
    }

    /// The root mean square distance of the voltages from the set point, with the regulators at theirs.
    fn deviation_pu(&self, outputs: &Outputs) -> Option<f64> {
        let (scenario, feeder) = (self.scene.scenario, &self.scene.scenario.feeder);
        let flows = self.itinerary.flows(scenario, self.period, &self.units, outputs)?;
        let ((voltage_pu, _), excess_pu) =
            flows.regulated_voltages(|line, _, arriving_pu| feeder.lines[line].regulator_set_pu - arriving_pu);
        let squares: f64 = voltage_pu.iter().map(|pu| (pu - feeder.substation_pu).powi(2)).sum();
        (excess_pu <= VoltageBand::SLACK_PU).then(|| (squares / voltage_pu.len() as f64).sqrt())
    }
}
