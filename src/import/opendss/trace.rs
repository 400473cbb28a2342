//! Traces the phases from the sources and the transformers along closed conductors.

use std::collections::HashMap;

use super::circuit::{Circuit, Data};
use super::nodes::{Nodes, USUAL_PHASE_NODES};
use super::syntax::Terminal;

pub fn live_nodes(circuit: &Circuit) -> Nodes<'_> {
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
    let mut nodes = Nodes::default();
    while let Some((bus, node)) = waiting.pop() {
        if node != 0 && nodes.add(bus, node) {
            waiting.extend(joined.get(&(bus, node)).into_iter().flatten());
        }
    }
    nodes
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
