//! Good forests for a damaged feeder.

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use crate::network::Forest;
use crate::scenario::{BusId, Feeder, Line, LineId, SourceKind};

const MAX_EXCHANGES: usize = 50;

/// The usual switching, with ties closed only where they reconnect something.
pub fn normal_forest(feeder: &Feeder, damaged: &[LineId]) -> Forest {
    preferring(feeder, damaged, |line| !feeder.lines[line].tie)
}

fn preferring(feeder: &Feeder, damaged: &[LineId], is_preferred: impl Fn(LineId) -> bool) -> Forest {
    let is_preferred = &is_preferred;
    let lines = |preferred: bool| {
        feeder.lines.indices().filter(move |line| is_preferred(*line) == preferred && !damaged.contains(line))
    };
    Forest::spanning(feeder, lines(true).chain(lines(false)))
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
        let headroom_pu = feeder.buses.iter().map(|bus| feeder.substation_pu - bus.min_pu).fold(1e-3, f64::max);
        let per_ohm = feeder.pu_per_ohm_kw() / (headroom_pu * total_kw);
        let weight = |line: &Line| per_ohm * (line.r_ohm + line.x_ohm / 2.0) + line.p_max_kw.max(1.0).powi(-2);
        Self { net_demand_kw, line_weights: feeder.lines.iter().map(weight).collect(), root_weights }
    }

    /// Starts from as much of `guess` as the damage leaves, and moves open points along their loops while that helps.
    pub fn forest(&self, feeder: &Feeder, damaged: &[LineId], guess: Option<&Forest>) -> Forest {
        let mut forest = guess.map_or_else(
            || normal_forest(feeder, damaged),
            |guess| preferring(feeder, damaged, |line| guess.closes(line)),
        );
        for _ in 0..MAX_EXCHANGES {
            let mut flow_kw = self.net_demand_kw.clone();
            for (bus, uplink) in forest.uplinks().rev() {
                flow_kw[uplink.parent] += flow_kw[bus];
            }
            let chords = feeder.lines.indices().filter(|line| !forest.closes(*line) && !damaged.contains(line));
            let exchanges = chords.filter_map(|chord| self.best_exchange(feeder, &forest, &flow_kw, chord));
            let Some((_, close, open)) = exchanges.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            forest = Forest::spanning(feeder, forest.closed_lines().filter(|&line| line != open).chain([close]));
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
    ) -> Option<(f64, LineId, LineId)> {
        let climb = |bus| -> SmallVec<[BusId; 32]> {
            [bus].into_iter().chain(forest.path_to_root(bus).map(|uplink| uplink.parent)).collect()
        };
        let mut sides = [climb(feeder.lines[chord].from), climb(feeder.lines[chord].to)];
        while !sides[0].is_empty() && sides[0].last() == sides[1].last() {
            sides.iter_mut().for_each(|side| _ = side.pop());
        }
        let weight =
            |bus: BusId| forest.uplink[bus].map_or(self.root_weights[bus], |uplink| self.line_weights[uplink.line]);
        let around = self.line_weights[chord] + sides.iter().flatten().map(|&bus| weight(bus)).sum::<f64>();
        let pull = sides.each_ref().map(|side| side.iter().map(|&bus| weight(bus) * flow_kw[bus]).sum::<f64>());
        let exchanges =
            (0..2).flat_map(|side| sides[side].iter().map(move |&bus| (side, bus))).filter_map(|(side, bus)| {
                let moved_kw = flow_kw[bus];
                Some((
                    moved_kw * (around * moved_kw + 2.0 * (pull[1 - side] - pull[side])),
                    chord,
                    forest.uplink[bus]?.line,
                ))
            });
        exchanges.filter(|exchange| exchange.0 < -1e-6).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}
