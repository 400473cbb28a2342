//! Good forests for a damaged feeder.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::network::{Forest, Outage, Pair, dot};
use crate::scenario::{BusId, Feeder, Line, LineBits, LineId, SourceKind};

/// Later passes gain little.
const MAX_PASSES: usize = 8;
/// A smaller gain may be rounding, and could undo an earlier exchange.
const LEAST_GAIN: f64 = 1e-6;
/// Small, so that it decides only where no limit is near.
const WEIGHT_OF_EXPOSURE: f64 = 1e-3;
/// Of a flow of one kVA, in kW and kvar.
const USUAL_DIRECTION: Pair = [0.85, 0.5];
/// Weights are divided by these, so they are kept from zero.
const LEAST_HEADROOM_PU: f64 = 1e-3;
const LEAST_ALLOWED_LOSS: f64 = 0.01;

/// The usual switching, with ties closed only where they reconnect something.
pub fn normal_forest(feeder: &Feeder, damaged: &[LineId]) -> Forest {
    preferring(feeder, &Outage::of(feeder, damaged), |line| !feeder.lines[line].tie)
}

fn preferring(feeder: &Feeder, outage: &Outage, is_preferred: impl Fn(LineId) -> bool) -> Forest {
    let is_preferred = &is_preferred;
    let lines = |preferred: bool| feeder.lines.indices().filter(move |line| is_preferred(*line) == preferred);
    Forest::switched(feeder, outage, lines(true).chain(lines(false)))
}

/// Chooses forests that keep the sum of squared flows low, each weighted by how soon it would meet a voltage limit or a
/// rating. This is the branch exchange of loss reduction (Civanlar and others, 1988).
pub struct Balancer {
    net_demand_kw: IndexVec<BusId, f64>,
    line_weights: IndexVec<LineId, f64>,
    /// Of a substation's own output.
    root_weights: IndexVec<BusId, f64>,
}

impl Balancer {
    pub fn new(feeder: &Feeder) -> Self {
        let mut net_demand_kw: IndexVec<BusId, f64> =
            feeder.buses.iter().map(|bus| bus.p_kw.hypot(bus.q_kvar)).collect();
        let total_kw: f64 = net_demand_kw.iter().sum();
        let mut root_weights = index_vec![0.0; feeder.buses.len()];
        for source in &feeder.sources {
            match source.kind {
                SourceKind::Substation => root_weights[source.bus] = source.p_max_kw.max(1.0).powi(-2),
                SourceKind::Generator | SourceKind::Capacitor => {
                    net_demand_kw[source.bus] -= source.p_max_kw.min(total_kw / 4.0)
                }
            }
        }
        let headroom_pu =
            feeder.buses.iter().map(|bus| feeder.substation_pu - bus.min_pu).fold(LEAST_HEADROOM_PU, f64::max);
        let weight =
            |line: &Line| feeder.drop_pu(line, [1.0, 0.5]) / (headroom_pu * total_kw) + line.p_max_kw.max(1.0).powi(-2);
        Self { net_demand_kw, line_weights: feeder.lines.iter().map(weight).collect(), root_weights }
    }

    /// Also keeps the flow over each `exposed` line low beside `allowed_loss`, since its damage would take that load.
    pub fn sparing(mut self, exposed: &LineBits, allowed_loss: f64) -> Self {
        let allowed_kw = allowed_loss.max(LEAST_ALLOWED_LOSS)
            * self.net_demand_kw.iter().map(|kw| kw.max(0.0)).sum::<f64>().max(1.0);
        exposed.iter().for_each(|line| self.line_weights[line] += WEIGHT_OF_EXPOSURE / (allowed_kw * allowed_kw));
        self
    }

    /// Starts from as much of `guess` as the damage leaves, and moves open points along their loops while that helps.
    pub fn forest(&self, feeder: &Feeder, damaged: &[LineId], guess: Option<&Forest>) -> Forest {
        self.supported_forest(feeder, &Outage::of(feeder, damaged), guess, &[])
    }

    /// The same, where trucks give this `support`.
    pub fn supported_forest(
        &self,
        feeder: &Feeder,
        outage: &Outage,
        guess: Option<&Forest>,
        support: &[(BusId, Pair)],
    ) -> Forest {
        let mut forest =
            preferring(feeder, outage, |line| guess.map_or(!feeder.lines[line].tie, |guess| guess.closes(line)));
        for _ in 0..MAX_PASSES {
            let chords = outage.usable_lines(feeder).filter(|&line| !forest.closes(line)).collect_vec();
            if chords.is_empty() {
                break;
            }
            let mut flow_kw = self.net_demand_kw.clone();
            support.iter().for_each(|&(bus, output)| flow_kw[bus] -= dot(output, USUAL_DIRECTION));
            forest.carry(&mut flow_kw, |sum, kw| sum + kw);
            let exchanges = chords.into_iter().filter_map(|chord| self.best_exchange(feeder, &forest, &flow_kw, chord));
            // Exchanges whose loops share no line do not change each other's worth, so a pass makes them all.
            let (mut touched, mut opened, mut closed) = (LineBits::default(), LineBits::default(), Vec::new());
            for exchange in exchanges.sorted_by(|a, b| a.change.total_cmp(&b.change)) {
                if !exchange.around.iter().any(|&line| touched.contains(line)) {
                    exchange.around.into_iter().for_each(|line| touched.insert(line));
                    opened.insert(exchange.opened);
                    closed.push(exchange.closed);
                }
            }
            if closed.is_empty() {
                break;
            }
            let closed = forest.closed_lines().filter(|&line| !opened.contains(line)).chain(closed);
            forest = Forest::switched(feeder, outage, closed);
        }
        forest
    }

    /// The change in that sum from closing `chord` and opening the best line of its loop, if that lowers it.
    fn best_exchange(
        &self,
        feeder: &Feeder,
        forest: &Forest,
        flow_kw: &IndexVec<BusId, f64>,
        chord: LineId,
    ) -> Option<Exchange> {
        let sides = forest.sides([feeder.lines[chord].from, feeder.lines[chord].to]);
        let weight =
            |bus: BusId| forest.uplink[bus].map_or(self.root_weights[bus], |uplink| self.line_weights[uplink.line]);
        let around = self.line_weights[chord] + sides.iter().flatten().map(|&bus| weight(bus)).sum::<f64>();
        let pull = sides.each_ref().map(|side| side.iter().map(|&bus| weight(bus) * flow_kw[bus]).sum::<f64>());
        let buses = (0..2).flat_map(|side| sides[side].iter().map(move |&bus| (side, bus)));
        let exchanges = buses.filter_map(|(side, bus)| {
            let line = forest.uplink[bus].map(|uplink| uplink.line).filter(|&line| feeder.lines[line].has_switch())?;
            Some((flow_kw[bus] * (around * flow_kw[bus] + 2.0 * (pull[1 - side] - pull[side])), line))
        });
        let (change, opened) =
            exchanges.filter(|exchange| exchange.0 < -LEAST_GAIN).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let around = sides.iter().flatten().filter_map(|&bus| Some(forest.uplink[bus]?.line)).collect();
        Some(Exchange { change, closed: chord, opened, around })
    }
}

struct Exchange {
    change: f64,
    closed: LineId,
    opened: LineId,
    /// The forest's lines on the loop.
    around: Vec<LineId>,
}
