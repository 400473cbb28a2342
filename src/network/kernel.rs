//! The feeder as far as connection goes: sections between nodes, sorted into bridges and chains.
//!
//! A *node* is a group of buses that no storm can part, with all substations in the root. A *bridge* is a section on no
//! loop. Without the bridges the nodes fall into *meshes*, each entered at one node. In a mesh, *chains* of sections run
//! between *junctions*. All this forgets ratings, voltage and radiality, so it is a relaxation.
//!
//! A zone's section is a bridge to the zone. If a loop runs through the zone, the bridge is a spur that leads to the
//! zone's own buses and to what hangs from them, and the loop stays whole. That too only makes a storm milder.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};

use super::{Forest, Outage, SectionId, Sections, ends_of};
use crate::scenario::{BusId, Feeder, LineId};

index_vec::define_index_type! {
    /// A node of the kernel. Each comes after the one through which it is reached.
    pub struct NodeId = u32;
}

index_vec::define_index_type! {
    /// A chain of the kernel.
    pub struct ChainId = u32;
}

pub const ROOT: NodeId = NodeId::from_raw_unchecked(0);

pub struct Kernel {
    /// `None` for a bus that no lines join to a substation.
    pub node_of: IndexVec<BusId, Option<NodeId>>,
    pub nodes: IndexVec<NodeId, Node>,
    pub chains: IndexVec<ChainId, Chain>,
    pub places: IndexVec<SectionId, Place>,
}

#[derive(Clone)]
pub struct Node {
    /// Where its mesh is entered: itself, at the root and at the far end of a bridge.
    pub entry: NodeId,
    /// The bridge that leads to it, and the node at that bridge's near end.
    pub bridge: Option<(SectionId, NodeId)>,
    /// At an entry, the entries of the meshes that are one bridge beyond its own.
    pub beyond: Vec<NodeId>,
    /// The terminals that lose the substations whenever this node does, for lying in it or beyond it.
    pub terminals: usize,
    /// Whether it is a zone whose darkening would also open a loop.
    pub is_on_spur: bool,
    /// Inside a chain: that chain, and the node's place in it.
    pub chain: Option<(ChainId, usize)>,
}

/// Section `i` joins nodes `i` and `i + 1`. Only the first and last nodes are junctions.
pub struct Chain {
    pub nodes: Vec<NodeId>,
    pub sections: Vec<SectionId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// With the node at its far end.
    Bridge(NodeId),
    Chain(ChainId, usize),
    /// No lines join it to a substation.
    Apart,
}

impl Kernel {
    /// No chain runs through a node that carries one of the `terminals`.
    pub fn new(feeder: &Feeder, sections: &Sections, terminals: impl Iterator<Item = BusId>) -> Self {
        let link = |line: LineId| sections.parted_by(feeder, line);
        let (links, solid): (Vec<_>, Vec<_>) = feeder.lines.indices().partition(|&line| link(line).is_some());
        let forest = Forest::switched(feeder, &Outage::default(), solid.into_iter().chain(links.iter().copied()));
        let on_loop = forest.lines_on_loops(feeder, |_| true);
        let mut kernel = Self {
            node_of: index_vec![None; feeder.buses.len()],
            nodes: index_vec![Node::new(ROOT, None)],
            chains: IndexVec::new(),
            places: index_vec![Place::Apart; sections.lines.len()],
        };
        // The node of each bus as its loops see it, which differs from its own only on a spur.
        let mut passed = kernel.node_of.clone();
        let looped: BTreeSet<SectionId> = ends_of(feeder, &on_loop).filter_map(|bus| sections.darkening[bus]).collect();
        for &bus in forest.trees().take(feeder.substation_buses().count()).flatten() {
            let near = forest.uplink[bus].map_or(Some(ROOT), |uplink| {
                let is_within = on_loop[uplink.line] || !feeder.lines[uplink.line].has_switch();
                if is_within { passed[uplink.parent] } else { kernel.node_of[uplink.parent] }
            });
            let Some(near) = near else { continue };
            let node = match forest.uplink[bus].and_then(|uplink| Some((link(uplink.line)?, on_loop[uplink.line]))) {
                None => near,
                Some((_, true)) => kernel.nodes.push(Node::new(kernel.nodes[near].entry, None)),
                Some((section, false)) => kernel.add_bridge(section, near),
            };
            let own = sections.darkening[bus].map_or(node, |zone| match kernel.places[zone] {
                Place::Bridge(far) => far,
                _ => kernel.add_bridge(zone, node),
            });
            kernel.nodes[own].is_on_spur |= sections.darkening[bus].is_some_and(|zone| looped.contains(&zone));
            (passed[bus], kernel.node_of[bus]) = (Some(node), Some(own));
        }

        let mut counts = index_vec![0; kernel.nodes.len()];
        terminals.filter_map(|bus| kernel.node_of[bus]).for_each(|node| counts[node] += 1);
        kernel.carry(&mut counts, |total, more| *total += more);
        kernel.nodes.iter_mut().zip(counts).for_each(|(node, count)| node.terminals = count);
        let ends = |line: LineId| Some([passed[feeder.lines[line].from]?, passed[feeder.lines[line].to]?]);
        let looped = links.into_iter().filter(|&line| on_loop[line]);
        kernel.trace_chains(&looped.filter_map(|line| Some((link(line)?, ends(line)?))).collect::<Vec<_>>());
        kernel
    }

    fn add_bridge(&mut self, section: SectionId, near: NodeId) -> NodeId {
        let (entry, far) = (self.nodes[near].entry, self.nodes.next_idx());
        self.places[section] = Place::Bridge(far);
        self.nodes[entry].beyond.push(far);
        self.nodes.push(Node::new(far, Some((section, near))))
    }

    /// The next node that carries `node`: its mesh's entry, or from an entry the near end of its bridge.
    pub fn above(&self, node: NodeId) -> Option<NodeId> {
        let Node { entry, bridge, .. } = self.nodes[node];
        if entry == node { bridge.map(|(_, near)| near) } else { Some(entry) }
    }

    /// Turns each node's own amount into what it carries: its own, and that of all the nodes that it is above.
    pub fn carry<T: Clone>(&self, amounts: &mut IndexVec<NodeId, T>, add: impl Fn(&mut T, T)) {
        for node in self.nodes.indices().rev() {
            if let Some(above) = self.above(node) {
                let amount = amounts[node].clone();
                add(&mut amounts[above], amount);
            }
        }
    }

    fn trace_chains(&mut self, looped: &[(SectionId, [NodeId; 2])]) {
        let mut exits: IndexVec<NodeId, Vec<(SectionId, NodeId)>> = index_vec![Vec::new(); self.nodes.len()];
        for &(section, [a, b]) in looped {
            exits[a].push((section, b));
            exits[b].push((section, a));
        }
        let junction = |(id, node): (NodeId, &Node)| node.entry == id || node.terminals > 0 || exits[id].len() != 2;
        let is_junction: IndexVec<NodeId, bool> = self.nodes.iter_enumerated().map(junction).collect();
        for start in exits.indices().filter(|&node| is_junction[node]) {
            for &first in &exits[start] {
                if self.places[first.0] != Place::Apart {
                    continue;
                }
                let onward = |&(came_by, node): &(SectionId, NodeId)| {
                    exits[node].iter().copied().find(|exit| exit.0 != came_by && !is_junction[node])
                };
                let (id, mut chain) = (self.chains.next_idx(), Chain { nodes: vec![start], sections: Vec::new() });
                for (place, (section, node)) in std::iter::successors(Some(first), onward).enumerate() {
                    self.places[section] = Place::Chain(id, place);
                    self.nodes[node].chain = (!is_junction[node]).then_some((id, place + 1));
                    chain.sections.push(section);
                    chain.nodes.push(node);
                }
                self.chains.push(chain);
            }
        }
    }
}

impl Node {
    fn new(entry: NodeId, bridge: Option<(SectionId, NodeId)>) -> Self {
        Self { entry, bridge, beyond: Vec::new(), terminals: 0, is_on_spur: false, chain: None }
    }
}

impl Chain {
    pub fn ends(&self) -> [NodeId; 2] {
        [self.nodes[0], self.nodes[self.sections.len()]]
    }

    pub fn inner_nodes(&self) -> &[NodeId] {
        &self.nodes[1..self.sections.len()]
    }

    /// From one end inwards: each section with the node after it. `end` is 0 or 1.
    pub fn inwards(&self, end: usize) -> impl Iterator<Item = (SectionId, NodeId)> + '_ {
        let last = self.sections.len() - 1;
        (0..=last).map(move |step| match end {
            0 => (self.sections[step], self.nodes[step + 1]),
            _ => (self.sections[last - step], self.nodes[last - step]),
        })
    }
}
