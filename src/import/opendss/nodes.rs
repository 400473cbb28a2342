//! Which nodes of each bus carry a phase, traced from the sources and the transformers along closed conductors.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use super::circuit::{Circuit, Data};
use super::syntax::Terminal;

/// By custom these hold the phases, but any node may.
pub const USUAL_PHASE_NODES: RangeInclusive<u32> = 1..=3;

#[derive(Default)]
pub struct Nodes<'a> {
    /// By bus name.
    live: HashMap<&'a str, BTreeSet<u32>>,
}

impl<'a> Nodes<'a> {
    pub fn trace(circuit: &'a Circuit) -> Self {
        let (mut joined, mut waiting) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for element in circuit.elements.iter().filter(|element| element.is_enabled) {
            match &element.data {
                Data::Source(source) => waiting.extend(phase_nodes(&source.terminal, source.phases)),
                Data::Transformer(own) => {
                    waiting.extend(own.windings.iter().flat_map(|winding| phase_nodes(&winding.terminal, own.phases)));
                }
                _ => {}
            }
            let Some(ends) = element.series_ends().filter(|_| !element.is_open()) else { continue };
            for conductor in 0..element.conductors() {
                let [a, b] = ends.each_ref().map(|end| (end.bus.as_str(), end.node(conductor)));
                joined.entry(a).or_default().push(b);
                joined.entry(b).or_default().push(a);
            }
        }
        let mut nodes = Self::default();
        while let Some((bus, node)) = waiting.pop() {
            if node != 0 && nodes.live.entry(bus).or_default().insert(node) {
                waiting.extend(joined.get(&(bus, node)).into_iter().flatten());
            }
        }
        nodes
    }

    /// `None` for a bus that nothing feeds.
    pub fn live(&self, bus: &str) -> Option<&BTreeSet<u32>> {
        self.live.get(bus)
    }

    /// Whether `node` is neither a neutral nor the ground.
    pub fn is_phase(&self, bus: &str, node: u32) -> bool {
        USUAL_PHASE_NODES.contains(&node) || self.live(bus).is_some_and(|live| live.contains(&node))
    }

    /// Whether a one-phase winding at `terminal` lies between two phases.
    pub fn spans_phases(&self, terminal: &Terminal) -> bool {
        terminal.node_pair().iter().all(|&node| self.is_phase(&terminal.bus, node))
    }
}

/// The nodes that a source or a winding puts a phase on.
fn phase_nodes(terminal: &Terminal, phases: usize) -> Vec<(&str, u32)> {
    let pair = terminal.node_pair();
    let nodes = match phases {
        1 if pair.iter().any(|node| USUAL_PHASE_NODES.contains(node)) => {
            pair.into_iter().filter(|node| USUAL_PHASE_NODES.contains(node)).collect()
        }
        1 => vec![if pair[0] == 0 { pair[1] } else { pair[0] }],
        _ => (0..phases).map(|conductor| terminal.node(conductor)).collect(),
    };
    nodes.into_iter().map(|node| (terminal.bus.as_str(), node)).collect()
}
